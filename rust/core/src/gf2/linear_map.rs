//! A fixed matrix, applied by table look-up.

use super::Matrix;
use crate::batch::{RowMap, Shape, Worker};
use crate::{Control, Result, bits, simd};

/// Tables above this size miss the cache so often that smaller ones, read more often, do as well.
const TABLE_WORDS: usize = 1 << 20;

/// The sum of the rows of a matrix that the bits of an input pick.
pub struct LinearMap {
    input: usize,
    /// Input bits for each look-up: 8, 4 or 2.
    digit: usize,
    table: Matrix,
}

impl LinearMap {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let input = matrix.rows();
        let entries = |digit: usize| (input.div_ceil(8) * (8 / digit)) << digit;
        let digit = [8, 4]
            .into_iter()
            .find(|&digit| entries(digit) * matrix.stride() <= TABLE_WORDS)
            .unwrap_or(2);
        let mut table = Matrix::zeros(entries(digit), matrix.columns())?;
        for entry in 0..table.rows() {
            let value = entry % (1 << digit);
            if value != 0 {
                // Bits past the input add nothing, which is how padding is ignored.
                let bit = (entry >> digit) * digit + value.trailing_zeros() as usize;
                if bit < input {
                    table.row_mut(entry).copy_from_slice(matrix.row(bit));
                }
                table.add_row(entry, entry & (entry - 1));
            }
        }
        Ok(Self { input, digit, table })
    }

    /// Words in an output.
    pub(crate) fn words(&self) -> usize {
        self.table.stride()
    }

    /// Word operations for one input.
    pub(crate) fn cost(&self) -> usize {
        self.input.div_ceil(self.digit) * self.words()
    }

    /// Maps a packed row, where an output is known to have `W` words and the tables to take bytes.
    #[inline(always)]
    pub(crate) fn apply_fixed<const W: usize>(&self, input: &[u8]) -> [u64; W] {
        debug_assert!(self.digit == 8 && self.words() == W);
        let mut sum = [0; W];
        let tables = self.table.words().as_chunks::<W>().0.as_chunks::<256>().0;
        for (&byte, table) in input.iter().zip(tables) {
            simd::no_gathers();
            bits::xor(&mut sum, &table[usize::from(byte)]);
        }
        sum
    }

    /// Maps a packed row. `output` has [`Self::words`] words.
    #[inline(always)]
    pub(crate) fn apply(&self, input: &[u8], output: &mut [u64]) {
        match (self.digit, output) {
            (8, [word]) => [*word] = self.apply_fixed(input),
            (8, [low, high]) => [*low, *high] = self.apply_fixed(input),
            (digit, output) => {
                output.fill(0);
                for bit in (0..self.input).step_by(digit) {
                    let value = usize::from(input[bit / 8] >> (bit % 8)) & ((1 << digit) - 1);
                    if value != 0 {
                        bits::xor(output, self.table.row((bit >> digit.ilog2() << digit) + value));
                    }
                }
            }
        }
    }
}

impl RowMap for LinearMap {
    fn shape(&self) -> Shape {
        Shape::new(self.input, self.table.columns(), self.cost())
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        let mut sum = vec![0; self.words()];
        Ok(Box::new(move |input, output, flags| {
            simd::tuned!({
                for (input, output, _) in self.shape().rows(input, output, flags) {
                    self.apply(input, &mut sum);
                    bits::write_row(output, &sum);
                }
            });
            Ok(())
        }))
    }
}

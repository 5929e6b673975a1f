//! A fixed matrix, applied by table look-up.

use super::Matrix;
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, with_width};
use crate::simd;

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
    pub(crate) fn new(matrix: &Matrix) -> Self {
        let input = matrix.rows();
        let entries = |digit: usize| (input.div_ceil(8) * (8 / digit)) << digit;
        let digit = [8, 4]
            .into_iter()
            .find(|&digit| entries(digit) * matrix.stride() <= TABLE_WORDS)
            .unwrap_or(2);
        let mut table = Matrix::zeros(entries(digit), matrix.columns());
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
        Self { input, digit, table }
    }

    /// Words in an output.
    pub(crate) fn words(&self) -> usize {
        self.table.stride()
    }

    /// Word operations for one input.
    pub(crate) fn cost(&self) -> usize {
        self.input.div_ceil(self.digit) * self.words()
    }

    /// Maps a packed row. `output` has [`Self::words`] words.
    #[inline(always)]
    pub(crate) fn apply(&self, input: &[u8], output: &mut [u64]) {
        let input = &input[..self.input.div_ceil(8)];
        with_width!(output.len(), W => {
            let (words, table) = (bits::width::<W>(output.len()), self.table.words());
            let mut short = [0; W];
            let sum = if W == 0 { output.fill(0); &mut *output } else { &mut short[..] };
            if self.digit == 8 {
                for (&byte, table) in input.iter().zip(table.chunks_exact(256 * words)) {
                    bits::xor(sum, &table[usize::from(byte) * words..][..words]);
                }
            } else {
                for (i, table) in table.chunks_exact(words << self.digit).enumerate() {
                    let bit = i * self.digit;
                    let value = usize::from(input[bit / 8] >> (bit % 8)) % (1 << self.digit);
                    if value != 0 {
                        bits::xor(sum, &table[value * words..][..words]);
                    }
                }
            }
            output[..W].copy_from_slice(&short);
        });
    }
}

impl RowMap for LinearMap {
    fn shape(&self) -> Shape {
        Shape::new(self.input, self.table.columns(), self.cost())
    }

    fn worker(&self) -> Worker<'_> {
        let mut sum = vec![0; self.words()];
        Box::new(move |input, output, flags| {
            simd::tuned(
                #[inline(always)]
                || {
                    for (input, output, _) in self.shape().rows(input, output, flags) {
                        self.apply(input, &mut sum);
                        bits::write_row(output, &sum);
                    }
                },
            );
        })
    }
}

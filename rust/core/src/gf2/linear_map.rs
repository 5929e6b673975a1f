//! A fixed matrix, applied by table look-up to a few rows, and on planes to many.

use super::Matrix;
use super::plane_sums::PlaneSums;
use crate::batch::{RowMap, Shape, Worker};
use crate::planes::{self, Layout, MAX_PLANES, Plane, PlaneMap, PlaneWorker, built_once};
use crate::{Control, Result, bits, simd};
use std::sync::OnceLock;

/// Tables above this size miss the cache so often that smaller ones, read more often, do as well.
const TABLE_WORDS: usize = 1 << 20;

/// The sum of the rows of a matrix that the bits of an input pick.
pub struct LinearMap {
    input: usize,
    /// Input bits for each look-up: 8, 4 or 2.
    digit: usize,
    table: Matrix,
    sums: OnceLock<PlaneSums>,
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
        Ok(Self { input, digit, table, sums: OnceLock::new() })
    }

    /// Words in an output.
    pub(crate) fn words(&self) -> usize {
        self.table.stride()
    }

    /// Word operations for one input.
    pub(crate) fn cost(&self) -> usize {
        self.input.div_ceil(self.digit) * self.words()
    }

    /// The layout of its planes. Beside a table of bytes their lists are small, and beside any other not.
    fn layout(&self) -> Option<Layout> {
        let (input, output) = (self.input, self.table.columns());
        let fits = self.digit == 8 && input + output <= MAX_PLANES;
        fits.then_some(Layout { input, output, depth: 1 })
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

impl PlaneMap for LinearMap {
    fn plane_worker<'a>(&'a self, _: &Control) -> Result<PlaneWorker<'a>> {
        let row = |bit: usize| {
            let (table, value) = (bit / self.digit, 1 << (bit % self.digit));
            self.table.row((table << self.digit) + value).to_vec()
        };
        let build = || PlaneSums::new((0..self.input).map(row).collect(), self.table.columns());
        let sums = built_once(&self.sums, build)?;
        let run = Box::new(|input: &mut [Plane], output: &mut [Plane]| {
            sums.apply(input, output);
            Plane::ONES
        });
        Ok(PlaneWorker { spares: sums.spares(), run })
    }
}

impl RowMap for LinearMap {
    fn shape(&self) -> Shape {
        let by_rows = || Shape::new(self.input, self.table.columns(), self.cost());
        self.layout().map_or_else(by_rows, Layout::shape)
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let mut sum = vec![0; self.words()];
        let by_rows: Worker = Box::new(move |input, output, flags| {
            for (input, output, _) in self.shape().rows(input, output, flags) {
                self.apply(input, &mut sum);
                bits::write_row(output, &sum);
            }
            Ok(())
        });
        Ok(planes::worker(self, 1, by_rows, control))
    }

    fn planes(&self) -> Option<&dyn PlaneMap> {
        self.layout().map(|_| self as _)
    }
}

#[test]
fn tables_and_planes_add_up_the_rows_that_the_input_picks() {
    for (inputs, outputs, rows) in [(70, 28, 600), (1, 1, 200), (130, 129, 520), (9, 200, 3)] {
        let entry = |i: usize, j: usize| (i * i + 3 * j + i * j / 5) % 7 < 3;
        let matrix = Matrix::build(inputs, outputs, |i, row| {
            (0..outputs).filter(|&j| entry(i, j)).for_each(|j| bits::flip(row, j))
        });
        let map = LinearMap::new(&matrix.unwrap()).unwrap();
        let input = Vec::from_iter((0..rows * inputs).map(|at| (at * at / 11 % 2) as u8));
        let mut output = vec![9; rows * outputs];
        crate::batch::apply(&map, &input, &mut output, &mut [], false, &Control::new(1)).unwrap();
        for (input, output) in input.chunks(inputs).zip(output.chunks(outputs)) {
            let sum = |j| (0..inputs).filter(|&i| entry(i, j)).fold(0, |sum, i| sum ^ input[i]);
            assert_eq!(output, Vec::from_iter((0..outputs).map(sum)));
        }
        assert_eq!(map.sums.get().is_some(), rows > 3);
    }
}

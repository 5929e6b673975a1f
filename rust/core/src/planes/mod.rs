//! Maps 512 rows at once, with each of them in one bit of a vector.
//!
//! A *plane* is a vector that holds one column of 512 rows, and a *lane* is the place of one row in
//! it. One XOR of two planes then does for 512 rows what a look-up does for one:
//!
//! ```text
//! rows   110 011 101 100          planes   1011  1100  0110          column 0 + column 2   1101
//! ```
//!
//! A [`PlaneMap`] knows nothing of how the lanes were filled. They may hold the rows of a batch, or the
//! blocks of interleaved rows, in which bit `i` of block `j` is bit `i * depth + j`:
//!
//! - `across_shots.rs` transposes 512 rows. Block `j` of them all has the planes `j`, `j + depth` and
//!   so on. A row that is not interleaved has the depth 1.
//! - `across_blocks.rs` copies runs of bits, since the blocks of one row lie side by side already.
//!   It serves rows that are too long to transpose, or too few.

mod across_blocks;
mod across_shots;
mod list;

pub use crate::batch::{PlaneMap, PlaneWorker};
use crate::batch::{RowMap, Shape, Worker};
pub use crate::simd::transpose::Plane;
use crate::simd::transpose::ROWS;
use crate::{Control, Result};
use across_blocks::AcrossBlocks;
use across_shots::AcrossShots;
pub(crate) use list::PlaneList;
use std::sync::OnceLock;

/// The most input and output bits of a row whose planes are held at once. They then take 512 KiB, and
/// stay in the cache.
pub(crate) const MAX_PLANES: usize = 1 << 13;
/// Planes cost the same however few of their lanes are used. That is about the cost of mapping so many plain
/// rows one by one, or so many blocks, which must be taken out of their rows too.
const FEWEST_ROWS: usize = 160;
const FEWEST_BLOCKS: usize = 64;
/// Interleaved rows are transposed from so many for each block on, and always from half a plane. Fewer go
/// across blocks, which fills the lanes but pays for each row.
const ROWS_PER_BLOCK: usize = 8;
/// The lanes in one chunk of rows that go across blocks. The last planes of a chunk may be nearly
/// empty, so more lanes waste less, and take more of the cache.
const CHUNK_LANES: usize = 16 * ROWS;

/// What a [`PlaneMap`] builds on first use, so that a caller with few rows never pays for it. Two
/// threads may both build it: if one waited for the other, a `fork` could leave it waiting for ever.
pub(crate) fn built_once<T>(cell: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(built) => Ok(built),
        None => build().map(|built| cell.get_or_init(|| built)),
    }
}

/// The worker for rows of `depth` interleaved blocks. It uses the planes of `block`, if that has any, and leaves
/// to `by_rows` the rows that they do not take.
pub(crate) fn worker<'a>(
    block: &'a dyn RowMap,
    depth: usize,
    by_rows: Worker<'a>,
    control: &'a Control,
) -> Worker<'a> {
    let Some(map) = block.planes() else { return by_rows };
    let Shape { input, output, .. } = block.shape();
    Layout { input, output, depth }.worker(map, by_rows, control)
}

/// Rows of `depth` interleaved blocks, each of which has `input` bits and is mapped to `output` bits.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub input: usize,
    pub output: usize,
    pub depth: usize,
}

impl Layout {
    fn can_transpose(self) -> bool {
        (self.input + self.output) * self.depth <= MAX_PLANES
    }

    fn is_worth_transposing(self, rows: usize) -> bool {
        let fewest =
            if self.depth == 1 { FEWEST_ROWS } else { (ROWS_PER_BLOCK * self.depth).min(ROWS / 2) };
        rows >= fewest && self.can_transpose()
    }

    pub(crate) fn shape(self) -> Shape {
        let chunk = match self.depth {
            1 => 2 * ROWS,
            _ if self.can_transpose() => ROWS,
            depth => CHUNK_LANES.div_ceil(depth),
        };
        Shape { input: self.input * self.depth, output: self.output * self.depth, chunk }
    }

    /// A worker that takes rows through the planes of `map`, and leaves to `by_rows` those that are too
    /// few for that.
    fn worker<'a>(
        self,
        map: &'a dyn PlaneMap,
        mut by_rows: Worker<'a>,
        control: &'a Control,
    ) -> Worker<'a> {
        let (from, to) = self.shape().strides();
        // These are made on first use and boxed, so that a call with one row hardly pays for them.
        let (mut across_shots, mut across_blocks) = (None, None);
        Box::new(move |mut input, mut output, mut flags| {
            while self.is_worth_transposing(flags.len()) {
                let way = match &mut across_shots {
                    Some(way) => way,
                    empty => {
                        empty.insert(Box::new(AcrossShots::new(self, map.plane_worker(control)?)?))
                    }
                };
                let rows = flags.len().min(ROWS);
                way.map(input, output, &mut flags[..rows]);
                (input, output, flags) =
                    (&input[rows * from..], &mut output[rows * to..], &mut flags[rows..]);
            }
            if self.depth == 1 || flags.len() * self.depth < FEWEST_BLOCKS {
                return by_rows(input, output, flags);
            }
            let way = match &mut across_blocks {
                Some(way) => way,
                empty => {
                    empty.insert(Box::new(AcrossBlocks::new(self, map.plane_worker(control)?)?))
                }
            };
            way.map(input, output, flags, control)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::Run;
    use crate::bits::flip_packed;

    /// Reverses a block, and flags it unless it starts with six ones.
    struct Mirror;

    impl PlaneMap for Mirror {
        fn plane_worker<'a>(&'a self, _: &Control) -> Result<PlaneWorker<'a>> {
            let run: Run = Box::new(|input, output| {
                output.copy_from_slice(&input[..output.len()]);
                input[output.len()..].fill(Plane::ONES);
                output.reverse();
                Plane(std::array::from_fn(|i| !input[..6].iter().fold(!0, |all, p| all & p.0[i])))
            });
            Ok(PlaneWorker { spares: 3, run })
        }
    }

    #[test]
    fn each_way_maps_every_block_of_every_row() {
        let get = |bytes: &[u8], bit: usize| bytes[bit / 8] >> (bit % 8) & 1 == 1;
        let (control, mut seen) = (Control::new(1), [false; 2]);
        for (width, depth, rows) in [
            (7, 1, 160),
            (70, 1, 1000),
            (9, 3, 540),
            (9, 3, 22),
            (70, 61, 70),
            (11, 64, 3),
            (6, 1301, 2),
        ] {
            let layout = Layout { input: width, output: width, depth };
            let stride = layout.shape().strides().0;
            let input = Vec::from_iter((0..rows * stride).map(|at| (at * at / 7 + 37 * at) as u8));
            let (mut expected, mut expected_flags) = (vec![0; input.len()], vec![1; rows]);
            for (row, block) in (0..rows * depth).map(|lane| (lane / depth, lane % depth)) {
                let place = |i: usize| 8 * row * stride + i * depth + block;
                for i in (0..width).filter(|&i| get(&input, place(i))) {
                    flip_packed(&mut expected, place(width - 1 - i));
                }
                expected_flags[row] &= u8::from(!(0..6).all(|i| get(&input, place(i))));
            }
            let no_rows: Worker = Box::new(|_, _, flags| {
                assert!(flags.is_empty());
                Ok(())
            });
            let (mut output, mut flags) = (vec![!0; input.len()], vec![7; rows]);
            layout.worker(&Mirror, no_rows, &control)(&input, &mut output, &mut flags).unwrap();
            flags.iter().for_each(|&flag| seen[usize::from(flag)] = true);
            assert_eq!((output, flags), (expected, expected_flags));
        }
        assert_eq!(seen, [true; 2]);
    }
}

//! Packed rows to tiles and back.

use super::five;
use super::tile::{self, Operation};
use super::{Block, Interleaved};
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::is_zero;
use crate::simd::transpose::{ROWS, Transposer, to_flags};
use crate::simd::{self, Aligned, Kernel, Narrow, Vector};
use crate::{Control, Error, Result};

/// The syndromes, corrections or logical classes of an interleaved code.
pub struct InterleavedMap {
    pub(super) code: Interleaved,
    pub(super) block: Block,
    pub(super) operation: Operation,
}

impl InterleavedMap {
    /// Whether vectors should run across shots: one shot does not fill them, and 512 fit in memory.
    fn transposes(&self) -> bool {
        self.code.k < 384 && self.code.n() <= 1 << 17 && !self.code.is_narrow()
    }

    /// The worker of `five.rs`, if that serves this map. It may refuse padding that is not zero.
    fn five_qubit_worker<'a>(&self, is_strict: bool) -> Option<Worker<'a>> {
        let (k, operation) = (self.code.k, self.operation);
        if self.block != Block::FIVE_QUBIT || k > five::MAX_BLOCKS || operation == Operation::Class
        {
            return None;
        }
        Some(Box::new(move |input, output, flags| {
            let is_clear = five::run(k, operation, input, output);
            if operation == Operation::Decode {
                flags.fill(1);
            }
            if is_strict && !is_clear { Err(Error::BadRow) } else { Ok(()) }
        }))
    }
}

impl RowMap for InterleavedMap {
    fn shape(&self) -> Shape {
        let (n, k) = (self.code.n(), self.code.k);
        let (input, output) = match self.operation {
            Operation::Syndrome => (2 * n, n - k),
            Operation::Decode => (n - k, 2 * n),
            Operation::Class => (2 * n, 2 * k),
        };
        let chunk =
            if self.transposes() { ROWS * (128 / n).clamp(1, 4) } else { ((1 << 18) / n).max(1) };
        Shape { input, output, chunk }
    }

    /// A second pass over the rows would add a tenth to the time of the five-qubit kernel.
    fn strict_worker(&self) -> Option<Worker<'_>> {
        self.five_qubit_worker(true)
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        if let Some(worker) = self.five_qubit_worker(false) {
            return Ok(worker);
        }
        let mut scratch = tile::scratch(self.code.m, self.code.is_narrow(), control)?;
        let (from, to) = self.shape().strides();
        let (mut tiles, mut transposer) = ([None, None], None);
        Ok(Box::new(move |input, output, flags| {
            let transposed = self.transposes() && flags.len() >= 8;
            let shots = if transposed { ROWS } else { 1 };
            let tile = |stride: usize| Aligned::new(8 * stride * shots);
            let tiles = match &mut tiles[usize::from(transposed)] {
                Some(tiles) => tiles,
                empty => empty.insert([tile(from)?, tile(to)?]),
            };
            let call = Call { map: self, input, output, flags, tiles, scratch: &mut scratch };
            if transposed {
                let transposer = match &mut transposer {
                    Some(transposer) => transposer,
                    empty => empty.insert(Transposer::new()?),
                };
                simd::dispatch(AcrossShots(call, transposer));
            } else if self.code.is_narrow() {
                AcrossBlocks(call).run::<Narrow>();
            } else {
                simd::dispatch(AcrossBlocks(call));
            }
            Ok(())
        }))
    }
}

struct Call<'a> {
    map: &'a InterleavedMap,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
    /// The input tile and the output tile.
    tiles: &'a mut [Aligned; 2],
    scratch: &'a mut Aligned,
}

struct AcrossShots<'a>(Call<'a>, &'a mut Transposer);

impl Kernel for AcrossShots<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Call { map, input, output, flags, tiles: [source, target], scratch } = self.0;
        let (from, to) = map.shape().strides();
        for (index, flags) in flags.chunks_mut(ROWS).enumerate() {
            let (input, output) = (&input[index * ROWS * from..], &mut output[index * ROWS * to..]);
            self.1.rows_to_planes(input, from, flags.len(), source.view());
            let width = map.code.k * ROWS;
            let unexplained = tile::run::<V, true>(
                map.operation,
                map.block,
                width,
                source.view(),
                target.view(),
                scratch,
            );
            self.1.planes_to_rows(target.view(), to, flags.len(), output);
            if map.operation == Operation::Decode {
                to_flags(!unexplained, flags);
            }
        }
    }
}

struct AcrossBlocks<'a>(Call<'a>);

impl Kernel for AcrossBlocks<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Call { map, input, output, flags, tiles: [source, target], scratch } = self.0;
        let (source, target) = (source.view::<u8>(), target.view::<u8>());
        let (from, to) = map.shape().strides();
        for (input, output, flag) in map.shape().rows(input, output, flags) {
            // Vector reads run past the row, so only the last rows need a copy with room after it.
            let input = if input.len() >= source.len() {
                input
            } else {
                source[..from].copy_from_slice(&input[..from]);
                &*source
            };
            target.fill(0);
            let unexplained =
                tile::run::<V, false>(map.operation, map.block, map.code.k, input, target, scratch);
            output.copy_from_slice(&target[..to]);
            *flag = u8::from(is_zero(unexplained.words()));
        }
    }
}

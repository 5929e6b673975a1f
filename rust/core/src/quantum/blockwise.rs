//! Applies a row map of one block to every block of an interleaved row, in linear time.
//!
//! The rows are taken apart, the block's own worker maps the parts, and its outputs are interleaved
//! again. A row is flagged 1 if all its blocks are. There are two ways to take rows apart:
//!
//! - *Across blocks:* one row at a time, as `bits/interleaving.rs` does it. That moves 64 blocks at
//!   once, so a shallow code would leave most of the work unused.
//! - *Across shots:* 512 rows become planes, one for each column. Block `j` of all those rows then
//!   has the planes `j`, `j + depth`, `j + 2 depth` and so on.

use super::MAX_QUBITS;
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::interleaving::{GROUP, Interleaving};
use crate::bits::transpose::{ROWS, from_planes, to_planes};
use crate::error::ensure;
use crate::simd::{self, Aligned, Kernel, Vector};
use crate::{Control, Result, memory};
use std::sync::Arc;

/// The most input and output bits of a row that goes across shots. The planes then take 512 KiB, and
/// stay in the cache.
const MAX_PLANES: usize = 1 << 13;
/// Planes cost the same however few of their rows are used, so a smaller batch goes across blocks.
const FEWEST_SHOTS: usize = 64;

pub struct Blockwise {
    block: Arc<dyn RowMap>,
    input: Interleaving,
    output: Interleaving,
}

impl Blockwise {
    pub fn new(block: Arc<dyn RowMap>, depth: usize) -> Result<Self> {
        ensure!((1..=MAX_QUBITS).contains(&depth), "the depth must lie in 1..={MAX_QUBITS}");
        let [input, output] =
            [block.shape().input, block.shape().output].map(|width| Interleaving { width, depth });
        Ok(Self { block, input, output })
    }

    fn suits_planes(&self) -> bool {
        let Interleaving { width, depth } = self.input;
        (width + self.output.width) * depth <= MAX_PLANES && self.block.shape().is_cheap()
    }
}

/// The block's worker, and the rows that go through it.
struct Parts<'a> {
    map: &'a Blockwise,
    worker: Worker<'a>,
    inputs: Vec<u8>,
    outputs: Vec<u8>,
    flags: Vec<u8>,
}

impl Parts<'_> {
    /// The first `rows` input rows.
    fn inputs(&mut self, rows: usize) -> Result<&mut [u8]> {
        if self.flags.len() < rows {
            self.inputs = memory::filled(0, rows * self.map.input.stride())?;
            self.outputs = memory::filled(0, rows * self.map.output.stride())?;
            self.flags = memory::filled(1, rows)?;
        }
        Ok(&mut self.inputs[..rows * self.map.input.stride()])
    }

    /// Maps those rows, and returns their outputs and flags.
    fn mapped(&mut self, rows: usize) -> Result<(&[u8], &[u8])> {
        let shape = self.map.block.shape();
        let (from, to) = shape.strides();
        for first in (0..rows).step_by(shape.chunk) {
            let end = rows.min(first + shape.chunk);
            let outputs = &mut self.outputs[first * to..end * to];
            (self.worker)(
                &self.inputs[first * from..end * from],
                outputs,
                &mut self.flags[first..end],
            )?;
        }
        Ok((&self.outputs[..rows * to], &self.flags[..rows]))
    }

    #[inline(always)]
    fn across_blocks(&mut self, row: &[u8], result: &mut [u8], control: &Control) -> Result<u8> {
        let (&Blockwise { input, output, .. }, mut flag) = (self.map, 1);
        result.fill(0);
        for first in (0..input.depth).step_by(GROUP) {
            let count = GROUP.min(input.depth - first);
            input.split(row, first, self.inputs(count)?);
            let (outputs, flags) = self.mapped(count)?;
            output.join(outputs, first, result);
            flag = flags.iter().fold(flag, |all, flag| all & flag);
            if count == GROUP {
                control.check()?;
            }
        }
        Ok(flag)
    }
}

/// At most 512 rows.
struct AcrossShots<'a, 'b> {
    parts: &'a mut Parts<'b>,
    /// The planes of the input, of the output and of one block, and a strip for transposing.
    planes: &'a mut [Aligned; 4],
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
}

impl Kernel for AcrossShots<'_, '_> {
    type Output = Result<()>;
    #[inline(always)]
    fn run<V: Vector>(self) -> Result<()> {
        let Self { parts, planes, input, output, flags } = self;
        let [source, target, own, strip] = planes.each_mut().map(Aligned::view::<V>);
        let (strip, rows, map) = (&mut strip.as_chunks_mut::<64>().0[0], flags.len(), parts.map);
        let ((from, to), depth) = (map.shape().strides(), map.input.depth);
        to_planes(input, from, rows, strip, source);
        flags.fill(1);
        for block in 0..depth {
            (0..map.input.width).for_each(|i| own[i] = source[i * depth + block]);
            from_planes(own, map.input.stride(), strip, parts.inputs(rows)?);
            let (outputs, own_flags) = parts.mapped(rows)?;
            to_planes(outputs, map.output.stride(), rows, strip, own);
            (0..map.output.width).for_each(|i| target[i * depth + block] = own[i]);
            flags.iter_mut().zip(own_flags).for_each(|(all, flag)| *all &= flag);
        }
        from_planes(target, to, strip, output);
        Ok(())
    }
}

impl RowMap for Blockwise {
    fn shape(&self) -> Shape {
        let (Shape { input, output, chunk }, depth) = (self.block.shape(), self.input.depth);
        let chunk = if self.suits_planes() { ROWS } else { (chunk / depth).max(1) };
        Shape { input: input * depth, output: output * depth, chunk }
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let worker = self.block.worker(control)?;
        let mut parts = Parts { map: self, worker, inputs: vec![], outputs: vec![], flags: vec![] };
        let (shape, mut planes) = (self.shape(), None);
        let (from, to) = shape.strides();
        Ok(Box::new(move |input, output, flags| {
            if !self.suits_planes() || flags.len() < FEWEST_SHOTS {
                return simd::tuned!({
                    for (row, result, flag) in shape.rows(input, output, flags) {
                        *flag = parts.across_blocks(row, result, control)?;
                    }
                    Ok(())
                });
            }
            let of = |stride: usize| Aligned::new(8 * stride * ROWS);
            let own = self.input.stride().max(self.output.stride());
            let planes = match &mut planes {
                Some(planes) => planes,
                empty => empty.insert([of(from)?, of(to)?, of(own)?, of(8)?]),
            };
            let tiles = input.chunks(ROWS * from).zip(output.chunks_mut(ROWS * to));
            tiles.zip(flags.chunks_mut(ROWS)).try_for_each(|((input, output), flags)| {
                simd::dispatch(AcrossShots { parts: &mut parts, planes, input, output, flags })
            })
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch;
    use crate::quantum::Interleaved;

    fn applied(map: &dyn RowMap, input: &[u8], rows: usize) -> (Vec<u8>, Vec<u8>) {
        let (mut output, mut flags) = (vec![!0; rows * map.shape().strides().1], vec![0; rows]);
        batch::apply(map, input, &mut output, &mut flags, true, &Control::new(1)).unwrap();
        (output, flags)
    }

    #[test]
    fn both_ways_agree_with_the_kernels_of_the_papers_family() {
        let decoder = |depth: usize| Interleaved::new(9, 2, depth).unwrap().decoder(2).unwrap();
        let mut seen = [false; 2];
        for (depth, rows) in [(1, 70), (2, 1), (3, 600), (65, 3), (65, 64), (700, 70)] {
            let map = Blockwise::new(Arc::new(decoder(1)), depth).unwrap();
            let bytes = 0..rows * map.shape().strides().0;
            let input: Vec<u8> = bytes.map(|at| (at * at / 7 + 37 * at) as u8).collect();
            let found = applied(&map, &input, rows);
            assert_eq!(found, applied(&decoder(depth), &input, rows));
            found.1.iter().for_each(|&flag| seen[usize::from(flag)] = true);
        }
        assert_eq!(seen, [true; 2]);
    }
}

//! Applies a row map of one block to every block of an interleaved row, in linear time.
//!
//! A row is flagged 1 if all its blocks are. If the block's map has a form on planes, and there are
//! enough blocks, `planes` does the work. Otherwise each row is taken apart by `bits/interleaving.rs`,
//! the block's own worker maps the parts, and its outputs are interleaved again.

use crate::batch::{RowMap, Shape, Worker};
use crate::bits::interleaving::{GROUP, Interleaving};
use crate::error::ensure;
use crate::limits::MAX_QUBITS;
use crate::planes::{self, Layout};
use crate::{Control, Result, memory, simd};
use std::sync::Arc;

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
    fn map_row(&mut self, row: &[u8], result: &mut [u8], control: &Control) -> Result<u8> {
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

impl RowMap for Blockwise {
    fn shape(&self) -> Shape {
        let (Shape { input, output, chunk }, depth) = (self.block.shape(), self.input.depth);
        match self.block.planes() {
            Some(_) => Layout { input, output, depth }.shape(),
            None => Shape {
                input: input * depth,
                output: output * depth,
                chunk: (chunk / depth).max(1),
            },
        }
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let (shape, worker) = (self.shape(), self.block.worker(control)?);
        let mut parts = Parts { map: self, worker, inputs: vec![], outputs: vec![], flags: vec![] };
        let by_rows: Worker = Box::new(move |input, output, flags| {
            simd::tuned!({
                for (row, result, flag) in shape.rows(input, output, flags) {
                    *flag = parts.map_row(row, result, control)?;
                }
                Ok(())
            })
        });
        Ok(planes::worker(&*self.block, self.input.depth, by_rows, control))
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
    fn rows_that_are_taken_apart_agree_with_the_kernels_of_the_papers_family() {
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

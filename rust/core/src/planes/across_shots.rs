//! Gives each row a lane, by transposing.

use super::{Layout, Plane, PlaneWorker};
use crate::Result;
use crate::simd::transpose::{Transposer, to_flags};
use crate::simd::{self, Kernel, Vector};

pub(super) struct AcrossShots<'a> {
    layout: Layout,
    worker: PlaneWorker<'a>,
    /// The planes of whole rows, with those of their padding: of the input, and of the output.
    whole: [Vec<Plane>; 2],
    /// The same of one block, where there is more than one.
    block: [Vec<Plane>; 2],
    transposer: Transposer,
}

impl<'a> AcrossShots<'a> {
    pub(super) fn new(layout: Layout, worker: PlaneWorker<'a>) -> Result<Self> {
        let (from, to) = layout.shape().strides();
        let of_block = |width: usize| Plane::zeros(if layout.depth > 1 { width } else { 0 });
        Ok(Self {
            whole: [Plane::zeros(8 * from + worker.spares)?, Plane::zeros(8 * to)?],
            block: [of_block(layout.input + worker.spares)?, of_block(layout.output)?],
            layout,
            worker,
            transposer: Transposer::new()?,
        })
    }

    /// Maps a row for each flag, and at most 512. Later rows of `output` may be spoilt.
    pub(super) fn map(&mut self, input: &[u8], output: &mut [u8], flags: &mut [u8]) {
        simd::dispatch(Tile { way: self, input, output, flags });
    }
}

struct Tile<'a, 'b> {
    way: &'a mut AcrossShots<'b>,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
}

impl Kernel for Tile<'_, '_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { way, input, output, flags } = self;
        let AcrossShots {
            layout,
            worker,
            whole: [source, target],
            block: [given, found],
            transposer,
        } = way;
        let ((from, to), depth) = (layout.shape().strides(), layout.depth);
        transposer.rows_to_planes(input, from, flags.len(), source);
        let mut flagged = !V::zero();
        if depth == 1 {
            let source = &mut source[..layout.input + worker.spares];
            flagged = bytemuck::cast((worker.run)(source, &mut target[..layout.output]));
        } else {
            for block in 0..depth {
                (0..layout.input).for_each(|i| given[i] = source[i * depth + block]);
                flagged = flagged & bytemuck::cast((worker.run)(given, found));
                (0..layout.output).for_each(|i| target[i * depth + block] = found[i]);
            }
        }
        transposer.planes_to_rows(target, to, flags.len(), output);
        to_flags(flagged, flags);
    }
}

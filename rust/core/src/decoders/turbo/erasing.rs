//! The decoder of interleaved codes, for shots with erasures and other noise that has memory.
//!
//! The three steps stay as they are. A block that has lost qubits goes through them as the smaller problem
//! of `erasure.rs`, and gets its letters on the erased qubits at the very end. Two things differ for it:
//!
//! - Step 1 uses `told/chain.rs`, since the block's tables know nothing of erasures.
//! - An erased qubit gives no evidence, so its neighbours hear from the qubits beyond it.

use super::runs::RunScratch;
use super::{TurboDecoder, TurboSession};
use crate::batch::Shape;
use crate::bits::interleaving::Interleaving;
use crate::decoders::erasure::Erasure;
use crate::decoders::rating::{RatingDecoder, Session, both};
use crate::decoders::told::{ChainDecoder, ChainSession, Layout, ToldSearch, chance_of};
use crate::decoders::tuning::FIRST_THRIFT;
use crate::error::ensure;
use crate::{Control, Result, bits, memory, simd};
use std::sync::Arc;

pub(super) struct ErasingTurbo {
    turbo: Arc<TurboDecoder>,
    /// Of one block alone.
    block: ChainDecoder,
}

impl ErasingTurbo {
    pub(super) fn new(
        turbo: Arc<TurboDecoder>,
        search: Arc<ToldSearch>,
        control: &Control,
    ) -> Result<Self> {
        let (own, given) = (turbo.block.geometry(), &search.geometry);
        ensure!((own.n, own.r) == (given.n, given.r), "the search is of another block");
        let block =
            ChainDecoder::new(search, &turbo.channel.every(turbo.syndromes.depth), control)?;
        Ok(Self { turbo, block })
    }

    fn layout(&self) -> Layout {
        let Shape { input, output, .. } = self.turbo.shape();
        Layout { n: output / 2, r: input }
    }
}

impl RatingDecoder for ErasingTurbo {
    fn shape(&self) -> Shape {
        Shape { chunk: self.turbo.shape().chunk, ..self.layout().shape(0, 1) }
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let (geometry, depth) = (self.turbo.block.geometry(), self.turbo.syndromes.depth);
        let (mut session, mut runs) =
            (TurboSession::new(&self.turbo, control)?, RunScratch::new(&self.turbo));
        session.erasing = Some(Erasing {
            alone: self.block.start(control),
            erasure: Erasure::new(geometry, &self.block.search.signatures),
            guesses: 0,
        });
        let masks = Interleaving { width: geometry.n, depth };
        let mut rows = memory::filled(0, depth * masks.stride())?;
        Ok(Box::new(move |row, output| {
            let [syndrome, erased, _] = self.layout().parts(row);
            simd::tuned!(masks.split_all(erased, &mut rows));
            session.blocks.erase(&rows)?;
            let confidence = session.decode(syndrome, output, rated, &mut runs)?;
            let guesses =
                session.erasing.as_mut().map_or(0, |erasing| std::mem::take(&mut erasing.guesses));
            Ok(both(confidence, chance_of(guesses)))
        }))
    }

    fn is_complete(&self) -> bool {
        false
    }
}

/// What a session needs for the blocks that have lost qubits.
pub(super) struct Erasing<'a> {
    pub alone: ChainSession<'a>,
    /// Of the block that is being visited.
    erasure: Erasure<'a>,
    /// Those of the blocks that have been completed.
    guesses: usize,
}

impl TurboSession<'_> {
    /// Step 1 for a block that has lost qubits. It gives None for any other.
    pub(super) fn decode_erased(&mut self, block: usize) -> Result<Option<f64>> {
        let Self { decoder, erasing, blocks, syndromes, .. } = self;
        let Some(Erasing { alone, .. }) = erasing.as_mut().filter(|_| blocks.has_erasures(block))
        else {
            return Ok(None);
        };
        let rows = [
            &syndromes[block * decoder.syndromes.stride()..],
            bits::as_bytes(blocks.erased(block)),
        ];
        let thrift = if decoder.is_step_one_final() { 1 } else { FIRST_THRIFT };
        let confidence = alone.solve(rows, true, thrift)?;
        blocks.set_checks(block, alone.told.erasure.checks_left());
        Ok(Some(confidence))
    }

    /// Gives `shot` the geometry and the syndrome that a block's erasures leave.
    pub(super) fn shrink(&mut self, block: usize) -> Result<()> {
        let Self { decoder, erasing, blocks, syndromes, shot, .. } = self;
        let syndrome = &syndromes[block * decoder.syndromes.stride()..];
        let Some(Erasing { erasure, .. }) = erasing else {
            bits::read_row(&mut shot.syndrome, syndrome, shot.geometry.r);
            return Ok(());
        };
        simd::tuned!(erasure.eliminate(
            bits::as_bytes(blocks.erased(block)),
            syndrome,
            shot.control
        ))?;
        erasure.shrink(shot)
    }

    /// Gives each block's answer its letters on the erased qubits.
    pub(super) fn complete(&mut self) -> Result<()> {
        let Self { decoder, erasing, blocks, syndromes, shot, .. } = self;
        let Some(Erasing { erasure, guesses, .. }) = erasing else { return Ok(()) };
        for (block, syndrome) in syndromes.chunks(decoder.syndromes.stride()).enumerate() {
            if blocks.has_erasures(block) {
                shot.control.check()?;
                shot.operator.copy_from_slice(blocks.answer(block));
                simd::tuned!({
                    erasure.eliminate(
                        bits::as_bytes(blocks.erased(block)),
                        syndrome,
                        shot.control,
                    )?;
                    erasure.complete(&mut shot.operator);
                    Ok(())
                })?;
                blocks.set_answer(block, &shot.operator);
                *guesses += erasure.guesses();
            }
        }
        Ok(())
    }
}

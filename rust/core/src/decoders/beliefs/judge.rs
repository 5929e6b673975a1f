//! The *judge* of a short code is `block.rs`, which adds up logical classes far more closely than `weighing.rs`.
//!
//! Its table answers the commonest syndromes before any lane does. It decides the shots that their tries leave in
//! doubt, and it gives every confidence. The errors and the beliefs of the tries lead its search.

use super::costs::UNIT;
use super::shot::Shot;
use crate::decoders::block::{BlockDecoder, BlockSession};
use crate::decoders::problem::{Hints, read_letters};
use crate::decoders::rating::{Effort, both};
use crate::decoders::search::Lead;
use crate::{Control, Result};

pub(super) struct Judge<'a> {
    decoder: &'a BlockDecoder,
    session: BlockSession<'a>,
    /// A packed correction.
    row: Vec<u8>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(decoder: &'a BlockDecoder, control: &'a Control) -> Result<Self> {
        Ok(Self {
            decoder,
            session: decoder.start(control)?,
            row: vec![0; decoder.geometry.n.div_ceil(4)],
        })
    }

    /// Whether it can add up all the errors of a shot, so that no try could do better.
    pub(super) fn is_exact(&self, shot: &Shot) -> bool {
        !shot.noise.is_plain() && self.decoder.plan.normalizer.is_some()
    }

    /// The packed correction of a shot that the table lists, and its confidence if that is known or not wanted.
    pub(super) fn look_up(
        &mut self,
        syndrome: &[u8],
        hints: &Hints,
        effort: Effort,
    ) -> Result<Option<(&[u8], Option<f64>)>> {
        let known = self
            .decoder
            .slot(syndrome, hints)
            .and_then(|slot| slot.answer(effort == Effort::Answer));
        if let Some((row, confidence)) = known {
            return Ok(Some((&row[..self.row.len()], Some(confidence))));
        } else if !hints.is_plain() || !self.session.look_up(syndrome)? {
            return Ok(None);
        }
        self.session.write(&mut self.row);
        Ok(Some((&self.row, None)))
    }

    fn search(
        &mut self,
        shot: &Shot,
        syndrome: &[u8],
        hints: &Hints,
        effort: Effort,
    ) -> Result<f64> {
        let (stride, odds) = (shot.graph.stride, |belief: i16| {
            libm::exp(-f64::from(belief) / UNIT).clamp(1e-40, 1e40)
        });
        let leads = shot.outcomes().iter().map(|own| {
            let weights = (0..shot.graph.n).map(|qubit| {
                let [x, z] = [qubit, stride + qubit].map(|flip| odds(own.beliefs[flip]));
                [1.0, x, z, x * z]
            });
            let error = own.found.is_complete().then(|| own.found.error.clone());
            Lead { weights: weights.collect(), error, fits: own.has_converged }
        });
        let answer = shot.is_answered.then_some(&shot.best.error[..]);
        self.session.decode_led(syndrome, hints, effort, leads.collect(), answer)
    }

    /// The packed correction of a shot in doubt, and whether it is an error that was found.
    pub(super) fn decide(
        &mut self,
        shot: &Shot,
        syndrome: &[u8],
        hints: &Hints,
    ) -> Result<(&[u8], bool)> {
        let is_found = self.search(shot, syndrome, hints, Effort::Answer)? > 0.0;
        self.session.write(&mut self.row);
        Ok((&self.row, is_found))
    }

    /// The confidence in a shot's answer.
    pub(super) fn rate(&mut self, shot: &Shot, syndrome: &[u8], hints: &Hints) -> Result<f64> {
        let confidence =
            self.search(shot, syndrome, hints, Effort::Confidence)?.max(f64::MIN_POSITIVE);
        self.decoder.slot(syndrome, hints).inspect(|slot| slot.remember(confidence));
        Ok(both(confidence, self.session.write(&mut self.row)))
    }
}

impl Shot<'_> {
    /// Takes a packed correction as the best error.
    pub(super) fn take(&mut self, correction: &[u8]) {
        read_letters(self.graph.n, correction, &mut self.best.error);
        self.best.failing.fill(0);
    }
}

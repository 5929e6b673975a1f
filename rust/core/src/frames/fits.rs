//! The candidates that have a frame's syndrome, and the choice among them.

use super::{Model, Outcome};
use crate::{Control, Result};

/// Costs this close, relative to their size, are a tie: sums in another order round otherwise.
const TIE: f64 = 1e-12;

/// A damaged frame's syndrome, and the best error found for it so far.
pub(super) struct Fits<'a> {
    pub model: &'a Model,
    /// The bits in the frame.
    pub n: usize,
    pub syndrome: &'a [u64],
    pub control: &'a Control<'a>,
    /// The cost of flipping each position. Without it all errors cost the same, so any two tie.
    reliability: Option<&'a [f64]>,
    best: Option<(f64, Vec<usize>)>,
    tied: bool,
}

impl<'a> Fits<'a> {
    pub(super) fn new(
        model: &'a Model,
        n: usize,
        syndrome: &'a [u64],
        reliability: Option<&'a [f64]>,
        control: &'a Control<'a>,
    ) -> Self {
        Self { model, n, syndrome, control, reliability, best: None, tied: false }
    }

    /// Takes an error whose fingerprint is the syndrome's. It may have been offered before.
    pub(super) fn offer(&mut self, mut error: Vec<usize>) -> Result<()> {
        error.sort_unstable();
        if self.best.as_ref().is_some_and(|(_, best)| *best == error) {
            return Ok(());
        }
        if self.syndrome.len() > 1 {
            let powers: Vec<_> = error.iter().map(|&at| self.model.power(at, self.n)).collect();
            if self.model.modulus.remainder_of_powers(&powers, self.control)? != self.syndrome {
                return Ok(());
            }
        }
        let cost = self.reliability.map_or(0.0, |costs| error.iter().map(|&at| costs[at]).sum());
        if cost.is_infinite() || self.beats(cost) {
            return Ok(());
        }
        self.tied = self.best.as_ref().is_some_and(|(best, _)| *best <= cost * (1.0 + TIE));
        if !self.tied {
            self.best = Some((cost, error));
        }
        Ok(())
    }

    /// Whether the best error so far is clearly cheaper than `cost`.
    pub(super) fn beats(&self, cost: f64) -> bool {
        self.best.as_ref().is_some_and(|(best, _)| best * (1.0 + TIE) < cost)
    }

    /// Whether no further offer can change the outcome.
    pub(super) fn settled(&self) -> bool {
        self.tied && self.reliability.is_none()
    }

    pub(super) fn outcome(self) -> Outcome {
        match self.best {
            None => Outcome::NoFit,
            Some(_) if self.tied => Outcome::Ambiguous,
            Some((_, error)) => Outcome::Flip(error),
        }
    }
}

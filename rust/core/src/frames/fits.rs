//! The candidates that have a frame's syndrome, and the choice among them.

use super::erasures::Erasures;
use super::{Model, Outcome};
use crate::{Control, Result};
use rustc_hash::FxHashSet;

/// Costs this close, relative to their size, are a tie: sums in another order round otherwise.
const TIE: f64 = 1e-12;
/// The most errors that are counted for a frame with erased bits. Counting so many takes about
/// 0.1 s, and a frame that has more is refused.
const MAX_COUNTED: usize = 1 << 16;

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
    /// How many other errors cost as little as the best. Without erasures, only 0 is exact.
    rivals: usize,
    counting: Option<Counting<'a>>,
}

/// What a frame with erased bits needs besides, so that its solutions can be counted.
struct Counting<'a> {
    erasures: &'a Erasures<'a>,
    /// The errors that fit, without their erased bits.
    seen: FxHashSet<Vec<usize>>,
    /// Whether the search goes on after a tie, for the sake of the count.
    is_wanted: bool,
}

impl<'a> Fits<'a> {
    pub(super) fn new(
        model: &'a Model,
        n: usize,
        syndrome: &'a [u64],
        reliability: Option<&'a [f64]>,
        control: &'a Control<'a>,
    ) -> Self {
        Self { model, n, syndrome, control, reliability, best: None, rivals: 0, counting: None }
    }

    /// The same for a frame with erased bits, whose syndrome they have reduced.
    pub(super) fn beside(self, erasures: &'a Erasures, is_count_wanted: bool) -> Self {
        let seen = FxHashSet::default();
        Self { counting: Some(Counting { erasures, seen, is_wanted: is_count_wanted }), ..self }
    }

    pub(super) fn is_erased(&self, position: usize) -> bool {
        self.counting.as_ref().is_some_and(|counting| counting.erasures.holds(position))
    }

    /// Whether a position is neither erased nor forbidden.
    pub(super) fn may_flip(&self, position: usize) -> bool {
        !self.is_erased(position) && self.reliability.is_none_or(|all| all[position].is_finite())
    }

    /// Whether an error has the whole syndrome, and not only its fingerprint.
    fn has_syndrome(&self, error: &[usize]) -> Result<bool> {
        if let Some(Counting { erasures, .. }) = self.counting {
            return Ok(erasures.complete(error, self.syndrome, self.control)?.is_some());
        }
        let powers: Vec<_> = error.iter().map(|&at| self.model.power(at, self.n)).collect();
        Ok(self.model.modulus.remainder_of_powers(&powers, self.control)? == self.syndrome)
    }

    /// Takes an error whose fingerprint is the syndrome's. It may have been offered before.
    pub(super) fn offer(&mut self, mut error: Vec<usize>) -> Result<()> {
        if let Some(Counting { erasures, .. }) = self.counting {
            error.retain(|&at| !erasures.holds(at));
        }
        error.sort_unstable();
        if self.best.as_ref().is_some_and(|(_, best)| *best == error) {
            return Ok(());
        }
        if self.syndrome.len() > 1 && !self.has_syndrome(&error)? {
            return Ok(());
        }
        let cost = self.reliability.map_or(0.0, |costs| error.iter().map(|&at| costs[at]).sum());
        if cost.is_infinite() || self.is_full() {
            return Ok(());
        }
        let is_new = self.counting.as_mut().is_none_or(|count| count.seen.insert(error.clone()));
        if !is_new || self.beats(cost) {
            return Ok(());
        }
        if self.best.as_ref().is_some_and(|(best, _)| *best <= cost * (1.0 + TIE)) {
            self.rivals += 1;
        } else {
            (self.best, self.rivals) = (Some((cost, error)), 0);
        }
        Ok(())
    }

    /// Whether the best error so far is clearly cheaper than `cost`.
    pub(super) fn beats(&self, cost: f64) -> bool {
        self.best.as_ref().is_some_and(|(best, _)| best * (1.0 + TIE) < cost)
    }

    fn is_full(&self) -> bool {
        self.counting.as_ref().is_some_and(|counting| counting.seen.len() == MAX_COUNTED)
    }

    /// Whether no further offer can change the outcome.
    pub(super) fn settled(&self) -> bool {
        let is_counted = self.counting.as_ref().is_some_and(|counting| counting.is_wanted);
        self.rivals > 0 && self.reliability.is_none() && !is_counted || self.is_full()
    }

    /// The outcome. The positions of a `Flip` leave out the erased ones.
    pub(super) fn outcome(self) -> Outcome {
        let is_full = self.is_full();
        let Some((_, error)) = self.best else { return Outcome::NoFit };
        let Some(Counting { erasures, is_wanted, .. }) = self.counting else {
            return if self.rivals > 0 { Outcome::Ambiguous } else { Outcome::Flip(error) };
        };
        match (self.rivals, erasures.open_bits()) {
            (0, 0) if !is_full => Outcome::Flip(error),
            _ if !is_wanted => Outcome::Ambiguous,
            (_, open_bits) if is_full => Outcome::Countless { errors: MAX_COUNTED, open_bits },
            (rivals, open_bits) => Outcome::Several { errors: rivals + 1, open_bits },
        }
    }
}

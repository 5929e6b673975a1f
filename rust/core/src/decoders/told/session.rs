//! The steps that one told shot of one block goes through, whatever its noise is.

use super::crowding::Crowded;
use super::exhaustive::add_up;
use super::nearby::Nearby;
use super::{NEAR, Noise, ToldSearch, chance_of};
use crate::decoders::Shot;
use crate::decoders::erasure::Erasure;
use crate::decoders::guided::{Guided, GuidedScratch};
use crate::decoders::tuning::{BACKUP_DIVISOR, BUDGET_PER_TRIPLE, TO_ANSWER};
use crate::{Control, Result, bits, simd};
use libm::log;
use std::f64::consts::LN_2;

/// Rounds of ordered statistics. They take the distance up to which all errors have been tried, and the
/// number by which their budget is divided. They return the log probability of the syndrome's errors that
/// they would miss.
pub(crate) trait Rounds<S>: FnOnce(&mut Shot<S>, usize, usize) -> Result<f64> {}
impl<S, F: FnOnce(&mut Shot<S>, usize, usize) -> Result<f64>> Rounds<S> for F {}

/// One thread's decoding of one block after another.
pub(crate) struct ToldSession<'a, S> {
    search: &'a ToldSearch,
    pub shot: Shot<'a, S>,
    pub(in crate::decoders) erasure: Erasure<'a>,
    /// The log probability of the errors that the latest search has not seen.
    pub log_unseen: f64,
    crowded: Option<Crowded>,
    nearby: Nearby,
    /// Made on first use, since it is large.
    guided: Option<GuidedScratch>,
    /// A Pauli row.
    row: Vec<u64>,
}

impl<'a, S: Noise> ToldSession<'a, S> {
    pub(super) fn new(search: &'a ToldSearch, scorer: S, control: &'a Control) -> Self {
        let geometry = &search.geometry;
        Self {
            search,
            shot: Shot::new(geometry, scorer, control),
            erasure: Erasure::new(geometry, &search.signatures),
            log_unseen: 0.0,
            crowded: None,
            nearby: Nearby::new(geometry),
            guided: None,
            row: vec![0; geometry.pure_errors.words()],
        }
    }

    /// Step 1, on packed rows. Returns whether the erased qubits alone explain the syndrome, and if so
    /// leaves that answer in the shot.
    pub(super) fn erase(&mut self, erased: &[u8], syndrome: &[u8]) -> Result<bool> {
        simd::tuned!(self.erasure.eliminate(erased, syndrome, self.shot.control))?;
        self.shot.operator.fill(0);
        Ok(bits::is_zero(self.erasure.syndrome_left()))
    }

    /// The other steps, under the shot's scorer. Leaves a solution of the smaller problem in the shot,
    /// and returns the confidence in its class. Unless `rated`, that may be any positive number.
    pub(super) fn solve(&mut self, rated: bool, rounds: impl Rounds<S>) -> Result<f64> {
        let search = self.search;
        self.shot.pool.clear();
        if let Some(normalizer) = &search.normalizer {
            self.shrink()?;
            self.log_unseen = f64::NEG_INFINITY;
            return simd::tuned!(add_up(&mut self.shot, normalizer));
        }
        let distances = simd::tuned!(self.shot.scorer.distances());
        let beyond = std::array::from_fn(|distance| distances[distance + 1..].iter().sum());
        let part_left = self.erasure.checks_left() as f64 / search.geometry.r as f64;
        self.crowded =
            search.crowding.as_ref().and_then(|each| each.of(self.shot.scorer.shares(), part_left));
        self.shot.log_crowding = self.crowded.map_or(0.0, Crowded::margin);
        if bits::is_zero(self.erasure.syndrome_left()) && self.shot.scorer.centre().next().is_none()
        {
            let Shot { scorer, operator, pool, .. } = &mut self.shot;
            pool.offer(operator, scorer.log_probability(operator));
            // An error that has half of all the probability is the answer in any code.
            let is_sure = self.dwarfs(beyond, 0) && search.guided.is_none();
            if is_sure || (!rated && distances[0] > 0.5) {
                return Ok(self.confidence());
            }
        }
        self.shrink()?;
        self.search_smaller(beyond, rounds)?;
        let Some(answer) = self.shot.pool.answer() else { return Ok(0.0) };
        self.shot.operator.copy_from_slice(answer);
        Ok(self.confidence())
    }

    /// Gives the shot the smaller problem, with some solution of it.
    pub(crate) fn shrink(&mut self) -> Result<()> {
        self.erasure.shrink(&mut self.shot)?;
        let Shot { geometry, syndrome, operator, .. } = &mut self.shot;
        geometry.pure_errors.apply(bits::as_bytes(syndrome), &mut self.row);
        geometry.read(bits::as_bytes(&self.row), operator);
        geometry.project(operator);
        Ok(())
    }

    /// Steps 3 to 5. `beyond` has the probability of the errors beyond each distance from the centre.
    fn search_smaller(&mut self, beyond: [f64; NEAR + 1], rounds: impl Rounds<S>) -> Result<()> {
        let guided = self.search.guided.as_ref();
        let is_sparse = guided.is_some_and(Guided::has_beliefs);
        simd::tuned!(self.nearby.offer_singles(&mut self.shot))?;
        let (places, mut tried) = (3 * self.search.geometry.n, 1);
        let has_triples =
            !is_sparse && places * places / 2 * BUDGET_PER_TRIPLE <= self.search.budget;
        while !self.dwarfs(beyond, tried)
            && tried < NEAR - usize::from(!has_triples)
            && simd::tuned!(self.nearby.offer_more(&mut self.shot, tried + 1))?
        {
            tried += 1;
        }
        if is_sparse {
            self.guide(Guided::search)?;
        }
        let before = self.shot.pool.log_likeliest();
        // No round can change the answer if all classes are guessed, or if no unseen error is likelier.
        let is_moot = self.dimensions_left() == 0 && self.shot.pool.len() > 0;
        if !self.dwarfs(beyond, tried)
            && !is_moot
            && before < self.shot.scorer.log_ceiling_beyond(tried)
        {
            let divisor = if is_sparse { BACKUP_DIVISOR } else { 1 };
            self.log_unseen = self.log_unseen.min(rounds(&mut self.shot, tried, divisor)?);
        }
        if !is_sparse || self.shot.pool.log_likeliest() > before {
            self.guide(Guided::search)?;
        }
        self.guide(Guided::weigh_classes)
    }

    /// Notes that the errors beyond a distance are unseen, and says whether the best error dwarfs those of
    /// them that have the syndrome.
    fn dwarfs(&mut self, beyond: [f64; NEAR + 1], distance: usize) -> bool {
        self.log_unseen = log(beyond[distance]) - self.erasure.checks_left() as f64 * LN_2;
        self.shot.pool.log_likeliest() > self.log_unseen + self.shot.log_crowding + TO_ANSWER[0]
    }

    /// The number of independent logical operators that are not guessed.
    fn dimensions_left(&self) -> usize {
        2 * (self.search.geometry.n - self.search.geometry.r) - self.erasure.guesses()
    }

    /// The share of the answer's class. An unseen error is as likely to be in that class as in any other.
    fn confidence(&self) -> f64 {
        let Shot { geometry, operator, pool, .. } = &self.shot;
        let log_unseen = self.log_unseen
            + self.crowded.map_or(0.0, |crowded| crowded.log_rivals(geometry.places(operator)));
        let by_chance = (1.0 - pool.share_found(log_unseen)) * chance_of(self.dimensions_left());
        (pool.confidence(geometry.class(operator), log_unseen) + by_chance).min(1.0)
    }

    /// Runs a step of the guided search, if the code has one.
    fn guide(
        &mut self,
        stage: fn(&Guided, &mut Shot<'a, S>, &mut GuidedScratch) -> Result<()>,
    ) -> Result<()> {
        let Some(guided) = &self.search.guided else { return Ok(()) };
        let scratch = match &mut self.guided {
            Some(scratch) => scratch,
            empty => empty.insert(guided.scratch(&self.search.geometry)?),
        };
        stage(guided, &mut self.shot, scratch)
    }

    /// Writes the packed correction: the shot's solution, with its letters on the erased qubits.
    pub(super) fn write(&mut self, output: &mut [u8]) {
        simd::tuned!({
            self.erasure.complete(&mut self.shot.operator);
            self.search.geometry.write(&self.shot.operator, &mut self.row);
            bits::write_row(output, &self.row);
        });
    }
}

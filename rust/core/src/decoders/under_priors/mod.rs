//! The search for the likely errors of one syndrome, where each qubit has its own probabilities.
//!
//! Nothing here is made in advance for the noise, so the [`Priors`] may differ in every call. What is
//! found goes into the shot's pool, which adds it up by class.
//!
//! A code of a few qubits has all the errors of its syndrome listed. Any other is searched in
//! *rounds* of ordered statistics:
//!
//! 1. The odds of each qubit get a random nudge, and the likeliest places make a trap.
//! 2. The syndrome is solved in that trap, with every choice of up to two hits outside it (`pairs.rs`).
//!
//! `coverage.rs` estimates the probability `U` of the errors that the rounds so far would miss. About
//! `U / 2^r` of it has this syndrome, so the search is *settled* once its best error dwarfs that. In a
//! [[60,13]] code, `2^-r` is e^-33. An error of probability e^-12 then needs no round at all. One of
//! e^-26 needs rounds until `U` is about e^-4, which gives it a margin of e^11.
//!
//! That argument holds for a code that looks like a random one. In a code with light operators, the
//! guided search then looks for the neighbours of the best error.

mod coverage;
mod pairs;
mod priors;

use super::guided::{Guided, GuidedScratch};
use super::ordered_statistics::{OrderedStatistics, round_cost};
use super::tuning::*;
use super::{Geometry, Scorer, Shot};
use crate::quantum::Stabilizer;
use crate::{Result, bits, simd};
use coverage::Coverage;
pub(super) use coverage::with_one_more;
use libm::{log, sqrt};
use pairs::Sieve;
pub(super) use priors::Priors;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// How far the search of one syndrome has gone. A search that is not settled can go on from there.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// All its rounds. Their number seeds the next, so no two are alike.
    pub spent: usize,
    /// The rounds that count towards the coverage: those made under about the present priors.
    pub credit: usize,
    /// Whether more rounds would be of no use, or are past the budget.
    pub is_settled: bool,
}

pub(super) struct PriorSearch {
    /// Independent operators of zero syndrome that make all the others, if those are few.
    basis: Option<Vec<u64>>,
    /// The hits outside a trap that a round tries: 1 or 2.
    order: usize,
    /// The most rounds under one set of priors, and the budget that each takes.
    rounds: usize,
    cost: usize,
    /// The factors on the odds of a qubit. Their logs have a logistic distribution of scale 1/2.
    nudges: [f64; 256],
    /// See [`TO_SETTLE`].
    margins: [f64; 2],
}

/// One thread's memory.
pub(super) struct PriorScratch {
    ordered: OrderedStatistics,
    sieve: Sieve,
    coverage: Coverage,
    /// The nudge of each qubit, as a byte.
    draws: Vec<u64>,
    /// Made on first use, since it is large.
    guided: Option<GuidedScratch>,
    operator: Vec<u64>,
    /// The search's basis, as it acts on the qubits that were not erased.
    basis: Vec<u64>,
}

impl PriorSearch {
    /// `budget` is about the most solutions tried for one syndrome.
    pub(super) fn new(
        code: &Stabilizer,
        geometry: &Geometry,
        budget: usize,
        margins: [f64; 2],
    ) -> Self {
        let (n, r, rows) = (code.n, code.r, code.operators.rows());
        let basis = (rows <= MAX_ENUMERATED.min(budget.ilog2() as usize))
            .then(|| geometry.operators_of(code));
        // Each qubit outside a trap has three dependences.
        let (singles, words) = (3 * (2 * n - r) / 2, n.div_ceil(64));
        let solutions = |order: usize| if order == 2 { singles * singles / 2 } else { singles };
        let cost_at = |order: usize| round_cost(geometry) + words * solutions(order);
        let order = if budget / cost_at(2) >= FEWEST_PAIR_ROUNDS { 2 } else { 1 };
        let rounds = (budget / cost_at(order)).min(PRIOR_ROUNDS * (budget / DEFAULT_BUDGET).max(1));
        let nudges = std::array::from_fn(|i| sqrt((i as f64 + 0.5) / (255.5 - i as f64)));
        Self { basis, order, rounds, cost: cost_at(order), nudges, margins }
    }

    pub(super) fn rounds(&self) -> usize {
        self.rounds
    }

    /// The budget that the hardest syndrome uses.
    pub(super) fn work(&self) -> usize {
        if self.basis.is_some() { 1 << MAX_ENUMERATED } else { self.rounds * self.cost }
    }

    /// Whether every error is listed, so that nothing need be kept from one search to the next.
    pub(super) fn is_exhaustive(&self) -> bool {
        self.basis.is_some()
    }

    pub(super) fn scratch(&self, geometry: &Geometry) -> Result<PriorScratch> {
        Ok(PriorScratch {
            ordered: OrderedStatistics::new(geometry)?,
            sieve: Sieve::new(geometry.n)?,
            coverage: Coverage::new(),
            draws: vec![0; geometry.n.div_ceil(8)],
            guided: None,
            operator: vec![0; geometry.length()],
            basis: Vec::new(),
        })
    }

    /// Adds likely errors to the pool, in at most `allowance` more rounds. `guided` is the code's
    /// guided search, if it has one. Returns the log probability of the syndrome's unseen errors.
    pub(super) fn search(
        &self,
        shot: &mut Shot<Priors>,
        guided: Option<&Guided>,
        progress: &mut Progress,
        allowance: usize,
        scratch: &mut PriorScratch,
    ) -> Result<f64> {
        if let Some(basis) = &self.basis {
            progress.is_settled = true;
            scratch.basis.clone_from(basis);
            let operators = scratch.basis.chunks_exact_mut(shot.geometry.length());
            operators.for_each(|operator| shot.geometry.project(operator));
            return simd::tuned!(enumerate(shot, &scratch.basis, &mut scratch.operator));
        }
        let log_unseen = self.run_rounds(shot, progress, allowance, scratch)?;
        if let Some(guided) = guided {
            let scratch = match &mut scratch.guided {
                Some(scratch) => scratch,
                empty => empty.insert(guided.scratch(&shot.geometry)?),
            };
            guided.search(shot, scratch)?;
            guided.weigh_classes(shot, scratch)?;
        }
        Ok(log_unseen)
    }

    fn run_rounds(
        &self,
        shot: &mut Shot<Priors>,
        progress: &mut Progress,
        allowance: usize,
        scratch: &mut PriorScratch,
    ) -> Result<f64> {
        let (log_share, log_crowding) = (shot.geometry.log_share(), shot.log_crowding);
        let dwarfs = |log_best: f64, mass: f64, margin: f64| {
            log_best >= log(mass.max(f64::MIN_POSITIVE)) + log_share + log_crowding + margin
        };
        progress.is_settled = dwarfs(shot.pool.log_likeliest(), 1.0, self.margins[0]);
        if progress.is_settled || (progress.credit, allowance) == (0, 0) {
            return Ok(log_share);
        }
        let last = progress.spent + self.rounds.saturating_sub(progress.credit);
        let end = last.min(progress.spent.saturating_add(allowance));
        let coverage = &mut scratch.coverage;
        let (mut unseen, never) = simd::tuned!({
            coverage.fit(&shot.scorer, shot.geometry.checks, self.order);
            coverage.advance(progress.credit);
            (coverage.unseen_after(0), coverage.unseen_after(last - progress.spent))
        });
        if progress.spent < end {
            scratch.sieve.fit(&shot.scorer);
        }
        loop {
            let is_sure = progress.credit > 0
                && dwarfs(shot.pool.log_likeliest(), unseen - never, self.margins[1]);
            progress.is_settled = is_sure || progress.spent == last;
            if progress.is_settled || progress.spent == end {
                return Ok(log(unseen) + log_share);
            }
            shot.control.check()?;
            unseen = simd::tuned!({
                scratch.coverage.advance(1);
                scratch.coverage.unseen_after(0)
            });
            self.round(shot, progress.spent, log(unseen) + log_share - BELOW_UNSEEN, scratch)?;
            (progress.spent, progress.credit) = (progress.spent + 1, progress.credit + 1);
        }
    }

    /// The round with this number. It drops a rival whose log probability is under `log_negligible`.
    fn round(
        &self,
        shot: &mut Shot<Priors>,
        number: usize,
        log_negligible: f64,
        scratch: &mut PriorScratch,
    ) -> Result<()> {
        let PriorScratch { ordered, sieve, draws, .. } = scratch;
        let Shot { geometry, scorer, syndrome, pool, .. } = shot;
        // Every shot has the same nudges, so its answer depends on its syndrome and priors alone.
        let mut random = SplitMix64::seed_from_u64(number as u64);
        draws.fill_with(|| random.next_u64());
        let nudged = |qubit: usize| {
            let [clean, x, z, y] = scorer.letters()[qubit];
            [clean * self.nudges[usize::from(bits::as_bytes(draws)[qubit])], x, z, y]
        };
        ordered.rank(geometry, nudged, None);
        let solved = ordered.solve(geometry, syndrome);
        let floor_for = |log_best: f64| log_best.min(log_negligible.max(log_best - BELOW_BEST));
        simd::tuned!(sieve.offer(solved, self.order, scorer, pool, floor_for))
    }
}

/// Offers every error with the syndrome that is not negligible, in the order of a Gray code. Returns
/// the log probability of the others.
#[inline(always)]
fn enumerate(shot: &mut Shot<Priors>, basis: &[u64], error: &mut [u64]) -> Result<f64> {
    let Shot { scorer, operator, pool, .. } = shot;
    let count = 1 << (basis.len() / error.len());
    pool.reserve(count)?;
    error.copy_from_slice(operator);
    for index in 0..count {
        if index > 0 {
            bits::xor(error, &basis[index.trailing_zeros() as usize * operator.len()..]);
        }
        let log_probability = scorer.log_probability(error);
        if log_probability >= pool.log_likeliest() - BELOW_BEST {
            pool.offer(error, log_probability);
        }
    }
    Ok(pool.log_likeliest() - BELOW_BEST)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::decoders::examples::*;

    /// Searches for the syndrome of an error, and returns the answer, its confidence and the progress.
    fn searched(
        code: &Stabilizer,
        error: &str,
        rates: &Rates,
        allowance: usize,
    ) -> (String, f64, Progress) {
        let (geometry, control, mut progress) =
            (geometry_of(code), Control::new(1), Progress::default());
        let search = PriorSearch::new(code, &geometry, DEFAULT_BUDGET, TO_SETTLE);
        let (mut shot, mut scratch) = (
            geometry.shot(error, Priors::new(code.n), &control),
            search.scratch(&geometry).unwrap(),
        );
        shot.scorer.set(|qubit| rates.letters(qubit));
        let log_unseen =
            search.search(&mut shot, None, &mut progress, allowance, &mut scratch).unwrap();
        assert!(
            shot.found().iter().all(|found| geometry.syndrome(found) == geometry.syndrome(error))
        );
        let class = geometry.class(shot.pool.answer().unwrap());
        (shot.answer(), shot.pool.confidence(class, log_unseen), progress)
    }

    #[test]
    fn a_small_code_has_each_class_added_up() {
        // The one check is ZZ. With no syndrome, the classes are II + ZZ, IZ + ZI, XX + YY and XY + YX.
        let (answer, confidence, progress) =
            searched(&repetition_code(2), "XY", &Rates(vec![0.3, 0.6]), 0);
        assert_eq!((answer.as_str(), progress.spent, progress.is_settled), ("II", 0, true));
        assert!((confidence - (0.28 + 0.02) / (0.30 + 0.18 + 0.04 + 0.04)).abs() < 1e-5);
    }

    #[test]
    fn the_rounds_find_the_error_that_the_priors_favour_within_their_allowance() {
        // The syndrome says that either the first three qubits are flipped, or the other nine.
        for (first, others, flipped) in [(0.1, 0.1, 0..3), (1e-6, 0.5, 3..12)] {
            let rates =
                Rates((0..12).map(|qubit| if qubit < 3 { first } else { others }).collect());
            let (answer, _, progress) = searched(&repetition_code(12), "XXXIIIIIIIII", &rates, 3);
            assert!(answer.match_indices(['X', 'Y']).map(|(qubit, _)| qubit).eq(flipped));
            assert!(
                (1..=3).contains(&progress.spent) && (progress.is_settled || progress.spent == 3)
            );
        }
    }
}

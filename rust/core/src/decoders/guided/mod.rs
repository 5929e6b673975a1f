//! The search for codes with light operators, such as surface codes and other sparse ones.
//!
//! Random traps rarely hold an error of such a code, and what they find is no guide to its rivals:
//! an error times a light operator is nearly as likely as the error. So this search works near the
//! best error so far, in rounds:
//!
//! 1. Belief propagation ranks the qubits, after a random nudge that makes each round differ.
//! 2. `ordered_statistics` solves the syndrome on the likeliest qubits. It improves the solution and
//!    its rivals, and may multiply them by the light operators to do so.
//!
//! At the end, the leading classes are each filled in with their likeliest errors' neighbours, to
//! the same depth, so that their masses can be compared.

mod beliefs;
mod light;

use super::ordered_statistics::{OrderedStatistics, round_cost};
use super::tuning::*;
use super::{Geometry, Scorer, Shot};
use crate::quantum::Stabilizer;
use crate::{Control, Result, memory, simd};
use beliefs::{Beliefs, Checks};
use light::Light;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(super) struct Guided {
    checks: Checks,
    /// The light stabilizers, and then the light logical operators.
    moves: Vec<u64>,
    /// The most rounds, and the budget that each takes.
    rounds: usize,
    cost: usize,
}

/// One thread's memory.
pub(super) struct GuidedScratch {
    beliefs: Beliefs,
    ordered: OrderedStatistics,
    /// An error, and a neighbour that is being tried.
    errors: [Vec<u64>; 2],
    /// The classes that rounds have found afresh, and the errors whose neighbours were visited.
    votes: Vec<u64>,
    visited: Vec<usize>,
    /// The moves, as they act on the qubits that were not erased.
    moves: Vec<u64>,
}

/// The factor on the odds of one letter as a round starts: a ratio of two uniform numbers, as often
/// above 1 as below and now and then far from it. The first round has none.
fn nudge(round: usize, word: u64) -> f64 {
    let [above, below, ..] = word.to_le_bytes().map(|byte| f64::from(byte) + NUDGE_OFFSET);
    if round == 0 { 1.0 } else { above / below }
}

/// Whether light stabilizers span half of a code's stabilizers, or more.
pub fn is_sparse(code: &Stabilizer, control: &Control) -> Result<bool> {
    let light = Light::new(code, &Geometry::new(code, control)?, SPARSITY_ROUNDS, control)?;
    Ok(light.is_some_and(|light| light.is_sparse))
}

impl Guided {
    /// `None` if the code looks like a random one, or the budget allows no round.
    pub(super) fn new(
        code: &Stabilizer,
        geometry: &Geometry,
        budget: usize,
        control: &Control,
    ) -> Result<Option<Self>> {
        let cost = round_cost(geometry);
        let rounds = (budget / cost).min(MOST_ROUNDS * (budget / DEFAULT_BUDGET).max(1));
        if rounds == 0 {
            return Ok(None);
        }
        let light = Light::new(code, geometry, rounds.min(LIGHT_ROUNDS), control)?;
        // There are fewer than 4n moves, and joining them takes two copies of 8 bytes a word.
        memory::ensure_room(2 * 4 * code.n * 8 * geometry.length())?;
        Ok(light.map(|Light { stabilizers, logicals, is_sparse }| {
            // Beliefs that rest on a few of the checks would mislead.
            let checks = stabilizers.iter().filter(|_| is_sparse).map(Vec::as_slice);
            let moves = [stabilizers.concat(), logicals.concat()].concat();
            Self { checks: Checks::new(geometry, checks), moves, rounds, cost }
        }))
    }

    pub(super) fn has_beliefs(&self) -> bool {
        self.checks.len() > 0
    }

    /// The budget that the hardest shot uses. It may be searched twice.
    pub(super) fn work(&self) -> usize {
        2 * self.rounds * self.cost
    }

    pub(super) fn scratch(&self, geometry: &Geometry) -> Result<GuidedScratch> {
        Ok(GuidedScratch {
            beliefs: Beliefs::new(&self.checks, geometry.n),
            ordered: OrderedStatistics::new(geometry)?,
            errors: [(); 2].map(|()| vec![0; geometry.length()]),
            votes: Vec::new(),
            visited: Vec::new(),
            moves: Vec::new(),
        })
    }

    /// The moves in a shot's geometry. Where it has erasures, they are written into `room`.
    fn moves_in<'a>(&'a self, geometry: &Geometry, room: &'a mut Vec<u64>) -> Result<&'a [u64]> {
        if !geometry.has_erasures() {
            return Ok(&self.moves);
        }
        room.clear();
        memory::reserve(room, self.moves.len())?;
        room.extend_from_slice(&self.moves);
        room.chunks_exact_mut(geometry.length()).for_each(|step| geometry.project(step));
        Ok(room)
    }

    /// Adds likely errors to the pool.
    pub(super) fn search(
        &self,
        shot: &mut Shot<impl Scorer>,
        scratch: &mut GuidedScratch,
    ) -> Result<()> {
        let GuidedScratch { beliefs, ordered, votes, moves, .. } = scratch;
        let moves = self.moves_in(&shot.geometry, moves)?;
        beliefs.observe(&self.checks, &shot.geometry, &shot.operator);
        votes.clear();
        // Every shot has the same nudges, so its answer depends on its syndrome alone.
        let mut random = SplitMix64::seed_from_u64(0);
        for round in 0..self.rounds {
            shot.control.check()?;
            beliefs.restart(|| nudge(round, random.next_u64()));
            let fits = beliefs.propagate(&self.checks, &shot.scorer, SWEEPS);
            // Every other round keeps the best error in the trap, and so looks for its rivals.
            let kept = shot.pool.answer().filter(|_| round % 2 == 1 || !self.has_beliefs());
            ordered.rank(&shot.geometry, |qubit| beliefs.of(qubit), kept);
            let class = ordered.search(shot, moves)?;
            if round % 2 == 0 {
                // Beliefs that fit every check by themselves need no second opinion.
                let count = 1 + usize::from(fits && self.has_beliefs());
                votes.extend(std::iter::repeat_n(class, count));
            }
            let best = shot.pool.answer().map_or(class, |answer| shot.geometry.class(answer));
            let is_confirmed = votes.iter().filter(|&&class| class == best).count() >= 2;
            let is_settled = (round + 1) * MOST_ROUNDS >= self.rounds * ROUNDS_IN_DOUBT
                || shot.pool.confidence(best, f64::NEG_INFINITY) >= SURE;
            if round > 0 && is_confirmed && is_settled {
                break;
            }
        }
        Ok(())
    }

    /// Fills in the leading classes.
    pub(super) fn weigh_classes(
        &self,
        shot: &mut Shot<impl Scorer>,
        scratch: &mut GuidedScratch,
    ) -> Result<()> {
        let GuidedScratch { errors, visited, moves, .. } = scratch;
        let (moves, mut done) =
            (self.moves_in(&shot.geometry, moves)?, Vec::with_capacity(LEADERS));
        while done.len() < LEADERS {
            let Shot { geometry, pool, control, .. } = shot;
            let open = pool.classes().iter().enumerate().filter(|(index, class)| {
                !done.contains(index) && class.log_mass > pool.log_likeliest() - CLASS_GAP
            });
            let Some((index, _)) = open.max_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass)) else {
                break;
            };
            control.check()?;
            pool.reserve(DEPTH * moves.len() / geometry.length())?;
            simd::tuned!(Self::fill_in(shot, index, moves, errors, visited));
            done.push(index);
        }
        Ok(())
    }

    /// Offers the neighbours of the `DEPTH` likeliest errors of a class, as they come to light.
    #[inline(always)]
    fn fill_in(
        shot: &mut Shot<impl Scorer>,
        index: usize,
        moves: &[u64],
        [error, trial]: &mut [Vec<u64>; 2],
        visited: &mut Vec<usize>,
    ) {
        let Shot { geometry, scorer, pool, .. } = shot;
        let geometry = &**geometry;
        visited.clear();
        while visited.len() < DEPTH {
            let class = pool.classes()[index];
            let open = (0..pool.len()).filter(|number| {
                geometry.class(pool.get(*number).0) == class.digest && !visited.contains(number)
            });
            let Some(number) = open.max_by(|&a, &b| pool.get(a).1.total_cmp(&pool.get(b).1)) else {
                return;
            };
            visited.push(number);
            error.copy_from_slice(pool.get(number).0);
            let own = pool.get(class.likeliest).1 - ERROR_GAP;
            let rival = pool.log_likeliest() - RIVAL_GAP;
            for step in moves.chunks_exact(geometry.length()) {
                let log_probability = scorer.multiply(error, step, trial);
                if log_probability > if geometry.class(step) == 0 { own } else { rival } {
                    pool.offer(trial, log_probability);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_nudge_is_a_ratio_of_two_bytes() {
        assert_eq!([nudge(0, 0x0018), nudge(1, 0x0018), nudge(1, 0x1800)], [1.0, 4.0, 0.25]);
    }

    #[test]
    fn the_rounds_find_the_error_that_each_scorer_favours() {
        let (code, control) = (repetition_code(12), Control::new(1));
        let geometry = geometry_of(&code);
        assert!(Guided::new(&code, &geometry, 1, &control).unwrap().is_none());
        let guided = Guided::new(&code, &geometry, 1 << 14, &control).unwrap().unwrap();
        let mut scratch = guided.scratch(&geometry).unwrap();
        // The syndrome says that either the first three qubits are flipped, or the other nine.
        for (first, others, flipped) in [(0.1, 0.1, 0..3), (1e-6, 0.5, 3..12)] {
            let rates =
                Rates((0..12).map(|qubit| if qubit < 3 { first } else { others }).collect());
            let mut shot = geometry.shot("XXXIIIIIIIII", rates, &control);
            guided.search(&mut shot, &mut scratch).unwrap();
            assert!(shot.answer().match_indices(['X', 'Y']).map(|(qubit, _)| qubit).eq(flipped));
        }
    }

    #[test]
    fn a_class_is_filled_in_with_its_likely_errors() {
        let (geometry, control) = (geometry_of(&repetition_code(3)), Control::new(1));
        let moves = [geometry.operator("ZZI"), geometry.operator("IZZ")].concat();
        let guided =
            Guided { checks: Checks::new(&geometry, [].into_iter()), moves, rounds: 1, cost: 1 };
        let scorer = &markov(0.01, 0.0, 3);
        let mut shot = geometry.shot("XXI", scorer, &control);
        shot.pool.offer(&shot.operator, scorer.log_probability(&shot.operator));
        guided.weigh_classes(&mut shot, &mut guided.scratch(&geometry).unwrap()).unwrap();
        // YYI is as likely as XXI. XYZ and YXZ have a third hit, and are 297 times less likely.
        assert_eq!(shot.found(), ["XXI", "YYI"]);
    }
}

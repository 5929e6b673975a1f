//! The search for codes with light operators, such as surface codes and other sparse ones.
//!
//! Random traps rarely hold an error of such a code, and what they find is no guide to its rivals:
//! an error times a light operator is nearly as likely as the error. So this search works near the
//! best error so far, in rounds:
//!
//! 1. Belief propagation ranks the qubits, after a random nudge that makes each round differ.
//! 2. The likeliest qubits make a trap, and the syndrome is solved there (ordered statistics).
//! 3. The solution is multiplied by any dependence that makes it likelier, until none does.
//! 4. The likeliest neighbours in other classes are improved in the same way, as rivals.
//!
//! At the end, the leading classes are each filled in with their likeliest errors' neighbours, to
//! the same depth, so that their masses can be compared.

mod beliefs;
mod light;

use super::ordered_statistics::Elimination;
use super::{Geometry, Pool, Scorer, Shot};
use crate::quantum::Stabilizer;
use crate::{Control, Result, bits, memory, simd};
use beliefs::{Beliefs, Checks};
use light::Light;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Sweeps of belief propagation in a round.
const SWEEPS: usize = 8;
/// The most rounds for an answer that stays in doubt, and for one that no second round confirms.
/// Both are for the default budget, and grow with it.
const ROUNDS: [usize; 2] = [12, 32];
const DEFAULT_BUDGET: usize = 1 << 22;
/// An answer with less confidence than this is in doubt.
const SURE: f64 = 0.999;
/// Rivals taken from each round.
const RIVALS: usize = 2;
/// The classes that are filled in, and the errors of each whose neighbours are visited.
const LEADERS: usize = 4;
const DEPTH: usize = 12;
/// What falls this far behind in log probability is left out: a class, and an error of a class.
const CLASS_GAP: f64 = 20.0;
const ERROR_GAP: f64 = 5.0;
/// A gain in log probability this small is rounding.
const TIE: f64 = 1e-9;

pub(super) struct Guided {
    checks: Checks,
    /// The light stabilizers, and then the light logical operators.
    moves: Vec<u64>,
    /// The most rounds, and the budget that each takes.
    rounds: usize,
    cost: usize,
}

/// One thread's memory.
pub(super) struct Memory {
    beliefs: Beliefs,
    elimination: Elimination,
    /// Two places of each qubit, by falling priority.
    order: Vec<(f64, u16)>,
    /// An error, a rival to it, and a neighbour that is being tried.
    errors: [Vec<u64>; 3],
    /// The classes that rounds have found afresh, and the errors whose neighbours were visited.
    votes: Vec<u64>,
    visited: Vec<usize>,
}

/// Multiplies an error by moves while that makes it likelier. Returns its log probability.
#[inline(always)]
fn descend<'a>(
    scorer: &impl Scorer,
    error: &mut [u64],
    moves: impl Iterator<Item = &'a [u64]> + Clone,
    trial: &mut [u64],
) -> f64 {
    let mut highest = scorer.log_probability(error);
    loop {
        let before = highest;
        for step in moves.clone() {
            let log_probability = scorer.multiply(error, step, trial);
            if log_probability > highest + TIE {
                highest = log_probability;
                bits::xor(error, step);
            }
        }
        if highest == before {
            return highest;
        }
    }
}

impl Guided {
    /// `None` if the code looks like a random one, or the budget allows no round.
    pub(super) fn new(
        code: &Stabilizer,
        geometry: &Geometry,
        budget: usize,
        control: &Control,
    ) -> Result<Option<Self>> {
        let cost = code.n * (1024 + code.r) / 8;
        let rounds = (budget / cost).min(ROUNDS[1] * (budget / DEFAULT_BUDGET).max(1));
        if rounds == 0 {
            return Ok(None);
        }
        let light = Light::new(code, geometry, rounds.min(16), control)?;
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

    /// The budget that the hardest shot uses.
    pub(super) fn work(&self) -> usize {
        2 * self.rounds * self.cost
    }

    pub(super) fn memory(&self, geometry: &Geometry) -> Result<Memory> {
        Ok(Memory {
            beliefs: Beliefs::new(&self.checks, geometry.n),
            elimination: Elimination::new(geometry)?,
            order: Vec::new(),
            errors: [(); 3].map(|()| vec![0; geometry.length()]),
            votes: Vec::new(),
            visited: Vec::new(),
        })
    }

    /// Adds likely errors to the pool.
    pub(super) fn search(
        &self,
        shot: &mut Shot,
        scorer: &impl Scorer,
        memory: &mut Memory,
    ) -> Result<()> {
        let geometry = shot.geometry;
        memory.beliefs.observe(&self.checks, geometry, &shot.operator);
        memory.votes.clear();
        // Every shot has the same nudges, so its answer depends on its syndrome alone.
        let mut random = SplitMix64::seed_from_u64(0);
        for round in 0..self.rounds {
            shot.control.check()?;
            shot.pool.reserve(1 + RIVALS)?;
            let fits = self.rank(shot, scorer, round, &mut random, memory);
            let order = memory.order.iter().map(|&(_, place)| usize::from(place));
            memory.elimination.run(geometry, order);
            memory.elimination.solve(&shot.syndrome, &mut memory.errors[0]);
            simd::tuned(
                #[inline(always)]
                || self.offer_with_rivals(shot, scorer, memory),
            );
            if round % 2 == 0 {
                // Beliefs that fit every check by themselves need no second opinion.
                let votes = 1 + usize::from(fits && self.has_beliefs());
                memory.votes.extend(std::iter::repeat_n(geometry.class(&memory.errors[0]), votes));
            }
            let Some(best) = shot.pool.answer().map(|answer| geometry.class(answer)) else {
                continue;
            };
            let is_confirmed = memory.votes.iter().filter(|&&class| class == best).count() >= 2;
            let is_settled = (round + 1) * ROUNDS[1] >= self.rounds * ROUNDS[0]
                || shot.pool.confidence(best, f64::NEG_INFINITY) >= SURE;
            if round > 0 && is_confirmed && is_settled {
                break;
            }
        }
        Ok(())
    }

    /// Orders the places for a round, and returns whether the beliefs fit the checks.
    fn rank(
        &self,
        shot: &Shot,
        scorer: &impl Scorer,
        round: usize,
        random: &mut SplitMix64,
        memory: &mut Memory,
    ) -> bool {
        let (Shot { geometry, pool, .. }, Memory { beliefs, order, .. }) = (shot, memory);
        // A ratio of two uniform numbers: as often above 1 as below, and now and then far from it.
        let mut nudge = || {
            let word = random.next_u64();
            if round == 0 {
                1.0
            } else {
                (f64::from(word as u8) + 8.0) / (f64::from((word >> 8) as u8) + 8.0)
            }
        };
        beliefs.restart(&mut nudge);
        let fits = beliefs.propagate(&self.checks, scorer, SWEEPS);
        // Every other round keeps the best error in the trap, and so looks for its rivals.
        let kept = pool.answer().filter(|_| round % 2 == 1 || !self.has_beliefs());
        order.clear();
        for qubit in 0..geometry.n {
            let mut weights = beliefs.of(qubit);
            let total = weights.iter().sum::<f64>();
            if let Some(error) = kept {
                weights[geometry.letter(error, qubit)] += total;
            }
            let mut letters = [1, 2, 3];
            letters.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
            let rest = weights[letters[1]] + weights[letters[2]];
            order.push(((weights[letters[0]] + rest) / total, (4 * qubit + letters[0]) as u16));
            order.push((rest / total, (4 * qubit + letters[1]) as u16));
        }
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        fits
    }

    /// Improves the solution in `memory.errors[0]`, and offers it and its likeliest rivals.
    #[inline(always)]
    fn offer_with_rivals(&self, shot: &mut Shot, scorer: &impl Scorer, memory: &mut Memory) {
        let Shot { geometry, pool, .. } = shot;
        let Memory { elimination, errors: [error, rival, trial], .. } = memory;
        let moves = self.moves.chunks_exact(geometry.length());
        let log_probability =
            descend(scorer, error, moves.clone().chain(elimination.dependences()), trial);
        pool.offer(error, log_probability);

        // The likeliest neighbour of each of the likeliest other classes.
        let mut rivals: [(f64, Option<&[u64]>); RIVALS] = [(f64::NEG_INFINITY, None); RIVALS];
        for step in elimination.dependences().filter(|step| geometry.class(step) != 0) {
            let log_probability = scorer.multiply(error, step, trial);
            let is_same = |held: &[u64]| geometry.class(held) == geometry.class(step);
            let slot = rivals.iter().position(|(_, held)| held.is_some_and(is_same));
            let slot = &mut rivals[slot.unwrap_or(RIVALS - 1)];
            if log_probability > slot.0 {
                *slot = (log_probability, Some(step));
                rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
            }
        }
        for step in rivals.into_iter().filter_map(|(_, step)| step) {
            scorer.multiply(error, step, rival);
            let within = moves.clone().chain(elimination.dependences());
            let within = within.filter(|step| geometry.class(step) == 0);
            let log_probability = descend(scorer, rival, within, trial);
            pool.offer(rival, log_probability);
        }
    }

    /// Fills in the leading classes.
    pub(super) fn weigh_classes(
        &self,
        shot: &mut Shot,
        scorer: &impl Scorer,
        memory: &mut Memory,
    ) -> Result<()> {
        let Shot { geometry, pool, control, .. } = shot;
        let mut done = Vec::with_capacity(LEADERS);
        while done.len() < LEADERS {
            let open = pool.classes().iter().enumerate().filter(|(index, class)| {
                !done.contains(index) && class.log_mass > pool.log_likeliest() - CLASS_GAP
            });
            let Some((index, _)) = open.max_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass)) else {
                break;
            };
            control.check()?;
            pool.reserve(DEPTH * self.moves.len() / geometry.length())?;
            simd::tuned(
                #[inline(always)]
                || self.fill_in(geometry, scorer, index, pool, memory),
            );
            done.push(index);
        }
        Ok(())
    }

    /// Offers the neighbours of the `DEPTH` likeliest errors of a class, as they come to light.
    #[inline(always)]
    fn fill_in(
        &self,
        geometry: &Geometry,
        scorer: &impl Scorer,
        index: usize,
        pool: &mut Pool,
        memory: &mut Memory,
    ) {
        let Memory { errors: [error, _, trial], visited, .. } = memory;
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
            let own_floor = pool.get(class.likeliest).1 - ERROR_GAP;
            let rival_floor = pool.log_likeliest() - CLASS_GAP / 2.0;
            for step in self.moves.chunks_exact(geometry.length()) {
                let log_probability = scorer.multiply(error, step, trial);
                if log_probability > if geometry.class(step) == 0 { own_floor } else { rival_floor }
                {
                    pool.offer(trial, log_probability);
                }
            }
        }
    }
}

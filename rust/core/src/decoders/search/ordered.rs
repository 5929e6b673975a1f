//! The loop of rounds of ordered statistics, which solve the syndrome on the qubits likeliest to be hit.
//!
//! 1. The places are ranked, by weights for the letters of each qubit.
//! 2. The first places that span all syndromes make a trap, in which the syndrome has one solution.
//!    Each other place gives a *dependence*, an operator of zero syndrome (`elimination.rs`).
//! 3. The likely products of the solution and the dependences are offered to the pool.
//!
//! In the five-qubit code, say that `IIXII` has happened and the qubits 0 and 1 are ranked first. The
//! solution on those is `XYIII`. The X on qubit 2 gives the dependence `XYXII`, and multiplying by it
//! leaves `IIXII`, which is likelier.

use super::elimination::Elimination;
use crate::channel::TIE;
use crate::decoders::problem::{Geometry, Noise, Shot};
use crate::decoders::tuning::{RIVALS, ROUND_BASE, ROUND_DIVISOR};
use crate::{Result, bits, simd};
use std::ops::Range;

/// What tells one kind of round from another.
pub(super) trait Rounds {
    /// Step 1 of the round with this number, by [`OrderedStatistics::rank`].
    fn rank(&mut self, shot: &Shot, number: usize, ordered: &mut OrderedStatistics);
    /// Step 3.
    fn offer(&mut self, shot: &mut Shot, ordered: &mut OrderedStatistics) -> Result<()>;
    /// Whether the search can end, after so many rounds.
    fn is_done(
        &mut self,
        shot: &mut Shot,
        ordered: &OrderedStatistics,
        made: usize,
    ) -> Result<bool>;
}

/// One thread's memory for the search.
pub(super) struct OrderedStatistics {
    elimination: Elimination,
    /// Two places of each qubit, by falling priority.
    order: Vec<(f64, u16)>,
    /// An error, a rival to it, and a neighbour that is being tried.
    errors: [Vec<u64>; 3],
}

/// Multiplies an error by moves while that makes it likelier. Returns its log probability.
#[inline(always)]
fn descend<'a>(
    noise: &Noise,
    error: &mut [u64],
    moves: impl Iterator<Item = &'a [u64]> + Clone,
    trial: &mut [u64],
) -> f64 {
    let mut highest = noise.log_probability(error);
    loop {
        let before = highest;
        for step in moves.clone() {
            let log_probability = noise.multiply(error, step, trial);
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

/// The budget that it takes to rank the places of a code and to solve a syndrome on them.
pub(super) fn round_cost(geometry: &Geometry) -> usize {
    geometry.n * (ROUND_BASE + geometry.r) / ROUND_DIVISOR
}

/// The indices of three weights, from the greatest down.
#[inline(always)]
pub(super) fn ranked(weights: [f64; 3]) -> [usize; 3] {
    let mut order = [0, 1, 2];
    for at in [0, 1, 0] {
        if weights[order[at]] < weights[order[at + 1]] {
            order.swap(at, at + 1);
        }
    }
    order
}

impl OrderedStatistics {
    pub(super) fn new(geometry: &Geometry) -> Result<Self> {
        let errors = [(); 3].map(|()| vec![0; geometry.length()]);
        Ok(Self { elimination: Elimination::new(geometry)?, order: Vec::new(), errors })
    }

    /// Orders the places, from the weights of the four letters on each qubit. The letters of `kept`
    /// come first whatever their weights, so that the search looks around that error.
    pub(super) fn rank(
        &mut self,
        geometry: &Geometry,
        weights_of: impl Fn(usize) -> [f64; 4],
        kept: Option<&[u64]>,
    ) {
        let order = &mut self.order;
        order.clear();
        for qubit in geometry.kept_qubits() {
            let mut weights = weights_of(qubit);
            let total = weights.iter().sum::<f64>();
            if let Some(error) = kept {
                weights[geometry.letter(error, qubit)] += total;
            }
            // Any hit needs the qubit's likeliest letter in the trap. Another letter needs a second place.
            let [first, second, third] =
                ranked([weights[1], weights[2], weights[3]]).map(|l| l + 1);
            let rest = weights[second] + weights[third];
            let needs = [(weights[first] + rest, first), (rest, second)];
            order.extend(needs.map(|(need, letter)| (need / total, (4 * qubit + letter) as u16)));
        }
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    }

    /// Makes the rounds with these numbers, unless they are done sooner. If so, returns how many it made.
    pub(super) fn run(
        &mut self,
        shot: &mut Shot,
        rounds: &mut impl Rounds,
        numbers: Range<usize>,
    ) -> Result<Option<usize>> {
        for (made, number) in (1..).zip(numbers) {
            shot.control.check()?;
            rounds.rank(shot, number, self);
            self.solve(&shot.geometry, &shot.syndrome);
            rounds.offer(shot, self)?;
            if rounds.is_done(shot, self, made)? {
                return Ok(Some(made));
            }
        }
        Ok(None)
    }

    /// Step 2.
    pub(super) fn solve(&mut self, geometry: &Geometry, syndrome: &[u64]) {
        self.elimination.run(geometry, self.order.iter().map(|&(_, place)| place.into()));
        self.elimination.solve(syndrome, &mut self.errors[0]);
    }

    /// The latest solution, and all its dependences, one after the other.
    pub(super) fn solved(&self) -> [&[u64]; 2] {
        [&self.errors[0], &self.elimination.dependences]
    }

    /// For each word of qubits: where the latest trap lacks an X part, a Z part, and a letter other than Y.
    #[inline(always)]
    pub(super) fn lacks(&self, geometry: &Geometry, lacks: &mut [[u64; 3]]) {
        lacks.fill([!0; 3]);
        for operator in self.elimination.trap(geometry.r) {
            let (x, z) = operator.split_at(lacks.len());
            for ((lacks, x), z) in lacks.iter_mut().zip(x).zip(z) {
                *lacks = [lacks[0] & !x, lacks[1] & !z, lacks[2] & !(x ^ z)];
            }
        }
    }

    /// Multiplies the latest solution by any dependence or move that makes it likelier, until none does.
    /// Offers it and its likeliest rivals, which are improved in the same way, and returns its class.
    pub(super) fn descend(&mut self, shot: &mut Shot, moves: &[u64]) -> Result<u64> {
        shot.pool.reserve(1 + RIVALS)?;
        simd::tuned!(self.offer_with_rivals(shot, moves));
        Ok(shot.geometry.class(&self.errors[0]))
    }

    #[inline(always)]
    fn offer_with_rivals(&mut self, shot: &mut Shot, moves: &[u64]) {
        let (Shot { geometry, noise, pool, .. }, [error, rival, trial]) = (shot, &mut self.errors);
        let (geometry, dependences) = (&**geometry, self.elimination.dependences());
        let moves = moves.chunks_exact(geometry.length()).chain(dependences.clone());
        let log_probability = descend(noise, error, moves.clone(), trial);
        pool.offer(error, log_probability);

        // The likeliest neighbour of each of the likeliest other classes.
        let mut rivals: [(f64, Option<&[u64]>); RIVALS] = [(f64::NEG_INFINITY, None); RIVALS];
        for step in dependences.filter(|step| geometry.class(step) != 0) {
            let log_probability = noise.multiply(error, step, trial);
            let is_same = |held: &[u64]| geometry.class(held) == geometry.class(step);
            let slot = rivals.iter().position(|(_, held)| held.is_some_and(is_same));
            let slot = &mut rivals[slot.unwrap_or(RIVALS - 1)];
            if log_probability > slot.0 {
                *slot = (log_probability, Some(step));
                rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
            }
        }
        for step in rivals.into_iter().filter_map(|(_, step)| step) {
            noise.multiply(error, step, rival);
            let within = moves.clone().filter(|step| geometry.class(step) == 0);
            let log_probability = descend(noise, rival, within, trial);
            pool.offer(rival, log_probability);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::decoders::examples::*;

    #[test]
    fn places_are_ranked_by_their_chance_of_being_needed() {
        let geometry = geometry_of(&repetition_code(2));
        let mut search = OrderedStatistics::new(&geometry).unwrap();
        let weights = [[8.0, 0.0, 2.0, 0.0], [2.0, 1.0, 0.0, 2.0]];
        search.rank(&geometry, |qubit| weights[qubit], None);
        assert_eq!(search.order, [(0.6, 7), (0.2, 2), (0.2, 5), (0.0, 1)]);
        search.rank(&geometry, |qubit| weights[qubit], Some(&geometry.operator("XI")));
        assert_eq!(search.order[0], (1.2, 1));
    }

    #[test]
    fn a_dependence_mends_a_wrong_ranking() {
        let (geometry, control) = (geometry_of(&five_qubit_code()), Control::new(1));
        let (mut search, model) =
            (OrderedStatistics::new(&geometry).unwrap(), markov(0.01, 0.0, 5));
        let mut shot = geometry.shot("IIXII", &model, &control);
        search.rank(&geometry, |qubit| evenly(if qubit < 2 { 0.5 } else { 0.1 }), None);
        search.solve(&geometry, &shot.syndrome);
        let class = search.descend(&mut shot, &[]).unwrap();
        assert_eq!((shot.answer(), class), ("IIXII".into(), geometry.class(&shot.operator)));
        assert_eq!(shot.pool.classes().len(), 1 + RIVALS);
        assert!(shot.found().iter().all(|error| [geometry.syndrome(error)] == *shot.syndrome));
    }

    #[test]
    fn a_descent_goes_on_until_no_move_helps() {
        let geometry = geometry_of(&repetition_code(4));
        let [mut error, mut trial, first, second] =
            ["ZZZZ", "IIII", "ZIIZ", "IZZI"].map(|t| geometry.operator(t));
        let moves = [&first[..], &second[..]].into_iter();
        assert_close(
            descend(&Noise::new(&markov(0.1, 0.0, 4), 4), &mut error, moves, &mut trial).exp(),
            0.6561,
        );
        assert_eq!(geometry.text(&error), "IIII");
    }
}

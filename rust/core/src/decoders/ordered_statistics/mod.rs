//! Ordered-statistics search: solves the syndrome on the qubits that are likeliest to be hit.
//!
//! It needs nothing of the code but its geometry, and nothing made in advance for the noise.
//!
//! 1. `rank` orders the places by weights that the caller has for the letters of each qubit.
//! 2. The first places that span all syndromes make a trap, in which the syndrome has one solution.
//!    Each other place gives a *dependence*, an operator of zero syndrome (`elimination.rs`).
//! 3. The solution is multiplied by any dependence that makes it likelier, until none does.
//! 4. Its likeliest neighbours in other classes are improved in the same way, as its rivals.
//!
//! In the five-qubit code, say that `IIXII` has happened and the qubits 0 and 1 are ranked first. The
//! solution on those is `XYIII`. The X on qubit 2 gives the dependence `XYXII`, and multiplying by it
//! leaves `IIXII`, which is likelier.

mod elimination;

use super::tuning::{RIVALS, ROUND_BASE, ROUND_DIVISOR};
use super::{Geometry, Scorer, Shot};
use crate::channel::TIE;
use crate::{Result, bits, simd};
pub(super) use elimination::Elimination;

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

/// The budget that it takes to rank the places of a code and to solve a syndrome on them.
pub(super) fn round_cost(geometry: &Geometry) -> usize {
    geometry.n * (ROUND_BASE + geometry.r) / ROUND_DIVISOR
}

/// The two places of a qubit, as the weight of the errors that need each in the trap, and its letter.
/// Any hit needs the qubit's likeliest letter. Another letter needs a second.
#[inline(always)]
pub(super) fn needs(weights: [f64; 4]) -> [(f64, usize); 2] {
    let mut letters = [1, 2, 3];
    for at in [0, 1, 0] {
        if weights[letters[at]] < weights[letters[at + 1]] {
            letters.swap(at, at + 1);
        }
    }
    let rest = weights[letters[1]] + weights[letters[2]];
    [(weights[letters[0]] + rest, letters[0]), (rest, letters[1])]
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
            order.extend(
                needs(weights).map(|(need, letter)| (need / total, (4 * qubit + letter) as u16)),
            );
        }
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    }

    /// The solution for the latest ranking, and all its dependences, one after the other.
    pub(super) fn solve(&mut self, geometry: &Geometry, syndrome: &[u64]) -> [&[u64]; 2] {
        self.elimination.run(geometry, self.order.iter().map(|&(_, place)| place.into()));
        self.elimination.solve(syndrome, &mut self.errors[0]);
        [&self.errors[0], &self.elimination.dependences]
    }

    /// Operators that make all those of the trap that was solved last.
    pub(super) fn trap(&self, geometry: &Geometry) -> impl Iterator<Item = &[u64]> {
        self.elimination.trap(geometry.r)
    }

    /// Offers the solution for the latest ranking and its rivals to the pool, and returns the class
    /// of that solution. `moves` are any further operators of zero syndrome, one after the other.
    pub(super) fn search(&mut self, shot: &mut Shot<impl Scorer>, moves: &[u64]) -> Result<u64> {
        shot.pool.reserve(1 + RIVALS)?;
        self.solve(&shot.geometry, &shot.syndrome);
        simd::tuned!(self.offer_with_rivals(shot, moves));
        Ok(shot.geometry.class(&self.errors[0]))
    }

    /// Improves the solution in `self.errors[0]`, and offers it and its likeliest rivals.
    #[inline(always)]
    fn offer_with_rivals(&mut self, shot: &mut Shot<impl Scorer>, moves: &[u64]) {
        let (Shot { geometry, scorer, pool, .. }, [error, rival, trial]) = (shot, &mut self.errors);
        let (geometry, dependences) = (&**geometry, self.elimination.dependences());
        let moves = moves.chunks_exact(geometry.length()).chain(dependences.clone());
        let log_probability = descend(scorer, error, moves.clone(), trial);
        pool.offer(error, log_probability);

        // The likeliest neighbour of each of the likeliest other classes.
        let mut rivals: [(f64, Option<&[u64]>); RIVALS] = [(f64::NEG_INFINITY, None); RIVALS];
        for step in dependences.filter(|step| geometry.class(step) != 0) {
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
            let within = moves.clone().filter(|step| geometry.class(step) == 0);
            let log_probability = descend(scorer, rival, within, trial);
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
        let (mut search, scorer) =
            (OrderedStatistics::new(&geometry).unwrap(), markov(0.01, 0.0, 5));
        let mut shot = geometry.shot("IIXII", &scorer, &control);
        let misleading = Rates(vec![0.5, 0.5, 0.1, 0.1, 0.1]);
        search.rank(&geometry, |qubit| misleading.letters(qubit), None);
        let class = search.search(&mut shot, &[]).unwrap();
        assert_eq!((shot.answer(), class), ("IIXII".into(), geometry.class(&shot.operator)));
        assert_eq!(shot.pool.classes().len(), 1 + RIVALS);
        assert!(shot.found().iter().all(|error| [geometry.syndrome(error)] == *shot.syndrome));
    }

    #[test]
    fn each_shot_may_have_its_own_priors() {
        let (geometry, control) = (geometry_of(&five_qubit_code()), Control::new(1));
        let mut search = OrderedStatistics::new(&geometry).unwrap();
        let mut shot = geometry.shot("IIXII", Rates(Vec::new()), &control);
        // A rate of 3/4 is an erasure. Two erased qubits explain any syndrome better than one hit.
        for (erased, expected) in [([0, 1], "XYIII"), ([3, 4], "IIIYX"), ([2, 4], "IIXII")] {
            let rates =
                Rates((0..5).map(|q| if erased.contains(&q) { 0.75 } else { 0.01 }).collect());
            shot.scorer = rates;
            shot.pool.clear();
            search.rank(&geometry, |qubit| shot.scorer.letters(qubit), None);
            search.search(&mut shot, &[]).unwrap();
            assert_eq!(shot.answer(), expected);
        }
    }

    #[test]
    fn a_descent_goes_on_until_no_move_helps() {
        let geometry = geometry_of(&repetition_code(4));
        let [mut error, mut trial, first, second] =
            ["ZZZZ", "IIII", "ZIIZ", "IZZI"].map(|t| geometry.operator(t));
        let moves = [&first[..], &second[..]].into_iter();
        assert_close(descend(&&markov(0.1, 0.0, 4), &mut error, moves, &mut trial).exp(), 0.6561);
        assert_eq!(geometry.text(&error), "IIII");
    }
}

//! Turns the checks' evidence into new priors. This is the only part of the lanes that knows the noise.
//!
//! The evidence on a qubit's variables gives each of its letters a cost, and so says how well a hit fits there.
//! One pass forward and one back carry that along the channel's chain. Each qubit then has the cost of a hit given
//! all the others, and with it the belief of each variable. At `p = 0.03` and `μ = 0.5`, a hit costs 300 between
//! two qubits that are surely clean, 0 beside one sure hit, and −230 between two.
//!
//! A lane's hints are *marks* on some qubits: a change in the cost of each letter, or an erasure.

use super::costs::{Step, UNIT, cost, either};
use super::graph::Graph;
use super::lanes::{Lane, Variables};
use crate::channel::Channel;
use crate::decoders::tuning::RUN_BONUS;
use crate::simd::{Aligned, SHORTS, Vector};
use crate::{Result, memory};

/// The most evidence on a variable, for which the sums here stay within 16 bits.
pub(super) const MOST_EVIDENCE: usize = 8000;

/// What is added to the costs of X, Z and Y on a qubit, and then −1 if the qubit was erased.
pub(super) type Mark = (usize, [i16; 4]);

pub(super) struct Chain {
    /// The costs of X, Z and Y, given a hit.
    letters: [i16; 3],
    /// The cost of the bad state at qubit 0, and that of a hit on any one qubit.
    start: i16,
    hit: i16,
    is_independent: bool,
    /// From one state to the next, and to the next after a gap.
    steps: [Step; 2],
    /// The qubits between two gaps.
    run: usize,
    /// From a state to a hit, unless they are one and the same.
    strike: Option<Step>,
}

/// The marks of all the lanes. They take memory only once there are any.
#[derive(Default)]
pub(super) struct Marks {
    values: Option<Aligned>,
    marked: [Vec<usize>; SHORTS],
}

impl Marks {
    /// Replaces the marks of a lane. Those of one qubit add up.
    pub(super) fn set(&mut self, lane: usize, n: usize, marks: &[Vec<Mark>; 2]) -> Result<()> {
        if self.values.is_none() && marks.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let values = memory::made_once(&mut self.values, || Aligned::new(512 * 4 * n))?;
        let (values, marked) =
            (values.view::<Lane>().as_chunks_mut::<4>().0, &mut self.marked[lane]);
        marked.drain(..).for_each(|qubit| values[qubit].iter_mut().for_each(|own| own[lane] = 0));
        memory::reserve(marked, marks[0].len() + marks[1].len())?;
        for &(qubit, mark) in marks.iter().flatten() {
            values[qubit].iter_mut().zip(mark).for_each(|(own, value)| own[lane] += value);
            marked.push(qubit);
        }
        Ok(())
    }
}

/// The evidence on a qubit's variables, the costs of X, Z and Y given a hit, and −1 unless it was erased.
struct Qubit<V> {
    evidence: [V; 3],
    letters: [V; 3],
    is_kept: V,
}

impl Chain {
    /// The qubits come in runs of `run` neighbours, and each run starts `period` qubits after the one before.
    pub(super) fn new(given: &Channel, [run, period]: [usize; 2]) -> Self {
        let (channel, odds) = (given.softened(), |[no, yes]: [f64; 2]| cost(yes / no));
        Self {
            letters: channel.shares.map(cost),
            start: odds(channel.start),
            hit: odds(channel.mean_strike()),
            is_independent: given.is_independent(),
            steps: [channel.step, channel.every(period - run + 1).step].map(Step::new),
            run,
            strike: channel.is_hidden().then(|| Step::new(channel.strike)),
        }
    }

    #[inline(always)]
    fn qubit<V: Vector>(&self, evidence: [V; 3], mark: Option<&[V; 4]>) -> Qubit<V> {
        let [x, z, y] = self.letters;
        let (mut own, mut is_kept) = ([V::short(x), V::short(z), V::short(y)], !V::zero());
        if let Some(mark) = mark {
            is_kept = !mark[3];
            for letter in 0..3 {
                own[letter] = (own[letter] & is_kept).add(mark[letter]);
            }
        }
        let [x, z, sum] = evidence;
        let letters = [own[0].add(x).add(sum), own[1].add(z).add(sum), own[2].add(x).add(z)];
        Qubit { evidence, letters, is_kept }
    }

    /// Gives the variables of a qubit their beliefs, from the cost of a hit.
    #[inline(always)]
    fn settle<V: Vector, const PARTS: usize>(
        variables: &mut Variables<V>,
        places: [usize; 3],
        Qubit { evidence, letters: [x, z, y], is_kept }: Qubit<V>,
        hit: V,
    ) {
        // Each variable is 1 for two letters, and 0 for the third and for no error.
        let (none, splits) = (V::zero().sub(hit & is_kept), [[x, y, z], [z, y, x], [x, z, y]]);
        for part in 0..PARTS {
            let [first, second, third] = splits[part];
            variables.set(
                places[part],
                evidence[part],
                either(first, second).sub(either(none, third)),
            );
        }
    }

    /// `PARTS` is the number of variables on a qubit.
    #[inline(always)]
    pub(super) fn pass<V: Vector, const PARTS: usize>(
        &self,
        graph: &Graph,
        mut variables: Variables<V>,
        marks: &Marks,
    ) {
        let marks = marks.values.as_ref().map_or(&[][..], |own| own.read::<V>().as_chunks::<4>().0);
        let places = |qubit: usize| [qubit, graph.stride + qubit, 2 * graph.stride + qubit];
        let (mut state, mut evidence, mut in_run) = (V::short(self.start), [V::zero(); 3], 0);
        for qubit in 0..graph.n {
            let places = places(qubit);
            for part in 0..PARTS {
                evidence[part] = variables.evidence(places[part]);
            }
            let own = self.qubit(evidence, marks.get(qubit));
            if self.is_independent {
                Self::settle::<V, PARTS>(&mut variables, places, own, V::short(self.hit));
                continue;
            }
            let mut seen = either(either(own.letters[0], own.letters[2]), own.letters[1]);
            if let Some(strike) = self.strike {
                seen = strike.transposed().of(seen);
            }
            seen = (seen & own.is_kept)
                .sub(variables.next_is_in_run() & V::short((RUN_BONUS * UNIT) as i16));
            // Until the pass comes back, a qubit's beliefs hold its evidence, and its priors hold these two.
            [variables.priors[places[0]], variables.priors[places[1]]] = [state, seen];
            for part in 0..PARTS {
                variables.beliefs[places[part]] = evidence[part];
            }
            in_run = if in_run + 1 == self.run { 0 } else { in_run + 1 };
            state = if in_run == 0 {
                self.steps[1].of(state.add(seen))
            } else {
                self.steps[0].of(state.add(seen))
            };
        }
        let (mut later, steps) = (V::zero(), self.steps.map(Step::transposed));
        for qubit in (0..if self.is_independent { 0 } else { graph.n }).rev() {
            let places = places(qubit);
            for part in 0..PARTS {
                evidence[part] = variables.beliefs[places[part]];
            }
            let (mut hit, seen) =
                (variables.priors[places[0]].add(later), variables.priors[places[1]]);
            if let Some(strike) = self.strike {
                hit = strike.of(hit);
            }
            Self::settle::<V, PARTS>(
                &mut variables,
                places,
                self.qubit(evidence, marks.get(qubit)),
                hit,
            );
            in_run = if in_run + 1 == self.run { 0 } else { in_run + 1 };
            later = if in_run == 0 {
                steps[1].of(later.add(seen))
            } else {
                steps[0].of(later.add(seen))
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::beliefs::{examples::*, lanes::Lanes, lanes::Nudge, shot::Shot};
    use crate::decoders::problem::{Hints, Model};
    use crate::simd::Portable;

    /// The belief in the X flip of each qubit, after some iterations on the syndrome of one flip.
    fn beliefs(code: Sparse, channel: Channel, flip: usize, hints: Hints) -> Vec<i16> {
        let (model, graph) = (Model::new(&channel, code.n), graph_of(code));
        let (mut shot, mut marks) = (Shot::new(&graph, &model), Marks::default());
        shot.pose(0, &hints).unwrap();
        marks.set(0, graph.n, &shot.marks).unwrap();
        let mut lanes = Lanes::new(&graph, MOST_EVIDENCE).unwrap();
        lanes.start(0, &graph.error(&[flip])[1], Nudge::default());
        for _ in 0..6 {
            Chain::new(&channel, [1, 1]).pass::<Portable, 2>(&graph, lanes.variables(), &marks);
            lanes.update_checks::<Portable>(&graph);
        }
        Vec::from_iter((0..graph.n).map(|qubit| lanes.belief(0, qubit)))
    }

    #[track_caller]
    fn assert_odds(found: Vec<i16>, odds: &[f64]) {
        let is_close = |(found, &odds): (&i16, &f64)| (found - cost(odds)).abs() <= 12;
        assert!(found.iter().zip(odds).all(is_close), "{found:?}");
    }

    #[test]
    fn on_a_tree_the_beliefs_are_exact() {
        // A qubit has X or Y with probability 0.1, so XII has the odds 9 : 1 against IXX.
        let (code, plain) = (|| path(3), Hints::default());
        assert_odds(beliefs(code(), markov(0.15, 0.0), 0, plain), &[9.0, 1.0 / 9.0, 1.0 / 9.0]);
        let erased = Hints { erased: &[0b110], ..plain };
        assert_odds(beliefs(code(), markov(0.15, 0.0), 0, erased), &[1.0 / 9.0, 9.0, 9.0]);
        let priors = Hints {
            priors: &[[0.99, 0.01, 0.0, 0.0], [0.5, 0.5, 0.0, 0.0], [0.5, 0.0, 0.0, 0.5]],
            ..plain
        };
        assert_odds(beliefs(code(), markov(0.15, 0.0), 0, priors), &[1.0 / 99.0, 99.0, 99.0]);
    }

    #[test]
    fn a_sure_hit_raises_the_odds_along_the_chain() {
        // The one check says that qubit 0 has X. A later qubit is hit with probability p + (1 - p) μ^d.
        let (code, only_x) = (|| Sparse::of(&["ZIII"]), [1.0, 0.0, 0.0]);
        let found = beliefs(code(), markov(0.1, 0.5).biased(only_x).unwrap(), 0, Hints::default());
        assert_odds(found[1..].to_vec(), &[0.55 / 0.45, 0.325 / 0.675, 0.2125 / 0.7875]);
        // The state is then bad with probability 0.9, and next with 0.74. That gives a hit with 0.692.
        let hidden = Channel::gilbert_elliott([0.1, 0.9], [0.2, 0.2]).unwrap();
        let found = beliefs(code(), hidden.biased(only_x).unwrap(), 0, Hints::default());
        assert_odds(found[1..].to_vec(), &[0.692 / 0.308]);
    }
}

//! The tries that run in the lanes, and those that wait for one.

use super::chain::{Chain, Marks};
use super::graph::Graph;
use super::lanes::Lanes;
use super::plan::Plan;
use super::shot::Shot;
use crate::simd::{self, Kernel, SHORTS, Vector};
use crate::{Result, memory};
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub(super) struct Try {
    /// Its shot's place in the session, and its number in that shot.
    pub shot: usize,
    pub number: usize,
    iterations: usize,
    /// The fewest checks that have failed, and the iteration in which they first did.
    fewest: (u16, usize),
}

pub(super) struct Tries<'a> {
    graph: &'a Graph,
    chain: &'a Chain,
    plan: &'a Plan,
    /// They are made on first use, since they are large and some calls need none.
    lanes: Option<Lanes>,
    marks: Marks,
    running: [Option<Try>; SHORTS],
    waiting: VecDeque<Try>,
    /// The tries that are running or waiting.
    count: usize,
}

struct Iteration<'a>(&'a Graph, &'a Chain, &'a mut Lanes, &'a Marks);

impl Kernel for Iteration<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(graph, chain, lanes, marks) = self;
        match graph.has_sums {
            false => chain.pass::<V, 2>(graph, lanes.variables(), marks),
            true => chain.pass::<V, 3>(graph, lanes.variables(), marks),
        }
        lanes.update_checks::<V>(graph);
        lanes.test::<V>(graph);
    }
}

impl<'a> Tries<'a> {
    pub(super) fn new(graph: &'a Graph, chain: &'a Chain, plan: &'a Plan) -> Self {
        let (marks, running, waiting) = Default::default();
        Self { graph, chain, plan, lanes: None, marks, running, waiting, count: 0 }
    }

    /// Whether some lane would have no try.
    pub(super) fn has_room(&self) -> bool {
        self.count < SHORTS
    }

    /// Queues a wave of tries for the shot at some place.
    pub(super) fn ask(&mut self, place: usize, shot: &mut Shot, count: usize) -> Result<()> {
        shot.ask(count)?;
        let new = |number| Try { shot: place, number, iterations: 0, fewest: (u16::MAX, 0) };
        self.waiting.extend(shot.wave.clone().map(new));
        self.count += count;
        Ok(())
    }

    /// Fills the free lanes, and makes one iteration. Returns false if there are no tries.
    pub(super) fn iterate(&mut self, shots: &[Shot]) -> Result<bool> {
        if self.count == 0 {
            return Ok(false);
        }
        let lanes = memory::made_once(&mut self.lanes, || Lanes::new(self.graph))?;
        for (lane, own) in self.running.iter_mut().enumerate().filter(|(_, own)| own.is_none()) {
            let Some(next) = self.waiting.pop_front() else { break };
            let Shot { syndrome, marks, .. } = &shots[own.insert(next).shot];
            lanes.start(lane, syndrome, self.plan.nudge(next.number));
            self.marks.set(lane, self.graph.n, marks)?;
        }
        simd::dispatch(Iteration(self.graph, self.chain, lanes, &self.marks));
        Ok(true)
    }

    /// After an iteration, frees a lane whose try has converged, or has stalled for too long.
    pub(super) fn take_ended(&mut self, lane: usize) -> Option<Try> {
        let (own, lanes) = (self.running[lane].as_mut()?, self.lanes.as_ref()?);
        own.iterations += 1;
        own.fewest = own.fewest.min((lanes.failing[lane] as u16, own.iterations));
        let last = self.plan.iterations.min(own.fewest.1 + self.plan.patience);
        let ended =
            self.running[lane].take_if(|own| lanes.is_solved(lane) || own.iterations >= last);
        self.count -= usize::from(ended.is_some());
        ended
    }

    /// A lane keeps the beliefs of an ended try until the next iteration.
    pub(super) fn lanes(&self) -> &Lanes {
        self.lanes.as_ref().expect("a try has ended, so there are lanes")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::decoders::beliefs::{costs::cost, examples::*};
    use crate::decoders::problem::{Hints, Model};

    /// The belief in the X flip of each qubit, after some iterations on the syndrome of one flip.
    fn beliefs(code: Sparse, channel: Channel, flip: usize, hints: Hints) -> Vec<i16> {
        let (model, graph) = (Model::new(&channel, code.n), graph_of(code));
        let (chain, plan) =
            (Chain::new(&channel, [1, 1]), Plan::new(&graph, &model, 1 << 22, false));
        let (mut tries, mut shots) =
            (Tries::new(&graph, &chain, &plan), [Shot::new(&graph, &model)]);
        [_, shots[0].syndrome] = graph.error(&[flip]);
        shots[0].pose(0, &hints).unwrap();
        tries.ask(0, &mut shots[0], 1).unwrap();
        (0..6).for_each(|_| assert!(tries.iterate(&shots).unwrap()));
        Vec::from_iter((0..graph.n).map(|qubit| tries.lanes().belief(0, qubit)))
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

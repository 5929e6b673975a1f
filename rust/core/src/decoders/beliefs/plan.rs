//! How many tries a shot gets, and how they differ. That depends on the code, the channel and the budget.

use super::costs::UNIT;
use super::graph::Graph;
use super::lanes::Nudge;
use super::repair::Reach;
use super::tries::Stamina;
use crate::decoders::choose::is_degenerate;
use crate::decoders::draws::Draws;
use crate::decoders::problem::Model;
use crate::decoders::tuning::*;

pub(super) struct Plan {
    /// Whether many errors of a class are about equally likely. Beliefs then split between them, and one try
    /// says little about the class.
    pub is_degenerate: bool,
    /// The probability that a run of the commonest letter goes on, if that is high.
    pub run: Option<f64>,
    /// The tries of the first wave, and the most in all.
    pub first: usize,
    pub tries: usize,
    /// The votes that confirm an answer.
    pub votes: usize,
    pub stamina: Stamina,
    /// The last step takes on at most so many failing checks.
    pub mendable: usize,
    pub reach: Reach,
    /// The mean length of the bad state, within the code.
    run_length: f64,
}

impl Plan {
    pub(super) fn new(graph: &Graph, model: &Model, budget: usize, has_judge: bool) -> Self {
        let weights = (0..graph.checks()).map(|check| graph.edges.range(check).len());
        let is_degenerate = has_judge || is_degenerate(weights);
        let (own, chain) = (usize::from(is_degenerate), &model.channel);
        let run = chain.step[1][1] * chain.strike[1][1] * chain.shares[model.letters[1] - 1];
        let run = (!model.is_independent && run > LONG_RUN).then_some(run);
        let tries = budget.div_ceil(BUDGET_PER_TRY * if has_judge { JUDGES_SHARE } else { 1 });
        let factor = if run.is_some() { RUN_FACTORS[own + usize::from(has_judge)] } else { 1 };
        Self {
            is_degenerate,
            run,
            first: (FIRST_TRIES[own] * factor).min(tries),
            tries,
            votes: VOTES[own],
            stamina: Stamina {
                iterations: MOST_ITERATIONS.min(budget.isqrt()),
                patience: PATIENCE[own],
            },
            mendable: if is_degenerate { usize::MAX } else { MENDABLE * graph.depth },
            reach: Reach { largest: budget.isqrt() / CLUSTER_SHARES[own], misses: graph.depth },
            run_length: chain.step[1][0].recip().min(graph.n as f64),
        }
    }

    /// The tries of the wave that follows so many.
    pub(super) fn wave_after(&self, tries: usize) -> usize {
        (tries * GROWTH[usize::from(self.is_degenerate)]).min(LARGEST_WAVE).min(self.tries - tries)
    }

    /// The first try is plain belief propagation. Each later one is nudged in a way that its number fixes.
    pub(super) fn nudge(&self, number: usize) -> Nudge {
        if number == 0 {
            return Nudge::default();
        }
        let (mut draws, [least, most]) =
            (Draws::new(number as u64), SHIFTS[usize::from(self.is_degenerate)]);
        let shift = (UNIT * (least + draws.uniform() * (most - least))) as i16;
        // The first of these tries takes all the qubits for one run. The others take runs and gaps of about the
        // channel's own length. Steps of the golden ratio spread their starts evenly.
        let start = (number / 2 * 40_503) as i16;
        let runs = match number {
            _ if self.run.is_none() || number % 2 == 1 => [0, 0],
            2 => [-1, 0],
            _ => [start, (32768.0 / self.run_length / (0.5 + draws.uniform())).min(16384.0) as i16],
        };
        Nudge {
            key: draws.word() as i16 | 1,
            shift,
            gain: (GAIN * 32768.0) as i16,
            runs,
            memory: [0, 0],
        }
    }
}

#[test]
fn the_waves_use_up_the_tries_that_the_budget_pays_for() {
    use super::examples::*;
    let (graph, model) = (graph_of(quasi_cyclic()), Model::new(&markov(0.03, 0.5), 184));
    let waves = |budget: usize| {
        let plan = Plan::new(&graph, &model, budget, false);
        let next = |&done: &usize| (done < plan.tries).then(|| done + plan.wave_after(done));
        Vec::from_iter(std::iter::successors(Some(plan.first), next))
    };
    assert_eq!(
        [1, DEFAULT_BUDGET, 1 << 23].map(waves),
        [&[1][..], &[1, 32, 64], &[1, 32, 96, 128]]
    );
}

//! One shot, from its first try to its answer.
//!
//! A try *votes* for the class of its error: twice if its beliefs converged, and once if the last step had to mend
//! them. The answer is *settled* once its class has enough votes, and no rival is close.

use super::chain::Mark;
use super::costs::cost;
use super::erased::Guesses;
use super::found::{Found, Rivals};
use super::graph::Graph;
use super::plan::Plan;
use super::tries::{Wave, next_wave};
use super::weighing::Scales;
use crate::decoders::problem::{Hints, Model, Noise};
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::{Result, bits, memory};
use std::f64::consts::LN_2;

/// What a try has found.
#[derive(Default)]
pub(super) struct Outcome {
    pub found: Found,
    pub has_converged: bool,
    /// The belief in each flip, if a judge may need it.
    pub beliefs: Vec<i16>,
    /// Logical operators among its likeliest flips, if it was a try for the confidence.
    pub logicals: Lists,
}

/// The lightest logical operators of a block, as far as a quick search finds them. Most codes have none.
pub(super) struct Lightest {
    /// The ones of each operator's Pauli row, and the operators on each qubit.
    pub operators: Lists,
    pub on_qubit: Lists,
}

pub(super) struct Shot<'a> {
    pub graph: &'a Graph,
    /// Its place in the batch.
    pub index: usize,
    /// The value of every check.
    pub syndrome: Vec<u64>,
    pub noise: Noise<'a>,
    /// The marks of its hints, and those that push the tries away from the answer.
    pub marks: [Vec<Mark>; 2],
    /// It may have more than were asked for, which an earlier shot has left.
    outcomes: Vec<Outcome>,
    /// The numbers of the latest wave's tries.
    pub wave: Wave,
    pub best: Found,
    pub rivals: Rivals,
    pub votes: usize,
    /// Whether the best error is the answer, so that further tries are only for its confidence.
    pub is_answered: bool,
    pub guesses: Guesses,
}

impl<'a> Shot<'a> {
    pub(super) fn new(graph: &'a Graph, model: &'a Model) -> Self {
        Self {
            graph,
            index: 0,
            syndrome: vec![0; graph.checks().div_ceil(64)],
            noise: Noise::new(model, graph.n),
            marks: Default::default(),
            outcomes: Vec::new(),
            wave: 0..0,
            best: Found { error: vec![0; graph.length()], ..Found::default() },
            rivals: Rivals::default(),
            votes: 0,
            is_answered: false,
            guesses: Guesses::default(),
        }
    }

    /// Turns to a new shot, whose syndrome is in place.
    #[inline(always)]
    pub(super) fn pose(&mut self, index: usize, hints: &Hints) -> Result<()> {
        (self.index, self.wave, self.votes, self.is_answered) = (index, 0..0, 0, false);
        self.guesses = Guesses::default();
        let Self { graph, syndrome, noise, marks: [marks, against], best, rivals, .. } = self;
        best.error.fill(0);
        best.failing.clone_from(syndrome);
        rivals.clear();
        marks.clear();
        against.clear();
        noise.reset(hints.erased);
        if !hints.priors.is_empty() {
            noise.weigh(false, |qubit| hints.priors[qubit * (hints.skipped + 1)]);
            memory::reserve(marks, graph.n)?;
            for qubit in (0..graph.n).filter(|&qubit| !bits::get(noise.erased(), qubit)) {
                let [x, z, y] = noise.gains(qubit);
                marks.push((qubit, [cost(x), cost(z), cost(y), 0]));
            }
        }
        marks.extend(bits::ones(noise.erased()).map(|qubit| (qubit, [0, 0, 0, -1])));
        Ok(())
    }

    /// Starts a wave of so many tries.
    pub(super) fn ask(&mut self, count: usize) -> Result<Wave> {
        next_wave(self.graph, &mut self.wave, &mut self.outcomes, count)
    }

    pub(super) fn outcomes(&self) -> &[Outcome] {
        &self.outcomes[..self.wave.end]
    }

    /// Lets `fill` write the outcome of a try.
    #[inline(always)]
    pub(super) fn record(
        &mut self,
        number: usize,
        fill: impl FnOnce(&Self, &mut Outcome) -> Result<()>,
    ) -> Result<()> {
        let mut outcome = std::mem::take(&mut self.outcomes[number]);
        fill(self, &mut outcome)?;
        self.outcomes[number] = outcome;
        Ok(())
    }

    /// Weighs the errors of the tries from `first` on against the best. Returns whether that changed its class.
    #[inline(always)]
    pub(super) fn weigh_from(&mut self, first: usize, scales: &mut Scales) -> Result<bool> {
        let Self { graph, noise, outcomes, best, rivals, is_answered, .. } = self;
        let (outcomes, class) = (&outcomes[..self.wave.end], graph.class(&best.error));
        for (number, Outcome { found, .. }) in outcomes.iter().enumerate().skip(first) {
            if !outcomes[..number].iter().any(|earlier| earlier.found.error == found.error) {
                scales.weigh(noise, best, found, rivals, !*is_answered)?;
            }
        }
        Ok(graph.class(&best.error) != class)
    }

    /// Takes the latest wave into the best error, its rivals and its votes.
    #[inline(always)]
    pub(super) fn choose(&mut self, scales: &mut Scales) -> Result<()> {
        let (graph, before) = (self.graph, self.graph.class(&self.best.error));
        for number in self.wave.clone() {
            let found = &self.outcomes[number].found;
            if number == 0 || found.beats(&self.best) {
                self.best.copy(found);
            }
        }
        let mut first = if graph.class(&self.best.error) == before { self.wave.start } else { 0 };
        // Where all the tries agree, there is nothing to weigh. After a change of class, all is weighed again.
        for _ in 0..WEIGHINGS * usize::from(self.voters().count() < self.wave.end) {
            if first == 0 {
                self.rivals.clear();
            }
            if !self.weigh_from(std::mem::take(&mut first), scales)? {
                break;
            }
        }
        self.votes = self.voters().map(|own| 1 + usize::from(own.has_converged)).sum();
        Ok(())
    }

    /// Weighs the best error against its products with the lightest logical operators that touch it. In a code of
    /// low distance, the tries may all agree and yet overlook one of those.
    #[inline(always)]
    pub(super) fn try_lightest(&mut self, lightest: &Lightest, scales: &mut Scales) {
        let Self { graph, noise, best, rivals, .. } = self;
        if lightest.operators.len() == 0 || !best.is_complete() {
            return;
        }
        let qubits = graph.flips(&best.error).map(|flip| flip % graph.stride);
        let depth = graph.depth;
        let on =
            |qubit: usize| lightest.on_qubit.get(qubit / depth).map(move |i| (qubit % depth, i));
        let mut touching = Vec::from_iter(qubits.flat_map(on));
        touching.sort_unstable();
        touching.dedup();
        for (block, operator) in touching {
            let flips = lightest.operators.get(operator).map(|bit| graph.flip(bit, block));
            if scales.log_gain(noise, best, flips.clone()) > -CLEAR {
                scales.weigh_part(noise, best, flips, rivals, true);
            }
        }
    }

    /// The tries whose errors have the syndrome, and the class of the best error.
    pub(super) fn voters(&self) -> impl Iterator<Item = &Outcome> {
        let class = self.graph.class(&self.best.error);
        self.outcomes().iter().filter(move |own| {
            own.found.is_complete() && self.graph.class(&own.found.error) == class
        })
    }

    /// The log odds of the errors that a random code would have for this syndrome, against the best error.
    ///
    /// Beliefs can converge to an error on most of the qubits, and this shows it up. Under a bias, the checks that
    /// the common letter cannot flip see only the rare letters, and so take no share of those errors.
    pub(super) fn log_odds_of_chance(&self) -> f64 {
        let Self { graph, noise, best, .. } = self;
        let (erased, common) = (noise.erased(), noise.model.letters[1]);
        let log_share = -(graph.rank.saturating_sub(2 * bits::count(erased)) as f64) * LN_2;
        let mut log_crowded = f64::NEG_INFINITY;
        if noise.model.channel.shares[common - 1] > STRONG_BIAS {
            let (x, z) = best.error.split_at(erased.len());
            let has = |part: u64, is_set: usize| if is_set == 1 { part } else { !part };
            log_crowded = log_share * graph.flipped_by[common - 1];
            for (letter, rate) in noise.model.channel.mean_letters().into_iter().enumerate() {
                let hits = (0..erased.len())
                    .map(|i| has(x[i], letter % 2) & has(z[i], letter / 2) & !erased[i]);
                let count = if letter == 0 || letter == common {
                    0
                } else {
                    hits.map(u64::count_ones).sum()
                };
                log_crowded += f64::from(count) * libm::log(rate);
            }
        }
        log_share.max(log_crowded) - best.log_probability
    }

    /// The votes that the best error needs. One that is less likely than chance needs more.
    pub(super) fn votes_needed(&self, plan: &Plan) -> usize {
        plan.votes * if self.log_odds_of_chance() < 0.0 { 1 } else { VOTES_IF_UNLIKELY }
    }

    pub(super) fn is_clear(&self) -> bool {
        self.rivals.iter().all(|rival| rival.1 < -CLEAR)
    }
}

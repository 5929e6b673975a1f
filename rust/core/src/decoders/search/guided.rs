//! Rounds for codes with light operators, such as surface codes and other sparse ones.
//!
//! Random traps rarely hold an error of such a code, and what they find is no guide to its rivals: an
//! error times a light operator is nearly as likely as the error. So these rounds work near the best error
//! so far. Belief propagation ranks the qubits, after a random nudge that makes each round differ. The
//! solution and its rivals are then improved, and may be multiplied by the light operators to do so.
//!
//! The rounds ask just this of `beliefs.rs`: weights for the letters of each qubit, and whether the
//! likeliest letters fit every check.

use super::beliefs::{Beliefs, Checks};
use super::light::Light;
use super::ordered::{OrderedStatistics, Rounds, round_cost};
use crate::Result;
use crate::decoders::problem::{Geometry, Shot};
use crate::decoders::tuning::*;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(crate) struct Guide {
    checks: Checks,
    /// The most rounds.
    pub rounds: usize,
}

impl Guide {
    pub(super) fn new(light: &Light, geometry: &Geometry, budget: usize) -> Self {
        let rounds =
            (budget / round_cost(geometry)).min(MOST_ROUNDS * (budget / DEFAULT_BUDGET).max(1));
        // Beliefs that rest on a few of the checks would mislead.
        let checks = light.stabilizers.iter().filter(|_| light.is_sparse).map(Vec::as_slice);
        Self { checks: Checks::new(geometry, checks), rounds }
    }

    pub(super) fn has_beliefs(&self) -> bool {
        self.checks.len() > 0
    }
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct GuidedScratch {
    beliefs: Beliefs,
    /// The classes that rounds have found afresh.
    votes: Vec<u64>,
}

impl GuidedScratch {
    pub(super) fn start<'r>(
        &'r mut self,
        guide: &'r Guide,
        shot: &Shot,
        moves: &'r [u64],
    ) -> impl Rounds + use<'r> {
        self.beliefs.observe(&guide.checks, &shot.geometry, &shot.operator);
        self.votes.clear();
        // Every shot has the same nudges, so its answer depends on its syndrome alone.
        Guided { guide, scratch: self, moves, random: SplitMix64::seed_from_u64(0), votes: 0 }
    }
}

struct Guided<'r> {
    guide: &'r Guide,
    scratch: &'r mut GuidedScratch,
    moves: &'r [u64],
    random: SplitMix64,
    /// How often the class of the latest round counts.
    votes: usize,
}

/// The factor on the odds of one letter as a round starts: a ratio of two uniform numbers, as often
/// above 1 as below and now and then far from it. The first round has none.
fn nudge(round: usize, word: u64) -> f64 {
    let [above, below, ..] = word.to_le_bytes().map(|byte| f64::from(byte) + NUDGE_OFFSET);
    if round == 0 { 1.0 } else { above / below }
}

impl Rounds for Guided<'_> {
    fn rank(&mut self, shot: &Shot, number: usize, ordered: &mut OrderedStatistics) {
        let (beliefs, has_beliefs) = (&mut self.scratch.beliefs, self.guide.has_beliefs());
        beliefs.restart(|| nudge(number, self.random.next_u64()));
        let fits = beliefs.propagate(&self.guide.checks, &shot.noise, SWEEPS);
        // Every other round keeps the best error in the trap, and so looks for its rivals.
        let kept = shot.pool.answer().filter(|_| number % 2 == 1 || !has_beliefs);
        ordered.rank(&shot.geometry, |qubit| beliefs.of(qubit), kept);
        // Beliefs that fit every check by themselves need no second opinion.
        self.votes = if number % 2 == 1 { 0 } else { 1 + usize::from(fits && has_beliefs) };
    }

    fn offer(&mut self, shot: &mut Shot, ordered: &mut OrderedStatistics) -> Result<()> {
        let class = ordered.descend(shot, self.moves)?;
        self.scratch.votes.extend(std::iter::repeat_n(class, self.votes));
        Ok(())
    }

    fn is_done(&mut self, shot: &mut Shot, _: &OrderedStatistics, made: usize) -> Result<bool> {
        let best = shot.geometry.class(shot.pool.answer().unwrap_or(&shot.operator));
        let is_confirmed = self.scratch.votes.iter().filter(|&&class| class == best).count() >= 2;
        let is_settled = made * MOST_ROUNDS >= self.guide.rounds * ROUNDS_IN_DOUBT
            || shot.pool.confidence(best, f64::NEG_INFINITY) >= SURE;
        Ok(made > 1 && is_confirmed && is_settled)
    }
}

#[test]
fn the_rounds_find_the_error_that_the_noise_favours() {
    use crate::decoders::examples::*;
    let (code, control, model) =
        (repetition_code(12), crate::Control::new(1), markov(0.1, 0.0, 12));
    let (geometry, mut scratch) = (geometry_of(&code), GuidedScratch::default());
    let guide = Guide::new(
        &Light::new(&code, &geometry, 1, &control).unwrap().unwrap(),
        &geometry,
        1 << 14,
    );
    // The syndrome says that either the first three qubits are flipped, or the other nine.
    for (first, others, flipped) in [(0.1, 0.1, 0..3), (1e-6, 0.5, 3..12)] {
        let mut shot = geometry.shot("XXXIIIIIIIII", &model, &control);
        shot.noise.weigh(true, |qubit| evenly(if qubit < 3 { first } else { others }));
        let mut rounds = scratch.start(&guide, &shot, &[]);
        OrderedStatistics::new(&geometry).unwrap().run(&mut shot, &mut rounds, 0..8).unwrap();
        assert!(shot.answer().match_indices(['X', 'Y']).map(|(qubit, _)| qubit).eq(flipped));
    }
}

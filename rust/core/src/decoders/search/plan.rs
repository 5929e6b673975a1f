//! What the searches know of a code, and what the budget allows them.

use super::light::Light;
use super::moves::add_common;
use super::unseen::Crowding;
use crate::Result;
use crate::decoders::choose::{Method, is_small, lists_all};
use crate::decoders::problem::{SetUp, log_sum};
use crate::decoders::tuning::*;
use crate::gf2::Matrix;
use crate::quantum::Stabilizer;
use std::f64::consts::LN_2;

pub(crate) struct Plan {
    pub method: Method,
    /// The generators and then the logical operators, if the code is small enough to add up its errors.
    pub normalizer: Option<Vec<[u64; 3]>>,
    /// The most hits of the errors that are all tried, and the most that a round tries outside its trap.
    pub(super) nearby: usize,
    pub(super) order: usize,
    /// The most random rounds for one syndrome, and the budget that each takes.
    pub rounds: usize,
    pub cost: usize,
    /// The most guided rounds. A code that looks like a random one has none.
    pub guided: usize,
    /// The rounds that look for an answer's rivals, where those are likelier than in a random code.
    pub rivals: usize,
    /// Likely operators of zero syndrome, one after the other.
    pub moves: Vec<u64>,
    pub crowding: Crowding,
    /// The log of a factor on the unseen errors, for long runs. Those may differ in just half of the checks:
    /// in a sparse code those near the run, and in a CSS code those of one kind. The factor is up to
    /// `1 + w·2^(r/2)`, where `w` is the chance that a run goes on through all the qubits.
    pub log_allowance: f64,
}

impl Plan {
    pub(crate) fn new(code: &Stabilizer, is_judge: bool, set_up: SetUp) -> Result<Self> {
        let (SetUp { geometry, model, budget, control }, (n, r)) = (set_up, (code.n, code.r));
        // A round takes this to rank the places and solve the syndrome, and then a unit for each solution.
        let (solving, singles) = (n * (ROUND_BASE + r) / 8, 3 * (2 * n - r) / 2);
        let costs = [singles, singles * singles / 2].map(|count| solving + n.div_ceil(64) * count);
        let order = if budget / costs[1] >= FEWEST_ROUNDS { 2 } else { 1 };
        // A table of every error leaves nothing to guide.
        let affordable = if lists_all(n, budget) { 0 } else { budget / solving };
        let light =
            Light::new(code, geometry, &Matrix::EMPTY, affordable.min(LIGHT_ROUNDS), control)?;
        let mut moves = light.operators()?;
        add_common(set_up, affordable.min(LIGHT_ROUNDS), &mut moves)?;
        let (scale, has_light) = ((budget / DEFAULT_BUDGET).max(1), !light.is_empty());
        let operators = || geometry.operators_of(code).as_chunks().0.to_vec();
        let has_triples = !is_judge && 9 * n * n / 2 * BUDGET_PER_TRIPLE <= budget;
        // Most errors that crowd a sparse code differ by a light operator, which the moves find far sooner than
        // the traps. A code of a few short blocks is sparse too, though it is no judge.
        let is_sparse = is_judge || light.is_sparse;
        let crowding = if is_sparse { Crowding::NONE } else { Crowding::new(geometry, control)? };
        let rounds = (budget / costs[order - 1]).min(RANDOM_ROUNDS * scale);
        let log_factor = crowding.log_greatest().unwrap_or(r as f64 / 2.0 * LN_2);
        let is_crowded = affordable > 0 && model.channel.is_biased() && log_factor > 0.0;
        // The chance of a run through all the qubits. It counts in a dense code if it lacks the rarest letter.
        let rarest = model.channel.shares.into_iter().fold(1.0, f64::min);
        let counts = if light.is_sparse { 1.0 } else { f64::from(is_crowded) * (1.0 - rarest) };
        let log_through = n as f64 * libm::log(model.channel.memory().abs() * counts);
        Ok(Self {
            method: Method::of_block(n, budget, has_light, is_judge),
            normalizer: is_small(n, 2 * n - r, budget).then(operators),
            nearby: if has_triples { 3 } else { 2 },
            order,
            rounds,
            rivals: if has_light || is_crowded { rounds.min(RIVAL_ROUNDS) } else { 0 },
            cost: costs[order - 1],
            guided: if has_light { affordable.min(GUIDED_ROUNDS * scale) } else { 0 },
            moves,
            crowding,
            log_allowance: log_sum(0.0, log_through + log_factor),
        })
    }

    /// Whether the code is so small that its errors can go into the pool one by one.
    pub(crate) fn is_tiny(&self) -> bool {
        self.normalizer.as_ref().is_some_and(|operators| operators.len() <= MAX_ENUMERATED)
    }

    /// The confidence that a code with light operators deserves. Its classes have so many likely errors that
    /// the search sees just a part of each, and the surer an answer looks, the more that part has misled it.
    pub(crate) fn tempered(&self, confidence: f64) -> f64 {
        let (doubt, [least, power]) = (1.0 - confidence, TEMPERING);
        let is_tempered = self.guided > 0 && doubt < least;
        if is_tempered { 1.0 - least * libm::pow(doubt / least, power) } else { confidence }
    }
}

#[test]
fn just_the_sure_answers_of_a_code_with_light_operators_are_tempered() {
    use crate::decoders::examples::*;
    let [sparse, dense] = [repetition_code(20), random_code(60, 13)].map(|code| {
        Plan::new(&code, false, shot(&code, "", 0.1, 0.0).set_up(DEFAULT_BUDGET)).unwrap()
    });
    assert_eq!([0.9, 1.0].map(|confidence| sparse.tempered(confidence)), [0.9, 1.0]);
    assert_eq!(dense.tempered(0.999), 0.999);
    assert!((0.99..0.998).contains(&sparse.tempered(0.999)));
}

#[test]
fn a_sparse_code_seeks_no_crowded_errors_even_without_beliefs() {
    use crate::decoders::examples::*;
    let seeks = |code: Stabilizer| {
        let plan = Plan::new(&code, false, shot(&code, "", 0.1, 0.0).set_up(DEFAULT_BUDGET));
        plan.unwrap().crowding.of([0.0, 1.0, 0.0]).is_some()
    };
    assert_eq!([repetition_code(20), random_code(60, 13)].map(seeks), [false, true]);
}

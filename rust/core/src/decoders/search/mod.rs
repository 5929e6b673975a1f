//! The searches that need nothing made in advance for the noise, so that it may differ in every shot.
//!
//! | Part | Finds |
//! |---|---|
//! | `enumerate.rs` | Every error of a small code |
//! | `nearby.rs` | Every error within three hits of the likeliest error of all |
//! | `random.rs` | Errors in traps that are drawn from the noise, in the rounds of `ordered.rs` |
//! | `guided.rs` | Errors in traps that are chosen from the syndrome, in the same rounds |
//! | `moves.rs` | The likely neighbours of the best errors |
//!
//! They all add to the shot's pool, and `unseen.rs` accounts for the errors that they have not tried.

mod beliefs;
mod elimination;
mod enumerate;
mod guided;
mod light;
mod moves;
mod nearby;
mod ordered;
mod pairs;
mod random;
mod sample;
mod unseen;

use super::choose::{is_small, lists_all};
use super::problem::{Geometry, Model, Shot};
use super::tuning::*;
use crate::quantum::Stabilizer;
use crate::{Control, Result, simd};
use guided::{Guide, GuidedScratch};
use light::Light;
use moves::Moves;
use nearby::Nearby;
use ordered::{OrderedStatistics, round_cost};
pub(super) use random::Reach;
use random::{Plan, RandomScratch};
use std::ops::Range;
pub(super) use unseen::{Crowding, Unseen};

/// Whether light stabilizers span half of a code's stabilizers, or more.
pub fn is_sparse(code: &Stabilizer, control: &Control) -> Result<bool> {
    let light = Light::new(code, &Geometry::new(code, control)?, SPARSITY_ROUNDS, control)?;
    Ok(light.is_some_and(|light| light.is_sparse))
}

/// What the searches know of a code.
pub(super) struct Search {
    /// The generators and then the logical operators, if the code is small enough to add up its errors.
    normalizer: Option<Vec<u64>>,
    pub random: Plan,
    /// None if the code looks like a random one.
    pub guide: Option<Guide>,
    /// Likely operators of zero syndrome, one after the other.
    moves: Vec<u64>,
    /// Whether the budget pays for trying every error of three hits.
    has_triples: bool,
}

impl Search {
    /// `budget` is about the most solutions tried for one shot.
    pub(super) fn new(
        code: &Stabilizer,
        geometry: &Geometry,
        model: &Model,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let (n, is_small) = (code.n, is_small(code.n, code.operators.rows(), budget));
        // A table of every error leaves nothing to search for.
        let rounds = if lists_all(n, budget) { 0 } else { budget / round_cost(geometry) };
        let light = match rounds.min(LIGHT_ROUNDS) {
            0 => None,
            rounds => Light::new(code, geometry, rounds, control)?,
        };
        let mut moves = light.as_ref().map_or(Ok(Vec::new()), Light::operators)?;
        moves::add_runs(geometry, model, rounds.min(LIGHT_ROUNDS), &mut moves, control)?;
        let guide = light.map(|light| Guide::new(&light, geometry, budget));
        let is_sparse = guide.as_ref().is_some_and(Guide::has_beliefs);
        Ok(Self {
            normalizer: is_small.then(|| geometry.operators_of(code)),
            random: Plan::new(geometry, budget),
            has_triples: !is_sparse && 9 * n * n / 2 * BUDGET_PER_TRIPLE <= budget,
            guide,
            moves,
        })
    }

    pub(super) fn is_small(&self) -> bool {
        self.normalizer.is_some()
    }

    /// Whether it is so small that its errors can go into the pool one by one.
    pub(super) fn is_tiny(&self) -> bool {
        self.normalizer.as_ref().is_some_and(|operators| operators.len() / 3 <= MAX_ENUMERATED)
    }

    /// None if the code has no light operators.
    pub(super) fn is_sparse(&self) -> Option<bool> {
        self.guide.as_ref().map(Guide::has_beliefs)
    }

    /// The budget that the guided rounds of the hardest shot use. It may be searched twice.
    pub(super) fn guided_work(&self, geometry: &Geometry) -> usize {
        self.guide.as_ref().map_or(0, |guide| 2 * guide.rounds * round_cost(geometry))
    }

    /// Whether an error may have rivals that are not as good as unrelated to it.
    pub(super) fn has_moves(&self) -> bool {
        !self.moves.is_empty()
    }

    /// The confidence that a code with light operators deserves. Its classes have so many likely errors that
    /// the search sees just a part of each, and the surer an answer looks, the more that part has misled it.
    pub(super) fn tempered(&self, confidence: f64) -> f64 {
        let (doubt, [least, power]) = (1.0 - confidence, TEMPERING);
        let is_tempered = self.guide.is_some() && doubt < least;
        if is_tempered { 1.0 - least * libm::pow(doubt / least, power) } else { confidence }
    }

    /// See [`enumerate::add_up`]. The code must be small.
    pub(super) fn add_up(&self, shot: &mut Shot, one_by_one: bool) -> Result<f64> {
        let normalizer = self.normalizer.as_deref().unwrap_or_default();
        simd::tuned!(enumerate::add_up(shot, normalizer, one_by_one))
    }
}

/// One thread's searches.
pub(super) struct Searcher<'a> {
    search: &'a Search,
    ordered: OrderedStatistics,
    nearby: Nearby,
    random: RandomScratch,
    guided: GuidedScratch,
    moves: Moves<'a>,
}

impl<'a> Searcher<'a> {
    /// The searcher in a slot, which gets a new one if it is empty.
    pub(super) fn in_slot<'s>(
        slot: &'s mut Option<Self>,
        search: &'a Search,
        geometry: &Geometry,
    ) -> Result<&'s mut Self> {
        if let Some(searcher) = slot {
            return Ok(searcher);
        }
        Ok(slot.insert(Self {
            search,
            ordered: OrderedStatistics::new(geometry)?,
            nearby: Nearby::new(geometry),
            random: RandomScratch::new(geometry)?,
            guided: GuidedScratch::default(),
            moves: Moves::new(&search.moves, geometry),
        }))
    }

    /// Tries the errors of few hits. Returns whether rounds could still change the answer.
    pub(super) fn try_nearby(
        &mut self,
        shot: &mut Shot,
        unseen: &mut Unseen,
        with_triples: bool,
    ) -> Result<bool> {
        let most = 2 + usize::from(with_triples && self.search.has_triples);
        simd::tuned!(self.nearby.search(shot, most, unseen))
    }

    /// Makes the random rounds with these numbers, as [`OrderedStatistics::run`] does.
    pub(super) fn try_random(
        &mut self,
        shot: &mut Shot,
        unseen: &mut Unseen,
        numbers: Range<usize>,
        traps: Reach,
    ) -> Result<Option<usize>> {
        let mut rounds = self.random.start(&self.search.random, shot, Some((unseen, traps)));
        self.ordered.run(shot, &mut rounds, numbers)
    }

    /// Makes the guided rounds, if the code has a guide. The shot's operator must have the syndrome.
    pub(super) fn try_guided(&mut self, shot: &mut Shot) -> Result<()> {
        let Some(guide) = &self.search.guide else { return Ok(()) };
        let mut rounds = self.guided.start(guide, shot, self.moves.of(&shot.geometry)?);
        self.ordered.run(shot, &mut rounds, 0..guide.rounds).map(drop)
    }

    /// Makes random rounds around the best error, and fills in the classes that they find.
    pub(super) fn try_rivals(&mut self, shot: &mut Shot) -> Result<()> {
        let count = self.search.random.rounds.min(RIVAL_ROUNDS);
        let mut rounds = self.random.start(&self.search.random, shot, None);
        self.ordered.run(shot, &mut rounds, 0..count)?;
        drop(rounds);
        self.try_moves(shot)
    }

    /// See [`Moves::fill_in`].
    pub(super) fn try_moves(&mut self, shot: &mut Shot) -> Result<()> {
        self.moves.fill_in(shot)
    }

    /// Solves the syndrome in windows of this width all along the code, as far as the budget goes.
    pub(super) fn try_windows(&mut self, shot: &mut Shot, width: usize) -> Result<()> {
        let (starts, [x, z, y]) = (shot.geometry.n + 1 - width, shot.noise.model.channel.shares);
        for start in (0..starts).step_by(starts.div_ceil(self.search.random.rounds.max(1))) {
            shot.control.check()?;
            let clean = |qubit: usize| if qubit.wrapping_sub(start) < width { 0.0 } else { 1e6 };
            self.ordered.rank(&shot.geometry, |qubit| [clean(qubit), x, z, y], None);
            self.ordered.solve(&shot.geometry, &shot.syndrome);
            self.ordered.descend(shot, &[])?;
        }
        Ok(())
    }
}

//! The likeliest logical class of a syndrome, for any code on qubits and any hints.
//!
//! The plain algorithm would add up the probabilities of all the errors with the syndrome, class by
//! class, and answer with the heaviest class. Say that these three errors have the syndrome:
//!
//! ```text
//! error   class   probability
//! e1      A       3e-6          the likeliest error
//! e2      B       2e-6
//! e3      B       2e-6          e2 times a stabilizer
//! ```
//!
//! The answer is `e2`, with the confidence 4/7. But there are `2^(n+k)` such errors, so this decoder
//! does the sum over those that it can find, and allows for the others. If the unseen errors of this
//! syndrome have the probability 1e-6, the confidence is 4/8. [`BlockSession::decode`] has the steps.

use super::choose::Method;
use super::prepared::{Aim, Shortlist, Slot, Table, TrapScratch, Traps};
use super::problem::{
    Erasure, Geometry, Hints, Model, SetUp, Shot, Signatures, chance_of, read_letters,
    write_letters,
};
use super::rating::{About, Effort, MAX_BUDGET, RatingDecoder, Session, both};
use super::search::{Kind, Lead, Plan, Searcher, Unseen, add_up};
use super::tuning::*;
use crate::batch::{RowMap, Shape, Worker};
use crate::channel::Channel;
use crate::error::ensure;
use crate::quantum::Stabilizer;
use crate::simd::transpose::ROWS;
use crate::{Control, Result, bits, simd};
use std::f64::consts::LN_2;
use std::sync::Arc;

pub struct BlockDecoder {
    pub(super) geometry: Geometry,
    model: Model,
    signatures: Signatures,
    bursts: Option<Arc<dyn RowMap>>,
    pub(super) table: Table,
    pub(super) shortlist: Shortlist,
    traps: Traps,
    pub(super) plan: Plan,
}

impl BlockDecoder {
    /// `budget` is about the most solutions tried for one shot, and also bounds the memory. The
    /// answer of `bursts`, a burst decoder, competes with those found.
    pub fn new(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        Self::build(code, bursts, channel, (budget, false), control)
    }

    /// The same for a sparse code, whose search the tries of `beliefs/` will lead.
    pub fn judge(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        Self::build(code, bursts, channel, (budget, true), control)
    }

    fn build(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        (budget, is_judge): (usize, bool),
        control: &Control,
    ) -> Result<Self> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let fits = |shape: Shape| (shape.input, shape.output) == (code.r, 2 * code.n);
        ensure!(bursts.iter().all(|map| fits(map.shape())), "the burst decoder is of another code");
        let (geometry, model) = (Geometry::new(code, control)?, Model::new(channel, code.n));
        let set_up = SetUp { geometry: &geometry, model: &model, budget, control };
        let table = Table::new(set_up)?;
        let plan = Plan::new(code, is_judge, set_up)?;
        let budget = if is_judge { budget / THRIFT } else { budget };
        let crowding = plan.crowding.of(model.channel.shares).map_or(0.0, |(.., log)| log);
        let traps = Traps::new(SetUp { budget, ..set_up }, &table, crowding)?;
        let (shortlist, signatures) = (Shortlist::new(&table, &geometry)?, Signatures::new(code)?);
        Ok(Self { geometry, model, signatures, bursts, table, shortlist, traps, plan })
    }

    /// The slot of a plain shot in the shortlist, if it has one. See [`Shortlist::find`].
    #[inline(always)]
    pub(super) fn slot(&self, syndromes: &[u8], hints: &Hints) -> Option<&Slot> {
        if hints.is_plain() { self.shortlist.find(&self.table, syndromes) } else { None }
    }

    pub(super) fn start<'a>(&'a self, control: &'a Control) -> Result<BlockSession<'a>> {
        Ok(BlockSession {
            decoder: self,
            shot: Shot::new(&self.geometry, &self.model, control),
            log_unseen: 0.0,
            erasure: Erasure::new(&self.geometry, &self.signatures),
            row: vec![0; self.geometry.pure_errors.words()],
            bursts: self.bursts.as_ref().map(|map| map.worker(control)).transpose()?,
            traps: self.traps.scratch(&self.geometry)?,
            searcher: Searcher::default(),
            given: Vec::new(),
        })
    }
}

/// How far the rounds for one syndrome have gone. If they are not settled, they can go on from there.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// Their number, which seeds the next, so that no two are alike.
    pub spent: usize,
    /// The log probability of the errors that they have not tried.
    pub log_missed: f64,
    pub is_settled: bool,
}

/// One thread's decoding of one shot after another.
pub(super) struct BlockSession<'a> {
    decoder: &'a BlockDecoder,
    pub shot: Shot<'a>,
    /// The log probability of the syndrome's errors that the latest search has not seen.
    pub log_unseen: f64,
    pub erasure: Erasure<'a>,
    /// A Pauli row.
    row: Vec<u64>,
    bursts: Option<Worker<'a>>,
    traps: TrapScratch,
    searcher: Searcher,
    /// The answer, if the caller has fixed one and wants just its confidence.
    given: Vec<u64>,
}

impl BlockSession<'_> {
    /// Leaves in `shot.operator` a correction of the qubits that were not erased, and returns the confidence
    /// in its class. The pool is left with the errors that were found, which may be none.
    ///
    /// Every shot takes the same five steps, and most plain shots end in the first. In the third, a plain shot
    /// goes to the prepared traps. One with priors gets a turn of those, then all errors of up to three hits,
    /// and then traps and random rounds in turn. One with erasures does the same without the prepared traps.
    #[inline(never)]
    pub(super) fn decode(&mut self, syndrome: &[u8], hints: &Hints, effort: Effort) -> Result<f64> {
        let (BlockDecoder { table, traps, plan, .. }, is_plain) = (self.decoder, hints.is_plain());
        // 1. Take the erased qubits out, or else look in the table. That answers most shots.
        self.pose(syndrome, hints.erased)?;
        let Shot { geometry, syndrome: left, operator, noise, .. } = &mut self.shot;
        let (has_erasures, is_quiet) = (!hints.erased.is_empty(), bits::is_zero(left));
        if is_quiet {
            operator.fill(0);
            if hints.is_silent {
                return Ok(1.0);
            }
        }
        let entry = if has_erasures { None } else { table.find(geometry, left, operator) };
        let listed = entry.filter(|_| is_plain);
        if listed.is_some() && effort == Effort::Answer {
            return Ok(1.0);
        } else if let Some(entry) = listed.filter(|_| plan.moves.is_empty())
            && (effort == Effort::Rough || (plan.rivals == 0 && traps.is_rated_at_once(entry.mass)))
        {
            return Ok(entry.confidence(traps.unlisted));
        } else if !hints.priors.is_empty() {
            simd::tuned!(noise.weigh(false, |qubit| hints.priors[qubit * (hints.skipped + 1)]));
        }
        if entry.is_some() || is_quiet {
            self.shot.offer_operator();
        }
        if !is_plain && let Some(confidence) = self.open_account(effort) {
            return Ok(confidence);
        }
        self.erasure.shrink(&mut self.shot)?;
        if entry.is_none() {
            self.find_any(syndrome, has_erasures)?;
        }

        // 2. With hints, a small code has all its errors added up.
        if let Some(normalizer) = plan.normalizer.as_ref().filter(|_| !is_plain) {
            self.shot.pool.clear();
            self.log_unseen = simd::tuned!(add_up(&mut self.shot, normalizer, false))?;
            self.take_answer();
            return Ok(self.share());
        }

        // 3. Search: from the leads, then in random traps, and then around the best error.
        let is_sparse = plan.method == Method::Beliefs;
        self.traps.start(&self.shot.syndrome);
        if is_sparse {
            self.offer_leads();
            self.run(Kind::Guided, plan.guided)?;
        }
        let before = self.shot.pool.log_likeliest();
        if !is_plain {
            self.search_hinted(effort)?;
        } else if listed.is_none() {
            self.trap(Aim::Decide)?;
        }
        if !plan.moves.is_empty() {
            let is_new = !is_sparse || self.shot.pool.log_likeliest() > before;
            self.run(Kind::Guided, if is_new { plan.guided } else { 0 })?;
            self.searcher.try_moves(plan, &mut self.shot)?;
        }

        // 4. Answer with the heaviest class, unless the table has answered.
        if listed.is_none() && !self.take_answer() {
            self.shot.geometry.classify(&mut self.shot.operator);
            return Ok(0.0);
        } else if effort == Effort::Answer {
            return Ok(1.0);
        }

        // 5. Look for the answer's rivals, and rate it.
        let is_rated = effort == Effort::Confidence;
        if is_rated && plan.rivals > 0 {
            self.run(Kind::Rivals, plan.rivals)?;
            self.searcher.try_moves(plan, &mut self.shot)?;
        }
        if is_plain && !is_sparse && (is_rated || plan.guided > 0) {
            self.trap(Aim::Rate)?;
        }
        self.log_unseen = traps.log_unseen(&self.traps) + plan.log_allowance;
        // Traps may not come upon a rival that the table knows, so the table's own figure is a limit.
        let most = listed.filter(|_| !is_sparse).map_or(1.0, |entry| entry.confidence(0.0));
        let confidence = if is_plain { self.share().min(most) } else { self.hinted_share() };
        Ok(if is_rated { plan.tempered(confidence) } else { confidence })
    }

    /// As [`Self::decode`] for a judge. With an `answer`, it returns the confidence in that one.
    pub(super) fn decode_led(
        &mut self,
        syndrome: &[u8],
        hints: &Hints,
        effort: Effort,
        leads: Vec<Lead>,
        answer: Option<&[u64]>,
    ) -> Result<f64> {
        self.searcher.leads = leads;
        answer.unwrap_or(&[]).clone_into(&mut self.given);
        self.decode(syndrome, hints, effort)
    }

    /// Offers the errors of the leads, and the given answer.
    fn offer_leads(&mut self) {
        let Self { searcher, given, shot: Shot { geometry, noise, pool, .. }, .. } = self;
        let errors = searcher.leads.iter_mut().filter_map(|lead| lead.error.as_mut());
        for error in errors.chain([given]).filter(|error| !error.is_empty()) {
            geometry.classify(error);
            geometry.project(error);
            pool.offer(error, noise.log_probability(error));
        }
    }

    /// Whether the table lists a plain shot. If so, its answer is left in `shot.operator`.
    pub(super) fn look_up(&mut self, syndrome: &[u8]) -> Result<bool> {
        self.pose(syndrome, &[])?;
        let Shot { geometry, syndrome, operator, .. } = &mut self.shot;
        Ok(self.decoder.table.find(geometry, syndrome, operator).is_some())
    }

    /// Turns to a shot with this packed syndrome and these erased qubits, under the channel alone.
    #[inline(always)]
    pub(super) fn pose(&mut self, syndrome: &[u8], erased: &[u8]) -> Result<()> {
        self.shot.pool.clear();
        self.shot.noise.reset(erased);
        self.erasure.eliminate(erased, syndrome, &mut self.shot)
    }

    /// Starts the account of the unseen errors. Returns a confidence if the pool's one error needs no search.
    fn open_account(&mut self, effort: Effort) -> Option<f64> {
        let (plan, unseen) = (&self.decoder.plan, &mut self.searcher.unseen);
        let best = self.shot.pool.log_likeliest();
        *unseen = Unseen::new(&plan.crowding, &self.shot);
        unseen.limit(-libm::expm1(best.min(-f64::EPSILON)));
        // An error that has half of all the probability is the answer in any code.
        let is_random = plan.moves.is_empty() && plan.rivals == 0 && plan.normalizer.is_none();
        let is_sure = is_random && unseen.is_dwarfed(&self.shot.pool, TO_SETTLE[0]);
        if effort == Effort::Answer && best > -LN_2 {
            Some(1.0)
        } else {
            is_sure.then(|| self.hinted_share())
        }
    }

    /// Gives the operator the letters of some error with the syndrome, and offers it if it is a burst.
    fn find_any(&mut self, syndrome: &[u8], has_erasures: bool) -> Result<()> {
        let (Shot { geometry, syndrome: left, operator, noise, .. }, mut is_burst) =
            (&mut self.shot, [0]);
        if let Some(bursts) = self.bursts.as_mut().filter(|_| !has_erasures) {
            let row = &mut bytemuck::cast_slice_mut(&mut self.row)[..geometry.n.div_ceil(4)];
            bursts(&syndrome[..geometry.r.div_ceil(8)], row, &mut is_burst)?;
        } else {
            geometry.pure_errors.apply(bits::as_bytes(left), &mut self.row);
        }
        read_letters(geometry.n, bits::as_bytes(&self.row), operator);
        if is_burst == [1] || !noise.is_plain() || self.decoder.plan.normalizer.is_some() {
            geometry.classify(operator);
            geometry.project(operator);
        }
        if is_burst == [1] {
            self.shot.offer_operator();
        }
        Ok(())
    }

    /// The random traps of a shot with hints. Those that were made in advance are far quicker than a round,
    /// but know nothing of the hints. So the two take turns.
    fn search_hinted(&mut self, effort: Effort) -> Result<()> {
        let plan = &self.decoder.plan;
        self.trap(Aim::Turn(plan.cost))?;
        if self.searcher.unseen.is_dwarfed(&self.shot.pool, TO_SETTLE[0])
            || !self.searcher.try_nearby(plan, &mut self.shot)?
            // No round can change the answer if all classes are guessed.
            || (self.shot.logicals == 0 && self.shot.pool.len() > 0)
        {
            return Ok(());
        }
        let is_backup = plan.method == Method::Beliefs || effort == Effort::Rough;
        for number in 0..plan.rounds / if is_backup { THRIFT } else { 1 } {
            self.searcher.unseen.log_reach = self.decoder.traps.log_reach(&self.traps);
            if self.searcher.run(plan, &mut self.shot, Kind::Random, number..number + 1)?.is_some()
            {
                break;
            }
            self.trap(Aim::Turn(plan.cost))?;
        }
        Ok(())
    }

    /// Makes up to `most` more rounds for a shot whose noise, operator and pool the caller has set.
    /// Guided ones would find the same errors again, unless the noise `is_new`.
    pub(super) fn resume(&mut self, done: &mut Progress, most: usize, is_new: bool) -> Result<()> {
        let (plan, Progress { spent, log_missed, .. }) = (&self.decoder.plan, *done);
        if let Some(normalizer) = plan.normalizer.as_ref().filter(|_| plan.is_tiny()) {
            self.log_unseen = simd::tuned!(add_up(&mut self.shot, normalizer, true))?;
            done.is_settled = true;
            return Ok(());
        }
        let Self { searcher, shot, .. } = self;
        searcher.unseen = Unseen::new(&plan.crowding, shot);
        searcher.unseen.limit(libm::exp(log_missed));
        done.is_settled =
            searcher.unseen.is_dwarfed(&shot.pool, TO_SETTLE[usize::from(log_missed < 0.0)]);
        if !done.is_settled {
            let made = searcher.run(plan, shot, Kind::Random, spent..spent + most)?;
            let (spent, log_missed) =
                (spent + made.unwrap_or(most), libm::log(searcher.unseen.mass));
            *done = Progress { spent, log_missed, is_settled: made.is_some() };
        }
        if is_new || plan.guided == 0 {
            searcher.run(plan, shot, Kind::Guided, 0..plan.guided)?;
            searcher.try_moves(plan, shot)?;
        }
        self.log_unseen = searcher.unseen.log_rivals(shot);
        Ok(())
    }

    /// After `decode`, adds errors that are too unlikely to be the answer, such as long bursts.
    pub(super) fn dig(&mut self) -> Result<()> {
        let BlockDecoder { geometry, model, traps, plan, .. } = self.decoder;
        self.erasure.shrink(&mut self.shot)?;
        if plan.is_tiny() {
            self.shot.pool.clear();
            return self.resume(&mut Progress::default(), 0, false);
        }
        self.traps.start(&self.shot.syndrome);
        self.trap(Aim::Dig)?;
        if self.shot.noise.is_plain() {
            self.log_unseen = traps.log_unseen(&self.traps);
        }
        self.shot.offer_operator();
        // A trap has room for both letters of r / 2 qubits, or for one letter of nearly r.
        let widths = [geometry.r.div_ceil(2), geometry.r * ONE_LETTER_EIGHTHS / 8];
        let mut widths = widths.into_iter().take(1 + usize::from(model.channel.is_biased()));
        widths.try_for_each(|width| self.searcher.try_windows(plan, &mut self.shot, width))
    }

    /// Writes the operator as a packed correction, with its letters on the erased qubits. Returns their chance.
    #[inline(never)]
    pub(super) fn write(&mut self, output: &mut [u8]) -> f64 {
        let chance = self.erasure.complete(&mut self.shot.operator);
        write_letters(self.decoder.geometry.n, &self.shot.operator, &mut self.row);
        bits::write_row(output, &self.row);
        chance
    }

    fn run(&mut self, kind: Kind, rounds: usize) -> Result<()> {
        self.searcher.run(&self.decoder.plan, &mut self.shot, kind, 0..rounds).map(drop)
    }

    /// The traps that were made in advance are of no use once qubits are erased.
    fn trap(&mut self, aim: Aim) -> Result<()> {
        if self.shot.geometry.has_erasures() {
            return Ok(());
        }
        self.decoder.traps.search(&mut self.shot, aim, &mut self.traps)
    }

    /// Makes the given answer the shot's operator, or else that of the pool, if it has one.
    fn take_answer(&mut self) -> bool {
        let is_given = !self.given.is_empty() && self.decoder.plan.normalizer.is_none();
        let answer = if is_given { Some(&self.given[..]) } else { self.shot.pool.answer() };
        answer.map(|answer| self.shot.operator.copy_from_slice(answer)).is_some()
    }

    /// The share of the operator's class, beside the others in the pool and the unseen errors.
    fn share(&self) -> f64 {
        self.shot.pool.confidence(self.shot.geometry.class(&self.shot.operator), self.log_unseen)
    }

    /// The same with hints. An unseen error is as likely to be in that class as in any other.
    fn hinted_share(&mut self) -> f64 {
        let Self { searcher, shot, decoder, .. } = self;
        self.log_unseen = searcher.unseen.log_rivals(shot) + decoder.plan.log_allowance;
        let unseen = 1.0 - self.shot.pool.share_found(self.log_unseen);
        (self.share() + unseen * chance_of(self.shot.logicals)).min(1.0)
    }
}

impl RatingDecoder for BlockDecoder {
    fn about(&self) -> About {
        let Self { geometry, traps, plan, .. } = self;
        // Even a chunk of the hardest shots, which are guided twice, ends within a fifth of a second or so.
        // It fills the planes of the maps around it, but stays below what `Shape::is_cheap` takes for cheap.
        let chunk =
            ((1 << 25) / (traps.work() + 2 * plan.guided * plan.cost + 1)).clamp(1, ROWS - 1);
        // A syndrome may be listed under one class, while the errors left out favour another.
        let (method, is_complete) = (plan.method, plan.method == Method::Table);
        let shape = Shape { input: geometry.r, output: 2 * geometry.n, chunk };
        let weighs_hinted_exactly = plan.normalizer.is_some();
        About { shape, method, is_complete, weighs_exactly: is_complete, weighs_hinted_exactly }
    }

    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>> {
        let mut session = self.start(control)?;
        Ok(Box::new(move |syndrome, hints, output| {
            let slot = self.slot(syndrome, hints);
            if let Some((row, confidence)) =
                slot.and_then(|slot| slot.answer(effort == Effort::Answer))
            {
                bits::copy_short(output, &row[..output.len()]);
                return Ok(confidence);
            }
            let confidence = session.decode(syndrome, hints, effort)?;
            slot.inspect(|slot| slot.remember(confidence));
            Ok(both(confidence, session.write(output)))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    fn decoder(code: &Stabilizer, channel: Channel, budget: usize) -> BlockDecoder {
        BlockDecoder::new(code, None, &channel, budget, &Control::new(1)).unwrap()
    }

    fn decoded(decoder: &BlockDecoder, error: &str) -> (String, f64) {
        answer(decoder, &decoder.geometry, &decoder.geometry.syndrome(error).to_le_bytes())
    }

    #[test]
    fn the_shortlist_changes_no_answer_and_no_confidence() {
        let build = || decoder(&repetition_code(12), markov(0.05, 0.5), 1 << 12);
        let (quick, plain) = (build(), BlockDecoder { shortlist: Shortlist::default(), ..build() });
        // The second round gets the confidences that the first has left in the shortlist.
        for error in ["", "X", "IIXY", "XIIIIIXX", "XIXIXIXIXI"].repeat(2) {
            assert_eq!(decoded(&quick, error), decoded(&plain, error));
        }
        let slot = quick.slot(&[1, 0], &Hints::default()).unwrap();
        assert_eq!(slot.answer(false).unwrap().1, decoded(&plain, "X").1);
    }

    #[test]
    fn a_search_answers_what_the_table_does_not_list() {
        let channel = markov(0.01, 0.0).biased([1.0, 0.0, 0.0]).unwrap();
        let decoder = decoder(&repetition_code(20), channel, 1 << 14);
        let (error, mut unused) = ("XIIXXIIIXIIIXIIXIXII", decoder.geometry.operator(""));
        let syndrome = [decoder.geometry.syndrome(error)];
        assert!(decoder.table.find(&decoder.geometry, &syndrome, &mut unused).is_none());
        // The only other error of X alone with this syndrome is its complement, of 13 hits.
        let (answer, confidence) = decoded(&decoder, "IXXIIXXXIXXXIXXIXIXX");
        assert_eq!((answer.as_str(), decoder.plan.method), (error, Method::Guided));
        assert!(0.0 < confidence && confidence <= 1.0);
    }
}

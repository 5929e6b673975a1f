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

use super::choose::{Method, lists_all};
use super::prepared::{Entry, SetUp, Shortlist, Slot, Table, TrapScratch, Traps};
use super::problem::{Erasure, Geometry, Hints, Model, Shot, Signatures};
use super::rating::{MAX_BUDGET, RatingDecoder, Session, both};
use super::search::{Crowding, Search, Searcher, Unseen};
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
    method: Method,
    signatures: Signatures,
    crowding: Crowding,
    bursts: Option<Arc<dyn RowMap>>,
    table: Table,
    shortlist: Option<Shortlist>,
    traps: Traps,
    pub(super) search: Search,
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
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let fits = |shape: Shape| (shape.input, shape.output) == (code.r, 2 * code.n);
        ensure!(bursts.iter().all(|map| fits(map.shape())), "the burst decoder is of another code");
        let (geometry, model) = (Geometry::new(code, control)?, Model::new(channel, code.n));
        let set_up = SetUp { geometry: &geometry, model: &model, budget, control };
        let table = Table::new(set_up, lists_all(code.n, budget))?;
        let search = Search::new(code, &geometry, &model, budget, control)?;
        let method = Method::of_block(code.n, budget, search.is_sparse());
        let crowding = Crowding::default();
        let traps = if method == Method::Beliefs {
            Traps::new(SetUp { budget: budget / BACKUP_DIVISOR, ..set_up }, &table, 0.0)?
        } else {
            let common = crowding.of(&geometry, model.channel.shares, control)?;
            Traps::new(set_up, &table, common.map_or(0.0, |(.., log_factor)| log_factor))?
        };
        let (shortlist, signatures) = (Shortlist::new(&table, &geometry)?, Signatures::new(code)?);
        Ok(Self {
            geometry,
            model,
            method,
            signatures,
            crowding,
            bursts,
            table,
            shortlist,
            traps,
            search,
        })
    }

    /// The slot of a plain shot in the shortlist, if it has one. See [`Shortlist::find`].
    #[inline(always)]
    pub(super) fn slot(&self, syndromes: &[u8], hints: &Hints) -> Option<&Slot> {
        self.shortlist.as_ref().filter(|_| hints.is_plain())?.find(&self.table, syndromes)
    }

    pub(super) fn prefetch(&self, syndromes: &[u8]) {
        self.shortlist.iter().for_each(|shortlist| shortlist.prefetch(&self.table, syndromes));
    }

    pub(super) fn start<'a>(&'a self, control: &'a Control) -> Result<BlockSession<'a>> {
        Ok(BlockSession {
            decoder: self,
            shot: Shot::new(&self.geometry, &self.model, control),
            log_unseen: 0.0,
            erasure: Erasure::new(&self.geometry, &self.signatures),
            has_erasures: false,
            row: vec![0; self.geometry.pure_errors.words()],
            bursts: self.bursts.as_ref().map(|map| map.worker(control)).transpose()?,
            traps: self.traps.scratch(&self.geometry)?,
            searcher: None,
        })
    }
}

/// What a caller wants to know of the correction, which is the same for the first and the last.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// Just whether an error was found.
    Answer,
    /// A first opinion, with no long search and none just for the rivals.
    Rough,
    Confidence,
}

impl Effort {
    pub(super) fn of(rated: bool) -> Self {
        if rated { Self::Confidence } else { Self::Answer }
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
    erasure: Erasure<'a>,
    has_erasures: bool,
    /// A Pauli row.
    row: Vec<u64>,
    bursts: Option<Worker<'a>>,
    traps: TrapScratch,
    /// Made on first use, since it is large.
    searcher: Option<Searcher<'a>>,
}

impl<'a> BlockSession<'a> {
    /// Leaves in `shot.operator` a correction of the qubits that were not erased, and returns the confidence
    /// in its class. The pool is left with the errors that were found, which may be none.
    pub(super) fn decode(&mut self, syndrome: &[u8], hints: &Hints, effort: Effort) -> Result<f64> {
        let BlockDecoder { method, table, traps, search, .. } = self.decoder;
        // 1. Take the erased qubits out, or else look in the table. That answers most shots.
        self.pose(syndrome, hints.erased)?;
        let Shot { geometry, syndrome: words, operator, .. } = &mut self.shot;
        let left = if self.has_erasures { self.erasure.syndrome_left() } else { &*words };
        let is_explained = self.has_erasures && bits::is_zero(left);
        if hints.is_silent && bits::is_zero(left) {
            operator.fill(0);
            return Ok(1.0);
        }
        let entry = if self.has_erasures { None } else { table.find(geometry, words, operator) };
        let listed = entry.filter(|_| hints.is_plain());
        if listed.is_some() && effort == Effort::Answer {
            return Ok(1.0);
        } else if let Some(entry) = listed.filter(|_| !search.has_moves())
            && (effort == Effort::Rough || traps.is_rated_at_once(entry.mass))
        {
            return Ok(entry.confidence(traps.unlisted()));
        }
        if !hints.priors.is_empty() {
            simd::tuned!(self.shot.noise.weigh(false, |qubit| hints.prior(qubit)));
        }
        let mut unseen = if hints.is_plain() { None } else { Some(self.account()?) };
        if entry.is_some() || is_explained {
            self.shot.offer_operator();
            let pool = &self.shot.pool;
            // An error that has half of all the probability is the answer in any code.
            if effort == Effort::Answer && pool.log_likeliest() > -LN_2 {
                return Ok(1.0);
            } else if let Some(unseen) =
                unseen.as_mut().filter(|_| !search.has_moves() && !search.is_small())
            {
                unseen.limit(-libm::expm1(pool.log_likeliest()));
                if unseen.is_dwarfed(pool, TO_SETTLE[0]) {
                    return Ok(self.confidence(unseen));
                }
            }
        }
        if entry.is_none() {
            self.find_any(syndrome, hints.is_plain() && search.guide.is_none())?;
        }

        // 2. With hints, a small code has all its errors added up.
        if !hints.is_plain() && search.is_small() {
            self.shot.pool.clear();
            self.log_unseen = search.add_up(&mut self.shot, false)?;
            self.take_answer();
            return Ok(self.share(self.log_unseen));
        }

        // 3. Search: by beliefs, then in random traps, and then around the best error.
        self.traps.start(&self.shot.syndrome);
        if *method == Method::Beliefs {
            self.with_searcher(Searcher::try_guided)?;
        }
        let before = self.shot.pool.log_likeliest();
        match &mut unseen {
            Some(unseen) => self.search_hinted(unseen, effort)?,
            None if listed.is_none() => traps.search(&mut self.shot, TO_DECIDE, &mut self.traps)?,
            None => {}
        }
        if *method == Method::Guided
            || (*method == Method::Beliefs && self.shot.pool.log_likeliest() > before)
        {
            self.with_searcher(Searcher::try_guided)?;
        }
        if search.has_moves() {
            self.with_searcher(Searcher::try_moves)?;
        }

        // 4. Answer with the heaviest class, unless the table has answered.
        if listed.is_none() && !self.take_answer() {
            self.decoder.geometry.read(bits::as_bytes(&self.row), &mut self.shot.operator);
            self.shot.geometry.project(&mut self.shot.operator);
            return Ok(0.0);
        }
        if effort == Effort::Confidence && search.guide.is_some() {
            self.with_searcher(Searcher::try_rivals)?;
        }
        let confidence = match unseen {
            _ if effort == Effort::Answer => 1.0,
            Some(unseen) => self.confidence(&unseen),
            None => self.rate_plain(listed, effort)?,
        };
        Ok(if effort == Effort::Confidence { search.tempered(confidence) } else { confidence })
    }

    /// Turns to a shot with this packed syndrome and these erased qubits, under the channel alone.
    #[inline(always)]
    pub(super) fn pose(&mut self, syndrome: &[u8], erased: &[u8]) -> Result<()> {
        let Self { shot, erasure, has_erasures, .. } = self;
        shot.pool.clear();
        shot.noise.reset(erased);
        *has_erasures = !erased.is_empty();
        if *has_erasures {
            shot.operator.fill(0);
            return simd::tuned!(erasure.eliminate(erased, syndrome, shot.control));
        }
        erasure.restore(shot);
        bits::read_row(&mut shot.syndrome, syndrome, shot.geometry.r);
        Ok(())
    }

    /// Gives the shot the smaller problem that its erasures leave.
    pub(super) fn shrink(&mut self) -> Result<()> {
        if self.has_erasures { self.erasure.shrink(&mut self.shot) } else { Ok(()) }
    }

    /// Leaves some error with the syndrome in `row`, and offers it if it is a burst. The shot gets it too,
    /// unless it `can_wait` to see whether the traps find a better one.
    fn find_any(&mut self, syndrome: &[u8], can_wait: bool) -> Result<()> {
        self.shrink()?;
        let (Shot { geometry, syndrome: left, operator, .. }, mut is_burst) = (&mut self.shot, [0]);
        if let Some(bursts) = self.bursts.as_mut().filter(|_| !self.has_erasures) {
            let row = &mut bytemuck::cast_slice_mut(&mut self.row)[..geometry.n.div_ceil(4)];
            bursts(&syndrome[..geometry.r.div_ceil(8)], row, &mut is_burst)?;
        } else {
            geometry.pure_errors.apply(bits::as_bytes(left), &mut self.row);
        }
        if is_burst == [1] || !can_wait {
            geometry.read(bits::as_bytes(&self.row), operator);
            geometry.project(operator);
        }
        if is_burst == [1] {
            self.shot.offer_operator();
        }
        Ok(())
    }

    /// The random traps of a shot with hints. Those that were made in advance are far quicker than a round,
    /// but know nothing of the hints. So the two take turns, unless some qubits were erased.
    fn search_hinted(&mut self, unseen: &mut Unseen, effort: Effort) -> Result<()> {
        let BlockDecoder { method, traps, search, geometry, .. } = self.decoder;
        let (has_traps, is_moot) = (!self.has_erasures, self.dimensions_left() == 0);
        let Self { shot, traps: scratch, searcher, .. } = self;
        let mut take_turn = |shot: &mut Shot, margins: [f64; 2]| match has_traps {
            true => traps.take_turn(shot, (margins, search.random.cost), scratch),
            false => Ok(f64::INFINITY),
        };
        take_turn(shot, TO_DECIDE)?;
        if unseen.is_dwarfed(&shot.pool, TO_SETTLE[0]) {
            return Ok(());
        }
        let searcher = Searcher::in_slot(searcher, search, geometry)?;
        // No round can change the answer if all classes are guessed.
        if searcher.try_nearby(shot, unseen, true)? && !(is_moot && shot.pool.len() > 0) {
            let backup = if *method == Method::Beliefs { BACKUP_DIVISOR } else { 1 };
            let thrift = if effort == Effort::Rough { FIRST_THRIFT } else { 1 };
            let rounds = search.random.rounds / backup / thrift;
            searcher.try_random(shot, unseen, 0..rounds, &mut |shot| take_turn(shot, TO_RATE))?;
        }
        Ok(())
    }

    /// Makes at most `allowance` more rounds for a shot whose noise, operator and pool the caller has set,
    /// and then any guided ones if it `is_new`.
    pub(super) fn resume(
        &mut self,
        progress: &mut Progress,
        allowance: usize,
        is_new: bool,
    ) -> Result<()> {
        let search = &self.decoder.search;
        if search.is_tiny() {
            (self.log_unseen, progress.is_settled) = (search.add_up(&mut self.shot, true)?, true);
            return Ok(());
        }
        let mut unseen = self.account()?;
        unseen.limit(libm::exp(progress.log_missed));
        let margin = TO_SETTLE[usize::from(progress.log_missed < 0.0)];
        progress.is_settled = unseen.is_dwarfed(&self.shot.pool, margin);
        if !progress.is_settled && allowance > 0 {
            let numbers = progress.spent..progress.spent + allowance;
            let done = self.with_searcher(|searcher, shot| {
                searcher.try_random(shot, &mut unseen, numbers, &mut |_| Ok(f64::INFINITY))
            })?;
            let spent = progress.spent + done.unwrap_or(allowance);
            *progress =
                Progress { spent, log_missed: libm::log(unseen.mass), is_settled: done.is_some() };
        }
        if is_new && search.guide.is_some() {
            self.with_searcher(Searcher::try_guided)?;
        }
        if search.has_moves() && (is_new || search.guide.is_none()) {
            self.with_searcher(Searcher::try_moves)?;
        }
        self.log_unseen = unseen.log_rivals(&self.shot);
        Ok(())
    }

    /// After `decode`, adds errors that are too unlikely to be the answer, by up to `gap` in log
    /// probability, and the solutions in every window of these widths.
    pub(super) fn dig(&mut self, gap: f64, widths: &[usize]) -> Result<()> {
        self.shrink()?;
        if self.decoder.search.is_tiny() {
            self.shot.pool.clear();
            return self.resume(&mut Progress::default(), 0, false);
        } else if !self.has_erasures {
            self.decoder.traps.search_below_floor(&mut self.shot, gap, &mut self.traps)?;
        }
        if self.shot.noise.is_plain() {
            self.log_unseen = self.decoder.traps.log_unseen(&self.traps);
        }
        self.shot.offer_operator();
        self.with_searcher(|searcher, shot| {
            widths.iter().try_for_each(|&width| searcher.try_windows(shot, width))
        })
    }

    fn with_searcher<T>(
        &mut self,
        work: impl FnOnce(&mut Searcher<'a>, &mut Shot) -> Result<T>,
    ) -> Result<T> {
        let BlockDecoder { search, geometry, .. } = self.decoder;
        work(Searcher::in_slot(&mut self.searcher, search, geometry)?, &mut self.shot)
    }

    /// The independent checks that the erasures leave.
    pub(super) fn checks(&self) -> usize {
        if self.has_erasures { self.erasure.checks_left() } else { self.decoder.geometry.r }
    }

    /// The number of independent logical operators that are not guessed.
    fn dimensions_left(&self) -> usize {
        let Geometry { n, r, .. } = self.decoder.geometry;
        2 * (n - r) - if self.has_erasures { self.erasure.guesses() } else { 0 }
    }

    /// The account of a search that has not begun. The beliefs of a sparse code need no crowding.
    fn account(&self) -> Result<Unseen> {
        let BlockDecoder { geometry, method, crowding, .. } = self.decoder;
        let crowding = Some(crowding).filter(|_| *method != Method::Beliefs);
        Unseen::new(geometry, self.checks(), (&self.shot.noise, crowding), self.shot.control)
    }

    /// Makes the answer of the pool the shot's operator, if it has one.
    fn take_answer(&mut self) -> bool {
        self.shot.pool.answer().map(|answer| self.shot.operator.copy_from_slice(answer)).is_some()
    }

    /// The share of the operator's class, beside the others in the pool and a mass that was not seen.
    fn share(&self, log_unseen: f64) -> f64 {
        self.shot.pool.confidence(self.shot.geometry.class(&self.shot.operator), log_unseen)
    }

    /// The same with hints. An unseen error is as likely to be in that class as in any other.
    fn confidence(&mut self, unseen: &Unseen) -> f64 {
        self.log_unseen = unseen.log_rivals(&self.shot);
        let by_chance =
            (1.0 - self.shot.pool.share_found(self.log_unseen)) * chance_of(self.dimensions_left());
        (self.share(self.log_unseen) + by_chance).min(1.0)
    }

    /// The confidence of a plain shot, whose traps go on to look for rivals. They may not come upon one
    /// that the table knows, so the confidence is held to the table's own figure.
    fn rate_plain(&mut self, listed: Option<&Entry>, effort: Effort) -> Result<f64> {
        let BlockDecoder { method, traps, .. } = self.decoder;
        if *method == Method::Guided || (*method != Method::Beliefs && effort == Effort::Confidence)
        {
            traps.search(&mut self.shot, TO_RATE, &mut self.traps)?;
        }
        let most = listed
            .filter(|_| *method != Method::Beliefs)
            .map_or(1.0, |entry| entry.confidence(0.0));
        Ok(self.share(traps.log_unseen(&self.traps)).min(most))
    }

    /// Gives the operator its letters on the erased qubits, and returns the chance that those are right.
    #[inline(always)]
    pub(super) fn complete(&mut self) -> f64 {
        if !self.has_erasures {
            return 1.0;
        }
        simd::tuned!(self.erasure.complete(&mut self.shot.operator));
        chance_of(self.erasure.guesses())
    }
}

/// The chance that so many guesses are all right. It is never 0.
fn chance_of(guesses: usize) -> f64 {
    f64::from_bits((1023 - guesses.min(1022) as u64) << 52)
}

impl RatingDecoder for BlockDecoder {
    fn shape(&self) -> Shape {
        // Even a chunk of the hardest shots ends within a fifth of a second or so.
        // It fills the planes of the maps around it, but stays below what `Shape::is_cheap` takes for cheap.
        let work = self.traps.work() + self.search.guided_work(&self.geometry);
        let chunk = ((1 << 25) / (work + 1)).clamp(1, ROWS - 1);
        Shape { input: self.geometry.r, output: 2 * self.geometry.n, chunk }
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let (mut session, effort) = (self.start(control)?, Effort::of(rated));
        Ok(Box::new(move |syndrome, hints, output| {
            let slot = self.slot(syndrome, hints);
            if let Some(slot) = slot
                && let Some(confidence) = if rated { slot.confidence() } else { Some(1.0) }
            {
                output.copy_from_slice(&slot.correction()[..output.len()]);
                return Ok(confidence);
            }
            let confidence = session.decode(syndrome, hints, effort)?;
            slot.inspect(|slot| slot.remember(confidence));
            let confidence = both(confidence, session.complete());
            self.geometry.write(&session.shot.operator, &mut session.row);
            bits::write_row(output, &session.row);
            Ok(confidence)
        }))
    }

    fn method(&self) -> Method {
        self.method
    }

    fn is_complete(&self) -> bool {
        // A syndrome may be listed under one class, while the errors left out favour another.
        self.method == Method::Table
    }

    fn weighs_exactly(&self, has_hints: bool) -> bool {
        if has_hints { self.search.is_small() } else { self.is_complete() }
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
        let build = || decoder(&repetition_code(12), Channel::new(0.05, 0.5).unwrap(), 1 << 12);
        let (quick, plain) = (build(), BlockDecoder { shortlist: None, ..build() });
        // The second round gets the confidences that the first has left in the shortlist.
        for error in ["", "X", "IIXY", "XIIIIIXX", "XIXIXIXIXI"].repeat(2) {
            assert_eq!(decoded(&quick, error), decoded(&plain, error));
        }
        let slot =
            quick.shortlist.as_ref().and_then(|shortlist| shortlist.find(&quick.table, &[1, 0]));
        assert_eq!(slot.unwrap().confidence(), Some(decoded(&plain, "X").1));
    }

    #[test]
    fn a_search_answers_what_the_table_does_not_list() {
        let channel = Channel::new(0.01, 0.0).unwrap().biased([1.0, 0.0, 0.0]).unwrap();
        let decoder = decoder(&repetition_code(20), channel, 1 << 14);
        let (error, mut unused) = ("XIIXXIIIXIIIXIIXIXII", decoder.geometry.operator(""));
        let syndrome = [decoder.geometry.syndrome(error)];
        assert!(decoder.table.find(&decoder.geometry, &syndrome, &mut unused).is_none());
        // The only other error of X alone with this syndrome is its complement, of 13 hits.
        let (answer, confidence) = decoded(&decoder, "IXXIIXXXIXXXIXXIXIXX");
        assert_eq!((answer.as_str(), decoder.method), (error, Method::Beliefs));
        assert!(0.0 < confidence && confidence <= 1.0);
    }
}

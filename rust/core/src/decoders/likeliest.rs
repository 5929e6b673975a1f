//! The likeliest logical class of a syndrome, for any code on qubits.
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
//! does the sum over those that it can find:
//!
//! 1. `table` lists the likeliest errors in advance. It answers most shots with one look-up, and for a
//!    short code its `shortlist` has the commonest answers packed.
//! 2. `trapping` guesses sets of qubits that hold the error, and solves for it in each. It
//!    serves dense codes, in which the errors of one syndrome are as good as unrelated.
//! 3. `guided` serves codes with light stabilizers or logical operators, in which one likely
//!    error has likely neighbours. It chooses its sets from the syndrome, and visits the neighbours.
//!
//! A [`Strategy`] says which of these run, and in what order. What they find goes into a `pool.rs`.
//! The errors that they would miss have some total probability `U`, which a survey measures in
//! advance, and about `U / 2^r` of it falls on any one syndrome. So the confidence is
//! `best class / (all found + U / 2^r)`, and the search can stop as soon as an error dwarfs the
//! part of `U / 2^r` that more search could find. If `U / 2^r` is 1e-6 above, the confidence is
//! 4/8.

use super::guided::{Guided, GuidedScratch};
use super::rating::{MAX_BUDGET, RatingDecoder, Session};
use super::table::{Entry, Shortlist, Table};
use super::told::{ChainDecoder, ToldSearch};
use super::trapping::{TrapScratch, Trapping, log_crowding};
use super::tuning::{TO_DECIDE, TO_RATE};
use super::{ChannelScorer, Geometry, Scorer, SetUp, Shot};
use crate::batch::{RowMap, Shape, Worker};
use crate::channel::Channel;
use crate::error::ensure;
use crate::quantum::Stabilizer;
use crate::simd::transpose::ROWS;
use crate::{Control, Result, bits};
use std::sync::Arc;

/// Which searches follow the table. The code decides that once, as the decoder is built.
enum Strategy {
    /// The code looks like a random one, so traps find the answer and its rivals.
    Dense,
    /// The code has a few light operators. Traps find an error, and the guided search its neighbours.
    Light(Guided),
    /// Most checks are light. Their beliefs lead the guided search, and a few traps back it up.
    Sparse(Guided),
}

pub struct LikeliestDecoder {
    geometry: Geometry,
    scorer: ChannelScorer,
    bursts: Option<Arc<dyn RowMap>>,
    table: Table,
    shortlist: Option<Shortlist>,
    trapping: Trapping,
    strategy: Strategy,
}

impl LikeliestDecoder {
    /// `budget` is about the most solutions tried for one shot, and also bounds the memory. The
    /// answer of `bursts`, a burst decoder, competes with those found.
    pub fn new(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let decoder = Self::of_blocks(code, bursts, channel, budget, control)?;
        Ok(Self { shortlist: Shortlist::new(&decoder.table, &decoder.geometry)?, ..decoder })
    }

    /// The same without a shortlist, for a caller that needs operators and not packed rows.
    pub(super) fn of_blocks(
        code: &Stabilizer,
        bursts: Option<Arc<dyn RowMap>>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let fits = |shape: Shape| (shape.input, shape.output) == (code.r, 2 * code.n);
        ensure!(bursts.iter().all(|map| fits(map.shape())), "the burst decoder is of another code");
        let (geometry, scorer) =
            (Geometry::new(code, control)?, ChannelScorer::new(channel, code.n));
        let set_up = SetUp { geometry: &geometry, scorer: &scorer, budget, control };
        let table = Table::new(set_up)?;
        // A table of every error leaves nothing to search for.
        let for_guide = if table.has_every_error() { 0 } else { budget };
        let strategy = match Guided::new(code, &geometry, for_guide, control)? {
            None => Strategy::Dense,
            Some(guided) if guided.has_beliefs() => Strategy::Sparse(guided),
            Some(guided) => Strategy::Light(guided),
        };
        let trapping = Trapping::new(set_up, &table, matches!(strategy, Strategy::Sparse(_)))?;
        Ok(Self { geometry, scorer, bursts, table, shortlist: None, trapping, strategy })
    }

    pub(super) fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The guided search, if the code has light operators.
    pub(super) fn guided(&self) -> Option<&Guided> {
        match &self.strategy {
            Strategy::Dense => None,
            Strategy::Light(guided) | Strategy::Sparse(guided) => Some(guided),
        }
    }

    /// See [`log_crowding`]. The beliefs of a sparse code need no such allowance.
    pub(super) fn log_crowding(&self, control: &Control) -> Result<f64> {
        match self.strategy {
            Strategy::Sparse(_) => Ok(0.0),
            _ => log_crowding(&self.geometry, &self.scorer, control),
        }
    }

    pub(super) fn start<'a>(&'a self, control: &'a Control) -> Result<LikeliestSession<'a>> {
        Ok(LikeliestSession {
            decoder: self,
            shot: Shot::new(&self.geometry, &self.scorer, control),
            row: vec![0; self.geometry.pure_errors.words()],
            bursts: self.bursts.as_ref().map(|map| map.worker(control)).transpose()?,
            traps: self.trapping.scratch(&self.geometry)?,
            guided: None,
        })
    }
}

/// One thread's decoding of one shot after another.
pub(super) struct LikeliestSession<'a> {
    decoder: &'a LikeliestDecoder,
    pub shot: Shot<'a, &'a ChannelScorer>,
    /// A Pauli row.
    row: Vec<u64>,
    bursts: Option<Worker<'a>>,
    traps: TrapScratch,
    /// Made on first use, since it is large.
    guided: Option<GuidedScratch>,
}

impl<'a> LikeliestSession<'a> {
    /// Leaves a correction in `shot.operator`, and returns its confidence, or 1 unless `rated`.
    pub(super) fn decode(&mut self, syndrome: &[u8], rated: bool) -> Result<f64> {
        let Shot { geometry, syndrome: words, operator, .. } = &mut self.shot;
        bits::read_row(words, syndrome, geometry.r);
        match self.decoder.table.find(geometry, words, operator) {
            Some(entry) if rated => self.rate_listed(entry),
            Some(_) => Ok(1.0),
            None => self.search(syndrome, rated),
        }
    }

    /// As `decode`, with a rougher confidence: a dense code makes no search just for the rivals. The
    /// pool is left with the errors that were found, which may be none.
    pub(super) fn glance(&mut self, syndrome: &[u8]) -> Result<f64> {
        let LikeliestDecoder { table, trapping, strategy, .. } = self.decoder;
        self.shot.pool.clear();
        if !matches!(strategy, Strategy::Dense) {
            return self.decode(syndrome, true);
        }
        let Shot { geometry, syndrome: words, operator, .. } = &mut self.shot;
        bits::read_row(words, syndrome, geometry.r);
        if let Some(entry) = table.find(geometry, words, operator) {
            return Ok(entry.confidence(trapping.unlisted()));
        }
        if self.search(syndrome, false)? == 0.0 {
            return Ok(0.0);
        }
        let Shot { geometry, operator, pool, .. } = &self.shot;
        Ok(pool.confidence(geometry.class(operator), trapping.log_unseen(&self.traps)))
    }

    /// After a glance, adds errors that are too unlikely to be the answer, by up to `gap` in log
    /// probability. Returns the log probability of the errors that remain unseen.
    pub(super) fn dig(&mut self, gap: f64) -> Result<f64> {
        let trapping = &self.decoder.trapping;
        trapping.search_below_floor(&mut self.shot, gap, &mut self.traps)?;
        Ok(trapping.log_unseen(&self.traps))
    }

    /// The table's answer stands, but it may have rivals that are not listed.
    fn rate_listed(&mut self, entry: &Entry) -> Result<f64> {
        let LikeliestDecoder { strategy, trapping, .. } = self.decoder;
        if matches!(strategy, Strategy::Dense) && trapping.is_rated_at_once(entry.mass) {
            return Ok(entry.confidence(trapping.unlisted()));
        }
        self.start(true);
        if let Strategy::Light(guided) | Strategy::Sparse(guided) = strategy {
            self.guide(guided, Guided::search)?;
            self.guide(guided, Guided::weigh_classes)?;
        }
        self.rate(entry.confidence(0.0))
    }

    /// Decodes a syndrome that is not listed.
    fn search(&mut self, syndrome: &[u8], rated: bool) -> Result<f64> {
        let (geometry, mut is_burst) = (&self.decoder.geometry, [0]);
        if let Some(bursts) = &mut self.bursts {
            let row = &mut bytemuck::cast_slice_mut(&mut self.row)[..geometry.n.div_ceil(4)];
            bursts(&syndrome[..geometry.r.div_ceil(8)], row, &mut is_burst)?;
        } else {
            geometry.pure_errors.apply(syndrome, &mut self.row);
        }
        // Traps need no operator to start from, so there a mere fallback is read only if they find nothing.
        if is_burst == [1] || self.decoder.guided().is_some() {
            geometry.read(bits::as_bytes(&self.row), &mut self.shot.operator);
        }
        self.start(is_burst == [1]);
        match &self.decoder.strategy {
            Strategy::Dense => self.trap(TO_DECIDE)?,
            Strategy::Light(guided) => {
                self.trap(TO_DECIDE)?;
                self.guide(guided, Guided::search)?;
                self.guide(guided, Guided::weigh_classes)?;
            }
            Strategy::Sparse(guided) => {
                self.guide(guided, Guided::search)?;
                let before = self.shot.pool.log_likeliest();
                self.trap(TO_DECIDE)?;
                if self.shot.pool.log_likeliest() > before {
                    self.guide(guided, Guided::search)?;
                }
                self.guide(guided, Guided::weigh_classes)?;
            }
        }
        let Some(answer) = self.shot.pool.answer() else {
            if self.decoder.guided().is_none() {
                geometry.read(bits::as_bytes(&self.row), &mut self.shot.operator);
            }
            return Ok(0.0);
        };
        self.shot.operator.copy_from_slice(answer);
        if rated { self.rate(1.0) } else { Ok(1.0) }
    }

    /// The confidence of `shot.operator`. Traps may not come upon a rival that the table knows, so
    /// where they look for the rivals it is held to `listed`, the table's own figure.
    fn rate(&mut self, listed: f64) -> Result<f64> {
        let most = match self.decoder.strategy {
            Strategy::Dense | Strategy::Light(_) => self.trap(TO_RATE).map(|()| listed)?,
            Strategy::Sparse(_) => 1.0,
        };
        let Shot { geometry, operator, pool, .. } = &self.shot;
        let log_unseen = self.decoder.trapping.log_unseen(&self.traps);
        Ok(pool.confidence(geometry.class(operator), log_unseen).min(most))
    }

    /// Empties the pool for a new syndrome. `shot.operator` goes in if it `is_likely`.
    fn start(&mut self, is_likely: bool) {
        let Shot { scorer, syndrome, operator, pool, .. } = &mut self.shot;
        self.traps.start(syndrome);
        pool.clear();
        if is_likely {
            pool.offer(operator, scorer.log_probability(operator));
        }
    }

    fn trap(&mut self, margins: [f64; 2]) -> Result<()> {
        self.decoder.trapping.search(&mut self.shot, margins, &mut self.traps)
    }

    fn guide(&mut self, guided: &Guided, stage: Stage<'a>) -> Result<()> {
        let scratch = match &mut self.guided {
            Some(scratch) => scratch,
            empty => empty.insert(guided.scratch(&self.shot.geometry)?),
        };
        stage(guided, &mut self.shot, scratch)
    }
}

/// A step of the guided search.
type Stage<'a> = fn(&Guided, &mut Shot<'a, &'a ChannelScorer>, &mut GuidedScratch) -> Result<()>;

impl RatingDecoder for LikeliestDecoder {
    fn shape(&self) -> Shape {
        let guided = self.guided().map_or(0, Guided::work);
        // Even a chunk of the hardest shots ends within a fifth of a second or so.
        // It fills the planes of the maps around it, but stays below what `Shape::is_cheap` takes for cheap.
        let chunk = ((1 << 25) / (self.trapping.work() + guided + 1)).clamp(1, ROWS - 1);
        Shape { input: self.geometry.r, output: 2 * self.geometry.n, chunk }
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let mut session = self.start(control)?;
        Ok(Box::new(move |syndrome, output| {
            let slot =
                self.shortlist.as_ref().and_then(|shortlist| shortlist.find(&self.table, syndrome));
            if let Some(slot) = slot
                && let Some(confidence) = if rated { slot.confidence() } else { Some(1.0) }
            {
                slot.write(output);
                return Ok(confidence);
            }
            let confidence = session.decode(syndrome, rated)?;
            slot.inspect(|slot| slot.remember(confidence));
            self.geometry.write(&session.shot.operator, &mut session.row);
            bits::write_row(output, &session.row);
            Ok(confidence)
        }))
    }

    fn is_complete(&self) -> bool {
        // A syndrome may be listed under one class, while the errors left out favour another.
        self.table.has_every_error()
    }

    fn with_erasures(
        self: Arc<Self>,
        search: Arc<ToldSearch>,
        control: &Control,
    ) -> Result<Arc<dyn RatingDecoder>> {
        Ok(Arc::new(ChainDecoder::new(search, &self.scorer.channel, control)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    fn decoder(code: &Stabilizer, channel: Channel, budget: usize) -> LikeliestDecoder {
        LikeliestDecoder::new(code, None, &channel, budget, &Control::new(1)).unwrap()
    }

    /// The correction of an error, and its confidence.
    fn decoded(decoder: &LikeliestDecoder, error: &str) -> (String, f64) {
        let (geometry, control) = (&decoder.geometry, Control::new(1));
        let (mut row, mut operator) = (vec![0; geometry.n.div_ceil(4)], vec![0; geometry.length()]);
        let mut session = decoder.session(true, &control).unwrap();
        let confidence = session(&geometry.syndrome(error).to_le_bytes(), &mut row).unwrap();
        geometry.read(&row, &mut operator);
        (geometry.text(&operator), confidence)
    }

    #[test]
    fn the_strategy_follows_from_the_code() {
        let strategy = |code: &Stabilizer, budget: usize| {
            decoder(code, Channel::new(0.01, 0.0).unwrap(), budget).strategy
        };
        assert!(matches!(strategy(&five_qubit_code(), 1000), Strategy::Dense));
        assert!(matches!(strategy(&repetition_code(20), 1 << 14), Strategy::Sparse(_)));
        // All 4^5 errors of this one are listed.
        assert!(matches!(strategy(&repetition_code(5), 1 << 14), Strategy::Dense));
    }

    #[test]
    fn the_shortlist_changes_no_answer_and_no_confidence() {
        let (code, channel, control) =
            (repetition_code(12), Channel::new(0.05, 0.5).unwrap(), Control::new(1));
        let plain = LikeliestDecoder::of_blocks(&code, None, &channel, 1 << 12, &control).unwrap();
        let quick = decoder(&code, channel, 1 << 12);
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
        assert_eq!(answer, error);
        assert!(0.0 < confidence && confidence <= 1.0);
    }
}

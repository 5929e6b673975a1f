//! Step 3: finds the runs of open blocks that are still in doubt, and leads the beam through each.
//!
//! A run begins and ends at blocks whose answers stand. If every block is in doubt, the run is a ring,
//! which has no such block (`rings.rs`). What the beam chooses is then rated (`audit.rs`).
//!
//! Each block has some error for any syndrome, so a path can always go on. A block's syndrome has the
//! probability `2^-r` by chance, and the *lead* of a path is the log of its weight over `2^-r` for each
//! of its blocks. In a [[60,13]] block at `p = 0.08` and `μ = 0.8`, the true path gains about 11 with a
//! step, and a false one loses. So the lead tells which paths deserve a longer search.

use super::audit::Verdict;
use super::blocks::{Open, Run};
use super::links::IDENTITY;
use super::session::TurboSession;
use crate::decoders::block::Progress;
use crate::decoders::tuning::*;
use crate::{Result, memory, simd};
use libm::{exp, log};

impl TurboSession<'_> {
    /// A block whose answer stands, and whether none does, so that the surest begins a ring. It is None if
    /// nothing is in doubt. `together` is the probability that the blocks are not all wrong together.
    pub(super) fn cut(&self, together: f64) -> Option<(usize, bool)> {
        let (depth, open) = (self.decoder.syndromes.depth, &self.blocks.open);
        let standing = |open: &Open| open.confidence.min(open.alone);
        let doubtful = open.iter().find(|open| standing(open) < SURE)?;
        if let Some(certain) = (0..depth).find(|&block| self.blocks.slot(block).is_none()) {
            return Some((certain, false));
        }
        let surest =
            open.iter().fold(doubtful, |a, b| if standing(b) > standing(a) { b } else { a });
        let may_all_be_wrong = self.decoder.channel.is_biased() && together < 1.0 - MOST_DOUBT;
        Some((surest.block, (standing(surest) < SURE || may_all_be_wrong) && depth <= LONGEST_RUN))
    }

    /// The probability that the blocks are not all wrong together, which no run would show. For that, the
    /// surest block must be wrong alone, and a burst must go on through every other with the same letter.
    pub(super) fn not_all_wrong(&self) -> f64 {
        let (channel, depth) = (&self.decoder.channel, self.decoder.syndromes.depth);
        if self.blocks.open.len() < depth {
            return 1.0;
        }
        let goes_on = channel.memory().abs() * channel.shares.into_iter().fold(0.0, f64::max);
        let surest = self.blocks.open.iter().map(|open| open.alone).fold(0.0, f64::max);
        1.0 - (1.0 - surest) * libm::pow(goes_on, (depth - 1) as f64)
    }

    /// Settles the runs of open blocks after `cut`, whose answer stands.
    pub(super) fn settle_runs(&mut self, cut: usize) -> Result<()> {
        let depth = self.decoder.syndromes.depth;
        // Two blocks that were in doubt alone may have talked each other into a wrong answer.
        let needs_beam =
            |a: &Open, b: &Open| a.confidence.min(b.confidence).min(a.alone.max(b.alone)) < SURE;
        let mut done = 1;
        while done < depth {
            let blocks = (done..depth.min(done + LONGEST_RUN)).map(|i| (cut + i) % depth);
            let run = blocks.map_while(|block| Some(&self.blocks.open[self.blocks.slot(block)?]));
            let count = run.clone().count();
            if run.clone().zip(run.skip(1)).any(|(a, b)| needs_beam(a, b)) {
                let run = Run { first: (cut + done) % depth, count, depth };
                self.begin(run, true)?;
                for step in 0..count {
                    self.step(run, step)?;
                }
                self.blocks.open_mut(run.first).confidence = self.finish(run)?.confidence;
            }
            done += count.max(1);
        }
        Ok(())
    }

    /// Starts the beam at the first block of a run.
    ///
    /// Where the state is hidden or a qubit is erased, paths that end alike may still differ in what they predict. To merge
    /// them fairly the beam looks at the evidence on the blocks ahead, if that `is_trusted`.
    pub(super) fn begin(&mut self, run: Run, is_trusted: bool) -> Result<()> {
        let has_erasures = run.blocks().any(|block| self.blocks.has_erasures(block));
        self.looks_ahead = is_trusted && (self.decoder.channel.is_hidden() || has_erasures);
        self.beam.start(self.decoder.block.geometry.length());
        self.matrices[0].clear();
        self.matrices[0].resize(self.links.turns(), IDENTITY);
        let extent = [run.first, run.count, self.neighbours.reach];
        simd::tuned!(self.links.begin(extent, self.looks_ahead, &self.blocks))
    }

    /// The lead of the heaviest path, after so many steps.
    pub(super) fn lead(&self, run: Run, steps: usize) -> f64 {
        self.beam.log_scale - self.blocks.log_share(run.blocks().take(steps))
    }

    /// Extends each path by the errors of the block at this place in the run, and searches for more where
    /// none suits that path. At the first block of a ring, the errors are those in the pool.
    pub(super) fn step(&mut self, run: Run, place: usize) -> Result<()> {
        let (block, is_origin) = ((run.first + place) % run.depth, run.is_ring() && place == 0);
        let (geometry, turns) = (&self.decoder.block.geometry, self.links.turns());
        let (parents, mut log_unit) = (self.beam.latest(), None);
        let weights = parents.clone().map(|path| self.beam.paths[path].weight);
        let all = exp(-self.lead(run, place)) + weights.sum::<f64>();
        self.neighbours.odds[1].fill(1.0);
        self.links.turn_to(block, self.blocks.packed_erased(block), &self.blocks);
        for parent in parents.clone() {
            let Self { beam, links, matrices, neighbours, blocks, looks_ahead, .. } = self;
            let path = &matrices[0][(parent - parents.start) * turns..][..turns];
            simd::tuned!(links.condition(path, block, &mut neighbours.odds[0]));
            let log_foreseen = if *looks_ahead { links.log_foreseen(block, blocks) } else { 0.0 };
            // Priors would make the weights of the block's errors add up to more or less than 1.
            let first = || log_foreseen - links.log_weight(block, geometry, None);
            let weight = beam.paths[parent].weight;
            let log_weight = log(weight) - log_foreseen + *log_unit.get_or_insert_with(first);
            // Paths that end in the same error have about the same priors, so they share one search.
            let ends_anew = parent == parents.start || beam.error(parent) != beam.error(parent - 1);
            if !is_origin && ends_anew {
                let rounds = FIRST_ROUNDS + (SHARED_ROUNDS as f64 * weight / all) as usize;
                self.load(block)?;
                self.block.resume(&mut Progress::default(), rounds, false)?;
            }
            let (pool, chosen) = (&self.block.shot.pool, geometry.class(self.blocks.answer(block)));
            for error in (0..pool.len()).map(|number| pool.get(number).0) {
                let own = simd::tuned!(self.links.log_weight(block, geometry, Some(error)));
                self.beam.extend(
                    parent,
                    error,
                    log_weight + own,
                    geometry.class(error) == chosen,
                )?;
            }
        }
        let Self { beam, links, matrices: [matrices, older], .. } = self;
        // Each path costs some rounds of the search, so a small budget narrows the beam.
        let affordable = self.decoder.block.plan.rounds.max(1);
        let [width, most_paths] = if is_origin { [ORIGINS; 2] } else { [KEPT, RING_PATHS] };
        beam.prune(width.min(affordable), most_paths.min(affordable))?;
        if is_origin {
            beam.mark_origins();
        }

        std::mem::swap(matrices, older);
        matrices.clear();
        memory::reserve(matrices, beam.latest().len() * turns)?;
        for path in beam.latest() {
            let (start, parent) = (matrices.len(), beam.paths[path].parent - parents.start);
            matrices.extend_from_slice(&older[parent * turns..][..turns]);
            let (own, error) = (&mut matrices[start..], beam.error(path));
            simd::tuned!(links.extend(own, block, error, &self.blocks));
        }
        Ok(())
    }

    /// Gives the blocks the errors of the best path. Each is left with the confidence 1, so that the
    /// caller can give one of them that of the whole run.
    pub(super) fn finish(&mut self, run: Run) -> Result<Verdict> {
        let (geometry, (mut path, share, log_all)) =
            (&self.decoder.block.geometry, self.beam.finish());
        let mut is_new = false;
        for block in run.blocks().rev() {
            let (error, before) = (self.beam.error(path), self.blocks.answer(block));
            is_new |= geometry.class(error) != geometry.class(before);
            let change =
                if error == before { 1.0 - self.blocks.open_mut(block).confidence } else { 1.0 };
            self.blocks.insist(block, error);
            self.disturb(block, change);
            path = self.beam.paths[path].parent;
        }
        let of_beam = Verdict { confidence: share, found: 1.0, log_all, is_new: false };
        let first = self.audit(run, of_beam)?;
        // A block that gets a new answer in the audit outdates what the blocks before it had heard.
        let last = if first.is_new { self.audit(run, of_beam)? } else { first };
        Ok(Verdict { is_new: is_new || first.is_new, ..last })
    }
}

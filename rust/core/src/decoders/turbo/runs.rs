//! Step 3: finds the runs of open blocks that are still in doubt, and leads the beam through each.
//!
//! A run begins and ends at blocks whose answers stand. If every block is in doubt, as after a burst
//! that covers many rows, the run is a *ring*, with no such block. The beam then begins at the surest
//! block, with each of its likely errors as an *origin*, and a path must come round to its own origin.

use super::beam::Beam;
use super::blocks::Open;
use super::links::{IDENTITY, Links};
use super::session::both;
use super::{TurboDecoder, TurboSession};
use crate::channel::Square;
use crate::decoders::ordered_statistics::OrderedStatistics;
use crate::decoders::tuning::*;
use crate::decoders::under_priors::Progress;
use crate::decoders::{Scorer, Shot};
use crate::{Result, memory, simd};

/// One thread's memory for the beam.
pub(super) struct RunScratch {
    beam: Beam,
    links: Links,
    /// The matrices of each path of the latest step, and of the step before.
    matrices: [Vec<Square>; 2],
}

impl RunScratch {
    pub(super) fn new(decoder: &TurboDecoder) -> Self {
        let links =
            Links::new(decoder.channel, decoder.block.geometry().n, decoder.syndromes.depth);
        Self { beam: Beam::default(), links, matrices: Default::default() }
    }
}

impl TurboSession<'_> {
    pub(super) fn settle_runs(&mut self, scratch: &mut RunScratch) -> Result<()> {
        let (depth, open) = (self.decoder.syndromes.depth, &self.blocks.open);
        // Two blocks that were in doubt alone may have talked each other into a wrong answer.
        let needs_beam =
            |a: &Open, b: &Open| a.confidence.min(b.confidence).min(a.alone.max(b.alone)) < SETTLED;
        let standing = |open: &Open| open.confidence.min(open.alone);
        if open.iter().all(|open| standing(open) >= SETTLED) {
            return Ok(());
        }
        // The blocks are taken from one that stands: a certain one, or else the surest.
        let surest =
            open.iter().fold(&open[0], |a, b| if standing(b) > standing(a) { b } else { a });
        let certain = (0..depth).find(|&block| self.blocks.slot(block).is_none());
        let cut = certain.unwrap_or(surest.block);
        if certain.is_none() && standing(surest) < SETTLED && depth <= LONGEST_RUN {
            for attempt in 0..RING_TRIES.min(depth) {
                self.settle((cut + attempt) % depth, depth, attempt == 0, scratch)?;
                let confidence = self.blocks.open_mut((cut + attempt) % depth).confidence;
                if confidence >= RING_SETTLED {
                    break;
                }
            }
            return Ok(());
        }
        let mut done = 1;
        while done < depth {
            let blocks = (done..depth.min(done + LONGEST_RUN)).map(|i| (cut + i) % depth);
            let run = blocks.map_while(|block| Some(&self.blocks.open[self.blocks.slot(block)?]));
            let count = run.clone().count();
            if run.clone().zip(run.skip(1)).any(|(a, b)| needs_beam(a, b)) {
                self.settle((cut + done) % depth, count, true, scratch)?;
            }
            done += count.max(1);
        }
        Ok(())
    }

    /// Chooses the answers of `count` blocks from `first` on. The first gets the confidence of all.
    ///
    /// Where the state is hidden, paths that end alike may still differ in what they predict. To merge
    /// them fairly the beam looks at the evidence on the blocks ahead, if that `is_trusted`.
    fn settle(
        &mut self,
        first: usize,
        count: usize,
        is_trusted: bool,
        scratch: &mut RunScratch,
    ) -> Result<()> {
        let (depth, looks_ahead) =
            (self.decoder.syndromes.depth, is_trusted && self.decoder.channel.is_hidden());
        let RunScratch { beam, links, matrices } = scratch;
        beam.start(self.shot.geometry.length());
        simd::tuned!(links.begin(
            [first, count, self.neighbours.reach],
            looks_ahead,
            &self.blocks
        ))?;
        matrices[0].clear();
        matrices[0].resize(links.turns(), IDENTITY);
        // If a ring has missed its origin, then in every block it has missed the true error.
        let (is_ring, mut log_unseen) = (count == depth, f64::NEG_INFINITY);
        if is_ring {
            log_unseen =
                self.find_origins(first)? + (depth - 1) as f64 * self.shot.geometry.log_share();
        }
        for block in (0..count).map(|i| (first + i) % depth) {
            self.step(block, is_ring && block == first, looks_ahead, scratch)?;
        }

        let (mut path, share) = scratch.beam.finish(log_unseen);
        for block in (0..count).rev().map(|i| (first + i) % depth) {
            self.blocks.insist(block, scratch.beam.error(path));
            path = scratch.beam.path(path).parent;
        }
        // The beam has weighed the rivals that it kept, and each block may have an error that was never
        // found. It may also have dropped a rival early, which that block still knows.
        let (mut by_beam, mut by_blocks) = (share, 1.0);
        for block in (0..count).map(|i| (first + i) % depth) {
            let [found, confidence] = self.audit(block)?;
            (by_beam, by_blocks) = (both(by_beam, found), both(by_blocks, confidence));
            self.blocks.open_mut(block).confidence = 1.0;
        }
        self.blocks.open_mut(first).confidence = f64::min(by_beam, by_blocks);
        Ok(())
    }

    /// Extends each path by the errors of a block, and searches for more where none suits that path.
    /// The errors of an origin have been found already.
    fn step(
        &mut self,
        block: usize,
        is_origin: bool,
        looks_ahead: bool,
        scratch: &mut RunScratch,
    ) -> Result<()> {
        let RunScratch { beam, links, matrices: [matrices, older] } = scratch;
        let (geometry, turns, parents) = (self.shot.geometry, links.turns(), beam.latest());
        let mut log_unit = None;
        self.neighbours.odds[1].fill(1.0);
        for (parent, path) in parents.clone().zip(matrices.chunks(turns)) {
            simd::tuned!(links.condition(path, block, &mut self.neighbours.odds[0]));
            let log_foreseen =
                if looks_ahead { links.log_foreseen(block, &self.blocks) } else { 0.0 };
            let log_weight =
                beam.log_weight(parent) - (log_foreseen - *log_unit.get_or_insert(log_foreseen));
            if !is_origin {
                self.load(block)?;
                self.search(None, &mut Progress::default(), BEAM_ROUNDS)?;
            }
            let pool = if is_origin { &self.alone.shot.pool } else { &self.shot.pool };
            let chosen = geometry.class(self.blocks.answer(block));
            simd::tuned!((0..pool.len()).map(|number| pool.get(number).0).try_for_each(|error| {
                let log_probability =
                    links.log_probability(block, |qubit| geometry.letter(error, qubit));
                beam.extend(
                    parent,
                    error,
                    log_weight + log_probability,
                    geometry.class(error) == chosen,
                )
            }))?;
        }
        // Each path costs some rounds of the search, so a small budget narrows the beam.
        let affordable = self.decoder.search.rounds().max(1);
        beam.prune(affordable.min(if is_origin { ORIGINS } else { BEAM_WIDTH }))?;
        if is_origin {
            beam.mark_origins();
        }

        std::mem::swap(matrices, older);
        matrices.clear();
        memory::reserve(matrices, beam.latest().len() * turns)?;
        for path in beam.latest() {
            let start = matrices.len();
            matrices.extend_from_slice(
                &older[(beam.path(path).parent - parents.start) * turns..][..turns],
            );
            simd::tuned!(links.extend(&mut matrices[start..], block, beam.error(path)));
        }
        Ok(())
    }

    /// Fills the pool of `alone` for the first block of a ring, which has no neighbour to trust. A long
    /// burst is too unlikely for step 1, so this digs deeper and tries every window as well. Returns
    /// the log probability of the errors that remain unseen.
    fn find_origins(&mut self, block: usize) -> Result<f64> {
        let Self { decoder, alone, blocks, syndromes, .. } = self;
        alone.glance(&syndromes[block * decoder.syndromes.stride()..])?;
        let log_unseen = alone.dig(BELOW_FLOOR)?;
        let (shot, geometry) = (&mut alone.shot, decoder.block.geometry());
        for error in blocks.errors(block).chain([&shot.operator[..]]) {
            shot.pool.offer(error, shot.scorer.log_probability(error));
        }
        let (mut ordered, [x, z, y]) = (OrderedStatistics::new(geometry)?, decoder.channel.shares);
        // A trap has room for both letters of r / 2 qubits, or for one letter of nearly r.
        let widths = [geometry.r.div_ceil(2), geometry.r * 7 / 8];
        for width in &widths[..1 + usize::from(decoder.channel.is_biased())] {
            let starts = geometry.n + 1 - width;
            for start in (0..starts).step_by(starts.div_ceil(decoder.search.rounds().max(1))) {
                shot.control.check()?;
                let clean =
                    |qubit: usize| if (start..start + width).contains(&qubit) { 0.0 } else { 1e6 };
                ordered.rank(geometry, |qubit| [clean(qubit), x, z, y], None);
                ordered.search(shot, &[])?;
            }
        }
        Ok(log_unseen)
    }

    /// Given the answers of the other blocks: the probability that a block's error is among those found,
    /// and that it has the class of the block's answer.
    fn audit(&mut self, block: usize) -> Result<[f64; 2]> {
        simd::tuned!(self.neighbours.gather(block, &self.blocks));
        self.load(block)?;
        let mut progress = self.blocks.open_mut(block).progress;
        let log_unseen = self.search(None, &mut progress, 0)?;
        let Shot { geometry, pool, operator, .. } = &self.shot;
        Ok([pool.share_found(log_unseen), pool.confidence(geometry.class(operator), log_unseen)])
    }
}

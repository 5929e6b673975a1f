//! The likeliest classes of a run of blocks *together*, by a beam search from block to block.
//!
//! Evidence that is passed qubit by qubit forgets which hits belong to one error. That matters where
//! blocks side by side are all in doubt: each may have two errors to choose from, and only one choice
//! for all of them makes a single burst.
//!
//! A *path* is an error for each block so far. It has a weight. Each step extends every path by the
//! likely errors of the next block, and then:
//!
//! - Paths that end in the same error have the same future, so they are merged, as in Viterbi's
//!   algorithm. Their weights add up if they have the same classes, since they differ by stabilizers.
//!   Otherwise the heavier one goes on, and carries the other's weight as that of its rivals.
//! - Only the heaviest paths are kept, and always the one that the sweeps had chosen.

use crate::decoders::tuning::CLASS_GAP;
use crate::{Result, memory};
use libm::exp;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

#[derive(Clone, Copy, Default)]
pub(super) struct Path {
    /// The path of the step before that it extends, and where its last error is kept.
    pub parent: usize,
    error: usize,
    /// The first error of a path that goes round all the blocks, on which its end depends.
    origin: usize,
    /// A hash of its origin and last error, and one of all its classes.
    future: u64,
    classes: u64,
    /// Its weight: a log while a step is being made, and then relative to the heaviest.
    pub weight: f64,
    /// The weight of all the paths that were merged into it, over its own.
    crowd: f64,
    /// Whether it has the classes that the sweeps chose. Such a path merges only with its like.
    is_incumbent: bool,
}

#[derive(Default)]
pub(super) struct Beam {
    /// Words in an error.
    length: usize,
    /// The paths of every step, their errors, and where the latest step begins.
    pub paths: Vec<Path>,
    errors: Vec<u64>,
    latest: usize,
    /// The same for the step that is being made.
    extensions: Vec<Path>,
    new_errors: Vec<u64>,
    log_heaviest: f64,
    /// The log of the factor that has been taken out of the weights so far, which is the heaviest weight.
    pub log_scale: f64,
}

impl Beam {
    /// Begins with the one empty path, for errors of `length` words.
    pub(super) fn start(&mut self, length: usize) {
        self.paths.clear();
        self.paths.push(Path { weight: 1.0, crowd: 1.0, is_incumbent: true, ..Path::default() });
        self.errors.clear();
        self.log_scale = 0.0;
        (self.length, self.latest, self.log_heaviest) = (length, 0, f64::NEG_INFINITY);
    }

    /// The numbers of the paths of the latest step. The heaviest is first, and those that end in the
    /// same error stand together.
    pub(super) fn latest(&self) -> std::ops::Range<usize> {
        self.latest..self.paths.len()
    }

    /// The last error of a path.
    pub(super) fn error(&self, number: usize) -> &[u64] {
        &self.errors[self.paths[number].error..][..self.length]
    }

    /// Gives each path of the latest step an origin of its own: its place among them.
    pub(super) fn mark_origins(&mut self) {
        self.paths[self.latest..].iter_mut().enumerate().for_each(|(i, path)| path.origin = i);
    }

    /// Extends a path by an error, to the weight `log_weight`. `is_answer` says that the sweeps chose
    /// its class.
    pub(super) fn extend(
        &mut self,
        parent: usize,
        error: &[u64],
        log_weight: f64,
        is_answer: bool,
    ) -> Result<()> {
        let before = self.paths[parent];
        let is_incumbent = before.is_incumbent && is_answer;
        if log_weight < self.log_heaviest - CLASS_GAP && !is_incumbent {
            return Ok(());
        }
        self.log_heaviest = self.log_heaviest.max(log_weight);
        memory::reserve(&mut self.new_errors, self.length)?;
        self.extensions.push(Path {
            parent,
            error: self.new_errors.len(),
            future: FxBuildHasher.hash_one((before.origin, is_incumbent, error)),
            classes: mixed(before.classes, error[self.length - 1]),
            weight: log_weight,
            is_incumbent,
            ..before
        });
        self.new_errors.extend_from_slice(error);
        Ok(())
    }

    /// Ends a step: merges its extensions, and keeps the heaviest `most_paths` that end in at most
    /// `width` errors. Paths of different origins may end in the same error, and are not merged.
    pub(super) fn prune(&mut self, width: usize, most_paths: usize) -> Result<()> {
        let Self { paths, latest, extensions, log_heaviest, log_scale, .. } = self;
        *log_scale += *log_heaviest;
        for path in extensions.iter_mut() {
            path.weight = exp(path.weight - *log_heaviest).max(LIGHTEST);
        }
        extensions.sort_by_key(|path| (path.future, path.classes));
        *latest = paths.len();
        memory::reserve(paths, extensions.len())?;
        paths.extend(extensions.chunk_by(|a, b| a.future == b.future).map(merged));
        paths[*latest..].sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.error.cmp(&b.error)));

        self.select(width, most_paths)?;
        self.extensions.clear();
        self.new_errors.clear();
        self.log_heaviest = f64::NEG_INFINITY;
        Ok(())
    }

    /// Drops the paths for which there is no room, and stores each last error of the others once. The
    /// paths of the latest step must be sorted, with the heaviest first.
    fn select(&mut self, width: usize, most_paths: usize) -> Result<()> {
        let Self { length, paths, errors, latest, new_errors, .. } = self;
        memory::reserve(errors, (width + 1) * *length)?;
        let (first_error, mut end, mut has_incumbent) = (errors.len(), *latest, false);
        for number in *latest..paths.len() {
            let path = paths[number];
            let must_stay = path.is_incumbent && !has_incumbent;
            if !must_stay && (path.weight < exp(-CLASS_GAP) || end - *latest >= most_paths) {
                continue;
            }
            let error = &new_errors[path.error..][..*length];
            let mut endings = errors[first_error..].chunks_exact(*length);
            let count = endings.len();
            let ending = endings.position(|known| known == error).unwrap_or(count);
            if ending == count {
                if count >= width && !must_stay {
                    continue;
                }
                errors.extend_from_slice(error);
            }
            paths[end] = Path { error: first_error + ending * *length, ..path };
            (end, has_incumbent) = (end + 1, has_incumbent || path.is_incumbent);
        }
        paths.truncate(end);
        paths[*latest..].sort_by_key(|path| path.error);
        Ok(())
    }

    /// The heaviest path of the heaviest classes, their share of the weight of all paths, and the log of
    /// that weight.
    pub(super) fn finish(&mut self) -> (usize, f64, f64) {
        let ends = &mut self.paths[self.latest..];
        ends.sort_by_key(|path| path.classes);
        ends[0] = merged(ends);
        let Path { weight, crowd, .. } = ends[0];
        (self.latest, crowd.recip(), self.log_scale + libm::log(weight * crowd))
    }
}

/// No path weighs less, so that the incumbent's logs stay finite however far it falls behind.
const LIGHTEST: f64 = 1e-100;

/// A hash of a sequence of classes, from that of all but the last. It is one to one in each argument.
fn mixed(classes: u64, class: u64) -> u64 {
    let product = classes.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (product ^ product >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) ^ class
}

/// One path that stands for several, which are sorted by their classes.
fn merged(paths: &[Path]) -> Path {
    let heavier = |a: Path, b: Path| if b.weight > a.weight { b } else { a };
    let sum = |same: &[Path]| Path {
        weight: same.iter().map(|path| path.weight).sum(),
        ..same.iter().copied().fold(same[0], heavier)
    };
    let best = paths.chunk_by(|a, b| a.classes == b.classes).map(sum).fold(paths[0], heavier);
    let all: f64 = paths.iter().map(|path| path.weight * path.crowd).sum();
    Path { crowd: (all / best.weight).min(1.0 / LIGHTEST), ..best }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// Extends every path by errors of one word and a class. `chance` takes the last error and the next.
    fn step(beam: &mut Beam, errors: &[[u64; 2]], chance: impl Fn(u64, u64) -> f64) {
        for parent in beam.latest() {
            let last = if parent == 0 { 0 } else { beam.error(parent)[0] };
            for (place, error) in errors.iter().enumerate() {
                let log_weight = beam.paths[parent].weight.ln() + chance(last, error[0]).ln();
                beam.extend(parent, error, log_weight, place == 0).unwrap();
            }
        }
        beam.prune(16, 16).unwrap();
    }

    #[test]
    fn paths_of_the_same_classes_add_up_and_the_others_are_rivals() {
        let mut beam = Beam::default();
        beam.start(2);
        // The errors 2 and 3 are each less likely than 1, and share a class.
        step(&mut beam, &[[1, 0xA], [2, 0xB], [3, 0xB]], |_, next| 5.0 - next as f64);
        step(&mut beam, &[[4, 0xC], [5, 0xD]], |last, next| {
            if (last, next) == (1, 5) { 0.5 } else { 1.0 / next as f64 }
        });
        let (end, share, _) = beam.finish();
        // The classes AC, AD, BC and BD weigh 1, 2, 5/4 and 1.
        assert_eq!([beam.error(beam.paths[end].parent), beam.error(end)], [[1, 0xA], [5, 0xD]]);
        assert_close(share, 2.0 / 5.25);

        beam.start(2);
        step(&mut beam, &[[1, 0xA], [2, 0xB], [3, 0xB]], |_, next| 5.0 - next as f64);
        step(&mut beam, &[[4, 0xC]], |_, _| 1.0);
        let (end, share, log_all) = beam.finish();
        assert_eq!(beam.error(beam.paths[end].parent), [2, 0xB]);
        assert_close(share, 5.0 / 9.0);
        assert_close(log_all.exp(), 9.0);
    }

    #[test]
    fn many_origins_that_end_alike_leave_room_for_a_rival() {
        let mut beam = Beam::default();
        beam.start(2);
        step(&mut beam, &[[1, 1], [2, 2], [3, 3]], |_, next| 1.0 / next as f64);
        beam.mark_origins();
        for parent in beam.latest() {
            for (error, chance) in [(4, 1.0), (5, 0.1), (6, 0.09)] {
                let log_weight = beam.paths[parent].weight.ln() + f64::ln(chance);
                beam.extend(parent, &[error, error], log_weight, error == 4).unwrap();
            }
        }
        beam.prune(2, 5).unwrap();
        let ends: Vec<_> =
            beam.latest().map(|path| (beam.paths[path].origin, beam.error(path)[0])).collect();
        assert_eq!(ends, [(0, 4), (1, 4), (2, 4), (0, 5), (1, 5)]);
    }

    #[test]
    fn the_incumbent_survives_however_light_it_is() {
        let mut beam = Beam::default();
        beam.start(2);
        let errors: Vec<[u64; 2]> = (0..100).map(|error| [error, error]).collect();
        step(&mut beam, &errors, |_, next| if next == 0 { 1e-200 } else { 1.0 });
        assert_eq!(beam.latest().len(), 17);
        assert!(beam.paths[beam.latest().end - 1].is_incumbent);
    }
}

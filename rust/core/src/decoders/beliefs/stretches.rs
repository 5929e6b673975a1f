//! Cuts a deeply interleaved code into *stretches* of neighbouring blocks, each of which takes a lane.
//!
//! The lanes need memory for each qubit, and many shots to fill them. So a stretch is decoded as a code of its
//! own, whose chain has a gap where the other blocks' qubits lie. Only its first and last blocks lose anything:
//! they hear of bursts from one side alone. If the stretches do not divide the depth, the last overlaps the one
//! before it. With 10 blocks in stretches of 4, those start at the blocks 0, 4 and 6.

use super::decoder::BeliefDecoder;
use crate::batch::Shape;
use crate::decoders::problem::Hints;
use crate::decoders::rating::{
    About, Batches, Effort, RatingDecoder, Session, Shots, both, one_by_one,
};
use crate::{Control, Result, bits, memory};

pub(super) struct Stretches {
    /// The decoder of one stretch, of `width` blocks.
    pub inner: BeliefDecoder,
    pub width: usize,
    pub depth: usize,
}

/// The stretches of some shots, one shot after another.
struct Cut<'a> {
    shots: &'a mut dyn Shots,
    sizes: [usize; 2],
    /// The bits in a stretch's syndrome, and its qubits.
    lengths: [usize; 2],
    room: &'a mut Room,
}

/// The syndrome and the hints of a shot or of a stretch.
#[derive(Default)]
struct Copied {
    syndrome: Vec<u64>,
    erased: Vec<u64>,
    priors: Vec<[f64; 4]>,
    is_silent: bool,
}

#[derive(Default)]
struct Room {
    /// The shot that was read last. Reading its hints takes time for the whole shot, so they are kept.
    index: Option<usize>,
    whole: Copied,
    stretch: Copied,
}

/// The first block of a shot's stretch.
fn first_block(stretch: usize, [width, depth]: [usize; 2]) -> usize {
    (stretch * width).min(depth - width)
}

/// Fills `part` with the first `length` bits of a stretch in a row.
fn cut(part: &mut Vec<u64>, row: &[u64], length: usize, first: usize, [width, depth]: [usize; 2]) {
    part.clear();
    part.resize(length.div_ceil(64), 0);
    (0..length / width)
        .for_each(|run| bits::xor_range(part, run * width, row, run * depth + first, width));
}

/// Fills `words` with the first `count` bits of a packed row.
fn copy(words: &mut Vec<u64>, row: &[u8], count: usize) {
    words.resize(count.div_ceil(64), 0);
    bits::read_row(words, row, count);
}

impl Shots for Cut<'_> {
    fn get(&mut self, index: usize) -> (&[u8], Hints<'_>) {
        let (sizes @ [width, depth], [r, n]) = (self.sizes, self.lengths);
        let (count, Room { index: known, whole, stretch }) =
            (depth.div_ceil(width), &mut *self.room);
        if known.replace(index / count) != Some(index / count) {
            let (row, hints) = self.shots.get(index / count);
            copy(&mut whole.syndrome, row, r / width * depth);
            copy(&mut whole.erased, hints.erased, 8 * hints.erased.len());
            hints.priors.clone_into(&mut whole.priors);
            whole.is_silent = hints.is_silent;
        }
        let (first, Copied { syndrome, erased, priors, .. }) =
            (first_block(index % count, sizes), stretch);
        cut(syndrome, &whole.syndrome, r, first, sizes);
        cut(erased, &whole.erased, if whole.erased.is_empty() { 0 } else { n }, first, sizes);
        priors.clear();
        whole.priors.chunks(depth).for_each(|run| priors.extend_from_slice(&run[first..][..width]));
        let erased = if bits::is_zero(erased) { &[] } else { bits::as_bytes(erased) };
        (bits::as_bytes(syndrome), Hints { erased, priors, skipped: 0, is_silent: whole.is_silent })
    }
}

impl Stretches {
    fn start<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Batches<'a>> {
        let mut inner = self.inner.start(effort, control)?;
        let (Shape { input, output, .. }, &Self { width, depth, .. }) =
            (self.inner.about().shape, self);
        let (count, bytes, mut room) = (depth.div_ceil(width), output.div_ceil(8), Room::default());
        Ok(Box::new(move |shots, corrections, confidences| {
            let mut parts = memory::filled(0, confidences.len() * count * bytes)?;
            let mut shares = memory::filled(0.0, confidences.len() * count)?;
            room.index = None;
            // Reading a shot cannot fail, so the room for its hints is taken here.
            room.whole.priors.clear();
            memory::reserve(&mut room.whole.priors, shots.most_priors())?;
            memory::ensure_room(output / width * depth / 8)?;
            let mut shots =
                Cut { shots, sizes: [width, depth], lengths: [input, output / 2], room: &mut room };
            inner(&mut shots, &mut parts, &mut shares)?;
            corrections.fill(0);
            let rows = corrections.chunks_mut((output / width * depth).div_ceil(8));
            for ((row, confidence), (parts, shares)) in
                rows.zip(confidences).zip(parts.chunks(count * bytes).zip(shares.chunks(count)))
            {
                *confidence = shares.iter().copied().fold(1.0, both);
                for (stretch, part) in parts.chunks(bytes).enumerate() {
                    let first = first_block(stretch, [width, depth]);
                    let words = bits::to_words(part)?;
                    let places = bits::ones(&words).map(|bit| (bit / width, first + bit % width));
                    let new = places.filter(|&(_, block)| block >= stretch * width);
                    new.for_each(|(run, block)| bits::flip_packed(row, run * depth + block));
                }
            }
            Ok(())
        }))
    }
}

impl RatingDecoder for Stretches {
    fn about(&self) -> About {
        let (inner, count) = (self.inner.about(), self.depth.div_ceil(self.width));
        let [input, output] =
            [inner.shape.input, inner.shape.output].map(|bits| bits / self.width * self.depth);
        About { shape: Shape { input, output, chunk: inner.shape.chunk.div_ceil(count) }, ..inner }
    }

    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>> {
        self.start(effort, control).map(one_by_one)
    }

    fn batches<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Option<Batches<'a>>> {
        self.start(effort, control).map(Some)
    }
}

#[test]
fn the_last_stretch_overlaps_the_one_before() {
    assert_eq!([0, 1, 2].map(|stretch| first_block(stretch, [4, 10])), [0, 4, 6]);
    let mut part = Vec::new();
    cut(&mut part, &[0b1001 << 16 | 0b0110 << 6 | 0b11_1111], 8, 6, [4, 10]);
    assert_eq!(part, [0b1001_0110]);
}

//! Reads the hints of each shot from its row, and hands them to a decoder.
//!
//! A row has the packed syndrome, then the packed erasures, and then any priors. Each part starts on a byte.

use super::choose::Method;
use super::problem::Hints;
use super::rating::{About, Batches, Effort, RatingDecoder, Session, Shots};
use crate::batch::Shape;
use crate::channel::Channel;
use crate::error::ensure;
use crate::{Control, Result, bits, memory};
use std::sync::Arc;

/// Probabilities that are this close count as equal, since they differ by rounding alone.
const ROUNDING: f64 = 1e-12;
/// The same as a ratio, for priors that may have been rounded to 32 bits.
const SINGLE_ROUNDING: f64 = f32::EPSILON as f64;

pub struct Hinted {
    /// The decoders of the plain shots and of the others, which are often one and the same.
    decoders: [Arc<dyn RatingDecoder>; 2],
    channel: Channel,
    /// Priors are little-endian `f64`, and each qubit has `width` of them: none, 1 for a hit, which the
    /// channel's bias splits, or 3 for X, Y and Z. They are in the rows, unless they are `shared`.
    width: usize,
    shared: Vec<u8>,
}

impl Hinted {
    /// Both decoders must be of one code, and of this channel.
    pub fn new(
        decoders: [Arc<dyn RatingDecoder>; 2],
        channel: &Channel,
        width: usize,
        given: &[u8],
    ) -> Result<Self> {
        let [plain, other] = decoders.each_ref().map(|own| own.about().shape);
        ensure!((plain.input, plain.output) == (other.input, other.output), "the codes differ");
        let fits =
            [0, 1, 3].contains(&width) && [0, 4 * width * plain.output].contains(&given.len());
        ensure!(fits, "expected 0, 1 or 3 priors for each qubit");
        let mut shared = memory::with_capacity(given.len())?;
        shared.extend_from_slice(given);
        Ok(Self { decoders, channel: *channel, width, shared })
    }

    /// The probabilities of the four letters, from the priors at the start of `given`.
    #[inline(always)]
    fn letters(&self, given: &[u8]) -> [f64; 4] {
        // The caller has checked the priors. This keeps even a NaN from doing harm.
        let prior = |index: usize| {
            let value = f64::from_bits(bits::read_word(&given[8 * index..]));
            if value > 0.0 { value.min(1.0) } else { 0.0 }
        };
        if self.width == 1 {
            let [x, z, y] = self.channel.shares.map(|share| share * prior(0));
            return [1.0 - prior(0), x, z, y];
        }
        let [x, y, z] = [0, 1, 2].map(prior);
        let clean = 1.0 - x - y - z;
        [if clean > ROUNDING { clean } else { 0.0 }, x, z, y]
    }

    /// Fills in the `priors`, and adds to the `erased` qubits. Returns the hints that they make.
    fn read<'a>(&self, own: &[u8], erased: &'a mut [u64], priors: &'a mut [[f64; 4]]) -> Hints<'a> {
        let (mean, is_independent) = (self.channel.mean_letters(), self.channel.is_independent());
        let (mut is_silent, mut is_mean) = (self.width > 0 || self.channel.is_silent(), true);
        let given = if self.shared.is_empty() { own } else { &self.shared };
        for (qubit, letters) in priors.iter_mut().enumerate() {
            *letters = self.letters(&given[8 * self.width * qubit..]);
            // With no chain to go through it, a qubit whose priors are 1/4 each is as good as erased.
            let is_even = is_independent && letters.iter().all(|own| (own - 0.25).abs() < ROUNDING);
            erased[qubit / 64] |= u64::from(is_even) << (qubit % 64);
            if !bits::get(erased, qubit) {
                is_silent &= letters[1..] == [0.0; 3];
                is_mean &=
                    (0..4).all(|l| (letters[l] - mean[l]).abs() <= SINGLE_ROUNDING * mean[l]);
            }
        }
        let erased = if bits::is_zero(erased) { &[] } else { bits::as_bytes(erased) };
        Hints { erased, priors: if is_mean { &[] } else { priors }, skipped: 0, is_silent }
    }
}

/// Whether a packed correction has a letter that cannot happen, on one of `n` qubits that was not erased.
fn is_ruled_out(correction: &[u8], n: usize, hints: Hints) -> bool {
    let Hints { erased, priors, is_silent, .. } = hints;
    (0..n).step_by(64).any(|first| {
        let [x, z] = [first, n + first].map(|at| bits::bits_at(correction, at));
        let kept =
            !bits::read_word(erased.get(first / 8..).unwrap_or(&[])) & bits::low_mask(n - first);
        let prior = |bit: usize| priors[first + bit][(x >> bit & 1 | (z >> bit & 1) << 1) as usize];
        (is_silent && (x | z) & kept != 0)
            || (!priors.is_empty() && bits::ones_of(kept).any(|bit| prior(bit) == 0.0))
    })
}

/// Room for the hints of one row.
struct Reader<'a> {
    hinted: &'a Hinted,
    n: usize,
    /// The bytes of a syndrome.
    start: usize,
    erased: Vec<u64>,
    priors: Vec<[f64; 4]>,
}

impl<'a> Reader<'a> {
    fn new(hinted: &'a Hinted) -> Result<Self> {
        let Shape { input, output, .. } = hinted.decoders[0].about().shape;
        let (n, erased) = (output / 2, memory::filled(0, output.div_ceil(128))?);
        let priors = memory::filled([0.0; 4], n * hinted.width.min(1))?;
        Ok(Self { hinted, n, start: input.div_ceil(8), erased, priors })
    }

    /// A plain decoder reads ahead for the next syndromes, and here they do not follow. So this one is cut off.
    #[inline(always)]
    fn read<'b>(&'b mut self, row: &'b [u8]) -> (&'b [u8], Hints<'b>) {
        let (syndrome, after) = row.split_at(self.start);
        bits::read_row(&mut self.erased, after, self.n);
        (
            syndrome,
            self.hinted.read(&after[self.n.div_ceil(8)..], &mut self.erased, &mut self.priors),
        )
    }
}

/// Rows with hints, as the shots that they hold.
impl Shots for (&mut Reader<'_>, &mut dyn Shots) {
    fn get(&mut self, index: usize) -> (&[u8], Hints<'_>) {
        self.0.read(self.1.get(index).0)
    }

    fn most_priors(&self) -> usize {
        self.0.priors.len()
    }
}

impl RatingDecoder for Hinted {
    fn about(&self) -> About {
        let [plain, other] = [0, 1].map(|i| self.decoders[i].about());
        let Shape { input, output, chunk } = plain.shape;
        let (n, width) = (output / 2, if self.shared.is_empty() { self.width } else { 0 });
        let input = 8 * (input.div_ceil(8) + n.div_ceil(8) + 8 * width * n);
        // Lanes need many rows to stay full, but few with priors fit in the cache.
        let most = if plain.method == Method::Beliefs && width == 0 {
            chunk
        } else {
            other.shape.chunk.min(64)
        };
        let shape = Shape { input, output, chunk: chunk.min(most) };
        let weighs_exactly = plain.weighs_exactly && other.weighs_hinted_exactly;
        About { shape, weighs_exactly, ..plain }
    }

    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>> {
        let mut reader = Reader::new(self)?;
        // Each is made on first use, since a long code's is large.
        let mut sessions: [Option<Session>; 2] = [None, None];
        let is_one = Arc::ptr_eq(&self.decoders[0], &self.decoders[1]);
        Ok(Box::new(move |row, _, output| {
            let (n, (syndrome, hints)) = (reader.n, reader.read(row));
            let which = usize::from(is_one || !hints.is_plain());
            let start = || self.decoders[which].session(effort, control);
            let confidence =
                memory::made_once(&mut sessions[which], start)?(syndrome, &hints, output)?;
            Ok(if is_ruled_out(output, n, hints) { 0.0 } else { confidence })
        }))
    }

    fn batches<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Option<Batches<'a>>> {
        let is_one = Arc::ptr_eq(&self.decoders[0], &self.decoders[1]);
        let inner = if is_one { self.decoders[0].batches(effort, control)? } else { None };
        let Some(mut inner) = inner else { return Ok(None) };
        let mut reader = Reader::new(self)?;
        Ok(Some(Box::new(move |rows, corrections, confidences| {
            let (n, mut shots) = (reader.n, (&mut reader, rows));
            inner(&mut shots, corrections, confidences)?;
            for (index, correction) in corrections.chunks(n.div_ceil(4)).enumerate() {
                if is_ruled_out(correction, n, shots.get(index).1) {
                    confidences[index] = 0.0;
                }
            }
            Ok(())
        })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::BlockDecoder;
    use crate::decoders::examples::*;

    /// The correction and the confidence of a repetition code, after flips on its first three qubits.
    fn decoded(n: usize, erased: u16, priors: &[f64]) -> (String, f64) {
        let (code, control) = (repetition_code(n), Control::new(1));
        let channel = markov(0.0, 0.0).biased([1.0, 0.0, 0.0]).unwrap();
        let plain = Arc::new(BlockDecoder::new(&code, None, &channel, 1 << 16, &control).unwrap());
        let decoder = Hinted::new([plain.clone(), plain], &channel, 1, &[]).unwrap();
        let row = [&[0b100, 0][..], &erased.to_le_bytes(), bytemuck::cast_slice(priors)].concat();
        answer(&decoder, &geometry_of(&code), &row)
    }

    #[test]
    fn priors_and_erasures_choose_between_an_error_and_its_complement() {
        // The shorter code is added up, and the longer is searched.
        for n in [10, 16] {
            let (first, others) =
                (format!("XXX{}", "I".repeat(n - 3)), format!("III{}", "X".repeat(n - 3)));
            assert_eq!(decoded(n, 0, &vec![0.1; n]).0, first);
            let priors: Vec<f64> = (0..n).map(|qubit| if qubit < 3 { 0.01 } else { 0.6 }).collect();
            assert_eq!(decoded(n, 0, &priors).0, others);
            // Z on an erased qubit is a logical operator, so it is a guess.
            assert_eq!(decoded(n, 0b111, &vec![0.0; n]), (first.clone(), 0.5));
            assert_eq!(decoded(n, 0, &vec![0.0; n]), (first, 0.0));
        }
    }
}

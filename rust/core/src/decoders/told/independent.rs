//! Told shots whose qubits are independent: under priors, or under a channel with no memory.
//!
//! The blocks of an interleaved code are then independent too. Each is decoded alone, and the confidence
//! of a shot is the product of theirs.

use super::session::ToldSession;
use super::{Layout, NEAR, Noise, ToldSearch, chance_of};
use crate::batch::Shape;
use crate::bits::interleaving::{GROUP, Interleaving};
use crate::channel::Channel;
use crate::decoders::rating::{RatingDecoder, Session, both};
use crate::decoders::under_priors::{PriorScratch, Priors, Progress, with_one_more};
use crate::decoders::{Geometry, Shot};
use crate::error::ensure;
use crate::limits::MAX_QUBITS;
use crate::{Control, Result, bits, memory, simd};
use std::sync::Arc;

/// Probabilities that are this close count as equal, since they differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// Where the probabilities of the qubits come from. Priors are little-endian `f64`, and each qubit has
/// `width` of them: 1 for a hit, which the channel's bias splits, or 3 for X, Y and Z.
pub enum Source {
    /// The channel, which has no memory.
    Channel,
    /// The same priors for every shot.
    Shared { width: usize, priors: Vec<u8> },
    /// The end of each row.
    Rows { width: usize },
}

impl Source {
    /// A copy of priors that serve every shot.
    pub fn shared(width: usize, given: &[u8]) -> Result<Self> {
        let mut priors = memory::with_capacity(given.len())?;
        priors.extend_from_slice(given);
        Ok(Self::Shared { width, priors })
    }
}

pub struct IndependentDecoder {
    search: Arc<ToldSearch>,
    depth: usize,
    source: Source,
    /// The channel's shares of X, Z and Y in a hit, and the probabilities of its four letters.
    shares: [f64; 3],
    letters: [f64; 4],
}

impl IndependentDecoder {
    /// For `depth` interleaved copies of the code of `search`.
    pub fn new(
        search: Arc<ToldSearch>,
        depth: usize,
        channel: &Channel,
        source: Source,
    ) -> Result<Self> {
        let n = search.geometry.n;
        ensure!((1..=MAX_QUBITS / n).contains(&depth), "the limit is {MAX_QUBITS} qubits");
        let fits = match &source {
            Source::Channel => channel.is_independent(),
            Source::Shared { width, priors } => {
                [1, 3].contains(width) && priors.len() == 8 * width * n * depth
            }
            Source::Rows { width } => [1, 3].contains(width),
        };
        ensure!(fits, "expected a channel with no memory, or 1 or 3 priors for each qubit");
        // The absence of other noise is taken at its word. Any other channel allows every error.
        let assumed = if channel.is_silent() { *channel } else { channel.softened() };
        Ok(Self { search, depth, source, shares: channel.shares, letters: assumed.mean_letters() })
    }

    fn layout(&self) -> Layout {
        let Geometry { n, r, .. } = self.search.geometry;
        Layout { n: n * self.depth, r: r * self.depth }
    }

    /// The probabilities of the four letters on a qubit. `own` has the priors of the shot's row.
    #[inline(always)]
    fn letters_of(&self, qubit: usize, own: &[u8]) -> [f64; 4] {
        let (width, priors) = match &self.source {
            Source::Channel => return self.letters,
            Source::Shared { width, priors } => (*width, &priors[..]),
            Source::Rows { width } => (*width, own),
        };
        // The caller has checked the priors. This keeps even a NaN from doing harm.
        let prior = |index: usize| {
            let value = f64::from_bits(bits::read_word(&priors[8 * (width * qubit + index)..]));
            if value > 0.0 { value.min(1.0) } else { 0.0 }
        };
        if width == 1 {
            let [x, z, y] = self.shares.map(|share| share * prior(0));
            return [1.0 - prior(0), x, z, y];
        }
        let [x, y, z] = [0, 1, 2].map(prior);
        let clean = 1.0 - x - y - z;
        [if clean > ROUNDING { clean } else { 0.0 }, x, z, y]
    }
}

/// One thread's decoding of one block after another.
struct IndependentSession<'a> {
    decoder: &'a IndependentDecoder,
    told: ToldSession<'a, Priors>,
    /// Made on first use, since it is large.
    scratch: Option<PriorScratch>,
    /// The probabilities of the letters on the block's qubits, and its erased qubits.
    letters: Vec<[f64; 4]>,
    erased: Vec<u64>,
    rated: bool,
}

impl IndependentSession<'_> {
    /// Decodes one block. `priors` are those of the whole shot.
    fn decode(
        &mut self,
        block: usize,
        [syndrome, erased, priors]: [&[u8]; 3],
        output: &mut [u8],
    ) -> Result<f64> {
        let Self { decoder, told, scratch, letters, erased: words, rated } = self;
        let n = decoder.search.geometry.n;
        bits::read_row(words, erased, n);
        let mut is_silent = decoder.letters[1..] == [0.0; 3];
        if !matches!(decoder.source, Source::Channel) {
            is_silent = true;
            for (qubit, letters) in letters.iter_mut().enumerate() {
                *letters = decoder.letters_of(qubit * decoder.depth + block, priors);
                // Priors of 1/4 for each letter are an erasure.
                let is_even = letters.iter().all(|letter| (letter - 0.25).abs() < ROUNDING);
                words[qubit / 64] |= u64::from(is_even) << (qubit % 64);
                is_silent &= bits::get(words, qubit) || letters[1..] == [0.0; 3];
            }
        }
        let is_explained = told.erase(bits::as_bytes(words), syndrome)?;
        let mut confidence = chance_of(told.erasure.guesses());
        if !(is_explained && is_silent) {
            simd::tuned!(told.shot.scorer.set_kept(words, |qubit| letters[qubit]));
            let search = &decoder.search.under_priors;
            let rounds = |shot: &mut Shot<Priors>, _: usize, divisor: usize| {
                let scratch = match scratch {
                    Some(scratch) => scratch,
                    empty => empty.insert(search.scratch(&shot.geometry)?),
                };
                search.search(
                    shot,
                    None,
                    &mut Progress::default(),
                    search.rounds() / divisor,
                    scratch,
                )
            };
            confidence = both(confidence, told.solve(*rated, rounds)?);
            // If even the best error cannot happen, no error that fits was found.
            let letter_of = |qubit: usize| told.shot.geometry.letter(&told.shot.operator, qubit);
            let is_ruled_out = |qubit: usize| letters[qubit][letter_of(qubit)] == 0.0;
            if (0..n).any(|qubit| is_ruled_out(qubit) && !bits::get(words, qubit)) {
                confidence = 0.0;
            }
        }
        told.write(output);
        Ok(confidence)
    }
}

impl RatingDecoder for IndependentDecoder {
    fn shape(&self) -> Shape {
        let width = if let Source::Rows { width } = self.source { width } else { 0 };
        self.layout().shape(8 * width * self.layout().n, self.depth)
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let (&Geometry { n, r, .. }, depth) = (&self.search.geometry, self.depth);
        let mut session = IndependentSession {
            decoder: self,
            told: ToldSession::new(&self.search, Priors::new(n), control),
            scratch: None,
            letters: vec![self.letters; n],
            erased: vec![0; n.div_ceil(64)],
            rated,
        };
        let layout = self.layout();
        if depth == 1 {
            return Ok(Box::new(move |row, output| session.decode(0, layout.parts(row), output)));
        }
        // The syndromes, the erasures and the corrections of a group of blocks.
        let parts = [r, n, 2 * n].map(|width| Interleaving { width, depth });
        let group = |part: usize| memory::filled(0, GROUP * parts[part].stride());
        let (mut syndromes, mut erasures, mut corrections) = (group(0)?, group(1)?, group(2)?);
        Ok(Box::new(move |row, output| {
            let ([syndrome, erased, priors], mut confidence) = (layout.parts(row), 1.0);
            output.fill(0);
            for first in (0..depth).step_by(GROUP) {
                control.check()?;
                simd::tuned!({
                    parts[0].split(syndrome, first, &mut syndromes);
                    parts[1].split(erased, first, &mut erasures);
                });
                let corrections = &mut corrections[..GROUP.min(depth - first) * parts[2].stride()];
                for (offset, own) in corrections.chunks_exact_mut(parts[2].stride()).enumerate() {
                    let syndrome = &syndromes[offset * parts[0].stride()..];
                    let inputs = [syndrome, &erasures[offset * parts[1].stride()..], priors];
                    confidence = both(confidence, session.decode(first + offset, inputs, own)?);
                }
                simd::tuned!(parts[2].join(corrections, first, output));
            }
            Ok(confidence)
        }))
    }

    fn is_complete(&self) -> bool {
        self.search.normalizer.is_some()
    }
}

/// The likeliest of the four letters. Among equals it is the first, so a tie leaves a qubit clean.
#[inline(always)]
fn likeliest(letters: &[f64; 4]) -> usize {
    (1..4).fold(0, |best, letter| if letters[letter] > letters[best] { letter } else { best })
}

impl Noise for Priors {
    #[inline(always)]
    fn centre(&self) -> impl Iterator<Item = usize> {
        let doubtful = self.letters().iter().enumerate().filter(|(_, letters)| letters[0] < 0.5);
        doubtful
            .map(|(qubit, letters)| 4 * qubit + likeliest(letters))
            .filter(|place| place % 4 != 0)
    }

    #[inline(always)]
    fn distances(&self) -> [f64; NEAR + 2] {
        self.letters().iter().fold(
            std::array::from_fn(|count| f64::from(count == 0)),
            |counts, letters| {
                let best = if letters[0] < 0.5 { likeliest(letters) } else { 0 };
                with_one_more(counts, letters[best ^ 1] + letters[best ^ 2] + letters[best ^ 3])
            },
        )
    }

    fn log_ceiling_beyond(&self, distance: usize) -> f64 {
        // The greatest factors by which a change on one qubit multiplies the probability.
        let mut greatest = [0.0; NEAR + 1];
        for letters in self.letters() {
            let best = likeliest(letters);
            let mut factor =
                letters[best ^ 1].max(letters[best ^ 2]).max(letters[best ^ 3]) / letters[best];
            for held in &mut greatest {
                (*held, factor) = (factor.max(*held), factor.min(*held));
            }
        }
        self.log_ceiling() + libm::log(greatest[..=distance].iter().product())
    }

    fn shares(&self) -> [f64; 3] {
        let add =
            |sums: [f64; 4], letters: &[f64; 4]| std::array::from_fn(|l| sums[l] + letters[l]);
        let [_, x, z, y] = self.letters().iter().fold([0.0; 4], add);
        [x, z, y].map(|sum| sum / (x + z + y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::DEFAULT_BUDGET;
    use crate::decoders::examples::*;

    /// The correction and the confidence of a repetition code, after flips on its first three qubits.
    fn decoded(n: usize, erased: u16, priors: &[f64]) -> (String, f64) {
        let (code, control) = (repetition_code(n), Control::new(1));
        let search = Arc::new(ToldSearch::new(&code, DEFAULT_BUDGET, &control).unwrap());
        let channel = Channel::new(0.0, 0.0).unwrap().biased([1.0, 0.0, 0.0]).unwrap();
        let decoder =
            IndependentDecoder::new(search, 1, &channel, Source::Rows { width: 1 }).unwrap();
        let row = [&[0b100, 0][..], &erased.to_le_bytes(), bytemuck::cast_slice(priors)].concat();
        told(&decoder, &geometry_of(&code), &row)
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
            assert_eq!(decoded(n, 0b111, &vec![0.0; n]), (first, 0.5));
        }
    }

    #[test]
    fn an_answer_that_the_priors_rule_out_has_no_confidence() {
        assert_eq!(decoded(10, 0, &[0.0; 10]), ("XXXIIIIIII".into(), 0.0));
    }

    #[test]
    fn the_noise_knows_what_lies_beyond_its_centre() {
        let mut priors = Priors::new(4);
        let letters = [[0.9, 0.1, 0.0, 0.0], [0.2, 0.0, 0.0, 0.8], [0.5, 0.0, 0.5, 0.0], [0.25; 4]];
        priors.set_kept(&[0b1000], |qubit| letters[qubit]);
        assert_eq!(priors.centre().collect::<Vec<_>>(), [7]);
        assert_close(priors.shares()[2], 0.8 / 1.4);
        for (found, expected) in priors.distances().into_iter().zip([0.36, 0.49, 0.14, 0.01]) {
            assert_close(found, expected);
        }
        assert_close(priors.log_ceiling_beyond(2).exp(), 0.1 * 0.2 * 0.5);
    }
}

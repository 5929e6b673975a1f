//! The likeliest logical class of a whole shot of an interleaved code.
//!
//! The plain algorithm adds up the probabilities of all `2^(n+k)` errors with the syndrome, class by
//! class. A shot's class is one class for each block, but the blocks cannot be decoded apart: they
//! share the channel's runs. In the code with `m = 5` and `k = 2`, take the error `IXXXIIIIII`:
//!
//! ```text
//! block 0, the qubits 0 2 4 6 8    . X . . .
//! block 1, the qubits 1 3 5 7 9    X X . . .     which has the syndrome of  . . . Z .
//! ```
//!
//! Alone, block 1 would answer with the one `Z`, and fail. But at `μ = 0.5` the single run `XXX` is
//! likelier than an `X` and a `Z` far apart, so block 0's hit changes block 1's answer.
//!
//! A trellis shares that sum between the classes, in time linear in `k`. Write `s` for the states of a
//! block's rows (see `channel/helix.rs`), `T` for one step from a block to the next, and `E[j][c](s)` for the
//! probability that block `j` shows its syndrome with an error of class `c`. The weight of the classes
//! `c_0, c_1, …` is the sum of
//!
//! ```text
//! open · E[0][c_0] · T · E[1][c_1] · T · … · E[k-1][c_(k-1)] · close
//! ```
//!
//! Two recurrences split that product at block `j`:
//!
//! ```text
//! forward[j]  = forward[j-1] · E[j-1][c_(j-1)] · T          for classes already chosen
//! backward[j] = T · (Σ_c E[j+1][c]) · backward[j+1]         over all classes still open
//! ```
//!
//! So `forward[j] · E[j][c] · backward[j]` is the exact weight of a *prefix* of choices. The decoder
//! runs the backward pass once, and then takes the likeliest class at each block in turn. No class
//! of the shot outweighs its own prefix, so if every prefix passed over is lighter than the result,
//! the result is the best. If not, `beam.rs` follows those prefixes too.
//!
//! What each trick buys: `T` is applied one row at a time, for `m 2^m` operations and not `4^m`;
//! eight boundaries share the lanes of a vector; and `../recent.rs` answers the commonest syndromes.

mod beam;
mod block;
mod chain;

use super::choose::Method;
use super::problem::likeliest;
use super::rating::{About, Effort, MAX_BUDGET, RatingDecoder, Session};
use super::recent::with_cache;
use super::tuning::{HORIZON, LEAST_BOUNDARIES, PASS_COST, PREFIXES};
use crate::batch::Shape;
use crate::bits;
use crate::channel::{Channel, helix::LANES};
use crate::error::ensure;
use crate::limits::MAX_TRELLIS_STATES;
use crate::quantum::Interleaved;
use crate::simd::{self, Aligned, Kernel, Vector};
use crate::{Control, Result, memory};
use beam::Beam;
use block::{BlockErrors, Letters};
use chain::Chain;

pub struct TrellisDecoder {
    code: Interleaved,
    channel: Channel,
    errors: BlockErrors,
    /// How many boundaries are summed, the likeliest first. A lone block needs none.
    boundaries: usize,
    /// The most prefixes that are followed at a time.
    width: usize,
}

impl TrellisDecoder {
    /// `budget` sets how many boundaries are summed and how many prefixes are followed.
    pub fn new(code: Interleaved, channel: &Channel, budget: usize) -> Result<Self> {
        let Interleaved { m, k, .. } = code;
        let most = MAX_TRELLIS_STATES.unbounded_shr(m as u32);
        ensure!(k <= most, "the limit is k * 2^m <= {MAX_TRELLIS_STATES}");
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        let (channel, states) = (channel.softened(), k << m);
        let boundaries =
            (budget / (PASS_COST * states) * LANES).clamp(LEAST_BOUNDARIES, 1 << (m - 1));
        Ok(Self {
            code,
            channel,
            errors: BlockErrors::new(code, &channel),
            boundaries: if k == 1 { 0 } else { boundaries },
            width: (PREFIXES * budget / (states * boundaries)).max(PREFIXES),
        })
    }
}

/// One thread's memory.
struct TrellisScratch<'a> {
    /// The word of each block, as `block.rs` describes it.
    words: Vec<usize>,
    chain: Chain<'a>,
    letters: Letters,
    forward: Aligned,
    /// The class chosen for each block, and the log probability of the choices up to there.
    classes: Vec<u8>,
    path: Vec<f64>,
    /// For each block, the log probability of the likeliest prefix that was passed over there.
    rivals: Vec<f64>,
    beam: Beam,
}

impl TrellisScratch<'_> {
    /// Goes through the blocks, and writes a likeliest error of each one's class. If `choose`, that
    /// is the class that the choices before it make likeliest; if not, it is in `self.classes`.
    #[inline(always)]
    fn follow<V: Vector>(
        &mut self,
        decoder: &TrellisDecoder,
        priors: &[[f64; 4]],
        choose: bool,
        output: &mut [u8],
    ) -> Result<()> {
        let (k, mut so_far) = (self.words.len(), 0.0);
        output.fill(0);
        self.chain.open::<V>(decoder, &mut self.forward);
        for block in 0..k {
            self.chain.pace()?;
            let mut chances = self.chain.chances::<V>(decoder, block, &mut self.forward);
            if choose {
                self.classes[block] = likeliest(chances) as u8;
            }
            let class = usize::from(self.classes[block]);
            let chosen = std::mem::take(&mut chances[class]);
            self.rivals[block] = so_far + libm::log(chances.into_iter().fold(0.0, f64::max));
            so_far += libm::log(chosen);
            self.path[block] = so_far;

            let (letters, weights) =
                (self.letters.of(decoder, block, priors), self.chain.hit_weights(decoder));
            let error = decoder.errors.likeliest(self.words[block], class, letters, weights);
            bits::ones_of(error).for_each(|row| bits::flip_packed(output, row * k + block));
            if block + 1 < k {
                self.chain.advance::<V>(decoder, block, class, &mut self.forward);
            }
        }
        Ok(())
    }
}

/// Takes the priors of each qubit, or none, and fills in the packed correction.
struct Decode<'a, 'b>(&'a TrellisDecoder, &'a mut TrellisScratch<'b>, &'a [[f64; 4]], &'a mut [u8]);

impl Kernel for Decode<'_, '_> {
    type Output = Result<f64>;
    #[inline(always)]
    fn run<V: Vector>(self) -> Result<f64> {
        let Self(decoder, scratch, priors, output) = self;
        let last = scratch.words.len() - 1;
        for (block, &word) in scratch.words.iter().enumerate() {
            let letters = scratch.letters.of(decoder, block, priors);
            scratch.chain.observe(decoder, block, word, letters)?;
        }
        scratch.chain.pass_backward::<V>(decoder)?;
        for choose in [true, false] {
            scratch.follow::<V>(decoder, priors, choose, output)?;
            let TrellisScratch { chain, classes, path, rivals, beam, .. } = scratch;
            let is_contested = (0..last).any(|block| rivals[block] > beam::floor(path, block));
            if !(choose && is_contested && beam.improve::<V>(decoder, chain, path, classes)?) {
                break;
            }
        }
        Ok(libm::exp(scratch.path[last]).clamp(f64::MIN_POSITIVE, 1.0))
    }
}

impl RatingDecoder for TrellisDecoder {
    fn about(&self) -> About {
        let Interleaved { m, k, .. } = self.code;
        // A state takes about two word operations for each pass, and two for its evidence.
        let cost = (k << m).saturating_mul(self.boundaries + LANES) / 4;
        let weighs_exactly = k == 1 || self.boundaries == 1 << (m - 1);
        let is_complete = weighs_exactly && k <= HORIZON && self.width >= 1 << (2 * (k - 1));
        let (shape, method) = (Shape::new((m - 1) * k, 2 * m * k, cost), Method::Trellis);
        About { shape, method, is_complete, weighs_exactly, weighs_hinted_exactly: weighs_exactly }
    }

    fn session<'a>(&'a self, _: Effort, control: &'a Control) -> Result<Session<'a>> {
        let Interleaved { m, k, .. } = self.code;
        let chain = Chain::new(self, control)?;
        let mut scratch = TrellisScratch {
            words: memory::filled(0, k)?,
            forward: chain.message()?,
            chain,
            letters: Letters::default(),
            classes: memory::filled(0, k)?,
            path: memory::filled(0.0, k)?,
            rivals: memory::filled(0.0, k)?,
            beam: Beam::default(),
        };
        Ok(with_cache(self.about().shape, move |input, hints, output| {
            for (block, word) in scratch.words.iter_mut().enumerate() {
                let rows_of = |packed: &[u8], rows: usize| {
                    let bit = |at: usize| usize::from(packed[at / 8] >> (at % 8) & 1);
                    (0..rows).fold(0, |word, row| word | bit(row * k + block) << row)
                };
                let erased = if hints.erased.is_empty() { 0 } else { rows_of(hints.erased, m) };
                *word = rows_of(input, m - 1) | erased << m;
            }
            simd::dispatch(Decode(self, &mut scratch, hints.priors, output))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::Confidences;
    use crate::decoders::examples::*;
    use std::sync::Arc;

    fn corrected(decoder: TrellisDecoder, error: u64) -> u64 {
        let syndrome = mapped(&decoder.code.syndromes(), error).0;
        mapped(&Confidences(Arc::new(decoder)), syndrome).0
    }

    #[test]
    fn a_run_wins_just_where_the_channel_has_memory() {
        // The example at the head of this file. The X part has the low ten bits.
        let (run, apart) = (0b1110, 1 << 2 | 1 << (10 + 7));
        assert_eq!(corrected(trellis(2, 0.03, 0.5), run), run);
        assert_eq!(corrected(trellis(2, 0.03, 0.0), run), apart);
    }

    #[test]
    fn the_search_is_complete_while_the_beam_holds_every_prefix() {
        assert_eq!([7, 8].map(|k| trellis(k, 0.03, 0.5).about().is_complete), [true, false]);
    }

    #[test]
    fn too_many_states_are_refused() {
        let channel = markov(0.03, 0.5);
        for (m, k) in [(5, (MAX_TRELLIS_STATES >> 5) + 1), (23, 1), (64, 1), (1000, 1)] {
            assert!(TrellisDecoder::new(Interleaved::new(m, 1, k).unwrap(), &channel, 1).is_err());
        }
    }
}

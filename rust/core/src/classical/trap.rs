//! Error trapping, 64 positions at a time.
//!
//! The plain algorithm divides the syndrome `s` by `X` modulo `g`, again and again: add `g` if the
//! value is odd, then shift down. After `i` steps it is `t_i = X^-i s mod g`, and that fits in `b` bits
//! just when a burst at `i` has the syndrome `s`. With `g = X^4 + X^3 + X^2 + 1`, `n = 7` and `b = 2`,
//! the burst `X^5 + X^4` has `s = 1010`, written with the highest power first:
//!
//! ```text
//! i        0     1     2     3     4
//! t_i      1010  0101  1100  0110  0011     it fits: the burst is 11 at position 4
//! odd?     0     1     0     0
//! ```
//!
//! That is one step for each position, and each must wait for the last. But the bits of the row
//! "odd?" are the power series `s / g`, and the top `r - b` bits of `t_i` are zero just when the last
//! `r - b` bits of that row were, as the two zeros before step 4 show. So:
//!
//! - One carry-less product of `s` with the stored series `1 / g` gives 64 steps at once.
//! - A few shifts find the runs of zeros in 512 steps. Only at such a run is `t_i` worked out.
//! - The series starts `r` steps early, from `X^r s`, so that position 0 has bits before it too.

use super::Crc;
use crate::bits::{self, low_mask, word_at};
use crate::gf2::{Clmul, add_product};
use crate::{Control, Result, memory};
use smallvec::{SmallVec, smallvec};

/// Words of the series in one pass of the search.
const PASS: usize = 8;

pub(super) struct Trap {
    burst: usize,
    /// Places where a window may start.
    starts: usize,
    /// `1 / g`, as a power series.
    reciprocal: Vec<u64>,
}

/// A worker's memory.
pub(super) struct Scratch {
    products: Vec<u128>,
    series: Vec<u64>,
    tail: SmallVec<[u64; 2]>,
    error: SmallVec<[u64; 2]>,
}

impl Trap {
    pub(super) fn new(code: &Crc, burst: usize, cyclic: bool, control: &Control) -> Result<Self> {
        let (r, g) = (code.r(), code.modulus.g());
        let words = (code.n + 2 * r).div_ceil(64) + 1;
        // The first 64 terms by hand, then 64 at a time by long division from the low end.
        let first = (1..64).fold(1u64, |series, i| {
            series | u64::from((series & (g[0].reverse_bits() >> (63 - i))).count_ones() % 2) << i
        });
        let mut reciprocal = memory::filled(0, words)?;
        reciprocal[0] = 1;
        crate::gf2::with_clmul(Reciprocal { series: &mut reciprocal, g, first, control })?;
        // A shortened code's windows stay inside it, so no burst that runs past the end is found.
        Ok(Self { burst, starts: if cyclic { code.n } else { code.n - burst + 1 }, reciprocal })
    }

    pub(super) fn scratch(&self, code: &Crc) -> Result<Scratch> {
        let words = code.modulus.words();
        Ok(Scratch {
            products: memory::filled(0, self.reciprocal.len())?,
            series: memory::filled(0, self.reciprocal.len() + PASS)?,
            tail: smallvec![0; words],
            error: smallvec![0; words],
        })
    }

    /// Removes the burst whose syndrome times `X^r` is `scaled`, if there is one.
    #[inline(always)]
    pub(super) fn correct<C: Clmul>(
        &self,
        code: &Crc,
        scaled: &[u64],
        word: &mut [u8],
        scratch: &mut Scratch,
    ) -> bool {
        let (r, b, words) = (code.r(), self.burst, scaled.len());
        let Scratch { products, series, tail, error } = scratch;
        let (tail, error) = (&mut tail[..words], &mut error[..words]);
        if let [factor] = scaled {
            // Products go to memory whole, and their halves are then added a vector at a time.
            for (product, &term) in products.iter_mut().zip(&self.reciprocal) {
                *product = C::mul(term, *factor);
            }
            series[0] = products[0] as u64;
            for (slot, [carry, low]) in series[1..]
                .iter_mut()
                .zip(bytemuck::cast_slice::<u128, u64>(products)[1..].as_chunks().0)
            {
                *slot = carry ^ low;
            }
        } else {
            series.fill(0);
            add_product::<C>(series, &self.reciprocal, scaled);
        }
        for first in (0..(self.starts + b).div_ceil(64)).step_by(PASS) {
            // Sixteen zeros are rare enough to check each case in full.
            let series_on = &series[first..];
            let runs =
                if r - b >= 16 { zero_runs(series_on, 16) } else { zero_runs(series_on, r - b) };
            if runs.iter().fold(0, |any, word| any | word) == 0 {
                continue;
            }
            for offset in bits::ones(&runs) {
                let Some(start) = (64 * first + offset).checked_sub(b) else {
                    continue;
                };
                // Starts only grow, and the zeros that pad the series mark hundreds more of them.
                if start >= self.starts {
                    return false;
                }
                // The series from step i on is t_i / g.
                for i in 0..words {
                    (tail[i], error[i]) = (word_at(series, start + r + 64 * i), 0);
                }
                add_product::<C>(error, code.modulus.g(), tail);
                error[words - 1] &= low_mask(r - 64 * (words - 1));
                if bits::length(error) <= b {
                    add_burst(word, code.n, start, error, b);
                    return true;
                }
            }
        }
        false
    }
}

/// Marks each bit of the first words at which `run` zeros begin, for `run <= 16`.
#[inline(always)]
fn zero_runs(series: &[u64], run: usize) -> [u64; PASS] {
    let series = &series[..=PASS];
    let (mut low, mut high) = ([0; PASS], [0; PASS]);
    for i in 0..PASS {
        (low[i], high[i]) = (!series[i], !series[i + 1]);
    }
    let mut covered = 1;
    while covered < run {
        let shift = covered.min(run - covered);
        for i in 0..PASS {
            low[i] &= low[i] >> shift | high[i] << (64 - shift);
            high[i] &= high[i] >> shift;
        }
        covered += shift;
    }
    low
}

/// Adds `length` bits of `burst` to a packed word of `n` bits, from `start` on and around the end.
#[inline(always)]
fn add_burst(word: &mut [u8], n: usize, start: usize, burst: &[u64], length: usize) {
    if length <= 56 && start + length <= n {
        let bytes = &mut word[start / 8..];
        bits::write_word(bytes, bits::read_word(bytes) ^ burst[0] << (start % 8));
    } else {
        bits::ones(burst).for_each(|bit| bits::flip_packed(word, (start + bit) % n));
    }
}

/// Divides a series by `g` in place. `first` is `1 / g mod X^64`.
struct Reciprocal<'a> {
    series: &'a mut [u64],
    g: &'a [u64],
    first: u64,
    control: &'a Control<'a>,
}

impl crate::gf2::ClmulKernel for Reciprocal<'_> {
    type Output = Result<()>;
    #[inline(always)]
    fn run<C: Clmul>(self) -> Result<()> {
        for i in 0..self.series.len() {
            let quotient = C::mul(self.series[i], self.first) as u64;
            add_product::<C>(&mut self.series[i..], self.g, &[quotient]);
            self.series[i] = quotient;
            if i % 1024 == 1023 {
                self.control.check()?;
            }
        }
        Ok(())
    }
}

//! Division by a fixed polynomial.

use super::clmul::{Clmul, ClmulKernel, with_clmul};
use super::fold::{Folder, LowFirst, TopFirst};
use super::poly::{add_product, shifted};
use super::sparse;
use crate::bits::{self, read_word, word_at};
use crate::error::ensure;
use crate::{Control, Result, memory};

/// Input words that long division holds at a time.
const BLOCK: usize = 1024;

/// A polynomial `g` of degree at least 1, ready to divide by.
///
/// The work is done modulo `G = g X^shift`, whose degree is a multiple of 64.
///
/// ```
/// use qcrc_core::{Control, gf2::Modulus};
///
/// let g = Modulus::new(&[0b1011])?;
/// assert_eq!(g.remainder(&[0b1000_0000], &Control::new(1))?, [1]); // X^7 = 1 mod X^3 + X + 1
/// # Ok::<(), qcrc_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Modulus {
    g: Vec<u64>,
    degree: usize,
    shift: usize,
    /// `G` without its top term.
    low: Vec<u64>,
    /// The first 64 bits of the reciprocal of `G`, without the top term.
    inverse: u64,
    folder: Folder,
}

impl Modulus {
    pub fn new(g: &[u64]) -> Result<Self> {
        ensure!(bits::length(g) >= 2, "a modulus must have degree at least 1");
        let degree = bits::length(g) - 1;
        let words = degree.div_ceil(64);
        let shift = 64 * words - degree;
        memory::ensure_room(2 * size_of_val(g))?;
        let low = shifted(g, shift, words);
        let (top, mut inverse) = (low[words - 1], 0);
        let mut rest = top;
        for _ in 0..64 {
            inverse = inverse << 1 | rest >> 63;
            rest = (rest << 1) ^ ((rest >> 63) * top);
        }
        Ok(Self {
            g: g[..=degree / 64].to_vec(),
            degree,
            shift,
            low,
            inverse,
            folder: Folder::new(top, inverse),
        })
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Words in a remainder.
    #[inline(always)]
    pub(crate) fn words(&self) -> usize {
        self.low.len()
    }

    pub(crate) fn g(&self) -> &[u64] {
        &self.g
    }

    /// Long division by `G` in place: the remainder is left in the low words, the quotient above.
    #[inline(always)]
    fn divide<C: Clmul>(&self, value: &mut [u64]) {
        let words = self.words();
        for top in (words..value.len()).rev() {
            let quotient = value[top] ^ (C::mul(value[top], self.inverse) >> 64) as u64;
            add_product::<C>(&mut value[top - words..top], &self.low, &[quotient]);
            value[top] = quotient;
        }
    }

    /// Sets `state` to something of the same size that is congruent to `state * X^(8 data.len()) + data`.
    #[inline(always)]
    pub(crate) fn absorb<C: Clmul>(&self, state: &mut [u64], data: &[u8], scratch: &mut Vec<u64>) {
        if let [word] = state {
            *word = self.folder.remainder::<C>(*word, data);
            return;
        }
        for block in data.chunks(8 * BLOCK).rev() {
            scratch.clear();
            scratch.extend(block.chunks(8).map(read_word));
            scratch.resize(scratch.len() + state.len(), 0);
            bits::xor_range(scratch, 8 * block.len(), state, 0, 64 * state.len());
            self.divide::<C>(scratch);
            state.copy_from_slice(&scratch[..state.len()]);
        }
    }

    /// Shifts the top `count` bits of `message` into a CRC register; its other bits are zero.
    ///
    /// A register is a remainder modulo `G`, and the bits enter at its top, as in hardware.
    #[inline(always)]
    pub(crate) fn shift_in<C: Clmul>(&self, register: &mut [u64], message: u64, count: usize) {
        let overflow = (register[register.len() - 1] ^ message) >> (64 - count);
        let quotient = overflow ^ (C::mul(overflow, self.inverse) >> 64) as u64;
        bits::shift_up(register, count);
        add_product::<C>(register, &self.low[..register.len()], &[quotient]);
    }

    /// Shifts bytes into a CRC register, each from its lowest bit up if `low_first`.
    #[inline(always)]
    pub(crate) fn feed<C: Clmul>(&self, register: &mut [u64], data: &[u8], low_first: bool) {
        let message = |bytes: &[u8]| {
            if low_first { read_word(bytes).reverse_bits() } else { read_word(bytes).swap_bytes() }
        };
        let [word] = register else {
            for bytes in data.chunks(8) {
                self.shift_in::<C>(register, message(bytes), 8 * bytes.len());
            }
            return;
        };
        let (lanes, tail) = data.split_at(if data.len() < 32 { 0 } else { data.len() / 16 * 16 });
        let mut sum = match (lanes, low_first) {
            ([], _) => *word,
            (_, true) => self.folder.advance::<LowFirst, C>(*word, lanes),
            (_, false) => self.folder.advance::<TopFirst, C>(*word, lanes),
        };
        for bytes in tail.chunks(8) {
            sum = self.folder.reduce::<C>(u128::from(sum ^ message(bytes)) << (8 * bytes.len()));
        }
        *word = sum;
    }

    /// Sets `state` to `state * factor mod g`. The factor has at most `words` words.
    #[inline(always)]
    pub(crate) fn scale<C: Clmul>(
        &self,
        state: &mut [u64],
        factor: &[u64],
        scratch: &mut Vec<u64>,
    ) {
        if let [word] = state {
            // The factor has degree below g's, so it has room for the shift.
            *word = self.folder.reduce::<C>(C::mul(*word, factor[0] << self.shift)) >> self.shift;
            return;
        }
        scratch.clear();
        scratch.resize(state.len() + factor.len() + 1, 0);
        add_product::<C>(scratch, state, factor);
        for i in (0..scratch.len()).rev() {
            let below = if i > 0 { scratch[i - 1] } else { 0 };
            scratch[i] = word_at(&[below, scratch[i]], 64 - self.shift);
        }
        self.divide::<C>(scratch);
        for i in 0..state.len() {
            state[i] = word_at(&scratch[..state.len()], 64 * i + self.shift);
        }
    }

    /// `data mod g`, where bit `j` of byte `i` is the coefficient of `X^(8i + j)`.
    pub fn remainder(&self, data: &[u8], control: &Control) -> Result<Vec<u64>> {
        if sparse::pays(&self.g, data.len()) {
            return with_clmul(Remainder(self, &sparse::shorten(&self.g, data, control)?, control));
        }
        with_clmul(Remainder(self, data, control))
    }

    /// The quotient and the remainder of `a`.
    pub fn divmod(&self, a: &[u64], control: &Control) -> Result<(Vec<u64>, Vec<u64>)> {
        let words = self.words();
        memory::ensure_room(2 * size_of_val(a).max(8 * words))?;
        let mut value = shifted(a, self.shift, a.len().max(words) + 1);
        let step = ((1 << 22) / words).max(1);
        for start in (0..value.len() - words).step_by(step).rev() {
            let end = (start + step + words).min(value.len());
            with_clmul(Divide(self, &mut value[start..end]));
            control.check()?;
        }
        let quotient = value.split_off(words);
        Ok((quotient, (0..words).map(|i| word_at(&value, 64 * i + self.shift)).collect()))
    }

    /// Multiplies a remainder by `X`.
    pub(crate) fn step(&self, value: &mut [u64]) {
        let overflows = bits::get(value, self.degree - 1);
        bits::shift_up(value, 1);
        if overflows {
            bits::xor(value, &self.g);
        }
    }

    /// Multiplies a remainder by `X^places`, in time that grows with the logarithm of `places`.
    pub(crate) fn advance(&self, value: &mut [u64], places: usize) {
        /// Up to here, single steps cost less than the squarings do.
        const STEPS: usize = 16;
        if places <= STEPS {
            (0..places).for_each(|_| self.step(value));
        } else {
            with_clmul(Advance(self, value, places));
        }
    }

    /// The product of two remainders, where a remainder is one word.
    pub(crate) fn short_product(&self, a: u64, b: u64) -> u64 {
        with_clmul(ShortProduct(self, a, b))
    }

    /// `first, first X, first X^2, … mod g`: `count` remainders, one after the other.
    pub fn powers(&self, first: &[u64], count: usize, control: &Control) -> Result<Vec<u64>> {
        ensure!(bits::length(first) <= self.degree, "the first power must be a remainder");
        let mut value = shifted(first, 0, self.words());
        let mut powers = memory::with_capacity(count.saturating_mul(value.len()))?;
        for index in 0..count {
            if index % (1 << 14) == (1 << 14) - 1 {
                control.check()?;
            }
            powers.extend_from_slice(&value);
            self.step(&mut value);
        }
        Ok(powers)
    }
}

struct Advance<'a>(&'a Modulus, &'a mut [u64], usize);

impl ClmulKernel for Advance<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        let Self(modulus, value, places) = self;
        let mut power = shifted(&[1], 0, value.len());
        let (mut copy, mut scratch) = (power.clone(), Vec::new());
        for bit in (0..=places.ilog2()).rev() {
            copy.copy_from_slice(&power);
            modulus.scale::<C>(&mut power, &copy, &mut scratch);
            if places >> bit & 1 == 1 {
                modulus.step(&mut power);
            }
        }
        modulus.scale::<C>(value, &power, &mut scratch);
    }
}

struct ShortProduct<'a>(&'a Modulus, u64, u64);

impl ClmulKernel for ShortProduct<'_> {
    type Output = u64;
    #[inline(always)]
    fn run<C: Clmul>(self) -> u64 {
        let mut product = [self.1];
        self.0.scale::<C>(&mut product, &[self.2], &mut Vec::new());
        product[0]
    }
}

struct Divide<'a>(&'a Modulus, &'a mut [u64]);

impl ClmulKernel for Divide<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        self.0.divide::<C>(self.1);
    }
}

struct Remainder<'a, 'b>(&'a Modulus, &'a [u8], &'a Control<'b>);

impl ClmulKernel for Remainder<'_, '_> {
    type Output = Result<Vec<u64>>;
    #[inline(always)]
    fn run<C: Clmul>(self) -> Self::Output {
        let Self(modulus, data, control) = self;
        memory::ensure_room(6 * 8 * modulus.words())?;
        let (mut state, mut scratch) = (memory::filled(0, modulus.words())?, Vec::new());
        for piece in data.chunks(((1 << 24) / state.len()).next_multiple_of(64).max(64)).rev() {
            modulus.absorb::<C>(&mut state, piece, &mut scratch);
            control.check()?;
        }
        modulus.scale::<C>(&mut state, &[1], &mut scratch);
        Ok(state)
    }
}

#[test]
fn advancing_is_stepping_many_times() {
    for g in [&[0b11][..], &[0x1_04C1_1DB7], &[0x1B, 1], &[0x87, 5, 3]] {
        let modulus = Modulus::new(g).unwrap();
        let mut stepped = shifted(&[1], 0, modulus.words());
        modulus.step(&mut stepped);
        let first = stepped.clone();
        for places in 0..700 {
            let mut advanced = first.clone();
            modulus.advance(&mut advanced, places);
            assert_eq!(advanced, stepped);
            modulus.step(&mut stepped);
        }
    }
}

//! The greatest common divisor of two polynomials, apart from its factors `X`.
//!
//! Keep `f` odd, which means that its constant term is 1. A *step* makes `g` even, by adding `f` if
//! it must, and divides it by `X`. If `g` is odd and the shorter, the two swap places first. No step
//! changes the odd common factors, and each shortens the pair by one bit:
//!
//! ```text
//! f     g
//! 101   1001    g is odd: (1001 + 101) / X
//! 101   110     g is even: 110 / X
//! 101   11      g is odd and the shorter: swap, and then (101 + 11) / X
//! 11    11      g is odd: (11 + 11) / X = 0, which leaves X + 1
//! ```
//!
//! The next 63 steps depend only on the lowest word of each and on their lengths. So they are made
//! on those words, as a matrix that four carry-less products then apply to all the words. These are
//! the division steps of Bernstein and Yang.

use super::Modulus;
use super::clmul::{Clmul, ClmulKernel, with_clmul};
use crate::{Control, Result, bits, memory};
use std::hint::select_unpredictable;

/// Steps for each pass over the words. The entries of their matrix just fit in a word.
const STEPS: usize = 63;
/// Words that are passed over between polls.
const STRETCH: usize = 1 << 20;

/// The common divisor, with no factor `X` and no zero words at its top. That of 0 and 0 is 0.
pub(crate) fn odd_gcd(a: &[u64], b: &[u64], control: &Control) -> Result<Vec<u64>> {
    let swaps = bits::is_zero(a) || !bits::is_zero(b) && bits::length(b) < bits::length(a);
    let (a, b) = if swaps { (b, a) } else { (a, b) };
    let Some(lowest) = bits::lowest(a) else { return Ok(Vec::new()) };
    // Steps would take time quadratic in the longer one, so a division evens the two out.
    let b = match bits::length(a) {
        1 => return Ok(vec![1]),
        _ => &Modulus::new(a)?.remainder(bits::as_bytes(b), control)?,
    };
    let words = a.len() + 1;
    let (mut f, mut g) = (memory::filled(0, words)?, memory::filled(0, words)?);
    bits::xor_range(&mut f, 0, a, lowest, bits::length(a) - lowest);
    g[..b.len()].copy_from_slice(b);
    with_clmul(Reduce(&mut f, &mut g, control))?;
    f.truncate(bits::length(&f).div_ceil(64));
    Ok(f)
}

/// The rows that give `X^STEPS` times the new `f` and `g`. `f` is longer than `g` by `lead` bits.
#[inline(always)]
fn steps(f: u64, g: u64, mut lead: i64) -> [[u64; 2]; 2] {
    // Each is a polynomial's low word, and then its multiples of the first `f` and `g`.
    let (mut f, mut g) = ([f, 1, 0], [g, 0, 1]);
    for _ in 0..STEPS {
        let if_odd = (g[0] & 1).wrapping_neg();
        let swaps = (if_odd != 0) & (lead > 0);
        let sum: [u64; 3] = std::array::from_fn(|i| g[i] ^ (f[i] & if_odd));
        let kept: [u64; 3] = std::array::from_fn(|i| select_unpredictable(swaps, g[i], f[i]));
        // Multiplying the row of `f` by `X` stands for dividing that of `g`.
        (f, g) = ([kept[0], kept[1] << 1, kept[2] << 1], [sum[0] >> 1, sum[1], sum[2]]);
        lead = select_unpredictable(swaps, -lead, lead) + 1;
    }
    [[f[1], f[2]], [g[1], g[2]]]
}

/// Steps until `g` is zero. The top word of each is zero.
struct Reduce<'a, 'b>(&'a mut [u64], &'a mut [u64], &'a Control<'b>);

impl ClmulKernel for Reduce<'_, '_> {
    type Output = Result<()>;
    #[inline(always)]
    fn run<C: Clmul>(self) -> Result<()> {
        let (Self(mut f, mut g, control), mut work) = (self, 0);
        loop {
            let (f_bits, g_bits) = (bits::length(f), bits::length(g));
            if g_bits == 0 {
                return Ok(());
            }
            let words = f_bits.max(g_bits).div_ceil(64) + 1;
            (f, g) = (&mut f[..words], &mut g[..words]);
            let [[ff, fg], [gf, gg]] = steps(f[0], g[0], f_bits as i64 - g_bits as i64);
            let mut f_sum = C::mul(f[0], ff) ^ C::mul(g[0], fg);
            let mut g_sum = C::mul(f[0], gf) ^ C::mul(g[0], gg);
            for i in 1..words {
                let f_next = C::mul(f[i], ff) ^ C::mul(g[i], fg);
                let g_next = C::mul(f[i], gf) ^ C::mul(g[i], gg);
                f[i - 1] = ((f_sum ^ f_next << 64) >> STEPS) as u64;
                g[i - 1] = ((g_sum ^ g_next << 64) >> STEPS) as u64;
                (f_sum, g_sum) = (f_next ^ f_sum >> 64, g_next ^ g_sum >> 64);
            }
            work += words;
            if work > STRETCH {
                work = 0;
                control.check()?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gf2::{multiply, shifted};
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    /// Euclid's algorithm, by long division.
    fn euclid(a: &[u64], b: &[u64], control: &Control) -> Vec<u64> {
        match bits::length(b) {
            0 => a.to_vec(),
            1 => vec![1],
            _ => euclid(b, &Modulus::new(b).unwrap().divmod(a, control).unwrap().1, control),
        }
    }

    #[test]
    fn the_example_above_and_zeros() {
        let control = Control::new(1);
        assert_eq!(odd_gcd(&[0b101], &[0b1001], &control), Ok(vec![0b11]));
        assert_eq!(odd_gcd(&[], &[0, 0b1100], &control), Ok(vec![0b11]));
        assert_eq!(odd_gcd(&[0], &[], &control), Ok(vec![]));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]
        #[test]
        fn it_agrees_with_euclid(
            parts in [vec(any::<u64>(), 1..4), vec(any::<u64>(), 1..9), vec(any::<u64>(), 1..9)],
            places in 0..200usize,
        ) {
            let ([common, a, b], control) = (parts, Control::new(1));
            let a = shifted(&multiply(&a, &common, &control).unwrap(), places, 16);
            let b = multiply(&b, &common, &control).unwrap();
            let (whole, found) = (euclid(&a, &b, &control), odd_gcd(&a, &b, &control).unwrap());
            prop_assert_eq!(shifted(&found, bits::lowest(&whole).unwrap(), whole.len()), whole);
        }
    }
}

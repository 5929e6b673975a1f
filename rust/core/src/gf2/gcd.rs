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
//! The next 64 steps depend only on the lowest word of each and on their lengths. So they are made
//! on those words, as a matrix that four carry-less products then apply to all the words. These are
//! the division steps of Bernstein and Yang.

use super::Modulus;
use super::clmul::{Clmul, ClmulKernel, Lanes, with_clmul};
use crate::{Control, Result, bits, memory};
use bytemuck::{bytes_of, cast, cast_slice, cast_slice_mut, pod_read_unaligned};

/// Steps for each pass over the words, which therefore move down by just one word.
const STEPS: usize = 64;
/// A division first evens out two polynomials if one is more than so many times as long. It costs
/// more than the steps that it saves on even ones, but is only linear in the longer one.
const UNEVEN: usize = 2;
/// Words that are passed over between polls.
const STRETCH: usize = 1 << 20;
/// The pairs in the widest vector.
const LANES: usize = 4;

/// A word of `f` and the same word of `g`. They lie side by side, as `Lanes::fold` multiplies them.
type Pair = [u64; 2];

/// The common divisor, with no factor `X` and no zero words at its top. That of 0 and 0 is 0.
pub(crate) fn odd_gcd(a: &[u64], b: &[u64], control: &Control) -> Result<Vec<u64>> {
    let swaps = bits::is_zero(a) || !bits::is_zero(b) && bits::length(b) < bits::length(a);
    let (a, b) = if swaps { (b, a) } else { (a, b) };
    let Some(lowest) = bits::lowest(a) else { return Ok(Vec::new()) };
    let b = match bits::length(a) {
        1 => return Ok(vec![1]),
        short if bits::length(b) > UNEVEN * short => {
            &Modulus::new(a)?.remainder(bits::as_bytes(b), control)?
        }
        _ => b,
    };
    let f = (0..a.len()).map(|word| bits::word_at(a, lowest + 64 * word));
    let mut pairs = memory::filled([0; 2], (a.len().max(b.len()) + 1).next_multiple_of(LANES))?;
    pairs.iter_mut().zip(f).for_each(|(pair, word)| pair[0] = word);
    pairs.iter_mut().zip(b).for_each(|(pair, &word)| pair[1] = word);
    let words = with_clmul(Reduce(&mut pairs, control))?;
    Ok(pairs[..words].iter().map(|[f, _]| *f).collect())
}

/// The rows that give `X^STEPS` times the new `f` and `g`. `f` is longer than `g` by `lead` bits.
///
/// Only one row does not fit in words: that of an `f` which stays as it is, or as `g` was. It is
/// `X^STEPS` for that one alone, and comes out as zeros.
#[inline(always)]
fn steps([f, g]: Pair, mut lead: i64) -> [Pair; 2] {
    // Each is a polynomial's low word, and then its multiples of the first `f` and `g`.
    let (mut f, mut g) = ([f, 1, 0], [g, 0, 1]);
    for _ in 0..STEPS {
        let if_odd = (g[0] & 1).wrapping_neg();
        let if_swapped = if_odd & (-lead >> 63) as u64;
        for i in 0..3 {
            g[i] ^= f[i] & if_odd;
            // Adding the sum to `f` turns it into the old `g`.
            f[i] ^= g[i] & if_swapped;
        }
        // Multiplying the row of `f` by `X` stands for dividing that of `g`.
        (g[0], f[1], f[2]) = (g[0] >> 1, f[1] << 1, f[2] << 1);
        lead = (lead ^ if_swapped as i64) - if_swapped as i64 + 1;
    }
    [[f[1], f[2]], [g[1], g[2]]]
}

/// The bits in `f` or in `g`.
#[inline(always)]
fn length(pairs: &[Pair], which: usize) -> usize {
    let top = pairs.iter().rposition(|pair| pair[which] != 0);
    top.map_or(0, |top| 64 * top + bits::length(&[pairs[top][which]]))
}

/// Sets each product to the sum of a pair's words times those of a row.
#[inline(always)]
fn multiply_pairs<L: Lanes>(pairs: &[Pair], row: Pair, products: &mut [Pair]) {
    let (row, lanes) = (L::splat(cast(row)), size_of::<L>() / size_of::<Pair>());
    for (pairs, products) in pairs.chunks_exact(lanes).zip(products.chunks_exact_mut(lanes)) {
        let sums = pod_read_unaligned::<L>(cast_slice(pairs)).fold(row, L::splat(0));
        cast_slice_mut(products).copy_from_slice(bytes_of(&sums));
    }
}

/// Steps until `g` is zero, and gives the words in `f`. The top pair is zero.
struct Reduce<'a, 'b>(&'a mut [Pair], &'a Control<'b>);

impl ClmulKernel for Reduce<'_, '_> {
    type Output = Result<usize>;
    #[inline(always)]
    fn run<C: Clmul>(self) -> Result<usize> {
        let (Self(mut pairs, control), mut work) = (self, 0);
        let mut products = memory::filled([0; 2], 2 * pairs.len())?;
        loop {
            let (f_bits, g_bits) = (length(pairs, 0), length(pairs, 1));
            if g_bits == 0 {
                return Ok(f_bits.div_ceil(64));
            }
            let words = (f_bits.max(g_bits).div_ceil(64) + 1).next_multiple_of(LANES);
            pairs = &mut pairs[..words];
            let lead = f_bits as i64 - g_bits as i64;
            let [f_row, g_row] = steps(pairs[0], lead);
            let (f, g) = products[..2 * words].split_at_mut(words);
            multiply_pairs::<C::Widest>(pairs, f_row, f);
            multiply_pairs::<C::Widest>(pairs, g_row, g);
            if f_row == [0, 0] {
                let kept = usize::from(lead > 0 && pairs[0][1] & 1 == 1);
                f.iter_mut().zip(&*pairs).for_each(|(product, pair)| product[1] = pair[kept]);
            }
            // The high word of each product overlaps the low word of the next.
            let (f, g, next_f, next_g) = (&f[..words - 1], &g[..words - 1], &f[1..], &g[1..]);
            for (i, pair) in pairs[..words - 1].iter_mut().enumerate() {
                *pair = [f[i][1] ^ next_f[i][0], g[i][1] ^ next_g[i][0]];
            }
            pairs[words - 1] = [0; 2];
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

    /// A polynomial that is not zero. Its words of 0 and 1 make passes that leave `f` alone.
    fn words(most: usize) -> impl Strategy<Value = Vec<u64>> {
        let sparse = vec(0..2u64, 1..most).prop_map(|words| [words, vec![1]].concat());
        prop_oneof![vec(any::<u64>(), 1..most), sparse]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]
        #[test]
        fn it_agrees_with_euclid(
            parts in [words(4), words(9), words(9)],
            places in 0..200usize,
        ) {
            let ([common, a, b], control) = (parts, Control::new(1));
            let a = shifted(&multiply(&a, &common, &control).unwrap(), places, 18);
            let b = multiply(&b, &common, &control).unwrap();
            let (whole, found) = (euclid(&a, &b, &control), odd_gcd(&a, &b, &control).unwrap());
            prop_assert_eq!(shifted(&found, bits::lowest(&whole).unwrap(), whole.len()), whole);
        }
    }
}

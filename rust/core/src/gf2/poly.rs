//! Products of polynomials.

use super::clmul::{Clmul, ClmulKernel, with_clmul};
use crate::bits::{xor, xor_range};
use crate::{Control, Result, memory};

/// Below this many words, the schoolbook product beats Karatsuba's.
const SCHOOLBOOK: usize = 24;

/// `target += a * b`, cut to the length of `target`.
#[inline(always)]
pub(crate) fn add_product<C: Clmul>(target: &mut [u64], a: &[u64], b: &[u64]) {
    for (i, &factor) in b.iter().enumerate().take(target.len()) {
        let mut carry = 0;
        for (slot, &word) in target[i..].iter_mut().zip(a) {
            let product = C::mul(word, factor);
            *slot ^= product as u64 ^ carry;
            carry = (product >> 64) as u64;
        }
        if let Some(slot) = target.get_mut(i + a.len()) {
            *slot ^= carry;
        }
    }
}

/// `a * X^shift`, cut to `words` words.
pub(crate) fn shifted(a: &[u64], shift: usize, words: usize) -> Vec<u64> {
    let mut result = vec![0; words];
    xor_range(&mut result, shift, a, 0, (64 * words).saturating_sub(shift));
    result
}

struct Schoolbook<'a>(&'a mut [u64], &'a [u64], &'a [u64]);

impl ClmulKernel for Schoolbook<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        add_product::<C>(self.0, self.1, self.2);
    }
}

/// `a * b`, in `a.len() + b.len()` words.
///
/// ```
/// let product = qcrc_core::gf2::multiply(&[0b11], &[0b111], &qcrc_core::Control::new(1));
/// assert_eq!(product, Ok(vec![0b1001, 0]));
/// ```
pub fn multiply(a: &[u64], b: &[u64], control: &Control) -> Result<Vec<u64>> {
    let (a, b) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let mut product = memory::filled(0, a.len() + b.len())?;
    if b.len() < SCHOOLBOOK {
        with_clmul(Schoolbook(&mut product, a, b));
        return Ok(product);
    }
    control.check()?;
    let half = a.len().div_ceil(2);
    let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half.min(b.len())));
    let sum = |low: &[u64], high: &[u64]| {
        let mut sum = memory::with_capacity(low.len())?;
        sum.extend_from_slice(low);
        xor(&mut sum, high);
        Ok::<_, crate::Error>(sum)
    };
    let (low, high) = (multiply(a0, b0, control)?, multiply(a1, b1, control)?);
    let middle = multiply(&sum(a0, a1)?, &sum(b0, b1)?, control)?;
    for (offset, part) in
        [(0, &low), (half, &low), (half, &middle), (half, &high), (2 * half, &high)]
    {
        xor(&mut product[offset..], part);
    }
    Ok(product)
}

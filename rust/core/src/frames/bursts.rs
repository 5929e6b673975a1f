//! Every burst that has a frame's syndrome.
//!
//! Error trapping divides the syndrome by `X`, again and again. After `i` steps it is short and odd
//! just when a burst whose lowest term is `X^i` has that syndrome. With `g = X^4 + X + 1`, the
//! syndrome `X^3 + X` becomes `X^2 + 1`, then `X^3 + X + 1`, then `X^3 + X^2`; so one burst of 3 that
//! fits is `(X^2 + 1) X`.
//!
//! [`crate::classical`] traps 64 positions at a time, but stops at the first burst. This walk finds
//! them all, since the caller may ask for bursts longer than those that are proved.

use super::fits::Fits;
use crate::gf2::{Echelon, RecentSpan, fingerprint, shifted};
use crate::{Result, bits};
use std::hint::select_unpredictable;

/// Steps between polls.
const STRETCH: usize = 1 << 14;

/// Offers each burst of at most `length` bits.
pub(super) fn offer_all(fits: &mut Fits, length: usize) -> Result<()> {
    let g = fits.model.modulus.g();
    match *fits.syndrome {
        [word] => trap_in_word(fits, length, word, bits::word_at(g, 1))?,
        _ => {
            let half: Vec<u64> =
                (0..fits.syndrome.len()).map(|i| bits::word_at(g, 64 * i + 1)).collect();
            trap(fits, length, &mut fits.syndrome.to_vec(), &half)?;
        }
    }
    if fits.model.in_order { Ok(()) } else { offer_in_field(fits, length) }
}

/// `half` is `(g - 1) / X`.
fn trap(fits: &mut Fits, length: usize, rest: &mut [u64], half: &[u64]) -> Result<()> {
    for power in 0..fits.n {
        let is_odd = rest[0] & 1 == 1;
        if bits::length(rest) <= length && is_odd && offer_trapped(fits, power, rest)? {
            break;
        }
        bits::shift_down(rest, 1);
        let if_odd = u64::from(is_odd).wrapping_neg();
        rest.iter_mut().zip(half).for_each(|(word, term)| *word ^= term & if_odd);
        if power % STRETCH == STRETCH - 1 {
            fits.control.check()?;
        }
    }
    Ok(())
}

/// The same for a remainder of one word, in three instructions a step and one test.
fn trap_in_word(fits: &mut Fits, length: usize, mut rest: u64, half: u64) -> Result<()> {
    let outside_or_first = !bits::low_mask(length) | 1;
    for first in (0..fits.n).step_by(STRETCH) {
        for power in first..fits.n.min(first + STRETCH) {
            if rest & outside_or_first == 1 && offer_trapped(fits, power, &[rest])? {
                return Ok(());
            }
            rest = select_unpredictable(rest & 1 == 1, rest >> 1 ^ half, rest >> 1);
        }
        fits.control.check()?;
    }
    Ok(())
}

/// Offers the burst `X^power * shape` if it lies where neighbouring powers are neighbouring bits.
/// Returns whether that settles the frame.
#[cold]
fn offer_trapped(fits: &mut Fits, power: usize, shape: &[u64]) -> Result<bool> {
    let lowest = if fits.model.in_order { 0 } else { fits.model.width() };
    if power >= lowest && power + bits::length(shape) <= fits.n {
        fits.offer(bits::ones(shape).map(|term| fits.n - 1 - power - term).collect())?;
    }
    Ok(fits.settled())
}

/// Offers the bursts that touch a CRC whose bits are stored out of order, as PNG's are.
fn offer_in_field(fits: &mut Fits, length: usize) -> Result<()> {
    let (model, width) = (fits.model, fits.model.width());
    let data = fits.n - width;
    // Inside the CRC, each term of the syndrome is one bit.
    let inside: Vec<usize> =
        (0..width).filter(|&sent| bits::get(fits.syndrome, model.field[sent])).collect();
    if inside[inside.len() - 1] - inside[0] < length {
        fits.offer(inside.iter().map(|sent| data + sent).collect())?;
    }
    let powers = model.modulus.powers(&[1], width + length, fits.control)?;
    for first in data.saturating_sub(length - 1)..data {
        offer_in_window(fits, first, length, &powers)?;
        fits.control.check()?;
    }
    Ok(())
}

/// Offers each burst of at most `length` bits where trapping cannot: `powers` holds the remainder
/// of each power of `X`, as erased bits have reduced it.
pub(super) fn offer_by_elimination(fits: &mut Fits, length: usize, powers: &[u64]) -> Result<()> {
    let words = fits.syndrome.len();
    let (wanted, mut recent) = (fingerprint(fits.syndrome), RecentSpan::default());
    for last in 0..fits.n {
        if fits.settled() {
            break;
        }
        if fits.may_flip(last) {
            let (first, power) =
                ((last + 1).saturating_sub(length), fits.model.power(last, fits.n));
            let column = fingerprint(&powers[power * words..][..words]);
            // A burst ends here only if the bits before this one can make up the rest.
            if recent.holds(wanted ^ column, first) {
                offer_in_window(fits, first, last + 1 - first, powers)?;
                fits.control.check()?;
            }
            recent.push(column, last);
        }
        if last % STRETCH == STRETCH - 1 {
            fits.control.check()?;
        }
    }
    Ok(())
}

/// Offers every error within `length` bits from `first` on, by elimination.
fn offer_in_window(fits: &mut Fits, first: usize, length: usize, powers: &[u64]) -> Result<()> {
    let words = fits.syndrome.len();
    // A row is a remainder, and then the bits of the window that give it.
    let mut basis = Echelon::new(64 * words, length, length.min(64 * words))?;
    let (mut row, mut codewords) = (vec![0; basis.stride()], Vec::new());
    for offset in (0..length).filter(|offset| fits.may_flip(first + offset)) {
        let power = fits.model.power(first + offset, fits.n);
        row.fill(0);
        row[..words].copy_from_slice(&powers[power * words..][..words]);
        bits::flip(&mut row[words..], offset);
        if !basis.insert(&mut row) {
            // No search gets as far as a 64th.
            codewords.extend((codewords.len() < 64).then(|| row.clone()));
        }
        if words > 4 {
            fits.control.check()?;
        }
    }
    let mut error = shifted(fits.syndrome, 0, basis.stride());
    if basis.reduce(&mut error) {
        // Any sum of the window's codewords may be added; Gray's order adds one at a time.
        for step in 1u64.. {
            fits.offer(bits::ones(&error[words..]).map(|offset| first + offset).collect())?;
            fits.control.check()?;
            match codewords.get(step.trailing_zeros() as usize) {
                Some(codeword) if !fits.settled() => bits::xor(&mut error, codeword),
                _ => break,
            }
        }
    }
    Ok(())
}

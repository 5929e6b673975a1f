//! Bit strings, as words and as packed bytes.

pub(crate) mod deposit;
pub(crate) mod interleaving;
pub(crate) mod pack;

use crate::{Result, memory};

/// The greatest common divisor of two counts.
pub(crate) fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// A word whose lowest `count` bits are set.
#[inline(always)]
pub(crate) fn low_mask(count: usize) -> u64 {
    if count >= 64 { !0 } else { (1 << count) - 1 }
}

/// Rotates a word of `n <= 64` bits up by `places < n`.
#[inline(always)]
pub(crate) fn rotate(word: u64, places: usize, n: usize) -> u64 {
    (word << places | word >> 1 >> (n - 1 - places)) & low_mask(n)
}

#[inline(always)]
pub(crate) fn get(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 == 1
}

#[inline(always)]
pub(crate) fn flip(words: &mut [u64], bit: usize) {
    words[bit / 64] ^= 1 << (bit % 64);
}

#[inline(always)]
pub(crate) fn flip_packed(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 1 << (bit % 8);
}

#[inline(always)]
pub(crate) fn xor(target: &mut [u64], source: &[u64]) {
    for (t, s) in target.iter_mut().zip(source) {
        *t ^= s;
    }
}

#[inline(always)]
pub(crate) fn is_zero(words: &[u64]) -> bool {
    words.iter().all(|&word| word == 0)
}

/// Whether an odd number of bits are set in both.
#[inline(always)]
pub(crate) fn dot(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ (a & b)).count_ones() % 2 == 1
}

/// The number of set bits.
#[inline(always)]
pub(crate) fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// Reverses the order of all the bits.
#[inline(always)]
pub(crate) fn reverse(words: &mut [u64]) {
    words.reverse();
    words.iter_mut().for_each(|word| *word = word.reverse_bits());
}

/// Moves every bit up by at most 64 places. Those at the top are lost.
#[inline(always)]
pub(crate) fn shift_up(words: &mut [u64], places: usize) {
    let mut carry = 0;
    for word in words {
        let wide = u128::from(*word) << places;
        (*word, carry) = (wide as u64 | carry, (wide >> 64) as u64);
    }
}

/// Moves every bit down by fewer than 64 places. Those at the bottom are lost.
#[inline(always)]
pub(crate) fn shift_down(words: &mut [u64], places: usize) {
    let mut above = 0;
    for word in words.iter_mut().rev() {
        let wide = u128::from(above) << 64 | u128::from(*word);
        (above, *word) = (*word, (wide >> places) as u64);
    }
}

/// The position of the lowest set bit.
#[inline(always)]
pub(crate) fn lowest(words: &[u64]) -> Option<usize> {
    words.iter().position(|&word| word != 0).map(|i| 64 * i + words[i].trailing_zeros() as usize)
}

/// One more than the position of the highest set bit, or 0.
#[inline(always)]
pub(crate) fn length(words: &[u64]) -> usize {
    words
        .iter()
        .rposition(|&word| word != 0)
        .map_or(0, |i| 64 * i + 64 - words[i].leading_zeros() as usize)
}

/// The positions of the set bits of one word, in ascending order.
#[inline(always)]
pub(crate) fn ones_of(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        lowest
    })
}

/// The positions of the set bits, in ascending order.
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone {
    words.iter().enumerate().flat_map(|(i, &word)| ones_of(word).map(move |bit| 64 * i + bit))
}

/// The 64 bits from position `bit` on; those past the end are zero.
#[inline(always)]
pub(crate) fn word_at(words: &[u64], bit: usize) -> u64 {
    let word = |i: usize| u128::from(words.get(i).copied().unwrap_or(0));
    ((word(bit / 64) | word(bit / 64 + 1) << 64) >> (bit % 64)) as u64
}

/// XORs `count` bits of `source`, from bit `from` on, into `target` from bit `to` on.
#[inline(always)]
pub(crate) fn xor_range(target: &mut [u64], to: usize, source: &[u64], from: usize, count: usize) {
    let mut done = 0;
    while done < count {
        let offset = (to + done) % 64;
        let take = (64 - offset).min(count - done);
        target[(to + done) / 64] ^= (word_at(source, from + done) & low_mask(take)) << offset;
        done += take;
    }
}

/// The first 8 bytes as a word; those past the end are zero.
#[inline(always)]
pub(crate) fn read_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(chunk) => u64::from_le_bytes(*chunk),
        None => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// Writes as much of a word as fits.
#[inline(always)]
pub(crate) fn write_word(bytes: &mut [u8], mut word: u64) {
    match bytes.first_chunk_mut() {
        Some(chunk) => *chunk = word.to_le_bytes(),
        None => {
            for byte in bytes {
                *byte = word as u8;
                word >>= 8;
            }
        }
    }
}

/// Fills `words` with the first `count` bits of `bytes`, and zeros after them.
#[inline(always)]
pub(crate) fn read_row(words: &mut [u64], bytes: &[u8], count: usize) {
    for (i, word) in words.iter_mut().enumerate() {
        *word =
            read_word(bytes.get(8 * i..).unwrap_or(&[])) & low_mask(count.saturating_sub(64 * i));
    }
}

/// Fills `words` with `count` bits of `bytes` from bit `first` on, and zeros after them.
#[inline(always)]
pub(crate) fn read_bits(words: &mut [u64], bytes: &[u8], first: usize, count: usize) {
    let word = |at: usize| u128::from(read_word(bytes.get(at..).unwrap_or(&[])));
    for (i, target) in words.iter_mut().enumerate() {
        let at = first / 8 + 8 * i;
        let shifted = (word(at) | word(at + 8) << 64) >> (first % 8);
        *target = shifted as u64 & low_mask(count.saturating_sub(64 * i));
    }
}

/// The 64 bits from position `bit` on; those past the end are zero.
#[inline(always)]
pub(crate) fn bits_at(bytes: &[u8], bit: usize) -> u64 {
    #[cold]
    fn near_the_end(bytes: &[u8], bit: usize) -> u64 {
        let mut word = [0];
        read_bits(&mut word, bytes, bit, 64);
        word[0]
    }
    match bytes.get(bit / 8..bit / 8 + 9) {
        Some(nine) => read_word(nine) >> (bit % 8) | read_word(&nine[1..]) << (8 - bit % 8),
        None => near_the_end(bytes, bit),
    }
}

/// ORs a word in from position `bit` on. It goes by whole words of `bytes`, since a load that overlaps just
/// a part of the last store would have to wait for it.
#[inline(always)]
pub(crate) fn merge_at(bytes: &mut [u8], bit: usize, word: u64) {
    #[inline(always)]
    fn merge(bytes: &mut [u8], word: u64) {
        write_word(bytes, read_word(bytes) | word);
    }
    #[cold]
    fn near_the_end(bytes: &mut [u8], low: u64, high: u64) {
        bytes.chunks_mut(8).zip([low, high]).for_each(|(bytes, word)| merge(bytes, word));
    }
    let (at, low) = (bit / 64 * 8, word << (bit % 64));
    let high = word.rotate_left(bit as u32) ^ low;
    match bytes.get_mut(at..at + 16) {
        Some(both) => {
            merge(both, low);
            // This keeps the compiler from joining the two words in one vector.
            std::hint::black_box(());
            merge(&mut both[8..], high);
        }
        None => near_the_end(&mut bytes[at..], low, high),
    }
}

/// Fills up to 16 bytes from as many. Two copies that overlap save a call of `memcpy`.
#[inline(always)]
pub(crate) fn copy_short(bytes: &mut [u8], source: &[u8]) {
    let mut copy_ends = |size: usize| {
        let last = bytes.len() - size;
        bytes[..size].copy_from_slice(&source[..size]);
        bytes[last..][..size].copy_from_slice(&source[last..][..size]);
    };
    match source.len() {
        8.. => copy_ends(8),
        4.. => copy_ends(4),
        2.. => copy_ends(2),
        length => copy_ends(length),
    }
}

/// Fills `bytes` from the start of `words`.
#[inline(always)]
pub(crate) fn write_row(bytes: &mut [u8], words: &[u64]) {
    for (chunk, &word) in bytes.chunks_mut(8).zip(words) {
        write_word(chunk, word);
    }
}

/// Little-endian bytes as words.
pub fn to_words(bytes: &[u8]) -> Result<Vec<u64>> {
    let mut words = memory::with_capacity(bytes.len().div_ceil(8))?;
    words.extend(bytes.chunks(8).map(read_word));
    Ok(words)
}

/// Words as little-endian bytes.
pub fn as_bytes(words: &[u64]) -> &[u8] {
    bytemuck::cast_slice(words)
}

/// The width of a row in words: `W` where it is known when compiling, `actual` where `W` is 0.
#[inline(always)]
pub(crate) const fn width<const W: usize>(actual: usize) -> usize {
    if W == 0 { actual } else { W }
}

/// Evaluates the body with `W` set to a width of 1 or 2 words, or to 0 for any other.
macro_rules! with_width {
    ($words:expr, $w:ident => $body:expr) => {
        match $words {
            1 => {
                const $w: usize = 1;
                $body
            }
            2 => {
                const $w: usize = 2;
                $body
            }
            _ => {
                const $w: usize = 0;
                $body
            }
        }
    };
}
pub(crate) use with_width;

#[test]
fn a_short_copy_has_every_byte() {
    for length in 0..=16 {
        let (source, mut bytes) = (Vec::from_iter(1..=length), vec![0; length.into()]);
        copy_short(&mut bytes, &source);
        assert_eq!(bytes, source);
    }
}

//! One interleaved row to a packed row for each of its blocks, and back.
//!
//! Bit `i` of block `j` is bit `i * depth + j`. So the row is a matrix with a column for each block,
//! and taking it apart is a transposition. At depth 2, the row `aAbBcC` has the blocks `abc` and `ABC`.
//! Syndromes, logical classes and Pauli rows are all laid out in this way.

use super::{bits_at, low_mask, merge_at, read_word, write_word};

/// The most blocks that are moved in one call.
pub(crate) const GROUP: usize = 64;

/// Transposes 64 × 64 bits. Each step exchanges the two off-diagonal quarters of every square of its
/// size, from the whole matrix down to 2 × 2.
#[inline(always)]
fn transpose(words: &mut [u64; 64]) {
    #[inline(always)]
    fn exchange<const HALF: usize>(words: &mut [u64; 64]) {
        let mask = u64::MAX / ((1 << HALF) + 1);
        for square in (0..64).step_by(2 * HALF) {
            for top in square..square + HALF {
                let moved = (words[top] >> HALF ^ words[top + HALF]) & mask;
                words[top + HALF] ^= moved;
                words[top] ^= moved << HALF;
            }
        }
    }
    exchange::<32>(words);
    exchange::<16>(words);
    exchange::<8>(words);
    exchange::<4>(words);
    exchange::<2>(words);
    exchange::<1>(words);
}

/// Rows of `depth` blocks, each of `width` bits.
#[derive(Clone, Copy)]
pub(crate) struct Interleaving {
    pub width: usize,
    pub depth: usize,
}

impl Interleaving {
    /// Bytes in the packed row of one block.
    pub(crate) fn stride(self) -> usize {
        self.width.div_ceil(8)
    }

    /// Fills `blocks` with the packed rows of up to [`GROUP`] blocks, from `first` on.
    #[inline(always)]
    pub(crate) fn split(self, row: &[u8], first: usize, blocks: &mut [u8]) {
        for strip in (0..self.width).step_by(64) {
            let mut words = [0; 64];
            for (i, word) in words.iter_mut().enumerate().take(self.width - strip) {
                *word = bits_at(row, (strip + i) * self.depth + first);
            }
            transpose(&mut words);
            for (block, word) in blocks.chunks_exact_mut(self.stride()).zip(words) {
                write_word(&mut block[strip / 8..], word);
            }
        }
    }

    /// Fills `blocks` with the packed rows of all the blocks.
    #[inline(always)]
    pub(crate) fn split_all(self, row: &[u8], blocks: &mut [u8]) {
        for (group, blocks) in blocks.chunks_mut(GROUP * self.stride()).enumerate() {
            self.split(row, group * GROUP, blocks);
        }
    }

    /// The reverse of [`Self::split`]. The places of those blocks in `row` must hold zeros.
    #[inline(always)]
    pub(crate) fn join(self, blocks: &[u8], first: usize, row: &mut [u8]) {
        for strip in (0..self.width).step_by(64) {
            let mut words = [0; 64];
            for (word, start) in words.iter_mut().zip((0..blocks.len()).step_by(self.stride())) {
                *word = read_word(&blocks[start + strip / 8..]) & low_mask(self.width - strip);
            }
            transpose(&mut words);
            for (i, word) in words.into_iter().enumerate().filter(|&(_, word)| word != 0) {
                merge_at(row, (strip + i) * self.depth + first, word);
            }
        }
    }
}

#[test]
fn each_bit_goes_to_its_block_and_comes_back() {
    let get = |bytes: &[u8], bit: usize| bytes[bit / 8] >> (bit % 8) & 1;
    for (width, depth) in [(3usize, 2usize), (1, 1), (47, 16), (120, 57), (64, 64), (130, 131)] {
        let layout = Interleaving { width, depth };
        let mut row = vec![0; (width * depth).div_ceil(8)];
        let ones = (0..width * depth).filter(|bit| (bit * bit + bit / 3) % 7 < 3);
        ones.for_each(|bit| super::flip_packed(&mut row, bit));
        let (mut blocks, mut joined) = (vec![!0; depth * layout.stride()], vec![0; row.len()]);
        layout.split_all(&row, &mut blocks);
        for (group, blocks) in blocks.chunks(GROUP * layout.stride()).enumerate() {
            layout.join(blocks, group * GROUP, &mut joined);
        }
        for (j, block) in blocks.chunks(layout.stride()).enumerate() {
            for i in 0..8 * block.len() {
                assert_eq!(get(block, i), if i < width { get(&row, i * depth + j) } else { 0 });
            }
        }
        assert_eq!(joined, row);
    }
}

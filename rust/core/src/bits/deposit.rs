//! Spreads the low bits of a word over the set bits of a mask, in order: 0b101 over 0b11010 is 0b10010.
//!
//! Each bit must move up by the number of zeros of the mask below its place. It does so in six rounds, by 32,
//! 16, 8, 4, 2 and 1 places, as in Warren's *Hacker's Delight*. In that order no two bits meet. x86 has an
//! instruction for this, but ARM has none, and on AMD's CPUs before Zen 3 it is slower than the rounds.

#[derive(Clone, Copy)]
pub(crate) struct Deposit {
    mask: u64,
    /// Entry `i` has the places at which a bit arrives by a move of `2^i`.
    arrivals: [u64; 6],
}

impl Deposit {
    pub(crate) fn new(mask: u64) -> Self {
        let mut arrivals = [0; 6];
        for (from, to) in super::ones_of(mask).enumerate() {
            for round in super::ones_of((to - from) as u64) {
                arrivals[round] |= 1 << (from + ((to - from) >> round << round));
            }
        }
        Self { mask, arrivals }
    }

    #[inline(always)]
    pub(crate) fn of(&self, mut word: u64) -> u64 {
        for round in (0..6).rev() {
            word ^= (word ^ word << (1 << round)) & self.arrivals[round];
        }
        word & self.mask
    }
}

#[test]
fn each_bit_goes_to_its_place_in_the_mask() {
    assert_eq!(Deposit::new(0b11010).of(0b101), 0b10010);
    let drawn = (1..200u64).map(|i| i.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    for mask in drawn.flat_map(|mask| [mask, mask & mask << 7]).chain([0, 1 << 63, !0]) {
        let word = mask.wrapping_mul(mask) >> 1;
        let places = super::ones_of(mask).enumerate();
        let expected = places.fold(0, |sum, (from, to)| sum | (word >> from & 1) << to);
        assert_eq!(Deposit::new(mask).of(word), expected);
    }
}

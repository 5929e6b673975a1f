//! How long a burst a CRC code corrects.

use super::Crc;
use crate::bits::{self, xor};
use crate::gf2::{Echelon, shifted};
use crate::{Control, Result};

/// A pair `(a, c)` with `a = X^d c mod g`, as one bit string: `a` on the even bits, `c` on the odd.
type Pair = Vec<u64>;

const EVEN: u64 = 0x5555_5555_5555_5555;

/// `target += X^places * source`.
fn add_shifted(target: &mut [u64], source: &[u64], places: usize) {
    if places == 0 {
        xor(target, source);
    } else {
        bits::xor_range(target, 2 * places, source, 0, bits::length(source));
    }
}

/// Reduces a basis until the top terms of its pairs lie on different sides. The lower pair is then
/// a shortest one of the lattice; returns its length.
fn reduce(basis: &mut [Pair; 2]) -> usize {
    loop {
        let (first, second) = (bits::length(&basis[0]), bits::length(&basis[1]));
        if first > second {
            basis.swap(0, 1);
        }
        if first % 2 != second % 2 {
            return first.min(second).div_ceil(2);
        }
        let [low, high] = basis;
        add_shifted(high, low, first.abs_diff(second) / 2);
    }
}

impl Crc {
    /// The largest `b` for which the check columns of any two windows of `b` positions are
    /// independent.
    ///
    /// Windows at 0 and at `d` are dependent when `a = X^d c mod g` has a non-zero solution with
    /// both sides shorter than `b`. The solutions form a lattice of rank 2, and a reduced basis for
    /// `d + 1` follows from the one for `d` in a few steps, so all `d` take time linear in `n`. A
    /// cyclic code needs no more: rotate its windows until the first is at 0.
    pub fn burst_length(&self, control: &Control) -> Result<usize> {
        let words = (2 * self.r() + 4).div_ceil(64);
        let mut basis = [shifted(&[0b11], 0, words), vec![0; words]];
        bits::ones(self.modulus.g()).for_each(|power| bits::flip(&mut basis[1], 2 * power));
        let mut burst = self.r() / 2;
        let mut d = 0;
        while burst > 0 && d + burst < self.n {
            d += 1;
            // Make c(0) = 0 in the first pair and divide its c by X; multiply the other's a by X.
            if basis[0][0] & 2 != 0 {
                let [first, second] = &mut basis;
                if second[0] & 2 != 0 {
                    xor(second, first);
                }
                basis.swap(0, 1);
            }
            let [first, second] = &mut basis;
            let mut carry = 0;
            for i in 0..words {
                first[i] = (first[i] & EVEN) | (bits::word_at(first, 64 * i + 2) & !EVEN);
                (second[i], carry) =
                    ((second[i] & !EVEN) | ((second[i] << 2 | carry) & EVEN), second[i] >> 62);
            }
            let shortest = reduce(&mut basis);
            // Windows that overlap span fewer than deg g positions, which are independent.
            if d >= burst {
                burst = burst.min(shortest - 1);
            }
            if d % 1024 == 0 {
                control.advance(1024)?;
            }
        }
        Ok(burst)
    }

    /// The paper's test for the c-property of a divisor of `X^n + 1`: whether each matrix `G_j`,
    /// the middle columns of the first `j + 1` shifts of `g`, has full rank.
    pub fn passes_rank_test(&self, control: &Control) -> Result<bool> {
        let (r, k) = (self.r(), self.n - self.r());
        // By rotation, the shorter of the two gaps between the windows can come first.
        for j in 0..k.div_ceil(2) {
            let width = j + 1 + r % 2;
            let mut echelon = Echelon::new(width, 0, j + 1)?;
            let mut row = vec![0; echelon.stride()];
            for shift in 0..=j {
                let (to, from) = (shift.saturating_sub(r / 2), (r / 2).saturating_sub(shift));
                row.fill(0);
                bits::xor_range(&mut row, to, self.modulus.g(), from, width - to);
                if !echelon.insert(&mut row) {
                    return Ok(false);
                }
            }
            control.check()?;
        }
        Ok(true)
    }
}

//! All the quantum CRC codes of one `g`, one for each set of shifts.
//!
//! A code depends on its shifts `j` only through the sum of `X^j + X^-j` modulo `g`, so only shifts whose
//! terms are independent are combined.

use crate::Result;
use crate::bits;
use crate::error::ensure;
use crate::gf2::{Echelon, Matrix, Modulus};
use crate::quantum::general::Normalizer;

/// A set of shifts: bit `i` stands for `Family::shifts[i]`.
pub(super) type Mask = [u64; 8];

/// With `P` the sum of `X^j + X^-j` over the shifts, the syndrome is `Px + z mod g`. The class is
/// the top `k` coefficients of `Px + z`, and the products of `x` with the `k` shifts of `g`.
pub(super) struct Family {
    n: usize,
    k: usize,
    g: Vec<u64>,
    /// A code depends on `P mod g` alone, so subsets of these give every code once. The paper's
    /// shift comes first.
    pub shifts: Vec<usize>,
    /// The signatures of the code with no shifts.
    pub plain: Matrix,
}

impl Family {
    pub(super) fn new(g: &[u64], n: usize) -> Result<Self> {
        let modulus = Modulus::new(g)?;
        let (r, words) = (modulus.degree(), modulus.words());
        ensure!(r < n, "deg g must be below n");
        let (k, powers) = (n - r, modulus.powers(&[1], n + 1, &crate::Control::new(1))?);
        let power = |i: usize| &powers[i * words..][..words];
        ensure!(power(n) == power(0), "g must divide X^n + 1");

        let mut plain = Matrix::zeros(2 * n, n + k)?;
        for qubit in 0..n {
            bits::xor(plain.row_mut(n + qubit), power(qubit));
        }
        for j in 0..k {
            bits::flip(plain.row_mut(n + r + j), r + j);
            bits::ones(g).for_each(|term| bits::flip(plain.row_mut(term + j), n + j));
        }
        let mut seen = Echelon::new(r, 0, r)?;
        let mut shifts: Vec<usize> = std::iter::once(r / 4).chain(1..=(n - 1) / 2).collect();
        shifts.retain(|&shift| {
            let mut sum = power(shift).to_vec();
            bits::xor(&mut sum, power(n - shift));
            seen.insert(&mut sum)
        });
        Ok(Self { n, k, g: g.to_vec(), shifts, plain })
    }

    /// The shifts in a set.
    pub(super) fn members(&self, mask: &Mask) -> impl Iterator<Item = usize> {
        bits::ones(mask).map(|i| self.shifts[i])
    }

    /// Adds a shift to a code's signatures, or takes it out.
    #[inline(always)]
    pub(super) fn toggle(&self, signatures: &mut Matrix, shift: usize) {
        // X on a qubit gains the signatures of Z on the qubits `shift` before and after it.
        let stride = signatures.stride();
        let (x, z) = signatures.words_mut().split_at_mut(self.n * stride);
        for turn in [shift * stride, (self.n - shift) * stride] {
            bits::xor(x, &z[turn..]);
            bits::xor(&mut x[z.len() - turn..], z);
        }
    }

    /// The normalizer: `(X^i | X^i P)` for each `i`, and `(0 | X^j g)` for each `j < k`.
    pub(super) fn normalizer(&self, mask: &Mask) -> Result<Normalizer> {
        let (n, k) = (self.n, self.k);
        let mut normalizer = Normalizer::zeros(n, k, n + k, true)?;
        let mut p = vec![0; n.div_ceil(64)];
        self.members(mask)
            .flat_map(|shift| [shift, n - shift])
            .for_each(|power| bits::flip(&mut p, power));
        let mut pauli = vec![0; (2 * n).div_ceil(64)];
        for i in 0..n {
            pauli.fill(0);
            bits::flip(&mut pauli, i);
            bits::xor_range(&mut pauli, n + i, &p, 0, n - i);
            bits::xor_range(&mut pauli, n, &p, n - i, i);
            normalizer.add_pauli(i, &pauli);
            bits::ones(self.plain.row(i)).for_each(|bit| normalizer.flip_class(i, bit - n));
        }
        for j in 0..k {
            pauli.fill(0);
            bits::xor_range(&mut pauli, n + j, &self.g, 0, n - k + 1);
            normalizer.add_pauli(n + j, &pauli);
            normalizer.flip_class(n + j, k + j);
        }
        Ok(normalizer)
    }
}

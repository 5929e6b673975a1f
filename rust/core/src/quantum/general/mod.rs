//! Any stabilizer code on qubits, held as dense matrices.
//!
//! The *signature* of an operator is its syndrome (`r` bits) and then its logical class (`2k` bits).
//! It is zero just for stabilizers; a logical operator has a class and no syndrome.

mod burst;
mod distance;

use crate::error::ensure;
use crate::gf2::{Echelon, LinearMap, Matrix};
use crate::limits::MAX_DENSE_QUBITS;
use crate::{Control, Result, bits};
pub(super) use burst::WindowTest;
pub use distance::Distance;
pub(super) use distance::Normalizer;

pub struct Stabilizer {
    pub(crate) n: usize,
    pub(crate) r: usize,
    /// The generators and then the logical operators, as Pauli rows.
    pub(crate) operators: Matrix,
    /// Row `q` is the signature of X on qubit `q`, and row `n + q` that of Z.
    pub(crate) signatures: Matrix,
    /// The least rotation of the qubits that maps the stabilizer to itself: 1 in a cyclic code,
    /// and `n` in one with no such symmetry.
    pub(crate) period: usize,
}

impl Stabilizer {
    /// `operators` are `r` independent generators that commute, and then `2k` logical operators.
    pub fn new(operators: Matrix, r: usize, control: &Control) -> Result<Self> {
        let n = operators.columns() / 2;
        ensure!(n <= MAX_DENSE_QUBITS, "the limit is {MAX_DENSE_QUBITS} qubits");
        ensure!(
            0 < r && r < n && operators.columns() == 2 * n && operators.rows() == 2 * n - r,
            "expected r generators and 2(n - r) logical operators on n qubits, with 0 < r < n"
        );
        let mut signatures = Matrix::zeros(2 * n, operators.rows())?;
        for row in 0..operators.rows() {
            control.check()?;
            for bit in bits::ones(operators.row(row)) {
                bits::flip(signatures.row_mut((bit + n) % (2 * n)), row);
            }
        }
        let stays_a_stabilizer = |row: usize, places: usize| {
            let mut signature = vec![0; signatures.stride()];
            for bit in bits::ones(operators.row(row)) {
                bits::xor(&mut signature, signatures.row(bit / n * n + (bit + places) % n));
            }
            bits::is_zero(&signature) && control.check().is_ok()
        };
        let period = (1..n)
            .filter(|&places| n.is_multiple_of(places))
            .find(|&places| (0..r).all(|row| stays_a_stabilizer(row, places)))
            .unwrap_or(n);
        control.check()?;
        Ok(Self { n, r, operators, signatures, period })
    }

    /// Pauli rows to syndromes.
    pub fn syndromes(&self) -> Result<LinearMap> {
        LinearMap::new(&self.signatures.slice(0, self.r)?)
    }

    /// Pauli rows to logical classes.
    pub fn classes(&self) -> Result<LinearMap> {
        LinearMap::new(&self.signatures.slice(self.r, 2 * (self.n - self.r))?)
    }

    /// Syndromes to some operator that has them, made of Z alone where that is possible.
    pub(crate) fn pure_errors(&self, control: &Control) -> Result<LinearMap> {
        let (n, r) = (self.n, self.r);
        let mut echelon = Echelon::new(r, 2 * n, r)?;
        for bit in (n..2 * n).chain(0..n) {
            if echelon.rows().len() < r {
                let mut row = self.tagged(&echelon, bit, r, r + bit);
                echelon.insert(&mut row);
                control.check()?;
            }
        }
        let mut errors = Matrix::zeros(r, 2 * n)?;
        for (pivot, row) in echelon.rows() {
            bits::xor_range(errors.row_mut(pivot), 0, row, r, 2 * n);
        }
        LinearMap::new(&errors)
    }

    /// A row for `echelon`: the first `width` bits of a signature, and a 1 at `tag`.
    pub(crate) fn tagged(
        &self,
        echelon: &Echelon,
        bit: usize,
        width: usize,
        tag: usize,
    ) -> Vec<u64> {
        let mut row = vec![0; echelon.stride()];
        bits::xor_range(&mut row, 0, self.signatures.row(bit), 0, width);
        bits::flip(&mut row, tag);
        row
    }
}

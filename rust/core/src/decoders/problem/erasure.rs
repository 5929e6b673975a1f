//! Takes the erased qubits out of a shot, which leaves a smaller decoding problem.
//!
//! An erased qubit has each of the four letters with probability 1/4. So the errors on the erased qubits
//! are all equally likely, and linear algebra can add them up:
//!
//! - They can make any syndrome in the span of their own. The other qubits need explain the syndrome
//!   only *modulo* that span.
//! - Some of them may be logical operators. No syndrome can tell the classes that differ by those, so
//!   each independent one is a *guess*, and halves the confidence.
//!
//! The code with the checks ZZI and IZZ has lost qubit 0. Its X makes the syndrome 10, so the first
//! check says nothing of the other qubits, and they are left with the check IZZ. Its Z has no syndrome and
//! is a logical operator, so there is one guess.
//!
//! One elimination finds both. A row has the syndrome, the logical class and the letters of an operator
//! on the erased qubits. The lowest bit of each row becomes its pivot, so a pivot lies in the class just
//! where the syndrome has been cleared.

use super::geometry::Digest;
use super::{Geometry, Shot};
use crate::gf2::Matrix;
use crate::quantum::Stabilizer;
use crate::{Result, bits, memory, simd};
use std::borrow::Cow;

/// The words of rows that are cleared between two checks for an interruption.
const BETWEEN_CHECKS: usize = 1 << 16;

/// The rows of X and of Z on each qubit. Each of the four parts of a row starts on a word.
pub(crate) struct Signatures {
    rows: Matrix,
    /// The words at which the class and the letters start.
    class: usize,
    letters: usize,
    /// The syndromes and the classes again, word by word: a *plane* has one word of every row. Loops over
    /// a plane fill whole vector registers, however short a row is.
    planes: Vec<u64>,
    digest: Digest,
}

impl Signatures {
    pub(crate) fn new(code: &Stabilizer) -> Result<Self> {
        let (n, r, words) = (code.n, code.r, code.n.div_ceil(64));
        let class = r.div_ceil(64);
        let letters = class + (2 * (n - r)).div_ceil(64);
        let rows = Matrix::build(2 * n, 64 * (letters + 2 * words), |index, row| {
            let (qubit, half) = (index / 2, index % 2);
            let signature = code.signatures.row(half * n + qubit);
            bits::xor_range(row, 0, signature, 0, r);
            bits::xor_range(row, 64 * class, signature, r, 2 * (n - r));
            bits::flip(&mut row[letters + half * words..], qubit);
        })?;
        let mut planes = memory::with_capacity(2 * n * letters)?;
        (0..letters).for_each(|word| planes.extend((0..2 * n).map(|row| rows.row(row)[word])));
        Ok(Self { rows, class, letters, planes, digest: Digest::new(2 * (n - r)) })
    }
}

/// Adds `basis` to each of the rows that has the bit `pivot`.
#[inline(always)]
fn clear(rows: &mut [u64], basis: &[u64], pivot: usize) {
    // The rows of a code of up to 64 qubits fill one vector register. They are cleared with no branch,
    // which would go either way at random.
    if let Ok(&basis) = <&[u64; 4]>::try_from(basis) {
        for row in rows.as_chunks_mut::<4>().0 {
            simd::no_gathers();
            let mask = u64::from(bits::get(row, pivot % 256)).wrapping_neg();
            *row = std::array::from_fn(|i| row[i] ^ basis[i] & mask);
        }
        return;
    }
    for row in rows.chunks_exact_mut(basis.len()) {
        let mask = u64::from(bits::get(row, pivot)).wrapping_neg();
        row.iter_mut().zip(basis).for_each(|(word, basis)| *word ^= basis & mask);
    }
}

/// The erased qubits of one shot after another.
pub(crate) struct Erasure<'a> {
    whole: &'a Geometry,
    signatures: &'a Signatures,
    /// A bit for each erased qubit. It is empty if there are none.
    qubits: Vec<u64>,
    /// Their rows after the elimination, and then what is left of the syndrome, with the letters that made the rest.
    rows: Vec<u64>,
    /// The number and the pivot of each row that has one.
    pivots: Vec<(usize, usize)>,
    guesses: usize,
    /// Room for the planes and a mask for each of their rows, and for the smaller geometry while no shot
    /// holds it.
    planes: Vec<u64>,
    spare: Option<Geometry>,
}

impl<'a> Erasure<'a> {
    pub(crate) fn new(whole: &'a Geometry, signatures: &'a Signatures) -> Self {
        let (qubits, rows, pivots, planes) = Default::default();
        Self { whole, signatures, qubits, rows, pivots, guesses: 0, planes, spare: None }
    }

    /// Gives a shot the part of a packed syndrome that its other qubits must explain, and the geometry of
    /// the whole code. The packed row of its `lost` qubits is empty if there are none.
    #[inline(always)]
    pub(crate) fn eliminate(&mut self, lost: &[u8], row: &[u8], shot: &mut Shot<'a>) -> Result<()> {
        if let Cow::Owned(_) = shot.geometry {
            let used = std::mem::replace(&mut shot.geometry, Cow::Borrowed(self.whole));
            self.spare = Some(used.into_owned());
        }
        self.qubits.clear();
        (shot.checks, shot.logicals) = (self.whole.r, 2 * (self.whole.n - self.whole.r));
        bits::read_row(&mut shot.syndrome, row, self.whole.r);
        if lost.is_empty() { Ok(()) } else { simd::tuned!(self.reduce(lost, shot)) }
    }

    #[inline(always)]
    fn reduce(&mut self, erased: &[u8], shot: &mut Shot) -> Result<()> {
        let Self { whole, signatures, qubits, rows, pivots, .. } = self;
        let stride = signatures.rows.stride();
        qubits.resize(whole.n.div_ceil(64), 0);
        bits::read_row(qubits, erased, whole.n);
        let count = 2 * bits::count(qubits);
        rows.clear();
        memory::reserve(rows, (count + 1) * stride)?;
        for qubit in bits::ones(qubits) {
            rows.extend_from_slice(&signatures.rows.words()[2 * qubit * stride..][..2 * stride]);
        }
        rows.resize((count + 1) * stride, 0);
        rows[count * stride..][..signatures.class].copy_from_slice(&shot.syndrome);
        pivots.clear();
        for number in 0..count {
            let (basis, later) = rows[number * stride..].split_at_mut(stride);
            if let Some(pivot) = bits::lowest(&basis[..signatures.letters]) {
                clear(later, basis, pivot);
                pivots.push((number, pivot));
            }
            if later.len() > BETWEEN_CHECKS {
                shot.control.check()?;
            }
        }
        shot.syndrome.copy_from_slice(&rows[count * stride..][..signatures.class]);
        self.guesses = pivots.iter().filter(|(_, pivot)| pivot / 64 >= signatures.class).count();
        shot.checks -= pivots.len() - self.guesses;
        shot.logicals -= self.guesses;
        Ok(())
    }

    /// Gives the shot the geometry of the smaller problem, unless it has that.
    pub(crate) fn shrink(&mut self, shot: &mut Shot<'a>) -> Result<()> {
        if self.qubits.is_empty() || shot.geometry.has_erasures() {
            return Ok(());
        }
        let Self { whole, signatures, qubits, rows, pivots, planes, spare, .. } = self;
        let (length, stride) = (2 * whole.n, signatures.rows.stride());
        let mut geometry = spare.take().map_or_else(|| whole.try_clone(), Ok)?;
        planes.clear();
        memory::reserve(planes, signatures.planes.len() + length)?;
        planes.extend_from_slice(&signatures.planes);
        planes.resize(planes.len() + length, 0);
        let (planes, masks) = planes.split_at_mut(signatures.planes.len());
        simd::tuned!({
            for &(number, pivot) in pivots.iter() {
                let words = masks.iter_mut().zip(&planes[pivot / 64 * length..]);
                words.for_each(|(mask, word)| *mask = (word >> (pivot % 64) & 1).wrapping_neg());
                for (plane, basis) in planes.chunks_exact_mut(length).zip(&rows[number * stride..])
                {
                    plane.iter_mut().zip(&*masks).for_each(|(word, mask)| *word ^= basis & mask);
                }
                if planes.len() > BETWEEN_CHECKS {
                    shot.control.check()?;
                }
            }
            let (syndromes, classes) = planes.split_at_mut(signatures.class * length);
            signatures.digest.of_planes(classes, length);
            geometry.erase(qubits, syndromes, &classes[..length]);
            Ok(())
        })?;
        shot.geometry = Cow::Owned(geometry);
        Ok(())
    }

    /// Gives a solution of the smaller problem the letters on the erased qubits with which it has the
    /// whole syndrome, and returns the chance that those are right. Its class has no meaning afterwards. Call
    /// this once for each elimination.
    #[inline(always)]
    pub(crate) fn complete(&mut self, operator: &mut [u64]) -> f64 {
        if self.qubits.is_empty() {
            return 1.0;
        }
        let Self { whole, signatures, rows, pivots, .. } = self;
        let stride = signatures.rows.stride();
        let start = rows.len() - stride;
        let (basis, row) = rows.split_at_mut(start);
        simd::tuned!(if whole.weight(operator) > 0 {
            for place in whole.places(operator) {
                for half in bits::ones_of(place as u64 % 4) {
                    bits::xor(row, signatures.rows.row(2 * (place / 4) + half));
                }
            }
            for &(number, pivot) in pivots.iter() {
                clear(row, &basis[number * stride..][..stride], pivot);
            }
        });
        operator[..stride - signatures.letters].copy_from_slice(&row[signatures.letters..]);
        chance_of(self.guesses)
    }
}

/// More guesses are not counted, since one in 2 to this power is the least normal float.
pub(crate) const MOST_GUESSES: usize = 1022;

/// The chance that so many guesses are all right. It is never 0.
pub(crate) fn chance_of(guesses: usize) -> f64 {
    f64::from_bits((1023 - guesses.min(MOST_GUESSES) as u64) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn the_erased_qubits_take_checks_and_leave_guesses() {
        // The example at the head of this file, after the error IXI.
        let code = repetition_code(3);
        let (geometry, signatures) = (geometry_of(&code), Signatures::new(&code).unwrap());
        let (mut erasure, mut shot) =
            (Erasure::new(&geometry, &signatures), shot(&code, "", 0.1, 0.0));
        erasure.eliminate(&[0b001], &[0b11], &mut shot).unwrap();
        assert_eq!((shot.checks, erasure.guesses), (1, 1));
        erasure.shrink(&mut shot).unwrap();
        let smaller = &shot.geometry;
        assert_eq!([shot.syndrome[0], smaller.syndrome("IXI"), smaller.syndrome("IIX")], [0b10; 3]);
        // Z on another qubit is now in the class of the identity, and X on both is not.
        let class = |text: &str| smaller.class(&smaller.operator(text));
        assert!(class("IZI") == 0 && class("IXX") != 0);
        let mut solution = smaller.operator("IIX");
        erasure.complete(&mut solution);
        assert_eq!(geometry.syndrome(&geometry.text(&solution)), 0b11);
        assert!(["XIX", "YIX"].contains(&geometry.text(&solution).as_str()));

        erasure.eliminate(&[], &[0b11], &mut shot).unwrap();
        assert_eq!(shot.geometry.syndrome("IXI"), 0b11);
    }

    #[test]
    fn two_qubits_of_the_five_qubit_code_are_restored_and_three_are_guessed() {
        let code = five_qubit_code();
        let (geometry, signatures) = (geometry_of(&code), Signatures::new(&code).unwrap());
        let (mut erasure, mut shot) =
            (Erasure::new(&geometry, &signatures), shot(&code, "", 0.1, 0.0));
        for (erased, guesses) in [(0b01011, 2), (0b11111, 2), (0b01010, 0)] {
            erasure.eliminate(&[erased], &[geometry.syndrome("IYIZI") as u8], &mut shot).unwrap();
            assert_eq!((shot.syndrome[0], erasure.guesses), (0, guesses));
        }
        let mut solution = geometry.operator("");
        erasure.complete(&mut solution);
        assert_eq!(geometry.text(&solution), "IYIZI");
    }
}

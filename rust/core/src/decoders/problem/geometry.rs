//! What a decoder knows of a code: the syndrome and the logical class of every error. It knows
//! nothing of the noise, which is the business of `noise.rs`.
//!
//! An *operator* here is a slice of words: the X part, the Z part, each starting on a word, and one
//! word for the logical class. All three are linear, so operators are multiplied by XOR. A *place*
//! is one letter on one qubit, numbered `4 * qubit + letter`. So `XIY` has the places 1 and 11, the X
//! part 0b101 and the Z part 0b100.

use crate::decoders::draws::Draws;
use crate::gf2::{LinearMap, Matrix};
use crate::quantum::Stabilizer;
use crate::{Control, Result, bits, memory};
use std::sync::Arc;

/// Shortens bit strings to one word, linearly. Up to 64 bits it changes nothing. Longer strings
/// are hashed, and two that differ get one word with probability 2^-64.
pub(crate) struct Digest(Vec<u64>);

impl Digest {
    pub(crate) fn new(length: usize) -> Self {
        let mut random = Draws::new(0);
        Self((64..length).map(|_| random.word()).collect())
    }

    #[inline(always)]
    pub(crate) fn of(&self, words: &[u64]) -> u64 {
        bits::ones(&words[1..]).fold(words[0], |digest, bit| digest ^ self.0[bit])
    }

    /// Takes the first words of `count` strings, then their second words, and so on. Replaces the first
    /// words by the digests.
    #[inline(always)]
    pub(crate) fn of_planes(&self, planes: &mut [u64], count: usize) {
        let (digests, later) = planes.split_at_mut(count);
        for (plane, keys) in later.chunks_exact(count).zip(self.0.chunks(64)) {
            for (digest, &word) in digests.iter_mut().zip(plane) {
                *digest = bits::ones_of(word).fold(*digest, |digest, bit| digest ^ keys[bit]);
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Geometry {
    pub n: usize,
    /// The bits in a syndrome.
    pub r: usize,
    /// A bit for each erased qubit. No operator acts on those.
    erased: Vec<u64>,
    /// The least rotation of the qubits that maps the code to itself.
    pub period: usize,
    /// Syndromes to some Pauli row that has them.
    pub pure_errors: Arc<LinearMap>,
    /// Words in an X part.
    words: usize,
    /// The syndrome of each place, and the digest of its class.
    syndromes: Matrix,
    classes: Vec<u64>,
}

impl Geometry {
    pub(crate) fn new(code: &Stabilizer, control: &Control) -> Result<Self> {
        let (n, r) = (code.n, code.r);
        let by_place = |first: usize, count: usize| {
            Matrix::build(4 * n, count, |place, row| {
                for half in (0..2).filter(|half| place >> half & 1 == 1) {
                    let signature = code.signatures.row(half * n + place / 4);
                    bits::xor_range(row, 0, signature, first, count);
                }
            })
        };
        let (classes, digest) = (by_place(r, 2 * (n - r))?, Digest::new(2 * (n - r)));
        Ok(Self {
            n,
            r,
            erased: vec![0; n.div_ceil(64)],
            period: code.period,
            pure_errors: Arc::new(code.pure_errors(control)?),
            words: n.div_ceil(64),
            syndromes: by_place(0, r)?,
            classes: (0..4 * n).map(|place| digest.of(classes.row(place))).collect(),
        })
    }

    pub(crate) fn try_clone(&self) -> Result<Self> {
        memory::ensure_room(size_of_val(self.syndromes.words()))?;
        Ok(self.clone())
    }

    /// Becomes the geometry that some erased qubits leave. `classes` has the new classes of X and of Z on
    /// each qubit in turn. `syndromes` has the first words of their syndromes, then the second, and so on.
    #[inline(always)]
    pub(crate) fn erase(&mut self, erased: &[u64], syndromes: &[u64], classes: &[u64]) {
        self.erased.copy_from_slice(erased);
        for (own, &[x, z]) in self.classes.as_chunks_mut().0.iter_mut().zip(classes.as_chunks().0) {
            *own = [0, x, z, x ^ z];
        }
        let stride = self.syndromes.stride();
        for (word, plane) in syndromes.chunks_exact(2 * self.n).enumerate() {
            let qubits = self.syndromes.words_mut().chunks_exact_mut(4 * stride);
            for (rows, &[x, z]) in qubits.zip(plane.as_chunks().0) {
                [rows[stride + word], rows[2 * stride + word], rows[3 * stride + word]] =
                    [x, z, x ^ z];
            }
        }
    }

    pub(crate) fn erased(&self) -> &[u64] {
        &self.erased
    }

    pub(crate) fn has_erasures(&self) -> bool {
        !bits::is_zero(&self.erased)
    }

    /// The qubits that are not erased.
    #[inline(always)]
    pub(crate) fn kept_qubits(&self) -> impl Iterator<Item = usize> + Clone {
        self.erased.iter().enumerate().flat_map(|(word, erased)| {
            let kept = !erased & bits::low_mask(self.n - 64 * word);
            bits::ones_of(kept).map(move |bit| 64 * word + bit)
        })
    }

    /// Adds a place to a row, which has a syndrome and then an operator.
    #[inline(always)]
    pub(crate) fn add_to_row(&self, row: &mut [u64], place: usize) {
        let (syndrome, operator) = row.split_at_mut(self.r.div_ceil(64));
        bits::xor(syndrome, self.syndrome_at(place));
        self.add(operator, place);
    }

    /// The operator after each other rotation that maps the code to itself.
    pub(crate) fn rotations(&self, operator: &[u64]) -> impl Iterator<Item = Vec<u64>> {
        (self.period..self.n).step_by(self.period).map(move |qubits| {
            let mut rotated = vec![0; self.length()];
            let places = self.places(operator).map(|place| (place + 4 * qubits) % (4 * self.n));
            places.for_each(|place| self.add(&mut rotated, place));
            rotated
        })
    }

    /// Makes an operator of the whole code one of this geometry: it loses its letters on the erased qubits.
    #[inline(always)]
    pub(crate) fn project(&self, operator: &mut [u64]) {
        if self.has_erasures() {
            for (word, erased) in self.erased.iter().enumerate() {
                operator[word] &= !erased;
                operator[self.words + word] &= !erased;
            }
            self.classify(operator);
        }
    }

    /// The generators of the code and then its logical operators, one after the other.
    pub(crate) fn operators_of(&self, code: &Stabilizer) -> Vec<u64> {
        let mut operators = vec![0; code.operators.rows() * self.length()];
        for (row, operator) in operators.chunks_mut(self.length()).enumerate() {
            self.read(bits::as_bytes(code.operators.row(row)), operator);
        }
        operators
    }

    /// Words in an operator.
    #[inline(always)]
    pub(crate) fn length(&self) -> usize {
        2 * self.words + 1
    }

    #[inline(always)]
    pub(crate) fn syndrome_at(&self, place: usize) -> &[u64] {
        self.syndromes.row(place)
    }

    #[inline(always)]
    pub(crate) fn class_at(&self, place: usize) -> u64 {
        self.classes[place]
    }

    #[inline(always)]
    pub(crate) fn class(&self, operator: &[u64]) -> u64 {
        operator[2 * self.words]
    }

    /// Multiplies an operator by one place.
    #[inline(always)]
    pub(crate) fn add(&self, operator: &mut [u64], place: usize) {
        let (qubit, letter) = (place / 4, place as u64 % 4);
        operator[qubit / 64] ^= (letter & 1) << (qubit % 64);
        operator[self.words + qubit / 64] ^= (letter >> 1) << (qubit % 64);
        operator[2 * self.words] ^= self.classes[place];
    }

    #[inline(always)]
    pub(crate) fn letter(&self, operator: &[u64], qubit: usize) -> usize {
        let (x, z) = operator.split_at(self.words);
        usize::from(bits::get(x, qubit)) + 2 * usize::from(bits::get(z, qubit))
    }

    /// The places of an operator, by ascending qubit.
    #[inline(always)]
    pub(crate) fn places(&self, operator: &[u64]) -> impl Iterator<Item = usize> {
        (0..self.words).flat_map(move |word| {
            let (x, z) = (operator[word], operator[self.words + word]);
            let letter = move |bit: usize| (x >> bit & 1 | (z >> bit & 1) << 1) as usize;
            bits::ones_of(x | z).map(move |bit| 4 * (64 * word + bit) + letter(bit))
        })
    }

    pub(crate) fn weight(&self, operator: &[u64]) -> usize {
        let hits = |i: usize| (operator[i] | operator[self.words + i]).count_ones() as usize;
        (0..self.words).map(hits).sum()
    }

    /// Fills an operator from a packed Pauli row.
    pub(crate) fn read(&self, row: &[u8], operator: &mut [u64]) {
        read_letters(self.n, row, operator);
        self.classify(operator);
    }

    /// Works out the class of an operator from its letters.
    #[inline(always)]
    pub(crate) fn classify(&self, operator: &mut [u64]) {
        operator[2 * self.words] = self.places(operator).fold(0, |sum, at| sum ^ self.classes[at]);
    }
}

/// Fills the X part and the Z part of an operator on `n` qubits from a packed Pauli row.
#[inline(always)]
pub(crate) fn read_letters(n: usize, row: &[u8], operator: &mut [u64]) {
    let (x, z) = operator.split_at_mut(n.div_ceil(64));
    bits::read_bits(x, row, 0, n);
    bits::read_bits(&mut z[..x.len()], row, n, n);
}

/// Fills a Pauli row from an operator on `n` qubits.
#[inline(always)]
pub(crate) fn write_letters(n: usize, operator: &[u64], row: &mut [u64]) {
    let (x, z) = operator.split_at(n.div_ceil(64));
    row.fill(0);
    row[..x.len()].copy_from_slice(x);
    bits::xor_range(row, n, z, 0, n);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn an_operator_has_the_syndrome_and_the_class_of_its_places() {
        let geometry = geometry_of(&repetition_code(3));
        // XIY commutes with neither ZZI nor IZZ, and with neither XXX nor ZII.
        let operator = geometry.operator("XIY");
        assert_eq!(operator, [0b101, 0b100, 0b11]);
        assert_eq!(geometry.places(&operator).collect::<Vec<_>>(), [1, 11]);
        assert_eq!((geometry.syndrome("XIY"), geometry.weight(&operator)), (0b11, 2));
        assert_eq!((geometry.syndrome("ZIZ"), geometry.class(&geometry.operator("ZIZ"))), (0, 0));
    }

    #[test]
    fn a_row_of_more_than_one_word_is_read_and_written() {
        let geometry = geometry_of(&repetition_code(65));
        let operator = geometry.operator(&format!("Z{}Y", "I".repeat(63)));
        let (mut row, mut read) = ([!0; 3], vec![!0; geometry.length()]);
        write_letters(geometry.n, &operator, &mut row);
        assert_eq!(bits::ones(&row).collect::<Vec<_>>(), [64, 65, 129]);
        geometry.read(bits::as_bytes(&row), &mut read);
        assert_eq!(read, operator);
    }

    #[test]
    fn a_digest_is_linear_and_keeps_a_short_string() {
        assert_eq!(Digest::new(64).of(&[0b101]), 0b101);
        let digest = Digest::new(66);
        assert_eq!(digest.of(&[1, 0b01]) ^ digest.of(&[4, 0b10]), digest.of(&[5, 0b11]));
        assert_ne!(digest.of(&[5, 0b11]), 5);
        let mut planes = [1, 5, 0b01, 0b11];
        digest.of_planes(&mut planes, 2);
        assert_eq!(planes[..2], [digest.of(&[1, 0b01]), digest.of(&[5, 0b11])]);
    }
}

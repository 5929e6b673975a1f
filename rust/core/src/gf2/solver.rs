//! Solves for combinations of vectors that arrive one at a time.

use super::Matrix;
use crate::{Result, bits};

/// A reduced basis of vectors of `width` bits, each followed by a *tail* that says what it is made
/// of. A row is [`Self::head`] words of vector, and then the tail.
///
/// It is `Echelon` for a basis that will fill the whole space. Each row is stored at the index of
/// its pivot, so reducing a sparse vector costs only as many row additions as it has ones.
pub(crate) struct Solver {
    rows: Matrix,
    pivots: Vec<u64>,
    rank: usize,
}

impl Solver {
    pub(crate) fn new(width: usize, tail_words: usize) -> Result<Self> {
        let head = width.div_ceil(64);
        let rows = Matrix::zeros(width, 64 * (head + tail_words))?;
        Ok(Self { rows, pivots: vec![0; head], rank: 0 })
    }

    pub(crate) fn clear(&mut self) {
        self.rows.words_mut().fill(0);
        self.pivots.fill(0);
        self.rank = 0;
    }

    /// Words in a vector.
    #[inline(always)]
    pub(crate) fn head(&self) -> usize {
        self.pivots.len()
    }

    /// Whether the basis spans every vector.
    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.rank == self.rows.rows()
    }

    /// The tail of the row with this pivot, or zeros. In a full basis, it makes the vector with this one bit.
    pub(crate) fn tail(&self, bit: usize) -> &[u64] {
        &self.rows.row(bit)[self.head()..]
    }

    /// Takes off a row all that the basis can make of it.
    #[inline(always)]
    pub(crate) fn reduce(&self, row: &mut [u64]) {
        // A row of one vector register stays in it.
        if let (Ok(row), &[pivots]) = (<&mut [u64; 4]>::try_from(&mut *row), &self.pivots[..]) {
            let rows = self.rows.words().as_chunks::<4>().0;
            let add =
                |sum: [u64; 4], pivot: usize| std::array::from_fn(|i| sum[i] ^ rows[pivot][i]);
            *row = bits::ones_of(row[0] & pivots).fold(*row, add);
            return;
        }
        for (index, pivots) in self.pivots.iter().enumerate() {
            // No basis row has a 1 at another's pivot, so these bits stay as they are read.
            let mut wanted = row[index] & pivots;
            while wanted != 0 {
                bits::xor(row, self.rows.row(64 * index + wanted.trailing_zeros() as usize));
                wanted &= wanted - 1;
            }
        }
    }

    /// Reduces a row, and adds it to the basis unless only its tail is left. Returns whether it did.
    #[inline(always)]
    pub(crate) fn insert(&mut self, row: &mut [u64]) -> bool {
        /// Short rows are cleared with no branch, which would go either way at random.
        #[inline(always)]
        fn clear_short<const W: usize>(words: &mut [u64], row: &[u64], pivot: usize) {
            for basis in words.as_chunks_mut::<W>().0 {
                let mask = u64::from(bits::get(basis, pivot)).wrapping_neg();
                (0..W).for_each(|i| basis[i] ^= row[i] & mask);
            }
        }
        self.reduce(row);
        let Some(pivot) = bits::lowest(&row[..self.head()]) else {
            return false;
        };
        let words = self.rows.words_mut();
        match row.len() {
            1 => clear_short::<1>(words, row, pivot % 64),
            2 => clear_short::<2>(words, row, pivot % 128),
            // A syndrome of one word, and an operator on up to 64 qubits.
            4 => clear_short::<4>(words, row, pivot % 256),
            stride => {
                for basis in words.chunks_exact_mut(stride) {
                    if bits::get(basis, pivot) {
                        bits::xor(basis, row);
                    }
                }
            }
        }
        self.rows.row_mut(pivot).copy_from_slice(row);
        bits::flip(&mut self.pivots, pivot);
        self.rank += 1;
        true
    }
}

#[test]
fn tails_invert_the_vectors_and_name_a_dependence() {
    let (vectors, mut solver) = ([0b011, 0b110, 0b101, 0b111], Solver::new(3, 1).unwrap());
    let mut rows: [[u64; 2]; 4] = std::array::from_fn(|i| [vectors[i], 1 << i]);
    assert_eq!(rows.each_mut().map(|row| solver.insert(row)), [true, true, false, true]);
    assert_eq!((rows[2], solver.is_full()), ([0, 0b0111], true));
    for bit in 0..3 {
        assert_eq!(bits::ones(solver.tail(bit)).fold(0, |sum, i| sum ^ vectors[i]), 1 << bit);
    }
}

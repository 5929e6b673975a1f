//! Dense matrices, and a basis that grows row by row.

use crate::bits;
use crate::error::ensure;
use crate::{Result, memory};

/// A matrix whose rows are bit strings.
#[derive(Debug, Clone)]
pub struct Matrix {
    columns: usize,
    stride: usize,
    words: Vec<u64>,
}

impl Matrix {
    pub(crate) fn zeros(rows: usize, columns: usize) -> Result<Self> {
        let stride = columns.div_ceil(64).max(1);
        Ok(Self { columns, stride, words: memory::filled(0, rows * stride)? })
    }

    /// A matrix with no rows.
    pub(crate) const EMPTY: Self = Self { columns: 0, stride: 1, words: Vec::new() };

    pub(crate) fn try_clone(&self) -> Result<Self> {
        let mut words = memory::with_capacity(self.words.len())?;
        words.extend_from_slice(&self.words);
        Ok(Self { words, ..*self })
    }

    /// A matrix whose row `i` is written by `fill(i, zeros)`.
    pub(crate) fn build(
        rows: usize,
        columns: usize,
        mut fill: impl FnMut(usize, &mut [u64]),
    ) -> Result<Self> {
        let mut matrix = Self::zeros(rows, columns)?;
        (0..rows).for_each(|i| fill(i, matrix.row_mut(i)));
        Ok(matrix)
    }

    /// Reads packed rows.
    pub fn from_packed(bytes: &[u8], columns: usize) -> Result<Self> {
        let stride = columns.div_ceil(8);
        ensure!(
            stride > 0 && bytes.len().is_multiple_of(stride),
            "expected rows of {stride} bytes"
        );
        Self::build(bytes.len() / stride, columns, |i, row| {
            bits::read_row(row, &bytes[i * stride..], columns)
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.words.len() / self.stride
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// Words in a row.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// All the rows, one after the other.
    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    #[inline(always)]
    pub(crate) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[u64] {
        &self.words[i * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [u64] {
        &mut self.words[i * self.stride..][..self.stride]
    }

    /// The columns `first..first + count`.
    pub(crate) fn slice(&self, first: usize, count: usize) -> Result<Self> {
        Self::build(self.rows(), count, |i, row| bits::xor_range(row, 0, self.row(i), first, count))
    }

    /// Adds row `source` to row `target`.
    #[inline(always)]
    pub(crate) fn add_row(&mut self, target: usize, source: usize) {
        for i in 0..self.stride {
            self.words[target * self.stride + i] ^= self.words[source * self.stride + i];
        }
    }

    /// Adds row `pivot` to every other row that has a 1 in the column.
    #[inline(always)]
    pub(crate) fn clear_column(&mut self, column: usize, pivot: usize) {
        for row in 0..self.rows() {
            if row != pivot && bits::get(self.row(row), column) {
                self.add_row(row, pivot);
            }
        }
    }
}

/// A basis in reduced echelon form. Pivots lie in the first `width` columns; the rest of a row is a
/// tag that records how it was made.
pub(crate) struct Echelon {
    width: usize,
    stride: usize,
    pivots: Vec<usize>,
    words: Vec<u64>,
}

impl Echelon {
    /// An empty basis with room for `rows` rows.
    pub(crate) fn new(width: usize, tag: usize, rows: usize) -> Result<Self> {
        let stride = (width + tag).div_ceil(64).max(1);
        let (pivots, words) = (memory::with_capacity(rows)?, memory::with_capacity(rows * stride)?);
        Ok(Self { width, stride, pivots, words })
    }

    /// Words in a row.
    #[inline(always)]
    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// Each pivot with its row.
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = (usize, &[u64])> {
        self.pivots.iter().copied().zip(self.words.chunks_exact(self.stride))
    }

    /// The same basis without its tags, which must start at a word.
    pub(crate) fn without_tags(&self) -> Result<Self> {
        let mut bare = Self::new(self.width, 0, self.pivots.len())?;
        bare.pivots.extend_from_slice(&self.pivots);
        self.rows().for_each(|(_, row)| bare.words.extend_from_slice(&row[..bare.stride]));
        Ok(bare)
    }

    /// Clears the pivot columns of a row, and returns whether that leaves only a tag.
    #[inline(always)]
    pub(crate) fn reduce(&self, row: &mut [u64]) -> bool {
        if let [word] = row {
            // No basis row has a 1 at another's pivot, so the terms are independent.
            let terms = self.pivots.iter().zip(&self.words);
            *word = terms.fold(*word, |sum, (&pivot, &basis)| {
                sum ^ (basis & (*word >> pivot & 1).wrapping_neg())
            });
        } else {
            for (pivot, basis) in self.rows() {
                if bits::get(row, pivot) {
                    bits::xor(row, basis);
                }
            }
        }
        bits::lowest(row).is_none_or(|bit| bit >= self.width)
    }

    /// Reduces a row, and adds it to the basis unless it is dependent. Returns whether it was added.
    pub(crate) fn insert(&mut self, row: &mut [u64]) -> bool {
        self.reduce(row);
        let Some(pivot) = bits::lowest(row).filter(|&bit| bit < self.width) else {
            return false;
        };
        for basis in self.words.chunks_exact_mut(self.stride) {
            if bits::get(basis, pivot) {
                bits::xor(basis, row);
            }
        }
        self.pivots.push(pivot);
        self.words.extend_from_slice(row);
        true
    }
}

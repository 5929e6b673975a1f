//! Gauss–Jordan elimination of a matrix that may be far larger than the cache.
//!
//! Each pivot would take a pass over the whole matrix. So a *strip* of 64 columns is eliminated on its own
//! first, with a note for each row of the pivot rows that it is to get. One pass then adds them all.

use super::Matrix;
use crate::{Control, Result, bits, memory, simd};

/// So many words of 64 pivot rows stay in the first cache.
const BLOCK: usize = 32;

/// The state of an elimination. No row ever moves.
pub(crate) struct Elimination {
    pub matrix: Matrix,
    /// Each column that has a pivot, with the pivot's row.
    pub pivots: Vec<(usize, usize)>,
    pub is_pivot: Vec<bool>,
}

impl Elimination {
    pub(crate) fn new(matrix: Matrix) -> Result<Self> {
        Ok(Self { is_pivot: memory::filled(false, matrix.rows())?, pivots: Vec::new(), matrix })
    }

    /// Clears the columns of a packed set, from the lowest up. The pivot is always the first row that can serve,
    /// so a row ends as zero just if it is a sum of earlier rows.
    pub(crate) fn clear(&mut self, columns: &[u64], control: &Control) -> Result<()> {
        let mut strip = memory::filled([0; 2], self.matrix.rows())?;
        for (word, &wanted) in columns.iter().enumerate() {
            strip.iter_mut().zip(0..).for_each(|(own, row)| *own = [self.matrix.row(row)[word], 0]);
            let first = self.pivots.len();
            simd::tuned!(self.clear_strip(&mut strip, word, wanted));
            if self.pivots.len() > first {
                simd::tuned!(self.add_pivots(&strip, first));
            }
            control.check()?;
        }
        Ok(())
    }

    /// `strip` has one word of each row, and a bit for each of the strip's pivot rows that was added to it.
    #[inline(always)]
    fn clear_strip(&mut self, strip: &mut [[u64; 2]], word: usize, wanted: u64) {
        let open = strip.iter().zip(&self.is_pivot).filter(|(_, is_pivot)| !**is_pivot);
        let (wanted, first) =
            (wanted & open.fold(0, |any, (own, _)| any | own[0]), self.pivots.len());
        for bit in bits::ones_of(wanted) {
            let can_serve = |&row: &usize| strip[row][0] >> bit & 1 == 1 && !self.is_pivot[row];
            let Some(row) = (0..strip.len()).find(can_serve) else { continue };
            let [ones, added] = std::mem::take(&mut strip[row]);
            let step = [ones, added ^ 1 << (self.pivots.len() - first)];
            for own in strip.iter_mut() {
                let mask = (own[0] >> bit & 1).wrapping_neg();
                *own = [own[0] ^ step[0] & mask, own[1] ^ step[1] & mask];
            }
            (strip[row], self.is_pivot[row]) = ([ones, added], true);
            self.pivots.push((64 * word + bit, row));
        }
    }

    /// Adds the pivot rows from `first` on, as they were before this strip.
    #[inline(always)]
    fn add_pivots(&mut self, strip: &[[u64; 2]], first: usize) {
        let stride = self.matrix.stride();
        for start in (0..stride).step_by(BLOCK) {
            let (words, mut sources, mut useful) =
                (start..stride.min(start + BLOCK), [[0; BLOCK]; 64], 0);
            for (i, &(_, row)) in self.pivots[first..].iter().enumerate() {
                sources[i][..words.len()].copy_from_slice(&self.matrix.row(row)[words.clone()]);
                useful |= u64::from(!bits::is_zero(&sources[i])) << i;
            }
            for (row, [_, added]) in
                strip.iter().enumerate().filter(|(_, own)| own[1] & useful != 0)
            {
                let mut sum = [0; BLOCK];
                bits::ones_of(added & useful).for_each(|i| bits::xor(&mut sum, &sources[i]));
                bits::xor(&mut self.matrix.row_mut(row)[words.clone()], &sum);
            }
        }
    }
}

/// The reduced echelon form of a matrix, and its pivot columns.
pub fn row_reduce(matrix: Matrix, control: &Control) -> Result<(Matrix, Vec<usize>)> {
    let mut elimination = Elimination::new(matrix)?;
    elimination.clear(&vec![!0; elimination.matrix.stride()], control)?;
    let Elimination { matrix, pivots, .. } = elimination;
    let sorted = Matrix::build(matrix.rows(), matrix.columns(), |i, row| {
        pivots.get(i).inspect(|own| row.copy_from_slice(matrix.row(own.1)));
    })?;
    Ok((sorted, pivots.iter().map(|own| own.0).collect()))
}

#[test]
fn it_agrees_with_an_elimination_of_one_row_at_a_time() {
    let entry = |i: usize, j: usize| ((i % 150) * (j + 7) * 2_654_435_761) >> 17 & 3 == 0;
    let matrix = Matrix::build(170, 2200, |i, row| {
        (0..2200).filter(|&j| j % 5 > 0 && entry(i, j)).for_each(|j| bits::flip(row, j))
    });
    let (matrix, mut echelon) = (matrix.unwrap(), super::Echelon::new(2200, 0, 170).unwrap());
    let is_new = Vec::from_iter((0..170).map(|row| echelon.insert(&mut matrix.row(row).to_vec())));
    let mut elimination = Elimination::new(matrix.clone()).unwrap();
    elimination.clear(&[!0; 35], &Control::new(1)).unwrap();
    assert_eq!(elimination.is_pivot, is_new);

    let (reduced, pivots) = row_reduce(matrix, &Control::new(1)).unwrap();
    let mut expected = Vec::from_iter(echelon.rows());
    expected.sort();
    assert!((65..=150).contains(&pivots.len()) && bits::is_zero(reduced.row(pivots.len())));
    assert_eq!(Vec::from_iter(pivots.into_iter().zip((0..).map(|row| reduced.row(row)))), expected);
}

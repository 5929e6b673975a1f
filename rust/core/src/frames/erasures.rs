//! The erased bits of a frame, as a system of linear equations.
//!
//! Flipping a position adds its column to the syndrome. So the erased bits can cancel just the
//! syndromes in the span of their columns, and elimination says which of them to flip. With
//! `g = X^4 + X + 1`, the positions of `X^4` and `X^5` have the columns `X + 1` and `X^2 + X`. Flipping
//! both cancels the syndrome `X^2 + 1`, and nothing cancels `X^3`.
//!
//! To look for further errors, take that span out of the syndrome and out of every column. What is
//! left is *reduced*, and an error fits beside the erased bits just when it has the reduced syndrome.

use super::Model;
use crate::gf2::{Echelon, shifted};
use crate::{Control, Result, bits};

/// Words of elimination between polls.
const STRETCH: usize = 1 << 18;

pub(super) struct Erasures<'a> {
    model: &'a Model,
    n: usize,
    positions: &'a [usize],
    /// The positions whose columns are independent.
    solved: Vec<usize>,
    /// A row is a remainder, and then the entries of `solved` that give it.
    basis: Echelon,
}

impl<'a> Erasures<'a> {
    /// The `positions` rise, and lie in a frame of `n` bits.
    pub(super) fn new(
        model: &'a Model,
        n: usize,
        positions: &'a [usize],
        control: &Control,
    ) -> Result<Self> {
        let (words, most) = (model.modulus.words(), positions.len().min(model.width()));
        let mut basis = Echelon::new(64 * words, most, most)?;
        let (mut row, mut solved) = (vec![0; basis.stride()], Vec::with_capacity(most));
        for (index, (position, column)) in model.columns(positions.iter().copied(), n).enumerate() {
            row.fill(0);
            row[..words].copy_from_slice(&column);
            bits::flip(&mut row[words..], solved.len());
            if basis.insert(&mut row) {
                solved.push(position);
            }
            if solved.len() == most {
                break;
            }
            if words > 4 || index % 1024 == 1023 {
                control.check()?;
            }
        }
        Ok(Self { model, n, positions, solved, basis })
    }

    pub(super) fn holds(&self, position: usize) -> bool {
        self.positions.binary_search(&position).is_ok()
    }

    /// The erased bits that no check decides. Each doubles the number of solutions.
    pub(super) fn open_bits(&self) -> usize {
        self.positions.len() - self.solved.len()
    }

    /// Reduces some remainders, which follow one another.
    pub(super) fn reduce(&self, remainders: &mut [u64], control: &Control) -> Result<()> {
        let span = self.basis.without_tags()?;
        let between_polls = (STRETCH / span.stride() / self.solved.len().max(1)).max(1);
        for (index, remainder) in remainders.chunks_exact_mut(span.stride()).enumerate() {
            span.reduce(remainder);
            if index % between_polls == between_polls - 1 {
                control.check()?;
            }
        }
        Ok(())
    }

    /// An error of rising positions, together with the erased ones that give it this syndrome.
    pub(super) fn complete(
        &self,
        error: &[usize],
        syndrome: &[u64],
        control: &Control,
    ) -> Result<Option<Vec<usize>>> {
        let mut row = shifted(syndrome, 0, self.basis.stride());
        for (_, column) in self.model.columns(error.iter().copied(), self.n) {
            bits::xor(&mut row, &column);
            if column.len() > 4 {
                control.check()?;
            }
        }
        Ok(self.basis.reduce(&mut row).then(|| {
            let erased = bits::ones(&row[syndrome.len()..]).map(|index| self.solved[index]);
            let mut whole: Vec<usize> = erased.chain(error.iter().copied()).collect();
            whole.sort_unstable();
            whole
        }))
    }
}

#[test]
fn the_example_above() {
    let (g, control) = (&[0b1_0011], Control::new(1));
    let (init, xorout, refin, refout, little_endian) = (&[0], &[0], false, false, false);
    let model =
        Model::new(&super::Parameters { g, init, refin, refout, xorout, little_endian }).unwrap();
    // In 8 bits, position 2 is X^5, position 3 is X^4 and position 4 is X^3.
    let erasures = Erasures::new(&model, 8, &[2, 3], &control).unwrap();
    assert_eq!(erasures.complete(&[], &[0b0101], &control), Ok(Some(vec![2, 3])));
    assert_eq!(erasures.complete(&[], &[0b1000], &control), Ok(None));
    assert_eq!(erasures.complete(&[4], &[0b1011], &control), Ok(Some(vec![3, 4])));
    let mut remainders = [0b0101, 0b1011, 0b1000];
    erasures.reduce(&mut remainders, &control).unwrap();
    assert_eq!((remainders, erasures.open_bits()), ([0, 0b1000, 0b1000], 0));
    // X^4 + X + 1 is a codeword, so its three bits have two values that fit.
    assert_eq!(Erasures::new(&model, 8, &[3, 6, 7], &control).unwrap().open_bits(), 1);
}

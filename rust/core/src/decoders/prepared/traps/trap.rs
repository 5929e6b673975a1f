//! One trap: `r` letters on qubits whose syndromes span all others, and the inverse of that matrix.

use crate::decoders::draws::Draws;
use crate::decoders::problem::SetUp;
use crate::error::ensure;
use crate::gf2::{Matrix, Solver};
use crate::{Result, bits};

/// The qubits of a trap that one word of a solution covers.
pub(super) const SLOTS: usize = 32;

/// What a trap looks like.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    /// The qubits in each of its windows.
    pub window: usize,
    /// The share of its qubits that have both letters. The others have the likeliest alone, so under
    /// a strong bias a trap has up to `r` qubits.
    pub both: f64,
}

pub(super) struct Trap {
    /// Its qubits, each with a bit for each of `Model::letters` that it has. They ascend, round the end of
    /// the code, from the one after the widest gap. So no run of hits is cut in two by the end of the list.
    pub slots: Vec<(u16, u8)>,
    /// Row `i` is the solution for the syndrome with the one bit `i`. Slot `s` is bit `s % 32` of
    /// each half of word `s / 32`, and the high half is for the likeliest letter.
    pub solutions: Matrix,
}

impl Trap {
    /// Adds windows at random, and keeps each letter that adds to the span.
    #[inline(always)]
    pub(super) fn draw(set_up: SetUp, pattern: Pattern, random: &mut Draws) -> Result<Self> {
        let SetUp { geometry, model, control, .. } = set_up;
        let (n, r, letters) = (geometry.n, geometry.r, model.letters);
        let mut span = Solver::new(r, 0)?;
        let head = span.head();
        let mut row = vec![0; head];
        let (mut starts, mut pattern) = (Vec::new(), pattern);
        // For each qubit, a bit for each letter that was tried, and for each that was kept.
        let (mut tried, mut kept) = (vec![0u8; n], vec![0u8; n]);
        while !span.is_full() {
            if starts.is_empty() {
                ensure!(tried.iter().any(|&halves| halves != 3), "the generators are dependent");
                // If a round of all the qubits was not enough, the next adds the other letters.
                pattern.both = if tried[0] == 0 { pattern.both } else { 1.0 };
                starts.extend(0..n);
            }
            let start = starts.swap_remove(random.below(starts.len()));
            for qubit in (start..n).chain(0..start).take(pattern.window) {
                let has_both =
                    pattern.both >= 1.0 || (tried[qubit] == 0 && random.uniform() < pattern.both);
                for half in [1, 0].into_iter().take(1 + usize::from(has_both)) {
                    if tried[qubit] >> half & 1 == 0 && !span.is_full() {
                        row.copy_from_slice(geometry.syndrome_at(4 * qubit + letters[half]));
                        tried[qubit] |= 1 << half;
                        kept[qubit] |= u8::from(span.insert(&mut row)) << half;
                    }
                }
            }
            if head > 4 {
                control.check()?;
            }
        }
        let mut slots: Vec<(u16, u8)> =
            (0..).zip(kept).filter(|&(_, halves)| halves != 0).collect();
        let gap_before = |slot: usize| match slot {
            0 => n + usize::from(slots[0].0) - usize::from(slots[slots.len() - 1].0),
            _ => usize::from(slots[slot].0 - slots[slot - 1].0),
        };
        let first = (0..slots.len()).max_by_key(|&slot| gap_before(slot)).unwrap_or(0);
        slots.rotate_left(first);

        // Only now is each letter's position known, so the inverse takes a second pass.
        let words = slots.len().div_ceil(SLOTS);
        let mut inverse = Solver::new(r, words)?;
        row.resize(head + words, 0);
        for (slot, &(qubit, halves)) in slots.iter().enumerate() {
            for half in (0..2).filter(|half| halves >> half & 1 == 1) {
                let place = 4 * usize::from(qubit) + letters[half];
                row[..head].copy_from_slice(geometry.syndrome_at(place));
                row[head..].fill(0);
                bits::flip(&mut row[head..], 64 * (slot / SLOTS) + SLOTS * half + slot % SLOTS);
                inverse.insert(&mut row);
            }
            if head > 4 {
                control.check()?;
            }
        }
        let solutions =
            Matrix::build(r, 64 * words, |i, row| row.copy_from_slice(inverse.tail(i)))?;
        Ok(Self { slots, solutions })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    fn drawn(code: &Stabilizer, window: usize, both: f64, seed: u64) -> Result<Trap> {
        let (shot, pattern) = (shot(code, "", 0.1, 0.0), Pattern { window, both });
        Trap::draw(shot.set_up(0), pattern, &mut Draws::new(seed))
    }

    #[test]
    fn a_window_of_two_qubits_solves_each_bit_of_the_syndrome() {
        let geometry = geometry_of(&five_qubit_code());
        let trap = drawn(&five_qubit_code(), 2, 1.0, 0).unwrap();
        let [(first, 3), (second, 3)] = trap.slots[..] else { panic!("{:?}", trap.slots) };
        assert_eq!((first + 1) % 5, second);
        for bit in 0..4 {
            let place = |one: usize| 4 * usize::from(trap.slots[one % SLOTS].0) + 1 + one / SLOTS;
            let places = bits::ones(trap.solutions.row(bit)).map(place);
            assert_eq!(places.fold(0, |sum, at| sum ^ geometry.syndrome_at(at)[0]), 1 << bit);
        }
    }

    #[test]
    fn the_rarer_letter_joins_only_where_the_likeliest_is_not_enough() {
        // Z on any four qubits spans the syndromes of the five-qubit code, and none of the other's.
        for (code, halves) in
            [(five_qubit_code(), &[0b10; 4][..]), (repetition_code(3), &[0b01; 2])]
        {
            assert!(drawn(&code, 1, 0.0, 1).unwrap().slots.iter().map(|slot| &slot.1).eq(halves));
        }
    }

    #[test]
    fn dependent_generators_are_refused() {
        assert!(drawn(&code(&["ZZI", "ZZI"], &["XXX", "ZII"]), 1, 1.0, 0).is_err());
    }
}

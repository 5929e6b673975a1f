//! One trap: `r` letters on qubits whose syndromes span all others, and the inverse of that matrix.

use crate::error::ensure;
use crate::gf2::{Matrix, Solver};
use crate::quantum::markov::likeliest::operators::Operators;
use crate::{Control, Result, bits};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::Rng;

/// The qubits of a trap that one word of a solution covers.
pub(super) const SLOTS: usize = 32;
/// The letters that the low half of such a word stands for, and the high half: X and Z.
pub(super) const LETTERS: [usize; 2] = [1, 2];

/// A number below `limit`.
pub(crate) fn below(random: &mut SplitMix64, limit: usize) -> usize {
    ((u128::from(random.next_u64()) * limit as u128) >> 64) as usize
}

pub(super) struct Trap {
    /// Its qubits in ascending order, each with a bit for each of `LETTERS` that it has.
    pub slots: Vec<(u16, u8)>,
    /// Row `i` is the solution for the syndrome with the one bit `i`. Slot `s` is bit `s % 32` of
    /// each half of word `s / 32`.
    pub solutions: Matrix,
}

impl Trap {
    /// Adds windows of `window` qubits at random, and keeps each letter that adds to the span.
    #[inline(always)]
    pub(super) fn draw(
        operators: &Operators,
        window: usize,
        random: &mut SplitMix64,
        control: &Control,
    ) -> Result<Self> {
        let (n, r) = (operators.n, operators.r);
        let mut span = Solver::new(r, 0);
        let head = span.head();
        let mut row = vec![0; head];
        let mut starts: Vec<usize> = (0..n).collect();
        let mut taken: Vec<Option<u8>> = vec![None; n];
        while !span.is_full() {
            ensure!(!starts.is_empty(), "the generators are dependent");
            let start = starts.swap_remove(below(random, starts.len()));
            for qubit in (start..n).chain(0..start).take(window) {
                if taken[qubit].is_none() && !span.is_full() {
                    let mut halves = 0;
                    for half in [1, 0] {
                        row.copy_from_slice(operators.syndrome_at(4 * qubit + LETTERS[half]));
                        halves |= u8::from(span.insert(&mut row)) << half;
                    }
                    taken[qubit] = Some(halves);
                }
            }
            if head > 4 {
                control.advance(0)?;
            }
        }
        let slots: Vec<(u16, u8)> = (0..n)
            .filter_map(|qubit| Some((qubit as u16, taken[qubit].filter(|&halves| halves != 0)?)))
            .collect();

        // Only now is each letter's position known, so the inverse takes a second pass.
        let words = slots.len().div_ceil(SLOTS);
        let mut inverse = Solver::new(r, words);
        row.resize(head + words, 0);
        for (slot, &(qubit, halves)) in slots.iter().enumerate() {
            for half in (0..2).filter(|half| halves >> half & 1 == 1) {
                let place = 4 * usize::from(qubit) + LETTERS[half];
                row[..head].copy_from_slice(operators.syndrome_at(place));
                row[head..].fill(0);
                bits::flip(&mut row[head..], 64 * (slot / SLOTS) + SLOTS * half + slot % SLOTS);
                inverse.insert(&mut row);
            }
            if head > 4 {
                control.advance(0)?;
            }
        }
        let solutions = Matrix::build(r, 64 * words, |i, row| row.copy_from_slice(inverse.tail(i)));
        Ok(Self { slots, solutions })
    }
}

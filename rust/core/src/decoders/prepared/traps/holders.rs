//! Which traps of a panel *hold* an error: those that have each of its letters. Each of them has that error as
//! its solution. If X on qubit 3 lies in the traps 0111, and Z on qubit 4 in the traps 1101, then the traps 0101
//! hold both.
//!
//! The schedule learns from this which traps would catch an error. A search uses it to pass over the errors that
//! it knows, since a likely error lies in many traps of the first panel.

use super::trap::Trap;
use crate::{Result, bits, memory};

pub(super) struct Holders {
    /// For each place, a bit for each trap that has it. The places go round twice.
    by_place: Vec<u64>,
    all: u64,
}

impl Holders {
    pub(super) fn new(traps: &[Trap], n: usize, [rare, common]: [usize; 2]) -> Result<Self> {
        let mut by_place = memory::filled(0, 8 * n)?;
        for (index, trap) in traps.iter().enumerate() {
            for &(qubit, halves) in &trap.slots {
                for (needed, letter) in (1..4).zip([rare, common, rare ^ common]) {
                    let holds = halves & needed == needed;
                    by_place[4 * usize::from(qubit) + letter] |= u64::from(holds) << index;
                }
            }
        }
        by_place.iter_mut().step_by(4).for_each(|identity| *identity = !0);
        by_place.copy_within(..4 * n, 4 * n);
        Ok(Self { by_place, all: bits::low_mask(traps.len()) })
    }

    /// A bit for each trap that holds the error with these places, once that is rotated down by `down` qubits.
    #[inline(always)]
    pub(super) fn of(&self, places: &[u16], down: usize) -> u64 {
        let rotated = &self.by_place[self.by_place.len() / 2 - 4 * down..];
        places.iter().fold(self.all, |traps, &place| traps & rotated[usize::from(place)])
    }
}

/// The most errors that a search passes over, and the most hits of each. Each one slows every later step a
/// little, and an error of more hits is seldom met again.
const KNOWN_ERRORS: usize = 8;
const KNOWN_HITS: usize = 12;
/// The place of the identity on qubit 0, which every trap holds.
const NO_LETTER: u16 = 0;

/// The places of some errors that have been offered. [`NO_LETTER`] makes up the number.
#[derive(Default)]
pub(super) struct Known(Vec<[u16; KNOWN_HITS]>);

impl Known {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds an error and returns its places, unless there is no room for it.
    #[inline(always)]
    pub(super) fn add(&mut self, hits: impl Iterator<Item = usize>) -> Option<&[u16; KNOWN_HITS]> {
        let (mut error, mut count) = ([NO_LETTER; KNOWN_HITS], 0);
        hits.for_each(|place| {
            error[count.min(KNOWN_HITS - 1)] = place as u16;
            count += 1;
        });
        (count <= KNOWN_HITS && self.0.len() < KNOWN_ERRORS)
            .then(|| self.0.push(error))
            .and(self.0.last())
    }

    /// The traps that hold any of the errors, once those are rotated down by `down` qubits.
    #[inline(always)]
    pub(super) fn held_by(&self, holders: &Holders, down: usize) -> u64 {
        let mut traps = 0;
        for error in &self.0 {
            traps |= holders.of(error, down);
        }
        traps
    }
}

#[test]
fn a_trap_holds_an_error_if_it_has_every_letter() {
    let solutions = || crate::gf2::Matrix::zeros(0, 0).unwrap();
    // On four qubits: both letters on 0 and 1, and then both on 0 and just Z on 3.
    let traps = [vec![(0, 3), (1, 3)], vec![(0, 3), (3, 2)]];
    let traps = traps.map(|slots| Trap { slots, solutions: solutions() });
    let holders = Holders::new(&traps, 4, [1, 2]).unwrap();
    assert_eq!(holders.of(&[NO_LETTER], 3), 0b11);
    // YIII, ZXII and ZYII, as it is and then with its Z on qubit 3.
    assert_eq!([holders.of(&[3], 0), holders.of(&[2, 5], 0)], [0b11, 0b01]);
    assert_eq!([holders.of(&[2, 7], 1), holders.of(&[1, 7], 1)], [0b10, 0b00]);
}

#[test]
fn only_a_few_light_errors_are_known() {
    let mut known = Known::default();
    assert_eq!(known.add([5, 9].into_iter()).map(|error| &error[..3]), Some(&[5, 9, 0][..]));
    assert!(known.add(0..KNOWN_HITS + 1).is_none());
    assert!((1..KNOWN_ERRORS).all(|_| known.add(0..KNOWN_HITS).is_some()));
    assert!(known.add(0..1).is_none());
}

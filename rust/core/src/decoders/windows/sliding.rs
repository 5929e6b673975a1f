//! Burst decoding on planes, by sliding one window along the code.
//!
//! A *letter* is X or Z on one qubit. The syndrome is kept as coordinates in a basis of `r` *slots*, and
//! the basis always includes the syndromes of the window's letters. So the window explains the syndrome
//! just when every other coordinate is zero, and then its own coordinates are the burst. As the window
//! moves on, two letters leave the basis and two enter. Each exchange adds one coordinate to about half
//! of the others, so a window costs about `r` XORs where solving it anew would cost `r²/2`.
//!
//! Take bit flips on the checks `ZZI` and `IZZ`, windows of one qubit, and the syndrome 11:
//!
//! ```text
//! window   step                                  basis    coordinates
//!                                                10  01   1 1
//! 0        X0 = 10 enters slot 0                 X0  01   1 1   slot 1 is not zero
//! 1        X1 = X0 + 01 enters slot 0, which     X1  01   1 0   explained
//!          is therefore added to slot 1
//! 2        X1 leaves, and goes to the burst      X1  01   0 0
//! ```
//!
//! A letter is written out as it leaves, in the lanes that have been explained, and its slot is cleared
//! in those lanes. An exchange then adds only zeros there, so the first window that explains a lane is
//! the one that gives its burst. The steps depend on the code alone, and are listed once.

use crate::gf2::Matrix;
use crate::planes::{Plane, PlaneList};
use crate::simd::{self, Kernel, Vector};
use crate::{Control, Result, bits};

enum Step {
    /// A letter enters a slot, which is added to the others that the letter's syndrome has.
    Enter {
        slot: usize,
        others: PlaneList,
    },
    /// The sum of two slots is added to the others that both of their letters have. See [`Step::enter`].
    EnterBoth {
        slots: [usize; 2],
        others: PlaneList,
    },
    /// A lane is explained if these slots are all zero.
    Test(PlaneList),
    Leave {
        slot: usize,
        letter: usize,
    },
}

impl Step {
    /// The steps for one or two letters that enter in turn. Each is given by its slot and a row of the others.
    ///
    /// Stores take most of the time, so a slot that both letters change is written once. If `a` is added to
    /// `{b, c, d}` and then `b` to `{d, e}`, the steps add `a` to `{b, c}`, `a + b` to `{d}`, and `b` to `{e}`.
    fn enter(letters: &[(usize, Vec<u64>)]) -> Vec<Self> {
        let [(a, first), (b, second)] = letters else {
            let alone = |(slot, others): &(usize, Vec<u64>)| Self::Enter {
                slot: *slot,
                others: bits::ones(others).collect(),
            };
            return letters.iter().map(alone).collect();
        };
        let those = |of: &[u64], other: &[u64], is_shared: bool| {
            bits::ones(of).filter(|&slot| bits::get(other, slot) == is_shared).collect()
        };
        vec![
            Self::Enter { slot: *a, others: those(first, second, false) },
            Self::EnterBoth { slots: [*a, *b], others: those(first, second, true) },
            Self::Enter { slot: *b, others: those(second, first, false) },
        ]
    }
}

pub(super) struct Sliding(Vec<Step>);

impl Sliding {
    /// Row `i` of `syndromes` is that of letter `i`. The letters of each window must be independent.
    pub(super) fn new(
        syndromes: &Matrix,
        windows: impl Iterator<Item = Vec<usize>>,
        control: &Control,
    ) -> Result<Self> {
        // The coordinates of every letter in the current basis, and the letter that each slot holds.
        let mut coordinates = syndromes.try_clone()?;
        let mut held: Vec<Option<usize>> = vec![None; syndromes.columns()];
        let mut steps = Vec::new();
        // A last window with no letters makes all the others leave.
        for window in windows.chain([Vec::new()]) {
            let mut entering = vec![0; syndromes.rows().div_ceil(64)];
            window.iter().for_each(|&letter| bits::flip(&mut entering, letter));
            for (slot, held) in held.iter_mut().enumerate() {
                if let Some(letter) = held.take_if(|letter| !bits::get(&entering, *letter)) {
                    steps.push(Step::Leave { slot, letter });
                } else if let Some(letter) = *held {
                    bits::flip(&mut entering, letter);
                }
            }
            let mut entered = Vec::new();
            for letter in bits::ones(&entering) {
                let mut others = coordinates.row(letter).to_vec();
                let Some(slot) = bits::ones(&others).find(|&slot| held[slot].is_none()) else {
                    return Err(crate::Error::Invalid("a window's letters are dependent".into()));
                };
                bits::flip(&mut others, slot);
                for row in coordinates.words_mut().chunks_exact_mut(others.len()) {
                    if bits::get(row, slot) {
                        bits::xor(row, &others);
                    }
                }
                held[slot] = Some(letter);
                entered.push((slot, others));
            }
            steps.extend(entered.chunks(2).flat_map(Step::enter));
            let free = (0..).zip(&held).filter_map(|(slot, held)| held.is_none().then_some(slot));
            steps.push(Step::Test(free.collect()));
            control.check()?;
        }
        Ok(Self(steps))
    }

    /// `slots` starts as the syndromes, and is spoilt. `output` starts as any corrections, and gets a burst
    /// in each lane that has one. Returns those lanes.
    pub(super) fn decode(
        &self,
        slots: &mut [Plane],
        bursts: &mut [Plane],
        output: &mut [Plane],
    ) -> Plane {
        simd::dispatch(Decode { steps: &self.0, slots, bursts, output })
    }
}

struct Decode<'a> {
    steps: &'a [Step],
    slots: &'a mut [Plane],
    bursts: &'a mut [Plane],
    output: &'a mut [Plane],
}

impl Kernel for Decode<'_> {
    type Output = Plane;
    #[inline(always)]
    fn run<V: Vector>(self) -> Plane {
        let [slots, bursts, output] = [self.slots, self.bursts, self.output].map(Plane::view::<V>);
        let mut pending = !V::zero();
        for step in self.steps {
            match step {
                Step::Enter { slot, others } => others.add(slots, slots[*slot]),
                Step::EnterBoth { slots: [a, b], others } => {
                    others.add(slots, slots[*a] ^ slots[*b])
                }
                Step::Test(free) => pending = pending & free.fold(slots, V::bitor),
                &Step::Leave { slot, letter } => {
                    bursts[letter] = bursts[letter] | (slots[slot] & !pending);
                    slots[slot] = slots[slot] & pending;
                }
            }
        }
        for (output, burst) in output.iter_mut().zip(bursts) {
            (*output, *burst) = ((*output & pending) | *burst, V::zero());
        }
        bytemuck::cast(!pending)
    }
}

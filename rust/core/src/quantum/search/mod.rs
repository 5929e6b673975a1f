//! The best quantum CRC code among given generators: by burst length and by distance, in either order.
//!
//! Budgets count work and not time, and ties break by a fixed order, so the result does not depend
//! on the threads or the machine.

mod family;

use super::Distance;
use super::general::WindowTest;
use crate::control::lock;
use crate::error::ensure;
use crate::{Control, Result, bits, simd};
use family::{Family, Mask};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use std::cmp::Reverse;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

pub const MAX_SEARCH_QUBITS: usize = 1023;
/// Codes that one task tries.
const TASK: u64 = 1024;
/// Single shifts are tried if they take at most one part in this many of a family's quota. Their
/// codes are simple, but their distance is low, so a small sample is better spent on dense sets.
const SINGLES_SHARE: u64 = 4;

/// What a search ranks by first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Burst,
    Distance,
}

impl Goal {
    /// The most codes that are kept, to compare their distances.
    fn finalists(self) -> usize {
        if self == Self::Burst { 1 << 14 } else { 1 << 18 }
    }
}

/// The outcome of a search.
#[derive(Debug, Clone)]
pub struct Found {
    /// The index of the generator.
    pub generator: usize,
    pub shifts: Vec<usize>,
    pub burst_length: usize,
    pub distance: Distance,
    /// The codes whose burst length was tested.
    pub tried: u64,
    /// Whether those were all the codes of the generators.
    pub exhaustive: bool,
    /// Whether no code tried has a greater distance; for `Goal::Burst`, with that burst length.
    pub best_distance: bool,
}

/// Ordered by falling burst length. Then single shifts come first, and the rest are shuffled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Finalist {
    burst_length: Reverse<usize>,
    order: u64,
    generator: usize,
    mask: Mask,
}

struct Finalists {
    goal: Goal,
    /// Codes with a shorter burst are not kept.
    least_burst: usize,
    codes: Vec<Finalist>,
    dropped: bool,
}

impl Finalists {
    fn new(goal: Goal, least_burst: usize) -> Self {
        Self { goal, least_burst, codes: Vec::new(), dropped: false }
    }

    fn add(&mut self, burst_length: usize, generator: usize, mask: Mask) {
        if self.goal == Goal::Burst && burst_length > self.least_burst {
            *self = Self::new(self.goal, burst_length);
        }
        if burst_length >= self.least_burst {
            let mix = |state: u64, word: &u64| SplitMix64::seed_from_u64(state ^ word).next_u64();
            let order = if bits::count(&mask) == 1 {
                bits::length(&mask) as u64
            } else {
                mask.iter().fold(generator as u64, mix) | 1 << 63
            };
            let burst_length = Reverse(burst_length);
            self.codes.push(Finalist { burst_length, order, generator, mask });
            if self.codes.len() >= 2 * self.goal.finalists() {
                self.prune();
            }
        }
    }

    fn prune(&mut self) {
        self.codes.sort_unstable();
        self.codes.dedup();
        self.dropped |= self.codes.len() > self.goal.finalists();
        self.codes.truncate(self.goal.finalists());
    }
}

/// How many sets of shifts a family has, saturating.
fn size(family: &Family) -> u64 {
    1 << family.shifts.len().min(63)
}

/// The sets of shifts that one task tries: part of a Gray code if the quota covers the family, and
/// otherwise a random walk, after the single shifts if there is room for them.
fn masks(family: &Family, quota: u64, first: u64, seed: u64) -> impl Iterator<Item = Mask> {
    let (count, all) = (family.shifts.len(), size(family) <= quota);
    let singles = if SINGLES_SHARE * count as u64 <= quota { count as u64 } else { 0 };
    let mut random = SplitMix64::seed_from_u64(seed ^ first);
    let mut walk: Mask =
        std::array::from_fn(|i| random.next_u64() & bits::low_mask(count.saturating_sub(64 * i)));
    (first..(first + TASK).min(quota).min(size(family))).map(move |index| {
        let mut mask = Mask::default();
        if all {
            mask[0] = index ^ index >> 1;
        } else if index < singles {
            bits::flip(&mut mask, index as usize);
        } else {
            bits::flip(&mut walk, (random.next_u64() % count as u64) as usize);
            mask = walk;
        }
        mask
    })
}

/// Tries about `codes` codes on `n` qubits, and spends about `work` word operations on distances.
/// The generators divide `X^n + 1` and have one degree. Progress counts the codes tried.
pub fn search(
    n: usize,
    generators: &[Vec<u64>],
    goal: Goal,
    codes: u64,
    work: u64,
    seed: u64,
    control: &Control,
) -> Result<Found> {
    ensure!(n <= MAX_SEARCH_QUBITS, "the limit is {MAX_SEARCH_QUBITS} qubits");
    ensure!(!generators.is_empty(), "there is no generator to try");
    let degree = bits::length(&generators[0]);
    ensure!(
        generators.iter().all(|g| bits::length(g) == degree),
        "the generators differ in degree"
    );
    let families = control.map(generators.len(), |i| Family::new(&generators[i], n))?;
    let total = families.iter().map(size).fold(0, u64::saturating_add);
    let quota = if total <= codes { total } else { (codes / families.len() as u64).max(1) };

    let r = degree - 1;
    let (best, tried, finalists) =
        (AtomicUsize::new(0), AtomicU64::new(0), Mutex::new(Finalists::new(goal, 0)));
    let tasks = families.iter().enumerate().flat_map(|(generator, family)| {
        (0..quota.min(size(family)))
            .step_by(TASK as usize)
            .map(move |first| (generator, family, first))
    });
    control.for_each(
        tasks,
        || WindowTest::new(n, r),
        |test, (generator, family, first)| {
            let (mut signatures, mut current) = (family.plain.try_clone()?, Mask::default());
            let (mut passed, mut count) = (Vec::new(), 0);
            for mask in masks(
                family,
                quota,
                first,
                SplitMix64::seed_from_u64(seed).next_u64() ^ (generator as u64) << 40,
            ) {
                bits::xor(&mut current, &mask);
                let known = best.load(Relaxed);
                let reaches = simd::tuned!({
                    for shift in family.members(&current) {
                        family.toggle(&mut signatures, shift);
                    }
                    known == 0 || test.partner(&signatures, 0..1, known).is_none()
                });
                current = mask;
                if reaches {
                    let burst_length = test.longest(&signatures, 0, known, r / 4, control)?;
                    if goal == Goal::Burst && burst_length > known {
                        best.fetch_max(burst_length, Relaxed);
                    }
                    passed.push((burst_length, mask));
                }
                count += 1;
                if n > 128 {
                    control.check()?;
                }
            }
            let mut finalists = lock(&finalists);
            crate::memory::reserve(&mut finalists.codes, passed.len())?;
            passed
                .into_iter()
                .for_each(|(burst_length, mask)| finalists.add(burst_length, generator, mask));
            drop(finalists);
            tried.fetch_add(count, Relaxed);
            control.advance(count)
        },
    )?;

    let mut finalists = lock(&finalists);
    finalists.prune();
    let (winner, distance, settled) = compare(n, &families, &finalists.codes, work, control)?;
    let mut shifts: Vec<usize> = families[winner.generator].members(&winner.mask).collect();
    shifts.sort_unstable();
    Ok(Found {
        generator: winner.generator,
        shifts,
        burst_length: winner.burst_length.0,
        distance,
        tried: tried.into_inner(),
        exhaustive: total <= codes,
        best_distance: settled && !finalists.dropped && total <= codes,
    })
}

/// The first finalist of the greatest distance, and whether the budget settled that.
fn compare(
    n: usize,
    families: &[Family],
    finalists: &[Finalist],
    budget: u64,
    control: &Control,
) -> Result<(Finalist, Distance, bool)> {
    let mut best = (finalists[0], Distance { lower: 0, upper: 0, work: 0 });
    let (mut done, mut spent, mut settled) = (0, 0u64, true);
    let set_up = (2 * n * n * n.div_ceil(64)) as u64;
    while done < finalists.len() && (done == 0 || spent < budget) {
        // Rounds grow while codes are cheap to reject. All in a round race against the same floor.
        let affordable = (budget - spent) / (spent / done.max(1) as u64).max(1) / 2;
        let round = &finalists[done..]
            [..(done.min(affordable as usize).clamp(2, 512)).min(finalists.len() - done)];
        let floor = best.1.upper;
        let distances = control.map(round.len(), |i| {
            families[round[i].generator].normalizer(&round[i].mask)?.distance(
                floor,
                budget / 8,
                control,
            )
        })?;
        for (&finalist, distance) in round.iter().zip(distances) {
            spent = spent.saturating_add(distance.work + set_up);
            settled &= distance.upper <= floor || distance.lower == distance.upper;
            if distance.upper > floor
                && (distance.lower, distance.upper) > (best.1.lower, best.1.upper)
            {
                best = (finalist, distance);
            }
        }
        done += round.len();
    }
    Ok((best.0, best.1, settled && done == finalists.len()))
}

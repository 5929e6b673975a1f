//! Error trapping in many random windows: information-set decoding, shaped to the channel.
//!
//! A *trap* is a set of about `r / 2` qubits whose X and Z syndromes span all `2^r`. A syndrome has
//! exactly one solution in a trap, and if the error lies inside, that is the error. In the
//! five-qubit code any two qubits are a trap. The syndrome of `IIXII` has the solution `XYIII` in
//! the trap {0, 1}, and `IIXII` itself in the trap {2, 3}. The likeliest solution wins.
//!
//! What makes it fast:
//!
//! - Traps are drawn and inverted once, and solved 64 at a time (`panel.rs`). Few solutions are read: most
//!   are too unlikely (`filter.rs`), or are errors that have been found already (`holders.rs`).
//! - If a rotation maps the code to itself, one trap serves all its rotations: the syndrome is
//!   rotated instead. That divides the memory and the set-up by up to `n`.
//! - Traps are made of windows, and the lengths that catch most of the survey's errors are drawn
//!   more often. Long windows suit bursts, and single qubits suit independent errors.
//!   Under a bias the survey also tunes how many qubits have only the likeliest letter.
//! - The survey also says how much is left to find after each step. No more traps are drawn once
//!   that is a small part of the best possible infidelity, and a shot stops once its answer dwarfs it.

mod filter;
mod holders;
mod panel;
mod patterns;
mod plan;
mod schedule;
mod survey;
mod trap;

use super::Table;
use crate::decoders::problem::{Geometry, Pool, SetUp, Shot};
use crate::decoders::tuning::{BELOW_FLOOR, TO_DECIDE, TO_RATE};
use crate::gf2::{LinearMap, Matrix};
use crate::simd::{self, Aligned, Kernel, Vector};
use crate::{Control, Result, bits, memory};
use holders::Known;
use panel::Panel;
use plan::Plan;
use schedule::Schedule;

/// The steps between two checks for an interruption.
const BETWEEN_CHECKS: usize = 64;

pub(crate) struct Traps {
    plan: Plan,
    schedule: Schedule,
    /// The probability of a syndrome's errors that the table does not hold.
    pub unlisted: f64,
    rated_at_once: f64,
    /// From the syndrome of an error to that of the error rotated down by `plan.turn`.
    rotate: Option<LinearMap>,
}

/// One thread's memory.
pub(crate) struct TrapScratch {
    /// The steps taken for the current syndrome.
    step: usize,
    /// The syndrome at each rotation that has been reached.
    syndromes: Vec<u64>,
    known: Known,
    solutions: Aligned,
    operator: Vec<u64>,
}

impl TrapScratch {
    /// Turns to a new syndrome.
    pub(crate) fn start(&mut self, syndrome: &[u64]) {
        self.step = 0;
        self.syndromes[..syndrome.len()].copy_from_slice(syndrome);
        self.known.clear();
    }
}

/// The map on syndromes of rotating an error down by `places`.
fn rotation(geometry: &Geometry, places: usize, control: &Control) -> Result<LinearMap> {
    let &Geometry { n, r, ref pure_errors, .. } = geometry;
    let (mut matrix, mut error) = (Matrix::zeros(r, r)?, vec![0; pure_errors.words()]);
    for bit in 0..r {
        let row = matrix.row_mut(bit);
        bits::flip(row, bit);
        pure_errors.apply(bits::as_bytes(row), &mut error);
        row.fill(0);
        for one in bits::ones(&error) {
            bits::xor(row, geometry.syndrome_at(4 * ((one + n - places) % n) + 1 + one / n));
        }
        control.check()?;
    }
    LinearMap::new(&matrix)
}

impl Traps {
    /// A syndrome may get `exp(crowding)` times its share of the errors (`search/unseen.rs`).
    pub(crate) fn new(set_up: SetUp, table: &Table, crowding: f64) -> Result<Self> {
        let SetUp { geometry, model, budget, control } = set_up;
        let for_traps = if table.has_every_syndrome { 0 } else { budget };
        let plan = Plan::new(geometry, model.ceiling, for_traps);
        let schedule = if table.threshold == 0.0 {
            Schedule::with_nothing_unseen()
        } else {
            Schedule::new(set_up, &plan, table.threshold, crowding)?
        };
        let rotate = (plan.rotations > 1).then(|| rotation(geometry, plan.turn, control));
        Ok(Self {
            rotate: rotate.transpose()?,
            plan,
            unlisted: libm::exp(schedule.outlooks[0].log_unseen),
            rated_at_once: libm::exp(schedule.outlooks[0].log_findable + TO_RATE[0]),
            schedule,
        })
    }

    /// Whether no search would change the confidence of an error with this probability.
    pub(crate) fn is_rated_at_once(&self, probability: f64) -> bool {
        probability >= self.rated_at_once || self.schedule.panels.is_empty()
    }

    /// The log probability of a syndrome's errors that its search has not seen.
    pub(crate) fn log_unseen(&self, scratch: &TrapScratch) -> f64 {
        self.schedule.outlooks[scratch.step].log_unseen
    }

    /// The log probability from which on about every error has been tried. The table names just one of the
    /// errors that it lists, so that is not known until the first panel has found the others.
    pub(crate) fn log_reach(&self, &TrapScratch { step, .. }: &TrapScratch) -> f64 {
        if step < self.plan.rotations { 0.0 } else { self.schedule.outlooks[step].log_reach }
    }

    /// The budget that the hardest shot uses.
    pub(crate) fn work(&self) -> usize {
        (self.schedule.outlooks.len() - 1) * self.plan.step_cost()
    }

    pub(crate) fn scratch(&self, geometry: &Geometry) -> Result<TrapScratch> {
        let widest = self.schedule.panels.iter().map(Panel::solution_bits).max().unwrap_or(0);
        Ok(TrapScratch {
            step: 0,
            syndromes: memory::filled(0, self.plan.rotations * geometry.r.div_ceil(64))?,
            known: Known::default(),
            solutions: Aligned::new(widest)?,
            operator: vec![0; geometry.length()],
        })
    }

    /// Offers the likely solutions to the pool, from where the search of this syndrome last stopped.
    pub(crate) fn search(&self, shot: &mut Shot, aim: Aim, room: &mut TrapScratch) -> Result<()> {
        simd::dispatch(Search { traps: self, shot, aim, scratch: room })
    }
}

/// What a search is for, which says when it stops.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// The answer, and its rivals too.
    Decide,
    Rate,
    /// The same, for about so much more of the budget.
    Turn(usize),
    /// Every trap is tried, for errors that are lost among the others of their syndrome unless more is known.
    Dig,
}

struct Search<'a, 'b> {
    traps: &'a Traps,
    shot: &'a mut Shot<'b>,
    aim: Aim,
    scratch: &'a mut TrapScratch,
}

impl Kernel for Search<'_, '_> {
    type Output = Result<()>;
    #[inline(always)]
    fn run<V: Vector>(self) -> Result<()> {
        let Self { traps, shot, aim, scratch } = self;
        let Shot { geometry, noise, pool, control, .. } = shot;
        let (geometry, is_plain) = (&**geometry, noise.is_plain());
        let Traps { plan, schedule, rotate, .. } = traps;
        let (steps, words) = (schedule.outlooks.len() - 1, geometry.r.div_ceil(64));
        let (margins, log_floor) = match aim {
            Aim::Decide => ([TO_DECIDE; 2], schedule.log_floor),
            Aim::Rate | Aim::Turn(_) => (TO_RATE, schedule.log_floor),
            Aim::Dig => ([f64::INFINITY; 2], schedule.log_floor - BELOW_FLOOR),
        };
        let turn =
            if let Aim::Turn(budget) = aim { budget.div_ceil(plan.step_cost()) } else { steps };
        let mut next = (scratch.step / plan.rotations, scratch.step % plan.rotations);
        for step in scratch.step..steps.min(scratch.step + turn) {
            let is_first_panel = step < plan.rotations;
            let margin = margins[usize::from(!is_first_panel)];
            if pool.log_likeliest() >= schedule.outlooks[step].log_findable + margin {
                break;
            }
            if (step + 1) % BETWEEN_CHECKS == 0 {
                control.check()?;
            }
            scratch.step += 1;
            let TrapScratch { syndromes, known, solutions, operator, .. } = scratch;
            let (panel, rotation) = (&schedule.panels[next.0], next.1);
            next =
                if rotation + 1 < plan.rotations { (next.0, next.1 + 1) } else { (next.0 + 1, 0) };
            let (earlier, syndrome) =
                syndromes[..(rotation + 1) * words].split_at_mut(rotation * words);
            if let Some(rotate) = rotate.as_ref().filter(|_| is_first_panel && step > 0) {
                rotate.apply(bits::as_bytes(&earlier[earlier.len() - words..]), syndrome);
            }

            // An error under the floor is of use only as an answer where there is no other, so the
            // first half of the search does not look at any.
            let wanted = |pool: &Pool| {
                let is_late = is_plain && 2 * (step + 1) > steps;
                log_floor.min(if is_late { pool.log_likeliest() } else { 0.0 })
            };
            let mut traps = panel.solve::<V>(syndrome, rotation, wanted(pool), solutions);
            if traps == 0 {
                continue;
            }
            let (places, holders) =
                (plan.places(rotation), schedule.holders.as_ref().filter(|_| is_first_panel));
            traps &= !holders.map_or(0, |holders| known.held_by(holders, places));
            while let Some(trap) = bits::ones_of(traps).next() {
                traps &= traps - 1;
                panel.read(solutions.read(), trap, places, operator);
                let log_probability = noise.model.log_probability(operator);
                if log_probability >= wanted(pool) {
                    geometry.classify(operator);
                    pool.reserve(1)?;
                    let own =
                        if is_plain { log_probability } else { noise.log_probability(operator) };
                    pool.offer(operator, own);
                    if let Some(holders) = holders
                        && let Some(error) = known.add(geometry.places(operator))
                    {
                        traps &= !holders.of(error, places);
                    }
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_rotated_syndrome_is_that_of_the_rotated_error() {
        let (geometry, mut rotated) = (geometry_of(&five_qubit_code()), [0]);
        let map = rotation(&geometry, 2, &Control::new(1)).unwrap();
        map.apply(&geometry.syndrome("ZIIXI").to_le_bytes(), &mut rotated);
        assert_eq!(rotated, [geometry.syndrome("IXIZI")]);
    }

    #[test]
    fn the_traps_find_every_single_hit_that_the_table_lacks() {
        for error in ["XIIII", "IYIII", "IIXII", "IIIZI", "IIIIY"] {
            let mut shot = shot(&five_qubit_code(), error, 0.001, 0.0);
            let table = Table::new(shot.set_up(1)).unwrap();
            let traps = Traps::new(shot.set_up(1000), &table, 0.0).unwrap();
            let mut scratch = traps.scratch(&shot.geometry).unwrap();
            scratch.start(&shot.syndrome);
            let before = traps.log_unseen(&scratch);
            traps.search(&mut shot, Aim::Decide, &mut scratch).unwrap();
            assert_eq!(shot.answer(), error);
            assert!(traps.log_unseen(&scratch) < before);
        }
    }
}

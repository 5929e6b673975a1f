//! Up to 64 traps side by side, so that vectors solve and score them all at once.
//!
//! A trap's solution is the XOR of one row for each set bit of the syndrome. A panel stores that row
//! of all its traps together, so the XOR runs on whole vectors. Where memory allows, it stores the
//! 15 sums of each four rows, which halves the loads.
//!
//! Nearly every solution is junk, with three quarters of its trap hit. Two population counts, of
//! hits and of runs, give a ceiling on its probability, and only what passes that is looked at.
//! A bias needs a third count, of the rarer letters, and a hidden state a fourth, of clusters.

use super::plan::Plan;
use super::trap::{SLOTS, Trap};
use crate::Result;
use crate::bits;
use crate::channel::Ceiling;
use crate::decoders::Geometry;
use crate::simd::{Aligned, Vector};

pub(super) const MAX_TRAPS: usize = 64;
/// The words that are summed in registers at a time.
const STRIP: usize = 32;
/// Units of cost in one unit of log probability.
const UNIT: f64 = 64.0;

/// A [`Ceiling`] in integers, rounded so that it is still one. A *cost* is a drop from its base.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    base: f64,
    per_hit: i32,
    per_run: i32,
    per_rare: i32,
    per_cluster: i32,
}

impl Filter {
    pub(super) fn new(ceiling: Ceiling) -> Self {
        let cost = |log: f64| (-log * UNIT).floor() as i32;
        Self {
            base: ceiling.base,
            per_hit: cost(ceiling.per_hit),
            per_run: cost(ceiling.per_run),
            per_rare: cost(ceiling.per_rare),
            per_cluster: cost(ceiling.per_cluster),
        }
    }

    /// The highest cost of an error with at least this log probability.
    #[inline(always)]
    pub(super) fn limit(&self, log_probability: f64) -> i32 {
        (((self.base - log_probability) * UNIT) as i32).saturating_add(1)
    }
}

/// Lists the rows of a panel that add up to the solutions of a syndrome.
pub(super) fn rows_of(syndrome: &[u64], r: usize, digit: usize, rows: &mut Vec<u32>) {
    let (sums, mut end) = ((1 << digit) - 1, rows.len());
    rows.resize(end + r.div_ceil(digit), 0);
    for index in 0..r.div_ceil(digit) {
        // A digit of zero is written too, and then written over: that needs no branch.
        let value = (syndrome[index * digit / 64] >> (index * digit % 64)) as usize & sums;
        rows[end] = (index * sums + value).wrapping_sub(1) as u32;
        end += usize::from(value != 0);
    }
    rows.truncate(end);
}

pub(super) struct Panel {
    traps: usize,
    /// Words in one solution, and in one row. Word `w` of trap `t` is at `w * traps + t` of a row.
    words: usize,
    width: usize,
    rows: Aligned,
    /// The letters of the low half and of the high half of a word.
    letters: [usize; 2],
    /// For each word of a row: its slots' qubits, the slots that follow on the slot before, and
    /// those that end a cluster.
    qubits: Vec<[u16; SLOTS]>,
    joined: Vec<u32>,
    ends: Vec<u32>,
}

impl Panel {
    pub(super) fn new(traps: &[Trap], plan: &Plan, letters: [usize; 2]) -> Result<Self> {
        let &Plan { n, r, digit, cluster_gap, .. } = plan;
        let sums = (1 << digit) - 1;
        let words = traps.iter().map(|trap| trap.solutions.stride()).max().unwrap_or(0);
        let width = (words * traps.len()).next_multiple_of(STRIP);
        let mut panel = Self {
            traps: traps.len(),
            words,
            width,
            letters,
            rows: Aligned::new(64 * width * sums * r.div_ceil(digit))?,
            qubits: vec![[0; SLOTS]; words * traps.len()],
            joined: vec![0; words * traps.len()],
            ends: vec![0; words * traps.len()],
        };
        let rows = panel.rows.view::<u64>();
        for (index, trap) in traps.iter().enumerate() {
            let mut before = trap.slots[trap.slots.len() - 1].0;
            for (slot, &(qubit, _)) in trap.slots.iter().enumerate() {
                let at = slot / SLOTS * traps.len() + index;
                let follows = (usize::from(before) + 1) % n == usize::from(qubit);
                panel.qubits[at][slot % SLOTS] = qubit;
                panel.joined[at] |= u32::from(follows) << (slot % SLOTS);
                let after = usize::from(trap.slots[(slot + 1) % trap.slots.len()].0);
                let gap = (after + n - 1 - usize::from(qubit)) % n;
                panel.ends[at] |= u32::from(gap >= cluster_gap) << (slot % SLOTS);
                before = qubit;
            }
            for bit in 0..r {
                for value in (1..=sums).filter(|value| value >> (bit % digit) & 1 == 1) {
                    let row = &mut rows[(bit / digit * sums + value - 1) * width + index..];
                    for (word, solution) in trap.solutions.row(bit).iter().enumerate() {
                        row[word * traps.len()] ^= solution;
                    }
                }
            }
        }
        Ok(panel)
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows.read::<u8>().len()
            + size_of_val(&self.qubits[..])
            + 2 * size_of_val(&self.joined[..])
    }

    /// Adds up `rows` into `solutions`.
    #[inline(always)]
    pub(super) fn solve<V: Vector>(&self, rows: &[u32], solutions: &mut Aligned) {
        let (strips, source) = (self.width / STRIP, self.rows.read::<V>().as_chunks::<4>().0);
        for (strip, target) in
            solutions.view::<V>().as_chunks_mut().0[..strips].iter_mut().enumerate()
        {
            let mut sum = [V::zero(); 4];
            for &row in rows {
                let row = &source[row as usize * strips + strip];
                (0..4).for_each(|i| sum[i] = sum[i] ^ row[i]);
            }
            *target = sum;
        }
    }

    /// The cost of each trap's solution.
    #[inline(always)]
    pub(super) fn costs<'a>(
        &self,
        solutions: &[u64],
        filter: Filter,
        costs: &'a mut [i32; MAX_TRAPS],
    ) -> &'a [i32] {
        *costs = [0; MAX_TRAPS];
        let costs = &mut costs[..self.traps];
        for word in 0..self.words {
            let words =
                solutions[word * self.traps..].iter().zip(&self.joined[word * self.traps..]);
            for (cost, (&solution, &joined)) in costs.iter_mut().zip(words) {
                let hits = (solution | solution >> SLOTS) as u32;
                // The slot before a word is taken to be hit, which can only hide a run.
                let runs = hits & !((hits << 1 | 1) & joined);
                *cost += hits.count_ones() as i32 * filter.per_hit
                    + runs.count_ones() as i32 * filter.per_run;
            }
            if filter.per_rare != 0 || filter.per_cluster != 0 {
                let words =
                    solutions[word * self.traps..].iter().zip(&self.ends[word * self.traps..]);
                for (cost, (&solution, &ends)) in costs.iter_mut().zip(words) {
                    let hits = (solution | solution >> SLOTS) as u32;
                    // Adding ones below an end carries into it just if the cluster has a hit there.
                    let clusters = ((hits & !ends).wrapping_add(!ends) | hits) & ends;
                    *cost += (solution as u32).count_ones() as i32 * filter.per_rare
                        + clusters.count_ones() as i32 * filter.per_cluster;
                }
            }
        }
        costs
    }

    /// Fills `operator` with one trap's solution, rotated up by `places`.
    #[inline(always)]
    pub(super) fn read(
        &self,
        solutions: &[u64],
        trap: usize,
        places: usize,
        geometry: &Geometry,
        operator: &mut [u64],
    ) {
        operator.fill(0);
        for at in (0..self.words).map(|word| word * self.traps + trap) {
            for bit in bits::ones_of(solutions[at]) {
                let qubit = usize::from(self.qubits[at][bit % SLOTS]) + places;
                let qubit = qubit.checked_sub(geometry.n).unwrap_or(qubit);
                geometry.add(operator, 4 * qubit + self.letters[bit / SLOTS]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;
    use crate::gf2::Matrix;
    use crate::simd::{self, Kernel};

    /// The trap of a repetition code on all its qubits but one. X is the low half of a solution.
    fn trap(qubits: [u16; 3], solutions: [u64; 3]) -> Trap {
        let solutions = Matrix::build(3, 64, |bit, row| row[0] = solutions[bit]).unwrap();
        Trap { slots: qubits.map(|qubit| (qubit, 1)).to_vec(), solutions }
    }

    struct Solve<'a>(&'a Panel, &'a [u32], &'a mut Aligned);

    impl Kernel for Solve<'_> {
        type Output = ();
        #[inline(always)]
        fn run<V: Vector>(self) {
            self.0.solve::<V>(self.1, self.2);
        }
    }

    #[test]
    fn a_panel_solves_and_prices_each_of_its_traps() {
        let geometry = geometry_of(&repetition_code(4));
        let traps =
            [trap([0, 1, 2], [0b001, 0b011, 0b111]), trap([1, 2, 3], [0b111, 0b110, 0b100])];
        let filter = Filter { base: 0.0, per_hit: 10, per_run: 1, per_rare: 0, per_cluster: 0 };
        for digit in [1, 4] {
            let mut plan = Plan::new(&geometry, 0, 0);
            plan.digit = digit;
            let panel = Panel::new(&traps, &plan, [1, 2]).unwrap();
            let (mut rows, mut solutions) = (Vec::new(), Aligned::new(64 * panel.width()).unwrap());
            rows_of(&[geometry.syndrome("XIII")], 3, digit, &mut rows);
            simd::dispatch(Solve(&panel, &rows, &mut solutions));
            let read = |trap: usize, places: usize| {
                let mut operator = vec![0; geometry.length()];
                panel.read(solutions.read(), trap, places, &geometry, &mut operator);
                geometry.text(&operator)
            };
            assert_eq!([read(0, 0), read(1, 0), read(1, 2)], ["XIII", "IXXX", "XXIX"]);
            assert_eq!(panel.costs(solutions.read(), filter, &mut [0; MAX_TRAPS]), [11, 31]);
        }
    }

    #[test]
    fn a_digit_of_zero_needs_no_row() {
        let mut rows = Vec::new();
        rows_of(&[0b0101], 4, 1, &mut rows);
        rows_of(&[0x302], 12, 4, &mut rows);
        assert_eq!(rows, [0, 2, 1, 2 * 15 + 2]);
    }
}

//! Up to 64 traps side by side, so that vectors solve them all at once.
//!
//! A trap's solution is the XOR of one row for each set bit of the syndrome. A panel stores that row
//! of all its traps together, so the XOR runs on whole vectors. Where memory allows, it stores the
//! 16 sums of each four rows, which halves the loads.
//!
//! A solution has two *halves*, one for each letter, and each half has a bit for each slot. A row holds
//! one byte of every trap at a time, so that a short solution takes few vectors. With the traps `a`, `b` and `c`:
//!
//! ```text
//!   slots 0 to 7       slots 8 to 15
//! rare    common     rare    common
//! a b c   a b c      a b c   a b c
//! ```

use super::filter::Filter;
use super::plan::Plan;
use super::trap::{SLOTS, Trap};
use crate::Result;
use crate::bits::{self, deposit::Deposit};
use crate::simd::{Aligned, Vector};
use std::ops::Range;

/// The qubits of each trap's slots.
enum Qubits {
    /// The first qubit, and all of them as counted from that one.
    InOneWord(Vec<(usize, Deposit)>),
    Listed(Vec<Vec<u16>>),
}

impl Qubits {
    fn new(traps: &[Trap], n: usize) -> Self {
        let listed = |trap: &Trap| trap.slots.iter().map(|&(qubit, _)| qubit).collect();
        let in_one_word = |trap: &Trap| {
            let mask = trap.slots.iter().fold(0, |mask, &(qubit, _)| mask | 1 << qubit);
            let first = usize::from(trap.slots[0].0);
            (first, Deposit::new(bits::rotate(mask, (n - first) % n, n)))
        };
        match n {
            ..=64 => Self::InOneWord(traps.iter().map(in_one_word).collect()),
            _ => Self::Listed(traps.iter().map(listed).collect()),
        }
    }
}

/// The bytes in a half of a solution, and the vectors that a row needs for those.
#[derive(Clone, Copy)]
struct Length {
    bytes: usize,
    vectors: usize,
}

pub(super) struct Panel {
    n: usize,
    r: usize,
    traps: usize,
    /// A few `long` traps have a byte more than most. The filter sees just the `usual` bytes, so the rest is
    /// solved only if a long trap passes.
    usual: Length,
    longest: Length,
    long: u64,
    /// Whether the rows are the sums for each four bits of a syndrome.
    has_sums: bool,
    rows: Aligned,
    /// For the letter of each half, all ones if it has an X part, and if it has a Z part.
    letters: [[u64; 2]; 2],
    qubits: Qubits,
    filter: Filter,
}

#[inline(always)]
fn add<V: Vector, const N: usize>(sum: &mut [V; N], row: &[V]) {
    for i in 0..N {
        sum[i] = sum[i] ^ row[i];
    }
}

impl Panel {
    /// The panel with this number in the search.
    pub(super) fn new(traps: &[Trap], plan: &Plan, basis: [usize; 2], nth: usize) -> Result<Self> {
        let (&Plan { n, r, .. }, count, has_sums) = (plan, traps.len(), plan.has_sums(nth));
        let mut lengths = Vec::from_iter(traps.iter().map(|trap| trap.slots.len().div_ceil(8)));
        lengths.sort_unstable();
        let [usual, longest] = [lengths[count / 2], lengths[count - 1]].map(|bytes| Length {
            bytes,
            vectors: (2 * bytes * count).div_ceil(64).next_multiple_of(2),
        });
        let is_long = |trap: usize| traps[trap].slots.len() > 8 * usual.bytes;
        let rows = if has_sums { 16 * r.div_ceil(4) } else { r };
        let mut panel = Self {
            n,
            r,
            traps: count,
            usual,
            longest,
            long: (0..count).fold(0, |long, trap| long | u64::from(is_long(trap)) << trap),
            has_sums,
            rows: Aligned::new(512 * longest.vectors * rows)?,
            letters: basis.map(|letter| [1, 2].map(|part| if letter & part == 0 { 0 } else { !0 })),
            qubits: Qubits::new(traps, n),
            filter: Filter::new(traps, plan, usual.bytes, nth == 0)?,
        };
        for bit in 0..r {
            let number = if has_sums { bit / 4 * 16 + (1 << (bit % 4)) } else { bit };
            let row = &mut panel.rows.view::<u8>()[64 * longest.vectors * number..];
            for (index, trap) in traps.iter().enumerate() {
                let solution = trap.solutions.row(bit);
                for byte in 0..trap.slots.len().div_ceil(8) {
                    let word = solution[8 * byte / SLOTS] >> (8 * byte % SLOTS);
                    row[2 * byte * count + index] = word as u8;
                    row[(2 * byte + 1) * count + index] = (word >> SLOTS) as u8;
                }
            }
        }
        if has_sums {
            panel.fill_in_sums(rows);
        }
        Ok(panel)
    }

    /// Fills in the rows of more than one bit, from those of one.
    fn fill_in_sums(&mut self, rows: usize) {
        let (words, length) = (self.rows.view::<u64>(), 8 * self.longest.vectors);
        for number in (0..rows).filter(|number| (number % 16).count_ones() > 1) {
            let (earlier, row) = words.split_at_mut(number * length);
            let rest = number & (number - 1);
            for part in [rest, number / 16 * 16 + (number - rest)] {
                bits::xor(&mut row[..length], &earlier[part * length..]);
            }
        }
    }

    /// The memory that its rows take. The rest of a panel is small beside them.
    pub(super) fn bytes(&self) -> usize {
        self.rows.read::<u8>().len()
    }

    /// The bits in the solutions of all its traps.
    pub(super) fn solution_bits(&self) -> usize {
        512 * self.longest.vectors
    }

    /// Solves the syndrome of a rotation in every trap. Returns a bit for each whose solution may have at
    /// least the log probability `wanted`. Only those can be read.
    #[inline(always)]
    pub(super) fn solve<V: Vector>(
        &self,
        syndrome: &[u64],
        rotation: usize,
        wanted: f64,
        solutions: &mut Aligned,
    ) -> u64 {
        self.add_up::<V>(syndrome, 0..self.usual.vectors, solutions);
        let passing = self.filter.passing::<V>(solutions.read(), rotation, wanted);
        if passing & self.long != 0 {
            self.add_up::<V>(syndrome, self.usual.vectors..self.longest.vectors, solutions);
        }
        passing
    }

    /// Fills some vectors of the solutions.
    #[inline(always)]
    fn add_up<V: Vector>(&self, syndrome: &[u64], vectors: Range<usize>, solutions: &mut Aligned) {
        let mut first = vectors.start;
        while first < vectors.end {
            // Six vectors are as many as the registers of AVX2 hold.
            first += match vectors.end - first {
                2 => self.add_up_strip::<V, 2>(syndrome, first, solutions),
                4 | 8 => self.add_up_strip::<V, 4>(syndrome, first, solutions),
                _ => self.add_up_strip::<V, 6>(syndrome, first, solutions),
            };
        }
    }

    /// Does that for `N` vectors from `first` on, and returns `N`.
    #[inline(always)]
    fn add_up_strip<V: Vector, const N: usize>(
        &self,
        syndrome: &[u64],
        first: usize,
        solutions: &mut Aligned,
    ) -> usize {
        let (rows, mut sum) = (self.rows.read::<V>(), [V::zero(); N]);
        let row = |number: usize| &rows[number * self.longest.vectors + first..][..N];
        for (index, mut word) in syndrome.iter().copied().enumerate() {
            if self.has_sums {
                for digit in 16 * index..self.r.div_ceil(4).min(16 * index + 16) {
                    add(&mut sum, row(16 * digit + word as usize % 16));
                    word /= 16;
                }
            } else {
                for bit in bits::ones_of(word) {
                    add(&mut sum, row(64 * index + bit));
                }
            }
        }
        solutions.view::<V>()[first..first + N].copy_from_slice(&sum);
        N
    }

    /// The X part and the Z part of up to 64 slots of one trap's solution, from the byte `first` on.
    #[inline(always)]
    fn parts(&self, solutions: &[u8], trap: usize, first: usize) -> [u64; 2] {
        let [mut rare, mut common] = [0; 2];
        let Length { bytes, .. } =
            if self.long >> trap & 1 == 1 { self.longest } else { self.usual };
        for byte in (first..bytes.min(first + 8)).rev() {
            rare = rare << 8 | u64::from(solutions[2 * byte * self.traps + trap]);
            common = common << 8 | u64::from(solutions[(2 * byte + 1) * self.traps + trap]);
        }
        let [[rare_x, rare_z], [common_x, common_z]] = self.letters;
        [(rare & rare_x) ^ (common & common_x), (rare & rare_z) ^ (common & common_z)]
    }

    /// Fills the letters of an operator, but not its class, with one trap's solution rotated up by `places`.
    #[inline(always)]
    pub(super) fn read(&self, solutions: &[u8], trap: usize, places: usize, operator: &mut [u64]) {
        let rotated = |qubit: usize| (qubit + places).checked_sub(self.n).unwrap_or(qubit + places);
        match &self.qubits {
            Qubits::InOneWord(deposits) => {
                let ([x, z], (first, deposit)) = (self.parts(solutions, trap, 0), &deposits[trap]);
                operator[0] = bits::rotate(deposit.of(x), rotated(*first), self.n);
                operator[1] = bits::rotate(deposit.of(z), rotated(*first), self.n);
            }
            Qubits::Listed(qubits) => {
                operator.fill(0);
                for first in (0..self.longest.bytes).step_by(8) {
                    let [x, z] = self.parts(solutions, trap, first);
                    for slot in bits::ones_of(x | z) {
                        let qubit = rotated(usize::from(qubits[trap][8 * first + slot]));
                        operator[qubit / 64] |= (x >> slot & 1) << (qubit % 64);
                        operator[self.n.div_ceil(64) + qubit / 64] |=
                            (z >> slot & 1) << (qubit % 64);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::trap::Pattern;
    use super::*;
    use crate::decoders::draws::Draws;
    use crate::decoders::examples::*;
    use crate::simd::{self, Kernel};

    struct Solve<'a>(&'a Panel, &'a [u64], usize, f64, &'a mut Aligned);

    impl Kernel for Solve<'_> {
        type Output = u64;
        #[inline(always)]
        fn run<V: Vector>(self) -> u64 {
            self.0.solve::<V>(self.1, self.2, self.3, self.4)
        }
    }

    /// Solves a random syndrome in random traps. For each it checks the solution, and that the filter passes it at
    /// its own probability. Returns the share that the filter stops at a little more than that.
    fn share_stopped(n: usize, k: usize, channel: Channel, number: usize) -> f64 {
        let shot = shot_under(&random_code(n, k), "", channel);
        let (geometry, model, mut random) = (&*shot.geometry, shot.noise.model, Draws::new(1));
        let plan = Plan { rotations: n, turn: 1, ..Plan::new(geometry, model.ceiling, 1 << 22) };
        let draw = |trap: usize| {
            let pattern = Pattern { window: 1 + trap % 5, both: [0.6, 1.0, 1.0, 1.0][trap % 4] };
            Trap::draw(shot.set_up(0), pattern, &mut random).unwrap()
        };
        let traps = Vec::from_iter((0..plan.traps).map(draw));
        let panel = Panel::new(&traps, &plan, model.letters, number).unwrap();
        assert!(panel.long != 0 && panel.has_sums == (number == 0));

        let mut syndrome = vec![0; (n - k).div_ceil(64)];
        bits::read_row(&mut syndrome, bits::as_bytes(&[(); 4].map(|()| random.word())), n - k);
        let (mut operator, mut stopped) = (geometry.operator(""), 0);
        let mut solutions = Aligned::new(panel.solution_bits()).unwrap();
        for (trap, rotation) in (0..traps.len()).map(|trap| (trap, 7 * trap % n)) {
            simd::dispatch(Solve(&panel, &syndrome, 0, f64::NEG_INFINITY, &mut solutions));
            panel.read(solutions.read(), trap, 0, &mut operator);
            let (mut left, mut rotated) = (syndrome.clone(), geometry.text(&operator).into_bytes());
            geometry
                .places(&operator)
                .for_each(|at| bits::xor(&mut left, geometry.syndrome_at(at)));
            assert!(bits::is_zero(&left));

            rotated.rotate_right(rotation);
            panel.read(solutions.read(), trap, rotation, &mut operator);
            assert_eq!(geometry.text(&operator).into_bytes(), rotated);
            let own = model.log_probability(&operator);
            let mut passes = |wanted| {
                let solve = Solve(&panel, &syndrome, rotation, wanted, &mut solutions);
                simd::dispatch(solve) >> trap & 1 == 1
            };
            assert!(passes(own));
            stopped += usize::from(!passes(own + 0.6));
        }
        stopped as f64 / traps.len() as f64
    }

    #[test]
    fn a_panel_solves_each_trap_and_never_stops_what_is_wanted() {
        let hidden = Channel::gilbert_elliott([0.001, 0.5], [0.01, 0.2]).unwrap();
        let biased = markov(0.05, 0.3).biased([0.1, 0.7, 0.2]).unwrap();
        let two = hidden.biased([0.5, 0.5, 0.0]).unwrap();
        let plain = [markov(0.03, 0.5), markov(1e-12, 0.0), markov(0.9, 0.2)];
        for channel in plain.into_iter().chain([hidden, biased, two]) {
            for (n, k, number) in [(35, 7, 0), (64, 17, 9999), (70, 8, 0), (170, 20, 9999)] {
                share_stopped(n, k, channel, number);
            }
        }
    }

    #[test]
    fn the_filter_of_the_first_panel_is_nearly_exact() {
        let share = |number| share_stopped(35, 7, markov(0.03, 0.5), number);
        assert!(share(0) > 0.7 && share(9999) < 0.3);
    }
}

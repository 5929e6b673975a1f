//! Splits the errors into *strata*, by their hits and their runs, for sampling rare failures.
//!
//! One backward pass gives, for each qubit and state, the probability that the qubits after it have
//! each number of hits and runs. At qubit 0 that is the exact probability of each stratum. An error
//! of a stratum is drawn hit by hit: each choice is weighted by the probability that the rest can
//! still make up the hits and runs that are owed.
//!
//! The table must fit in memory, so in a long code the last count of each kind stands for that many
//! or more. A stratum with exact counts can also be listed, error by error.

use super::stratified::{Job, MAX_LISTED, Stratified};
use super::{Channel, dot, through};
use crate::error::ensure;
use crate::{Control, Result, bits};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::Rng;

/// The most cells in the table, at 32 bytes each.
const MAX_CELLS: usize = 1 << 22;
/// The most qubits that leave room for the strata of 0, 1, and 2 or more hits.
pub const MAX_STRATIFIED: usize = 1 << 18;

/// A number of hits or of runs that is still owed. With `or_more`, any greater number will do.
#[derive(Clone, Copy)]
struct Owed {
    count: usize,
    or_more: bool,
}

impl Owed {
    /// A table has the exact counts below `most`, and then the open counts up to `most`.
    fn all(most: usize) -> impl Iterator<Item = Self> + Clone {
        let with = |or_more: bool| move |count: usize| Self { count, or_more };
        (0..most).map(with(false)).chain((0..=most).map(with(true)))
    }

    #[inline(always)]
    fn index(self, most: usize) -> usize {
        self.count + usize::from(self.or_more) * most
    }

    /// What is owed after one more, if one more is allowed.
    #[inline(always)]
    fn paid(self) -> Option<Self> {
        (self.count > 0 || self.or_more)
            .then_some(Self { count: self.count.saturating_sub(1), ..self })
    }
}

pub struct Strata {
    channel: Channel,
    n: usize,
    /// The counts of hits, and of runs, from which on one stratum holds all.
    most: [usize; 2],
    /// For each qubit and what is owed after it, by whether it is hit and by its state: the
    /// probability that the later qubits pay just that.
    table: Vec<[[f64; 2]; 2]>,
    /// The hits and runs of each stratum that has any probability, with that probability.
    strata: Vec<([Owed; 2], f64)>,
    /// The steps over 1, 2, 4, … clean qubits.
    doublings: Vec<[[f64; 2]; 2]>,
    /// The letters that can occur.
    letters: Vec<usize>,
}

/// The number of ways to choose `k` of `n`; exact below 2^53.
fn binomial(n: usize, k: usize) -> f64 {
    if k > n {
        return 0.0;
    }
    let step = |ways: f64, i: usize| (ways * (n - i) as f64 / (i + 1) as f64).round();
    (0..k.min(n - k)).fold(1.0, step)
}

/// The `rank`-th way to choose `k` numbers below `n`, in ascending order.
fn combination(n: usize, k: usize, mut rank: u64) -> Vec<usize> {
    let mut chosen = vec![0; k];
    for i in (0..k).rev() {
        // The greatest number that has at most `rank` combinations before it.
        let (mut low, mut high) = (i, n);
        while high - low > 1 {
            let middle = (low + high) / 2;
            *(if binomial(middle, i + 1) <= rank as f64 { &mut low } else { &mut high }) = middle;
        }
        chosen[i] = low;
        rank -= binomial(low, i + 1) as u64;
    }
    chosen
}

impl Strata {
    pub fn new(channel: &Channel, n: usize, control: &Control) -> Result<Self> {
        Self::with_runs(channel, n, usize::MAX, control)
    }

    /// The errors of `most_runs` runs or more share the stratum of their hits.
    pub(super) fn with_runs(
        channel: &Channel,
        n: usize,
        most_runs: usize,
        control: &Control,
    ) -> Result<Self> {
        ensure!(
            (1..=MAX_STRATIFIED).contains(&n),
            "the limit for strata is {MAX_STRATIFIED} qubits"
        );
        // Hits matter more than runs, so they get about eight times as many counts.
        let fits = |hits: usize, runs: usize| n * (2 * hits + 1) * (2 * runs + 1) <= MAX_CELLS;
        let hits = (2..=n + 1).take_while(|&hits| fits(hits, hits / 8 + 1)).last().unwrap_or(2);
        let runs = (1..=hits.min(n / 2 + 2).min(most_runs))
            .take_while(|&runs| fits(hits, runs))
            .last()
            .unwrap_or(1);
        let squared = |&steps: &[[f64; 2]; 2]| Some(steps.map(|row| through(row, steps)));
        let mut strata = Self {
            channel: *channel,
            n,
            most: [hits, runs],
            table: crate::memory::filled([[0.0; 2]; 2], n * (2 * hits + 1) * (2 * runs + 1))?,
            strata: Vec::new(),
            doublings: std::iter::successors(Some(channel.step_to(0)), squared)
                .take(n.ilog2() as usize + 1)
                .collect(),
            letters: (1..4).filter(|letter| channel.shares[letter - 1] > 0.0).collect(),
        };
        let cells = Owed::all(hits).flat_map(|hits| Owed::all(runs).map(move |runs| [hits, runs]));
        // A cell depends on the next qubit's, for the same debt and for smaller ones.
        for owed in cells.clone() {
            for qubit in (0..n.saturating_sub(Self::least_qubits(owed))).rev() {
                let value = |was_hit: usize, state: usize| {
                    if qubit + 1 == n {
                        return f64::from(owed.iter().all(|owed| owed.count == 0));
                    }
                    strata.choices(qubit + 1, owed, was_hit, channel.step[state]).iter().sum()
                };
                let cell = [0, 1].map(|was_hit| [0, 1].map(|state| value(was_hit, state)));
                let index = strata.index(qubit, owed);
                strata.table[index] = cell;
            }
            control.check()?;
        }
        let is_stratum =
            |owed: &[Owed; 2]| (0..2).all(|i| !owed[i].or_more || owed[i].count == strata.most[i]);
        let mass = |owed| (owed, strata.choices(0, owed, 0, channel.start).iter().sum());
        strata.strata =
            cells.filter(is_stratum).map(mass).filter(|&(_, mass)| mass > 0.0).collect();
        Ok(strata)
    }

    #[inline(always)]
    fn index(&self, qubit: usize, [hits, runs]: [Owed; 2]) -> usize {
        let [most_hits, most_runs] = self.most;
        (hits.index(most_hits) * (2 * most_runs + 1) + runs.index(most_runs)) * self.n + qubit
    }

    /// No fewer qubits can pay what is owed. The cells that have fewer after them stay zero.
    fn least_qubits([hits, runs]: [Owed; 2]) -> usize {
        if runs.count > hits.count && !hits.or_more {
            return usize::MAX;
        }
        hits.count.max(runs.count) + runs.count.saturating_sub(1)
    }

    /// What is owed after a hit, if one is allowed.
    #[inline(always)]
    fn after_hit([hits, runs]: [Owed; 2], was_hit: usize) -> Option<[Owed; 2]> {
        Some([hits.paid()?, if was_hit == 1 { runs } else { runs.paid()? }])
    }

    /// For a qubit whose states have these probabilities, and for each `2 * is_hit + state`: the
    /// probability of that, and that the later qubits then pay what is owed.
    #[inline(always)]
    fn choices(&self, qubit: usize, owed: [Owed; 2], was_hit: usize, states: [f64; 2]) -> [f64; 4] {
        let if_clean = self.table[self.index(qubit, owed)][0];
        let if_hit = Self::after_hit(owed, was_hit)
            .map_or([0.0; 2], |owed| self.table[self.index(qubit, owed)][1]);
        let rest = [if_clean, if_hit];
        std::array::from_fn(|i| {
            states[i % 2] * self.channel.strike[i % 2][i / 2] * rest[i / 2][i % 2]
        })
    }

    fn set(&self, row: &mut [u8], qubit: usize, letter: usize) {
        for half in (0..2).filter(|half| letter >> half & 1 == 1) {
            bits::flip_packed(row, half * self.n + qubit);
        }
    }

    /// The qubits of the `rank`-th set of hits of a stratum, and its probability.
    fn support(&self, stratum: usize, rank: u64) -> (Vec<usize>, f64) {
        let [hits, runs] = self.strata[stratum].0.map(|owed| owed.count);
        let mut qubits = Vec::with_capacity(hits);
        if hits > 0 {
            let cuttings = binomial(hits - 1, runs - 1) as u64;
            // A run starts after each cut. Run `i` has `clean[i]` clean qubits before it in all.
            let cuts = combination(hits - 1, runs - 1, rank % cuttings);
            let clean = combination(self.n - hits + 1, runs, rank / cuttings);
            qubits.extend((0..hits).map(|hit| hit + clean[cuts.partition_point(|&cut| cut < hit)]));
        }
        let (mut next, steps) = (qubits.iter().peekable(), [0, 1].map(|i| self.channel.step_to(i)));
        let mut outcome = |qubit: usize| usize::from(next.next_if_eq(&&qubit).is_some());
        let first = self.channel.start_to(outcome(0));
        let last =
            (1..self.n).fold(first, |weights, qubit| through(weights, steps[outcome(qubit)]));
        (qubits, dot(last, [1.0; 2]))
    }

    /// The number of hits in a stratum, or their least number if it has more.
    pub(super) fn hits(&self, stratum: usize) -> usize {
        self.strata[stratum].0[0].count
    }
}

impl Stratified for Strata {
    fn n(&self) -> usize {
        self.n
    }

    fn stride(&self) -> usize {
        self.n.div_ceil(4)
    }

    fn count(&self) -> usize {
        self.strata.len()
    }

    fn mass(&self, stratum: usize) -> f64 {
        self.strata[stratum].1
    }

    fn size(&self, stratum: usize) -> f64 {
        let [hits, runs] = self.strata[stratum].0;
        if hits.count == 0 {
            return 1.0;
        }
        // The ways to cut the hits into runs, to place the runs, and to choose the letters.
        let size = binomial(hits.count - 1, runs.count - 1)
            * binomial(self.n - hits.count + 1, runs.count)
            * libm::pow(self.letters.len() as f64, hits.count as f64);
        if hits.or_more || runs.or_more || size > MAX_LISTED { f64::INFINITY } else { size }
    }

    fn burst(&self, stratum: usize) -> Option<usize> {
        let [hits, runs] = self.strata[stratum].0;
        (!hits.or_more && !runs.or_more && runs.count <= 1).then_some(hits.count)
    }

    fn draw(&self, stratum: usize, random: &mut SplitMix64, row: &mut [u8]) {
        let mut uniform = || (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        let [x, z, y] = self.channel.shares;
        let (mut owed, mut was_hit, mut states) = (self.strata[stratum].0, 0, self.channel.start);
        let mut qubit = 0;
        while qubit < self.n && owed[0].paid().is_some() {
            // The probability of staying clean and still paying falls from qubit to qubit. The next
            // hit is where it falls below a uniform level, and halving finds that place.
            let level = uniform() * self.choices(qubit, owed, was_hit, states).iter().sum::<f64>();
            let stays_above = |qubit: usize, weights: [f64; 2]| {
                qubit < self.n && dot(weights, self.table[self.index(qubit, owed)][0]) > level
            };
            let mut weights = [0, 1].map(|state| states[state] * self.channel.strike[state][0]);
            if stays_above(qubit, weights) {
                for (power, &steps) in self.doublings.iter().enumerate().rev() {
                    if stays_above(qubit + (1 << power), through(weights, steps)) {
                        (qubit, weights) = (qubit + (1 << power), through(weights, steps));
                    }
                }
                (qubit, was_hit, states) = (qubit + 1, 0, self.channel.forward(weights));
            }
            let Some(left) = Self::after_hit(owed, was_hit).filter(|_| qubit < self.n) else {
                return;
            };
            let [.., good, bad] = self.choices(qubit, owed, was_hit, states);
            let share = uniform() * (x + z + y);
            self.set(row, qubit, 1 + usize::from(share >= x) + usize::from(share >= x + z));
            let state = usize::from(uniform() * (good + bad) < bad);
            (qubit, owed, was_hit, states) = (qubit + 1, left, 1, self.channel.step[state]);
        }
    }

    fn list(&self, job: Job, errors: &mut [u8], probabilities: &mut [f64]) {
        let base = self.letters.len() as u64;
        let spellings = base.pow(self.strata[job.stratum].0[0].count as u32);
        let (mut qubits, mut chance) = (Vec::new(), 0.0);
        let rows = errors.chunks_exact_mut(self.n.div_ceil(4)).zip(probabilities);
        for (number, (row, probability)) in (job.first..).zip(rows) {
            let mut digits = number % spellings;
            if digits == 0 || number == job.first {
                (qubits, chance) = self.support(job.stratum, number / spellings);
            }
            *probability = chance;
            for &qubit in &qubits {
                let letter = self.letters[(digits % base) as usize];
                self.set(row, qubit, letter);
                *probability *= self.channel.shares[letter - 1];
                digits /= base;
            }
        }
    }
}

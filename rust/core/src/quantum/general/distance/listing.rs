//! Lists the light operators of a normalizer, by the method of Brouwer and Zimmermann.
//!
//! An *information set* is a set of qubits on which an operator of the normalizer is determined.
//! Listing the operators that act on at most `w` of them finds light logical operators, and proves
//! that every other one acts on more than `w` qubits of the set. That holds for each set tried, and
//! in a cyclic code for all rotations of one.
//!
//! With two disjoint sets, each listed to 2, an operator that was not seen has 3 qubits in each: its
//! weight is at least 6. If the sets share a qubit, it is at least 5.

use super::{Distance, Lightest};
use crate::bits::{self, with_width};
use crate::control::lock;
use crate::error::ensure;
use crate::gf2::Matrix;
use crate::{Control, Result, simd};
use std::sync::Mutex;

/// About the most word operations in one thread's task, and between polls.
const TASK: f64 = 1e6;
/// Each further set costs an elimination, and few codes have room for more.
const MOST_SETS: usize = 4;

/// A basis of operators that commute with the stabilizer. A row is the X part, the Z part and the
/// logical class, each in whole words.
pub(in crate::quantum) struct Normalizer {
    n: usize,
    /// Words in an X part.
    words: usize,
    cyclic: bool,
    basis: Matrix,
}

struct InformationSet {
    words: usize,
    /// For each qubit of the set, the one or three operators that act on it and on no other of them.
    operators: Matrix,
    /// For each operator, the first one of the next qubit.
    next: Vec<usize>,
    size: usize,
    /// Its qubits that an earlier set has too.
    shared: usize,
    /// All operators on at most this many of its qubits have been listed.
    listed: usize,
}

impl Normalizer {
    pub(in crate::quantum) fn zeros(n: usize, k: usize, rows: usize, cyclic: bool) -> Result<Self> {
        let words = n.div_ceil(64);
        Ok(Self { n, words, cyclic, basis: Matrix::zeros(rows, 128 * words + 2 * k)? })
    }

    pub(in crate::quantum) fn add_pauli(&mut self, row: usize, pauli: &[u64]) {
        bits::xor_range(self.basis.row_mut(row), 0, pauli, 0, self.n);
        bits::xor_range(self.basis.row_mut(row), 64 * self.words, pauli, self.n, self.n);
    }

    pub(in crate::quantum) fn flip_class(&mut self, row: usize, bit: usize) {
        bits::flip(self.basis.row_mut(row), 128 * self.words + bit);
    }

    /// Takes an information set from the first of `qubits` that will do, and marks it as `used`.
    fn information_set(
        &mut self,
        qubits: &[usize],
        used: &mut [bool],
        control: &Control,
    ) -> Result<InformationSet> {
        let mut free: Vec<usize> = (0..self.basis.rows()).collect();
        let (mut groups, mut shared) = (Vec::new(), 0);
        for &qubit in qubits {
            let pivots = [qubit, 64 * self.words + qubit].map(|column| {
                let pivot = free.swap_remove(
                    free.iter().position(|&row| bits::get(self.basis.row(row), column))?,
                );
                self.basis.clear_column(column, pivot);
                Some(pivot)
            });
            if pivots != [None; 2] {
                groups.push(pivots);
                shared += usize::from(std::mem::replace(&mut used[qubit], true));
            }
            if qubit % 64 == 63 || self.n > 1024 {
                control.check()?;
            }
        }
        ensure!(
            free.is_empty() && !groups.is_empty(),
            "the generators and logical operators are dependent"
        );
        let (mut sums, mut next) = (Vec::new(), Vec::new());
        for &[x, z] in &groups {
            sums.push([x, z]);
            if x.is_some() && z.is_some() {
                sums.extend([[x, None], [None, z]]);
            }
            next.resize(sums.len(), sums.len());
        }
        let operators = Matrix::build(sums.len(), self.basis.columns(), |i, row| {
            sums[i].into_iter().flatten().for_each(|term| bits::xor(row, self.basis.row(term)));
        })?;
        let (words, size) = (self.words, groups.len());
        Ok(InformationSet { words, operators, next, size, shared, listed: 0 })
    }

    /// Bounds the distance on one thread. Stops early at a logical operator of weight at most `floor`.
    pub(in crate::quantum) fn distance(
        self,
        floor: usize,
        budget: u64,
        control: &Control,
    ) -> Result<Distance> {
        let (mut found, mut listing) = (Lightest::new(self.n), Listing::new(self, control)?);
        let mut lower = 1;
        while found.weight > floor.max(lower) {
            let set = listing.next_set();
            let set = &mut listing.sets[set];
            // The first level always runs: it is cheap, and yields a logical operator.
            let budget = if set.listed == 0 { u64::MAX } else { budget };
            if !set.list(&[], floor.max(lower), budget, &mut found, control)? {
                break;
            }
            set.listed += 1;
            lower = listing.lower().min(found.weight);
        }
        Ok(Distance { lower, upper: found.weight, work: found.work })
    }
}

/// The information sets of a normalizer, and how far each is listed.
pub(super) struct Listing {
    normalizer: Normalizer,
    sets: Vec<InformationSet>,
}

impl Listing {
    pub(super) fn new(mut normalizer: Normalizer, control: &Control) -> Result<Self> {
        let (mut sets, mut used) = (Vec::new(), vec![false; normalizer.n]);
        let most = if normalizer.cyclic { 1 } else { MOST_SETS };
        while sets.len() < most && used.contains(&false) {
            let mut qubits: Vec<usize> = (0..normalizer.n).collect();
            qubits.sort_by_key(|&qubit| used[qubit]);
            sets.push(normalizer.information_set(&qubits, &mut used, control)?);
        }
        Ok(Self { normalizer, sets })
    }

    /// The least weight of an operator that is not listed, if each set is listed to `levels`.
    fn bound(&self, levels: &[usize]) -> usize {
        if self.normalizer.cyclic {
            // Each qubit lies in `size` of the `n` rotations of the set.
            return (self.normalizer.n * (levels[0] + 1)).div_ceil(self.sets[0].size);
        }
        let sets = self.sets.iter().zip(levels);
        sets.map(|(set, level)| (level + 1).saturating_sub(set.shared)).sum()
    }

    fn levels(&self) -> Vec<usize> {
        self.sets.iter().map(|set| set.listed).collect()
    }

    /// The least weight of an operator that is not listed.
    pub(super) fn lower(&self) -> usize {
        self.bound(&self.levels())
    }

    /// The set whose listing next raises the bound at the lowest level. A set adds nothing until
    /// its level reaches the qubits that it shares.
    fn cheapest(&self, levels: &[usize]) -> usize {
        (0..levels.len()).min_by_key(|&i| (levels[i] + 1).max(self.sets[i].shared)).unwrap_or(0)
    }

    fn next_set(&self) -> usize {
        self.cheapest(&self.levels())
    }

    /// About the word operations that would raise the bound to `weight`.
    pub(super) fn cost_to_reach(&self, weight: usize) -> f64 {
        let (mut levels, mut cost) = (self.levels(), 0.0);
        while self.bound(&levels) < weight && cost < 1e20 {
            let set = self.cheapest(&levels);
            levels[set] += 1;
            cost += self.sets[set].costs(levels[set])[levels[set]][0];
        }
        cost
    }

    /// Lists one more level of one set, on threads. Returns false if it stopped early, at a weight
    /// of `enough` or at the end of the budget.
    pub(super) fn deepen(
        &mut self,
        enough: usize,
        budget: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        let set = self.next_set();
        let finished = self.sets[set].list_on_threads(enough, budget, found, control)?;
        self.sets[set].listed += usize::from(finished);
        Ok(finished)
    }

    /// About the word operations of one [`Self::probe`].
    pub(super) fn probe_cost(&self) -> u64 {
        let (basis, set) = (&self.normalizer.basis, &self.sets[0]);
        (basis.rows().pow(2) * (4 + basis.stride()) + set.next.len().pow(2) * set.words) as u64
    }

    /// Lists two levels of the set that an order of the qubits gives. That proves nothing, but a
    /// light operator often has only two qubits in a random set.
    pub(super) fn probe(
        &self,
        qubits: &[usize],
        found: &mut Lightest,
        control: &Control,
    ) -> Result<()> {
        let used = &mut vec![false; qubits.len()];
        let mut copy = Normalizer { basis: self.normalizer.basis.try_clone()?, ..self.normalizer };
        let mut set = copy.information_set(qubits, used, control)?;
        for level in 0..2 {
            set.listed = level;
            set.list(&[], 0, u64::MAX, found, control)?;
        }
        Ok(())
    }
}

impl InformationSet {
    /// Entry `[j][i]` is the work of listing `j` more qubits, with operators from `i` on.
    fn costs(&self, level: usize) -> Vec<Vec<f64>> {
        let count = self.next.len();
        let last_loop = (0..=count).map(|i| ((count - i + 4) * self.words) as f64);
        let mut costs = vec![Vec::new(), last_loop.collect()];
        for more in 2..=level {
            let mut from = vec![0.0; count + 1];
            // As in `list_in`, an operator is skipped if too few are left after it.
            for i in (0..(count + 1).saturating_sub(more)).rev() {
                from[i] = from[i + 1] + costs[more - 1][self.next[i]];
            }
            costs.push(from);
        }
        costs
    }

    /// The next level in parts: the first operators that those of a part share, and its work.
    fn tasks(&self) -> impl Iterator<Item = (Vec<usize>, f64)> + Send {
        let (level, mut waiting) = (self.listed + 1, vec![Vec::new()]);
        let costs = self.costs(level);
        std::iter::from_fn(move || {
            loop {
                let prefix: Vec<usize> = waiting.pop()?;
                let from = prefix.last().map_or(0, |&last| self.next[last]);
                let cost = costs[level - prefix.len()][from];
                if cost <= TASK || prefix.len() == self.listed {
                    return Some((prefix, cost));
                }
                waiting.extend((from..self.next.len()).rev().map(|i| [&prefix[..], &[i]].concat()));
            }
        })
    }

    /// As `list`, with the same result on any number of threads: the budget pays for the first
    /// tasks, and of two equally light operators the earlier task's is kept.
    fn list_on_threads(
        &self,
        enough: usize,
        budget: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        let fresh = Lightest { work: 0, ..found.clone() };
        let best = Mutex::new((0, fresh.clone()));
        let (mut work, mut finished) = (found.work, true);
        let tasks = self.tasks().enumerate().take_while(|(_, (_, cost))| {
            finished = (self.listed == 0 || work <= budget) && lock(&best).1.weight > enough;
            work += *cost as u64;
            finished
        });
        // A level that is one task is not worth a thread.
        let is_small = self.costs(self.listed + 1)[self.listed + 1][0] <= TASK;
        control.for_each(
            tasks.take(if is_small { 1 } else { usize::MAX }),
            || Ok(()),
            |(), (index, (prefix, cost))| {
                let mut own = fresh.clone();
                self.list(&prefix, enough, u64::MAX, &mut own, control)?;
                let mut best = lock(&best);
                if (own.weight, index) < (best.1.weight, best.0) {
                    *best = (index, own);
                }
                drop(best);
                control.advance(cost as u64)
            },
        )?;
        *found = Lightest { work, ..lock(&best).1.clone() };
        Ok(finished && found.weight > enough)
    }

    /// Lists the operators on `listed + 1` qubits of the set that start with `prefix`. Returns false
    /// if it stopped early, at a weight of `enough` or at the end of the budget.
    fn list(
        &self,
        prefix: &[usize],
        enough: usize,
        budget: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        with_width!(self.words, W => simd::tuned!(self.list_in::<W>(prefix, enough, budget, found, control)))
    }

    #[inline(always)]
    fn list_in<const W: usize>(
        &self,
        prefix: &[usize],
        enough: usize,
        budget: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        let (words, stride, count) =
            (bits::width::<W>(self.words), self.operators.stride(), self.next.len());
        // `sums` holds the running sums of `chosen`; the last operator is the inner loop.
        let levels = self.listed - prefix.len();
        let mut sums = vec![0; (levels + 1) * stride];
        prefix.iter().for_each(|&i| bits::xor(&mut sums, self.operators.row(i)));
        let mut chosen = Vec::with_capacity(levels);
        let mut candidate = prefix.last().map_or(0, |&last| self.next[last]);
        let (mut polled, mut lightest) = (found.work, found.weight);
        loop {
            let depth = chosen.len();
            if depth == levels {
                let sum = &sums[depth * stride..][..stride];
                for last in self.operators.words()[candidate * stride..].chunks_exact(stride) {
                    let mut weight = 0;
                    for i in 0..words {
                        weight += ((sum[i] ^ last[i]) | (sum[words + i] ^ last[words + i]))
                            .count_ones() as usize;
                    }
                    if weight < lightest {
                        lightest = found.offer(weight, sum, last, 2 * words);
                    }
                }
                found.work += ((count - candidate + 4) * words) as u64;
                if lightest <= enough || found.work > budget {
                    return Ok(false);
                }
                if found.work - polled > TASK as u64 {
                    control.check()?;
                    polled = found.work;
                }
            } else if candidate + levels - depth < count {
                let operator = self.operators.row(candidate);
                for i in 0..stride {
                    sums[(depth + 1) * stride + i] = sums[depth * stride + i] ^ operator[i];
                }
                chosen.push(candidate);
                candidate = self.next[candidate];
                continue;
            }
            let Some(last) = chosen.pop() else { return Ok(true) };
            candidate = last + 1;
        }
    }
}

impl Lightest {
    /// Keeps the sum of two rows if it has a logical class, which starts at the word `class`.
    /// Returns the least weight so far.
    #[cold]
    fn offer(&mut self, weight: usize, first: &[u64], second: &[u64], class: usize) -> usize {
        if first[class..] != second[class..] {
            self.weight = weight;
            self.operator.copy_from_slice(&first[..class]);
            bits::xor(&mut self.operator, second);
        }
        self.weight
    }
}

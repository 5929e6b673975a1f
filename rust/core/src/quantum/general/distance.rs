//! The distance of a stabilizer code, by the method of Brouwer and Zimmermann.
//!
//! An information set is a set of qubits on which an operator of the normalizer is determined.
//! Listing the operators that act on at most `w` of them finds light logical operators, and proves
//! that every other one acts on more than `w` qubits of the set. That holds for each set tried, and
//! in a cyclic code for all rotations of one.

use crate::bits::{self, with_width};
use crate::error::ensure;
use crate::gf2::Matrix;
use crate::{Control, Result, simd};

/// What is proved about a distance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    pub lower: usize,
    pub upper: usize,
    /// The word operations spent.
    pub work: u64,
}

/// A basis of the operators that commute with the stabilizer. A row is the X part, the Z part and
/// the logical class, each in whole words.
#[derive(Clone)]
pub(in crate::quantum) struct Normalizer {
    n: usize,
    /// Words in an X part.
    words: usize,
    cyclic: bool,
    basis: Matrix,
}

struct InformationSet {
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
    pub(in crate::quantum) fn zeros(n: usize, k: usize, cyclic: bool) -> Self {
        let words = n.div_ceil(64);
        Self { n, words, cyclic, basis: Matrix::zeros(n + k, 128 * words + 2 * k) }
    }

    pub(in crate::quantum) fn add_pauli(&mut self, row: usize, pauli: &[u64]) {
        bits::xor_range(self.basis.row_mut(row), 0, pauli, 0, self.n);
        bits::xor_range(self.basis.row_mut(row), 64 * self.words, pauli, self.n, self.n);
    }

    pub(in crate::quantum) fn flip_class(&mut self, row: usize, bit: usize) {
        bits::flip(self.basis.row_mut(row), 128 * self.words + bit);
    }

    /// Takes an information set, from qubits that are not `used` as far as possible.
    fn information_set(&mut self, used: &mut [bool], control: &Control) -> Result<InformationSet> {
        let mut qubits: Vec<usize> = (0..self.n).collect();
        qubits.sort_by_key(|&qubit| used[qubit]);
        let mut free: Vec<usize> = (0..self.basis.rows()).collect();
        let (mut groups, mut shared) = (Vec::new(), 0);
        for qubit in qubits {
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
            if qubit % 64 == 63 {
                control.advance(0)?;
            }
        }
        ensure!(free.is_empty(), "the generators and logical operators are dependent");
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
        });
        Ok(InformationSet { operators, next, size: groups.len(), shared, listed: 0 })
    }

    /// Bounds the distance. Stops early on finding a logical operator of weight at most `floor`.
    pub(in crate::quantum) fn distance(
        mut self,
        floor: usize,
        budget: u64,
        control: &Control,
    ) -> Result<Distance> {
        let mut used = vec![false; self.n];
        // A set has more than half of the qubits, so two cover them.
        let mut sets = vec![self.information_set(&mut used, control)?];
        if !self.cyclic {
            sets.push(self.information_set(&mut used, control)?);
        }
        let mut found = Distance { lower: 1, upper: self.n, work: 0 };
        for level in 1..=self.n {
            for index in 0..sets.len() {
                while (index == 0 || level >= sets[index].shared) && sets[index].listed < level {
                    let set = &mut sets[index];
                    let enough = floor.max(found.lower);
                    // The first level always runs: it is cheap, and yields a logical operator.
                    let budget = if level == 1 { u64::MAX } else { budget };
                    let finished = with_width!(self.words, W => simd::tuned(
                        #[inline(always)] || set.list::<W>(self.words, enough, budget, &mut found, control)
                    ))?;
                    if !finished {
                        return Ok(found);
                    }
                    set.listed += 1;
                    let unlisted = if self.cyclic {
                        (self.n * (sets[0].listed + 1)).div_ceil(sets[0].size)
                    } else {
                        sets.iter().map(|set| (set.listed + 1).saturating_sub(set.shared)).sum()
                    };
                    found.lower = unlisted.min(found.upper);
                    if found.upper <= floor.max(found.lower) {
                        return Ok(found);
                    }
                }
            }
        }
        Ok(found)
    }
}

impl InformationSet {
    /// Lists the operators on `listed + 1` qubits of the set. Returns false if it stopped early, at
    /// a weight of `enough` or at the end of the budget.
    #[inline(always)]
    fn list<const W: usize>(
        &self,
        words: usize,
        enough: usize,
        budget: u64,
        found: &mut Distance,
        control: &Control,
    ) -> Result<bool> {
        let (words, stride, count) =
            (bits::width::<W>(words), self.operators.stride(), self.next.len());
        // `sums` holds the running sums of `chosen`; the last operator is the inner loop.
        let mut sums = vec![0; (self.listed + 1) * stride];
        let mut chosen = Vec::with_capacity(self.listed);
        let (mut candidate, mut reported) = (0, found.work);
        loop {
            let depth = chosen.len();
            if depth == self.listed {
                let sum = &sums[depth * stride..][..stride];
                for last in self.operators.words()[candidate * stride..].chunks_exact(stride) {
                    let mut weight = 0;
                    for i in 0..words {
                        weight += ((sum[i] ^ last[i]) | (sum[words + i] ^ last[words + i]))
                            .count_ones() as usize;
                    }
                    if weight < found.upper && sum[2 * words..] != last[2 * words..] {
                        found.upper = weight;
                    }
                }
                found.work += ((count - candidate + 4) * words) as u64;
                if found.upper <= enough || found.work > budget {
                    return Ok(false);
                }
                if found.work - reported > 1 << 20 {
                    control.advance(0)?;
                    reported = found.work;
                }
            } else if candidate + self.listed - depth < count {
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

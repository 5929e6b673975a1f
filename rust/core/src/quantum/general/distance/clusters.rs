//! Grows the light logical operators of a code with sparse checks, one qubit at a time.
//!
//! Start with one letter on the operator's first qubit. While some check fails, the operator must
//! have another of that check's qubits, so try each. A lightest logical operator has no part with a
//! zero syndrome (that part, or the rest, would be a lighter one), so it is reached this way.
//!
//! On a surface code each failing check leaves three qubits to try, so weight `d` takes at most
//! `n * 3^(d - 1)` steps, however large the code is. Two prunings take off most of them:
//!
//! - A letter that one branch has tried is barred from the later branches beside it.
//! - A branch ends when its remaining qubits could not clear all the checks that fail.

use super::Lightest;
use crate::gf2::Matrix;
use crate::quantum::general::Stabilizer;
use crate::{Control, Result, bits, simd};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Codes with a heavier generator are left to the listing.
const HEAVIEST_CHECK: usize = 24;
/// The recursion goes no deeper than this.
pub(super) const DEEPEST: usize = 256;
/// Steps between looks at the shared budget.
const STRETCH: u64 = 1 << 14;

/// A qubit and a letter: bit 0 for X, and bit 1 for Z.
type Letter = (usize, usize);

pub(super) struct Clusters<'a> {
    code: &'a Stabilizer,
    /// In the order of their qubits.
    letters: Vec<Letter>,
    /// For each letter, its syndrome.
    syndromes: Matrix,
    /// For each check, the letters that flip it.
    flippers: Vec<Vec<u32>>,
    /// The most checks that one letter flips.
    reach: usize,
}

/// One task's state.
struct Growth<'a> {
    clusters: &'a Clusters<'a>,
    /// The letters of the cluster, and after each of them the syndrome so far.
    chosen: Vec<u32>,
    sums: Vec<u64>,
    /// For each letter, the reasons for which it may not be added.
    barred: Vec<u32>,
    weight: usize,
    steps: u64,
    /// Counts a stretch of steps, and returns whether to go on.
    go_on: &'a dyn Fn() -> bool,
    found: Option<Vec<u32>>,
}

impl<'a> Clusters<'a> {
    /// For the operators made of `kinds` of letter. None unless the checks are sparse.
    pub(super) fn new(code: &'a Stabilizer, kinds: &[usize]) -> Result<Option<Self>> {
        if (0..code.r).any(|row| bits::count(code.operators.row(row)) > HEAVIEST_CHECK) {
            return Ok(None);
        }
        let letters: Vec<Letter> =
            (0..code.n).flat_map(|qubit| kinds.iter().map(move |&kind| (qubit, kind))).collect();
        let syndromes = Matrix::build(letters.len(), code.r, |i, row| {
            for bit in bits_of(letters[i], code.n) {
                bits::xor_range(row, 0, code.signatures.row(bit), 0, code.r);
            }
        })?;
        let (mut flippers, mut reach) = (vec![Vec::new(); code.r], 1);
        for letter in 0..letters.len() {
            bits::ones(syndromes.row(letter)).for_each(|check| flippers[check].push(letter as u32));
            reach = reach.max(bits::count(syndromes.row(letter)));
        }
        Ok(Some(Self { code, letters, syndromes, flippers, reach }))
    }

    /// The letters on the same qubit as this one.
    fn on_its_qubit(&self, letter: usize) -> std::ops::Range<usize> {
        let kinds = self.letters.len() / self.code.n;
        letter / kinds * kinds..(letter / kinds + 1) * kinds
    }

    #[cold]
    fn is_logical(&self, cluster: &[u32]) -> bool {
        let mut signature = vec![0; self.code.signatures.stride()];
        for bit in cluster.iter().flat_map(|&i| bits_of(self.letters[i as usize], self.code.n)) {
            bits::xor(&mut signature, self.code.signatures.row(bit));
        }
        !bits::is_zero(&signature)
    }

    /// Looks for a logical operator of at most `weight` qubits, given that none is lighter.
    /// Returns false, and finds nothing, if that would take more than `most` word operations.
    pub(super) fn search(
        &self,
        weight: usize,
        most: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        let (spent, stride) = (AtomicU64::new(0), self.syndromes.stride());
        // Whether the sum passes `most` does not depend on the order of the tasks.
        let spend = |steps: u64| {
            let work = steps * (6 + stride as u64);
            control.advance(work).is_ok() && spent.fetch_add(work, Relaxed) + work <= most
        };
        // A rotation moves the operator's first qubit into the first period.
        let starts = self.letters.partition_point(|&(qubit, _)| qubit < self.code.period);
        let grow_from = |first: usize| {
            let mut growth = Growth {
                clusters: self,
                chosen: Vec::new(),
                sums: vec![0; (weight + 1) * stride],
                barred: vec![0; self.letters.len()],
                weight,
                steps: 0,
                go_on: &|| spend(STRETCH),
                found: None,
            };
            growth.barred[..first].fill(1);
            if spent.load(Relaxed) <= most {
                growth.add(first);
                spend(growth.steps % STRETCH);
            }
            Ok(growth.found)
        };
        let clusters = control.map(starts, grow_from)?;
        let spent = spent.into_inner();
        found.work += spent.min(most);
        if let Some(cluster) = clusters.iter().flatten().next().filter(|_| spent <= most) {
            found.weight = cluster.len();
            found.operator.fill(0);
            let half = 32 * found.operator.len();
            for bit in cluster.iter().flat_map(|&i| bits_of(self.letters[i as usize], half)) {
                bits::flip(&mut found.operator, bit);
            }
        }
        Ok(spent <= most)
    }
}

/// The bits of a letter, in a row whose Z part starts at `half`.
fn bits_of((qubit, kind): Letter, half: usize) -> impl Iterator<Item = usize> {
    bits::ones_of(kind as u64).map(move |part| part * half + qubit)
}

impl Growth<'_> {
    /// Adds a letter, and tries every way to go on from there. Returns whether the search is over.
    fn add(&mut self, letter: usize) -> bool {
        let (clusters, depth) = (self.clusters, self.chosen.len());
        let stride = clusters.syndromes.stride();
        let (before, after) = self.sums[depth * stride..].split_at_mut(stride);
        let (before, after) = (&*before, &mut after[..stride]);
        let failing = simd::tuned!({
            for ((sum, old), flips) in
                after.iter_mut().zip(before).zip(clusters.syndromes.row(letter))
            {
                *sum = old ^ flips;
            }
            bits::count(after)
        });
        self.steps += 1;
        if self.steps.is_multiple_of(STRETCH) && !(self.go_on)() {
            return true;
        }
        if failing > (self.weight - depth - 1) * clusters.reach {
            return false;
        }
        let check = bits::lowest(after);
        self.chosen.push(letter as u32);
        let is_over = match check {
            Some(check) => {
                self.barred[clusters.on_its_qubit(letter)].iter_mut().for_each(|count| *count += 1);
                let is_over = self.mend(check);
                self.barred[clusters.on_its_qubit(letter)].iter_mut().for_each(|count| *count -= 1);
                is_over
            }
            None => {
                self.found = clusters.is_logical(&self.chosen).then(|| self.chosen.clone());
                self.found.is_some()
            }
        };
        self.chosen.pop();
        is_over
    }

    /// Tries each letter that would mend a failing check.
    fn mend(&mut self, check: usize) -> bool {
        let flippers = &self.clusters.flippers[check];
        for &letter in flippers {
            if self.barred[letter as usize] == 0 && self.add(letter as usize) {
                return true;
            }
            self.barred[letter as usize] += 1;
        }
        flippers.iter().for_each(|&letter| self.barred[letter as usize] -= 1);
        false
    }
}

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
//!
//! For the second, the checks get *colours*, such that no letter flips two of one colour. Each colour then needs
//! a letter for each of its failing checks. Mending the rarest colour makes the commonest grow fastest. In a
//! quasi-cyclic code the counts go (1, 1, 1), (0, 2, 2), (1, 1, 3), (0, 2, 4), so most branches end half way.

use crate::control::lock;
use crate::gf2::Lists;
use crate::{Control, Result, bits, memory};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The recursion goes no deeper than this.
pub(super) const DEEPEST: usize = 256;
/// Steps between looks at the shared budget, and the word operations in a step.
const STRETCH: u64 = 1 << 14;
const STEP: u64 = 6;

/// Counts of failing checks, in 16 bits each: one for each colour, and then one for all the checks.
type Counts = u128;
const COLOURS: usize = 7;
const ONE_OF_EACH: Counts = Counts::MAX / 0xFFFF;

/// A qubit and a letter: bit 0 for X, and bit 1 for Z.
type Letter = (usize, usize);

pub(super) struct Clusters {
    n: usize,
    /// In the order of their qubits.
    letters: Vec<Letter>,
    /// For each letter the checks that it flips, and for each check the letters that flip it.
    flips: Lists,
    flippers: Lists,
    /// For each check. It is [`COLOURS`] if none was left.
    colours: Vec<usize>,
    /// For each letter, the first letter that a symmetry of the code maps it to.
    leaders: Vec<usize>,
    /// The most checks that one letter flips.
    reach: usize,
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(super) struct Sought<'a> {
    /// The most qubits of an operator.
    pub weight: usize,
    /// The most operators from each first letter, and the most word operations in all.
    pub count: usize,
    pub budget: u64,
    /// Whether an operator of zero syndrome is logical. It is given by the ones of its Pauli row.
    pub is_logical: &'a (dyn Fn(&[usize]) -> bool + Sync),
}

/// One thread's state.
struct Growth<'a> {
    clusters: &'a Clusters,
    sought: Sought<'a>,
    /// The letters of the cluster, and after each of them the checks that fail.
    chosen: Vec<usize>,
    failing: Vec<usize>,
    /// For each check, what flipping it would add to the counts. That wraps around just if it fails.
    changes: Vec<Counts>,
    /// For each letter, the reasons for which it may not be added.
    barred: Vec<u32>,
    steps: u64,
    /// Counts some steps, and returns whether to go on.
    spend: &'a (dyn Fn(u64) -> bool + Sync),
    found: Vec<Vec<usize>>,
}

impl Clusters {
    /// For the operators made of `kinds` of letter. `by_bit` has the checks that each bit of a Pauli row flips.
    /// `leader` gives the first qubit that a symmetry of the code maps a qubit to.
    pub(super) fn new(
        by_bit: &Lists,
        checks: usize,
        kinds: &[usize],
        leader: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let n = by_bit.len() / 2;
        let letters = Vec::from_iter((0..n).flat_map(|q| kinds.iter().map(move |&kind| (q, kind))));
        let flips = Lists::collect(letters.iter().map(|&letter| {
            let mut all = Vec::from_iter(bits_of(letter, n).flat_map(|bit| by_bit.get(bit)));
            all.sort_unstable();
            Vec::from_iter(
                all.chunk_by(|a, b| a == b).filter(|same| same.len() == 1).map(|one| one[0]),
            )
        }))?;
        let flippers = flips.transposed(checks)?;
        let (mut colours, mut taken) = (Vec::new(), vec![0u8; letters.len()]);
        for check in 0..checks {
            let near = flippers.get(check).fold(0, |all, letter| all | taken[letter]);
            colours.push((near.trailing_ones() as usize).min(COLOURS));
            flippers.get(check).for_each(|letter| taken[letter] |= 1 << colours[check]);
        }
        let leaders = (0..n).flat_map(|q| (leader(q) * kinds.len()..).take(kinds.len())).collect();
        Ok(Self { n, letters, reach: flips.longest().max(1), flips, flippers, colours, leaders })
    }

    /// The letters on the same qubit as this one.
    fn on_its_qubit(&self, letter: usize) -> std::ops::Range<usize> {
        let kinds = self.letters.len() / self.n;
        letter / kinds * kinds..(letter / kinds + 1) * kinds
    }

    /// Logical operators that have no lighter one within them, up to the symmetry, and the work that they
    /// took. There is no list if the budget was too small. Neither depends on the threads.
    pub(super) fn search(
        &self,
        sought: Sought,
        control: &Control,
    ) -> Result<(Option<Vec<Vec<usize>>>, u64)> {
        let (spent, found) = (AtomicU64::new(0), Mutex::new(Vec::new()));
        // Whether the sum passes the budget does not depend on the order of the tasks.
        let spend = |steps: u64| {
            let work = steps * STEP;
            control.advance(work).is_ok() && spent.fetch_add(work, Relaxed) + work <= sought.budget
        };
        let start = || {
            let change = |&colour: &usize| 1 << (16 * colour) | 1 << (16 * COLOURS);
            Ok(Growth {
                clusters: self,
                sought,
                chosen: Vec::new(),
                failing: Vec::new(),
                changes: self.colours.iter().map(change).collect(),
                barred: memory::filled(0, self.letters.len())?,
                steps: 0,
                spend: &spend,
                found: Vec::new(),
            })
        };
        let firsts = (0..self.letters.len()).filter(|&letter| self.leaders[letter] == letter);
        control.for_each(firsts, start, |growth, first| {
            if spent.load(Relaxed) <= sought.budget {
                growth.add(first, 0, 0);
                spend(std::mem::take(&mut growth.steps) % STRETCH + 1);
                memory::ensure_room(growth.found.len() * 16 * sought.weight)?;
                lock(&found).extend(growth.found.drain(..).map(|operator| (first, operator)));
            }
            Ok(())
        })?;
        let (spent, mut found) = (spent.load(Relaxed), std::mem::take(&mut *lock(&found)));
        found.sort_by_key(|own| own.0);
        let operators = found.into_iter().map(|own| own.1).collect();
        Ok(((spent <= sought.budget).then_some(operators), spent.min(sought.budget)))
    }
}

/// The bits of a letter in a Pauli row.
fn bits_of((qubit, kind): Letter, n: usize) -> impl Iterator<Item = usize> {
    bits::ones_of(kind as u64).map(move |part| part * n + qubit)
}

impl Growth<'_> {
    /// The counts after one more letter.
    #[inline(always)]
    fn with(&self, letter: usize, counts: Counts) -> Counts {
        self.clusters
            .flips
            .get(letter)
            .fold(counts, |sum, check| sum.wrapping_add(self.changes[check]))
    }

    fn flip(&mut self, letter: usize, bars: u32) {
        for check in self.clusters.flips.get(letter) {
            self.changes[check] = self.changes[check].wrapping_neg();
        }
        let barred = &mut self.barred[self.clusters.on_its_qubit(letter)];
        barred.iter_mut().for_each(|count| *count = count.wrapping_add(bars));
    }

    /// Adds a letter, and tries every way to go on from there. The checks that fail so far are in `failing`
    /// from `from` on. Returns whether the search is over.
    fn add(&mut self, letter: usize, counts: Counts, from: usize) -> bool {
        let (clusters, counts, end) =
            (self.clusters, self.with(letter, counts), self.failing.len());
        self.flip(letter, 1);
        self.chosen.push(letter);
        let fails = |check: usize| self.changes[check] > Counts::MAX / 2;
        for at in from..end {
            let check = self.failing[at];
            self.failing.extend(fails(check).then_some(check));
        }
        self.failing.extend(clusters.flips.get(letter).filter(|&check| fails(check)));
        let alike = |&check: &usize| (counts >> (16 * clusters.colours[check])) as u16;
        let is_over = match self.failing[end..].iter().copied().min_by_key(alike) {
            Some(check) => self.chosen.len() < self.sought.weight && self.mend(check, counts, end),
            None => self.record(),
        };
        self.failing.truncate(end);
        self.chosen.pop();
        self.flip(letter, u32::MAX);
        is_over
    }

    #[cold]
    fn record(&mut self) -> bool {
        let Clusters { letters, n, .. } = self.clusters;
        let operator = Vec::from_iter(self.chosen.iter().flat_map(|&i| bits_of(letters[i], *n)));
        self.found.extend((self.sought.is_logical)(&operator).then_some(operator));
        self.found.len() >= self.sought.count
    }

    /// Tries each letter that would mend a failing check.
    fn mend(&mut self, check: usize, counts: Counts, from: usize) -> bool {
        let (clusters, left) = (self.clusters, self.sought.weight - self.chosen.len() - 1);
        // With this added, a count has its highest bit set just if the letters that are left cannot clear it.
        let of_all = 0x7FFFusize.saturating_sub(left * clusters.reach) as Counts;
        let margins = ((0x7FFF - left as Counts) * (ONE_OF_EACH >> 16)) | of_all << (16 * COLOURS);
        let (mut tried, mut is_over) = (0, false);
        for letter in clusters.flippers.get(check) {
            self.steps += 1;
            is_over = (self.steps.is_multiple_of(STRETCH) && !(self.spend)(STRETCH))
                || ((self.with(letter, counts) + margins) & ONE_OF_EACH << 15 == 0
                    && self.barred[letter] == 0
                    && clusters.leaders[letter] >= self.chosen[0]
                    && self.add(letter, counts, from));
            if is_over {
                break;
            }
            self.barred[letter] += 1;
            tried += 1;
        }
        clusters.flippers.get(check).take(tried).for_each(|letter| self.barred[letter] -= 1);
        is_over
    }
}

#[test]
fn the_words_of_the_hamming_code_are_found_once_each() {
    // X on qubit q flips the checks of the binary digits of q + 1, and Z flips none.
    let by_bit = Lists::collect((1..=7).chain([0; 7]).map(bits::ones_of)).unwrap();
    let clusters = Clusters::new(&by_bit, 3, &[1], |qubit| qubit).unwrap();
    let words = |weight: usize, budget: u64| {
        let sought = Sought { weight, count: usize::MAX, budget, is_logical: &|_| true };
        clusters.search(sought, &Control::new(2)).unwrap().0
    };
    assert_eq!([2, 3, 4].map(|weight| words(weight, 10_000).unwrap().len()), [0, 7, 14]);
    let sum = |word: &Vec<usize>| word.iter().fold(0, |sum, qubit| sum ^ (qubit + 1));
    assert!(words(4, 10_000).unwrap().iter().all(|word| sum(word) == 0) && words(4, 50).is_none());
}

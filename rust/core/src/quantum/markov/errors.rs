//! Errors in order of falling probability.
//!
//! The probability of an error depends only on its *form*: how many qubits it hits, in how many
//! runs, and whether it hits the first and the last. Forms are sorted; within one, every support
//! and every choice of X, Y and Z is equally likely.

use crate::bits;
use crate::channel::Channel;

/// 3^20 errors on one support are already more than a list can hold.
const MAX_HITS: usize = 20;
const STRIDE: usize = 128;

#[derive(Clone, Copy)]
struct Form {
    hits: usize,
    runs: usize,
    first: usize,
    last: usize,
}

/// Log probabilities of errors on `n` qubits.
pub(super) struct Likelihood {
    n: usize,
    start: [f64; 2],
    step: [[f64; 2]; 2],
}

impl Likelihood {
    pub(super) fn new(channel: &Channel, n: usize) -> Self {
        let Channel { start, step } = channel.softened();
        Self { n, start: start.map(libm::log), step: step.map(|row| row.map(libm::log)) }
    }

    fn of_form(&self, Form { hits, runs, first, last }: Form) -> f64 {
        let (stays, begins, ends) = (hits - runs, runs - first, runs - last);
        let counts = [self.n - 1 - stays - begins - ends, begins, ends, stays];
        let steps: f64 = counts
            .iter()
            .zip(self.step.as_flattened())
            .map(|(&count, log)| count as f64 * log)
            .sum();
        self.start[first] + steps - hits as f64 * 1.098_612_288_668_109_8
    }

    /// The log probability of a Pauli row.
    pub(super) fn of(&self, error: &[u64]) -> f64 {
        let n = self.n;
        let (mut hits, mut runs, mut carry) = (0, 0, 0);
        for bit in (0..n).step_by(64) {
            let hit = (bits::word_at(error, bit) | bits::word_at(error, n + bit))
                & bits::low_mask(n - bit);
            hits += hit.count_ones() as usize;
            runs += (hit & !(hit << 1 | carry)).count_ones() as usize;
            carry = hit >> 63;
        }
        let is_hit =
            |qubit: usize| usize::from(bits::get(error, qubit) | bits::get(error, n + qubit));
        self.of_form(Form { hits, runs, first: is_hit(0), last: is_hit(n - 1) })
    }

    fn forms(&self) -> Vec<Form> {
        let mut forms = vec![Form { hits: 0, runs: 0, first: 0, last: 0 }];
        for hits in 1..=self.n.min(MAX_HITS) {
            for runs in 1..=hits {
                for (first, last) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    // Each gap takes a clean qubit, and clean qubits need a gap.
                    let (gaps, clean) = (runs + 1 - first - last, self.n - hits);
                    if gaps <= clean && (gaps > 0 || clean == 0) {
                        forms.push(Form { hits, runs, first, last });
                    }
                }
            }
        }
        forms.sort_by(|&a, &b| self.of_form(b).total_cmp(&self.of_form(a)));
        forms
    }
}

/// The likeliest errors, numbered from 0. Only their supports are stored.
pub(super) struct ErrorList {
    n: usize,
    qubits: Vec<u16>,
    /// For each support: its first error, and its place in `qubits`. One more entry ends the list.
    starts: Vec<(u32, u32)>,
    /// For every `STRIDE`-th error, the index of its support.
    index: Vec<u32>,
    length: u32,
}

impl ErrorList {
    pub(super) fn new(likelihood: &Likelihood, length: u32) -> Self {
        let mut list = Self {
            n: likelihood.n,
            qubits: Vec::new(),
            starts: vec![(0, 0)],
            index: Vec::new(),
            length,
        };
        for form in likelihood.forms() {
            list.place(&mut Vec::new(), 0, form);
        }
        list.length = list.listed();
        list
    }

    fn listed(&self) -> u32 {
        self.starts[self.starts.len() - 1].0
    }

    pub(super) fn len(&self) -> usize {
        self.length as usize
    }

    /// Adds each support that continues `support` with the runs of `rest`, from qubit `from` on.
    fn place(&mut self, support: &mut Vec<u16>, from: usize, rest: Form) {
        if rest.runs == 0 {
            let end = self.listed().saturating_add(3u32.pow(support.len() as u32)).min(self.length);
            if end > self.listed() {
                self.index.resize((end as usize).div_ceil(STRIDE), self.starts.len() as u32 - 1);
                self.qubits.extend_from_slice(support);
                self.starts.push((end, self.qubits.len() as u32));
            }
            return;
        }
        let latest = self.n - (rest.hits + rest.runs - rest.last);
        let (mut low, mut high) = if rest.first == 1 { (0, 0) } else { (from.max(1), latest) };
        if rest.runs == 1 && rest.last == 1 {
            (low, high) = (latest, latest);
        }
        let shortest = if rest.runs == 1 { rest.hits } else { 1 };
        for start in low..=high {
            for length in shortest..=rest.hits + 1 - rest.runs {
                if self.listed() == self.length {
                    return;
                }
                support.extend((start..start + length).map(|qubit| qubit as u16));
                self.place(
                    support,
                    start + length + 1,
                    Form { hits: rest.hits - length, runs: rest.runs - 1, first: 0, ..rest },
                );
                support.truncate(support.len() - length);
            }
        }
    }

    /// The numbers of the errors on each support, with its qubits. Digit `i` of an error's offset
    /// there, in base 3, is 0, 1 or 2 for X, Z or Y on qubit `i` of the support.
    pub(super) fn supports(&self) -> impl Iterator<Item = (std::ops::Range<u32>, &[u16])> {
        self.starts.windows(2).map(|pair| {
            (pair[0].0..pair[1].0, &self.qubits[pair[0].1 as usize..pair[1].1 as usize])
        })
    }

    /// Adds an error to a Pauli row.
    pub(super) fn add(&self, number: u32, row: &mut [u64]) {
        let mut next = self.index[number as usize / STRIDE] as usize + 1;
        while self.starts[next].0 <= number {
            next += 1;
        }
        let (first, place) = self.starts[next - 1];
        let mut digits = number - first;
        for &qubit in &self.qubits[place as usize..self.starts[next].1 as usize] {
            let (pauli, x, z) =
                (u64::from(digits % 3 + 1), usize::from(qubit), self.n + usize::from(qubit));
            row[x / 64] ^= (pauli & 1) << (x % 64);
            row[z / 64] ^= (pauli >> 1) << (z % 64);
            digits /= 3;
        }
    }
}

#[test]
fn a_full_list_holds_each_error_once_by_falling_probability() {
    for (n, p, mu) in [(2, 0.1, 0.3), (6, 0.03, 0.5), (5, 0.9, 0.0)] {
        let likelihood = Likelihood::new(&Channel::new(p, mu).unwrap(), n);
        let list = ErrorList::new(&likelihood, 1 << 20);
        let mut errors = vec![[0]; list.len()];
        errors.iter_mut().zip(0..).for_each(|(row, number)| list.add(number, row));
        let logs: Vec<f64> = errors.iter().map(|error| likelihood.of(error)).collect();
        assert!(logs.is_sorted_by(|a, b| a >= b));
        assert!((logs.iter().map(|log| log.exp()).sum::<f64>() - 1.0).abs() < 1e-12);
        errors.sort_unstable();
        assert!(errors.into_iter().map(|[word]| word).eq(0..1 << (2 * n)));
    }
}

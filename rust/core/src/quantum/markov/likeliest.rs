//! The likeliest error with a given syndrome, for any code on qubits.
//!
//! A table holds the first error of each syndrome in a list by falling probability; a syndrome found
//! there is decoded exactly. For any other, each error at the head of the list is taken off the
//! syndrome and the rest is looked up. That meeting in the middle reaches errors far past the end
//! of the list. The likeliest of those found, and of the burst decoder's answer, wins.

use super::errors::{ErrorList, Likelihood};
use crate::batch::{RowMap, Shape, Worker};
use crate::channel::Channel;
use crate::error::ensure;
use crate::gf2::{LinearMap, Matrix};
use crate::quantum::Stabilizer;
use crate::{Control, Result, bits};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use std::sync::Arc;

/// The longest list: its table takes 4 GiB.
const MAX_ERRORS: usize = 1 << 28;

pub struct LikeliestDecoder {
    bursts: Arc<dyn RowMap>,
    syndromes: LinearMap,
    /// A syndrome to its key: 64 random linear functions of it.
    keys: LinearMap,
    likelihood: Likelihood,
    errors: ErrorList,
    table: Table,
    /// The keys of the errors at the head of the list, and their numbers. They are sorted by key, so
    /// that their look-ups walk through the table instead of jumping about.
    probes: Vec<u64>,
    probe_numbers: Vec<u32>,
    complete: bool,
}

/// Error numbers by key, with linear probing.
struct Table {
    /// The low half of a key above one more than its error's number; 0 where empty.
    slots: Vec<u64>,
    /// One bit for each prefix of a key: small enough for the cache, and rules out most keys.
    present: Vec<u64>,
    /// The bits of a key below its prefix.
    shift: u32,
}

impl Table {
    fn new(capacity: usize) -> Result<Self> {
        let size = (capacity + capacity / 2).next_power_of_two().max(8);
        let mut slots = Vec::new();
        ensure!(
            slots.try_reserve_exact(size).is_ok(),
            "no memory for a table of {} MiB; lower the budget",
            size >> 17
        );
        slots.resize(size, 0);
        Ok(Self { slots, present: vec![0; size / 8], shift: 61 - size.ilog2() })
    }

    /// Lists each probe for which the table holds `key ^ probe`, with the number held.
    fn find_all(&self, key: u64, probes: &[u64], matches: &mut Vec<(usize, u32)>) {
        // Each pass has no branch on what it reads, so its cache misses overlap.
        matches.clear();
        for (group, probes) in probes.chunks(64).enumerate() {
            let passed = probes.iter().rev().fold(0, |passed, probe| {
                2 * passed
                    + u64::from(bits::get(&self.present, ((key ^ probe) >> self.shift) as usize))
            });
            bits::ones(&[passed]).for_each(|bit| matches.push((64 * group + bit, 0)));
        }
        for (probe, number) in matches.iter_mut() {
            *number = self.slots[self.home(key ^ probes[*probe])] as u32;
        }
        matches.retain_mut(|(probe, number)| {
            self.get(key ^ probes[*probe]).map(|held| *number = held).is_some()
        });
    }

    fn home(&self, key: u64) -> usize {
        (key >> self.shift >> 3) as usize
    }

    /// The slot that holds the key, or the empty one where it belongs.
    fn slot(&self, key: u64) -> usize {
        let mut slot = self.home(key);
        while self.slots[slot] != 0 && self.slots[slot] >> 32 != key & 0xFFFF_FFFF {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    /// Stores the number unless the key has one. Returns whether it did.
    fn insert(&mut self, key: u64, number: u32) -> bool {
        let (slot, prefix) = (self.slot(key), (key >> self.shift) as usize);
        let is_new = self.slots[slot] == 0;
        if is_new {
            self.slots[slot] = key << 32 | u64::from(number + 1);
            self.present[prefix / 64] |= 1 << (prefix % 64);
        }
        is_new
    }

    fn get(&self, key: u64) -> Option<u32> {
        (self.slots[self.slot(key)] as u32).checked_sub(1)
    }
}

impl LikeliestDecoder {
    /// Lists the `budget` likeliest errors. Progress counts them.
    pub fn new(
        code: &Stabilizer,
        bursts: Arc<dyn RowMap>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let (n, r) = (code.n, code.r);
        ensure!(
            (1..=MAX_ERRORS).contains(&budget),
            "the budget must lie in 1..={MAX_ERRORS} errors"
        );
        ensure!(
            (bursts.shape().input, bursts.shape().output) == (r, 2 * n),
            "the burst decoder belongs to another code"
        );
        let mut random = SplitMix64::seed_from_u64(0);
        let keys = LinearMap::new(&Matrix::build(r, 64, |_, row| row[0] = random.next_u64()));
        let key_of = |bit: usize| {
            let mut key = [0];
            keys.apply(bits::as_bytes(code.signatures.row(bit)), &mut key);
            key[0]
        };
        let by_qubit: Vec<[u64; 3]> =
            (0..n).map(|q| [key_of(q), key_of(n + q), key_of(q) ^ key_of(n + q)]).collect();

        let likelihood = Likelihood::new(channel, n);
        let errors = ErrorList::new(&likelihood, budget as u32);
        let mut unseen = 1usize << r.min(30);
        let mut table = Table::new(errors.len().min(unseen))?;
        let mut probes = Vec::new();
        // Longer heads find next to nothing more, but every single error should be tried.
        let head = (budget / 2048).max(3 * n + 1);
        'list: for (numbers, qubits) in errors.supports() {
            // Count in base 3, and keep the key in step.
            let mut digits = vec![0; qubits.len()];
            let mut key =
                qubits.iter().fold(0, |key, &qubit| key ^ by_qubit[usize::from(qubit)][0]);
            for number in numbers {
                unseen -= usize::from(table.insert(key, number));
                if unseen == 0 {
                    break 'list;
                }
                if probes.len() < head {
                    probes.push((key, number));
                }
                if number % 65536 == 65535 {
                    control.advance(65536)?;
                }
                for (digit, &qubit) in digits.iter_mut().zip(qubits) {
                    let (paulis, next) = (by_qubit[usize::from(qubit)], (*digit + 1) % 3);
                    key ^= paulis[*digit] ^ paulis[next];
                    *digit = next;
                    if next != 0 {
                        break;
                    }
                }
            }
        }
        probes.sort_unstable();
        let (probes, probe_numbers) = probes.into_iter().unzip();
        Ok(Self {
            bursts,
            probe_numbers,
            syndromes: code.syndromes(),
            keys,
            likelihood,
            errors,
            table,
            probes,
            complete: unseen == 0,
        })
    }

    /// Whether the table holds every syndrome, so that each answer is a likeliest error.
    pub fn is_complete(&self) -> bool {
        self.complete
    }
}

impl RowMap for LikeliestDecoder {
    fn shape(&self) -> Shape {
        let bursts = self.bursts.shape();
        Shape {
            chunk: bursts.chunk.min((1 << 22) / (self.probes.len() + 1)).clamp(1, 256),
            ..bursts
        }
    }

    fn worker(&self) -> Worker<'_> {
        let (shape, mut bursts) = (self.shape(), self.bursts.worker());
        let mut best = vec![0; shape.output.div_ceil(64)];
        let mut candidate = best.clone();
        let (mut wanted, mut actual) =
            (vec![0; self.syndromes.words()], vec![0; self.syndromes.words()]);
        let mut matches = Vec::new();
        Box::new(move |input, output, flags| {
            for (syndrome, output, flag) in shape.rows(input, output, flags) {
                let mut key = [0];
                self.keys.apply(syndrome, &mut key);
                bits::read_row(&mut wanted, syndrome, shape.input);
                // Keys can clash, so an error counts only once its own syndrome is checked.
                let mut fits = |error: &[u64]| {
                    self.syndromes.apply(bits::as_bytes(error), &mut actual);
                    actual == wanted
                };
                candidate.fill(0);
                if let Some(number) = self.table.get(key[0]) {
                    self.errors.add(number, &mut candidate);
                    if fits(&candidate) {
                        *flag = 1;
                        bits::write_row(output, &candidate);
                        continue;
                    }
                }

                bursts(&syndrome[..shape.strides().0], output, std::slice::from_mut(flag));
                bits::read_row(&mut best, output, shape.output);
                let mut found = *flag == 1;
                let mut highest = if found { self.likelihood.of(&best) } else { f64::NEG_INFINITY };
                self.table.find_all(key[0], &self.probes, &mut matches);
                for &(probe, number) in &matches {
                    candidate.fill(0);
                    self.errors.add(number, &mut candidate);
                    self.errors.add(self.probe_numbers[probe], &mut candidate);
                    let likelihood = self.likelihood.of(&candidate);
                    if likelihood > highest && fits(&candidate) {
                        (found, highest) = (true, likelihood);
                        best.copy_from_slice(&candidate);
                    }
                }
                *flag = u8::from(found);
                bits::write_row(output, &best);
            }
        })
    }
}

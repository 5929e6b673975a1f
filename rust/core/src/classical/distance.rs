//! The least weight of a codeword.
//!
//! A codeword divided by `X` is still one, so a lightest codeword may be taken to hold `X^0` and some
//! top term `X^m`. For each weight in turn, the terms between them are found by **meeting in the
//! middle**: a table holds the remainders of all sums of about half of them, and each sum of the
//! other half is looked up. For weight 4, the table holds `X^i` for `0 < i < m`, and the look-ups are
//! `1 + X^m + X^j`. If the halves overlapped they would make a lighter codeword, and there is none.
//!
//! `m` rises from 1, so a short codeword is found early however long the code is. Where the code has
//! fewer codewords than that search has steps, they are simply listed.

use super::Crc;
use crate::gf2::shifted;
use crate::{Control, Error, Result, bits, memory};
use rustc_hash::FxHashSet;

/// An entry of the table counts as this many look-ups, so that the budget bounds memory too.
const ENTRY_COST: u64 = 32;

/// The number of ways to choose `k` of `n`.
pub(crate) fn choose(n: usize, k: usize) -> f64 {
    if k > n {
        return 0.0;
    }
    (0..k.min(n - k)).fold(1.0, |ways, i| ways * (n - i) as f64 / (i + 1) as f64)
}

/// Calls `visit` with `sum` plus each choice of `count` columns, until it returns true. The indices
/// of that choice are then pushed on `chosen`, from the lowest up.
fn any_sum(
    columns: &[u64],
    count: usize,
    sum: u64,
    chosen: &mut Vec<usize>,
    visit: &mut impl FnMut(u64) -> bool,
) -> bool {
    let last = match count {
        0 => return visit(sum),
        1 => columns.iter().position(|column| visit(sum ^ column)),
        _ => (count - 1..columns.len())
            .find(|&i| any_sum(&columns[..i], count - 1, sum ^ columns[i], chosen, visit)),
    };
    chosen.extend(last);
    last.is_some()
}

struct Search<'a> {
    code: &'a Crc,
    /// The fingerprint of each `X^i mod g`.
    columns: Vec<u64>,
    budget: u64,
    control: &'a Control<'a>,
}

impl Search<'_> {
    /// Takes work from the budget, unless too little is left.
    fn afford(&mut self, work: f64) -> bool {
        let enough = work <= self.budget as f64;
        if enough {
            self.budget = self.budget.saturating_sub(work as u64);
        }
        enough
    }

    /// Whether `1 + X^top`, with `stored + sought` terms between, can be a codeword.
    fn meets(
        &self,
        table: &FxHashSet<u64>,
        top: usize,
        [stored, sought]: [usize; 2],
    ) -> Result<bool> {
        let (between, ends) = (&self.columns[1..top], self.columns[0] ^ self.columns[top]);
        // A match of long remainders may be false. The search then runs again, and passes over it.
        for false_matches in 0.. {
            let (mut terms, mut matches, mut steps) = (Vec::new(), 0, 0u64);
            let (mut rest, mut outcome) = (0, Ok(()));
            let matched = any_sum(between, sought, ends, &mut terms, &mut |sum| {
                steps += 1;
                if steps % (1 << 16) == 0 {
                    outcome = self.control.check();
                }
                rest = sum;
                matches += usize::from(table.contains(&sum));
                matches > false_matches || outcome.is_err()
            });
            outcome?;
            if !matched {
                break;
            }
            // Each choice of the other half that has the same fingerprint is tried in full.
            for passed in 0.. {
                let (mut powers, mut equal) = (terms.clone(), 0);
                if !any_sum(between, stored, rest, &mut powers, &mut |sum| {
                    equal += usize::from(sum == 0);
                    equal > passed
                }) {
                    break;
                }
                powers.iter_mut().for_each(|index| *index += 1);
                powers.extend([0, top]);
                if bits::is_zero(&self.code.modulus.remainder_of_powers(&powers, self.control)?) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether a codeword has this weight, given that none is lighter. None if the budget ends.
    fn has_weight(&mut self, weight: usize) -> Result<Option<bool>> {
        let stored = (weight - 1) / 2;
        let sought = weight - 2 - stored;
        let mut table = FxHashSet::default();
        if stored == 0 {
            table.insert(0);
        }
        for top in 1..self.code.n {
            if top >= self.code.r() {
                if !self.afford(choose(top - 1, sought)) {
                    return Ok(None);
                }
                if self.meets(&table, top, [stored, sought])? {
                    return Ok(Some(true));
                }
            }
            if stored > 0 {
                let entries = choose(top - 1, stored - 1);
                if !self.afford(entries * ENTRY_COST as f64) {
                    return Ok(None);
                }
                if table.capacity() - table.len() < entries as usize {
                    // A table has up to 2.3 places of 9 bytes for each entry.
                    memory::ensure_room((table.len() + entries as usize).saturating_mul(21))?;
                    table.try_reserve(entries as usize).map_err(|_| Error::OutOfMemory)?;
                }
                let (between, newest) = (&self.columns[1..top], self.columns[top]);
                any_sum(between, stored - 1, newest, &mut Vec::new(), &mut |sum| {
                    table.insert(sum)
                        && table.len() % (1 << 16) == 0
                        && self.control.check().is_err()
                });
            }
            self.control.check()?;
        }
        Ok(Some(false))
    }

    /// The least weight of `g` times any message with the term 1. Messages come in Gray's order,
    /// so each codeword is the last plus one shift of `g`.
    fn lightest_listed(&self) -> Result<usize> {
        let (n, k) = (self.code.n, self.code.n - self.code.r());
        memory::ensure_room((k + 1) * n.div_ceil(8))?;
        let shifts: Vec<_> =
            (0..k).map(|shift| shifted(self.code.modulus.g(), shift, n.div_ceil(64))).collect();
        let mut word = shifts[0].clone();
        let mut least = bits::count(&word);
        for message in 1..1u64 << (k - 1) {
            bits::xor(&mut word, &shifts[1 + message.trailing_zeros() as usize]);
            least = least.min(bits::count(&word));
            if message % (1 << 16) == 0 || n > 1 << 12 {
                self.control.check()?;
            }
        }
        Ok(least)
    }
}

impl Crc {
    /// A lower and an upper bound on the distance. They are equal unless the budget ended.
    ///
    /// ```
    /// use qcrc_core::{Control, classical::Crc};
    ///
    /// let golay = Crc::new(&[0xC75], 23)?;
    /// assert_eq!(golay.distance(1 << 20, &Control::new(1))?, (7, 7));
    /// # Ok::<(), qcrc_core::Error>(())
    /// ```
    pub fn distance(&self, budget: u64, control: &Control) -> Result<(usize, usize)> {
        let (n, upper) = (self.n, bits::count(self.modulus.g()));
        let columns = self.modulus.fingerprints(n, control)?;
        let mut search = Search { code: self, columns, budget, control };
        let listing = libm::exp2((n - self.r() - 1) as f64) * n.div_ceil(64) as f64;
        // If g has an even weight then X + 1 divides it, and so has every codeword.
        for weight in (2..upper).step_by(2 - upper % 2) {
            let meeting = choose(n, weight / 2) + choose(n, (weight - 1) / 2) * ENTRY_COST as f64;
            if listing <= meeting && search.afford(listing) {
                let distance = search.lightest_listed()?;
                return Ok((distance, distance));
            }
            match search.has_weight(weight)? {
                Some(true) => return Ok((weight, weight)),
                Some(false) => {}
                None => return Ok((weight, upper)),
            }
        }
        Ok((upper, upper))
    }
}

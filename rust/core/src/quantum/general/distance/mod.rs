//! The distance of a stabilizer code: a proved lower bound rises until it meets the lightest logical
//! operator found.
//!
//! - A CSS code has a lightest logical operator made of X alone or of Z alone, so the two kinds are
//!   searched apart. Each has one letter for a qubit where there were three.
//! - [`listing`] raises the bound for any code, and `clusters.rs` far faster where checks are sparse.
//!   The cost of a listing is known beforehand, so clusters get that much to do better.
//! - A small share of the work goes to random information sets, which find light operators early.

mod listing;

use super::Stabilizer;
use crate::gf2::{Echelon, Lists, Matrix};
use crate::quantum::clusters::{Clusters, DEEPEST, Sought};
use crate::{Control, Result, bits};
use listing::Listing;
pub(in crate::quantum) use listing::Normalizer;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Random sets may take one part in this many of the work.
const PROBE_SHARE: u64 = 8;
/// Steps that cost less are simply listed.
const CHEAP: f64 = 2e4;
/// Codes with a heavier generator are left to the listing.
const HEAVIEST_CHECK: usize = 24;

/// What is proved about a distance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    pub lower: usize,
    pub upper: usize,
    /// The word operations spent.
    pub work: u64,
}

/// The lightest logical operator so far, and the work so far.
#[derive(Clone)]
struct Lightest {
    weight: usize,
    /// Its X part and its Z part, each in whole words.
    operator: Vec<u64>,
    work: u64,
}

impl Lightest {
    fn new(n: usize) -> Self {
        Self { weight: n + 1, operator: vec![0; 2 * n.div_ceil(64)], work: 0 }
    }

    /// Takes the operator with these ones in its Pauli row.
    fn replace(&mut self, ones: &[usize], weight: usize, n: usize) {
        self.weight = weight;
        self.operator.fill(0);
        ones.iter().for_each(|bit| {
            bits::flip(&mut self.operator, bit / n * n.next_multiple_of(64) + bit % n)
        });
    }
}

/// The search among the logical operators of one kind: X, Z, or any.
struct Part<'a> {
    code: &'a Stabilizer,
    listing: Listing,
    clusters: Option<Clusters>,
    /// None of this kind is lighter than this, except those found.
    lower: usize,
    /// Clusters last failed within this much work.
    failed_within: u64,
    /// The random sets tried.
    probes: u64,
}

impl Part<'_> {
    /// Tries random sets, until they have had their share of `work`.
    fn probe(
        &mut self,
        work: u64,
        n: usize,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<()> {
        let cost = self.listing.probe_cost();
        let (first, due) = (self.probes, work / PROBE_SHARE / cost);
        let count = due.saturating_sub(first).min(1 << 14) as usize;
        crate::memory::ensure_room(count * (64 + size_of_val(&found.operator[..])))?;
        let results = control.map(count, |i| {
            let mut random = SplitMix64::seed_from_u64(first + i as u64);
            let mut qubits: Vec<usize> = (0..n).collect();
            qubits.sort_by_cached_key(|_| random.next_u64());
            let mut own = found.clone();
            self.listing.probe(&qubits, &mut own, control)?;
            control.advance(cost).map(|()| own)
        })?;
        self.probes += results.len() as u64;
        let work = found.work + cost * results.len() as u64;
        if let Some(best) = results.into_iter().min_by_key(|own| own.weight) {
            *found = Lightest { work, ..best };
        }
        Ok(())
    }

    /// Takes one step towards a higher bound. Returns false if the budget ended, or if it found an
    /// operator of weight `enough`.
    fn raise(
        &mut self,
        enough: usize,
        budget: u64,
        found: &mut Lightest,
        control: &Control,
    ) -> Result<bool> {
        let by_listing = self.listing.cost_to_reach(self.lower + 1);
        let allowed = (by_listing as u64).min(budget.saturating_sub(found.work));
        if let Some(clusters) = &self.clusters
            && by_listing > CHEAP
            && allowed > self.failed_within.saturating_mul(4)
            && self.lower <= DEEPEST
        {
            let is_logical =
                |ones: &[usize]| !bits::is_zero(&self.code.signature(ones.iter().copied()));
            let sought =
                Sought { weight: self.lower, count: 1, budget: allowed, is_logical: &is_logical };
            let (operators, work) = clusters.search(sought, control)?;
            found.work += work;
            if let Some(operators) = operators {
                operators.first().inspect(|ones| found.replace(ones, self.lower, self.code.n));
                self.lower += 1;
                return Ok(true);
            }
            self.failed_within = allowed;
        }
        let finished = self.listing.deepen(enough, budget, found, control)?;
        self.lower = self.lower.max(self.listing.lower());
        Ok(finished)
    }
}

impl Stabilizer {
    /// The rows with only their X parts (`kind` 1), their Z parts (2), or both (3).
    fn keeping(&self, kind: usize) -> Result<Matrix> {
        Matrix::build(self.operators.rows(), 2 * self.n, |i, row| {
            for start in bits::ones_of(kind as u64).map(|part| part * self.n) {
                bits::xor_range(row, start, self.operators.row(i), start, self.n);
            }
        })
    }

    /// Of the Pauli row with these ones.
    fn signature(&self, ones: impl Iterator<Item = usize>) -> Vec<u64> {
        let mut signature = vec![0; self.signatures.stride()];
        ones.for_each(|bit| bits::xor(&mut signature, self.signatures.row(bit)));
        signature
    }

    /// Whether the X part of each generator is a stabilizer too, in whatever basis they are given.
    fn is_css(&self, control: &Control) -> Result<bool> {
        let x_parts = self.keeping(1)?;
        for row in 0..self.r {
            if !bits::is_zero(&self.signature(bits::ones(x_parts.row(row)))) {
                return Ok(false);
            }
            control.check()?;
        }
        Ok(true)
    }

    /// For the operators made of these letters. None unless the checks are sparse.
    fn clusters(&self, letters: &[usize]) -> Result<Option<Clusters>> {
        if (0..self.r).any(|row| bits::count(self.operators.row(row)) > HEAVIEST_CHECK) {
            return Ok(None);
        }
        let flipped =
            |bit| bits::ones(self.signatures.row(bit)).take_while(|&check| check < self.r);
        let by_bit = Lists::collect((0..2 * self.n).map(flipped))?;
        Clusters::new(&by_bit, self.r, letters, |qubit| qubit % self.period).map(Some)
    }

    /// The search among the operators whose letters lie within `kind`.
    fn part(&self, kind: usize, control: &Control) -> Result<Part<'_>> {
        let (n, r, paulis) = (self.n, self.r, self.keeping(kind)?);
        let (mut seen, mut rows) =
            (Echelon::new(2 * n, 0, if kind == 3 { 0 } else { n })?, Vec::new());
        for row in 0..paulis.rows() {
            if kind == 3 || seen.insert(&mut paulis.row(row).to_vec()) {
                rows.push(row);
            }
            control.check()?;
        }
        let mut normalizer = Normalizer::zeros(n, n - r, rows.len(), self.period == 1)?;
        for (i, &row) in rows.iter().enumerate() {
            control.check()?;
            normalizer.add_pauli(i, paulis.row(row));
            // A generator has no class, and in a CSS code neither have its parts.
            if row >= r {
                let signature = self.signature(bits::ones(paulis.row(row)));
                bits::ones(&signature)
                    .filter(|&bit| bit >= r)
                    .for_each(|bit| normalizer.flip_class(i, bit - r));
            }
        }
        let letters: Vec<usize> = (1..=3).filter(|letter| letter & !kind == 0).collect();
        Ok(Part {
            code: self,
            listing: Listing::new(normalizer, control)?,
            clusters: self.clusters(&letters)?,
            lower: 1,
            failed_within: 0,
            probes: 0,
        })
    }

    /// Bounds on the distance after about `budget` word operations, and a Pauli row that has the
    /// weight of the upper bound. Neither depends on the threads. Progress counts the work.
    pub fn distance(&self, budget: u64, control: &Control) -> Result<(Distance, Vec<u64>)> {
        let (n, mut found) = (self.n, Lightest::new(self.n));
        let kinds: &[usize] = if self.is_css(control)? { &[1, 2] } else { &[3] };
        let mut parts = Vec::new();
        for &kind in kinds {
            let mut part = self.part(kind, control)?;
            // The first level always runs: it is cheap, and yields a logical operator.
            part.listing.deepen(0, u64::MAX, &mut found, control)?;
            part.lower = part.listing.lower();
            parts.push(part);
        }
        let lower = loop {
            parts.sort_by_key(|part| part.lower);
            let (part, spent) = (&mut parts[0], found.work);
            let lower = part.lower;
            // In a cyclic code each listed operator already stands for n.
            if self.period > 1 && lower < found.weight && spent < budget {
                let next = match part.clusters {
                    Some(_) => spent as f64,
                    None => part.listing.cost_to_reach(lower + 1),
                };
                part.probe(spent.saturating_add(next as u64).min(budget), n, &mut found, control)?;
            }
            if lower >= found.weight || !part.raise(lower, budget, &mut found, control)? {
                break lower.min(found.weight);
            }
        };
        let mut pauli = vec![0; (2 * n).div_ceil(64)];
        for part in 0..2 {
            bits::xor_range(&mut pauli, part * n, &found.operator, part * 64 * n.div_ceil(64), n);
        }
        Ok((Distance { lower, upper: found.weight, work: found.work }, pauli))
    }
}

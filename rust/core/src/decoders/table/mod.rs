//! The answers for the syndromes of the likeliest errors.

mod list;

use super::operators::{Digest, Operators};
use crate::{Control, Result, memory, sort};
use list::{List, Node};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The budget that one listed error takes, unless every error can be listed. A longer list would
/// leave the cache, and save less than it costs.
const BUDGET_PER_ERROR: usize = 16;

/// What the listed errors of one syndrome add up to.
pub(super) struct Entry {
    /// The likeliest error of the heaviest class.
    node: u32,
    /// The probability of that class, and of all classes.
    pub mass: f64,
    total: f64,
}

impl Entry {
    /// `unlisted` is the probability of this syndrome's errors that are not in the list.
    pub(super) fn confidence(&self, unlisted: f64) -> f64 {
        (self.mass / (self.total + unlisted).max(f64::MIN_POSITIVE)).max(f64::MIN_POSITIVE)
    }
}

pub(super) struct Table {
    nodes: Vec<Node>,
    threshold: f64,
    digest: Digest,
    /// By the digest of the syndrome.
    entries: FxHashMap<u64, Entry>,
    has_every_syndrome: bool,
}

struct Listed {
    syndrome: u64,
    class: u64,
    mass: f64,
    node: u32,
}

impl Table {
    pub(super) fn new(operators: &Operators, budget: usize, control: &Control) -> Result<Self> {
        let (n, r) = (operators.n, operators.r);
        // 4^11 errors take a second and 200 MiB to add up.
        let lists_all = 2 * n <= budget.ilog2().min(22) as usize;
        let most =
            if lists_all { 1 << (2 * n) } else { (budget / BUDGET_PER_ERROR).clamp(1, 1 << 22) };
        let List { nodes, masses, threshold } = List::new(&operators.channel, n, most, control)?;

        let digest = Digest::new(r);
        let digests: Vec<u64> = (0..4 * n).map(|at| digest.of(operators.syndrome_at(at))).collect();
        let mut errors = memory::with_capacity(nodes.len())?;
        for (&Node { parent, place }, mass) in nodes.iter().zip(masses) {
            let (syndrome, class) =
                errors.get(parent as usize).map_or((0, 0), |e: &Listed| (e.syndrome, e.class));
            errors.push(Listed {
                syndrome: syndrome ^ digests[usize::from(place)],
                class: class ^ operators.class_at(usize::from(place)),
                mass,
                node: errors.len() as u32,
            });
        }
        errors.retain(|error| error.mass >= threshold);
        let key = |error: &Listed| (error.syndrome, error.class, error.node);
        sort::by(&mut errors, &|a, b| key(a).cmp(&key(b)), control)?;

        let by_syndrome = || errors.chunk_by(|a, b| a.syndrome == b.syndrome);
        let count = by_syndrome().count();
        // A hash table has up to 2.3 places for each entry.
        memory::ensure_room(count * size_of::<(u64, Entry)>() * 5 / 2)?;
        let mut entries = FxHashMap::with_capacity_and_hasher(count, FxBuildHasher);
        for (index, errors) in by_syndrome().enumerate() {
            if index % (1 << 16) == 0 {
                control.check()?;
            }
            let mut entry = Entry { node: 0, mass: -1.0, total: 0.0 };
            for class in errors.chunk_by(|a, b| a.class == b.class) {
                let mass = class.iter().map(|error| error.mass).sum();
                entry.total += mass;
                if mass > entry.mass {
                    let best =
                        class.iter().fold(&class[0], |a, b| if b.mass > a.mass { b } else { a });
                    (entry.node, entry.mass) = (best.node, mass);
                }
            }
            entries.insert(errors[0].syndrome, entry);
        }
        let has_every_syndrome = r < 32 && entries.len() == 1 << r;
        Ok(Self { nodes, threshold, digest, entries, has_every_syndrome })
    }

    /// The probability from which on an error is listed.
    pub(super) fn threshold(&self) -> f64 {
        self.threshold
    }

    pub(super) fn has_every_error(&self) -> bool {
        self.threshold == 0.0
    }

    pub(super) fn has_every_syndrome(&self) -> bool {
        self.has_every_syndrome
    }

    /// If the syndrome is listed, fills `operator` with its correction.
    #[inline(always)]
    pub(super) fn find(
        &self,
        operators: &Operators,
        syndrome: &[u64],
        operator: &mut [u64],
    ) -> Option<&Entry> {
        let entry = self.entries.get(&self.digest.of(syndrome))?;
        let places = || {
            std::iter::successors(Some(entry.node), |&node| Some(self.nodes[node as usize].parent))
                .take_while(|&node| node != 0)
                .map(|node| usize::from(self.nodes[node as usize].place))
        };
        // Digests of long syndromes can clash. If all words but the first agree, so does the first.
        for word in 1..syndrome.len() {
            if places().fold(0, |sum, at| sum ^ operators.syndrome_at(at)[word]) != syndrome[word] {
                return None;
            }
        }
        operator.fill(0);
        places().for_each(|place| operators.add(operator, place));
        Some(entry)
    }
}

//! Tells which solutions of a panel are worth reading, for all its traps at once.
//!
//! Nearly every solution is junk, with three quarters of its trap hit. Two population counts, of hits and of
//! runs, give a ceiling on its probability, and only what passes that is looked at. A bias needs a third
//! count, of the rarer letters, and a hidden state a fourth, of clusters.
//!
//! The ceiling holds for every rotation, so it grants each solution the gain of lying at the *edges*, which are
//! the first and the last qubit of the code. That lets twice as many pass as should. The first panel, in which
//! most searches end, therefore knows its slots at the edges in each rotation, and takes the gain back.
//!
//! The filter may let anything pass: that costs time, and changes no answer.

use super::plan::{MAX_TRAPS, Plan};
use super::trap::Trap;
use crate::channel::Ceiling;
use crate::simd::Vector;
use crate::{Result, bits, memory};

/// The most units of cost in one unit of log probability. With fewer, rounding lets more junk pass.
const FINEST_UNIT: f64 = 64.0;
/// The bytes whose bits are counted at a time, and the highest price. Two such counts at that price fit in a cost.
const COUNTED_BYTES: usize = 8;
const MAX_PRICE: f64 = 511.0;

/// A byte for each trap. The compiler turns each loop over these into vectors.
type Bytes = [u8; MAX_TRAPS];
/// A cost stops growing at the greatest value, which can only let more pass.
type Costs = [u16; MAX_TRAPS];

/// A [`Ceiling`] in integers, rounded so that it is still one. A *cost* is a drop from its base.
#[derive(Clone, Copy)]
struct Prices {
    base: f64,
    unit: f64,
    /// For each hit, run, rare letter, cluster and clean edge.
    each: [u16; 5],
    /// All ones, unless just the rarest letter counts, which has both halves.
    any_common: u8,
}

impl Prices {
    /// For traps of at most `r` slots.
    fn new(ceiling: Ceiling, r: usize) -> Self {
        let Ceiling { base, per_hit, per_run, per_rare, per_cluster, per_clean_edge, .. } = ceiling;
        let terms = [per_hit, per_run, per_rare, per_cluster, per_clean_edge];
        // The errors that are wanted lie up to about `0.7 r` below the base, so a cost must reach further.
        let coarsest = FINEST_UNIT.min(f64::from(u16::MAX) / (r as f64 + FINEST_UNIT));
        let unit = terms.iter().fold(coarsest, |unit, term| unit.min(MAX_PRICE / term.abs()));
        // A term that gains is granted in full, and its price is 0.
        let base = terms.iter().fold(base, |base, term| base + r as f64 * term.max(0.0));
        let each = terms.map(|term| (-term * unit) as u16);
        Self { base, unit, each, any_common: if ceiling.is_rarest { 0 } else { !0 } }
    }

    /// The highest cost of an error with at least this log probability.
    #[inline(always)]
    fn limit(&self, log_probability: f64) -> u16 {
        ((self.base - log_probability) * self.unit + 1.0) as u16
    }
}

/// The bytes from `start` on. Where there are fewer than 64 traps, the last ones hold no meaning.
#[inline(always)]
fn bytes_at(bytes: &[u8], start: usize) -> &Bytes {
    &bytes[start..start + MAX_TRAPS].as_chunks().0[0]
}

/// Adds two counts of each trap to its cost, each at its price.
#[inline(always)]
fn charge(costs: &mut Costs, counts: [Bytes; 2], prices: [u16; 2]) {
    for t in 0..MAX_TRAPS {
        let cost = u16::from(counts[0][t]) * prices[0] + u16::from(counts[1][t]) * prices[1];
        costs[t] = costs[t].saturating_add(cost);
    }
}

/// What the costs need to know of some traps. It sees their first `bytes` bytes, and any hits in later ones
/// are free.
pub(super) struct Filter {
    prices: Prices,
    traps: usize,
    bytes: usize,
    /// For each byte: the slots that follow on the slot before, and those that end a cluster.
    joined: Vec<Bytes>,
    ends: Vec<Bytes>,
    /// The slots at the edges, at `(rotation * bytes + byte) * traps + trap`. Only the first panel has any.
    edges: Vec<u8>,
    /// For each trap, the edges that are clean unless those slots are hit: 2, or 0 if it has unseen slots.
    known_edges: Bytes,
}

impl Filter {
    pub(super) fn new(traps: &[Trap], plan: &Plan, bytes: usize, is_first: bool) -> Result<Self> {
        let (&Plan { n, r, ceiling, .. }, length) = (plan, bytes * traps.len());
        let (cluster_gap, prices) = (ceiling.cluster_gap, Prices::new(ceiling, r));
        let (mut joined, mut ends) = (vec![[0; _]; bytes], vec![[0; _]; bytes]);
        let mut edges =
            memory::filled(0, if is_first { plan.rotations * length + MAX_TRAPS } else { 0 })?;
        let mut known_edges = [0; MAX_TRAPS];
        for (index, Trap { slots, .. }) in traps.iter().enumerate() {
            let qubit = |slot: usize| usize::from(slots[slot % slots.len()].0);
            let gap_after = |slot: usize| (qubit(slot + 1) + n - 1 - qubit(slot)) % n;
            for slot in 0..slots.len().min(8 * bytes) {
                let (at, bit) = (slot / 8 * traps.len() + index, slot % 8);
                joined[slot / 8][index] |= u8::from(slot > 0 && gap_after(slot - 1) == 0) << bit;
                ends[slot / 8][index] |= u8::from(gap_after(slot) >= cluster_gap) << bit;
                for rotation in 0..if is_first { plan.rotations } else { 0 } {
                    let is_edge = (qubit(slot) + plan.places(rotation) + 1) % n <= 1;
                    edges[rotation * length + at] |= u8::from(is_edge) << bit;
                }
            }
            known_edges[index] = if slots.len() <= 8 * bytes { 2 } else { 0 };
        }
        Ok(Self { prices, traps: traps.len(), bytes, joined, ends, edges, known_edges })
    }

    /// The two halves of one byte of each solution, as `panel.rs` lays them out.
    #[inline(always)]
    fn halves<'a>(&self, solutions: &'a [u8], byte: usize) -> [&'a Bytes; 2] {
        let (start, traps) = (2 * byte * self.traps, self.traps.min(MAX_TRAPS));
        let both = &solutions[start..].as_chunks::<{ 2 * MAX_TRAPS }>().0[0];
        [bytes_at(both, 0), bytes_at(both, traps)]
    }

    /// The cost of each trap's solution, in whichever rotation suits it best.
    #[inline(always)]
    fn costs(&self, solutions: &[u8]) -> Costs {
        let Prices { each: [per_hit, per_run, per_rare, per_cluster, _], any_common, .. } =
            self.prices;
        let (mut costs, mut first) = ([0; MAX_TRAPS], 0);
        let (mut before, mut carries): (Bytes, Bytes) = ([0; _], [0; _]);
        while first < self.bytes {
            let part = first..self.bytes.min(first + COUNTED_BYTES);
            first = part.end;
            let (mut hit_counts, mut run_counts): (Bytes, Bytes) = ([0; _], [0; _]);
            for byte in part.clone() {
                let [rare, common] = self.halves(solutions, byte);
                let joined = &self.joined[byte];
                for t in 0..MAX_TRAPS {
                    let hits = rare[t] | common[t];
                    let runs = hits & !((hits << 1 | before[t] >> 7) & joined[t]);
                    hit_counts[t] += hits.count_ones() as u8;
                    run_counts[t] += runs.count_ones() as u8;
                    before[t] = hits;
                }
            }
            charge(&mut costs, [hit_counts, run_counts], [per_hit, per_run]);
            if per_rare == 0 && per_cluster == 0 {
                continue;
            }
            let (mut rare_counts, mut cluster_counts): (Bytes, Bytes) = ([0; _], [0; _]);
            for byte in part {
                let [rare, common] = self.halves(solutions, byte);
                let ends = &self.ends[byte];
                for t in 0..MAX_TRAPS {
                    let (hits, inner) = (rare[t] | common[t], !ends[t]);
                    // Adding ones below an end carries into it just if the cluster has a hit there.
                    let sum = (hits & inner).wrapping_add(inner).wrapping_add(carries[t]);
                    rare_counts[t] += (rare[t] & (common[t] | any_common)).count_ones() as u8;
                    cluster_counts[t] += ((sum | hits) & !inner).count_ones() as u8;
                    carries[t] = (inner & (hits | !sum)) >> 7;
                }
            }
            charge(&mut costs, [rare_counts, cluster_counts], [per_rare, per_cluster]);
        }
        costs
    }

    /// Adds what one rotation costs. If both edges are hit, the run that was counted there is two.
    #[inline(always)]
    fn charge_edges(&self, solutions: &[u8], rotation: usize, costs: &mut Costs) {
        let (mut hit, mut clean, mut cut): (Bytes, Bytes, Bytes) = ([0; _], [0; _], [0; _]);
        for byte in 0..self.bytes {
            let [rare, common] = self.halves(solutions, byte);
            let edges = bytes_at(&self.edges, (rotation * self.bytes + byte) * self.traps);
            for t in 0..MAX_TRAPS {
                hit[t] = hit[t].wrapping_add(((rare[t] | common[t]) & edges[t]).count_ones() as u8);
            }
        }
        for t in 0..MAX_TRAPS {
            (clean[t], cut[t]) =
                (self.known_edges[t].saturating_sub(hit[t]), u8::from(hit[t] == 2));
        }
        charge(costs, [clean, cut], [self.prices.each[4], self.prices.each[1]]);
    }

    /// A bit for each trap whose solution, in this rotation, may have the log probability `floor` or more.
    #[inline(always)]
    pub(super) fn passing<V: Vector>(&self, solutions: &[u8], rotation: usize, floor: f64) -> u64 {
        let (mut costs, limit) = (self.costs(solutions), self.prices.limit(floor));
        if !self.edges.is_empty() {
            self.charge_edges(solutions, rotation, &mut costs);
        }
        let mut flags: Bytes = [0; _];
        (0..MAX_TRAPS).for_each(|t| flags[t] = if costs[t] <= limit { !0 } else { 0 });
        V::load(&flags, 0).top_bits() & bits::low_mask(self.traps)
    }
}

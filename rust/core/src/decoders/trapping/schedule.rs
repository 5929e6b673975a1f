//! Decides how many traps there are, and draws them.

use super::panel::{MAX_TRAPS, Panel};
use super::patterns::{Choice, Patterns};
use super::survey::{Sample, Survey, TINY};
use super::trap::Trap;
use crate::decoders::{ChannelScorer, Geometry};
use crate::{Control, Result, memory, simd};
use libm::log;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;
use std::f64::consts::LN_2;

/// What one unit of budget buys: bytes of traps, and word operations to invert them.
const BYTES: usize = 32;
const SET_UP: usize = 1024;
/// The most bytes of traps at any budget.
const MAX_BYTES: usize = 1 << 30;
/// Traps are drawn until what more could gain is this share of the infidelity, or until the last
/// three quarters of them have gained less than the second share.
const ENOUGH: f64 = 0.004;
const STALLED: f64 = 0.02;

/// What the budget allows.
pub(super) struct Plan {
    n: usize,
    /// Traps in a panel, and the most panels.
    traps: usize,
    panels: usize,
    bytes: usize,
    /// The budget that one solution takes.
    cost: usize,
    /// How many rotations each trap is tried at, and the qubits from one to the next.
    pub rotations: usize,
    pub turn: usize,
    /// The bits of a syndrome that one row of a panel stands for.
    pub digit: usize,
    cluster_gap: usize,
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Plan {
    pub(super) fn new(geometry: &Geometry, cluster_gap: usize, budget: usize) -> Self {
        let (n, r, words) = (geometry.n, geometry.r, geometry.r.div_ceil(64));
        let cost = (r * words / 64).max(1);
        let (solutions, bytes) = (budget / cost, (budget * BYTES).min(MAX_BYTES));
        let affordable = solutions.min(budget * SET_UP / (2 * r * r * words));
        let traps = (MAX_TRAPS / words).min(affordable).max(1);
        // Neighbouring rotations of a long window catch the same errors, so each turn goes about
        // 0.38 of the way round. Those steps stay spread out however soon they stop.
        let order = n / geometry.period;
        let stride = (order * 38 / 100..).find(|&stride| gcd(stride, order) == 1).unwrap_or(1);
        let rotations = order.min(solutions / traps).max(1);
        let panels = (solutions / rotations).min(affordable) / traps;
        // Sums of four rows take 3.75 times the memory, and pay where a panel is used many times.
        let has_room = panels * traps * (words + 1) * 8 * r * 4 <= bytes;
        let digit = if rotations >= 4 && has_room { 4 } else { 1 };
        Self {
            n,
            traps,
            panels,
            bytes,
            cost,
            rotations,
            turn: stride * geometry.period % n,
            digit,
            cluster_gap,
        }
    }

    /// How far an error is rotated down at a rotation.
    #[inline(always)]
    pub(super) fn places(&self, rotation: usize) -> usize {
        rotation * self.turn % self.n
    }

    pub(super) fn panel_cost(&self) -> usize {
        self.traps * self.rotations * self.cost
    }
}

/// A panel, with what is needed to test it on the survey.
struct Drawn {
    panel: Panel,
    /// The pattern of each trap.
    choices: Vec<Choice>,
    /// For each place, a bit for each trap that holds it. The places go round twice.
    holders: Vec<u64>,
}

impl Drawn {
    fn new(
        geometry: &Geometry,
        scorer: &ChannelScorer,
        plan: &Plan,
        patterns: &Patterns,
        seed: usize,
        control: &Control,
    ) -> Result<Self> {
        let mut random = SplitMix64::seed_from_u64(seed as u64);
        let choices: Vec<Choice> = (0..plan.traps).map(|_| patterns.draw(&mut random)).collect();
        let (mut traps, mut holders) = (Vec::new(), vec![0; 4 * plan.n]);
        for (index, &choice) in choices.iter().enumerate() {
            let trap = simd::tuned(
                #[inline(always)]
                || Trap::draw(geometry, scorer.letters, patterns.get(choice), &mut random, control),
            )?;
            for &(qubit, halves) in &trap.slots {
                let [rare, common] = scorer.letters;
                for (needed, letter) in (1..4).zip([rare, common, rare ^ common]) {
                    let holds = halves & needed == needed;
                    holders[4 * usize::from(qubit) + letter] |= u64::from(holds) << index;
                }
            }
            traps.push(trap);
        }
        memory::reserve(&mut holders, 4 * plan.n)?;
        holders.extend_from_within(..);
        let panel = Panel::new(&traps, geometry, scorer.letters, plan.digit, plan.cluster_gap)?;
        Ok(Self { panel, choices, holders })
    }

    /// The first rotation at which some trap holds the error, and the first such trap.
    fn first_catch(&self, sample: &Sample, offsets: &[usize]) -> Option<(usize, usize)> {
        offsets.iter().enumerate().find_map(|(rotation, &offset)| {
            let mut traps = !0 >> (MAX_TRAPS - self.choices.len());
            for places in sample.places.chunks(8) {
                traps =
                    places.iter().fold(traps, |t, &at| t & self.holders[offset + usize::from(at)]);
                if traps == 0 {
                    return None;
                }
            }
            Some((rotation, u64::trailing_zeros(traps) as usize))
        })
    }
}

/// The log probabilities, for one syndrome, of the errors that have not been seen so far, and of
/// those among them that the rest of the search would find.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub log_unseen: f64,
    pub log_findable: f64,
}

pub(super) struct Schedule {
    pub panels: Vec<Panel>,
    /// A *step* tries one panel at one rotation. Entry `i` holds after the table and `i` steps.
    pub outlooks: Vec<Outlook>,
    /// The log probability under which an error is lost among the others of its syndrome.
    pub log_floor: f64,
}

impl Schedule {
    pub(super) fn with_nothing_unseen() -> Self {
        let outlook = Outlook { log_unseen: f64::NEG_INFINITY, log_findable: f64::NEG_INFINITY };
        Self { panels: Vec::new(), outlooks: vec![outlook], log_floor: 0.0 }
    }

    /// Errors of probability `listed` or more need no trap. `crowding` is added to the log of what
    /// each syndrome may still have to find.
    pub(super) fn new(
        geometry: &Geometry,
        scorer: &ChannelScorer,
        plan: &Plan,
        listed: f64,
        budget: usize,
        crowding: f64,
        control: &Control,
    ) -> Result<Self> {
        let Survey { mut samples, best_infidelity, log_floor, hopeless } =
            Survey::new(geometry, scorer, listed, budget, control)?;
        let offsets: Vec<usize> =
            (0..plan.rotations).map(|i| 4 * (plan.n - plan.places(i))).collect();
        let (mut patterns, mut panels, mut bytes) =
            (Patterns::new(scorer, geometry.r), Vec::new(), 0);
        // The probability of the errors that each step is the first to find.
        let mut found = Vec::new();
        // After each number of panels, the infidelity beyond the best possible.
        let mut excess = Vec::new();
        while panels.len() < plan.panels && bytes < plan.bytes {
            let first = panels.len();
            excess.resize(first + 1, samples.iter().map(|sample| sample.useful).sum::<f64>());
            let infidelity = best_infidelity + excess[first];
            let is_enough = first > 0 && excess[first] <= ENOUGH * infidelity;
            if is_enough
                || (first >= 8 && excess[first / 4] - excess[first] <= STALLED * infidelity)
            {
                break;
            }
            let count = (first / 4).clamp(1, 64).min(plan.panels - first);
            let batch = control.map(count, |i| {
                Drawn::new(geometry, scorer, plan, &patterns, first + i, control)
            })?;
            let parts: Vec<&[Sample]> = samples.chunks(256).collect();
            let catches = control.map(parts.len(), |part| {
                let first_catch = |sample: &Sample| {
                    let mut panels = batch.iter().enumerate();
                    panels.find_map(|(i, drawn)| Some((i, drawn.first_catch(sample, &offsets)?)))
                };
                Ok(parts[part].iter().map(first_catch).collect::<Vec<_>>())
            })?;

            memory::reserve(&mut found, count * plan.rotations)?;
            found.resize((first + count) * plan.rotations, 0.0);
            let mut caught = Vec::new();
            let mut catches = catches.into_iter().flatten();
            samples.retain(|sample| {
                let Some(Some((index, (rotation, trap)))) = catches.next() else {
                    return true;
                };
                found[(first + index) * plan.rotations + rotation] += sample.weight;
                caught.push((batch[index].choices[trap], sample.useful / sample.weight));
                false
            });
            patterns.learn(batch.iter().flat_map(|drawn| drawn.choices.iter().copied()), &caught);
            bytes += batch.iter().map(|drawn| drawn.panel.bytes()).sum::<usize>();
            panels.extend(batch.into_iter().map(|drawn| drawn.panel));
        }

        let never = hopeless + samples.iter().map(|sample| sample.weight).sum::<f64>();
        let per_syndrome = |mass: f64| log(mass.max(TINY)) - geometry.r as f64 * LN_2;
        let (mut outlooks, mut ahead) = (memory::with_capacity(found.len() + 1)?, 0.0);
        for mass in found.into_iter().chain([0.0]).rev() {
            ahead += mass;
            // The survey cannot tell that less than this is ahead.
            let findable = ahead + ENOUGH * best_infidelity;
            outlooks.push(Outlook {
                log_unseen: per_syndrome(never + ahead),
                log_findable: per_syndrome(findable) + crowding,
            });
        }
        outlooks.reverse();
        Ok(Self { panels, outlooks, log_floor })
    }
}

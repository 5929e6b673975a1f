//! How many traps the budget allows, and at which rotations each is tried.

use crate::bits::gcd;
use crate::channel::Ceiling;
use crate::decoders::problem::Geometry;
use crate::decoders::tuning::{BYTES, SET_UP};

/// The most traps in a panel: one for each byte of a vector.
pub(super) const MAX_TRAPS: usize = 64;
/// The most bytes of traps at any budget.
const MAX_BYTES: usize = 1 << 30;
/// The first panels serve most searches, so they keep the sums of four rows until they take this many bytes.
/// More would no longer stay in the cache.
const SUMMED_BYTES: usize = 1 << 20;

/// What the budget allows.
pub(super) struct Plan {
    pub n: usize,
    pub r: usize,
    /// Traps in a panel, and the most panels.
    pub traps: usize,
    pub panels: usize,
    pub bytes: usize,
    /// The budget that one solution takes.
    pub cost: usize,
    /// How many rotations each trap is tried at, and the qubits from one to the next.
    pub rotations: usize,
    pub turn: usize,
    /// Whether the budget pays for the sums of four rows in every panel.
    pub pays_for_sums: bool,
    /// What the filter needs of the channel.
    pub ceiling: Ceiling,
}

impl Plan {
    pub(super) fn new(geometry: &Geometry, ceiling: Ceiling, budget: usize) -> Self {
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
        let pays_for_sums = rotations >= 4 && has_room;
        let turn = stride * geometry.period % n;
        Self { n, r, traps, panels, bytes, cost, rotations, turn, pays_for_sums, ceiling }
    }

    /// Whether the panel with this number keeps the sums of four rows.
    pub(super) fn has_sums(&self, number: usize) -> bool {
        // A row has about `r` bits for each trap, and there are four rows for each bit.
        let bytes = self.r * self.traps / 8 * 4 * self.r;
        self.pays_for_sums || (number + 1) * bytes <= SUMMED_BYTES.min(self.bytes / 4)
    }

    /// How far an error is rotated down at a rotation.
    #[inline(always)]
    pub(super) fn places(&self, rotation: usize) -> usize {
        rotation * self.turn % self.n
    }

    pub(super) fn step_cost(&self) -> usize {
        self.traps * self.cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_cyclic_code_tries_each_trap_at_every_rotation_within_the_budget() {
        let geometry = geometry_of(&five_qubit_code());
        let plan = Plan::new(&geometry, Default::default(), 1000);
        assert_eq!((plan.traps, plan.rotations, plan.panels, plan.step_cost()), (64, 5, 3, 64));
        let mut places: Vec<usize> = (0..5).map(|rotation| plan.places(rotation)).collect();
        places.sort_unstable();
        assert_eq!(places, [0, 1, 2, 3, 4]);
        assert_eq!(Plan::new(&geometry, Default::default(), 0).panels, 0);
    }

    #[test]
    fn the_first_panels_keep_their_sums() {
        let plan = Plan::new(&geometry_of(&repetition_code(33)), Default::default(), 1 << 22);
        // Each has 128 sums of 256 bytes.
        assert_eq!([0, 31, 32].map(|number| plan.has_sums(number)), [true, true, false]);
    }

    #[test]
    fn a_code_with_no_symmetry_has_one_rotation() {
        let geometry = geometry_of(&code(&["ZZI"], &["XXI", "IIX", "ZII", "IIZ"]));
        let plan = Plan::new(&geometry, Default::default(), 1000);
        assert_eq!((plan.rotations, plan.panels), (1, 15));
    }
}

//! A trap made for one shot, from an order of the places.
//!
//! Places join the trap in that order, for as long as they add to the span. Each one that does not
//! has the syndrome of some operator in the trap, and together they make a *dependence*: an operator
//! of zero syndrome. Multiplying a solution by one gives another solution.

use crate::decoders::problem::Geometry;
use crate::gf2::Solver;
use crate::{Result, bits, memory, simd};

pub(super) struct Elimination {
    solver: Solver,
    /// A syndrome, and then an operator.
    row: Vec<u64>,
    pub(super) dependences: Vec<u64>,
    /// For each qubit, where its first dependence is, if it has one.
    firsts: Vec<Option<usize>>,
}

impl Elimination {
    pub(super) fn new(geometry: &Geometry) -> Result<Self> {
        let solver = Solver::new(geometry.r, geometry.length())?;
        // At most 3n - r dependences arise.
        let most = (3 * geometry.n - geometry.r) * geometry.length();
        Ok(Self {
            row: vec![0; solver.head() + geometry.length()],
            solver,
            dependences: memory::with_capacity(most)?,
            firsts: vec![None; geometry.n],
        })
    }

    /// `order` has two places of each qubit.
    pub(super) fn run(&mut self, geometry: &Geometry, order: impl Iterator<Item = usize>) {
        let Self { solver, row, dependences, firsts } = self;
        let head = solver.head();
        solver.clear();
        dependences.clear();
        firsts.fill(None);
        simd::tuned!({
            for place in order {
                row[..head].copy_from_slice(geometry.syndrome_at(place));
                row[head..].fill(0);
                geometry.add(&mut row[head..], place);
                if solver.insert(row) {
                    continue;
                }
                let at = dependences.len();
                dependences.extend_from_slice(&row[head..]);
                // A qubit with two dependences has a third, for its third letter.
                if let Some(first) = firsts[place / 4].replace(at) {
                    bits::xor(&mut row[head..], &dependences[first..]);
                    dependences.extend_from_slice(&row[head..]);
                }
            }
        });
    }

    /// Fills `operator` with the solution in the trap.
    pub(super) fn solve(&mut self, syndrome: &[u64], operator: &mut [u64]) {
        let head = self.solver.head();
        self.row[..head].copy_from_slice(syndrome);
        self.row[head..].fill(0);
        self.solver.reduce(&mut self.row);
        operator.copy_from_slice(&self.row[head..]);
    }

    /// Operators that make all those of the trap. `r` is the length of a syndrome.
    pub(super) fn trap(&self, r: usize) -> impl Iterator<Item = &[u64]> {
        (0..r).map(|bit| self.solver.tail(bit))
    }

    pub(super) fn dependences(&self) -> std::slice::ChunksExact<'_, u64> {
        self.dependences.chunks_exact(self.row.len() - self.solver.head())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn the_first_places_make_the_trap_and_the_others_make_dependences() {
        let geometry = geometry_of(&five_qubit_code());
        let mut elimination = Elimination::new(&geometry).unwrap();
        let mut solution = vec![0; geometry.length()];
        for (qubits, expected) in [([2, 3, 0, 1, 4], "IIXII"), ([0, 1, 2, 3, 4], "XYIII")] {
            elimination.run(&geometry, qubits.iter().flat_map(|q| [4 * q + 1, 4 * q + 2]));
            elimination.solve(&[geometry.syndrome("IIXII")], &mut solution);
            assert_eq!(solution, geometry.operator(expected));
        }
        // Each of the three qubits outside the trap has one for X, Z and Y.
        let found: Vec<String> = elimination.dependences().map(|d| geometry.text(d)).collect();
        assert_eq!(
            (found.len(), &found[..3]),
            (9, &["XYXII", "ZXZII", "YZYII"].map(String::from)[..])
        );
        assert!(found.iter().all(|dependence| geometry.syndrome(dependence) == 0));
    }
}

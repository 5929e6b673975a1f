//! Ordered statistics: solves the syndrome on the qubits that are likeliest to be hit.
//!
//! Places join a trap in their order, for as long as they add to the span. Each one that does not has the
//! syndrome of some operator in the trap, and together they make a *dependence*: an operator of zero
//! syndrome. Multiplying a solution by one gives another solution.
//!
//! In the five-qubit code, say that `IIXII` has happened and the qubits 0 and 1 are ranked first. The
//! solution on those is `XYIII`. The X on qubit 2 gives the dependence `XYXII`, and multiplying by it
//! leaves `IIXII`, which is likelier.

use crate::decoders::problem::{Geometry, Shot, likeliest};
use crate::gf2::Solver;
use crate::{Result, bits, memory, simd};

/// For a word of qubits: where a trap lacks an X part, a Z part, and a letter other than Y.
pub(super) type Lacks = [u64; 3];

/// The letters that a solution has outside its trap. A long run of one letter fits in no trap without them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Centre {
    Identity,
    /// Those of the pool's answer, which also come first in the trap whatever their weights.
    Answer,
    Likeliest,
}

#[derive(Default)]
pub(super) struct Ordered {
    /// Two places of each qubit, by falling priority.
    order: Vec<(f64, u16)>,
    solver: Option<Solver>,
    /// For each qubit, where its first dependence is, if it has one.
    firsts: Vec<Option<usize>>,
    trap: Vec<Lacks>,
    /// A syndrome, and then an operator that has it.
    row: Vec<u64>,
    /// The latest solution, and all its dependences, one after the other.
    pub solution: Vec<u64>,
    pub dependences: Vec<u64>,
}

/// The indices of three weights, from the greatest down.
#[inline(always)]
pub(super) fn ranked(weights: [f64; 3]) -> [usize; 3] {
    let mut order = [0, 1, 2];
    for at in [0, 1, 0] {
        if weights[order[at]] < weights[order[at + 1]] {
            order.swap(at, at + 1);
        }
    }
    order
}

impl Ordered {
    /// Ranks the places by the weights of the four letters on each qubit, and solves the shot's syndrome.
    pub(super) fn solve(
        &mut self,
        shot: &Shot,
        mut weights_of: impl FnMut(usize) -> [f64; 4],
        centre: Centre,
    ) -> Result<()> {
        let (geometry, head) = (&*shot.geometry, shot.syndrome.len());
        let answer = shot.pool.answer().filter(|_| centre == Centre::Answer);
        self.solution.clone_from(&shot.syndrome);
        self.solution.resize(head + geometry.length(), 0);
        self.order.clear();
        for qubit in geometry.kept_qubits() {
            let mut own = weights_of(qubit);
            let total = own.iter().sum::<f64>();
            answer.inspect(|error| own[geometry.letter(error, qubit)] += total);
            if centre == Centre::Likeliest || answer.is_some() {
                geometry.add_to_row(&mut self.solution, 4 * qubit + likeliest(own));
            }
            // Any hit needs the qubit's likeliest letter in the trap. Another letter needs a second place.
            let [first, second, third] = ranked([own[1], own[2], own[3]]).map(|l| l + 1);
            let need = |weight: f64, letter: usize| (weight / total, (4 * qubit + letter) as u16);
            let rest = own[second] + own[third];
            self.order.extend([need(own[first] + rest, first), need(rest, second)]);
        }
        self.order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        self.eliminate(geometry)?;
        self.solver.iter().for_each(|solver| solver.reduce(&mut self.solution));
        self.solution.drain(..head);
        Ok(())
    }

    /// Finds the dependences for an order of the qubits.
    pub(super) fn in_order(&mut self, geometry: &Geometry, qubits: &[usize]) -> Result<()> {
        self.order =
            qubits.iter().flat_map(|q| [1, 2].map(|l| (0.0, (4 * q + l) as u16))).collect();
        self.eliminate(geometry)
    }

    fn eliminate(&mut self, geometry: &Geometry) -> Result<()> {
        let Self { order, solver, firsts, row, dependences, .. } = self;
        let (head, length) = (geometry.r.div_ceil(64), geometry.length());
        let solver = memory::made_once(solver, || Solver::new(geometry.r, length))?;
        solver.clear();
        dependences.clear();
        memory::reserve(dependences, (3 * geometry.n - geometry.r) * length)?;
        firsts.clear();
        firsts.resize(geometry.n, None);
        row.resize(head + length, 0);
        simd::tuned!(for place in order.iter().map(|&(_, place)| usize::from(place)) {
            row.fill(0);
            geometry.add_to_row(row, place);
            if !solver.insert(row) {
                let at = dependences.len();
                dependences.extend_from_slice(&row[head..]);
                // A qubit with two dependences has a third, for its third letter.
                if let Some(first) = firsts[place / 4].replace(at) {
                    bits::xor(&mut row[head..], &dependences[first..]);
                    dependences.extend_from_slice(&row[head..]);
                }
            }
        });
        Ok(())
    }

    /// What the latest trap lacks.
    #[inline(always)]
    pub(super) fn trap(&mut self, geometry: &Geometry) -> &[Lacks] {
        self.trap.clear();
        self.trap.extend((0..geometry.n.div_ceil(64)).map(|word| {
            let operators =
                self.solver.iter().flat_map(|own| (0..geometry.r).map(|bit| own.tail(bit)));
            let parts = operators.map(|own| [own[word], own[own.len() / 2 + word]]);
            parts.fold([!0; 3], |lacks, [x, z]| [lacks[0] & !x, lacks[1] & !z, lacks[2] & !(x ^ z)])
        }));
        &self.trap
    }
}

#[test]
fn the_likeliest_places_make_the_trap_and_the_others_make_dependences() {
    use crate::decoders::examples::*;
    let (mut shot, mut ordered) = (shot(&five_qubit_code(), "IIXII", 0.1, 0.0), Ordered::default());
    // Z on all five qubits has no syndrome, so Y with Z on the others is a solution too.
    ordered.solve(&shot, |q| [0.0, 0.0, 0.9, f64::from(q == 2)], Centre::Likeliest).unwrap();
    assert_eq!(ordered.solution, shot.geometry.operator("ZZYZZ"));
    shot.offer_operator();
    for (centre, expected) in [(Centre::Answer, "IIXII"), (Centre::Identity, "XYIII")] {
        ordered.solve(&shot, |qubit| evenly(0.5 / (1 << qubit) as f64), centre).unwrap();
        assert_eq!(ordered.solution, shot.geometry.operator(expected));
    }
    assert_eq!(ordered.trap(&shot.geometry), [[!0b11; 3]]);
    // Each of the three qubits outside the trap has one for X, Z and Y.
    let found = Vec::from_iter(ordered.dependences.chunks(3).map(|own| shot.geometry.text(own)));
    assert!(found.len() == 9 && found[..3] == ["XYXII", "ZXZII", "YZYII"]);
    assert!(found.iter().all(|dependence| shot.geometry.syndrome(dependence) == 0));
}

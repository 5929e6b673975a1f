//! Finds a code's *light* operators: stabilizers and logical operators of a weight at which a random
//! code of the same size would have less than one.

use super::ordered::Ordered;
use crate::decoders::draws::Draws;
use crate::decoders::problem::Geometry;
use crate::gf2::{Matrix, Solver};
use crate::quantum::Stabilizer;
use crate::{Control, Result, bits, memory};
use rustc_hash::FxHashSet;

/// One operator sets a code apart if a random code has one as light with probability 2^-RARITY.
const RARITY: f64 = 10.0;
/// A heavier check says next to nothing about any one of its qubits.
const MAX_WEIGHT: usize = 32;

/// It is empty if the code looks like a random one.
#[derive(Default)]
pub(crate) struct Light {
    /// Independent, and as light as were found.
    pub stabilizers: Vec<Vec<u64>>,
    /// Products of those, which are no heavier than the heaviest.
    pub dependent: Vec<Vec<u64>>,
    pub logicals: Vec<Vec<u64>>,
    /// Whether the stabilizers span half of all, or more.
    pub is_sparse: bool,
}

/// The greatest weight of which there are at most `2^bits` operators.
fn greatest_weight(n: usize, bits: f64) -> usize {
    let mut log_count = 0.0;
    let is_heavy = |&weight: &usize| {
        log_count += libm::log2(3.0 * (n - weight) as f64 / (weight + 1) as f64);
        log_count > bits
    };
    (0..n.min(MAX_WEIGHT)).find(is_heavy).unwrap_or(n.min(MAX_WEIGHT))
}

impl Light {
    /// Looks among the generators and the `given` stabilizers, and among the dependences that `rounds` random
    /// orders of the qubits show. That finds a sparse code however its generators were mixed.
    pub(crate) fn new(
        code: &Stabilizer,
        geometry: &Geometry,
        given: &Matrix,
        rounds: usize,
        control: &Control,
    ) -> Result<Self> {
        let (n, heaviest) = (code.n, greatest_weight(code.n, code.r as f64));
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut keep = |operator: &[u64]| {
            let is_new = (1..=heaviest).contains(&geometry.weight(operator))
                && seen.insert(operator.to_vec());
            found.extend(is_new.then(|| operator.to_vec()));
            is_new
        };
        let mut operator = vec![0; geometry.length()];
        let generators = (0..code.r).map(|row| code.operators.row(row));
        for row in
            generators.chain((0..given.rows()).map(|row| given.row(row))).filter(|_| rounds > 0)
        {
            geometry.read(bits::as_bytes(row), &mut operator);
            keep(&operator);
        }
        let (mut ordered, mut random) = (Ordered::default(), Draws::new(0));
        let mut qubits: Vec<usize> = (0..n).collect();
        // Rotations stop after this many, so that a code with very many is not slow to set up.
        let mut rotations_left = 16 * n;
        for _ in 0..rounds {
            // A round keeps up to 3n dependences and their rotations, twice each.
            memory::ensure_room(2 * (3 * n + rotations_left) * size_of_val(&operator[..]))?;
            ordered.in_order(geometry, &qubits)?;
            for dependence in ordered.dependences.chunks(geometry.length()) {
                if keep(dependence) {
                    for rotated in geometry.rotations(dependence).take(rotations_left) {
                        keep(&rotated);
                        rotations_left -= 1;
                    }
                }
            }
            random.shuffle(&mut qubits);
            control.check()?;
        }

        found.sort_by_key(|operator| geometry.weight(operator));
        let rare = greatest_weight(n, code.r as f64 - RARITY);
        let has_rare = found.first().is_some_and(|lightest| geometry.weight(lightest) <= rare);
        let (stabilizers, mut logicals): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|operator| geometry.class(operator) == 0);
        let mut span = Solver::new(64 * (geometry.length() - 1), 0)?;
        let is_new =
            |operator: &Vec<u64>| span.insert(&mut operator[..operator.len() - 1].to_vec());
        let (stabilizers, mut dependent): (Vec<_>, Vec<_>) =
            stabilizers.into_iter().partition(is_new);
        let heaviest = stabilizers.last().map_or(0, |operator| geometry.weight(operator));
        dependent.retain(|operator| geometry.weight(operator) <= heaviest);
        logicals.truncate(3 * n);
        let is_sparse = 2 * stabilizers.len() >= code.r;
        Ok(if is_sparse || has_rare {
            Self { stabilizers, dependent, logicals, is_sparse }
        } else {
            Self::default()
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.stabilizers.len() + self.logicals.len() == 0
    }

    /// The stabilizers and then the logical operators, one after the other.
    pub(super) fn operators(&self) -> Result<Vec<u64>> {
        let operators = self.stabilizers.iter().chain(&self.logicals);
        memory::ensure_room(2 * operators.clone().map(|own| size_of_val(&own[..])).sum::<usize>())?;
        Ok(operators.flatten().copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn weights_are_counted_by_their_operators() {
        // Five qubits have 15 operators of weight 1, 90 of weight 2, and 270 of weight 3.
        assert_eq!([3.0, 4.0, 7.0, 20.0].map(|bits| greatest_weight(5, bits)), [0, 1, 2, 5]);
    }

    #[test]
    fn a_repetition_code_is_sparse_and_has_a_light_logical_on_each_qubit() {
        let code = repetition_code(12);
        let geometry = geometry_of(&code);
        let light = Light::new(&code, &geometry, &Matrix::EMPTY, 1, &Control::new(1)).unwrap();
        let weights = |operators: &[Vec<u64>]| {
            operators.iter().map(|o| geometry.weight(o)).collect::<Vec<_>>()
        };
        assert!(light.is_sparse);
        assert_eq!(weights(&light.stabilizers), [2; 11]);
        assert_eq!(weights(&light.logicals)[..12], [1; 12]);
    }

    #[test]
    fn the_five_qubit_code_has_no_light_operator() {
        let code = five_qubit_code();
        assert!(
            Light::new(&code, &geometry_of(&code), &Matrix::EMPTY, 8, &Control::new(1))
                .unwrap()
                .is_empty()
        );
    }
}

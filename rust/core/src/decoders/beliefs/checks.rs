//! The checks on which beliefs are propagated.

use crate::batch::RowMap;
use crate::decoders::problem::Geometry;
use crate::decoders::search::Light;
use crate::decoders::tuning::{DEFAULT_BUDGET, LIGHT_ROUNDS, ROUND_BASE};
use crate::gf2::{LinearMap, Lists, Matrix, Solver};
use crate::quantum::{Sparse, Stabilizer};
use crate::{Control, Result, bits};
use std::sync::Arc;

#[derive(Clone)]
pub struct LightChecks {
    pub(super) code: Arc<Sparse>,
    /// Maps a syndrome, against the generators that the caller knows, to the value of every check.
    pub(super) values: Arc<dyn RowMap>,
}

impl LightChecks {
    /// The generators of a sparse code, as they are.
    pub fn of_sparse(code: &Arc<Sparse>) -> Self {
        Self { code: code.clone(), values: Arc::new(code.spread()) }
    }

    /// The lightest checks of a code, however its generators were mixed. There are none unless light stabilizers
    /// span half of all, or more. `given` has further stabilizers that may be light.
    ///
    /// A dependent check helps too, unless it has another's letters on two qubits and so makes a cycle of length 4.
    /// Without its dependent checks, a toric or a bicycle code has some qubits that too few checks see.
    pub fn of_dense(code: &Stabilizer, given: &Matrix, control: &Control) -> Result<Option<Self>> {
        let (n, geometry) = (code.n, Geometry::new(code, control)?);
        let rounds = (8 * DEFAULT_BUDGET / (n * (ROUND_BASE + code.r))).clamp(2, LIGHT_ROUNDS);
        let light = Light::new(code, &geometry, given, rounds, control)?;
        if !light.is_sparse {
            return Ok(None);
        }
        let words = geometry.length() - 1;
        let (mut span, mut checks) = (Solver::new(64 * words, 0)?, Vec::new());
        let operators = geometry.operators_of(code);
        let generators = operators.chunks(geometry.length()).take(code.r);
        for check in light.stabilizers.iter().map(Vec::as_slice).chain(generators) {
            checks.extend(span.insert(&mut check[..words].to_vec()).then_some(check));
            control.check()?;
        }
        for check in &light.dependent {
            let is_apart = |other: &&[u64]| {
                let is_shared = |&place: &usize| geometry.letter(other, place / 4) == place % 4;
                geometry.places(check).filter(is_shared).count() <= 1
            };
            if checks.len() < 2 * code.r && checks.iter().all(is_apart) {
                checks.push(check);
            }
            control.check()?;
        }

        let in_row = |bit: usize| if bit < 32 * words { bit } else { bit - 32 * words + n };
        let lists =
            Lists::collect(checks.iter().map(|check| bits::ones(&check[..words]).map(in_row)))?;
        let sparse = Arc::new(Sparse::new(lists, n, control)?);
        let (syndromes, mut error) =
            (sparse.syndromes(true)?, vec![0; geometry.pure_errors.words()]);
        let values = Matrix::build(code.r, checks.len(), |bit, values| {
            let mut syndrome = vec![0; code.r.div_ceil(8)];
            bits::flip_packed(&mut syndrome, bit);
            geometry.pure_errors.apply(&syndrome, &mut error);
            syndromes.map(&error, values);
        })?;
        Ok(Some(Self { code: sparse, values: Arc::new(LinearMap::new(&values)?) }))
    }
}

#[test]
fn a_sparse_code_keeps_a_dependent_check_and_a_dense_one_gets_none() {
    use crate::decoders::examples::*;
    // Each generator joins qubit 0 to another. The product of the first two is given as well.
    let generators = Vec::from_iter(
        (1..12).map(|last| format!("Z{}Z{}", "I".repeat(last - 1), "I".repeat(11 - last))),
    );
    let logicals = ["X".repeat(12), format!("Z{}", "I".repeat(11))];
    let star =
        code(&Vec::from_iter(generators.iter().map(String::as_str)), &[&logicals[0], &logicals[1]]);
    let none = Matrix::EMPTY;
    let given = Matrix::from_packed(&[0, 0b110_0000, 0], 24).unwrap();
    let checks = LightChecks::of_dense(&star, &given, &Control::new(1)).unwrap().unwrap();
    assert!(checks.code.generators.len() == 12 && checks.code.generators.longest() == 2);
    // X on qubit 1 flips the first generator, and so each check that acts there.
    let flipped = checks.code.flips.get(1).fold(0, |sum, check| sum | 1 << check);
    assert_eq!(mapped(&*checks.values, 1).0, flipped);
    assert!(LightChecks::of_dense(&random_code(12, 1), &none, &Control::new(1)).unwrap().is_none());
}

//! Small sparse codes for the unit tests.

use super::LightChecks;
use super::graph::Graph;
pub(super) use crate::Control;
pub(super) use crate::decoders::examples::markov;
use crate::gf2::Lists;
pub(super) use crate::quantum::Sparse;
use std::sync::Arc;

/// Check `i` is Z on the qubits `i` and `i + 1`, so it sees their X flips.
pub(super) fn path(n: usize) -> Sparse {
    let pairs = Lists::collect((0..n - 1).map(|i| [n + i, n + i + 1])).unwrap();
    Sparse::new(pairs, n, &Control::new(1)).unwrap()
}

/// A [[184,50]] code of distance 10.
pub(super) fn quasi_cyclic() -> Sparse {
    const POWERS: [[usize; 8]; 6] = [
        [0, 0, 0, 0, 0, 0, 0, 0],
        [0, 6, 15, 7, 20, 2, 16, 13],
        [0, 5, 12, 11, 21, 9, 18, 3],
        [0, 9, 22, 13, 0, 9, 22, 13],
        [0, 4, 3, 20, 20, 0, 4, 3],
        [0, 21, 2, 8, 21, 2, 8, 0],
    ];
    let check = |row: usize| {
        let (powers, half) = (POWERS[row / 23], 184 * (row / 69));
        // Multiplying by 77 shuffles the qubits.
        (0..8).map(move |column| half + (23 * column + (row + powers[column]) % 23) * 77 % 184)
    };
    Sparse::new(Lists::collect((0..138).map(check)).unwrap(), 184, &Control::new(1)).unwrap()
}

pub(super) fn graph_of(code: Sparse) -> Graph {
    Graph::new(code.into(), 1, &Control::new(1)).unwrap()
}

pub(super) fn checks_of(code: Sparse) -> LightChecks {
    LightChecks::of_sparse(&Arc::new(code))
}

impl Graph {
    /// The error with these flips, and its syndrome.
    pub(super) fn error(&self, flips: &[usize]) -> [Vec<u64>; 2] {
        let (mut error, mut syndrome) =
            (vec![0; self.length()], vec![0; self.checks().div_ceil(64)]);
        flips.iter().for_each(|&flip| self.add(&mut error, flip));
        self.add_syndrome(&mut syndrome, flips.iter().copied());
        [error, syndrome]
    }
}

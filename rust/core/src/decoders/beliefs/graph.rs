//! The checks of a sparse code, or of some interleaved copies of one, as a graph.
//!
//! The flips are laid out as in `geometry.rs`: the X flips, and then the Z flips. A check reads one binary *variable*
//! from each of its qubits. Z reads the X flip, and X reads the Z flip. Y reads their sum, which is a third variable.
//! Only the noise ties the variables of a qubit together.

use super::tanner::Tanner;
use crate::decoders::draws::Draws;
use crate::decoders::problem::Digest;
use crate::quantum::{Sparse, partner};
use crate::{Control, Result, bits, memory};
use std::ops::Deref;
use std::sync::Arc;

pub(super) struct Graph {
    tanner: Tanner,
    /// One block.
    pub code: Arc<Sparse>,
    pub n: usize,
    /// The number of a qubit's Z flip is this much above that of its X flip, and likewise the sum.
    pub stride: usize,
    /// Whether any check has a Y.
    pub has_sums: bool,
    /// The number of independent checks.
    pub rank: usize,
    /// The share of the checks that each of X, Z and Y can flip.
    pub flipped_by: [f64; 3],
    pub depth: usize,
}

impl Deref for Graph {
    type Target = Tanner;

    #[inline(always)]
    fn deref(&self) -> &Tanner {
        &self.tanner
    }
}

impl Graph {
    pub(super) fn new(code: Arc<Sparse>, depth: usize, control: &Control) -> Result<Self> {
        let (n, stride) = (code.n * depth, (code.n * depth).next_multiple_of(64));
        let tanner = Tanner { classes: memory::filled(0, 2 * stride)?, ..Tanner::default() };
        let (rank, flipped_by) = (code.basis().len() * depth, [0.0; 3]);
        let mut graph = Self {
            tanner,
            code: code.clone(),
            n,
            stride,
            has_sums: false,
            rank,
            flipped_by,
            depth,
        };
        for (check, block) in (0..code.generators.len() * depth).map(|at| (at / depth, at % depth))
        {
            let seen =
                code.generators.get(check).map(|bit| graph.flip(partner(bit, code.n), block));
            let mut seen = Vec::from_iter(seen);
            seen.sort_by_key(|flip| flip % stride);
            let variable =
                |own: &[usize]| if own.len() == 1 { own[0] } else { 2 * stride + own[0] % stride };
            graph
                .tanner
                .edges
                .push(seen.chunk_by(|a, b| a % stride == b % stride).map(variable))?;
            graph.tanner.rows.push(seen)?;
        }
        graph.has_sums = graph.edges != graph.rows;
        let readers = graph.edges.transposed(3 * stride)?;
        let is_read = |variable: usize| readers.get(variable).len() > 0;
        let trios =
            (0..2 * stride).map(|flip| [flip, partner(flip, stride), 2 * stride + flip % stride]);
        graph.tanner.unread.extend(trios.filter(|trio| trio.map(is_read) == [false, true, true]));
        graph.tanner.variables = (2 + usize::from(graph.has_sums)) * stride;
        graph.tanner.columns = graph.rows.transposed(2 * stride)?;
        // X flips the checks that read an X flip or a sum, and so on.
        graph.flipped_by = [1, 0, 2].map(|blind| {
            let is_flipped =
                |&check: &usize| graph.edges.get(check).any(|own| own / stride != blind);
            (0..graph.checks()).filter(is_flipped).count() as f64 / graph.checks() as f64
        });

        // The first block keeps its digests, and each other block maps them by a random matrix of its own.
        let mut random = Draws::new(1);
        let mut key = |at: usize| if at < 64 { 1 << at } else { random.word() };
        let keys = Vec::from_iter((0..64 * depth).map(&mut key));
        let (digest, mut class) =
            (Digest::new(code.class_bits()), vec![0; code.class_bits().div_ceil(64)]);
        for bit in 0..2 * code.n {
            class.fill(0);
            code.add_class(&mut class, bit);
            let own = digest.of(&class);
            for (block, keys) in keys.chunks(64).enumerate() {
                let flip = graph.flip(bit, block);
                graph.tanner.classes[flip] = bits::ones_of(own).fold(0, |sum, at| sum ^ keys[at]);
            }
            control.check()?;
        }
        Ok(graph)
    }

    /// The flip for one bit of a block's Pauli row.
    pub(super) fn flip(&self, bit: usize, block: usize) -> usize {
        let m = self.n / self.depth;
        bit / m * self.stride + bit % m * self.depth + block
    }

    /// The flip of the other kind on the same qubit.
    #[inline(always)]
    pub(super) fn partner(&self, flip: usize) -> usize {
        partner(flip, self.stride)
    }

    /// Multiplies an error by the stabilizer of a check.
    #[inline(always)]
    pub(super) fn add_stabilizer(&self, error: &mut [u64], check: usize) {
        self.rows.get(check).for_each(|flip| bits::flip(error, self.partner(flip)));
    }

    /// The block of some flips of one block, and their class in full.
    pub(super) fn whole_class(&self, flips: impl Iterator<Item = usize>) -> (usize, Vec<u64>) {
        let (mut block, mut class) = (0, vec![0; self.code.class_bits().div_ceil(64)]);
        for (half, qubit) in flips.map(|flip| (flip / self.stride, flip % self.stride)) {
            self.code.add_class(&mut class, half * self.code.n + qubit / self.depth);
            block = qubit % self.depth;
        }
        (block, class)
    }

    /// Adds flips to an error that mend its `failing` checks, however unlikely that makes it.
    #[inline(always)]
    pub(super) fn complete(&self, error: &mut [u64], failing: &[u64]) {
        let mut own = vec![0; self.code.generators.len().div_ceil(64)];
        for block in 0..self.depth {
            own.fill(0);
            let checks = bits::ones(failing).filter(|check| check % self.depth == block);
            checks.for_each(|check| bits::flip(&mut own, check / self.depth));
            if !bits::is_zero(&own) {
                self.code.pure_error(&own).for_each(|bit| self.add(error, self.flip(bit, block)));
            }
        }
    }
}

#[test]
fn a_y_reads_a_third_variable_and_each_block_has_its_own_classes() {
    let graph = Graph::new(Sparse::of(&["XYZ"]).into(), 2, &Control::new(1)).unwrap();
    // Block 1 has the qubits 1, 3 and 5.
    assert_eq!(Vec::from_iter(graph.edges.get(1)), [64 + 1, 128 + 3, 5]);
    assert_eq!(Vec::from_iter(graph.rows.get(1)), [64 + 1, 64 + 3, 3, 5]);
    let [mut error, _] = graph.error(&[]);
    graph.add_stabilizer(&mut error, 1);
    assert_eq!(graph.error(&Vec::from_iter(graph.flips(&error))), [error, vec![0]]);
    // X on the first qubit of a block is a logical operator.
    assert!([&[0][..], &[1], &[0, 1]].iter().all(|own| graph.class_of(own.iter().copied()) != 0));
}

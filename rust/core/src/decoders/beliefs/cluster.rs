//! Gaussian elimination on a few flips of a large graph, in time that does not depend on the graph's size.
//!
//! A *cluster* is some flips and all the checks that see them, each numbered as it comes. It is *solved* once
//! some of its flips explain all its failing checks. A row's pivot is its newest check, so a flip that brings a new
//! check needs no elimination at all. On a path of checks a, b, c, of which a and c fail, the flip ab leaves c
//! unknown and a failing. The flip bc then brings c, and the two together solve the cluster.

use super::tanner::Tanner;
use crate::{Result, bits, memory};

const OUTSIDE: u32 = u32::MAX;

/// A sum of flips of the cluster, and the checks that it flips.
#[derive(Clone, Default)]
struct Sum {
    checks: Vec<u64>,
    flips: Vec<u64>,
}

pub(super) struct Cluster {
    pub checks: Vec<usize>,
    pub flips: Vec<usize>,
    /// For each check of the graph, its number in the cluster.
    numbers: Vec<u32>,
    /// For each check of the cluster, where the row with that pivot is in `rows`, and the words of its flips.
    pivots: Vec<Option<(usize, usize)>>,
    rows: Vec<u64>,
    /// The flips that are chosen so far, with the checks that they leave failing. And the latest flip's row.
    left: Sum,
    latest: Sum,
}

impl Sum {
    /// Adds rows until the newest check has none, and returns that check.
    #[inline(always)]
    fn reduce(&mut self, pivots: &[Option<(usize, usize)>], rows: &[u64]) -> Option<usize> {
        let mut words = self.checks.len();
        loop {
            let newest = bits::length(&self.checks[..words]).checked_sub(1)?;
            let Some((start, flips)) = pivots[newest] else { return Some(newest) };
            words = newest / 64 + 1;
            bits::xor(&mut self.checks[..words], &rows[start..][..words]);
            bits::xor(&mut self.flips[..flips], &rows[start + words..][..flips]);
        }
    }
}

impl Cluster {
    pub(super) fn new(graph: &Tanner) -> Result<Self> {
        let (checks, flips, pivots, rows, left, latest) = Default::default();
        Ok(Self {
            numbers: memory::filled(OUTSIDE, graph.checks())?,
            checks,
            flips,
            pivots,
            rows,
            left,
            latest,
        })
    }

    pub(super) fn clear(&mut self) {
        self.checks.drain(..).for_each(|check| self.numbers[check] = OUTSIDE);
        self.flips.clear();
        self.pivots.clear();
        self.rows.clear();
        self.left.checks.clear();
        self.left.flips.clear();
    }

    #[inline(always)]
    pub(super) fn has(&self, check: usize) -> bool {
        self.numbers[check] != OUTSIDE
    }

    /// Takes in a check. `failing` has a bit for each check of the graph.
    #[inline(always)]
    pub(super) fn add_check(&mut self, check: usize, failing: &[u64]) {
        if !self.has(check) {
            let number = self.checks.len();
            self.numbers[check] = number as u32;
            self.checks.push(check);
            self.pivots.push(None);
            self.left.checks.resize(number / 64 + 1, 0);
            self.left.checks[number / 64] ^= u64::from(bits::get(failing, check)) << (number % 64);
        }
    }

    /// Takes in a flip and its checks. Returns false if it is a sum of earlier flips: see [`Self::dependence`].
    #[inline(always)]
    pub(super) fn add_flip(
        &mut self,
        graph: &Tanner,
        flip: usize,
        failing: &[u64],
    ) -> Result<bool> {
        graph.columns.get(flip).for_each(|check| self.add_check(check, failing));
        let Self { flips, numbers, pivots, rows, left, latest, .. } = self;
        left.flips.resize(flips.len() / 64 + 1, 0);
        for (own, like) in [(&mut latest.checks, &left.checks), (&mut latest.flips, &left.flips)] {
            own.clear();
            own.resize(like.len(), 0);
        }
        graph
            .columns
            .get(flip)
            .for_each(|check| bits::flip(&mut latest.checks, numbers[check] as usize));
        bits::flip(&mut latest.flips, flips.len());
        flips.push(flip);
        let Some(pivot) = latest.reduce(pivots, rows) else { return Ok(false) };
        pivots[pivot] = Some((rows.len(), latest.flips.len()));
        memory::reserve(rows, pivot / 64 + 1 + latest.flips.len())?;
        rows.extend_from_slice(&latest.checks[..=pivot / 64]);
        rows.extend_from_slice(&latest.flips);
        Ok(true)
    }

    /// The flips that have no syndrome together, if the latest was a sum of earlier ones.
    pub(super) fn dependence(&self) -> impl Iterator<Item = usize> + Clone {
        bits::ones(&self.latest.flips).map(|number| self.flips[number])
    }

    #[inline(always)]
    pub(super) fn is_solved(&mut self) -> bool {
        self.left.reduce(&self.pivots, &self.rows).is_none()
    }

    /// Adds the solution of a solved cluster to an error, and takes it out of the failing checks.
    pub(super) fn apply(&self, graph: &Tanner, error: &mut [u64], failing: &mut [u64]) {
        let solution = || bits::ones(&self.left.flips).map(|number| self.flips[number]);
        solution().for_each(|flip| graph.add(error, flip));
        graph.add_syndrome(failing, solution());
    }
}

#[test]
fn two_flips_join_two_failing_checks_and_a_whole_path_is_a_dependence() {
    use super::examples::*;
    let graph = graph_of(path(4));
    let ([expected, mut failing], [mut error, _]) = (graph.error(&[1, 2]), graph.error(&[]));
    let mut cluster = Cluster::new(&graph).unwrap();
    let mut add = |flip| (cluster.add_flip(&graph, flip, &failing).unwrap(), cluster.is_solved());
    assert_eq!(
        [1, 2, 0, 3].map(&mut add),
        [(true, false), (true, true), (true, true), (false, true)]
    );
    assert_eq!(Vec::from_iter(cluster.dependence()), [1, 2, 0, 3]);
    cluster.apply(&graph, &mut error, &mut failing);
    assert_eq!((error, failing), (expected, vec![0]));
}

//! The last step of a try that has not converged: ordered statistics near the failing checks.
//!
//! Belief propagation seldom fails everywhere. It leaves a few checks failing, around a few flips about which it
//! swings or is wrong. So a cluster grows from each failing check until it is solved. It takes in the flips of
//! its checks, and first those with the weakest beliefs and the fewest checks outside it. This follows the
//! localized statistics decoding of Hillmann and others (2024).

use super::cluster::Cluster;
use super::costs::UNIT;
use super::tanner::Tanner;
use crate::decoders::tuning::*;
use crate::{Control, Result, bits};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How far the last step goes.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The most flips of a cluster.
    pub largest: usize,
    /// It stops once so many clusters have stayed unsolved.
    pub misses: usize,
}

pub(super) struct Repair {
    pub cluster: Cluster,
    /// The flips beside the cluster by their prices. A flip may be there more than once.
    frontier: BinaryHeap<Reverse<(u32, u32)>>,
    is_taken: Vec<u64>,
    /// The flips of the checks that the latest flip has brought in.
    beside: Vec<usize>,
}

impl Repair {
    pub(super) fn new(graph: &Tanner) -> Result<Self> {
        let (frontier, is_taken) = (BinaryHeap::new(), vec![0; graph.length()]);
        Ok(Self { cluster: Cluster::new(graph)?, frontier, is_taken, beside: Vec::new() })
    }

    /// Mends an error's `failing` checks, as far as its reach allows.
    pub(super) fn mend(
        &mut self,
        graph: &Tanner,
        [error, failing]: [&mut [u64]; 2],
        belief: impl Fn(usize) -> i16,
        reach: Reach,
        control: &Control,
    ) -> Result<()> {
        let Self { cluster, frontier, is_taken, beside } = self;
        is_taken.fill(0);
        let outside = (OUTSIDE_CHECK * UNIT) as u32;
        let (mut given_up, mut misses) = (vec![0; failing.len()], 0);
        for seed in Vec::from_iter(bits::ones(failing)) {
            if !bits::get(failing, seed) || bits::get(&given_up, seed) {
                continue;
            }
            control.check()?;
            cluster.clear();
            cluster.add_check(seed, failing);
            frontier.clear();
            let mut opened = 0;
            while !cluster.is_solved() && cluster.flips.len() < reach.largest {
                // Those checks may share most of their flips, so each is marked until it has its price.
                for flip in cluster.checks[opened..].iter().flat_map(|&check| graph.rows.get(check))
                {
                    if !bits::get(is_taken, flip) {
                        bits::flip(is_taken, flip);
                        beside.push(flip);
                    }
                }
                for flip in beside.drain(..) {
                    let is_far = |&own: &usize| !cluster.has(own) && !bits::get(failing, own);
                    let far = graph.columns.get(flip).filter(is_far).count() as u32;
                    let price = u32::from(belief(flip).unsigned_abs()) + outside * far;
                    frontier.push(Reverse((price, flip as u32)));
                    bits::flip(is_taken, flip);
                }
                opened = cluster.checks.len();
                let mut cheapest =
                    std::iter::from_fn(|| frontier.pop().map(|own| own.0.1 as usize));
                let Some(flip) = cheapest.find(|&flip| !bits::get(is_taken, flip)) else { break };
                bits::flip(is_taken, flip);
                cluster.add_flip(graph, flip, failing)?;
            }
            cluster.flips.iter().for_each(|&flip| bits::flip(is_taken, flip));
            if cluster.is_solved() {
                cluster.apply(graph, error, failing);
            } else {
                cluster.checks.iter().for_each(|check| given_up[check / 64] |= 1 << (check % 64));
                misses += 1;
                if misses == reach.misses {
                    break;
                }
            }
        }
        Ok(())
    }
}

#[test]
fn clusters_follow_the_weak_beliefs_as_far_as_their_size_allows() {
    use super::examples::*;
    let (graph, weak) = (graph_of(path(40)), [5, 6, 7, 8, 30, 31]);
    let mended = |largest: usize| {
        let ([_, mut failing], [mut error, _]) = (graph.error(&weak), graph.error(&[]));
        let (mut repair, belief) =
            (Repair::new(&graph).unwrap(), |flip| if weak.contains(&flip) { -9 } else { 900 });
        repair
            .mend(
                &graph,
                [&mut error, &mut failing],
                belief,
                Reach { largest, misses: 1 },
                &Control::new(1),
            )
            .unwrap();
        (Vec::from_iter(graph.flips(&error)), bits::count(&failing))
    };
    assert_eq!([4, 3].map(mended), [(weak.to_vec(), 0), (vec![], 4)]);
}

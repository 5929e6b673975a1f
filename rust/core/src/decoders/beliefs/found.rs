//! What the tries of a shot have found: errors, and rivals to the best of them.

use super::lanes::Lanes;
use super::tanner::Tanner;
use crate::bits;
use crate::channel::TIE;

/// An error, and what is known of it.
#[derive(Clone, Default)]
pub(super) struct Found {
    pub error: Vec<u64>,
    /// The checks that it leaves failing.
    pub failing: Vec<u64>,
    pub log_probability: f64,
}

impl Found {
    /// Takes the error of a lane whose try has ended, and returns whether it has the syndrome.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        graph: &Tanner,
        lanes: &Lanes,
        lane: usize,
        syndrome: &[u64],
    ) -> bool {
        let Self { error, failing, .. } = self;
        error.resize(graph.length(), 0);
        lanes.read(lane, error);
        graph.classify(error);
        syndrome.clone_into(failing);
        if lanes.is_solved(lane) {
            failing.fill(0);
        } else {
            graph.add_syndrome(failing, graph.flips(error));
        }
        lanes.is_solved(lane)
    }

    #[inline(always)]
    pub(super) fn is_complete(&self) -> bool {
        bits::is_zero(&self.failing)
    }

    #[inline(always)]
    pub(super) fn beats(&self, other: &Self) -> bool {
        let [own, others] = [bits::count(&self.failing), bits::count(&other.failing)];
        own < others || (own == others && self.log_probability > other.log_probability + TIE)
    }

    /// Becomes a copy of another, in its own memory.
    #[inline(always)]
    pub(super) fn copy(&mut self, other: &Self) {
        self.error.clone_from(&other.error);
        self.failing.clone_from(&other.failing);
        self.log_probability = other.log_probability;
    }
}

/// For each rival: how its class differs from the best error's, and the log of its odds.
#[derive(Default)]
pub(super) struct Rivals(Vec<(u64, f64)>);

impl Rivals {
    /// Each estimate is of a whole class, so a class keeps its highest.
    pub(super) fn note(&mut self, class: u64, log_odds: f64) {
        match self.0.iter_mut().find(|own| own.0 == class) {
            Some(known) => known.1 = known.1.max(log_odds),
            None => self.0.push((class, log_odds)),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &(u64, f64)> {
        self.0.iter()
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}

#[test]
fn fewer_failing_checks_come_before_a_higher_probability() {
    let found =
        |failing, log_probability| Found { error: vec![], failing: vec![failing], log_probability };
    assert!(found(0b100, -9.0).beats(&found(0b011, -1.0)) && found(1, -1.0).beats(&found(2, -9.0)));
    assert!(!found(0, -1.0).beats(&found(0, -1.0)));
}

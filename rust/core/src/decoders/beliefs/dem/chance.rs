//! The probability that a syndrome has by *chance*: from errors that are too heavy for any search to find.
//!
//! Such errors give all the syndromes that are possible at all about equally often. So an answer that is less likely
//! than one over their number is probably wrong. But a *herald*, which signals that a qubit was struck, fires at
//! its own rate whatever else happens. It shows as a light check that shares no flip with another light check.

use super::model::just_one;
use crate::decoders::beliefs::tanner::Tanner;
use crate::gf2::Echelon;
use crate::{Control, Result, bits};
use libm::{exp, log, log1p};
use std::f64::consts::LN_2;

/// A check is light if it sees no more flips than a qubit has letters.
const LIGHT: usize = 4;
/// More checks than these are taken to be independent. That is quicker, and makes chance seem less likely.
const MOST_RANKED: usize = 1024;

pub(super) struct Chance {
    /// The log of that probability if no herald fires.
    log_quiet: f64,
    /// Each herald, and the log of the odds that it fires.
    pub heralds: Vec<(usize, f64)>,
}

impl Chance {
    /// A flip's weight is minus the log of its odds.
    pub(super) fn new(graph: &Tanner, weights: &[f64], control: &Control) -> Result<Self> {
        let probability = |flip: usize| exp(-weights[flip]) / (1.0 + exp(-weights[flip]));
        let is_light = |check: usize| graph.rows.get(check).len() <= LIGHT;
        let is_herald = |&check: &usize| {
            let mut neighbours = graph.rows.get(check).flat_map(|flip| graph.columns.get(flip));
            is_light(check) && neighbours.all(|own| own == check || !is_light(own))
        };
        let (mut heralds, mut log_quiet) = (Vec::new(), 0.0);
        for check in (0..graph.checks()).filter(is_herald) {
            let rate = graph.rows.get(check).map(probability).fold(0.0, just_one);
            heralds.push((check, log(rate) - log1p(-rate)));
            log_quiet += log1p(-rate);
        }
        log_quiet -= rank(graph, control)?.saturating_sub(heralds.len()) as f64 * LN_2;
        Ok(Self { log_quiet, heralds })
    }

    /// The log of that probability.
    pub(super) fn of(&self, syndrome: &[u64]) -> f64 {
        let fired = self.heralds.iter().filter(|own| bits::get(syndrome, own.0));
        self.log_quiet + fired.map(|own| own.1).sum::<f64>()
    }
}

fn rank(graph: &Tanner, control: &Control) -> Result<usize> {
    let (checks, flips) = (graph.checks(), graph.columns.len());
    if checks > MOST_RANKED {
        return Ok(checks.min(flips));
    }
    let mut echelon = Echelon::new(checks, 0, checks)?;
    let mut row = vec![0; echelon.stride()];
    for flip in 0..flips {
        row.fill(0);
        graph.add_syndrome(&mut row, [flip].into_iter());
        echelon.insert(&mut row);
        control.check()?;
    }
    Ok(echelon.rows().len())
}

#[test]
fn a_herald_fires_at_its_own_rate_and_a_repeated_check_counts_once() {
    // D0 and D1 always agree, and see five flips each. D2 is a herald.
    let errors: [&[usize]; 5] = [&[0, 1], &[0, 1, 3], &[0, 1, 4], &[0, 1, 3, 4], &[0, 1, 2]];
    let graph = super::examples::graph_of([3, 2], &errors.map(|own| (0.1, own)));
    for (syndrome, expected) in [(0b011, 0.45), (0b100, 0.05)] {
        assert!((exp(graph.chance.of(&[syndrome])) - expected).abs() < 1e-12);
    }
}

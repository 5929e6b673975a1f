//! The sphere bound: a nondegenerate code with `r` checks corrects at most `2^r` errors, so it fails
//! with at least the probability of all but the `2^r` likeliest.
//!
//! Errors of one form (see `likelihood.rs`) are equally likely and easy to count, so the forms are
//! sorted and not the errors. The bound is summed from the tail, and keeps its relative precision.

use super::Channel;
use crate::error::ensure;
use crate::quantum::MAX_DENSE_QUBITS;
use crate::{Control, Result};
use libm::{exp, lgamma, log};
use std::f64::consts::LN_2;

/// The log of a mass that is zero as an `f64`. Leaving such a form out can only lower the bound.
const NEGLIGIBLE: f64 = -800.0;
/// A share of a form this small is the rounding of an exact fit, as in a perfect code.
const ROUNDING: f64 = 1e-10;

/// Equally likely errors: the logs of their number and of the probability of each.
struct Group {
    count: f64,
    each: f64,
}

/// `count * log`, where 0 × −∞ is 0.
pub(super) fn times(count: usize, log: f64) -> f64 {
    if count == 0 { 0.0 } else { count as f64 * log }
}

fn groups(channel: &Channel, n: usize, control: &Control) -> Result<Vec<Group>> {
    let factorials: Vec<f64> = (0..=n).map(|i| lgamma(i as f64 + 1.0)).collect();
    // The log of the ways to write `total` as an ordered sum of `parts` positive numbers.
    let compositions = |total: usize, parts: usize| match (total, parts) {
        (0, 0) => 0.0,
        _ if parts == 0 || parts > total => f64::NEG_INFINITY,
        _ => factorials[total - 1] - factorials[parts - 1] - factorials[total - parts],
    };
    let start = channel.start.map(log);
    let [[rest, begin], [end, stay]] = channel.step.map(|row| row.map(log));
    let letter = log(channel.shares[0]);

    let mut groups = vec![Group { count: 0.0, each: start[0] + times(n - 1, rest) }];
    for hits in 1..=n {
        for runs in 1..=hits.min(n - hits + 1) {
            for (first, last) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let gaps = runs + 1 - first - last;
                let supports = compositions(hits, runs) + compositions(n - hits, gaps);
                if supports == f64::NEG_INFINITY {
                    continue;
                }
                let chain = start[first]
                    + times(runs - first, begin)
                    + times(runs - last, end)
                    + times(hits - runs, stay)
                    + times(n - hits - gaps, rest);
                if supports + chain > NEGLIGIBLE {
                    let letters = hits as f64 * letter;
                    groups.push(Group { count: supports - letters, each: chain + letters });
                }
            }
        }
        control.advance(0)?;
    }
    Ok(groups)
}

/// The probability of the errors on `n` qubits that are not among the `2^checks` likeliest.
pub fn sphere_bound(channel: &Channel, n: usize, checks: usize, control: &Control) -> Result<f64> {
    ensure!((1..=MAX_DENSE_QUBITS).contains(&n), "n must lie in 1..={MAX_DENSE_QUBITS}");
    let mut groups = groups(channel, n, control)?;
    groups.sort_unstable_by(|a, b| b.each.total_cmp(&a.each).then(a.count.total_cmp(&b.count)));
    // The share of the syndromes that is still free, and the mass that has found none.
    let (mut free, mut tail) = (1.0, 0.0);
    for Group { count, each } in groups {
        let wanted = exp(count - checks as f64 * LN_2);
        if wanted > free * (1.0 + ROUNDING) {
            tail += exp(count + each) * (1.0 - free / wanted);
        } else if free == 0.0 {
            tail += exp(count + each);
        }
        free = (free - wanted).max(0.0);
    }
    Ok(tail.min(1.0))
}

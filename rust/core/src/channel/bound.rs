//! The sphere bound: a nondegenerate code with `r` checks corrects at most `2^r` errors, so it fails
//! with at least the probability of all but the `2^r` likeliest.
//!
//! Errors of one form (see `likelihood.rs`), with as many of each letter, are equally likely and
//! easy to count. So those groups are sorted, and not the errors. The bound is summed from the tail,
//! and keeps its relative precision.

use super::{Channel, times};
use crate::error::ensure;
use crate::limits::MAX_DENSE_QUBITS;
use crate::{Control, Result, memory, sort};
use libm::{exp, lgamma, log};
use std::f64::consts::LN_2;

/// The log of a mass that is zero as an `f64`. Leaving such a form out can only lower the bound.
const NEGLIGIBLE: f64 = -800.0;
/// A share of a form this small is the rounding of an exact fit, as in a perfect code.
const ROUNDING: f64 = 1e-10;

const MAX_GROUPS: usize = 1 << 25;

/// Equally likely errors: the logs of their number and of the probability of each.
struct Group {
    count: f64,
    each: f64,
}

/// The ways to put letters on `hits` qubits, in groups that are equally likely.
fn spellings(shares: [f64; 3], hits: usize, factorials: &[f64]) -> Vec<Group> {
    // Letters of one share are counted together, so that an unbiased channel has one group.
    let mut sorted = shares;
    sorted.sort_by(f64::total_cmp);
    let kinds: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).filter(|kind| kind[0] > 0.0).collect();
    let mut groups = vec![(hits, Group { count: factorials[hits], each: 0.0 })];
    for (index, kind) in kinds.iter().enumerate() {
        let (ways, share) = (log(kind.len() as f64), log(kind[0]));
        let with_kind = |(left, Group { count, each }): (usize, Group)| {
            (if index + 1 == kinds.len() { left } else { 0 }..=left).map(move |taken| {
                let count = count + taken as f64 * ways - factorials[taken];
                (left - taken, Group { count, each: each + taken as f64 * share })
            })
        };
        groups = groups.into_iter().flat_map(with_kind).collect();
    }
    groups.into_iter().map(|(_, group)| group).collect()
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

    let mut groups = vec![Group { count: 0.0, each: start[0] + times(n - 1, rest) }];
    for hits in 1..=n {
        let spellings = spellings(channel.shares, hits, &factorials);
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
                    memory::reserve(&mut groups, spellings.len())?;
                    groups.extend(spellings.iter().map(|letters| Group {
                        count: supports + letters.count,
                        each: chain + letters.each,
                    }));
                }
            }
            ensure!(
                groups.len() <= MAX_GROUPS,
                "with this bias, n = {n} is past the limit of {MAX_GROUPS} kinds of error"
            );
        }
        control.check()?;
    }
    Ok(groups)
}

/// The probability of the errors on `n` qubits that are not among the `2^checks` likeliest.
pub fn sphere_bound(channel: &Channel, n: usize, checks: usize, control: &Control) -> Result<f64> {
    ensure!((1..=MAX_DENSE_QUBITS).contains(&n), "n must lie in 1..={MAX_DENSE_QUBITS}");
    ensure!(!channel.is_hidden(), "the bound needs a chain whose states are its hits");
    let mut groups = groups(channel, n, control)?;
    let order = |a: &Group, b: &Group| b.each.total_cmp(&a.each).then(a.count.total_cmp(&b.count));
    sort::by(&mut groups, &order, control)?;
    // The share of the syndromes that is still free, and the mass that has found none.
    let (mut free, mut tail) = (1.0, 0.0);
    for (index, Group { count, each }) in groups.into_iter().enumerate() {
        if index % (1 << 16) == 0 {
            control.check()?;
        }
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

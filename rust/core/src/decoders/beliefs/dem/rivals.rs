//! The confidence in the answer to a shot of a model.
//!
//! A few more tries make wider sweeps around the answer. Its *rivals* are the cycles that those find to change the
//! class, and the parts in which any try's error differs from it. Rivals of one class that share a flip are mostly
//! variants of each other, so only the likeliest counts. All others count as independent risks: a memory of a
//! thousand rounds may have come close to failing ten times.
//!
//! The rivals that are found are only some of all. So their odds are raised to a power below 1, and there is an
//! allowance for those that no search would find.

use super::graph::Graph;
use super::shot::{Parts, Shot};
use super::sweep::Sweep;
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::{Control, Result, bits};
use libm::exp;
use rustc_hash::FxHashSet;

/// Lists the closest rivals of an error among the cycles of a sweep's window.
#[inline(always)]
pub(super) fn note(
    graph: &Graph,
    error: &[u64],
    sweep: &Sweep,
    rivals: &mut Lists,
    control: &Control,
) -> Result<()> {
    let mut scored =
        Vec::from_iter(sweep.logicals().map(|own| (graph.log_gain(error, own.clone()), own)));
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (number, (_, cycle)) in scored.into_iter().take(WINDOW_RIVALS).enumerate() {
        if number >= POLISHED {
            rivals.push(cycle)?;
            continue;
        }
        let mut other = error.to_vec();
        cycle.for_each(|flip| graph.tanner.add(&mut other, flip));
        sweep.descend(&mut other, true, control)?;
        bits::xor(&mut other, error);
        rivals.push(graph.tanner.flips(&other))?;
    }
    Ok(())
}

/// The probability that a rival with these log odds is not the truth.
fn survival(log_odds: f64, power: f64) -> f64 {
    (1.0 + exp(log_odds.max(log_odds * power))).recip()
}

/// The probability that none of an error's rivals is the truth.
fn survival_of_all(graph: &Graph, error: &[u64], rivals: &Lists) -> f64 {
    let mut scored =
        Vec::from_iter((0..rivals.len()).map(|own| (graph.log_gain(error, rivals.get(own)), own)));
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut taken, mut product) = (FxHashSet::default(), 1.0);
    for (log_odds, rival) in scored {
        let class = graph.tanner.class_of(rivals.get(rival));
        let flips = rivals.get(rival).map(|flip| (class, flip));
        if class != 0 && !flips.clone().any(|own| taken.contains(&own)) {
            taken.extend(flips);
            product *= survival(log_odds, MODEL_POWER);
        }
    }
    product
}

impl Shot {
    /// The confidence in the answer, once the tries for it have ended.
    pub(super) fn rate(&self, graph: &Graph, room: &mut Parts, control: &Control) -> Result<f64> {
        let (best, mut rivals) = (&self.best, Lists::default());
        let mut take =
            |more: &Lists| (0..more.len()).try_for_each(|own| rivals.push(more.get(own)));
        self.outcomes[self.wave.clone()].iter().try_for_each(|own| take(&own.rivals))?;
        for own in self.complete().filter(|own| own.found.error != best.error) {
            take(room.of(graph, [&best.error, &own.found.error])?)?;
            control.check()?;
        }
        let agreeing = self.voters(graph).count() as f64 / self.wave.end as f64;
        let struggle = if self.is_confirmed { STRUGGLE * (1.0 - agreeing) } else { UNCONFIRMED };
        let of_chance = survival(self.log_chance - best.log_probability, 1.0);
        let confidence = survival_of_all(graph, &best.error, &rivals) * of_chance
            / (1.0 + struggle + LEAST_DOUBT);
        Ok(confidence.max(f64::MIN_POSITIVE))
    }
}

#[test]
fn rivals_count_apart_unless_they_share_a_class_and_a_flip() {
    let errors: [&[usize]; 6] = [&[0], &[0, 2], &[1], &[1, 2], &[0, 1], &[0, 3]];
    let graph = super::examples::graph_of([2, 2], &errors.map(|own| (0.1, own)));
    let survival = |rivals: &[&[usize]]| {
        let rivals = Lists::collect(rivals.iter().map(|own| own.iter().copied())).unwrap();
        survival_of_all(&graph, &graph.error(&[0, 2]), &rivals)
    };
    assert_eq!([survival(&[&[0, 2, 4]]), survival(&[&[1, 2, 4], &[0, 1]])], [1.0, 0.5]);
    assert_eq!([survival(&[&[0, 1], &[2, 3]]), survival(&[&[0, 1], &[0, 5]])], [0.25; 2]);
}

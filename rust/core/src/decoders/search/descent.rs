//! Improves a solution step by step, and finds its likeliest rivals in other classes.

use super::ordered::Ordered;
use crate::channel::TIE;
use crate::decoders::problem::{Noise, Shot};
use crate::decoders::tuning::RIVALS;
use crate::{Result, bits, simd};

/// Multiplies an error by steps while that makes it likelier. Returns its log probability.
#[inline(always)]
fn descend<'a>(
    noise: &Noise,
    [error, trial]: [&mut [u64]; 2],
    steps: impl Iterator<Item = &'a [u64]> + Clone,
) -> f64 {
    let (mut highest, mut before) = (noise.log_probability(error), f64::NEG_INFINITY);
    while std::mem::replace(&mut before, highest) < highest {
        for step in steps.clone() {
            let log_probability = noise.multiply(error, step, trial);
            if log_probability > highest + TIE {
                highest = log_probability;
                bits::xor(error, step);
            }
        }
    }
    highest
}

/// Improves the latest solution by its dependences and by `moves`, and then its likeliest rivals in the same
/// way. Offers them all, and returns the class of the solution.
pub(super) fn offer_with_rivals(shot: &mut Shot, last: &mut Ordered, moves: &[u64]) -> Result<u64> {
    let Shot { geometry, noise, pool, spare: [rival, trial], .. } = shot;
    let (geometry, error) = (&**geometry, &mut last.solution[..]);
    let dependences = last.dependences.chunks_exact(error.len());
    let steps = moves.chunks_exact(error.len()).chain(dependences.clone());
    pool.reserve(1 + RIVALS)?;
    simd::tuned!({
        let log_probability = descend(noise, [error, trial], steps.clone());
        pool.offer(error, log_probability);
        // The likeliest neighbour of each of the likeliest other classes.
        let mut rivals: [(f64, Option<&[u64]>); RIVALS] = [(f64::NEG_INFINITY, None); RIVALS];
        for step in dependences.filter(|step| geometry.class(step) != 0) {
            let log_probability = noise.multiply(error, step, trial);
            let is_same = |held: &[u64]| geometry.class(held) == geometry.class(step);
            let slot = rivals.iter().position(|(_, held)| held.is_some_and(is_same));
            let slot = &mut rivals[slot.unwrap_or(RIVALS - 1)];
            if log_probability > slot.0 {
                *slot = (log_probability, Some(step));
                rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
            }
        }
        for step in rivals.into_iter().filter_map(|(_, step)| step) {
            noise.multiply(error, step, rival);
            let within = steps.clone().filter(|step| geometry.class(step) == 0);
            let log_probability = descend(noise, [rival, trial], within);
            pool.offer(rival, log_probability);
        }
    });
    Ok(geometry.class(error))
}

#[test]
fn a_dependence_mends_a_wrong_ranking() {
    use crate::decoders::examples::*;
    let (mut shot, mut ordered) =
        (shot(&five_qubit_code(), "IIXII", 0.01, 0.0), Ordered::default());
    let weights = |qubit: usize| evenly(if qubit < 2 { 0.5 } else { 0.1 });
    ordered.solve(&shot, weights, super::ordered::Centre::Identity).unwrap();
    let class = offer_with_rivals(&mut shot, &mut ordered, &[]).unwrap();
    assert_eq!((shot.answer(), class), ("IIXII".into(), shot.geometry.class(&shot.operator)));
    assert_eq!((shot.pool.classes.len(), shot.found().len()), (1 + RIVALS, 1 + RIVALS));
}

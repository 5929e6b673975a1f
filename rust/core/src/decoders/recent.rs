//! A cache of answers, for the decoders that take long over every shot. Most shots have one of a few syndromes.

use super::problem::Hints;
use super::rating::Session;
use crate::batch::Shape;
use crate::{Result, memory};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// The first shots are not kept, so that a short call does not pay for clearing a whole cache.
const FIRST_SHOTS: usize = 16;
/// The most bytes and slots of the cache. More would leave the CPU's own cache, and catch few more shots.
const MAX_BYTES: usize = 1 << 19;
const MAX_SLOTS: usize = 1 << 13;

/// The same session, which now keeps its answers to plain shots. Each syndrome has one slot, and takes it
/// over from any other.
pub(super) fn with_cache<'a>(
    shape: Shape,
    mut session: impl FnMut(&[u8], &Hints, &mut [u8]) -> Result<f64> + 'a,
) -> Session<'a> {
    let (from, to) = shape.strides();
    let (slots, mut shots) = ((MAX_BYTES / (from + to)).min(MAX_SLOTS), 0);
    // For each slot: its syndrome and its correction, and its confidence, which is NaN while it is empty.
    let (mut rows, mut confidences) = (Vec::new(), Vec::new());
    Box::new(move |syndrome, hints: &Hints, output| {
        shots += 1;
        if shots <= FIRST_SHOTS || slots == 0 || !hints.is_plain() {
            return session(syndrome, hints, output);
        } else if rows.is_empty() {
            (rows, confidences) =
                (memory::filled(0, slots * (from + to))?, memory::filled(f64::NAN, slots)?);
        }
        let slot = FxBuildHasher.hash_one(&syndrome[..from]) as u32 as usize % slots;
        let (known, correction) = rows[slot * (from + to)..][..from + to].split_at_mut(from);
        if confidences[slot].is_nan() || *known != syndrome[..from] {
            confidences[slot] = f64::NAN;
            known.copy_from_slice(&syndrome[..from]);
            confidences[slot] = session(syndrome, hints, correction)?;
        }
        output.copy_from_slice(correction);
        Ok(confidences[slot])
    })
}

#[test]
fn after_the_first_shots_each_syndrome_keeps_its_answer() {
    let mut calls = 0.0;
    let mut session = with_cache(Shape::new(8, 8, 1), move |syndrome, _, output| {
        (output[0], calls) = (!syndrome[0], calls + 1.0);
        Ok(calls)
    });
    let mut output = [0];
    let mut answer =
        |syndrome: u8| (session(&[syndrome], &Hints::default(), &mut output).unwrap(), output[0]);
    assert!((1..=FIRST_SHOTS).all(|call| answer(0) == (call as f64, !0)));
    assert_eq!([0, 2, 0, 2].map(answer), [(17.0, !0), (18.0, !2), (17.0, !0), (18.0, !2)]);
}

//! Adds up all the errors of a syndrome, class by class, in a small code.
//!
//! They are one solution times each product of the generators and the logical operators. A Gray code
//! goes through those products with one multiplication each. The generators change fastest, so the errors
//! of a class come one after the other, and nothing need be stored.

use crate::decoders::{Geometry, Scorer, Shot};
use crate::{Result, bits};
use libm::exp;

/// An error that is this far below the likeliest, in log probability, adds less than rounding does.
const NEGLIGIBLE: f64 = 45.0;
/// The errors between two checks for an interruption.
const BETWEEN_CHECKS: usize = 1 << 16;

/// An operator on at most 32 qubits.
type Short = [u64; 3];

/// The operators as they act on the qubits that were not erased, without those that then depend on the
/// ones before. Also returns how many of them are in the class of the identity.
#[inline(always)]
fn independent(geometry: &Geometry, normalizer: &[u64]) -> (Vec<Short>, usize) {
    let (mut basis, mut reduced) = (Vec::with_capacity(normalizer.len() / 3), [0; 64]);
    for mut operator in normalizer.as_chunks::<3>().0.iter().copied() {
        geometry.project(&mut operator);
        let known = &reduced[..basis.len()];
        let rest =
            known.iter().fold(operator[0] | operator[1] << 32, |rest, row| rest.min(rest ^ row));
        if rest != 0 {
            reduced[basis.len()] = rest;
            basis.push(operator);
        }
    }
    let stabilizers = basis.iter().take_while(|operator| operator[2] == 0).count();
    (basis, stabilizers)
}

/// Replaces the shot's operator by the likeliest error of the heaviest class, which also goes into the
/// pool. Returns the share of that class. `normalizer` has the generators, and then the logical operators.
#[inline(always)]
pub(super) fn add_up(shot: &mut Shot<impl Scorer>, normalizer: &[u64]) -> Result<f64> {
    let Shot { geometry, scorer, operator, pool, control, .. } = shot;
    let (basis, stabilizers) = independent(geometry, normalizer);
    let mut error: Short = [operator[0], operator[1], operator[2]];
    // The masses are in units of the likeliest error so far.
    let (mut log_unit, mut total, mut heaviest) = (f64::NEG_INFINITY, 0.0, 0.0);
    for class in 0..1usize << (basis.len() - stabilizers) {
        let (mut mass, mut best) = (0.0, (f64::NEG_INFINITY, error));
        for index in class << stabilizers..(class + 1) << stabilizers {
            if index > 0 {
                bits::xor(&mut error, &basis[index.trailing_zeros() as usize]);
            }
            let log_probability = scorer.log_probability(&error);
            if log_probability > log_unit {
                let scale =
                    exp(std::mem::replace(&mut log_unit, log_probability) - log_probability);
                (mass, total, heaviest) = (mass * scale, total * scale, heaviest * scale);
            }
            if log_probability > log_unit - NEGLIGIBLE {
                mass += exp(log_probability - log_unit);
            }
            if log_probability > best.0 {
                best = (log_probability, error);
            }
            if (index + 1) % BETWEEN_CHECKS == 0 {
                control.check()?;
            }
        }
        total += mass;
        if mass > heaviest {
            heaviest = mass;
            operator.copy_from_slice(&best.1);
        }
    }
    pool.offer(operator, scorer.log_probability(operator));
    Ok(heaviest / total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::decoders::examples::*;

    #[test]
    fn each_class_is_added_up() {
        // The one check is ZZ. With no syndrome, the classes are II + ZZ, IZ + ZI, XX + YY and XY + YX.
        let (code, control) = (repetition_code(2), Control::new(1));
        let geometry = geometry_of(&code);
        let mut shot = geometry.shot("XY", Rates(vec![0.3, 0.6]), &control);
        let share = add_up(&mut shot, &geometry.operators_of(&code)).unwrap();
        assert_eq!([geometry.text(&shot.operator), shot.answer()], ["II", "II"]);
        assert_close(share, (0.28 + 0.02) / (0.30 + 0.18 + 0.04 + 0.04));
    }
}

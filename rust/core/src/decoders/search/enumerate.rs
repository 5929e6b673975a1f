//! Adds up all the errors of a syndrome, class by class, in a small code.
//!
//! They are one solution times each product of the generators and the logical operators. A Gray code
//! goes through those products with one multiplication each. The generators change fastest, so the errors
//! of a class come one after the other, and nothing need be stored.

use crate::decoders::problem::{Geometry, Shot};
use crate::decoders::tuning::BELOW_BEST;
use crate::{Result, bits};
use libm::{exp, log};

/// An error that is this far below the likeliest, in log probability, adds less than rounding does.
const NEGLIGIBLE: f64 = 45.0;
/// The errors between two checks for an interruption.
const BETWEEN_CHECKS: usize = 1 << 16;

/// An operator on at most 32 qubits.
type Short = [u64; 3];

/// The operators as they act on the qubits that were not erased, without those that then depend on the
/// ones before. Also returns how many of them are in the class of the identity.
#[inline(always)]
fn independent(geometry: &Geometry, normalizer: &[Short]) -> (Vec<Short>, usize) {
    let (mut basis, mut reduced) = (Vec::with_capacity(normalizer.len()), [0; 64]);
    for mut operator in normalizer.iter().copied() {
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

/// Offers the likely errors `one_by_one`, or else just the likeliest error of the heaviest class, with the
/// probability of that whole class. Returns the log probability of the errors that this leaves out.
/// `normalizer` has the generators and then the logical operators, and the shot's operator has the syndrome.
#[inline(always)]
pub(crate) fn add_up(shot: &mut Shot, normalizer: &[Short], one_by_one: bool) -> Result<f64> {
    let Shot { geometry, noise, operator, pool, control, .. } = shot;
    let (basis, stabilizers) = independent(geometry, normalizer);
    let mut error: Short = [operator[0], operator[1], operator[2]];
    // Most errors are far too unlikely to be worth scoring.
    let ((base, _, gains_of), mut gains) = (noise.ceiling(), [[0.0; 4]; 32]);
    geometry.kept_qubits().for_each(|qubit| gains[qubit][1..].copy_from_slice(&gains_of(qubit)));
    // The masses are in units of the likeliest error so far.
    let (mut log_unit, mut others, mut heaviest) = (f64::NEG_INFINITY, 0.0, (0.0, error));
    for class in 0..1usize << (basis.len() - stabilizers) {
        let (mut mass, mut best) = (0.0, (f64::NEG_INFINITY, error));
        for index in class << stabilizers..(class + 1) << stabilizers {
            if index > 0 {
                bits::xor(&mut error, &basis[index.trailing_zeros() as usize]);
            }
            if (index + 1) % BETWEEN_CHECKS == 0 {
                control.check()?;
            }
            let letter =
                |qubit: usize| (error[0] >> qubit & 1 | (error[1] >> qubit & 1) << 1) as usize;
            let ceiling = (0..)
                .zip(&gains[..geometry.n])
                .fold(base, |sum, (qubit, gains)| sum + gains[letter(qubit)]);
            if ceiling < (pool.log_likeliest() - BELOW_BEST).max(log_unit - NEGLIGIBLE) {
                continue;
            }
            let log_probability = noise.log_probability(&error);
            if one_by_one {
                pool.offer(&error, log_probability);
                continue;
            }
            if log_probability > log_unit {
                let scale =
                    exp(std::mem::replace(&mut log_unit, log_probability) - log_probability);
                (mass, others, heaviest.0) = (mass * scale, others * scale, heaviest.0 * scale);
            }
            mass += exp(log_probability - log_unit);
            if log_probability > best.0 {
                best = (log_probability, error);
            }
        }
        others += mass.min(heaviest.0);
        if mass > heaviest.0 {
            heaviest = (mass, best.1);
        }
    }
    if one_by_one {
        return Ok(pool.log_likeliest() - BELOW_BEST);
    }
    pool.offer(&heaviest.1, log(heaviest.0) + log_unit);
    Ok(log(others) + log_unit)
}

#[test]
fn each_class_is_added_up() {
    use crate::decoders::examples::*;
    // The one check is ZZ. With no syndrome, the classes are II + ZZ, IZ + ZI, XX + YY and XY + YX.
    let code = repetition_code(2);
    for (one_by_one, count) in [(false, 1), (true, 8)] {
        let mut shot = shot(&code, "XY", 0.1, 0.0).with(|qubit| evenly([0.3, 0.6][qubit]));
        let operators = shot.geometry.operators_of(&code);
        let log_others = add_up(&mut shot, operators.as_chunks().0, one_by_one).unwrap();
        assert_eq!((shot.answer().as_str(), shot.pool.len()), ("II", count));
        let expected = (0.28 + 0.02) / (0.30 + 0.18 + 0.04 + 0.04);
        assert!((shot.pool.confidence(0, log_others) - expected).abs() < 1e-5);
    }
}

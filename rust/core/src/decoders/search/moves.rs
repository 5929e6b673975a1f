//! The neighbours of the best errors: each times a *move*, which is a likely operator of zero syndrome.
//!
//! In a random code, the errors of one syndrome are as good as unrelated. Moves are where a code differs.
//! Its light operators are moves (`light.rs`). Under a strong bias and long bursts, so are the operators of
//! the common letter that have few runs, however heavy they are. Z on all the qubits of a [[60,13]] code is
//! a logical operator. At `p = 0.1`, `μ = 0.95` and the bias (1, 1, 100) it has the probability 0.002, and
//! it turns Z on the first 20 qubits into an equally likely Z on the last 40.

use crate::decoders::draws::Draws;
use crate::decoders::problem::{Geometry, SetUp, Shot};
use crate::decoders::tuning::*;
use crate::gf2::Solver;
use crate::{Result, memory};
use std::f64::consts::LN_2;

/// Adds the operators of the common letter that are likelier than any that a random code would have.
///
/// In each of some random orders of the qubits, elimination shows those of few hits. It does the same for
/// few runs with *tails*, which have the letter on all qubits from some qubit on: `IZZIZ` is the product of
/// the tails from 1, 3 and 4.
pub(super) fn add_common(set_up: SetUp, rounds: usize, moves: &mut Vec<u64>) -> Result<()> {
    let SetUp { geometry, model, control, .. } = set_up;
    let (n, length, letter) = (geometry.n, geometry.length(), model.letters[1]);
    if model.channel.shares[letter - 1] <= STRONG_BIAS {
        return Ok(());
    }
    let mut solver = Solver::new(geometry.r, length)?;
    let (head, mut random) = (solver.head(), Draws::new(0));
    memory::ensure_room(8 * n * 8 * (head + length))?;
    let mut found: Vec<(f64, Vec<u64>)> = Vec::new();
    for has_tails in [true, false].repeat(rounds) {
        let mut rows = vec![vec![0; head + length]; n];
        for qubit in (0..n).rev() {
            rows[qubit] = rows[if has_tails { (qubit + 1).min(n - 1) } else { qubit }].clone();
            geometry.add_to_row(&mut rows[qubit], 4 * qubit + letter);
        }
        random.shuffle(&mut rows);
        solver.clear();
        rows.retain_mut(|row| control.check().is_ok() && !solver.insert(row));
        control.check()?;
        // The letter may reach just a few of the syndromes, and then any code has many light operators of it.
        let checks = if has_tails { geometry.r } else { n - rows.len() };
        let scored = |operator: Vec<u64>| (model.log_probability(&operator), operator);
        let own = rows.iter().map(|row| scored(row[head..].to_vec()));
        let own = Vec::from_iter(own.filter(|own| own.0 > -(checks as f64) * LN_2));
        let likeliest = own.iter().filter(|_| !has_tails).max_by(|a, b| a.0.total_cmp(&b.0));
        found.extend(likeliest.into_iter().flat_map(|own| geometry.rotations(&own.1)).map(scored));
        found.extend(own);
        found.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        found.dedup();
        found.truncate(n);
    }
    found.retain(|(_, run)| !moves.chunks(length).any(|known| known == run));
    moves.extend(found.into_iter().flat_map(|(_, run)| run));
    Ok(())
}

/// The moves in a shot's geometry. Where it has erasures, they are written into `room`.
pub(super) fn moves_in<'a>(
    geometry: &Geometry,
    moves: &'a [u64],
    room: &'a mut Vec<u64>,
) -> Result<&'a [u64]> {
    if !geometry.has_erasures() {
        return Ok(moves);
    }
    room.clear();
    memory::reserve(room, moves.len())?;
    room.extend_from_slice(moves);
    room.chunks_exact_mut(geometry.length()).for_each(|step| geometry.project(step));
    Ok(room)
}

/// Fills in the leading classes, so that their masses can be compared. For each, it offers the neighbours
/// of its `DEPTH` likeliest errors, as they come to light.
#[inline(always)]
pub(super) fn fill_in(shot: &mut Shot, moves: &[u64]) -> Result<()> {
    let Shot { geometry, noise, pool, control, spare: [error, trial], .. } = shot;
    let (geometry, mut done) = (&**geometry, [!0; LEADERS]);
    for turn in 0..LEADERS {
        let least = pool.log_likeliest() - CLASS_GAP;
        let open =
            (0..).zip(&pool.classes).filter(|(i, own)| !done.contains(i) && own.log_mass > least);
        let Some((index, _)) = open.max_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass)) else {
            break;
        };
        done[turn] = index;
        control.check()?;
        pool.reserve(DEPTH * moves.len() / error.len())?;
        let mut visited = [!0; DEPTH];
        for depth in 0..DEPTH {
            let class = pool.classes[index];
            let is_own = |number: &usize| geometry.class(pool.get(*number).0) == class.digest;
            let open = (0..pool.len()).filter(is_own).filter(|number| !visited.contains(number));
            let Some(number) = open.max_by(|&a, &b| pool.get(a).1.total_cmp(&pool.get(b).1)) else {
                break;
            };
            visited[depth] = number;
            error.copy_from_slice(pool.get(number).0);
            let floors =
                [pool.get(class.likeliest).1 - ERROR_GAP, pool.log_likeliest() - RIVAL_GAP];
            for step in moves.chunks_exact(error.len()) {
                let log_probability = noise.multiply(error, step, trial);
                if log_probability > floors[usize::from(geometry.class(step) != 0)] {
                    pool.offer(trial, log_probability);
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_long_run_is_a_move_just_under_a_bias_and_long_bursts() {
        let runs = |mu: f64, shares: [f64; 3]| {
            let channel = markov(0.1, mu).biased(shares).unwrap();
            let (shot, mut moves) = (shot_under(&repetition_code(20), "", channel), Vec::new());
            add_common(shot.set_up(0), 2, &mut moves).unwrap();
            Vec::from_iter(moves.chunks(3).map(|run| shot.geometry.text(run)))
        };
        assert_eq!(runs(0.9, [0.9, 0.05, 0.05]), ["X".repeat(20)]);
        assert!(runs(0.0, [0.9, 0.05, 0.05]).is_empty() && runs(0.9, [0.4, 0.3, 0.3]).is_empty());
    }

    #[test]
    fn a_class_is_filled_in_with_its_likely_errors() {
        let mut shot = shot(&repetition_code(3), "XXI", 0.01, 0.0);
        let moves = ["ZZI", "IZZ"].map(|text| shot.geometry.operator(text)).concat();
        shot.offer_operator();
        fill_in(&mut shot, &moves).unwrap();
        // YYI is as likely as XXI. XYZ and YXZ have a third hit, and are 297 times less likely.
        assert_eq!(shot.found(), ["XXI", "YYI"]);
    }
}

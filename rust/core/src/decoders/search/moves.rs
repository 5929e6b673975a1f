//! The neighbours of the best errors: each times a *move*, which is a likely operator of zero syndrome.
//!
//! In a random code, the errors of one syndrome are as good as unrelated. Moves are where a code differs.
//! Its light operators are moves (`light.rs`). Under a strong bias and long bursts, so are the operators of
//! the common letter that have few runs, however heavy they are. Z on all the qubits of a [[60,13]] code is
//! a logical operator. At `p = 0.1`, `μ = 0.95` and the bias (1, 1, 100) it has the probability 0.002, and
//! it turns Z on the first 20 qubits into an equally likely Z on the last 40.

use crate::decoders::draws::below;
use crate::decoders::problem::{Geometry, Model, Shot};
use crate::decoders::tuning::*;
use crate::gf2::Solver;
use crate::{Control, Result, bits, memory, simd};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;

/// Adds the operators of the common letter that are likelier than any that a random code would have.
///
/// Each is a product of *tails*, which have the letter on all qubits from some qubit on: `IZZIZ` is the
/// product of the tails from 1, 3 and 4. So few runs are few tails, and in each of some random orders of
/// the tails, elimination shows short dependences among them.
pub(super) fn add_runs(
    geometry: &Geometry,
    model: &Model,
    rounds: usize,
    moves: &mut Vec<u64>,
    control: &Control,
) -> Result<()> {
    let (n, length, letter) = (geometry.n, geometry.length(), model.letters[1]);
    if model.channel.shares[letter - 1] <= STRONG_BIAS {
        return Ok(());
    }
    let mut solver = Solver::new(geometry.r, length)?;
    let (head, mut random) = (solver.head(), SplitMix64::seed_from_u64(0));
    memory::ensure_room(8 * n * 8 * (head + length))?;
    let (mut tails, mut tail) = (Vec::new(), vec![0; head + length]);
    for place in (0..n).rev().map(|qubit| 4 * qubit + letter) {
        bits::xor(&mut tail[..head], geometry.syndrome_at(place));
        geometry.add(&mut tail[head..], place);
        tails.push(tail.clone());
    }
    let mut found: Vec<(f64, Vec<u64>)> = Vec::new();
    for _ in 0..rounds {
        (1..n).for_each(|i| tails.swap(i, below(&mut random, i + 1)));
        solver.clear();
        for mut row in tails.iter().cloned() {
            if !solver.insert(&mut row) {
                found.push((model.log_probability(&row[head..]), row.split_off(head)));
            }
            control.check()?;
        }
        found.retain(|(log_probability, _)| *log_probability > geometry.log_share());
        found.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        found.dedup();
        found.truncate(n);
    }
    found.retain(|(_, run)| !moves.chunks(length).any(|known| known == run));
    moves.extend(found.into_iter().flat_map(|(_, run)| run));
    Ok(())
}

/// One thread's memory.
pub(super) struct Moves<'a> {
    whole: &'a [u64],
    /// The moves, as they act on the qubits that were not erased.
    projected: Vec<u64>,
    /// An error, and a neighbour that is being tried.
    errors: [Vec<u64>; 2],
    /// The errors whose neighbours were visited.
    visited: Vec<usize>,
}

impl<'a> Moves<'a> {
    pub(super) fn new(whole: &'a [u64], geometry: &Geometry) -> Self {
        let errors = [(); 2].map(|()| vec![0; geometry.length()]);
        Self { whole, projected: Vec::new(), errors, visited: Vec::new() }
    }

    /// The moves in a shot's geometry.
    pub(super) fn of(&mut self, geometry: &Geometry) -> Result<&[u64]> {
        self.projected.clear();
        if !geometry.has_erasures() {
            return Ok(self.whole);
        }
        memory::reserve(&mut self.projected, self.whole.len())?;
        self.projected.extend_from_slice(self.whole);
        self.projected.chunks_exact_mut(geometry.length()).for_each(|step| geometry.project(step));
        Ok(&self.projected)
    }

    /// Fills in the leading classes, each to the same depth, so that their masses can be compared.
    pub(super) fn fill_in(&mut self, shot: &mut Shot) -> Result<()> {
        let (count, mut done) =
            (self.of(&shot.geometry)?.len() / shot.geometry.length(), [!0; LEADERS]);
        for turn in 0..LEADERS {
            let Shot { pool, control, .. } = shot;
            let open = pool.classes().iter().enumerate().filter(|(index, class)| {
                !done.contains(index) && class.log_mass > pool.log_likeliest() - CLASS_GAP
            });
            let Some((index, _)) = open.max_by(|a, b| a.1.log_mass.total_cmp(&b.1.log_mass)) else {
                break;
            };
            control.check()?;
            pool.reserve(DEPTH * count)?;
            simd::tuned!(self.visit(shot, index));
            done[turn] = index;
        }
        Ok(())
    }

    /// Offers the neighbours of the `DEPTH` likeliest errors of a class, as they come to light.
    #[inline(always)]
    fn visit(&mut self, Shot { geometry, noise, pool, .. }: &mut Shot, index: usize) {
        let Self { whole, projected, errors: [error, trial], visited } = self;
        let (geometry, moves) =
            (&**geometry, if projected.is_empty() { *whole } else { projected });
        visited.clear();
        while visited.len() < DEPTH {
            let class = pool.classes()[index];
            let open = (0..pool.len()).filter(|number| {
                geometry.class(pool.get(*number).0) == class.digest && !visited.contains(number)
            });
            let Some(number) = open.max_by(|&a, &b| pool.get(a).1.total_cmp(&pool.get(b).1)) else {
                return;
            };
            visited.push(number);
            error.copy_from_slice(pool.get(number).0);
            let own = pool.get(class.likeliest).1 - ERROR_GAP;
            let rival = pool.log_likeliest() - RIVAL_GAP;
            for step in moves.chunks_exact(geometry.length()) {
                let log_probability = noise.multiply(error, step, trial);
                if log_probability > if geometry.class(step) == 0 { own } else { rival } {
                    pool.offer(trial, log_probability);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::Channel;
    use crate::decoders::examples::*;

    #[test]
    fn a_long_run_is_a_move_just_under_a_bias_and_long_bursts() {
        let (geometry, control) = (geometry_of(&repetition_code(20)), Control::new(1));
        let runs = |mu: f64, shares: [f64; 3]| {
            let (channel, mut moves) =
                (Channel::new(0.1, mu).unwrap().biased(shares).unwrap(), vec![]);
            add_runs(&geometry, &Model::new(&channel, 20), 2, &mut moves, &control).unwrap();
            Vec::from_iter(moves.chunks(3).map(|run| geometry.text(run)))
        };
        assert_eq!(runs(0.9, [0.9, 0.05, 0.05]), ["X".repeat(20)]);
        assert!(runs(0.0, [0.9, 0.05, 0.05]).is_empty() && runs(0.9, [0.4, 0.3, 0.3]).is_empty());
    }

    #[test]
    fn a_class_is_filled_in_with_its_likely_errors() {
        let (geometry, control) = (geometry_of(&repetition_code(3)), Control::new(1));
        let (moves, model) =
            (["ZZI", "IZZ"].map(|text| geometry.operator(text)), markov(0.01, 0.0, 3));
        let mut shot = geometry.shot("XXI", &model, &control);
        shot.offer_operator();
        Moves::new(&moves.concat(), &geometry).fill_in(&mut shot).unwrap();
        // YYI is as likely as XXI. XYZ and YXZ have a third hit, and are 297 times less likely.
        assert_eq!(shot.found(), ["XXI", "YYI"]);
    }
}

//! The exact probability that some block of an interleaved code fails.

use super::helix::{self, LANES, Mass};
use crate::channel::Channel;
use crate::error::ensure;
use crate::simd::{self, Kernel, Vector};
use crate::{Control, Result, memory};

/// `fails[s]` and `holds[s]` are the probabilities that a block fails, and that it does not, given
/// that the rows in the bit set `s` are hit.
///
/// The failed mass is carried apart from the rest. Every term is then positive, and a tiny result
/// keeps its relative precision.
pub fn failure_probability(
    fails: &[f64],
    holds: &[f64],
    blocks: usize,
    channel: &Channel,
    control: &Control,
) -> Result<f64> {
    let count = fails.len();
    ensure!(
        count >= 2 && count.is_power_of_two() && holds.len() == count,
        "expected two tables of 2^m values"
    );
    let mut by_state: Vec<[f64; 2]> = fails.iter().zip(holds).map(|(&a, &b)| [a, b]).collect();
    channel.sum_over_hits(&mut by_state);
    let (fails, holds): (Vec<f64>, Vec<f64>) = by_state.into_iter().map(<(f64, f64)>::from).unzip();
    let (fails, holds) = (&fails, &holds);
    let boundaries: Vec<usize> = (0..count / 2).collect();
    let passes: Vec<&[usize]> = boundaries.chunks(LANES).collect();
    let masses = control.map(passes.len(), |pass| {
        simd::dispatch(Pass { fails, holds, blocks, channel, boundaries: passes[pass], control })
    })?;
    Ok(masses.iter().sum())
}

struct Pass<'a, 'b> {
    fails: &'a [f64],
    holds: &'a [f64],
    blocks: usize,
    channel: &'a Channel,
    boundaries: &'a [usize],
    control: &'a Control<'b>,
}

impl Kernel for Pass<'_, '_> {
    type Output = Result<f64>;
    #[inline(always)]
    fn run<V: Vector>(self) -> Result<f64> {
        let Self { fails, holds, blocks, channel, boundaries, control } = self;
        let mut alive = memory::filled(Mass::<V>::all(0.0), fails.len())?;
        let mut failed = memory::filled(Mass::<V>::all(0.0), fails.len())?;
        helix::open(&mut alive, channel, boundaries);
        for block in 0..blocks {
            if block > 0 {
                helix::step(&mut alive, channel.step);
                helix::step(&mut failed, channel.step);
            }
            for state in 0..fails.len() {
                failed[state] = failed[state].plus(alive[state].scaled(fails[state]));
                alive[state] = alive[state].scaled(holds[state]);
            }
            control.check()?;
        }
        let mut closing = alive;
        helix::close(&mut closing, channel, boundaries);
        let mut total = Mass::all(0.0);
        for state in 0..fails.len() {
            total = total.plus(failed[state].times(closing[state]));
        }
        Ok(total.sum())
    }
}

//! The exact probability that some block of an interleaved code fails.

use super::helix::{self, LANES, Mass};
use crate::channel::Channel;
use crate::error::ensure;
use crate::{Control, Result, simd};

/// `fails[s]` and `holds[s]` are the probabilities that a block fails, and that it does not, given
/// that the rows in the bit set `s` are hit. Progress counts blocks, once for every 8 boundaries.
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
    let boundaries: Vec<usize> = (0..count / 2).collect();
    let passes: Vec<&[usize]> = boundaries.chunks(LANES).collect();
    let masses = control.map(passes.len(), |pass| {
        simd::tuned(
            #[inline(always)]
            || {
                let (mut alive, mut failed) =
                    (vec![Mass::default(); count], vec![Mass::default(); count]);
                helix::open(&mut alive, channel, passes[pass]);
                for block in 0..blocks {
                    if block > 0 {
                        helix::step(&mut alive, channel.step);
                        helix::step(&mut failed, channel.step);
                    }
                    for state in 0..count {
                        failed[state] = failed[state].plus(alive[state].scaled(fails[state]));
                        alive[state] = alive[state].scaled(holds[state]);
                    }
                    control.advance(1)?;
                }
                helix::close(&mut alive, channel, passes[pass]);
                Ok(failed
                    .iter()
                    .zip(&alive)
                    .map(|(failed, closing)| failed.times(*closing).sum())
                    .sum::<f64>())
            },
        )
    })?;
    Ok(masses.iter().sum())
}

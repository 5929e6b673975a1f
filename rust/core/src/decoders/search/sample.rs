//! Measures what the random rounds have missed, on errors that are drawn from the shot's own noise.
//!
//! The errors that a search misses are rare. So most of the sample is drawn from a flatter noise, whose
//! factors are raised to a power below 1, and each error is weighted to make up for that. Say that 64
//! errors come from the noise and 192 from the flatter one, which gives some error 100 times as often. That
//! error then stands for the probability `1 / (64 + 192 × 100)`. Each round strikes off the errors that it
//! would have found, and the weight of the others is the probability that is still unseen.

use crate::decoders::problem::{Geometry, Outcomes, Shot};
use crate::decoders::tuning::{HITS_OUTSIDE, NEAR_RIVAL, SAMPLE_GROUPS};
use crate::{Result, memory};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The errors of a group are drawn side by side. The first group comes from the noise itself.
const LANES: usize = 64;
/// Halvings of the range of powers. The power changes only how sharp the estimate is.
const HALVINGS: usize = 4;

/// For a word of qubits: where a trap lacks an X part, a Z part, and a letter other than Y.
pub(super) type Lacks = [u64; 3];

/// The hits of an error that lie outside a trap.
#[inline(always)]
fn outside([x, z]: [u64; 2], lacks: Lacks) -> u64 {
    x & lacks[0] | z & lacks[1] | (x ^ z) & lacks[2]
}

/// About `value` to a power. The bits of a number are nearly a linear function of its log.
#[inline(always)]
fn raised(value: f64, power: f32) -> f64 {
    let (one, bits) = (1f32.to_bits() as i32, (value as f32).to_bits() as i32);
    let rough = f32::from_bits((((bits - one) as f32 * power) as i32 + one) as u32);
    if value > 0.0 { rough.into() } else { 0.0 }
}

struct Missed {
    number: usize,
    weight: f64,
    /// Its log probability under the shot's noise, and under the channel alone.
    logs: [f64; 2],
}

#[derive(Default)]
pub(super) struct Sample {
    /// Those of the noise, and of the flatter one.
    outcomes: [Vec<Outcomes>; 2],
    /// The operators, and those that no round has found.
    errors: Vec<u64>,
    missed: Vec<Missed>,
    /// The least weight of an error. The sample cannot tell that less than this is unseen.
    resolution: f64,
    /// The weight of the errors that were struck off, and would have beaten the best error.
    pub gained: f64,
}

impl Sample {
    /// The mean number of hits outside a trap.
    #[inline(always)]
    fn mean_outside(outcomes: &[Outcomes], trap: &[Lacks]) -> f64 {
        let (mut bad, mut sum) = (0.0, 0.0);
        for (qubit, [after_good, after_bad]) in outcomes.iter().enumerate() {
            let chance = |at: usize| after_good[at] + bad * (after_bad[at] - after_good[at]);
            let lacks = trap[qubit / 64].map(|word| word >> (qubit % 64));
            for letter in (1..4).filter(|l| outside([l & 1, l >> 1], lacks) & 1 == 1) {
                sum += chance(letter as usize) + chance(4 + letter as usize);
            }
            bad = (4..8).map(chance).sum();
        }
        sum
    }

    /// Draws errors that are hard for traps like this one. The syndrome seeds them.
    #[inline(always)]
    pub(super) fn draw(&mut self, shot: &Shot, trap: &[Lacks]) -> Result<()> {
        let (n, length, [own, flat]) =
            (shot.geometry.n, shot.geometry.length(), &mut self.outcomes);
        own.resize(n, Outcomes::default());
        shot.noise.outcomes(|factor| factor, own);
        flat.clone_from(own);
        let (mut power, mut step) = (1.0, 0.5);
        for _ in 0..HALVINGS {
            let is_too_flat = Self::mean_outside(flat, trap) > HITS_OUTSIDE;
            if is_too_flat && power == 1.0 {
                break;
            }
            (power, step) = (if is_too_flat { power + step } else { power - step }, step / 2.0);
            shot.noise.outcomes(|factor| raised(factor, power), flat);
        }
        self.errors.clear();
        memory::reserve(&mut self.errors, SAMPLE_GROUPS * LANES * length)?;
        self.errors.resize(SAMPLE_GROUPS * LANES * length, 0);
        let ratios = self.fill(&shot.geometry, SplitMix64::seed_from_u64(shot.syndrome[0]));
        self.missed.clear();
        (self.resolution, self.gained) = (1.0, 0.0);
        for (number, &ratio) in ratios.as_flattened().iter().enumerate() {
            let weight =
                1.0 / (LANES as f64 * (1.0 + (SAMPLE_GROUPS - 1) as f64 * f64::from(ratio)));
            let error = &self.errors[number * length..][..length];
            let logs = [shot.noise.log_probability(error), shot.noise.model.log_probability(error)];
            self.missed.push(Missed { number, weight, logs });
            self.resolution = self.resolution.min(weight);
        }
        Ok(())
    }

    /// Fills in the errors. Returns how many times likelier each is under the flatter noise.
    #[inline(always)]
    fn fill(
        &mut self,
        geometry: &Geometry,
        mut random: SplitMix64,
    ) -> [[f32; LANES]; SAMPLE_GROUPS] {
        let mut ratios = [[1.0f32; LANES]; SAMPLE_GROUPS];
        // The latest state of each error, and its X part and Z part on the latest 32 qubits.
        let mut lanes = [[[0u32; LANES]; 3]; SAMPLE_GROUPS];
        for (qubit, (own, flat)) in self.outcomes[0].iter().zip(&self.outcomes[1]).enumerate() {
            let factors: [[f32; 8]; 2] = [0, 1]
                .map(|s| std::array::from_fn(|at| (flat[s][at] / (own[s][at] + 1e-30)) as f32));
            // An outcome is drawn if a number below 2^30 is under its cut, and not under the next.
            let cuts = [own, flat].map(|outcomes| {
                outcomes.map(|mut chances| {
                    (0..7).rev().for_each(|at| chances[at] += chances[at + 1]);
                    chances.map(|chance| (chance * f64::from(1 << 30)) as i32)
                })
            });
            for (group, ([states, xs, zs], ratios)) in lanes.iter_mut().zip(&mut ratios).enumerate()
            {
                let ([good, bad], word) = (&cuts[group.min(1)], random.next_u64());
                for lane in 0..LANES {
                    // Any two of these numbers are independent, and they spread evenly over the lanes.
                    let draw =
                        (lane as u32).wrapping_mul(word as u32).wrapping_add((word >> 32) as u32);
                    let is_bad = states[lane] != 0;
                    let factor_of =
                        |at: usize| if is_bad { factors[1][at] } else { factors[0][at] };
                    let (mut outcome, mut factor) = (0, factor_of(0));
                    for at in 1..8 {
                        let is_under =
                            ((draw >> 2) as i32) < if is_bad { bad[at] } else { good[at] };
                        outcome += u32::from(is_under);
                        factor = if is_under { factor_of(at) } else { factor };
                    }
                    ratios[lane] = (ratios[lane] * factor).clamp(1e-30, 1e30);
                    states[lane] = outcome >> 2;
                    xs[lane] |= (outcome & 1) << (qubit % 32);
                    zs[lane] |= (outcome >> 1 & 1) << (qubit % 32);
                }
            }
            if qubit % 32 == 31 || qubit + 1 == geometry.n {
                for (number, error) in self.errors.chunks_exact_mut(geometry.length()).enumerate() {
                    for half in 0..2 {
                        let part =
                            std::mem::take(&mut lanes[number / LANES][1 + half][number % LANES]);
                        error[half * (error.len() / 2) + qubit / 64] |=
                            u64::from(part) << (qubit & 32);
                    }
                }
            }
        }
        ratios
    }

    /// Strikes off the errors with at most `order` hits outside a trap, and those whose log probability
    /// under the channel is `log_reach` or more. Returns the weight of the others, and that of those among
    /// them which would beat an error of the log probability `log_best`.
    #[inline(always)]
    pub(super) fn strike_off(
        &mut self,
        (trap, order): (&[Lacks], u32),
        log_reach: f64,
        log_best: f64,
    ) -> [f64; 2] {
        let (words, mut left, mut unseen) = (trap.len(), 0.0, self.resolution);
        self.missed.retain(|&Missed { number, weight, logs }| {
            let error = &self.errors[number * (2 * words + 1)..];
            let hits =
                |word: usize| outside([error[word], error[words + word]], trap[word]).count_ones();
            let is_missed = (0..words).map(hits).sum::<u32>() > order && logs[1] < log_reach;
            let rival = if logs[0] > log_best - NEAR_RIVAL { weight } else { 0.0 };
            *(if is_missed { &mut left } else { &mut self.gained }) += rival;
            unseen += f64::from(is_missed) * weight;
            is_missed
        });
        [unseen, left]
    }
}

#[test]
fn the_weights_measure_a_probability_that_plain_sampling_would_never_see() {
    use crate::decoders::examples::*;
    let (geometry, control) = (geometry_of(&repetition_code(40)), crate::Control::new(1));
    for mu in [0.0, 0.5] {
        let model = markov(1e-3, mu, 40);
        let (mut shot, mut sample) = (geometry.shot("", &model, &control), Sample::default());
        shot.noise.reset(&[0b110]);
        shot.noise.weigh(false, |qubit| [1000.0, (qubit % 3) as f64, 0.1, 0.5]);
        // A trap that holds nothing misses just the errors of more than two hits.
        let ([.., expected], _) = shot.noise.by_distance::<4>(|_| 0);
        let estimates = (0..100).map(|seed| {
            shot.syndrome[0] = seed;
            sample.draw(&shot, &[[!0; 3]]).unwrap();
            sample.strike_off((&[[!0; 3]], 2), f64::INFINITY, 0.0)[0] / expected
        });
        assert!((estimates.sum::<f64>() / 100.0 - 1.0).abs() < 0.1);
    }
}

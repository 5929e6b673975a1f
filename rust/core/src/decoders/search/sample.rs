//! Measures what the random rounds have missed, on errors that are drawn from the shot's own noise.
//!
//! The errors that a search misses are rare. So most of the sample is drawn from a flatter noise, whose
//! factors are raised to a power below 1, and each error is weighted to make up for that. Say that 64
//! errors come from the noise and 192 from the flatter one, which gives some error 100 times as often. That
//! error then stands for the probability `1 / (64 + 192 × 100)`. Each round strikes off the errors that it
//! would have found, and the weight of the others is the probability that is still unseen.

use super::ordered::Lacks;
use crate::channel::TIE;
use crate::decoders::draws::Draws;
use crate::decoders::problem::{Geometry, Outcomes, Shot};
use crate::decoders::tuning::HITS_OUTSIDE;
use crate::{Result, bits, memory};

/// The errors of a group are drawn side by side. The first group comes from the noise itself.
const LANES: usize = 64;
const GROUPS: usize = 4;

/// The hits of an error that lie outside a trap.
#[inline(always)]
fn outside([x, z]: [u64; 2], lacks: Lacks) -> u64 {
    x & lacks[0] | z & lacks[1] | (x ^ z) & lacks[2]
}

/// A bit for each letter that a trap lacks on a qubit.
#[inline(always)]
pub(super) fn letters_outside(trap: &[Lacks], qubit: usize) -> u8 {
    // Bit l of these two words is the X part and the Z part of the letter l.
    let lacks = trap[qubit / 64].map(|word| (word >> (qubit % 64) & 1).wrapping_neg());
    outside([0b1010, 0b1100], lacks) as u8
}

/// About `value` to a power of so many sixteenths. The bits of a number are nearly a linear function of its log.
#[inline(always)]
fn raised(value: f64, sixteenths: i64) -> f64 {
    let one = 1f64.to_bits() as i64;
    let rough = f64::from_bits((((value.to_bits() as i64 - one) >> 4) * sixteenths + one) as u64);
    if value > 0.0 { rough } else { 0.0 }
}

#[derive(Default)]
pub(super) struct Sample {
    /// Those of the noise, and of the flatter one.
    outcomes: [Vec<Outcomes>; 2],
    /// The operators, and for each that no round has found: its number, its weight, and its log
    /// probability under the noise and under the channel alone.
    errors: Vec<u64>,
    missed: Vec<(usize, f64, [f64; 2])>,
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
            let letters = bits::ones_of(letters_outside(trap, qubit).into());
            sum += letters.map(|letter| chance(letter) + chance(4 + letter)).sum::<f64>();
            bad = (4..8).map(chance).sum();
        }
        sum
    }

    /// Draws errors that are hard for traps like this one. The syndrome seeds them.
    #[inline(always)]
    pub(super) fn draw(&mut self, shot: &Shot, trap: &[Lacks]) -> Result<()> {
        let (length, [own, flat]) = (shot.geometry.length(), &mut self.outcomes);
        shot.noise.outcomes(|factor| factor, own);
        flat.clone_from(own);
        let (mut power, mut step) = (16, 8);
        while step > 0 {
            let is_too_flat = Self::mean_outside(flat, trap) > HITS_OUTSIDE;
            if is_too_flat && power == 16 {
                break;
            }
            (power, step) = (if is_too_flat { power + step } else { power - step }, step / 2);
            shot.noise.outcomes(|factor| raised(factor, power), flat);
        }
        self.errors.clear();
        memory::reserve(&mut self.errors, GROUPS * LANES * length)?;
        self.errors.resize(GROUPS * LANES * length, 0);
        let ratios = self.fill(&shot.geometry, Draws::new(shot.syndrome[0]));
        self.missed.clear();
        (self.resolution, self.gained) = (1.0, 0.0);
        for (number, &ratio) in ratios.as_flattened().iter().enumerate() {
            let weight = 1.0 / (LANES as f64 * (1.0 + (GROUPS - 1) as f64 * f64::from(ratio)));
            let error = &self.errors[number * length..][..length];
            let logs = [shot.noise.log_probability(error), shot.noise.model.log_probability(error)];
            self.missed.push((number, weight, logs));
            self.resolution = self.resolution.min(weight);
        }
        Ok(())
    }

    /// Fills in the errors. Returns how many times likelier each is under the flatter noise.
    #[inline(always)]
    fn fill(&mut self, geometry: &Geometry, mut random: Draws) -> [[f32; LANES]; GROUPS] {
        let mut ratios = [[1.0f32; LANES]; GROUPS];
        // The latest state of each error, and its X part and Z part on the latest 32 qubits.
        let mut lanes = [[[0u32; LANES]; 3]; GROUPS];
        for (qubit, (own, flat)) in self.outcomes[0].iter().zip(&self.outcomes[1]).enumerate() {
            // An outcome is drawn if a number below 2^30 is under its cut, and not under the next.
            let (mut factors, mut cuts) = ([[0u32; 8]; 2], [[[0u32; 8]; 2]; 2]);
            for state in 0..2 {
                let mut sums = [0.0; 2];
                for at in (0..8).rev() {
                    let chances = [own[state][at] as f32, flat[state][at] as f32];
                    factors[state][at] = (chances[1] / (chances[0] + 1e-30)).to_bits();
                    for kind in 0..2 {
                        sums[kind] += chances[kind];
                        cuts[kind][state][at] = (sums[kind] * (1 << 30) as f32) as u32;
                    }
                }
            }
            for (group, ([states, xs, zs], ratios)) in lanes.iter_mut().zip(&mut ratios).enumerate()
            {
                let (cuts, word) = (cuts[group.min(1)], random.word());
                for lane in 0..LANES {
                    // Any two of these numbers are independent, and they spread evenly over the lanes.
                    let draw =
                        (lane as u32).wrapping_mul(word as u32).wrapping_add((word >> 32) as u32);
                    // Masks choose here, since the compiler would turn a branch into a gather.
                    let pick = |mask: u32, a: u32, b: u32| a ^ (mask & (a ^ b));
                    let own =
                        |of: &[[u32; 8]; 2], at: usize| pick(states[lane], of[0][at], of[1][at]);
                    let (mut outcome, mut factor) = (0, own(&factors, 0));
                    for at in 1..8 {
                        let under = ((draw >> 2).wrapping_sub(own(&cuts, at)) as i32 >> 31) as u32;
                        (outcome, factor) =
                            (outcome + (under & 1), pick(under, factor, own(&factors, at)));
                    }
                    ratios[lane] = (ratios[lane] * f32::from_bits(factor)).clamp(1e-30, 1e30);
                    states[lane] = (outcome >> 2).wrapping_neg();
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

    /// Strikes off the errors with at most `order` hits outside a trap. `logs` has the reach of the traps,
    /// which strikes off more, and the log probability of the best error. Returns the weight of the others,
    /// and that of those among them which would match the best.
    #[inline(always)]
    pub(super) fn strike_off(&mut self, trap: &[Lacks], order: usize, logs: [f64; 2]) -> [f64; 2] {
        let (words, mut left, mut unseen) = (trap.len(), 0.0, self.resolution);
        self.missed.retain(|&(number, weight, [own, plain])| {
            let (x, z) = self.errors[number * (2 * words + 1)..].split_at(words);
            let hits = (0..words).map(|i| outside([x[i], z[i]], trap[i]).count_ones() as usize);
            let (is_missed, is_rival) =
                (hits.sum::<usize>() > order && plain <= logs[0], own > logs[1] - TIE);
            *(if is_missed { &mut left } else { &mut self.gained }) += f64::from(is_rival) * weight;
            unseen += f64::from(is_missed) * weight;
            is_missed
        });
        [unseen, left]
    }
}

#[test]
fn the_weights_measure_a_probability_that_plain_sampling_would_never_see() {
    use crate::decoders::examples::*;
    for mu in [0.0, 0.5] {
        let (mut shot, mut sample) = (shot(&repetition_code(40), "", 1e-3, mu), Sample::default());
        shot.noise.reset(&[0b110]);
        shot.noise.weigh(false, |qubit| [1000.0, (qubit % 3) as f64, 0.1, 0.5]);
        // A trap that holds nothing misses just the errors of more than two hits.
        let ([.., expected], _) = shot.noise.by_count::<4>(|_| 0b1110);
        let estimates = (0..100).map(|seed| {
            shot.syndrome[0] = seed;
            sample.draw(&shot, &[[!0; 3]]).unwrap();
            sample.strike_off(&[[!0; 3]], 2, [0.0; 2])[0] / expected
        });
        assert!((estimates.sum::<f64>() / 100.0 - 1.0).abs() < 0.1);
    }
}

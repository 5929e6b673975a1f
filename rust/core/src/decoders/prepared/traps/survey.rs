//! Measures in advance what the search will miss.
//!
//! The errors that matter are far too rare to draw from the channel itself. They are drawn from a
//! ladder of flatter channels, and each is weighted by its true probability over its probability
//! under the ladder. Sums of weights then estimate probabilities without bias, however small.

use crate::channel::{Channel, Likelihood, Sampler};
use crate::decoders::draws::Draws;
use crate::decoders::problem::{SetUp, log_sum};
use crate::{Control, Result, memory};
use libm::{exp, log, pow};
use std::f64::consts::LN_2;

const RUNGS: usize = 16;
/// No probability is taken to be lower, so that logs stay finite.
pub(super) const TINY: f64 = 1e-280;
/// Samples lighter than the best infidelity over this are thinned out.
const RESOLUTION: f64 = 2000.0;

/// An error that stands for all errors like it.
pub(super) struct Sample {
    pub places: Vec<u16>,
    /// Their probability, and the part of it on which an ideal decoder would succeed.
    pub weight: f64,
    pub useful: f64,
}

#[derive(Default)]
pub(super) struct Survey {
    /// The errors that are not listed, and are above the floor.
    pub samples: Vec<Sample>,
    /// The sphere bound: the probability of the errors beyond the `2^r` likeliest. The figure of a
    /// random code would not do, since at a low rate a good code beats it by many powers of ten.
    pub best_infidelity: f64,
    /// The log probability under which an error is lost among the others of its syndrome.
    pub log_floor: f64,
    /// The probability of the errors that are not listed, and are under the floor.
    pub hopeless: f64,
    /// For each drawn error, from the likeliest on: its log probability, and the mass of those after it.
    pub tail: Vec<[f64; 2]>,
}

/// Channels whose mean numbers of hits rise in equal ratios, up to as many as a trap has qubits.
fn ladder(channel: &Channel, n: usize, r: usize) -> Vec<Channel> {
    let fewest = channel.mean_hits(n).max(0.5);
    let most =
        (0.7 * n as f64).min(r as f64 / if channel.is_biased() { 1.0 } else { 2.0 }).max(fewest);
    let with_hits = |hits: f64| {
        let (mut flat, mut steep) = (0.0, 1.0);
        for _ in 0..16 {
            let middle = (flat + steep) / 2.0;
            let is_flat = channel.flattened(middle).mean_hits(n) > hits;
            *(if is_flat { &mut flat } else { &mut steep }) = middle;
        }
        channel.flattened(steep)
    };
    let hits = |rung: usize| fewest * pow(most / fewest, (rung - 1) as f64 / (RUNGS - 2) as f64);
    (0..RUNGS).map(|rung| if rung == 0 { *channel } else { with_hits(hits(rung)) }).collect()
}

/// A drawn error, with the logs of its probability and of the number of errors that it stands for.
struct Drawn {
    operator: Vec<u64>,
    log_probability: f64,
    log_count: f64,
}

fn draw(SetUp { geometry, model, budget, control }: SetUp) -> Result<Vec<Drawn>> {
    let n = geometry.n;
    let channels = ladder(&model.channel, n, geometry.r);
    let likelihoods: Vec<_> = channels.iter().map(|channel| Likelihood::new(channel, n)).collect();
    let (each, stride) = (((1 << 19) / n).min(budget / 64).clamp(128, 2048), (2 * n).div_ceil(8));
    // A drawn error and the sample that is made of it take less than this.
    memory::ensure_room(RUNGS * each * (128 + 8 * geometry.length() + 2 * n))?;
    let rungs = control.map(RUNGS, |rung| {
        let mut rows = vec![0; each * stride];
        let sampler = Sampler::new(&channels[rung], n, rung as u64)?;
        sampler.fill(0, &mut rows, true, &Control::new(1))?;
        let weigh = |row: &[u8]| {
            let mut operator = vec![0; geometry.length()];
            geometry.read(row, &mut operator);
            let (x, z) = operator[..2 * n.div_ceil(64)].split_at(n.div_ceil(64));
            let log_ladder = likelihoods.iter().map(|rung| rung.of(x, z)).fold(f64::MIN, log_sum);
            let log_probability = model.log_probability(&operator);
            Drawn { operator, log_probability, log_count: -log_ladder - log(each as f64) }
        };
        Ok(rows.chunks_exact(stride).map(weigh).collect::<Vec<_>>())
    })?;
    Ok(rungs.into_iter().flatten().collect())
}

impl Survey {
    /// Errors of probability `listed` or more need no search.
    pub(super) fn new(set_up: SetUp, listed: f64) -> Result<Self> {
        let (geometry, mut drawn) = (set_up.geometry, draw(set_up)?);
        drawn.sort_by(|a, b| b.log_probability.total_cmp(&a.log_probability));
        // With random syndromes, the error of rank t is the likeliest of its syndrome with
        // probability exp(-t / 2^r).
        let log_syndromes = geometry.r as f64 * LN_2;
        let (mut rank, mut best_infidelity) = (0.0, TINY);
        let mut weights = Vec::new();
        for error in &drawn {
            let weight = exp(error.log_probability + error.log_count);
            let count = exp(error.log_count - log_syndromes);
            weights.push((weight, exp(-(rank + count / 2.0))));
            rank += count;
            best_infidelity += if rank > 1.0 { weight } else { 0.0 };
        }

        let log_floor = log(best_infidelity / 8.0) - log_syndromes;
        let mut tail = Vec::from_iter(drawn.iter().map(|error| [error.log_probability, 0.0]));
        (1..tail.len()).rev().for_each(|i| tail[i - 1][1] = tail[i][1] + weights[i].0);
        let mut survey = Self { best_infidelity, log_floor, tail, ..Self::default() };
        let (least, mut random) = (best_infidelity / RESOLUTION, Draws::new(0));
        for (error, (weight, wins)) in drawn.into_iter().zip(weights) {
            if error.log_probability >= log(listed) {
                continue;
            } else if error.log_probability < log_floor {
                survey.hopeless += weight;
            } else if weight >= least * random.uniform() {
                // A light sample survives in proportion to its weight, which keeps every mean.
                let weight = weight.max(least);
                let places = geometry.places(&error.operator).map(|place| place as u16).collect();
                survey.samples.push(Sample { places, weight, useful: weight * wins });
            }
        }
        Ok(survey)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn the_ladder_rises_from_the_channel_to_the_size_of_a_trap() {
        let rungs = ladder(&markov(0.01, 0.5), 100, 80);
        let hits: Vec<f64> = rungs.iter().map(|rung| rung.mean_hits(100)).collect();
        assert_close(hits[0], 1.0);
        assert!(hits[1..].is_sorted() && (hits[RUNGS - 1] - 40.0).abs() < 0.1);
    }

    #[test]
    fn the_weights_add_up_to_a_probability_that_plain_sampling_would_never_see() {
        // With the errors of at most one hit listed, the 10 pairs of qubits are nearly all that is left.
        let (shot, p) = (shot(&five_qubit_code(), "", 1e-6, 0.0), 1e-6);
        let survey = Survey::new(shot.set_up(1 << 20), p / 4.0).unwrap();
        let unlisted = survey.samples.iter().fold(survey.hopeless, |sum, own| sum + own.weight);
        assert!((unlisted / (10.0 * p * p) - 1.0).abs() < 0.05);
        assert!(survey.samples.iter().all(|sample| sample.places.len() >= 2));
    }
}

//! Rounds of ordered statistics for errors that come in bursts, in a shot with erasures.
//!
//! A round draws a few centres, and its trap takes the qubits that are nearest to one. So the trap is a few
//! windows, as wide as the checks that are left allow. The round tries the solution in the trap, and every
//! choice of one hit outside it.
//!
//! What the rounds have missed is *measured*, since it depends on the shot's erasures. A fixed, weighted
//! sample of the channel's errors (`trapping/survey.rs`) is still a fair sample after its erased qubits are
//! left out, because the noise is independent of the erasures. Each round strikes off the errors that it
//! would have found, and the weight of the others is the probability `U` that is still unseen.
//!
//! The search ends when its best error dwarfs `U / 2^r`. But some errors fit in no trap, so `U` levels off,
//! and most of those are too unlikely to change the answer. So each time that the rounds have doubled, it
//! asks a sharper question: how much have they gained among the errors that would beat the best? As many
//! rounds again would gain no more than that.

use super::Noise;
use crate::channel::Channel;
use crate::decoders::ordered_statistics::{OrderedStatistics, round_cost};
use crate::decoders::trapping::{below, weighted_errors};
use crate::decoders::tuning::*;
use crate::decoders::{ChannelScorer, Geometry, SetUp, Shot};
use crate::{Control, Result, memory, simd};
use libm::log;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;

pub(super) struct ClusterSearch {
    /// The sampled errors, one after the other, and the probability that each stands for.
    samples: Vec<u64>,
    weights: Vec<f64>,
    rounds: usize,
    most_windows: usize,
    shares: [f64; 3],
    is_biased: bool,
}

/// One thread's memory.
pub(super) struct ClusterScratch {
    ordered: OrderedStatistics,
    /// The numbers of the samples that no round has found.
    missed: Vec<u32>,
    /// Those of them that would beat the best error when last looked at, with their log probabilities.
    rivals: Vec<(u32, f64)>,
    /// The weight of staying clean on each qubit, by which the round ranks them.
    clean: Vec<f64>,
    /// For each word of qubits: where the trap lacks an X part, a Z part, and a letter other than Y.
    lacks: Vec<[u64; 3]>,
    product: Vec<u64>,
}

impl ClusterSearch {
    pub(super) fn new(
        geometry: &Geometry,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Self> {
        let n = geometry.n;
        let most = CLUSTER_ROUNDS * (budget / DEFAULT_BUDGET).max(1);
        let rounds = (budget * ROUNDS_PER_COST / round_cost(geometry)).min(most);
        let scorer = ChannelScorer::new(channel, n);
        let set_up = SetUp { geometry, scorer: &scorer, budget: SAMPLE_BUDGET, control };
        let (samples, weights) =
            if rounds > 0 { weighted_errors(set_up)? } else { Default::default() };
        let bursts = channel.mean_hits(n) * (1.0 - channel.memory().max(0.0));
        let most_windows = (FEWEST_WINDOWS + (WINDOWS_PER_BURST * bursts) as usize).min(n);
        let Channel { shares, .. } = scorer.channel;
        Ok(Self { samples, weights, rounds, most_windows, shares, is_biased: channel.is_biased() })
    }

    pub(super) fn scratch(&self, geometry: &Geometry) -> Result<ClusterScratch> {
        Ok(ClusterScratch {
            ordered: OrderedStatistics::new(geometry)?,
            missed: memory::with_capacity(self.weights.len())?,
            rivals: memory::with_capacity(self.weights.len())?,
            clean: vec![0.0; geometry.n],
            lacks: vec![[0; 3]; geometry.n.div_ceil(64)],
            product: vec![0; geometry.length()],
        })
    }

    /// Adds likely errors to a pool that has those of up to `tried` hits, within the budget over
    /// `divisor`. Returns the log probability of the syndrome's unseen errors.
    pub(super) fn search(
        &self,
        shot: &mut Shot<impl Noise>,
        tried: usize,
        divisor: usize,
        scratch: &mut ClusterScratch,
    ) -> Result<f64> {
        let (log_share, rounds) = (shot.geometry.log_share(), self.rounds / divisor);
        if rounds == 0 {
            return Ok(log_share);
        }
        scratch.missed.clear();
        scratch.missed.extend(0..self.weights.len() as u32);
        scratch.lacks.fill([!0; 3]);
        let mut unseen = simd::tuned!(self.strike_off(&shot.geometry, tried as u32, scratch));
        for made in 1..=rounds {
            shot.control.check()?;
            self.rank(&shot.geometry, made, scratch);
            simd::tuned!(Self::round(shot, log(unseen) + log_share - BELOW_UNSEEN, scratch))?;
            unseen = simd::tuned!(self.strike_off(&shot.geometry, 1, scratch));
            let mut findable = unseen;
            if made.is_power_of_two() && made >= FEWEST_FOR_GAIN {
                findable = simd::tuned!(self.findable(shot, made == FEWEST_FOR_GAIN, scratch));
            }
            let log_rivals = log(findable) + log_share + shot.log_crowding;
            if shot.pool.log_likeliest() > log_rivals + TO_END_CLUSTERS {
                break;
            }
        }
        Ok(log(unseen) + log_share)
    }

    /// The probability of the errors that would beat the best one, and that more rounds may find. At the
    /// first call for a shot that is all that are missed, and then it is what was gained since the last call.
    #[inline(always)]
    fn findable(
        &self,
        shot: &Shot<impl Noise>,
        is_first: bool,
        scratch: &mut ClusterScratch,
    ) -> f64 {
        let ClusterScratch { missed, rivals, .. } = scratch;
        let (length, log_best) = (shot.geometry.length() - 1, shot.pool.log_likeliest());
        if is_first {
            let scored = |&number: &u32| {
                (
                    number,
                    shot.scorer
                        .log_probability(&self.samples[number as usize * length..][..length]),
                )
            };
            rivals.clear();
            rivals.extend(missed.iter().map(scored));
        }
        let (mut gained, mut left) = (0.0, 0.0);
        // Both lists ascend.
        let mut still = missed.iter().copied().peekable();
        rivals.retain(|&(number, log_probability)| {
            while still.next_if(|&other| other < number).is_some() {}
            let (is_rival, is_missed) =
                (log_probability > log_best - NEAR_RIVAL, still.next_if_eq(&number).is_some());
            *(if is_missed { &mut left } else { &mut gained }) +=
                f64::from(is_rival) * self.weights[number as usize];
            is_rival && is_missed
        });
        if is_first { left } else { left.min(gained) }
    }

    /// Ranks the places for the round with this number. Every shot has the same windows in it.
    fn rank(&self, geometry: &Geometry, number: usize, scratch: &mut ClusterScratch) {
        let ClusterScratch { ordered, clean, .. } = scratch;
        let mut random = SplitMix64::seed_from_u64(number as u64);
        clean.fill(f64::INFINITY);
        for _ in 0..1 + below(&mut random, self.most_windows) {
            // One window may be up to three times as wide as another.
            let (centre, narrowness) = (below(&mut random, geometry.n), 2 + below(&mut random, 5));
            for (qubit, distance) in clean.iter_mut().enumerate() {
                *distance = distance.min((narrowness * (1 + qubit.abs_diff(centre))) as f64);
            }
        }
        // The weight is a power of the distance. The power 8 gives nearly every qubit of a window both its
        // places. Under a bias, the powers 4, 2 and 1 give ever more of them their likeliest letter alone.
        let squarings = if self.is_biased { below(&mut random, 4) } else { 3 };
        let [x, z, y] = self.shares;
        let raised = |qubit: usize| (0..squarings).fold(clean[qubit], |power, _| power * power);
        ordered.rank(geometry, |qubit| [raised(qubit), x, z, y], None);
    }

    /// Solves in the trap of the latest ranking. It drops a rival that is under `log_negligible`.
    #[inline(always)]
    fn round(
        shot: &mut Shot<impl Noise>,
        log_negligible: f64,
        scratch: &mut ClusterScratch,
    ) -> Result<()> {
        let Shot { geometry, scorer, syndrome, pool, .. } = shot;
        let ClusterScratch { ordered, lacks, product, .. } = scratch;
        let [solution, dependences] = ordered.solve(geometry, syndrome);
        for step in std::iter::once(None).chain(dependences.chunks_exact(solution.len()).map(Some))
        {
            let log_probability = match step {
                Some(step) => scorer.multiply(solution, step, product),
                None => scorer.log_probability(solution),
            };
            let log_best = pool.log_likeliest();
            if log_probability >= log_best.min(log_negligible.max(log_best - BELOW_BEST)) {
                pool.reserve(1)?;
                pool.offer(if step.is_some() { product } else { solution }, log_probability);
            }
        }
        lacks.fill([!0; 3]);
        for operator in ordered.trap(geometry) {
            let (x, z) = operator.split_at(lacks.len());
            for ((lacks, x), z) in lacks.iter_mut().zip(x).zip(z) {
                *lacks = [lacks[0] & !x, lacks[1] & !z, lacks[2] & !(x ^ z)];
            }
        }
        Ok(())
    }

    /// Strikes off the samples with at most `order` hits outside the trap, and returns the weight of the
    /// others.
    #[inline(always)]
    fn strike_off(&self, geometry: &Geometry, order: u32, scratch: &mut ClusterScratch) -> f64 {
        let ClusterScratch { missed, lacks, .. } = scratch;
        let (words, mut left, mut unseen) = (lacks.len(), 0, 0.0);
        for at in 0..missed.len() {
            let number = missed[at];
            let sample = &self.samples[number as usize * 2 * words..][..2 * words];
            let outside =
                lacks.iter().zip(geometry.erased()).enumerate().map(|(word, (lacks, erased))| {
                    let (x, z) = (sample[word], sample[words + word]);
                    ((x & lacks[0] | z & lacks[1] | (x ^ z) & lacks[2]) & !erased).count_ones()
                });
            let is_missed = outside.sum::<u32>() > order;
            missed[left] = number;
            left += usize::from(is_missed);
            unseen += f64::from(is_missed) * self.weights[number as usize];
        }
        missed.truncate(left);
        unseen.max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;
    use crate::decoders::under_priors::Priors;

    #[test]
    fn a_round_strikes_off_just_the_errors_that_it_finds() {
        let (geometry, control) = (geometry_of(&five_qubit_code()), Control::new(1));
        let channel = Channel::new(0.2, 0.5).unwrap().biased([0.1, 0.1, 0.8]).unwrap();
        let search = ClusterSearch::new(&geometry, &channel, DEFAULT_BUDGET, &control).unwrap();
        assert!((search.weights.iter().sum::<f64>() - 1.0).abs() < 0.05);
        let (mut scratch, mut outcomes) = (search.scratch(&geometry).unwrap(), [0; 2]);
        for (number, sample) in search.samples.chunks(2).enumerate().step_by(29) {
            let error = geometry.text(&[sample[0], sample[1], 0]);
            // Under even priors, the round keeps all that it tries.
            let mut shot = geometry.shot(&error, Priors::new(5), &control);
            search.rank(&geometry, number, &mut scratch);
            ClusterSearch::round(&mut shot, 0.0, &mut scratch).unwrap();
            scratch.missed = vec![number as u32];
            search.strike_off(&geometry, 1, &mut scratch);
            assert_eq!(scratch.missed.is_empty(), shot.found().contains(&error), "{error}");
            outcomes[scratch.missed.len()] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 10));
    }
}

//! Rounds whose traps are drawn from the noise alone, for a code that looks like a random one.
//!
//! A round ranks the qubits in one of two ways, and tries every choice of up to two hits outside its trap
//! (`pairs.rs`). For scattered errors, the odds of each qubit get a random *nudge*. For bursts, the round
//! draws a few centres and takes the qubits that are nearest to one, so that its trap is a few *windows*.
//!
//! The search is settled once its best error dwarfs the errors that are still unseen (`sample.rs`). But
//! some errors fit in no trap, so their mass levels off. So each time that the rounds have doubled, the
//! search asks how much they have gained among the errors that would beat the best. As many rounds again
//! would gain no more than that. If it is a tiny part of all that the syndrome may have, found or not, the
//! search ends. That is also how it gives up on a hopeless shot.

use super::ordered::{OrderedStatistics, Rounds, round_cost};
use super::pairs::Sieve;
use super::sample::{Lacks, Sample, letters_outside};
use super::unseen::Unseen;
use crate::decoders::draws::{below, uniform};
use crate::decoders::problem::{Geometry, Shot, log_sum};
use crate::decoders::tuning::*;
use crate::{Result, bits, simd};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Lets the traps that were made in advance take a turn. Returns the log probability, under the channel
/// alone, from which on they have tried about every error.
pub(crate) type Reach<'r> = &'r mut dyn FnMut(&mut Shot) -> Result<f64>;

/// A sample costs as much as two rounds, so it is drawn only in this one.
const FIRST_SAMPLED: usize = 3;

/// What the budget allows.
pub(crate) struct Plan {
    /// The hits outside a trap that a round tries: 1 or 2.
    order: usize,
    /// The most rounds for one syndrome, and the budget that each takes.
    pub rounds: usize,
    pub cost: usize,
    /// The factors on the odds of a qubit. Their logs have a logistic distribution of scale 1/2.
    nudges: [f64; 256],
}

impl Plan {
    pub(super) fn new(geometry: &Geometry, budget: usize) -> Self {
        // Each qubit outside a trap has three dependences.
        let (singles, words) = (3 * (2 * geometry.n - geometry.r) / 2, geometry.n.div_ceil(64));
        let solutions = |order: usize| if order == 2 { singles * singles / 2 } else { singles };
        let cost_at = |order: usize| round_cost(geometry) + words * solutions(order);
        let order = if budget / cost_at(2) >= FEWEST_PAIR_ROUNDS { 2 } else { 1 };
        let rounds =
            (budget / cost_at(order)).min(RANDOM_ROUNDS * (budget / DEFAULT_BUDGET).max(1));
        let nudges = std::array::from_fn(|i| libm::sqrt((i as f64 + 0.5) / (255.5 - i as f64)));
        Self { order, rounds, cost: cost_at(order), nudges }
    }
}

/// One thread's memory.
pub(super) struct RandomScratch {
    sieve: Sieve,
    sample: Sample,
    /// The probability of each letter on each qubit.
    marginals: Vec<[f64; 4]>,
    /// For each qubit: its nudge as a byte, or its distance from the nearest centre.
    draws: Vec<u64>,
    distances: Vec<f64>,
    trap: Vec<Lacks>,
}

impl RandomScratch {
    pub(super) fn new(geometry: &Geometry) -> Result<Self> {
        let n = geometry.n;
        Ok(Self {
            sieve: Sieve::new(n)?,
            sample: Sample::default(),
            marginals: vec![[0.0; 4]; n],
            draws: vec![0; n.div_ceil(8)],
            distances: vec![0.0; n],
            trap: vec![[0; 3]; n.div_ceil(64)],
        })
    }

    /// Prepares for rounds under the shot's noise.
    pub(super) fn start<'r>(
        &'r mut self,
        plan: &'r Plan,
        shot: &Shot,
        account: Option<(&'r mut Unseen, Reach<'r>)>,
    ) -> impl Rounds + use<'r> {
        simd::tuned!({
            shot.noise.marginals(|_| [1.0; 4], &mut self.marginals);
            self.sieve.fit(shot);
        });
        Random { plan, scratch: self, account }
    }
}

struct Random<'r> {
    plan: &'r Plan,
    scratch: &'r mut RandomScratch,
    /// None if the rounds look around the best error, which then lies in every trap.
    account: Option<(&'r mut Unseen, Reach<'r>)>,
}

impl Rounds for Random<'_> {
    /// Every shot has the same draws in a round, so its answer depends on its syndrome and noise alone.
    fn rank(&mut self, shot: &Shot, number: usize, ordered: &mut OrderedStatistics) {
        let RandomScratch { marginals, draws, distances, .. } = self.scratch;
        let (geometry, mut random) = (&*shot.geometry, SplitMix64::seed_from_u64(number as u64));
        let kept = shot.pool.answer().filter(|_| self.account.is_none());
        let memory = shot.noise.chain().memory().max(0.0);
        if libm::pow(uniform(&mut random), 2.0) >= memory {
            draws.fill_with(|| random.next_u64());
            let nudged = |qubit: usize| {
                let [clean, x, z, y] = marginals[qubit];
                [clean * self.plan.nudges[usize::from(bits::as_bytes(draws)[qubit])], x, z, y]
            };
            return ordered.rank(geometry, nudged, kept);
        }
        let hit = |qubit: usize| marginals[qubit][1..].iter().sum::<f64>();
        let hits: f64 = geometry.kept_qubits().map(hit).sum();
        distances.fill(f64::INFINITY);
        for _ in 0..=below(&mut random, FEWEST_WINDOWS + (2.0 * hits * (1.0 - memory)) as usize) {
            let mut left = hits * uniform(&mut random);
            let centre = geometry.kept_qubits().find(|&qubit| (left -= hit(qubit), left < 0.0).1);
            // One window may be up to three times as wide as another.
            let (centre, narrowness) = (centre.unwrap_or(0), 2 + below(&mut random, 5));
            for (qubit, distance) in distances.iter_mut().enumerate() {
                *distance = distance.min((narrowness * (1 + qubit.abs_diff(centre))) as f64);
            }
        }
        // The weight is a power of the distance. The power 8 gives nearly every qubit of a window both its
        // places. Under a bias, the powers 4, 2 and 1 give ever more of them their likeliest letter alone.
        let squarings =
            if shot.noise.model.channel.is_biased() { below(&mut random, 4) } else { 3 };
        let weights = |qubit: usize| {
            let ([clean, x, z, y], hit) = (marginals[qubit], hit(qubit));
            let distance = distances[qubit] * libm::sqrt((clean / hit).min(1e20));
            [hit * (0..squarings).fold(distance, |power, _| power * power), x, z, y]
        };
        ordered.rank(geometry, weights, kept);
    }

    fn offer(&mut self, shot: &mut Shot, ordered: &mut OrderedStatistics) -> Result<()> {
        let log_unseen = self.account.as_ref().map(|(unseen, _)| unseen.log_share_of(unseen.mass));
        let log_negligible = log_unseen.unwrap_or(f64::NEG_INFINITY) - BELOW_UNSEEN;
        let floor_for = |log_best: f64| log_best.min(log_negligible.max(log_best - BELOW_BEST));
        simd::tuned!(self.scratch.sieve.offer(ordered.solved(), self.plan.order, shot, floor_for))
    }

    fn is_done(
        &mut self,
        shot: &mut Shot,
        ordered: &OrderedStatistics,
        made: usize,
    ) -> Result<bool> {
        let Some((unseen, traps)) = &mut self.account else { return Ok(false) };
        let RandomScratch { sample, trap, .. } = self.scratch;
        let (log_reach, log_best) = (traps(shot)?, shot.pool.log_likeliest());
        let [mass, left] = simd::tuned!({
            ordered.lacks(&shot.geometry, trap);
            // What one round misses is known exactly, and that settles most searches.
            if made < FIRST_SAMPLED {
                let (counts, _) = shot.noise.by_count::<4>(|qubit| letters_outside(trap, qubit));
                return Ok([counts[self.plan.order + 1..].iter().sum(); 2]);
            } else if made == FIRST_SAMPLED {
                sample.draw(shot, trap)?;
            }
            Ok(sample.strike_off((trap, self.plan.order as u32), log_reach, log_best))
        })?;
        unseen.limit(mass);
        let mut is_spent = false;
        if made.is_power_of_two() {
            let findable = left.min(std::mem::take(&mut sample.gained));
            let log_all = log_sum(log_best, unseen.log_share_of(unseen.mass));
            is_spent =
                made >= FEWEST_FOR_GAIN && log_all > unseen.log_most_of(findable) + TO_GIVE_UP;
        }
        Ok(is_spent || unseen.is_dwarfed(&shot.pool, TO_SETTLE[1]))
    }
}

#[test]
fn the_rounds_find_the_error_that_the_noise_favours_and_give_up_on_a_hopeless_shot() {
    use crate::decoders::examples::*;
    let (geometry, control) = (geometry_of(&random_code(60, 13)), crate::Control::new(1));
    let (plan, mut scratch) =
        (Plan::new(&geometry, DEFAULT_BUDGET), RandomScratch::new(&geometry).unwrap());
    let mut search = |error: &str, p: f64, mu: f64, doubtful: usize| {
        let model = markov(p, mu, 60);
        let mut shot = geometry.shot(error, &model, &control);
        shot.noise.weigh(
            false,
            |qubit| if qubit < doubtful { [1.0; 4] } else { [3.0 - 3.0 * p, p, p, p] },
        );
        let mut unseen = Unseen::new(&geometry, 47, (&shot.noise, None), &control).unwrap();
        let mut no_traps = |_: &mut Shot| Ok(f64::INFINITY);
        let mut rounds = scratch.start(&plan, &shot, Some((&mut unseen, &mut no_traps)));
        let made = OrderedStatistics::new(&geometry).unwrap().run(&mut shot, &mut rounds, 0..256);
        (shot.answer().trim_end_matches('I') == error, made.unwrap().unwrap_or(256))
    };
    let burst = "XZYYXZXXZYZZXY";
    assert_eq!(search(burst, 0.01, 0.0, 14), (true, 1));
    assert!(search(burst, 0.05, 0.9, 0).0 && !search(burst, 0.05, 0.0, 0).0);
    assert!(matches!(search(&burst.repeat(4), 0.4, 0.0, 0), (false, ..=16)));
}

//! The one loop of rounds. Each ranks the qubits, solves the syndrome on the first (`ordered.rs`), and
//! offers the likely errors near that solution.
//!
//! *Random* rounds suit a code that looks like a random one. Their rankings come from the noise alone. For
//! scattered errors, the odds of each qubit get a random *nudge*. For bursts, a round draws a few centres and
//! takes the qubits that are nearest to one, so that its trap is a few *windows*. A round tries every choice
//! of up to two hits outside its trap (`pairs.rs`).
//!
//! They are settled once the best error dwarfs the errors that are still unseen (`sample.rs`). But some
//! errors fit in no trap, so their mass levels off. So each time that the rounds have doubled, the search
//! asks how much they have gained among the errors that would beat the best. As many rounds again would gain
//! no more than that. If it is a tiny part of all that the syndrome may have, found or not, the search ends.
//! That is also how it gives up on a hopeless shot.
//!
//! *Guided* rounds suit a code with light operators. An error times one of those is nearly as likely as the
//! error. So these rounds keep the best error in the trap, and improve each solution step by step (`descent.rs`).
//! In a sparse code they have *leads*, which are the tries of `beliefs/`. Each round takes its ranking from one.

use super::descent::offer_with_rivals;
use super::moves::{fill_in, moves_in};
use super::nearby::Nearby;
use super::ordered::{Centre, Ordered};
use super::pairs::Sieve;
use super::plan::Plan;
use super::sample::{Sample, letters_outside};
use super::unseen::Unseen;
use crate::decoders::draws::Draws;
use crate::decoders::problem::{Shot, log_sum};
use crate::decoders::tuning::*;
use crate::{Result, simd};
use std::ops::Range;

/// What one round misses is known exactly, and that settles most searches. A sample costs as much as two
/// rounds, so it is drawn only in this one.
const FIRST_SAMPLED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Random,
    /// Random rounds with the best error in every trap, which look for its rivals.
    Rivals,
    /// For these, the shot's operator must have the syndrome.
    Guided,
}

/// What one try of belief propagation has found.
pub(crate) struct Lead {
    /// The weight of each letter on each qubit, and whether the likeliest letters fit every check.
    pub weights: Vec<[f64; 4]>,
    pub fits: bool,
    /// An error with the syndrome, whose class is not filled in.
    pub error: Option<Vec<u64>>,
}

/// One thread's memory for the searches. It grows on first use.
#[derive(Default)]
pub(crate) struct Searcher {
    pub unseen: Unseen,
    pub leads: Vec<Lead>,
    draws: Draws,
    ordered: Ordered,
    nearby: Nearby,
    sieve: Sieve,
    sample: Sample,
    /// The weight of each letter on each qubit, and for each qubit its distance from the nearest centre.
    marginals: Vec<[f64; 4]>,
    distances: Vec<f64>,
    /// The moves as they act on the qubits that were not erased, and the classes that rounds found afresh.
    moves: Vec<u64>,
    votes: Vec<u64>,
}

impl Searcher {
    /// Makes the rounds with these numbers, unless they are done sooner. If so, returns how many it made.
    pub(crate) fn run(
        &mut self,
        plan: &Plan,
        shot: &mut Shot,
        kind: Kind,
        numbers: Range<usize>,
    ) -> Result<Option<usize>> {
        if numbers.is_empty() {
            return Ok(None);
        }
        simd::tuned!(shot.noise.marginals(|_| [1.0; 4], &mut self.marginals));
        self.votes.clear();
        if kind != Kind::Guided {
            simd::tuned!(self.sieve.fit(shot));
        }
        for (made, number) in (1..).zip(numbers) {
            shot.control.check()?;
            // Every shot has the same draws in a round, so its answer depends on nothing but itself.
            self.draws = Draws::new(number as u64);
            let is_done = if kind == Kind::Guided {
                self.guided_round(plan, shot, number)?
            } else {
                self.random_round(plan, shot, kind)?;
                kind == Kind::Random && simd::tuned!(self.is_settled(plan, shot))?
            };
            if is_done {
                return Ok(Some(made));
            }
        }
        Ok(None)
    }

    /// Returns whether the answer is confirmed, and is either sure or has had its rounds.
    fn guided_round(&mut self, plan: &Plan, shot: &mut Shot, number: usize) -> Result<bool> {
        let Self { ordered, marginals, leads, moves, votes, draws, .. } = self;
        let lead = leads.get(number % leads.len().max(1));
        let (weights, fits) = lead.map_or((&*marginals, false), |own| (&own.weights, own.fits));
        let is_nudged = number >= leads.len().max(1);
        let mut nudge = || if is_nudged { draws.nudge() } else { 1.0 };
        let nudged = |qubit: usize| {
            let [clean, x, z, y] = weights[qubit];
            [clean, x * nudge(), z * nudge(), y * nudge()]
        };
        // Every other round keeps the best error in the trap, and so looks for its rivals.
        let centre =
            if number % 2 == 1 || lead.is_none() { Centre::Answer } else { Centre::Likeliest };
        ordered.solve(shot, nudged, centre)?;
        let class =
            offer_with_rivals(shot, ordered, moves_in(&shot.geometry, &plan.moves, moves)?)?;
        // Beliefs that fit every check by themselves need no second opinion.
        votes.extend(std::iter::repeat_n(class, (1 - number % 2) << usize::from(fits)));
        let best = shot.pool.answer().map_or(class, |answer| shot.geometry.class(answer));
        let is_settled = (number + 1) * GUIDED_ROUNDS >= plan.guided * ROUNDS_IN_DOUBT
            || shot.pool.confidence(best, f64::NEG_INFINITY) >= SURE;
        Ok(number > 0 && is_settled && votes.iter().filter(|&&class| class == best).count() >= 2)
    }

    fn random_round(&mut self, plan: &Plan, shot: &mut Shot, kind: Kind) -> Result<()> {
        let Self { ordered, sieve, marginals, distances, unseen, draws, .. } = self;
        let (memory, qubits) =
            (shot.noise.chain().memory().max(0.0), || shot.geometry.kept_qubits());
        let hit = |qubit: usize| marginals[qubit][1..].iter().sum::<f64>();
        distances.clear();
        if draws.uniform() < libm::sqrt(memory) {
            let hits: f64 = qubits().map(hit).sum();
            distances.resize(marginals.len(), f64::INFINITY);
            for _ in 0..=draws.below(FEWEST_WINDOWS + (2.0 * hits * (1.0 - memory)) as usize) {
                // One window may be up to three times as wide as another.
                let (centre, narrowness) = (draws.weighted(qubits(), hit), 2 + draws.below(5));
                for (qubit, distance) in distances.iter_mut().enumerate() {
                    *distance = distance.min((narrowness * (1 + qubit.abs_diff(centre))) as f64);
                }
            }
        }
        // A window's weight is a power of the distance. The power 8 gives nearly each of its qubits both its
        // places. Under a bias, the powers 4, 2 and 1 give ever more of them their likeliest letter alone.
        let squarings = if shot.noise.model.channel.is_biased() { draws.below(4) } else { 3 };
        let weights = |qubit: usize| {
            let [clean, x, z, y] = marginals[qubit];
            let Some(distance) = distances.get(qubit) else {
                return [clean * draws.nudge(), x, z, y];
            };
            let distance = distance * libm::sqrt((clean / hit(qubit)).min(1e20));
            [hit(qubit) * (0..squarings).fold(distance, |power, _| power * power), x, z, y]
        };
        let centre = if kind == Kind::Rivals { Centre::Answer } else { Centre::Identity };
        ordered.solve(shot, weights, centre)?;
        let log_unseen = unseen.log_share_of(if kind == Kind::Rivals { 0.0 } else { unseen.mass });
        let floor_for = |best: f64| best.min((log_unseen - BELOW_UNSEEN).max(best - BELOW_BEST));
        simd::tuned!(sieve.offer(ordered, plan.order, shot, floor_for))
    }

    /// Takes the latest random round into the account of the unseen errors.
    #[inline(always)]
    fn is_settled(&mut self, plan: &Plan, shot: &Shot) -> Result<bool> {
        let (Self { ordered, sample, unseen, .. }, log_best) = (self, shot.pool.log_likeliest());
        unseen.rounds += 1;
        let (trap, made) = (ordered.trap(&shot.geometry), unseen.rounds);
        if made < FIRST_SAMPLED {
            let (counts, _) = shot.noise.by_count::<4>(|qubit| letters_outside(trap, qubit));
            unseen.limit(counts[plan.order + 1..].iter().sum());
            return Ok(unseen.is_dwarfed(&shot.pool, TO_SETTLE[1]));
        } else if made == FIRST_SAMPLED {
            sample.draw(shot, trap)?;
        }
        let [mass, left] = sample.strike_off(trap, plan.order, [unseen.log_reach, log_best]);
        unseen.limit(mass);
        let gained = if made.is_power_of_two() { std::mem::take(&mut sample.gained) } else { 1.0 };
        let log_all = log_sum(log_best, unseen.log_share_of(unseen.mass));
        let is_spent = log_all > unseen.log_most_of(left.min(gained)) + TO_DECIDE;
        Ok((is_spent && made >= FEWEST_ROUNDS) || unseen.is_dwarfed(&shot.pool, TO_SETTLE[1]))
    }

    /// Solves the syndrome in windows of this width all along the code, as far as the budget goes.
    pub(crate) fn try_windows(&mut self, plan: &Plan, shot: &mut Shot, width: usize) -> Result<()> {
        let (starts, [x, z, y]) = (shot.geometry.n + 1 - width, shot.noise.model.channel.shares);
        for start in (0..starts).step_by(starts.div_ceil(plan.rounds.max(1))) {
            shot.control.check()?;
            let clean = |qubit: usize| if qubit.wrapping_sub(start) < width { 0.0 } else { 1e6 };
            self.ordered.solve(shot, |qubit| [clean(qubit), x, z, y], Centre::Identity)?;
            offer_with_rivals(shot, &mut self.ordered, &[])?;
        }
        Ok(())
    }

    /// See [`Nearby::search`].
    pub(crate) fn try_nearby(&mut self, plan: &Plan, shot: &mut Shot) -> Result<bool> {
        simd::tuned!(shot.noise.marginals(|_| [1.0; 4], &mut self.marginals));
        simd::tuned!(self.nearby.search(shot, &self.marginals, plan.nearby, &mut self.unseen))
    }

    /// See [`fill_in`].
    pub(crate) fn try_moves(&mut self, plan: &Plan, shot: &mut Shot) -> Result<()> {
        let moves = moves_in(&shot.geometry, &plan.moves, &mut self.moves)?;
        if moves.is_empty() { Ok(()) } else { simd::tuned!(fill_in(shot, moves)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    /// The answer of some rounds, and how many they were.
    fn searched(code: &Stabilizer, mut shot: Shot, kind: Kind) -> (String, usize) {
        let plan = Plan::new(code, false, shot.set_up(DEFAULT_BUDGET)).unwrap();
        let unseen = Unseen::new(&plan.crowding, &shot);
        let made = Searcher { unseen, ..Searcher::default() }.run(&plan, &mut shot, kind, 0..256);
        (shot.answer().trim_end_matches('I').into(), made.unwrap().unwrap_or(256))
    }

    #[test]
    fn random_rounds_follow_the_priors_and_the_bursts_and_give_up_on_a_hopeless_shot() {
        let (code, burst) = (random_code(60, 13), "XZYYXZXXZYZZXY");
        let plain = |error: &str, p, mu| searched(&code, shot(&code, error, p, mu), Kind::Random);
        let led = shot(&code, burst, 0.01, 0.0).with(|q| evenly(if q < 14 { 0.75 } else { 0.01 }));
        assert_eq!(searched(&code, led, Kind::Random), (burst.into(), 1));
        assert!(plain(burst, 0.05, 0.9).0 == burst && plain(burst, 0.05, 0.0).0 != burst);
        assert!(plain(&burst.repeat(4), 0.4, 0.0).1 <= 16);
    }

    #[test]
    fn guided_rounds_find_the_error_that_the_noise_favours() {
        // The syndrome says that either the first three qubits are flipped, or the other nine.
        let code = repetition_code(12);
        for (rates, flipped) in [([0.1, 0.1], 0..3), ([1e-6, 0.5], 3..12)] {
            let shot = shot(&code, "XXX", 0.1, 0.0).with(|q| evenly(rates[usize::from(q >= 3)]));
            let (answer, _) = searched(&code, shot, Kind::Guided);
            assert!(answer.match_indices(['X', 'Y']).map(|(qubit, _)| qubit).eq(flipped));
        }
    }
}

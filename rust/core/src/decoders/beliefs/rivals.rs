//! The confidence in an answer, for a code that has no judge.
//!
//! Its rivals are sought in three ways. Some more tries are *pushed* away from the answer, by a higher cost for
//! each of its flips. In a degenerate code, elimination then finds logical operators among the flips that those
//! tries suspect. And the lightest logical operators of the code are listed once, and are all tried.
//!
//! The rivals that are found are only some of all. So their odds are raised to a power below 1, and there is an
//! allowance for each kind of rival that no search would find.

use super::cluster::Cluster;
use super::costs::UNIT;
use super::found::Rivals;
use super::plan::Plan;
use super::shot::Shot;
use super::weighing::Scales;
use crate::decoders::problem::{chance_of, log_sum};
use crate::decoders::rating::both;
use crate::decoders::tuning::*;
use crate::gf2::Lists;
use crate::quantum::LightLogicals;
use crate::{Control, Result, bits};
use libm::{exp, log, pow};

impl Shot<'_> {
    /// Marks the answer's flips as less likely in the tries that follow.
    pub(super) fn push_away(&mut self) {
        let (Self { graph, noise, best, marks: [_, against], .. }, push) =
            (self, (PUSH * UNIT) as i16);
        let kept =
            graph.flips(&best.error).filter(|flip| !bits::get(noise.erased(), flip % graph.stride));
        let marks = [[push, 0, push, 0], [0, push, push, 0]];
        against.extend(kept.map(|flip| (flip % graph.stride, marks[flip / graph.stride])));
    }

    /// How some flips change the class, apart from what must be guessed anyway.
    fn change(&self, flips: impl Iterator<Item = usize>) -> u64 {
        self.guesses.reduced(self.graph.class_of(flips))
    }

    /// Ordered statistics. In each block, eliminates flips from the likeliest on, and lists the first logical
    /// operators that they make. The answer's own flips and the erased ones come first.
    #[inline(always)]
    pub(super) fn find_logicals(
        &self,
        belief: impl Fn(usize) -> i16,
        cluster: &mut Cluster,
        found: &mut Lists,
        control: &Control,
    ) -> Result<()> {
        let (graph, none) = (self.graph, vec![0; self.syndrome.len()]);
        let is_first = |flip: usize| {
            bits::get(&self.best.error, flip) || bits::get(self.noise.erased(), flip % graph.stride)
        };
        for block in 0..graph.depth {
            let flips = (0..2 * graph.n / graph.depth).map(|bit| graph.flip(bit, block));
            let mut order =
                Vec::from_iter(flips.map(|flip| (!is_first(flip), belief(flip), flip as u32)));
            order.sort_unstable();
            cluster.clear();
            let enough = found.len() + LOGICALS_SOUGHT;
            for (.., flip) in order {
                if found.len() == enough {
                    break;
                } else if !cluster.add_flip(graph, flip as usize, &none)? {
                    control.check()?;
                    if self.change(cluster.dependence()) != 0 {
                        found.push(cluster.dependence())?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The log odds of the rivals that the tries have shown.
    #[inline(always)]
    fn log_odds_of_found(&mut self, scales: &mut Scales) -> Result<f64> {
        self.rivals.clear();
        self.weigh_from(0, scales)?;
        let mut rivals = Rivals::default();
        self.rivals
            .iter()
            .for_each(|&(class, log_odds)| rivals.note(self.guesses.reduced(class), log_odds));
        for logicals in self.outcomes()[self.wave.clone()].iter().map(|own| &own.logicals) {
            let score = |i: usize| (scales.log_gain(&self.noise, &self.best, logicals.get(i)), i);
            let mut order = Vec::from_iter((0..logicals.len()).map(score));
            order.sort_by(|a, b| b.0.total_cmp(&a.0));
            for &(_, i) in order.iter().take(LOGICALS_WEIGHED * self.graph.depth) {
                let log_odds = scales.compare(&self.noise, &self.best, logicals.get(i));
                rivals.note(self.change(logicals.get(i)), log_odds);
            }
        }
        Ok(rivals.iter().filter(|own| own.0 != 0).fold(f64::MIN, |sum, own| log_sum(sum, own.1)))
    }

    /// The log odds of the answer's products with the listed logical operators.
    #[inline(always)]
    fn log_odds_of_listed(
        &self,
        listed: &Lists,
        scales: &mut Scales,
        control: &Control,
    ) -> Result<f64> {
        let mut sum = f64::MIN;
        for block in 0..self.graph.depth {
            for flips in
                (0..listed.len()).map(|i| listed.get(i).map(|bit| self.graph.flip(bit, block)))
            {
                let log_gain = scales.log_gain(&self.noise, &self.best, flips.clone());
                if log_gain > sum - CLASS_GAP && self.change(flips) != 0 {
                    sum = log_sum(sum, log_gain);
                }
            }
            control.check()?;
        }
        Ok(sum)
    }

    /// The odds of the logical operators that are too heavy to be listed, and that the searches miss.
    ///
    /// The pushed tries find an operator if the answer has over a third of its flips. At the flip rate `q`, the true
    /// error has the other two thirds of an operator of weight `w` with a probability of at most `(1.9 q^(2/3))^w`.
    /// In a degenerate code, a long run of one letter may itself be a logical operator.
    fn odds_of_unlisted(&self, light: &LightLogicals, plan: &Plan) -> f64 {
        let Self { graph, noise, best, .. } = self;
        let (chain, n, words) = (&noise.model.channel, graph.n as f64, noise.erased().len());
        let kept = |part: &[u64]| {
            part.iter()
                .zip(noise.erased())
                .map(|(own, lost)| (own & !lost).count_ones())
                .sum::<u32>()
        };
        let ([_, x, z, y], flips) =
            (chain.mean_letters(), kept(&best.error).max(kept(&best.error[words..])));
        // Bursts and priors make flips cheaper to find. So the rate is no more than would give the answer's probability.
        let rate = (f64::from(flips) / n)
            .max(y + x.max(z))
            .min(-best.log_probability.min(0.0) / (2.0 * n) + 1.0 / n);
        let each = (bits::count(noise.erased()) as f64 / n + 1.9 * pow(rate, 2.0 / 3.0)).min(1.0);
        let (weight, runs) =
            (light.next_weight as f64, chain.start[1] + n * chain.start[0] * chain.step[0][1]);
        // In a degenerate code, elimination finds the likeliest of all those operators.
        let count = if plan.is_degenerate { 1 } else { light.next_count.max(UNLISTED) };
        let of_runs =
            plan.run.filter(|_| plan.is_degenerate).map_or(0.0, |run| runs * pow(run, weight));
        (count * graph.depth) as f64 * pow(each, weight) + of_runs
    }

    /// The odds against an answer that was hard to reach. The tries that failed may have been near a better one.
    fn odds_of_struggle(&self, plan: &Plan) -> f64 {
        let tries = &self.outcomes()[..self.wave.start];
        let failed =
            tries.iter().filter(|own| !own.has_converged).count() as f64 / tries.len() as f64;
        match (self.votes < self.votes_needed(plan), plan.is_degenerate) {
            (true, _) => UNCONFIRMED,
            (false, true) => 0.0,
            (false, false) => STRUGGLE * failed,
        }
    }

    /// The confidence in the answer, once the pushed tries have ended.
    #[inline(always)]
    pub(super) fn rate(
        &mut self,
        plan: &Plan,
        light: &LightLogicals,
        scales: &mut Scales,
        control: &Control,
    ) -> Result<f64> {
        let found = self.log_odds_of_found(scales)?.max(self.log_odds_of_listed(
            &light.listed,
            scales,
            control,
        )?);
        let tempered = |log_odds: f64, powers: [f64; 2]| {
            log_odds.max(log_odds * powers[usize::from(plan.is_degenerate)])
        };
        let of_found = tempered(found, RIVAL_POWERS);
        let of_chance = tempered(self.log_odds_of_chance(), CHANCE_POWERS);
        let allowance = self.odds_of_unlisted(light, plan) + self.odds_of_struggle(plan);
        let log_odds = log_sum(log_sum(of_found, of_chance), log(allowance + LEAST_DOUBT));
        Ok(both(
            (1.0 + exp(log_odds)).recip().max(f64::MIN_POSITIVE),
            chance_of(self.guesses.count()),
        ))
    }
}

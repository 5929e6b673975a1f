//! Estimates the probability of the errors that some rounds of the search have not covered.
//!
//! A round covers an error if at most `order` of its hits lie outside the round's trap. The nudges
//! are drawn so that a place of odds `o` is in a trap with probability about `o² / (o² + θ)`, and `θ`
//! follows from the size of a trap, which is `r` places.
//!
//! The hits are sorted into two *kinds*, by whether they are outside more often than the average hit.
//! A hit of one kind is taken to be outside with one probability, afresh in each round, so the number of
//! hits of each kind decides how hard an error is. Say that a hit is outside 3 times in 4, and the order
//! is 2. A round then misses an error of three such hits with probability 27/64, and ten rounds miss it
//! with (27/64)^10.
//!
//! A nudge changes the odds that a qubit is hit, and not the odds between its letters. So under a strong
//! bias no trap holds the rare letters, and an error with more than `order` of them is *out of reach*.

use super::Priors;
use crate::decoders::ordered_statistics::needs;

/// The numbers of hits of one kind that are told apart. The last stands for all greater ones too.
const COUNTS: usize = 16;
/// Newton's steps for `θ`. The last ones change the estimate by far less than the model's own error.
const STEPS: usize = 4;

pub(super) struct Coverage {
    /// For each number of hits of the two kinds: the chance that one round misses such an error, and
    /// the probability of those errors that all the rounds so far have missed.
    miss: [f64; COUNTS * COUNTS],
    mass: [f64; COUNTS * COUNTS],
    /// The probability of the errors that are out of reach.
    out_of_reach: f64,
    /// For the two places of each qubit: its squared odds of being needed.
    squares: Vec<f64>,
    /// For the same places: the probability of the hits that are outside when it is, and the chance of that.
    hits: Vec<[f64; 2]>,
}

/// The hits of one kind.
struct Kind {
    /// The probability of each number of them.
    counts: [f64; COUNTS],
    /// For each number: the probabilities that 0, 1 and 2 of them are outside a trap, and that more are.
    outside: [[f64; 4]; COUNTS],
}

/// The one chance of being outside that keeps the first two moments of the true ones.
#[inline(always)]
fn mean_chance(hits: impl Iterator<Item = [f64; 2]>) -> f64 {
    let moments = hits.fold([0.0; 2], |[a, b], [hit, out]| [a + hit * out, b + hit * out * out]);
    (moments[1] / moments[0].max(f64::MIN_POSITIVE)).max(1e-9)
}

/// The probability of more than `order` rare letters that no trap holds. `hits` has, for each qubit, the
/// probability of its likeliest letter and then that of the others. The odds of its second place never
/// exceed their ratio, and must pass `least_odds`.
#[inline(always)]
fn out_of_reach(hits: &[[f64; 2]], least_odds: f64, order: usize) -> f64 {
    // The probabilities of 0, 1 and 2 such letters so far, and of more.
    let mut counts = [1.0, 0.0, 0.0, 0.0];
    for &[[likeliest, _], [rare, _]] in hits.as_chunks().0 {
        if rare < least_odds * likeliest {
            counts = with_one_more(counts, rare);
        }
    }
    counts[order + 1..].iter().sum()
}

/// Adds an event of this chance to the probabilities that 0, 1, … events have happened. The last stands
/// for all greater numbers too.
#[inline(always)]
pub(crate) fn with_one_more<const N: usize>(counts: [f64; N], chance: f64) -> [f64; N] {
    std::array::from_fn(|count| {
        let stayed = if count + 1 < N { counts[count] * (1.0 - chance) } else { counts[count] };
        if count == 0 { stayed } else { stayed + counts[count - 1] * chance }
    })
}

impl Kind {
    /// `hits` has the probability of each hit and its chance of being outside, two for each qubit.
    #[inline(always)]
    fn new(hits: &[[f64; 2]], belongs: impl Fn(f64) -> bool) -> Self {
        let own = |&[hit, out]: &[f64; 2]| [if belongs(out) { hit } else { 0.0 }, out];
        let chance = mean_chance(hits.iter().map(own));
        let mut counts = [0.0; COUNTS];
        counts[0] = 1.0;
        for qubit in hits.chunks_exact(2) {
            let hit =
                (qubit.iter().map(own).map(|[hit, out]| hit * out).sum::<f64>() / chance).min(1.0);
            if hit > 0.0 {
                let before = counts;
                (0..COUNTS - 1).for_each(|count| counts[count] = before[count] * (1.0 - hit));
                (0..COUNTS - 1).for_each(|count| counts[count + 1] += before[count] * hit);
            }
        }
        let mut outside = [[1.0, 0.0, 0.0, 0.0]; COUNTS];
        for count in 1..COUNTS {
            outside[count] = with_one_more(outside[count - 1], chance);
        }
        Self { counts, outside }
    }
}

impl Coverage {
    pub(super) fn new() -> Self {
        let zeros = [0.0; COUNTS * COUNTS];
        Self { miss: zeros, mass: zeros, out_of_reach: 0.0, squares: Vec::new(), hits: Vec::new() }
    }

    /// The `θ` at which a trap has `r` places on average.
    #[inline(always)]
    fn threshold(&mut self, r: usize) -> f64 {
        let mut theta = *self.squares.select_nth_unstable_by(r, |a, b| b.total_cmp(a)).1;
        for _ in 0..STEPS {
            let inside = self.squares.iter().map(|square| square / (square + theta));
            let (size, slope) = inside.fold((0.0, 0.0), |(a, b), f| (a + f, b + f * (1.0 - f)));
            theta *= libm::exp(((size - r as f64) / f64::max(slope, 1e-9)).clamp(-2.0, 2.0));
        }
        theta
    }

    /// Fits the model to new priors, for traps of `r` places, before any round.
    #[inline(always)]
    pub(super) fn fit(&mut self, priors: &Priors, r: usize, order: usize) {
        self.hits.clear();
        for &letters in priors.letters() {
            // A hit by the likeliest letter needs the first place, and any other needs the second too.
            let [any, rare] = needs(letters).map(|(need, _)| need);
            let [first, second] = [any, rare].map(|need| need / (1.0 - need).max(1e-9));
            self.hits.extend([[any - rare, first * first], [rare, second * second]]);
        }
        self.squares.clear();
        self.squares.extend(self.hits.iter().map(|&[_, square]| square));
        let theta = self.threshold(r);
        self.out_of_reach = out_of_reach(&self.hits, libm::sqrt(theta), order);
        self.hits.iter_mut().for_each(|[_, square]| *square = theta / (theta + *square));

        let average = mean_chance(self.hits.iter().copied());
        let (often, seldom) = (
            Kind::new(&self.hits, |out| out >= average),
            Kind::new(&self.hits, |out| out < average),
        );
        // A sum of the cases that are missed keeps its digits, where 1 less the others would not.
        let at_least =
            seldom.outside.map(|[_, one, two, more]| [1.0, one + two + more, two + more, more]);
        for (a, b) in (0..COUNTS).flat_map(|a| (0..COUNTS).map(move |b| (a, b))) {
            let missed_with = |count: usize| {
                often.outside[a][count] * at_least[b][(order + 1).saturating_sub(count)]
            };
            self.miss[a * COUNTS + b] = (0..4).map(missed_with).sum::<f64>().min(1.0);
            self.mass[a * COUNTS + b] = often.counts[a] * seldom.counts[b];
        }
    }

    /// The probabilities of the errors that would still be missed after this many more rounds.
    #[inline(always)]
    fn mass_after(&self, mut rounds: usize) -> [f64; COUNTS * COUNTS] {
        // Subnormal numbers are very slow, and nothing this small matters.
        let times = |a: f64, b: f64| if a * b < 1e-150 { 0.0 } else { a * b };
        let (mut mass, mut power) = (self.mass, self.miss);
        while rounds > 0 {
            if rounds % 2 == 1 {
                mass.iter_mut().zip(power).for_each(|(mass, power)| *mass = times(*mass, power));
            }
            rounds /= 2;
            if rounds > 0 {
                power.iter_mut().for_each(|power| *power = times(*power, *power));
            }
        }
        mass
    }

    /// Counts some rounds as made.
    #[inline(always)]
    pub(super) fn advance(&mut self, rounds: usize) {
        self.mass = self.mass_after(rounds);
    }

    /// The probability of the errors that the rounds so far and this many more would all miss.
    #[inline(always)]
    pub(super) fn unseen_after(&self, rounds: usize) -> f64 {
        let add =
            |sums: [f64; COUNTS], row: &[f64; COUNTS]| std::array::from_fn(|b| sums[b] + row[b]);
        let sums = self.mass_after(rounds).as_chunks().0.iter().fold([0.0; COUNTS], add);
        let in_reach = (1.0 - self.out_of_reach) * sums.iter().sum::<f64>();
        (in_reach + self.out_of_reach).max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    fn fitted(rates: Vec<f64>, r: usize, order: usize) -> Coverage {
        let (mut priors, mut coverage) = (Priors::new(rates.len()), Coverage::new());
        priors.set(|qubit| [1.0 - rates[qubit], rates[qubit], 0.0, 0.0]);
        coverage.fit(&priors, r, order);
        coverage
    }

    #[test]
    fn equal_priors_give_the_binomial_sums() {
        // Four qubits have X alone, and a trap holds one of them.
        let coverage = fitted(vec![0.1; 4], 1, 2);
        let [three, four] = [27.0 / 64.0, (81.0 + 4.0 * 27.0) / 256.0];
        for rounds in [1, 10] {
            let expected = 4.0 * 0.9e-3 * f64::powi(three, rounds) + 1e-4 * f64::powi(four, rounds);
            assert!((coverage.unseen_after(rounds as usize) / expected - 1.0).abs() < 1e-3);
        }
        assert_close(coverage.unseen_after(0), 1.0);
        assert!(fitted(vec![0.1; 4], 1, 1).unseen_after(1) > 10.0 * coverage.unseen_after(1));
    }

    #[test]
    fn too_many_rare_letters_are_never_found() {
        let never = |letters: [f64; 4], order: usize| {
            let (mut priors, mut coverage) = (Priors::new(4), Coverage::new());
            priors.set(|_| letters);
            coverage.fit(&priors, 3, order);
            assert!(coverage.unseen_after(1 << 20) >= coverage.out_of_reach);
            coverage.out_of_reach
        };
        let (biased, rare) = ([0.7, 0.001, 0.298, 0.001], 0.002f64);
        let more_than_two = 4.0 * rare.powi(3) * (1.0 - rare) + rare.powi(4);
        let two = 6.0 * (rare * (1.0 - rare)).powi(2);
        assert_close(never(biased, 2) / more_than_two, 1.0);
        assert_close(never(biased, 1) / (two + more_than_two), 1.0);
        assert_eq!(never([0.7, 0.1, 0.1, 0.1], 2), 0.0);
    }

    #[test]
    fn hits_that_every_trap_holds_are_never_missed() {
        let rates = [vec![0.5; 10], vec![1e-6; 10]].concat();
        assert!(fitted(rates.clone(), 14, 2).unseen_after(1) < 1e-15);
        assert!(fitted(rates, 2, 2).unseen_after(1) > 0.5);
    }
}

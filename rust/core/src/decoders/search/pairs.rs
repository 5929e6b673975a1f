//! Tries a solution times every dependence, and times every pair of them.
//!
//! Nearly all those products are very unlikely, so a sieve drops them before they are scored. It
//! rounds down what a hit costs on each qubit, to a *level* of 0 to 7 units. Bit `b` of all the levels
//! makes a mask, and the cost of an error is then at least `Σ 2^b · popcount(hits & mask[b])` units.
//! With the levels 7, 7, 1, 0, the masks are 1110, 1100 and 1100, and the hits 1011 cost 2 + 2 + 4.
//! On a qubit that is likelier hit than clean, it is being clean that costs, so its bit is flipped first.
//! What passes that is charged for its runs and its rare letters too, which matters under bursts and a bias.

use super::ordered::{Ordered, ranked};
use crate::Result;
use crate::bits::{self, with_width};
use crate::decoders::problem::{Pool, Shot};

const PLANES: usize = 3;
const TOP_LEVEL: f64 = ((1 << PLANES) - 1) as f64;
/// A qubit on which a hit costs this much cannot be hit. It does not set the unit.
const RULED_OUT: f64 = 100.0;

/// What the sieve knows of a word of qubits.
#[derive(Clone, Copy, Default)]
struct Masks {
    levels: [u64; PLANES],
    /// The qubits that are likelier hit than clean, and the X and Z parts of the likeliest and the rarest letters.
    expected: u64,
    letters: [[u64; 2]; 2],
    /// A run may go on through these.
    erased: u64,
}

#[derive(Default)]
pub(super) struct Sieve {
    masks: Vec<Masks>,
    unit: f64,
    log_ceiling: f64,
    /// The units that a run costs, a letter other than the likeliest, and the rarest on top of that.
    prices: [f32; 3],
    costs: Vec<f64>,
}

impl Sieve {
    /// Fits the levels to a shot's noise. The median cost gets the top one, since many qubits share it.
    #[inline(always)]
    pub(super) fn fit(&mut self, Shot { geometry, noise, .. }: &Shot) {
        let (base, per_run, gains_of) = noise.ceiling();
        let costs = geometry.kept_qubits().map(&gains_of).map(|[x, z, y]| -x.max(z).max(y));
        self.costs.clear();
        self.costs.extend(costs.filter(|&cost| cost < RULED_OUT));
        self.costs.resize(self.costs.len().max(1), RULED_OUT);
        let middle = self.costs.len() / 2;
        let median = *self.costs.select_nth_unstable_by(middle, f64::total_cmp).1;
        (self.unit, self.log_ceiling) = (0.99 * median.max(1.0) / TOP_LEVEL, base);
        self.masks.clear();
        self.masks
            .extend(geometry.erased().iter().map(|&erased| Masks { erased, ..Masks::default() }));
        let (mut per_rare, mut per_rarest) = (RULED_OUT, RULED_OUT);
        for qubit in geometry.kept_qubits() {
            let gains = gains_of(qubit);
            let [best, second, worst] = ranked(gains);
            per_rare = per_rare.min(gains[best] - gains[second]);
            per_rarest = per_rarest.min(gains[second] - gains[worst]);
            self.log_ceiling += gains[best].max(0.0);
            let (masks, bit) = (&mut self.masks[qubit / 64], qubit % 64);
            let level = (gains[best].abs() / self.unit).min(TOP_LEVEL) as u64;
            (0..PLANES).for_each(|plane| masks.levels[plane] |= (level >> plane & 1) << bit);
            for (parts, letter) in masks.letters.iter_mut().zip([best as u64 + 1, worst as u64 + 1])
            {
                *parts = [parts[0] | (letter & 1) << bit, parts[1] | letter >> 1 << bit];
            }
            masks.expected |= u64::from(gains[best] > 0.0) << bit;
        }
        self.prices = [-per_run, per_rare, per_rarest].map(|cost| (cost / self.unit) as f32);
    }

    /// Offers each product of `solution` with at most `order` dependences, 1 or 2, that reaches the
    /// floor. `floor_for` gives that from the log probability of the likeliest error so far.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        Ordered { solution, dependences, .. }: &Ordered,
        order: usize,
        Shot { noise, pool, spare: [first, second], .. }: &mut Shot,
        floor_for: impl Fn(f64) -> f64,
    ) -> Result<()> {
        let Self { masks, unit, log_ceiling, prices, .. } = self;
        let limit_for =
            |pool: &Pool| ((*log_ceiling - floor_for(pool.log_likeliest())) / *unit) as u32;
        let log_probability = noise.log_probability(solution);
        if log_probability >= floor_for(pool.log_likeliest()) {
            pool.offer(solution, log_probability);
        }
        let mut limit = limit_for(pool);
        with_width!(masks.len(), W => {
            let words = bits::width::<W>(masks.len());
            let (length, masks) = (2 * words + 1, &masks[..words]);
            let firsts = if order == 2 { dependences.len() / length } else { 0 };
            // Turn 0 tries the single dependences. Turn i pairs dependence i - 1 with the later ones.
            for turn in 0..=firsts {
                first.copy_from_slice(solution);
                if turn > 0 {
                    bits::xor(first, &dependences[(turn - 1) * length..]);
                }
                let first = &first[..length];
                for step in dependences[turn * length..].chunks_exact(length) {
                    let parts = |word: usize| [word, words + word].map(|at| first[at] ^ step[at]);
                    let (mut cost, mut more, mut carry) = (0, 0.0, 0);
                    for (word, Masks { levels, expected, .. }) in masks.iter().enumerate() {
                        let costly = (parts(word)[0] | parts(word)[1]) ^ expected;
                        (0..PLANES).for_each(|plane| cost += (costly & levels[plane]).count_ones() << plane);
                    }
                    if cost > limit {
                        continue;
                    }
                    for (word, Masks { letters, erased, .. }) in masks.iter().enumerate() {
                        let [x, z] = parts(word);
                        let [rare, not_rarest] = letters.map(|own| x ^ own[0] | z ^ own[1]);
                        let sets = [!((x | z | erased) << 1 | carry), rare, !not_rarest];
                        (0..3).for_each(|i| more += ((x | z) & sets[i]).count_ones() as f32 * prices[i]);
                        carry = (x | z | erased) >> 63;
                    }
                    if more < (limit - cost) as f32 + 1.0 {
                        let log_probability = noise.multiply(first, step, second);
                        if log_probability >= floor_for(pool.log_likeliest()) {
                            pool.reserve(1)?;
                            pool.offer(second, log_probability);
                            limit = limit_for(pool);
                        }
                    }
                }
            }
        });
        Ok(())
    }
}

#[test]
fn just_the_products_above_the_floor_are_offered() {
    use crate::decoders::examples::*;
    for (mu, order) in [(0.0, 1), (0.0, 2), (0.6, 2)] {
        let priors = |qubit: usize| [[9.0, 0.1, 0.5, 0.2], [0.1, 0.2, 1.0, 0.3]][qubit / 3];
        let mut shot = shot(&five_qubit_code(), "ZZIII", 0.1, mu).with(priors);
        let (mut sieve, mut ordered) = (Sieve::default(), Ordered::default());
        ordered.solve(&shot, priors, super::ordered::Centre::Identity).unwrap();
        let (steps, floor) = (Vec::from_iter(ordered.dependences.chunks(3)), -8.0);
        let sets = (0..1u64 << steps.len()).filter(|set| set.count_ones() as usize <= order);
        let mut expected = Vec::from_iter(sets.filter_map(|set| {
            let mut product = ordered.solution.clone();
            bits::ones_of(set).for_each(|step| bits::xor(&mut product, steps[step]));
            (shot.noise.log_probability(&product) >= floor).then(|| shot.geometry.text(&product))
        }));
        expected.sort();
        expected.dedup();
        sieve.fit(&shot);
        sieve.offer(&ordered, order, &mut shot, |_| floor).unwrap();
        assert!(shot.found() == expected && (2..30).contains(&expected.len()));
    }
}

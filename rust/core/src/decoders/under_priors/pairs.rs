//! Tries a solution times every dependence, and times every pair of them.
//!
//! Nearly all those products are very unlikely, so a sieve drops them before they are scored. It
//! rounds down what a hit costs on each qubit, to a *level* of 0 to 7 units. Bit `b` of all the levels
//! makes a mask, and the cost of an error is then at least `Σ 2^b · popcount(hits & mask[b])` units.
//! With the levels 7, 7, 1, 0, the masks are 1110, 1100 and 1100, and the hits 1011 cost 2 + 2 + 4.
//! On a qubit that is likelier hit than clean, it is being clean that costs, so its bit is flipped first.

use super::Priors;
use crate::bits::{self, with_width};
use crate::decoders::{Pool, Scorer};
use crate::{Result, memory};

const PLANES: usize = 3;
const TOP_LEVEL: f64 = ((1 << PLANES) - 1) as f64;
/// A qubit on which a hit costs this much is erased, or cannot be hit. It does not set the unit.
const RULED_OUT: f64 = 100.0;

pub(super) struct Sieve {
    /// For each word of qubits: the bits of the levels, and the qubits that are likelier hit than clean.
    masks: Vec<([u64; PLANES], u64)>,
    unit: f64,
    log_ceiling: f64,
    costs: Vec<f64>,
    /// A solution times one dependence, and times a second.
    products: [Vec<u64>; 2],
}

impl Sieve {
    pub(super) fn new(n: usize) -> Result<Self> {
        let words = n.div_ceil(64);
        Ok(Self {
            masks: vec![Default::default(); words],
            unit: 1.0,
            log_ceiling: 0.0,
            costs: memory::with_capacity(n)?,
            products: [(); 2].map(|()| vec![0; 2 * words + 1]),
        })
    }

    /// Fits the levels to new priors. The median cost gets the top one, since many qubits share it.
    pub(super) fn fit(&mut self, priors: &Priors) {
        self.costs.clear();
        self.costs.extend(priors.best_gains().map(|gain| -gain).filter(|&cost| cost < RULED_OUT));
        self.costs.resize(self.costs.len().max(1), RULED_OUT);
        let middle = self.costs.len() / 2;
        let median = *self.costs.select_nth_unstable_by(middle, f64::total_cmp).1;
        (self.unit, self.log_ceiling) = (0.99 * median.max(1.0) / TOP_LEVEL, priors.log_ceiling());
        self.masks.fill(Default::default());
        for (qubit, gain) in priors.best_gains().enumerate() {
            let level = (gain.abs() / self.unit).min(TOP_LEVEL) as u64;
            let (planes, expected) = &mut self.masks[qubit / 64];
            *expected |= u64::from(gain > 0.0) << (qubit % 64);
            for (plane, mask) in planes.iter_mut().enumerate() {
                *mask |= (level >> plane & 1) << (qubit % 64);
            }
        }
    }

    /// Offers each product of `solution` with at most `order` dependences, 1 or 2, that reaches the
    /// floor. `floor_for` gives that from the log probability of the likeliest error so far.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        [solution, dependences]: [&[u64]; 2],
        order: usize,
        priors: &Priors,
        pool: &mut Pool,
        floor_for: impl Fn(f64) -> f64,
    ) -> Result<()> {
        let Self { masks, unit, log_ceiling, products: [first, second], .. } = self;
        let limit_for =
            |pool: &Pool| ((*log_ceiling - floor_for(pool.log_likeliest())) / *unit) as u32;
        let mut limit = limit_for(pool);
        let log_probability = priors.log_probability(solution);
        if log_probability >= floor_for(pool.log_likeliest()) {
            pool.offer(solution, log_probability);
        }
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
                    let mut cost = 0;
                    for (word, (planes, expected)) in masks.iter().enumerate() {
                        let hits = (first[word] ^ step[word]) | (first[words + word] ^ step[words + word]);
                        (0..PLANES).for_each(|plane| cost += ((hits ^ expected) & planes[plane]).count_ones() << plane);
                    }
                    if cost <= limit {
                        let log_probability = priors.multiply(first, step, second);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn just_the_products_above_the_floor_are_offered() {
        let (geometry, mut priors) = (geometry_of(&repetition_code(4)), Priors::new(4));
        priors.set(|qubit| Rates(vec![0.03, 0.03, 0.5, 0.9]).letters(qubit));
        let mut sieve = Sieve::new(4).unwrap();
        sieve.fit(&priors);
        assert_eq!(sieve.masks, [([0b1111, 0b0011, 0b0011], 0b1000)]);

        let solution = geometry.operator("ZZII");
        let dependences = ["ZIZI", "IZIZ", "IIXX"].map(|text| geometry.operator(text)).concat();
        // Over ZIIZ, the products ZIXY and IZYX lose e^1.1, IZZI loses e^2.2 and IIZZ gains e^3.5.
        let floor = priors.log_probability(&geometry.operator("ZIIZ")) - 1.2;
        for (order, expected) in [(1, &["ZIIZ"][..]), (2, &["IIZZ", "IZYX", "ZIIZ", "ZIXY"])] {
            let (mut pool, solved) = (Pool::new(geometry.length()), [&solution[..], &dependences]);
            sieve.offer(solved, order, &priors, &mut pool, |_| floor).unwrap();
            let mut found: Vec<_> = (0..pool.len()).map(|i| geometry.text(pool.get(i).0)).collect();
            found.sort();
            assert_eq!(found, expected);
        }
    }
}

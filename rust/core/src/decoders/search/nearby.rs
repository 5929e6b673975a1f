//! Finds every solution that differs from the *centre* on at most three qubits.
//!
//! The centre has the likeliest letter of each qubit, so it is usually the identity. A hash table has the
//! syndrome of each place. So one place that explains the syndrome takes one look-up. Two take a look-up for
//! each place, which is `3n` steps where trying the pairs is `9n²/2`, and three take one for each pair.

use super::unseen::Unseen;
use crate::decoders::problem::{Shot, likeliest};
use crate::decoders::tuning::{BELOW_BEST, MOST_NEARBY, TO_SETTLE};
use crate::{Result, bits};

/// The end of a bucket.
const NONE: u16 = u16::MAX;

#[derive(Default)]
pub(super) struct Nearby {
    centre: Vec<u64>,
    /// What the centre leaves of the syndrome.
    target: Vec<u64>,
    /// For each place on a qubit that was not erased: the key of its syndrome, the place, and the next entry
    /// in its bucket. `firsts` has the first entry of each bucket.
    entries: Vec<(u64, u16, u16)>,
    firsts: Vec<u16>,
}

/// A linear hash of a syndrome. Up to 64 bits, it is the syndrome itself.
#[inline(always)]
fn key(syndrome: &[u64]) -> u64 {
    syndrome.iter().fold(0, |key: u64, word| key.rotate_left(23) ^ word)
}

impl Nearby {
    /// Tries the errors of up to `most` hits, 2 or 3, until one dwarfs the others. Returns whether an error
    /// of more hits might be the answer.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        shot: &mut Shot,
        marginals: &[[f64; 4]],
        most: usize,
        unseen: &mut Unseen,
    ) -> Result<bool> {
        let geometry = &*shot.geometry;
        self.centre.clear();
        self.centre.resize(geometry.length(), 0);
        self.target.clone_from(&shot.syndrome);
        self.entries.clear();
        self.firsts.clear();
        // Most buckets are empty, so that a look-up seldom takes a branch that was not foreseen.
        self.firsts.resize((64 * geometry.n).next_power_of_two(), NONE);
        // The greatest factors by which a change on one qubit multiplies the probability of the centre.
        let mut factors = [0.0; 4];
        for qubit in geometry.kept_qubits() {
            let (own, best) = (marginals[qubit], likeliest(marginals[qubit]));
            geometry.add(&mut self.centre, 4 * qubit + best);
            bits::xor(&mut self.target, geometry.syndrome_at(4 * qubit + best));
            let mut factor = own[best ^ 1].max(own[best ^ 2]).max(own[best ^ 3]) / own[best];
            factors.iter_mut().for_each(|f| (*f, factor) = (factor.max(*f), factor.min(*f)));
            for place in 4 * qubit + 1..4 * qubit + 4 {
                let (key, entry) = (key(geometry.syndrome_at(place)), self.entries.len() as u16);
                let bucket = self.bucket(key);
                let next = std::mem::replace(&mut self.firsts[bucket], entry);
                self.entries.push((key, place as u16, next));
            }
        }
        let (counts, _) = shot.noise.by_count::<5>(|q| !(1 << geometry.letter(&self.centre, q)));
        self.offer(shot, &[])?;
        let mut tried = 0;
        while tried < most && self.offer_all(shot, tried + 1)? {
            tried += 1;
            unseen.limit(counts[tried + 1..].iter().sum());
            if unseen.is_dwarfed(&shot.pool, TO_SETTLE[0]) {
                return Ok(false);
            }
        }
        let log_ceiling = shot.noise.log_probability(&self.centre)
            + libm::log(factors[..=tried].iter().product());
        Ok(shot.noise.is_correlated() || shot.pool.log_likeliest() < log_ceiling)
    }

    #[inline(always)]
    fn bucket(&self, key: u64) -> usize {
        (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.firsts.len().ilog2())) as usize
    }

    /// Offers the solutions that differ on so many qubits. Returns false if there were too many to offer all.
    #[inline(always)]
    fn offer_all(&self, shot: &mut Shot, hits: usize) -> Result<bool> {
        // The qubits of the places fall, and place 0 stands for no place.
        let (target, none, mut count) = (key(&self.target), [(0, 0, 0)], 0);
        for (index, &(first_key, first, _)) in
            if hits > 2 { &self.entries[..] } else { &none }.iter().enumerate()
        {
            let before = if hits > 2 { &self.entries[..index / 3 * 3] } else { &self.entries };
            for &(second_key, second, _) in if hits > 1 { before } else { &none } {
                let wanted = target ^ first_key ^ second_key;
                let mut entry = self.firsts[self.bucket(wanted)];
                while let Some(&(key, last, next)) = self.entries.get(usize::from(entry)) {
                    if key == wanted && (hits == 1 || last / 4 < second / 4) {
                        self.offer(shot, &[first, second, last])?;
                        count += 1;
                    }
                    entry = next;
                }
                if count > MOST_NEARBY {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Offers the centre times these places, if that has the syndrome and is not negligible.
    #[inline(always)]
    fn offer(&self, shot: &mut Shot, places: &[u16]) -> Result<()> {
        let Shot { geometry, noise, pool, spare: [error, _], .. } = shot;
        let places = places.iter().map(|&place| usize::from(place));
        let left =
            |word: usize| places.clone().fold(0, |sum, at| sum ^ geometry.syndrome_at(at)[word]);
        if (0..self.target.len()).all(|word| left(word) == self.target[word]) {
            error.copy_from_slice(&self.centre);
            places.for_each(|place| geometry.add(error, place));
            let log_probability = noise.log_probability(error);
            if log_probability >= pool.log_likeliest() - BELOW_BEST {
                pool.reserve(1)?;
                pool.offer(error, log_probability);
            }
        }
        Ok(())
    }
}

#[test]
fn the_solutions_near_the_likeliest_error_are_all_found() {
    use crate::decoders::examples::*;
    for (error, first) in [("IIXII", evenly(0.3)), ("ZIXII", [0.1, 0.1, 0.7, 0.1])] {
        // The code is perfect, so the 15 single hits and the 90 pairs fall evenly on 15 syndromes.
        // So do the 270 triples, but for the 30 that are logical operators.
        for (most, count, beyond) in [(2, 1 + 6, 0.16308), (3, 1 + 6 + 16, 0.03078)] {
            let priors = [first, evenly(0.3), evenly(0.3), evenly(0.3), evenly(0.3)];
            let mut shot = shot(&five_qubit_code(), error, 0.3, 0.0).with(|qubit| priors[qubit]);
            let mut unseen = Unseen::new(&super::unseen::Crowding::NONE, &shot);
            assert!(!Nearby::default().search(&mut shot, &priors, most, &mut unseen).unwrap());
            assert!(shot.found().len() == count && shot.found().contains(&error.into()));
            assert_close(unseen.mass, beyond);
        }
    }
}

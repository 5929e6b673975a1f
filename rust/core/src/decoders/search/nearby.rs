//! Finds every solution that differs from the *centre* on at most three qubits.
//!
//! The centre has the likeliest letter of each qubit, so it is usually the identity. One place explains the
//! syndrome if its own syndrome is equal. Two places do if one has the syndrome times the other's, which a
//! hash table finds in one look-up for each place. That is `3n` steps, where trying the pairs is `9n²/2`.
//! Three places take one look-up for each pair.

use super::unseen::Unseen;
use crate::decoders::problem::{Geometry, Shot};
use crate::decoders::tuning::{BELOW_BEST, MOST_NEARBY, TO_SETTLE};
use crate::{Result, bits};

/// The end of a bucket.
const NONE: u16 = u16::MAX;

/// One thread's memory.
pub(super) struct Nearby {
    /// The probability of each letter on each qubit.
    marginals: Vec<[f64; 4]>,
    centre: Vec<u64>,
    /// What the centre leaves of the syndrome.
    target: Vec<u64>,
    /// Each place on a qubit that was not erased, after the key of its syndrome.
    places: Vec<(u64, u16)>,
    /// The hash table: the first entry of `places` in each bucket, and the next after each entry.
    firsts: Vec<u16>,
    nexts: Vec<u16>,
    error: Vec<u64>,
}

/// A linear hash of a syndrome. Up to 64 bits, it is the syndrome itself.
#[inline(always)]
fn key(syndrome: &[u64]) -> u64 {
    syndrome.iter().fold(0, |key: u64, word| key.rotate_left(23) ^ word)
}

impl Nearby {
    pub(super) fn new(geometry: &Geometry) -> Self {
        Self {
            marginals: vec![[0.0; 4]; geometry.n],
            centre: vec![0; geometry.length()],
            target: vec![0; geometry.r.div_ceil(64)],
            places: Vec::with_capacity(3 * geometry.n),
            // Most buckets are empty, so that a look-up seldom takes a branch that was not foreseen.
            firsts: vec![NONE; (64 * geometry.n).next_power_of_two()],
            nexts: vec![NONE; 3 * geometry.n],
            error: vec![0; geometry.length()],
        }
    }

    /// Tries the errors of up to `most` hits, 2 or 3, until one dwarfs the others. Returns whether an error
    /// of more hits might be the answer.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        shot: &mut Shot,
        most: usize,
        unseen: &mut Unseen,
    ) -> Result<bool> {
        shot.noise.marginals(|_| [1.0; 4], &mut self.marginals);
        self.offer_singles(shot)?;
        let (distances, _) =
            shot.noise.by_count::<5>(|qubit| !(1 << shot.geometry.letter(&self.centre, qubit)));
        for tried in 1.. {
            unseen.limit(distances[tried + 1..].iter().sum());
            if unseen.is_dwarfed(&shot.pool, TO_SETTLE[0]) {
                break;
            } else if tried == most || !self.offer_more(shot, tried + 1)? {
                return Ok(shot.noise.is_correlated()
                    || shot.pool.log_likeliest() < self.log_ceiling(shot, tried));
            }
        }
        Ok(false)
    }

    /// A limit on the log probability of an error of more than so many hits, if the qubits are independent.
    fn log_ceiling(&self, Shot { geometry, noise, .. }: &Shot, hits: usize) -> f64 {
        // The greatest factors by which a change on one qubit multiplies the probability.
        let mut greatest = [0.0; 4];
        for qubit in geometry.kept_qubits() {
            let (letters, own) = (self.marginals[qubit], geometry.letter(&self.centre, qubit));
            let mut factor =
                letters[own ^ 1].max(letters[own ^ 2]).max(letters[own ^ 3]) / letters[own];
            greatest
                .iter_mut()
                .for_each(|held| (*held, factor) = (factor.max(*held), factor.min(*held)));
        }
        noise.log_probability(&self.centre) + libm::log(greatest[..=hits].iter().product())
    }

    /// Offers the centre times these places, if that has the syndrome and is not negligible.
    #[inline(always)]
    fn offer(&mut self, shot: &mut Shot, places: &[u16]) -> Result<()> {
        let Shot { geometry, noise, pool, .. } = shot;
        let places = places.iter().map(|&place| usize::from(place));
        let fits = self.target.iter().enumerate().all(|(word, &target)| {
            places.clone().fold(target, |rest, place| rest ^ geometry.syndrome_at(place)[word]) == 0
        });
        if fits {
            self.error.copy_from_slice(&self.centre);
            places.for_each(|place| geometry.add(&mut self.error, place));
            let log_probability = noise.log_probability(&self.error);
            if log_probability >= pool.log_likeliest() - BELOW_BEST {
                pool.reserve(1)?;
                pool.offer(&self.error, log_probability);
            }
        }
        Ok(())
    }

    /// Turns to a new shot, and offers the solutions that differ on no qubit or on one.
    #[inline(always)]
    fn offer_singles(&mut self, shot: &mut Shot) -> Result<()> {
        let geometry = &*shot.geometry;
        self.centre.fill(0);
        self.target.copy_from_slice(&shot.syndrome);
        for qubit in geometry.kept_qubits().filter(|&qubit| self.marginals[qubit][0] < 0.5) {
            let letters = self.marginals[qubit];
            let likeliest =
                (1..4).fold(0, |best, l| if letters[l] > letters[best] { l } else { best });
            let place = 4 * qubit + likeliest;
            geometry.add(&mut self.centre, place);
            bits::xor(&mut self.target, geometry.syndrome_at(place));
        }
        self.places.clear();
        for first in geometry.kept_qubits().map(|qubit| 4 * qubit + 1) {
            let [x, z] = [first, first + 1].map(|place| key(geometry.syndrome_at(place)));
            self.places.extend([
                (x, first as u16),
                (z, first as u16 + 1),
                (x ^ z, first as u16 + 2),
            ]);
        }
        self.offer(shot, &[])?;
        let target = key(&self.target);
        for entry in 0..self.places.len() {
            if self.places[entry].0 == target {
                self.offer(shot, &[self.places[entry].1])?;
            }
        }
        Ok(())
    }

    /// Offers the solutions that differ on two qubits, or on three. Returns false if there were too many
    /// to offer all.
    #[inline(always)]
    fn offer_more(&mut self, shot: &mut Shot, distance: usize) -> Result<bool> {
        let (target, mut count) = (key(&self.target), 0);
        self.firsts.fill(NONE);
        // Each place looks among those before it, and then joins them. A third place comes after it.
        for entry in 0..self.places.len() {
            let (own, place) = self.places[entry];
            if distance == 2 {
                count += self.offer_with(shot, target ^ own, [place, 0])?;
            } else {
                // The places of the later qubits.
                for later in entry / 3 * 3 + 3..self.places.len() {
                    let (other, third) = self.places[later];
                    if self.firsts[self.bucket(target ^ own ^ other)] != NONE {
                        count += self.offer_with(shot, target ^ own ^ other, [place, third, 0])?;
                    }
                }
            }
            if count > MOST_NEARBY {
                return Ok(false);
            }
            let bucket = self.bucket(own);
            self.nexts[entry] = std::mem::replace(&mut self.firsts[bucket], entry as u16);
        }
        Ok(true)
    }

    #[inline(always)]
    fn bucket(&self, key: u64) -> usize {
        (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.firsts.len().ilog2())) as usize
    }

    /// Offers some places with each one in the table that has this key, as their last. Returns how many.
    #[inline(always)]
    fn offer_with<const N: usize>(
        &mut self,
        shot: &mut Shot,
        key: u64,
        mut places: [u16; N],
    ) -> Result<usize> {
        let (mut entry, mut count) = (self.firsts[self.bucket(key)], 0);
        while entry != NONE {
            let (own, place) = self.places[usize::from(entry)];
            if own == key && place / 4 != places[0] / 4 {
                places[N - 1] = place;
                self.offer(shot, &places)?;
                count += 1;
            }
            entry = self.nexts[usize::from(entry)];
        }
        Ok(count)
    }
}

#[test]
fn the_solutions_near_the_likeliest_error_are_all_found() {
    use crate::decoders::examples::*;
    let (geometry, control) = (geometry_of(&five_qubit_code()), crate::Control::new(1));
    let (mut nearby, model) = (Nearby::new(&geometry), markov(0.3, 0.0, 5));
    for (error, first) in [("IIXII", [7.0, 1.0, 1.0, 1.0]), ("ZIXII", [1.0, 1.0, 7.0, 1.0])] {
        // The code is perfect, so the 15 single hits and the 90 pairs fall evenly on 15 syndromes.
        // So do the 270 triples, but for the 30 that are logical operators.
        for (most, count, beyond) in [(2, 1 + 6, 0.16308), (3, 1 + 6 + 16, 0.03078)] {
            let mut shot = geometry.shot(error, &model, &control);
            shot.noise.weigh(true, |qubit| if qubit == 0 { first } else { evenly(0.3) });
            let mut unseen = Unseen::new(&geometry, 4, (&shot.noise, None), &control).unwrap();
            assert!(!nearby.search(&mut shot, most, &mut unseen).unwrap());
            assert!(shot.found().iter().all(|found| [geometry.syndrome(found)] == *shot.syndrome));
            assert_eq!(
                (shot.pool.len(), shot.geometry.text(shot.pool.get(0).0)),
                (count, error.into())
            );
            assert_close(unseen.mass, beyond);
        }
    }
}

//! How much more than its share of `2^-r` a syndrome gets under a strong bias.
//!
//! Most errors then have one *common* letter, and that letter may reach only a few of the syndromes. In the
//! [[23,1]] Golay code, Z flips 11 of the 22 checks. So a syndrome that Z alone explains gets `2^-11` of the
//! unseen errors that are made of Z, and not `2^-22`. A syndrome that needs a rare letter gets that share
//! only of the errors that have one too. Erasures take as many checks of either kind, so they shrink the
//! exponent in proportion.

use super::NEAR;
use crate::decoders::Geometry;
use crate::decoders::trapping::log_crowding_of;
use crate::decoders::tuning::{LEAST_CROWDING, STRONG_BIAS};
use crate::{Control, Result};
use libm::log;

/// For X, Z and Y: see [`log_crowding_of`].
pub(super) struct Crowding([f64; 3]);

/// The crowding in one shot.
#[derive(Clone, Copy)]
pub(super) struct Crowded {
    letter: usize,
    share: f64,
    log_factor: f64,
}

impl Crowding {
    pub(super) fn new(geometry: &Geometry, control: &Control) -> Result<Self> {
        let of = |letter: usize| log_crowding_of(geometry, letter, control);
        Ok(Self([of(1)?, of(2)?, of(3)?]))
    }

    /// That of a shot whose hits have these `shares`, and whose erasures leave this part of the checks. It
    /// is None unless the bias is strong.
    pub(super) fn of(&self, shares: [f64; 3], part_left: f64) -> Option<Crowded> {
        let index = shares.iter().position(|&share| share > STRONG_BIAS)?;
        Some(Crowded {
            letter: index + 1,
            share: shares[index],
            log_factor: self.0[index] * part_left,
        })
    }
}

impl Crowded {
    /// What the search adds to its margins.
    pub(super) fn margin(self) -> f64 {
        self.log_factor.max(LEAST_CROWDING)
    }

    /// The log of the factor on the unseen rivals of an answer with these places. An unseen error has more
    /// than [`NEAR`] hits, and crowds only if its rare letters are those of the answer.
    pub(super) fn log_rivals(self, places: impl Iterator<Item = usize>) -> f64 {
        let rare = places.filter(|place| place % 4 != self.letter).count();
        let log_rare = if rare > 0 { rare as f64 * log(1.0 - self.share) } else { 0.0 };
        (self.log_factor + (NEAR + 1) as f64 * log(self.share) + log_rare).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn just_the_rivals_of_the_common_letter_crowd() {
        // Z flips none of the 8 checks, and X can flip them all.
        let crowding = Crowding::new(&geometry_of(&repetition_code(9)), &Control::new(1)).unwrap();
        assert!(crowding.of([0.3, 0.4, 0.3], 1.0).is_none());
        assert_eq!(crowding.of([1.0, 0.0, 0.0], 1.0).unwrap().log_rivals([1].into_iter()), 0.0);
        let factor = |part_left: f64, places: &[usize]| {
            crowding
                .of([0.05, 0.9, 0.05], part_left)
                .unwrap()
                .log_rivals(places.iter().copied())
                .exp()
        };
        assert_close(factor(1.0, &[2, 6]), 256.0 * 0.6561);
        assert_close(factor(1.0, &[2, 5]), 25.6 * 0.6561);
        assert_close(factor(0.5, &[]), 16.0 * 0.6561);
    }
}

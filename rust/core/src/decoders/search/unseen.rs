//! The account of the errors that the searches have not tried.
//!
//! Those errors have some probability `U`. With `r` checks, about `U / 2^r` of it falls on any one
//! syndrome. That mass lowers the confidence, and a search can stop once its best error dwarfs it. `r`
//! counts only the checks that the erasures leave. In a [[60,13]] code that has lost 9 qubits, 29 are left.
//! If the other qubits are hit at 1% and the syndrome is explained without them, that has the probability
//! 0.6, against `0.4 / 2^29` for all its rivals.
//!
//! Under a strong bias most errors have one *common* letter, which may reach only a few of the syndromes.
//! In the [[23,1]] Golay code, Z flips 11 of the 22 checks. So a syndrome that Z alone explains gets `2^-11`
//! of the unseen errors that are made of Z, and not `2^-22`. That factor of `2^11` is the *crowding*.

use crate::decoders::problem::{Geometry, Pool, Shot};
use crate::decoders::tuning::{LEAST_CROWDING, STRONG_BIAS};
use crate::gf2::Solver;
use crate::{Control, Result};
use libm::log;
use std::f64::consts::LN_2;

/// The hits that an unseen error has at least, since `nearby.rs` tries those of fewer.
const FEWEST_HITS: f64 = 4.0;

/// For X, Z and Y: the log of the crowding, if that is the common letter.
pub(crate) struct Crowding(Option<[f64; 3]>);

impl Crowding {
    pub(super) const NONE: Self = Self(None);

    pub(super) fn new(geometry: &Geometry, control: &Control) -> Result<Self> {
        let (mut span, mut logs) = (Solver::new(geometry.r, 0)?, [0.0; 3]);
        for (letter, log) in (1..).zip(&mut logs) {
            let is_new =
                |q: &usize| span.insert(&mut geometry.syndrome_at(4 * q + letter).to_vec());
            let qubits = (0..geometry.n).take_while(|_| control.check().is_ok());
            *log = (geometry.r - qubits.filter(is_new).count()) as f64 * LN_2;
            span.clear();
        }
        control.check().map(|()| Self(Some(logs)))
    }

    pub(super) fn log_greatest(&self) -> Option<f64> {
        self.0.map(|[x, z, y]| x.max(z).max(y))
    }

    /// The common letter, its share and the log of its crowding, if these shares have a strong bias.
    pub(crate) fn of(&self, shares: [f64; 3]) -> Option<(usize, f64, f64)> {
        let index = shares.iter().position(|&share| share > STRONG_BIAS)?;
        Some((index + 1, shares[index], self.0?[index]))
    }
}

#[derive(Default)]
pub(crate) struct Unseen {
    /// `U`, which is never 0.
    pub mass: f64,
    /// The random rounds so far. The traps have tried the errors whose log probability under the channel
    /// alone is above `log_reach`.
    pub rounds: usize,
    pub log_reach: f64,
    log_share: f64,
    common: Option<(usize, f64, f64)>,
}

impl Unseen {
    /// Before any search. Erasures take as many checks of either kind, so they shrink the crowding in
    /// proportion.
    pub(crate) fn new(crowding: &Crowding, shot: &Shot) -> Self {
        let (checks, r) = (shot.checks as f64, shot.geometry.r as f64);
        let common =
            crowding.of(shot.noise.shares()).map(|(l, share, log)| (l, share, log * checks / r));
        Self { mass: 1.0, log_share: -checks * LN_2, common, ..Self::default() }
    }

    pub(crate) fn limit(&mut self, mass: f64) {
        self.mass = self.mass.min(mass).max(f64::MIN_POSITIVE);
    }

    /// The log of what one syndrome gets of this mass, if nothing crowds it.
    pub(super) fn log_share_of(&self, mass: f64) -> f64 {
        log(mass) + self.log_share
    }

    /// The same, at the most. A good code may have many more light operators of one letter than a random
    /// code has, so any strong bias counts for some crowding.
    pub(super) fn log_most_of(&self, mass: f64) -> f64 {
        self.log_share_of(mass) + self.common.map_or(0.0, |(.., own)| own.max(LEAST_CROWDING))
    }

    /// Whether the best error outweighs the syndrome's unseen errors by the exponential of a margin.
    pub(crate) fn is_dwarfed(&self, pool: &Pool, margin: f64) -> bool {
        pool.log_likeliest() > self.log_most_of(self.mass) + margin
    }

    /// The log probability of the unseen rivals of the shot's answer. An error crowds only if its rare
    /// letters are those of the answer.
    pub(crate) fn log_rivals(&self, Shot { geometry, operator, pool, .. }: &Shot) -> f64 {
        let crowding = self.common.map_or(0.0, |(letter, share, log_factor)| {
            let places = geometry.places(pool.answer().unwrap_or(operator));
            let rare = places.filter(|place| place % 4 != letter).map(|_| log(1.0 - share));
            log_factor + FEWEST_HITS * log(share) + rare.sum::<f64>()
        });
        self.log_share_of(self.mass) + crowding.max(0.0)
    }
}

#[test]
fn just_the_rivals_of_the_common_letter_crowd() {
    use crate::decoders::examples::*;
    // Z flips none of the 8 checks, and X can flip them all.
    let rivals = |error: &str, letters: [f64; 4], checks: usize| {
        let shot = Shot { checks, ..shot(&repetition_code(9), error, 0.1, 0.0).with(|_| letters) };
        let crowding = Crowding::new(&shot.geometry, shot.control).unwrap();
        Unseen::new(&crowding, &shot).log_rivals(&shot).exp()
    };
    assert_close(rivals("Z", [9.0, 0.3, 0.4, 0.3], 8), 1.0 / 256.0);
    assert_close(rivals("X", [9.0, 1.0, 0.0, 0.0], 8), 1.0 / 256.0);
    for (error, checks, expected) in [("ZZ", 8, 0.6561), ("ZX", 8, 0.06561), ("", 4, 0.6561)] {
        assert_close(rivals(error, [9.0, 0.05, 0.9, 0.05], checks), expected);
    }
}

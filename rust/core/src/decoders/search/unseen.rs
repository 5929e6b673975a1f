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

use crate::decoders::problem::{Geometry, Noise, Pool, Shot};
use crate::decoders::tuning::{LEAST_CROWDING, STRONG_BIAS};
use crate::gf2::Solver;
use crate::planes::built_once;
use crate::{Control, Result};
use libm::log;
use std::f64::consts::LN_2;
use std::sync::OnceLock;

/// The hits that an unseen error has at least, since `nearby.rs` tries those of fewer.
const FEWEST_HITS: f64 = 4.0;

/// For X, Z and Y: the checks of a code that the letter does not reach.
#[derive(Default)]
pub(crate) struct Crowding([OnceLock<usize>; 3]);

/// A common letter, its share of the hits, and the log of its crowding.
type Common = (usize, f64, f64);

impl Crowding {
    /// None unless one of these shares of X, Z and Y is a strong bias.
    pub(crate) fn of(
        &self,
        geometry: &Geometry,
        shares: [f64; 3],
        control: &Control,
    ) -> Result<Option<Common>> {
        let Some(index) = shares.iter().position(|&share| share > STRONG_BIAS) else {
            return Ok(None);
        };
        let unreached = built_once(&self.0[index], || {
            let mut span = Solver::new(geometry.r, 0)?;
            (0..geometry.n).try_fold(geometry.r, |unreached, qubit| {
                let is_new = span.insert(&mut geometry.syndrome_at(4 * qubit + index + 1).to_vec());
                control.check().map(|()| unreached - usize::from(is_new))
            })
        })?;
        Ok(Some((index + 1, shares[index], *unreached as f64 * LN_2)))
    }
}

pub(crate) struct Unseen {
    /// `U`, which is never 0.
    pub mass: f64,
    log_share: f64,
    common: Option<Common>,
}

impl Unseen {
    /// Before any search. Erasures leave so many of the `whole` code's checks. They take as many checks of
    /// either kind, so they shrink the crowding in proportion.
    pub(crate) fn new(
        whole: &Geometry,
        checks: usize,
        (noise, crowding): (&Noise, Option<&Crowding>),
        control: &Control,
    ) -> Result<Self> {
        let common = crowding.map_or(Ok(None), |of| of.of(whole, noise.shares(), control))?;
        let part = checks as f64 / whole.r as f64;
        let common = common.map(|(letter, share, log_factor)| (letter, share, log_factor * part));
        Ok(Self { mass: 1.0, log_share: -(checks as f64) * LN_2, common })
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
    let (geometry, model) = (geometry_of(&repetition_code(9)), markov(0.1, 0.0, 9));
    let (crowding, control) = (Crowding::default(), Control::new(1));
    let rivals = |error: &str, letters: [f64; 4], checks: usize| {
        let mut shot = geometry.shot(error, &model, &control);
        shot.noise.weigh(true, |_| letters);
        let unseen = Unseen::new(&geometry, checks, (&shot.noise, Some(&crowding)), &control);
        unseen.unwrap().log_rivals(&shot).exp()
    };
    assert_close(rivals("Z", [9.0, 0.3, 0.4, 0.3], 8), 1.0 / 256.0);
    assert_close(rivals("X", [9.0, 1.0, 0.0, 0.0], 8), 1.0 / 256.0);
    for (error, checks, expected) in [("ZZ", 8, 0.6561), ("ZX", 8, 0.06561), ("", 4, 0.6561)] {
        assert_close(rivals(error, [9.0, 0.05, 0.9, 0.05], checks), expected);
    }
}

//! The repair of a frame with erased bits.
//!
//! It differs from a plain repair in three ways. The values at the erased positions mean nothing, so
//! a frame that happens to be valid is treated like any other. The columns depend on the erased
//! positions, so no table is kept for the next frame. And the solutions are counted.

use super::candidates::guesses;
use super::erasures::Erasures;
use super::fits::Fits;
use super::scattered::Columns;
use super::{Candidates, MAX_LOOK_UPS, Model, Outcome, Repair, Request, bursts};
use crate::classical::MAX_LENGTH;
use crate::gf2::fingerprint;
use crate::{Control, Result, bits, memory};

/// A frame of `n` bits, by its syndrome and its erased positions, which rise.
pub(super) struct Restoring<'a> {
    pub model: &'a Model,
    pub n: usize,
    pub syndrome: &'a [u64],
    pub erased: &'a [usize],
    pub is_count_wanted: bool,
}

/// The errors that are tried beside the erased bits.
enum Search<'a> {
    Nothing,
    Named(&'a Candidates),
    /// So many of the likeliest, of which no error is the first.
    Likeliest {
        costs: &'a [f64],
        tried: usize,
        has_more: bool,
    },
}

impl Restoring<'_> {
    #[inline(never)]
    pub(super) fn run(
        &self,
        request: &Request,
        reliability: Option<&[f64]>,
        control: &Control,
    ) -> Result<Repair> {
        let &Self { model, n, erased, .. } = self;
        if n > MAX_LENGTH {
            return Ok(Repair { outcome: Outcome::TooLong, risk: 1.0 });
        }
        let checks = model.width() as i32 - erased.len() as i32;
        let risk_of = |errors: usize| libm::scalbn(errors as f64, -checks).min(1.0);
        let costs;
        let (search, risk) = match (&request.candidates, reliability) {
            (None, None) => (Search::Nothing, risk_of(1)),
            (Some(candidates), _) => {
                costs = self.costs(reliability)?;
                let risk = candidates.risk_among(&costs, erased, model.width());
                (Search::Named(candidates), risk)
            }
            (None, Some(_)) => {
                costs = self.costs(reliability)?;
                let free = costs.iter().filter(|cost| cost.is_finite()).count();
                let (allowed, has_more) = guesses(request.max_risk, checks, free);
                let (tried, has_more) = (allowed.max(1), has_more && free > 0);
                let search = Search::Likeliest { costs: &costs, tried, has_more };
                (search, risk_of(tried))
            }
        };
        let outcome = match search {
            Search::Named(_) if risk > request.max_risk => Outcome::TooRisky,
            Search::Named(named) if named.look_ups(n) > MAX_LOOK_UPS as f64 => Outcome::TooMuchWork,
            // Solving comes first, so that the caller is asked to take a risk only if that helps.
            _ => match self.solve(&search, reliability, control)? {
                Outcome::Flip(_) if risk_of(1) > request.max_erased_risk => Outcome::TooManyErased,
                outcome => outcome,
            },
        };
        Ok(Repair { outcome, risk })
    }

    /// The cost of each position as part of an error, which is infinite for an erased one.
    fn costs(&self, reliability: Option<&[f64]>) -> Result<Vec<f64>> {
        let mut costs = memory::filled(0.0, self.n)?;
        reliability.inspect(|given| costs.copy_from_slice(given));
        self.erased.iter().for_each(|&at| costs[at] = f64::INFINITY);
        Ok(costs)
    }

    fn solve(
        &self,
        search: &Search,
        reliability: Option<&[f64]>,
        control: &Control,
    ) -> Result<Outcome> {
        let &Self { model, n, syndrome, erased, is_count_wanted } = self;
        let (erasures, mut reduced) =
            (Erasures::new(model, n, erased, control)?, syndrome.to_vec());
        erasures.reduce(&mut reduced, control)?;
        let mut fits =
            Fits::new(model, n, &reduced, reliability, control).beside(&erasures, is_count_wanted);
        if bits::is_zero(&reduced) {
            fits.offer(Vec::new())?;
        }
        match *search {
            Search::Nothing | Search::Likeliest { tried: 1, .. } => {}
            Search::Named(candidates) => self.offer_named(&mut fits, &erasures, candidates)?,
            Search::Likeliest { costs, tried, .. } => {
                let (_, columns) = self.tables(&erasures, control)?;
                columns.offer_likeliest(&mut fits, costs, tried - 1)?;
            }
        }
        Ok(match (fits.outcome(), search) {
            (Outcome::Flip(error), _) => {
                erasures.complete(&error, syndrome, control)?.map_or(Outcome::NoFit, Outcome::Flip)
            }
            (Outcome::NoFit, &Search::Likeliest { tried, has_more: true, .. }) => {
                Outcome::CutShort { tried }
            }
            (outcome, _) => outcome,
        })
    }

    /// The reduced remainder of each power of `X`, and the same as columns.
    fn tables(&self, erasures: &Erasures, control: &Control) -> Result<(Vec<u64>, Columns)> {
        let modulus = &self.model.modulus;
        let mut powers = modulus.powers(&[1], self.n, control)?;
        erasures.reduce(&mut powers, control)?;
        let mut prints = memory::with_capacity(self.n)?;
        prints.extend(powers.chunks_exact(modulus.words()).map(fingerprint));
        Ok((powers, Columns::of_powers(self.model, prints)))
    }

    fn offer_named(&self, fits: &mut Fits, erasures: &Erasures, named: &Candidates) -> Result<()> {
        let Candidates { burst, bits, ref patterns } = *named;
        let (powers, columns) = self.tables(erasures, fits.control)?;
        if burst > 1 {
            bursts::offer_by_elimination(fits, burst, &powers)?;
        } else if burst + bits > 0 {
            columns.offer_pattern(fits, &[0])?;
        }
        if bits > 1 && !fits.settled() {
            columns.offer_scattered(fits, &columns.index(self.erased, fits.control)?, bits)?;
        }
        patterns.iter().try_for_each(|offsets| columns.offer_pattern(fits, offsets))
    }
}

//! The graph of a model, with a flip for each error and a check for each detector.
//!
//! The evidence on a flip must fit in 16 bits, so no flip may have very many checks. A wider error is shared among
//! several flips, and further checks *tie* each of those to the next. If at most two detectors were allowed, `D0 D1
//! D2` would become `D0 D1 T` and `D2 T`, where T never fires. The first of them has the weight and the observables.
//! A dense model has no ties. Its messages say little at any strength, and ties would only slow its elimination.

use super::chance::Chance;
use super::model::Model;
use crate::decoders::beliefs::costs::{UNIT, cost};
use crate::decoders::beliefs::tanner::Tanner;
use crate::decoders::draws::Draws;
use crate::decoders::tuning::{DENSE_SHARE, MODEL_SHIFT};
use crate::gf2::Lists;
use crate::{Control, Result, bits, memory};
use libm::{exp, log, log1p, sqrt};

/// The most detectors of one flip. More make fewer ties, and weaken every message.
const WIDEST: usize = 40;

pub(super) struct Graph {
    pub tanner: Tanner,
    /// Minus the log of each flip's odds, and the same as a cost of the lanes.
    pub weights: Vec<f64>,
    pub costs: Vec<i16>,
    /// The observables of each flip, and the number of all.
    pub observables: Lists,
    pub width: usize,
    /// Whether a flip is seen by a large share of all the checks.
    pub is_dense: bool,
    pub chance: Chance,
    /// The log of the probability of an error that is heavier than the mean by one standard deviation.
    pub log_usual: f64,
    /// The log of the probability that no error happens.
    log_quiet: f64,
}

impl Graph {
    pub(super) fn new(model: &Model, control: &Control) -> Result<Self> {
        let (mut columns, mut observables) = (Lists::default(), Lists::default());
        let (mut weights, mut checks) = (Vec::new(), model.detectors);
        let entries: usize = (0..model.len()).map(|error| model.detectors_of(error).count()).sum();
        let is_dense = DENSE_SHARE * entries >= model.len().saturating_mul(model.detectors);
        let widest = if is_dense { model.detectors } else { WIDEST };
        for (error, &p) in model.probabilities.iter().enumerate() {
            let detectors = Vec::from_iter(model.detectors_of(error));
            for (number, share) in detectors.chunks(widest).enumerate() {
                let (is_first, is_last) = (number == 0, (number + 1) * widest >= detectors.len());
                let ties = checks - usize::from(!is_first)..checks + usize::from(!is_last);
                checks = ties.end;
                columns.push(share.iter().copied().chain(ties))?;
                observables.push(model.observables_of(error).filter(|_| is_first))?;
                memory::extend(&mut weights, if is_first { log1p(-p) - log(p) } else { 0.0 }, 1)?;
            }
            control.check()?;
        }
        // The first 64 observables have a bit each in a digest, and the others a random word.
        let key = |own: usize| if own < 64 { 1 << own } else { Draws::new(own as u64).word() };
        let mut classes = memory::filled(0, weights.len().next_multiple_of(64))?;
        for (flip, class) in classes[..weights.len()].iter_mut().enumerate() {
            *class = observables.get(flip).fold(0, |sum, own| sum ^ key(own));
        }
        let (rows, edges) = (columns.transposed(checks)?, columns.transposed(checks)?);
        let tanner =
            Tanner { rows, columns, edges, variables: classes.len(), classes, unread: Vec::new() };
        let costs = weights.iter().map(|weight| cost(exp(-weight))).collect();
        let log_quiet: f64 = model.probabilities.iter().map(|p| log1p(-p)).sum();
        let (mut mean, mut variance) = (0.0, 0.0);
        for &p in &model.probabilities {
            let weight = log1p(-p) - log(p);
            (mean, variance) = (mean + p * weight, variance + p * (1.0 - p) * weight * weight);
        }
        let log_usual = log_quiet - mean - sqrt(variance);
        let chance = Chance::new(&tanner, &weights, control)?;
        Ok(Self {
            tanner,
            weights,
            costs,
            observables,
            width: model.observables,
            is_dense,
            chance,
            log_usual,
            log_quiet,
        })
    }

    /// What stands in for a try's beliefs in a dense model, where they mislead more than they help: the costs, each
    /// shifted at random. A herald that has fired makes its flips likely, and one that has not makes them rare.
    pub(super) fn guess(&self, syndrome: &[u64], seed: usize, beliefs: &mut Vec<i16>) {
        let mut draws = Draws::new(seed as u64);
        beliefs.clear();
        beliefs.extend(
            self.costs.iter().map(|own| own + (UNIT * MODEL_SHIFT * draws.uniform()) as i16),
        );
        for &(herald, log_odds) in &self.chance.heralds {
            let change = cost(exp(if bits::get(syndrome, herald) { -log_odds } else { log_odds }));
            self.tanner.rows.get(herald).for_each(|flip| beliefs[flip] += change);
        }
    }

    #[inline(always)]
    pub(super) fn log_probability(&self, error: &[u64]) -> f64 {
        self.log_quiet - self.tanner.flips(error).map(|flip| self.weights[flip]).sum::<f64>()
    }

    /// The change in that, if some flips are added.
    #[inline(always)]
    pub(super) fn log_gain(&self, error: &[u64], flips: impl Iterator<Item = usize>) -> f64 {
        let gain = |flip: usize| {
            if bits::get(error, flip) { self.weights[flip] } else { -self.weights[flip] }
        };
        flips.map(gain).sum()
    }
}

#[test]
fn the_flips_of_a_wide_error_have_its_symptom_only_together() {
    let wide = Vec::from_iter(0..100);
    let graph = super::examples::graph_of(
        [1000, 1],
        &[(0.25, &[&wide[..], &[1000]].concat()), (0.5, &[7])],
    );
    let syndrome = |flips: &[usize]| {
        let mut syndrome = [0; 16];
        graph.tanner.add_syndrome(&mut syndrome, flips.iter().copied());
        Vec::from_iter(bits::ones(&syndrome))
    };
    assert_eq!(
        (syndrome(&[0, 1, 2]), syndrome(&[1])),
        (wide.clone(), [&wide[40..80], &[1000, 1001]].concat())
    );
    let error = graph.error(&[0, 1, 2]);
    assert!(
        graph.tanner.class(&error) == 1
            && (exp(graph.log_probability(&error)) - 0.125).abs() < 1e-12
    );
}

#[test]
fn a_guess_follows_the_costs_and_the_heralds() {
    // D0 sees five flips, and D1 is a herald of the last.
    let errors: [&[usize]; 5] = [&[0], &[0, 2], &[0, 3], &[0, 2, 3], &[0, 1]];
    let (graph, mut beliefs) =
        (super::examples::graph_of([2, 2], &errors.map(|own| (0.01, own))), Vec::new());
    for (syndrome, last) in [(0b01, 588), (0b11, 0)] {
        graph.guess(&[syndrome], 1, &mut beliefs);
        let expected = [294, 294, 294, 294, last];
        assert!(beliefs.iter().zip(expected).all(|(own, cost)| (cost..cost + 64).contains(own)));
    }
}

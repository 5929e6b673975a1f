//! Combines the errors that a shot's tries have found, and weighs their logical classes.
//!
//! On a long code, one try is right here and another there. So the difference between the best error and another
//! is cut into *parts* that share no check, and each part is taken or left on its own. A part that mends failing
//! checks is taken, and so is a stabilizer that makes the error likelier. A part that is a logical operator is a
//! *rival*. It is taken if its class is the heavier one.
//!
//! The mass of a class is the sum over all its errors. It is estimated from the likeliest error `e`, as if the
//! checks `g` near the part acted independently: `P(e) · ∏ (1 + P(e·g) / P(e))`. In a surface code, two flips round
//! a corner of a face are as likely as the two round the opposite corner, and so they count twice.

use super::found::{Found, Rivals};
use super::graph::Graph;
use crate::channel::TIE;
use crate::decoders::problem::Noise;
use crate::decoders::tuning::ERROR_GAP;
use crate::gf2::Lists;
use crate::{Control, Result};
use libm::{exp, log};

/// One thread's memory for weighing.
pub(super) struct Scales<'a> {
    graph: &'a Graph,
    control: &'a Control<'a>,
    /// In any other code, a stabilizer is too heavy to change the odds much.
    is_degenerate: bool,
    parts: Lists,
    /// The best error times a part.
    trial: Found,
    /// The checks on the qubits of that part.
    near: Vec<usize>,
    /// Room for an error.
    spare: Vec<u64>,
}

impl<'a> Scales<'a> {
    pub(super) fn new(graph: &'a Graph, is_degenerate: bool, control: &'a Control) -> Self {
        let ((parts, trial, near), spare) = (Default::default(), vec![0; graph.length()]);
        Self { graph, control, is_degenerate, parts, trial, near, spare }
    }

    /// Leaves the best error times some flips in `trial`. Returns the log of the factor on its probability.
    #[inline(always)]
    pub(super) fn log_gain(
        &mut self,
        noise: &Noise,
        best: &Found,
        flips: impl Iterator<Item = usize>,
    ) -> f64 {
        let Found { error, log_probability, .. } = &mut self.trial;
        error.clone_from(&best.error);
        flips.for_each(|flip| self.graph.add(error, flip));
        *log_probability = noise.log_probability_kept(error, &mut self.spare);
        *log_probability - best.log_probability
    }

    /// Multiplies `trial` by the stabilizers that are near, for as long as that makes it likelier. Returns the log
    /// of the mass of its class.
    #[inline(always)]
    fn descend(&mut self, noise: &Noise) -> f64 {
        let Self { graph, trial: Found { error, log_probability, .. }, near, spare, .. } = self;
        loop {
            let (before, mut log_factor) = (*log_probability, 0.0);
            for checks in near.chunks(256) {
                let mut factor = 1.0;
                for &check in checks {
                    graph.add_stabilizer(error, check);
                    let own = noise.log_probability_kept(error, spare);
                    let gain = own - *log_probability;
                    if gain > TIE {
                        *log_probability = own;
                    } else {
                        graph.add_stabilizer(error, check);
                        factor *= if gain > -ERROR_GAP { 1.0 + exp(gain) } else { 1.0 };
                    }
                }
                log_factor += log(factor);
            }
            if *log_probability <= before {
                return before + log_factor;
            }
        }
    }

    /// The log odds of the class of the best error times a logical operator. Its likeliest error is left in `trial`.
    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        noise: &Noise,
        best: &Found,
        flips: impl Iterator<Item = usize> + Clone,
    ) -> f64 {
        let Self { graph, near, .. } = self;
        near.clear();
        let on_its_qubit =
            |flip: usize| graph.columns.get(flip).chain(graph.columns.get(graph.partner(flip)));
        near.extend(flips.clone().filter(|_| self.is_degenerate).flat_map(on_its_qubit));
        near.sort_unstable();
        near.dedup();
        self.trial.copy(best);
        let log_own = self.descend(noise);
        self.log_gain(noise, best, flips);
        self.descend(noise) - log_own
    }

    /// Weighs the best error times some flips, and notes it if it is a rival. If `may_take`, the better of the two
    /// becomes the best error. Returns whether that was the product.
    #[inline(always)]
    pub(super) fn weigh_part(
        &mut self,
        noise: &Noise,
        best: &mut Found,
        flips: impl Iterator<Item = usize> + Clone,
        rivals: &mut Rivals,
        may_take: bool,
    ) -> bool {
        let change = self.graph.class_of(flips.clone());
        self.trial.failing.clone_from(&best.failing);
        self.graph.add_syndrome(&mut self.trial.failing, flips.clone());
        let mut is_taken = may_take;
        if change != 0 && self.trial.failing == best.failing {
            let log_odds = self.compare(noise, best, flips);
            is_taken &= log_odds > TIE;
            rivals.note(change, if is_taken { -log_odds } else { log_odds });
        } else if may_take {
            self.log_gain(noise, best, flips);
            is_taken = self.trial.beats(best);
        }
        if is_taken {
            best.copy(&self.trial);
        }
        is_taken
    }

    /// The same for each part in which another error differs from the best.
    #[inline(always)]
    pub(super) fn weigh(
        &mut self,
        noise: &Noise,
        best: &mut Found,
        other: &Found,
        rivals: &mut Rivals,
        may_take: bool,
    ) -> Result<()> {
        let (mut parts, mut has_taken) = (std::mem::take(&mut self.parts), false);
        self.graph.cut([&best.error, &other.error], &mut self.spare, &mut self.near, &mut parts)?;
        // If there are several parts, the whole follows as one more.
        if parts.len() > 1 {
            parts.push(self.near.iter().copied())?;
        }
        for index in 0..parts.len() {
            // The whole is the difference only for as long as no part has been taken.
            if !has_taken || index + 1 < parts.len() {
                has_taken |= self.weigh_part(noise, best, parts.get(index), rivals, may_take);
                self.control.check()?;
            }
        }
        self.parts = parts;
        Ok(())
    }
}

#[test]
fn each_part_is_taken_or_left_on_its_own() {
    use super::examples::*;
    // Two paths of five qubits, on the even and on the odd qubits. Each error is right in just one of them.
    let (control, model) =
        (Control::new(1), crate::decoders::problem::Model::new(&markov(0.03, 0.0), 10));
    let (graph, noise) = (Graph::new(path(5).into(), 2, &control).unwrap(), Noise::new(&model, 10));
    let found = |flips: &[usize]| {
        let [error, _] = graph.error(flips);
        Found { log_probability: noise.log_probability(&error), error, failing: vec![0] }
    };
    let (mut best, mut rivals) = (found(&[0, 3, 5, 7, 9]), Rivals::default());
    let mut scales = Scales::new(&graph, true, &control);
    scales.weigh(&noise, &mut best, &found(&[2, 4, 6, 8, 1]), &mut rivals, true).unwrap();
    assert_eq!(Vec::from_iter(graph.flips(&best.error)), [0, 1]);
    // Four X against one have the odds 1 : 97³. But ZZ turns XX into YY, and three such checks count twice each.
    let odds = exp(rivals.iter().next().unwrap().1) * 97f64.powi(3);
    assert!((7.5..8.5).contains(&odds), "{odds}");
}

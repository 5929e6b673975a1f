//! Told shots of one block whose other noise has memory.
//!
//! The errors then come in bursts, which go on unseen through the erased qubits (`channel/erased.rs`).
//! Those of more than two hits are sought by the rounds of `clusters.rs`.

use super::clusters::{ClusterScratch, ClusterSearch};
use super::session::ToldSession;
use super::{Layout, Noise, ToldSearch, chance_of};
use crate::batch::Shape;
use crate::channel::{Channel, ErasedLikelihood};
use crate::decoders::rating::{RatingDecoder, Session, both};
use crate::decoders::tuning::STRONG_BIAS;
use crate::decoders::{Geometry, Scorer, Shot, forward_backward};
use crate::{Control, Result, bits};
use std::sync::Arc;

/// A channel, as the qubits that were not erased meet it.
pub(crate) struct ErasedChain<'a> {
    likelihood: &'a ErasedLikelihood,
    n: usize,
    erased: Vec<u64>,
}

impl Scorer for ErasedChain<'_> {
    #[inline(always)]
    fn log_probability(&self, operator: &[u64]) -> f64 {
        self.likelihood.of(operator, &operator[self.erased.len()..], &self.erased)
    }

    fn priors(&self, evidence: &[[f64; 4]], priors: &mut [[f64; 4]]) {
        // What the checks find on an erased qubit says nothing of the chain.
        let seen =
            |qubit: usize| if bits::get(&self.erased, qubit) { [1.0; 4] } else { evidence[qubit] };
        forward_backward::priors(&self.likelihood.channel, seen, priors);
        bits::ones(&self.erased).for_each(|qubit| priors[qubit] = [0.25; 4]);
    }

    fn is_correlated(&self) -> bool {
        true
    }
}

impl Noise for ErasedChain<'_> {
    fn centre(&self) -> impl Iterator<Item = usize> {
        std::iter::empty()
    }

    #[inline(always)]
    fn beyond(&self) -> [f64; 3] {
        let channel = &self.likelihood.channel;
        // For 0, 1 and 2 hits so far and for more, the probability of each state.
        let mut counts = [channel.start, [0.0; 2], [0.0; 2], [0.0; 2]];
        for qubit in 0..self.n {
            if !bits::get(&self.erased, qubit) {
                for (state, [clean, hit]) in channel.strike.into_iter().enumerate() {
                    counts[3][state] += counts[2][state] * hit;
                    counts[2][state] = counts[2][state] * clean + counts[1][state] * hit;
                    counts[1][state] = counts[1][state] * clean + counts[0][state] * hit;
                    counts[0][state] *= clean;
                }
            }
            counts = counts.map(|weights| channel.forward(weights));
        }
        let [_, one, two, more] = counts.map(|[good, bad]| good + bad);
        [one + two + more, two + more, more]
    }

    fn log_ceiling_beyond(&self) -> f64 {
        0.0
    }

    fn common_letter(&self) -> Option<usize> {
        (1..4).find(|letter| self.likelihood.channel.shares[letter - 1] > STRONG_BIAS)
    }
}

pub(crate) struct ChainDecoder {
    pub search: Arc<ToldSearch>,
    likelihood: ErasedLikelihood,
    clusters: ClusterSearch,
}

impl ChainDecoder {
    pub(crate) fn new(
        search: Arc<ToldSearch>,
        channel: &Channel,
        control: &Control,
    ) -> Result<Self> {
        let likelihood = ErasedLikelihood::new(channel, search.geometry.n);
        // A code whose errors are all added up makes no round.
        let budget = if search.normalizer.is_some() { 0 } else { search.budget };
        let clusters = ClusterSearch::new(&search.geometry, channel, budget, control)?;
        Ok(Self { search, likelihood, clusters })
    }

    pub(crate) fn start<'a>(&'a self, control: &'a Control) -> ChainSession<'a> {
        let n = self.search.geometry.n;
        let scorer =
            ErasedChain { likelihood: &self.likelihood, n, erased: vec![0; n.div_ceil(64)] };
        let told = ToldSession::new(&self.search, scorer, control);
        ChainSession { clusters: &self.clusters, told, scratch: None }
    }

    fn layout(&self) -> Layout {
        let Geometry { n, r, .. } = self.search.geometry;
        Layout { n, r }
    }
}

/// One thread's decoding of one block after another.
pub(crate) struct ChainSession<'a> {
    clusters: &'a ClusterSearch,
    pub told: ToldSession<'a, ErasedChain<'a>>,
    /// Made on first use, since it is large.
    scratch: Option<ClusterScratch>,
}

impl ChainSession<'_> {
    /// Takes packed rows, and does as [`ToldSession::solve`]. The budget of the rounds is divided by
    /// `thrift`.
    pub(crate) fn solve(
        &mut self,
        [syndrome, erased]: [&[u8]; 2],
        rated: bool,
        thrift: usize,
    ) -> Result<f64> {
        let Self { clusters, told, scratch } = self;
        told.erase(erased, syndrome)?;
        told.shot.scorer.erased.copy_from_slice(told.erasure.qubits());
        told.solve(rated, |shot: &mut Shot<ErasedChain>, divisor: usize| {
            let scratch = match scratch {
                Some(scratch) => scratch,
                empty => empty.insert(clusters.scratch(&shot.geometry)?),
            };
            clusters.search(shot, divisor * thrift, scratch)
        })
    }
}

impl RatingDecoder for ChainDecoder {
    fn shape(&self) -> Shape {
        self.layout().shape(0, 1)
    }

    fn session<'a>(&'a self, rated: bool, control: &'a Control) -> Result<Session<'a>> {
        let mut session = self.start(control);
        Ok(Box::new(move |row, output| {
            let [syndrome, erased, _] = self.layout().parts(row);
            let confidence = session.solve([syndrome, erased], rated, 1)?;
            session.told.write(output);
            Ok(both(confidence, chance_of(session.told.erasure.guesses())))
        }))
    }

    fn is_complete(&self) -> bool {
        self.search.normalizer.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    #[test]
    fn a_burst_goes_on_through_an_erased_qubit() {
        let likelihood = ErasedLikelihood::new(&Channel::new(0.03, 0.5).unwrap(), 4);
        let chain = ErasedChain { likelihood: &likelihood, n: 4, erased: vec![0b0100] };
        let geometry = geometry_of(&repetition_code(4));
        let probability = |error: &str| chain.log_probability(&geometry.operator(error)).exp();
        // The example at the head of `channel/erased.rs`.
        assert_close(probability("IXIZ"), 0.97 * 0.015 * (0.03 + 0.97 / 4.0) / 9.0);
        let [some, _, all] = chain.beyond();
        assert_close(some, 1.0 - probability("IIII"));
        assert_close(all, 27.0 * probability("XXIX"));
        // A certain hit on the erased qubit leaves its neighbours as they were.
        let mut priors = [[0.0; 4]; 4];
        chain.priors(&[[1.0; 4], [1.0; 4], [0.0, 1.0, 0.0, 0.0], [1.0; 4]], &mut priors);
        assert_close(priors[3][0] / priors[3].iter().sum::<f64>(), 0.97);
        assert_eq!(priors[2], [0.25; 4]);
    }
}

//! Told shots of one block whose other noise has memory.
//!
//! The errors then come in bursts, which go on unseen through the erased qubits (`channel/erased.rs`).
//! Those of more than a few hits are sought by the rounds of `clusters.rs`.

use super::clusters::{ClusterScratch, ClusterSearch};
use super::session::ToldSession;
use super::{Layout, NEAR, Noise, ToldSearch, chance_of};
use crate::batch::Shape;
use crate::channel::{Channel, ErasedLikelihood};
use crate::decoders::rating::{RatingDecoder, Session, both};
use crate::decoders::under_priors::with_one_more;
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
    fn distances(&self) -> [f64; NEAR + 2] {
        let channel = &self.likelihood.channel;
        // For each state, the probability of each number of hits so far.
        let mut counts =
            channel.start.map(|start| std::array::from_fn(|count| f64::from(count == 0) * start));
        for qubit in 0..self.n {
            if !bits::get(&self.erased, qubit) {
                counts = [0, 1].map(|state| with_one_more(counts[state], channel.strike[state][1]));
            }
            let moved = |count: usize| channel.forward([counts[0][count], counts[1][count]]);
            counts = [0, 1].map(|state| std::array::from_fn(|count| moved(count)[state]));
        }
        let [good, bad]: [[f64; NEAR + 2]; 2] = counts;
        std::array::from_fn(|count| good[count] + bad[count])
    }

    fn log_ceiling_beyond(&self, _: usize) -> f64 {
        0.0
    }

    fn shares(&self) -> [f64; 3] {
        self.likelihood.channel.shares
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
        told.solve(rated, |shot: &mut Shot<ErasedChain>, tried: usize, divisor: usize| {
            let scratch = match scratch {
                Some(scratch) => scratch,
                empty => empty.insert(clusters.scratch(&shot.geometry)?),
            };
            clusters.search(shot, tried, divisor * thrift, scratch)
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
        let [none, _, _, all, _] = chain.distances();
        assert_close(none, probability("IIII"));
        assert_close(all, 27.0 * probability("XXIX"));
        // A certain hit on the erased qubit leaves its neighbours as they were.
        let mut priors = [[0.0; 4]; 4];
        chain.priors(&[[1.0; 4], [1.0; 4], [0.0, 1.0, 0.0, 0.0], [1.0; 4]], &mut priors);
        assert_close(priors[3][0] / priors[3].iter().sum::<f64>(), 0.97);
        assert_eq!(priors[2], [0.25; 4]);
    }
}

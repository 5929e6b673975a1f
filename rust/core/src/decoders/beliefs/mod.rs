//! The decoder of codes with light checks: belief propagation, with one shot in each lane of a vector.
//!
//! A *try* is one run of belief propagation, of a few iterations. Most shots of a long code end with their first.
//!
//! 1. The try's beliefs converge (`lanes.rs` and `chain.rs`), or the last step mends what they leave (`repair.rs`).
//! 2. If the answer is not settled, the shot gets a wave of further tries, each with its priors nudged at random
//!    (`plan.rs`). Their errors are combined, and their classes are weighed (`shot.rs` and `weighing.rs`).
//! 3. On a short code, a shot that is still in doubt goes to a closer sum over its classes (`judge.rs`).
//! 4. If no error was found, the correction is made to have the syndrome by any means, and is flagged.
//! 5. A confidence takes a few more tries, which look for the answer's rivals (`rivals.rs`).
//!
//! Erasures with no other noise need no beliefs, and are solved exactly (`erased.rs`).

mod chain;
mod checks;
mod cluster;
mod costs;
mod decoder;
mod dem;
mod erased;
#[cfg(test)]
mod examples;
mod found;
mod graph;
mod judge;
mod lanes;
mod plan;
mod repair;
mod rivals;
mod session;
mod shot;
mod stretches;
mod tanner;
mod tries;
mod weighing;

use super::block::BlockDecoder;
use super::choose::{Method, stretch_width};
use super::rating::{About, Batches, Effort, MAX_BUDGET, RatingDecoder, Session, one_by_one};
use crate::batch::Shape;
use crate::channel::Channel;
use crate::error::ensure;
use crate::limits::MAX_QUBITS;
use crate::simd::transpose::ROWS;
use crate::{Control, Result};
pub use checks::LightChecks;
use decoder::BeliefDecoder;
pub use dem::DemDecoder;
use session::Call;
use std::sync::Arc;
use stretches::Stretches;
use tries::Tries;

/// A chunk has about so many qubits in all its shots. Its last tries leave lanes idle, so a larger chunk wastes
/// less, and shares the work less evenly among threads.
const CHUNK_QUBITS: usize = 1 << 22;

impl LightChecks {
    /// The decoder of `depth` interleaved copies of the code. A short code may have a `judge` of all its blocks.
    pub fn decoder(
        &self,
        depth: usize,
        judge: Option<BlockDecoder>,
        channel: &Channel,
        budget: usize,
        control: &Control,
    ) -> Result<Arc<dyn RatingDecoder>> {
        ensure!((1..=MAX_BUDGET).contains(&budget), "the budget must lie in 1..={MAX_BUDGET}");
        ensure!(
            (1..=MAX_QUBITS / self.code.n).contains(&depth),
            "the limit is {MAX_QUBITS} qubits"
        );
        let (width, r) = (stretch_width([self.code.n, depth]), self.values.shape().input);
        let fits = |own: &BlockDecoder| {
            [own.geometry.n, own.geometry.r] == [self.code.n * width, r * width]
        };
        ensure!(judge.iter().all(fits), "the judge is of another code");
        let inner = BeliefDecoder::new(self, [width, depth], judge, channel, budget, control)?;
        Ok(if width == depth {
            Arc::new(inner)
        } else {
            Arc::new(Stretches { inner, width, depth })
        })
    }
}

impl BeliefDecoder {
    fn start<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Batches<'a>> {
        let mut session = session::Session::new(self, effort, control)?;
        let mut tries = Tries::new(&self.graph, self.plan.stamina, control);
        Ok(Box::new(move |shots, corrections, confidences| {
            tries.run(
                confidences.len(),
                &mut (&mut session, Call { shots, corrections, confidences }),
            )
        }))
    }
}

impl RatingDecoder for BeliefDecoder {
    fn about(&self) -> About {
        // It stays below what `Shape::is_cheap` takes for cheap.
        let chunk = (CHUNK_QUBITS / self.graph.n).min(ROWS - 1);
        About {
            shape: Shape { input: self.values.shape().input, output: 2 * self.graph.n, chunk },
            method: Method::Beliefs,
            is_complete: false,
            weighs_exactly: false,
            weighs_hinted_exactly: self
                .judge
                .as_ref()
                .is_some_and(|own| own.about().weighs_hinted_exactly),
        }
    }

    fn session<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Session<'a>> {
        self.start(effort, control).map(one_by_one)
    }

    fn batches<'a>(&'a self, effort: Effort, control: &'a Control) -> Result<Option<Batches<'a>>> {
        self.start(effort, control).map(Some)
    }
}

#[test]
fn a_batch_gives_the_answers_of_single_shots_and_corrects_every_light_error() {
    use super::problem::Hints;
    use super::rating::Confidences;
    use examples::*;
    let (control, graph, checks) =
        (Control::new(1), graph_of(quasi_cyclic()), checks_of(quasi_cyclic()));
    let decoder = checks.decoder(1, None, &markov(0.03, 0.5), 1 << 20, &control).unwrap();
    // These have 1 to 4 flips, and every tenth is far too heavy.
    let (mut errors, mut random) = (vec![0; 50 * 46], super::draws::Draws::new(0));
    for (shot, error) in errors.chunks_mut(46).enumerate() {
        let count = if shot % 10 == 9 { 90 } else { 1 + shot % 4 };
        (0..count).for_each(|_| crate::bits::flip_packed(error, random.below(368)));
    }
    let (map, bytes) = (checks.code.syndromes(false).unwrap(), graph.rank.div_ceil(8));
    let syndromes_of = |rows: &[u8]| {
        let mut syndromes = vec![0; 50 * bytes];
        crate::batch::apply(&map, rows, &mut syndromes, &mut [], true, &control)
            .map(|()| syndromes)
            .unwrap()
    };
    let (syndromes, mut corrections, mut confidences) =
        (syndromes_of(&errors), vec![0; 50 * 46], [0.0; 50]);
    let batch = Confidences(decoder.clone());
    crate::batch::apply(&batch, &syndromes, &mut corrections, &mut confidences, true, &control)
        .unwrap();
    assert_eq!(syndromes_of(&corrections), syndromes);
    for shot in 0..50 {
        let is_right = corrections[46 * shot..][..46] == errors[46 * shot..][..46];
        assert_eq!([is_right, confidences[shot] > 0.9], [shot % 10 != 9; 2], "{shot}");
    }
    let (mut session, mut alone) =
        (decoder.session(Effort::Confidence, &control).unwrap(), [0; 46]);
    for shot in [49, 48, 35] {
        let confidence =
            session(&syndromes[bytes * shot..], &Hints::default(), &mut alone).unwrap();
        assert_eq!((confidence, &alone[..]), (confidences[shot], &corrections[46 * shot..][..46]));
    }
}

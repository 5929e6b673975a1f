//! The decoders of codes on qubits, with a child for each method.

mod erasure;
#[cfg(test)]
mod examples;
mod forward_backward;
mod geometry;
mod guided;
mod likeliest;
mod ordered_statistics;
mod pool;
mod rating;
mod scorer;
mod shot;
mod table;
mod told;
mod trapping;
mod trellis;
mod tuning;
mod turbo;
mod under_priors;
mod widened;
mod windows;

use geometry::Geometry;
pub use guided::is_sparse;
pub use likeliest::LikeliestDecoder;
use pool::Pool;
pub use rating::{Confidences, Corrections, MAX_BUDGET, RatingDecoder};
use scorer::{ChannelScorer, Scorer};
use shot::Shot;
pub use told::{IndependentDecoder, Routed, Source, ToldSearch};
pub use trellis::{MAX_TRELLIS_STATES, TrellisDecoder};
pub use tuning::DEFAULT_BUDGET;
pub use turbo::{Genie, TurboDecoder};
pub use widened::Widened;
pub use windows::WindowDecoder;

/// What the table and the traps are made from in advance.
#[derive(Clone, Copy)]
struct SetUp<'a> {
    geometry: &'a Geometry,
    scorer: &'a ChannelScorer,
    budget: usize,
    control: &'a crate::Control<'a>,
}

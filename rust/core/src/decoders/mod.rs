//! The decoders of codes on qubits. docs/architecture.md says which one a code gets, and defines their terms.

mod beliefs;
mod block;
mod choose;
mod draws;
#[cfg(test)]
mod examples;
mod hinted;
mod prepared;
mod problem;
mod rating;
mod recent;
mod search;
mod trellis;
mod tuning;
mod turbo;
mod widened;
mod windows;

pub use beliefs::{DemDecoder, LightChecks};
pub use block::BlockDecoder;
pub use choose::{JUDGED_QUBITS, Layout, Method};
pub use hinted::Hinted;
pub use rating::{About, Confidences, Corrections, Effort, MAX_BUDGET, RatingDecoder};
pub use trellis::TrellisDecoder;
pub use tuning::DEFAULT_BUDGET;
pub use turbo::TurboDecoder;
pub use widened::Widened;
pub use windows::WindowDecoder;

//! The decoders of codes on qubits, with a child for each method.

mod guided;
mod likeliest;
mod operators;
mod ordered_statistics;
mod pool;
mod rating;
mod table;
mod trapping;
mod trellis;
mod widened;
mod windows;

pub use likeliest::LikeliestDecoder;
pub use rating::{Confidences, Corrections, MAX_BUDGET, RatingDecoder};
pub use trellis::TrellisDecoder;
pub use widened::Widened;
pub use windows::WindowDecoder;

//! What uses the channel's statistics: exact failure probabilities, and two decoders.

mod exact;
mod helix;
mod likeliest;
mod rating;
mod trellis;

pub use exact::failure_probability;
pub use likeliest::LikeliestDecoder;
pub use rating::{Confidences, Corrections, MAX_BUDGET, RatingDecoder};
pub use trellis::TrellisDecoder;

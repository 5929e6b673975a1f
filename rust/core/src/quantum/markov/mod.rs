//! What uses the channel's statistics: exact failure probabilities, and two decoders.

mod errors;
mod exact;
mod helix;
mod likeliest;
mod trellis;

pub use exact::failure_probability;
pub use likeliest::LikeliestDecoder;
pub use trellis::TrellisDecoder;

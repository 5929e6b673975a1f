//! What there is to decode: a code, the noise of one shot, and the errors found for its syndrome.

mod erasure;
mod geometry;
mod hints;
mod model;
mod noise;
mod pool;
mod shot;

pub(super) use erasure::{Erasure, MOST_GUESSES, Signatures, chance_of};
pub(super) use geometry::{Digest, Geometry, read_letters, write_letters};
pub use hints::Hints;
pub(super) use model::Model;
pub(super) use noise::{Noise, Outcomes, likeliest};
pub(super) use pool::{Pool, log_sum};
pub(super) use shot::{SetUp, Shot};

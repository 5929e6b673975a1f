//! Frames that end in a CRC as standards define one: their checksums, and their repair.
//!
//! The initial value and the final XOR cancel between the CRC that a frame carries and the CRC of
//! its data. Their difference is therefore the syndrome of the error alone, in the code that
//! [`crate::classical::Crc`] describes. A repair looks for the one candidate error with that syndrome.
//! Where some bits are erased, it looks for one that has it together with some values of those.
//!
//! Positions count the bits of a frame in the order sent, so position 0 has the highest power.

mod bursts;
mod candidates;
mod erasures;
mod fits;
mod framing;
pub mod identify;
mod mode_s;
mod model;
mod outcome;
mod repair;
mod restore;
mod scattered;

pub use candidates::{Candidates, MAX_GUESSES, MAX_LOOK_UPS, Request};
pub use framing::Framing;
pub use model::{Bits, Model, Parameters};
pub use outcome::{Outcome, Repair};
pub use repair::{Hints, Repairer};

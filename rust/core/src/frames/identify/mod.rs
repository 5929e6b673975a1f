//! The algebra that finds a CRC's parameters from its frames.
//!
//! Read a frame with `n` bits of data as a polynomial `P`, with the first bit sent as its highest
//! term. If the frame is valid, then
//!
//! ```text
//! P = init X^n + xorout   (mod g)
//! ```
//!
//! `generators.rs` cancels `init` and `xorout` between frames, which leaves multiples of `g`. Once
//! `g` is known, the equation is linear, and `registers.rs` solves it. The caller chooses which
//! frames and layouts to try, factors the multiples, and judges what was found.

mod generators;
mod registers;

pub use generators::{Layout, common_factor};
pub use registers::{Registers, registers};

use super::{Bits, Repairer};
use crate::{Control, Result, memory};

/// Polls after a long frame, and after many short ones.
fn poll(index: usize, frame: &[u8], control: &Control) -> Result<()> {
    if frame.len() > 4096 || index % 4096 == 4095 { control.check() } else { Ok(()) }
}

/// A byte for each frame, which is 1 if the frame is valid.
pub fn which_fit(crc: &Repairer, frames: &[&[u8]], control: &Control) -> Result<Vec<u8>> {
    let mut valid = memory::with_capacity(frames.len())?;
    for (index, frame) in frames.iter().enumerate() {
        valid.push(u8::from(crc.framing.check(&crc.model, Bits::new(frame, None)?, control)?));
        poll(index, frame, control)?;
    }
    Ok(valid)
}

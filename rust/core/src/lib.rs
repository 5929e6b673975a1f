//! The algorithms of qcrc: classical and quantum CRC codes that correct burst errors.
//!
//! Bit `i` of a packed row is bit `i % 8` of byte `i / 8`, and is the coefficient of `X^i`.
//! A Pauli row holds its X part and then its Z part.
//!
//! ```
//! use qcrc_core::{Control, batch, quantum::Interleaved};
//!
//! // The five-qubit code: the syndrome `-+--` means X on qubit 0.
//! let decoder = Interleaved::new(5, 1, 1)?.decoder(1)?;
//! let (mut correction, mut ok) = ([0; 2], [0]);
//! batch::apply(&decoder, &[0b1101], &mut correction, &mut ok, true, &Control::new(1))?;
//! assert_eq!((correction, ok), ([1, 0], [1]));
//! # Ok::<(), qcrc_core::Error>(())
//! ```

#[cfg(target_endian = "big")]
compile_error!("qcrc reads packed bytes as little-endian words");

pub mod batch;
pub mod bits;
pub mod channel;
pub mod classical;
mod control;
pub mod decoders;
mod error;
pub mod frames;
pub mod gf2;
pub mod limits;
mod memory;
pub mod planes;
pub mod quantum;
pub mod simd;
pub mod simulate;
mod sort;

pub use control::Control;
pub use error::{Error, Result};
pub use memory::ensure_room;

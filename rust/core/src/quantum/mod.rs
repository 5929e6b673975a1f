//! Stabilizer codes on qubits.

mod blockwise;
mod general;
mod interleaved;
mod search;

pub use blockwise::Blockwise;
pub use general::{Distance, MAX_DENSE_QUBITS, Stabilizer};
pub use interleaved::{Interleaved, InterleavedMap};
pub use search::{Found, Goal, MAX_SEARCH_QUBITS, search};

/// The most qubits of any code or channel.
pub const MAX_QUBITS: usize = 1 << 24;

//! Stabilizer codes on qubits.

mod blockwise;
mod clusters;
mod general;
mod interleaved;
mod search;

pub use blockwise::Blockwise;
pub use general::{Distance, Stabilizer};
pub use interleaved::{Interleaved, InterleavedMap};
pub use search::{Found, Goal, MAX_SEARCH_QUBITS, search};

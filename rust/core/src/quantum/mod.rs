//! Stabilizer codes on qubits.

mod blockwise;
mod clusters;
mod general;
mod interleaved;
mod search;
mod sparse;

pub use blockwise::Blockwise;
pub use general::{Distance, Stabilizer};
pub use interleaved::{Interleaved, InterleavedMap};
pub use search::{Found, Goal, MAX_SEARCH_QUBITS, search};
pub(crate) use sparse::{LightLogicals, partner};
pub use sparse::{Sparse, SparseMap, first_clash};

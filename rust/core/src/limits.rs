//! The limits that channels, codes and simulations share.

/// The most qubits of any code or channel.
pub const MAX_QUBITS: usize = 1 << 24;
/// The most qubits of a code with no structure to use.
pub const MAX_DENSE_QUBITS: usize = 4096;
/// The most qubits of a code that is held as lists of its checks, and the most checks.
pub const MAX_SPARSE_QUBITS: usize = 1 << 14;
/// One past the last shot that a seed has.
pub const MAX_SHOTS: u64 = 1 << 62;
/// The most states of all the blocks of a trellis together. At the limit a thread takes 640 MiB.
pub const MAX_TRELLIS_STATES: usize = 1 << 22;
/// The most detectors of a detector error model, and the most detectors and observables that its errors flip in all.
pub const MAX_DETECTORS: usize = 50_000;
pub const MAX_ENTRIES: usize = 5_000_000;

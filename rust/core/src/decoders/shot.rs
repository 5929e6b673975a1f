//! What the searches for one syndrome share.

use super::{Geometry, Pool};
use crate::Control;
use std::borrow::Cow;

/// The shot that a thread is decoding. Its buffers serve one shot after another.
pub(crate) struct Shot<'a, S> {
    /// That of the code, or else that of the smaller problem which erasures leave (`erasure.rs`).
    pub geometry: Cow<'a, Geometry>,
    /// It may be changed between shots.
    pub scorer: S,
    /// How much more than its share of `2^-r` a syndrome may get, for the searches that take any scorer.
    pub log_crowding: f64,
    pub control: &'a Control<'a>,
    pub syndrome: Vec<u64>,
    /// Some operator with the syndrome while the searches run, and the correction afterwards.
    pub operator: Vec<u64>,
    /// The errors that the searches have found.
    pub pool: Pool,
}

impl<'a, S> Shot<'a, S> {
    pub(super) fn new(geometry: &'a Geometry, scorer: S, control: &'a Control) -> Self {
        let (syndrome, operator) = (vec![0; geometry.r.div_ceil(64)], vec![0; geometry.length()]);
        let (pool, geometry) = (Pool::new(geometry.length()), Cow::Borrowed(geometry));
        Self { geometry, scorer, log_crowding: 0.0, control, syndrome, operator, pool }
    }
}

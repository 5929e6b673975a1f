//! What the searches for one syndrome share.

use super::{Geometry, Pool};
use crate::Control;

/// The shot that a thread is decoding. Its buffers serve one shot after another.
pub(crate) struct Shot<'a, S> {
    pub geometry: &'a Geometry,
    /// It may be changed between shots.
    pub scorer: S,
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
        Self { geometry, scorer, control, syndrome, operator, pool: Pool::new(geometry.length()) }
    }
}

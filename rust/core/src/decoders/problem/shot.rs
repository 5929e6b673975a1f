//! What the searches for one syndrome share.

use super::{Geometry, Model, Noise, Pool};
use crate::Control;
use std::borrow::Cow;

/// What the parts of a decoder are made from. `budget` is about the most solutions tried for one shot.
#[derive(Clone, Copy)]
pub(crate) struct SetUp<'a> {
    pub geometry: &'a Geometry,
    pub model: &'a Model,
    pub budget: usize,
    pub control: &'a Control<'a>,
}

/// The shot that a thread is decoding. Its buffers serve one shot after another.
pub(crate) struct Shot<'a> {
    /// That of the code, or else that of the smaller problem which erasures leave (`erasure.rs`).
    pub geometry: Cow<'a, Geometry>,
    pub noise: Noise<'a>,
    pub control: &'a Control<'a>,
    /// What the erasures leave: of the syndrome, of its independent checks, and of the logical operators.
    pub syndrome: Vec<u64>,
    pub checks: usize,
    pub logicals: usize,
    /// Some operator with the syndrome while the searches run, and the correction afterwards.
    pub operator: Vec<u64>,
    /// The errors that the searches have found.
    pub pool: Pool,
    /// Room for the operators that are being tried.
    pub spare: [Vec<u64>; 2],
}

impl<'a> Shot<'a> {
    pub(crate) fn new(geometry: &'a Geometry, model: &'a Model, control: &'a Control) -> Self {
        let (syndrome, operator) = (vec![0; geometry.r.div_ceil(64)], vec![0; geometry.length()]);
        let (pool, noise) = (Pool::new(geometry.length()), Noise::new(model, geometry.n));
        let (checks, logicals) = (geometry.r, 2 * (geometry.n - geometry.r));
        let (geometry, spare) = (Cow::Borrowed(geometry), [operator.clone(), operator.clone()]);
        Self { geometry, noise, control, syndrome, checks, logicals, operator, pool, spare }
    }

    /// Adds the shot's own operator to the pool.
    #[inline(always)]
    pub(crate) fn offer_operator(&mut self) {
        self.pool.offer(&self.operator, self.noise.log_probability(&self.operator));
    }
}

//! Ordered statistics.

mod elimination;

pub(super) use elimination::Elimination;

//! Polynomials and matrices over GF(2), as little-endian words.

mod clmul;
mod elimination;
mod fingerprint;
mod fold;
mod gcd;
mod linear_map;
mod lists;
mod matrix;
mod modulus;
mod plane_sums;
mod poly;
mod recent_span;
mod solver;
mod sparse;

pub(crate) use clmul::{Clmul, ClmulKernel, with_clmul};
pub(crate) use elimination::Elimination;
pub use elimination::row_reduce;
pub(crate) use fingerprint::fingerprint;
pub(crate) use gcd::odd_gcd;
pub use linear_map::LinearMap;
pub use lists::Lists;
pub(crate) use matrix::Echelon;
pub use matrix::Matrix;
pub use modulus::Modulus;
pub use poly::multiply;
pub(crate) use poly::{add_product, shifted};
pub(crate) use recent_span::RecentSpan;
pub(crate) use solver::Solver;

//! The NEON register. Every 64-bit ARM CPU has NEON, which makes the intrinsics below sound.

use super::Kernel;
use super::columns::Register;
use super::columns::{Cell, Zip};
use super::shorts::short_ops;
use super::vector::Wide;
use bytemuck::{Pod, Zeroable, cast};
use std::arch::aarch64::*;

pub(super) fn run_neon<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Wide<Quad, 4>>()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Quad(uint64x2_t);

macro_rules! binary {
    ($($name:ident: $intrinsic:ident),+) => {
        $(#[inline(always)]
        fn $name(self, other: Self) -> Self {
            // SAFETY: the CPU has this instruction; see the top of the file.
            Self(cast(unsafe { $intrinsic(cast(self.0), cast(other.0)) }))
        })+
    };
}

impl Quad {
    /// NEON shifts to the right by a negative count.
    #[inline(always)]
    fn shifted(self, count: i64) -> Self {
        // SAFETY: the CPU has these instructions; see the top of the file.
        Self(unsafe { vshlq_u64(self.0, vdupq_n_s64(count)) })
    }
}

impl Zip for Quad {
    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        let (a, b) = (cast(self), cast(other));
        // SAFETY: the CPU has these instructions; see the top of the file.
        cast(unsafe { [vzip1q_u8(a, b), vzip2q_u8(a, b)] })
    }
    #[inline(always)]
    fn from_cells(cell: impl Fn(usize) -> Cell) -> Self {
        cast(cell(0))
    }
}

impl Register for Quad {
    #[inline(always)]
    fn splat(word: u64) -> Self {
        cast([word; 2])
    }
    binary!(and: vandq_u64, or: vorrq_u64, xor: veorq_u64, plus: vaddq_u64);
    binary!(float_plus: vaddq_f64, float_times: vmulq_f64);
    #[inline(always)]
    fn left(self, count: u32) -> Self {
        self.shifted(i64::from(count))
    }
    #[inline(always)]
    fn right(self, count: u32) -> Self {
        self.shifted(-i64::from(count))
    }
}

short_ops!(
    Quad,
    [add: vaddq_s16, sub: vsubq_s16, least: vminq_s16, most: vmaxq_s16,
     excess: vqsubq_u16, mul: vmulq_s16, scaled: vqrdmulhq_s16],
    [abs: vabsq_s16, sign: vshrq_n_s16::<15>]
);

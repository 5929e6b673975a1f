//! Arithmetic on signed lanes of 16 bits, which gives the same bits at every level.

use bytemuck::cast;

/// The lanes of 16 bits in a vector.
pub(crate) const SHORTS: usize = 32;

/// Sums, differences and products wrap around.
pub(crate) trait ShortOps: Copy {
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn least(self, other: Self) -> Self;
    fn most(self, other: Self) -> Self;
    /// The difference of two unsigned numbers, or 0 if the second is greater.
    fn excess(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// The product over 2^15, rounded. The levels differ if both factors are `i16::MIN`.
    fn scaled(self, other: Self) -> Self;
    fn abs(self) -> Self;
    /// −1 in a lane that is negative, and 0 in the others.
    fn sign(self) -> Self;
}

/// Implements the trait for a register, from the intrinsics of two arguments and of one.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! short_ops {
    ($name:ident, [$($binary:ident: $b:path),+], [$($unary:ident: $u:path),+]) => {
        impl $crate::simd::shorts::ShortOps for $name {
            $(#[inline(always)]
            fn $binary(self, other: Self) -> Self {
                // SAFETY: the CPU has this instruction; see the top of the register's file.
                cast(unsafe { $b(cast(self), cast(other)) })
            })+
            $(#[inline(always)]
            fn $unary(self) -> Self {
                // SAFETY: the CPU has this instruction; see the top of the register's file.
                cast(unsafe { $u(cast(self)) })
            })+
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use short_ops;

#[inline(always)]
fn each(a: u64, b: u64, step: impl Fn(i16, i16) -> i16) -> u64 {
    let [a, b]: [[i16; 4]; 2] = cast([a, b]);
    cast([step(a[0], b[0]), step(a[1], b[1]), step(a[2], b[2]), step(a[3], b[3])])
}

#[rustfmt::skip]
impl ShortOps for u64 {
    #[inline(always)] fn add(self, other: Self) -> Self { each(self, other, i16::wrapping_add) }
    #[inline(always)] fn sub(self, other: Self) -> Self { each(self, other, i16::wrapping_sub) }
    #[inline(always)] fn least(self, other: Self) -> Self { each(self, other, i16::min) }
    #[inline(always)] fn most(self, other: Self) -> Self { each(self, other, i16::max) }
    #[inline(always)] fn excess(self, other: Self) -> Self { each(self, other, |a, b| (a as u16).saturating_sub(b as u16) as i16) }
    #[inline(always)] fn mul(self, other: Self) -> Self { each(self, other, i16::wrapping_mul) }
    #[inline(always)] fn scaled(self, other: Self) -> Self { each(self, other, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16) }
    #[inline(always)] fn abs(self) -> Self { each(self, 0, |a, _| a.wrapping_abs()) }
    #[inline(always)] fn sign(self) -> Self { each(self, 0, |a, _| a >> 15) }
}

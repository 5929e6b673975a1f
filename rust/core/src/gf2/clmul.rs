//! Carry-less multiplication: portable, PCLMULQDQ, VPCLMULQDQ and ARM's PMULL.
//!
//! The types of each CPU are private to this file. A kernel meets one only through `with_clmul`, which has
//! checked the CPU; that makes their intrinsics sound.

use crate::simd::{Level, level};
use bytemuck::Pod;

/// A vector of 128-bit lanes.
pub(crate) trait Lanes: Pod {
    fn splat(lane: u128) -> Self;
    /// In each lane: low word × low word, plus high word × high word, plus `next`.
    fn fold(self, constants: Self, next: Self) -> Self;
    /// Reverses the bytes of each lane.
    fn swap_bytes(self) -> Self;
}

/// One way to multiply without carries.
pub(crate) trait Clmul {
    type Single: Lanes;
    /// The widest vector that it has.
    type Widest: Lanes;
    fn mul(a: u64, b: u64) -> u128;
}

/// Work that is compiled once for each [`Clmul`]. Mark `run` and its callees `#[inline(always)]`.
pub(crate) trait ClmulKernel {
    type Output;
    fn run<C: Clmul>(self) -> Self::Output;
}

/// Whether the current level has an instruction for the product.
pub(crate) fn is_in_hardware() -> bool {
    // Rust's "aes" is AES and PMULL together.
    #[cfg(target_arch = "aarch64")]
    if !std::arch::is_aarch64_feature_detected!("aes") {
        return false;
    }
    level() != Level::Portable
}

/// Runs a kernel with the best multiplier that the current level allows.
pub(crate) fn with_clmul<K: ClmulKernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    {
        match (level(), is_x86_feature_detected!("vpclmulqdq")) {
            // SAFETY: the level includes AVX-512 and PCLMULQDQ, and VPCLMULQDQ was detected.
            (Level::Avx512, true) => return unsafe { x86::run_512(kernel) },
            // SAFETY: the level includes AVX2 and PCLMULQDQ, and VPCLMULQDQ was detected.
            (Level::Avx2, true) => return unsafe { x86::run_256(kernel) },
            // SAFETY: the level includes AVX-512 and PCLMULQDQ.
            (Level::Avx512, false) => return unsafe { x86::run_128_avx512(kernel) },
            // SAFETY: the level includes AVX2 and PCLMULQDQ.
            (Level::Avx2, false) => return unsafe { x86::run_128(kernel) },
            (Level::Portable | Level::Neon, _) => {}
        }
    }
    #[cfg(target_arch = "aarch64")]
    if is_in_hardware() {
        // SAFETY: PMULL was detected.
        return unsafe { arm::run(kernel) };
    }
    kernel.run::<Portable>()
}

pub(crate) struct Portable;

impl Clmul for Portable {
    type Single = u128;
    type Widest = u128;

    /// Integer products of every fifth bit: the gaps between them swallow the carries.
    #[inline]
    fn mul(a: u64, b: u64) -> u128 {
        const FIFTHS: u128 = 0x2108_4210_8421_0842_1084_2108_4210_8421;
        let part = |word: u64, i: usize| u128::from(word & (FIFTHS as u64) << i);
        let mut product = 0;
        for sum in 0..5 {
            let terms =
                (0..5).fold(0, |terms, i| terms ^ (part(a, i) * part(b, (5 + sum - i) % 5)));
            product |= terms & FIFTHS << sum;
        }
        product
    }
}

impl Lanes for u128 {
    #[inline(always)]
    fn splat(lane: u128) -> Self {
        lane
    }
    #[inline(always)]
    fn fold(self, constants: Self, next: Self) -> Self {
        Portable::mul(self as u64, constants as u64)
            ^ Portable::mul((self >> 64) as u64, (constants >> 64) as u64)
            ^ next
    }
    #[inline(always)]
    fn swap_bytes(self) -> Self {
        u128::swap_bytes(self)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Clmul, ClmulKernel, Lanes};
    use bytemuck::{Pod, Zeroable, cast};
    use std::arch::x86_64::*;

    macro_rules! lanes {
        ($name:ident($raw:ty), $count:literal, $multiply:ident, $xor:ident, $shuffle:ident) => {
            #[derive(Clone, Copy, Pod, Zeroable)]
            #[repr(transparent)]
            struct $name($raw);

            impl Lanes for $name {
                #[inline(always)]
                fn splat(lane: u128) -> Self {
                    cast([lane; $count])
                }
                #[inline(always)]
                fn fold(self, constants: Self, next: Self) -> Self {
                    let (a, b) = (self.0, constants.0);
                    // SAFETY: the CPU has these instructions; see the top of the file.
                    Self(unsafe {
                        $xor($xor($multiply::<0x00>(a, b), next.0), $multiply::<0x11>(a, b))
                    })
                }
                #[inline(always)]
                fn swap_bytes(self) -> Self {
                    let order = Self::splat(0x0001_0203_0405_0607_0809_0A0B_0C0D_0E0F);
                    // SAFETY: the CPU has this instruction; see the top of the file.
                    Self(unsafe { $shuffle(self.0, order.0) })
                }
            }

            impl Clmul for $name {
                type Single = One;
                type Widest = Self;
                #[inline(always)]
                fn mul(a: u64, b: u64) -> u128 {
                    // SAFETY: the CPU has this instruction; see the top of the file.
                    cast(unsafe { _mm_clmulepi64_si128::<0>(cast([a, 0]), cast([b, 0])) })
                }
            }
        };
    }
    lanes!(One(__m128i), 1, _mm_clmulepi64_si128, _mm_xor_si128, _mm_shuffle_epi8);
    lanes!(Two(__m256i), 2, _mm256_clmulepi64_epi128, _mm256_xor_si256, _mm256_shuffle_epi8);
    lanes!(Four(__m512i), 4, _mm512_clmulepi64_epi128, _mm512_xor_si512, _mm512_shuffle_epi8);

    macro_rules! entry {
        ($name:ident, $clmul:ty, $features:literal) => {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
            #[target_feature(enable = $features)]
            pub(super) fn $name<K: ClmulKernel>(kernel: K) -> K::Output {
                kernel.run::<$clmul>()
            }
        };
    }
    entry!(run_128, One, "avx2");
    entry!(run_128_avx512, One, "avx512f,avx512bw,avx512dq,avx512vl");
    entry!(run_256, Two, "vpclmulqdq");
    entry!(run_512, Four, "vpclmulqdq,avx512f,avx512bw,avx512dq,avx512vl");
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use super::{Clmul, ClmulKernel, Lanes};
    use bytemuck::{Pod, Zeroable, cast};
    use std::arch::aarch64::*;

    #[derive(Clone, Copy, Pod, Zeroable)]
    #[repr(transparent)]
    struct One(uint8x16_t);

    // The intrinsics insist on being inlined, which they can be only where PMULL is turned on.
    #[inline]
    #[target_feature(enable = "neon,aes")]
    fn product(a: u64, b: u64) -> u128 {
        vmull_p64(a, b)
    }

    #[inline]
    #[target_feature(enable = "neon,aes")]
    fn fold(lanes: uint8x16_t, constants: uint8x16_t, next: uint8x16_t) -> uint8x16_t {
        let (a, b) = (vreinterpretq_p64_u8(lanes), vreinterpretq_p64_u8(constants));
        let low = vmull_p64(vgetq_lane_p64::<0>(a), vgetq_lane_p64::<0>(b));
        let high = vmull_high_p64(a, b);
        veorq_u8(veorq_u8(vreinterpretq_u8_p128(low), next), vreinterpretq_u8_p128(high))
    }

    impl Lanes for One {
        #[inline(always)]
        fn splat(lane: u128) -> Self {
            cast(lane)
        }
        #[inline(always)]
        fn fold(self, constants: Self, next: Self) -> Self {
            // SAFETY: the CPU has these instructions; see the top of the file.
            Self(unsafe { fold(self.0, constants.0, next.0) })
        }
        #[inline(always)]
        fn swap_bytes(self) -> Self {
            let order = Self::splat(0x0001_0203_0405_0607_0809_0A0B_0C0D_0E0F);
            // SAFETY: the CPU has this instruction; see the top of the file.
            Self(unsafe { vqtbl1q_u8(self.0, order.0) })
        }
    }

    impl Clmul for One {
        type Single = Self;
        type Widest = Self;
        #[inline(always)]
        fn mul(a: u64, b: u64) -> u128 {
            // SAFETY: the CPU has this instruction; see the top of the file.
            unsafe { product(a, b) }
        }
    }

    #[target_feature(enable = "neon,aes")]
    pub(super) fn run<K: ClmulKernel>(kernel: K) -> K::Output {
        kernel.run::<One>()
    }

    #[test]
    fn pmull_is_chosen_where_the_cpu_has_it() {
        assert_eq!(super::level(), super::Level::Neon);
        assert_eq!(super::is_in_hardware(), std::arch::is_aarch64_feature_detected!("pmull"));
    }
}

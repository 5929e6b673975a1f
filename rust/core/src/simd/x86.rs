//! The AVX2 and AVX-512 registers, and the entry points that turn them on.
//!
//! The register types are private to this file. A kernel meets one only through `run_avx2` or
//! `run_avx512`, whose callers have checked the CPU; that makes the intrinsics below sound.

use super::columns::Register;
use super::columns::{Cell, Zip};
use super::shorts::short_ops;
use super::vector::Wide;
use super::{Kernel, Level};
use bytemuck::{Pod, Zeroable, cast};
use std::arch::x86_64::*;

pub(super) fn detect() -> Level {
    macro_rules! has {
        ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
    }
    if !has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt", "pclmulqdq") {
        Level::Portable
    } else if has!("avx512f", "avx512bw", "avx512dq", "avx512vl") {
        Level::Avx512
    } else {
        Level::Avx2
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Wide<Ymm, 2>>()
}

#[target_feature(
    enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq,avx512f,avx512bw,avx512dq,avx512vl"
)]
pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Wide<Zmm, 1>>()
}

macro_rules! register {
    ($name:ident($raw:ty), $splat:ident, $top_bits:ident as $mask:ty, [$even:ident, $odd:ident], [$low:ident, $high:ident], [$($binary:ident: $b:ident),+], [$($shift:ident: $s:ident),+]) => {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(transparent)]
        struct $name($raw);

        impl Zip for $name {
            #[inline(always)]
            fn zip(self, other: Self) -> [Self; 2] {
                // SAFETY: the CPU has these instructions; see the top of the file.
                unsafe { [Self($low(self.0, other.0)), Self($high(self.0, other.0))] }
            }
            #[inline(always)]
            fn from_cells(cell: impl Fn(usize) -> Cell) -> Self {
                let mut cells = [__m128i::zeroed(); size_of::<$raw>() / 16];
                (0..cells.len()).for_each(|i| cells[i] = cast(cell(i)));
                cast(cells)
            }
        }

        impl Register for $name {
            #[inline(always)]
            fn splat(word: u64) -> Self {
                // SAFETY: the CPU has this instruction; see the top of the file.
                Self(unsafe { $splat(word as i64) })
            }
            #[inline(always)]
            fn top_bits(self) -> u64 {
                // SAFETY: the CPU has this instruction; see the top of the file.
                u64::from(cast::<_, $mask>(unsafe { $top_bits(self.0) }))
            }
            #[inline(always)]
            fn load_pairs(bytes: &[u8], stride: usize) -> [Self; 2] {
                let mut rows = [[__m128i::zeroed(); size_of::<$raw>() / 16]; 2];
                for lane in 0..size_of::<$raw>() / 8 {
                    let source = bytes[lane * stride..][..16].as_ptr();
                    // SAFETY: the slice has these 16 bytes.
                    rows[lane % 2][lane / 2] = unsafe { _mm_loadu_si128(source.cast()) };
                }
                let [even, odd]: [$raw; 2] = cast(rows);
                // SAFETY: the CPU has these instructions; see the top of the file.
                unsafe { [Self($even(even, odd)), Self($odd(even, odd))] }
            }
            #[inline(always)]
            fn store_pairs(self, high: Self, bytes: &mut [u8], stride: usize) {
                // SAFETY: the CPU has these instructions; see the top of the file.
                let pairs = unsafe { [$even(self.0, high.0), $odd(self.0, high.0)] };
                let pairs: [[__m128i; size_of::<$raw>() / 16]; 2] = cast(pairs);
                for lane in 0..size_of::<$raw>() / 8 {
                    let target = bytes[lane * stride..][..16].as_mut_ptr();
                    // SAFETY: the slice has these 16 bytes.
                    unsafe { _mm_storeu_si128(target.cast(), pairs[lane % 2][lane / 2]) };
                }
            }
            $(#[inline(always)]
            fn $binary(self, other: Self) -> Self {
                // SAFETY: the CPU has this instruction; see the top of the file.
                Self(cast(unsafe { $b(cast(self.0), cast(other.0)) }))
            })+
            $(#[inline(always)]
            fn $shift(self, count: u32) -> Self {
                // SAFETY: the CPU has these instructions; see the top of the file.
                Self(unsafe { $s(self.0, $splat(i64::from(count))) })
            })+
        }
    };
}

register!(
    Ymm(__m256i),
    _mm256_set1_epi64x,
    _mm256_movemask_epi8 as u32,
    [_mm256_unpacklo_epi64, _mm256_unpackhi_epi64],
    [_mm256_unpacklo_epi8, _mm256_unpackhi_epi8],
    [and: _mm256_and_si256, or: _mm256_or_si256, xor: _mm256_xor_si256, plus: _mm256_add_epi64,
     float_plus: _mm256_add_pd, float_times: _mm256_mul_pd],
    [left: _mm256_sllv_epi64, right: _mm256_srlv_epi64]
);
register!(
    Zmm(__m512i),
    _mm512_set1_epi64,
    _mm512_movepi8_mask as u64,
    [_mm512_unpacklo_epi64, _mm512_unpackhi_epi64],
    [_mm512_unpacklo_epi8, _mm512_unpackhi_epi8],
    [and: _mm512_and_si512, or: _mm512_or_si512, xor: _mm512_xor_si512, plus: _mm512_add_epi64,
     float_plus: _mm512_add_pd, float_times: _mm512_mul_pd],
    [left: _mm512_sllv_epi64, right: _mm512_srlv_epi64]
);
short_ops!(
    Ymm,
    [add: _mm256_add_epi16, sub: _mm256_sub_epi16, least: _mm256_min_epi16, most: _mm256_max_epi16,
     excess: _mm256_subs_epu16, mul: _mm256_mullo_epi16, scaled: _mm256_mulhrs_epi16],
    [abs: _mm256_abs_epi16, sign: _mm256_srai_epi16::<15>]
);
short_ops!(
    Zmm,
    [add: _mm512_add_epi16, sub: _mm512_sub_epi16, least: _mm512_min_epi16, most: _mm512_max_epi16,
     excess: _mm512_subs_epu16, mul: _mm512_mullo_epi16, scaled: _mm512_mulhrs_epi16],
    [abs: _mm512_abs_epi16, sign: _mm512_srai_epi16::<15>]
);

//! Run-time choice of instruction set. A kernel is written once, over [`Vector`].
//!
//! The traits wrap `std::arch` directly, because `fearless_simd` offers AVX-512 only from Ice Lake on, and
//! `pulp`'s portable trait cannot shift 64-bit lanes.

#[cfg(target_arch = "aarch64")]
mod arm;
mod columns;
mod ln;
pub(crate) mod padding;
mod shorts;
pub(crate) mod transpose;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use columns::{Cell, Register, transpose8};
pub(crate) use ln::ln;
pub(crate) use shorts::SHORTS;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
pub(crate) use vector::{Aligned, Narrow, Vector};

/// The vector of the portable level.
pub(crate) type Portable = vector::Wide<u64, 8>;

/// An instruction set, from the least to the most capable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    /// NEON, which every 64-bit ARM CPU has, and PMULL if it has that too.
    Neon,
    /// AVX2 with BMI, POPCNT and PCLMULQDQ.
    Avx2,
    /// All of `Avx2`, and AVX-512 F, BW, DQ and VL.
    Avx512,
}

impl Level {
    pub const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["portable", "neon", "avx2", "avx512"][self as usize]
    }

    /// Whether this CPU has the level.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            Self::Neon => cfg!(target_arch = "aarch64"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 | Self::Avx512 => self <= x86::detect(),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }
}

/// The index in `Level::ALL` of the level in use, once it has been chosen.
static IN_USE: AtomicU8 = AtomicU8::new(u8::MAX);

fn best_up_to(ceiling: Level) -> Level {
    let fits = |level: &Level| *level <= ceiling && level.is_available();
    Level::ALL.into_iter().rfind(fits).unwrap_or(Level::Portable)
}

/// The level in use: the best that the CPU has, and at most the ceiling.
#[inline]
pub fn level() -> Level {
    Level::ALL.get(usize::from(IN_USE.load(Relaxed))).copied().unwrap_or_else(|| {
        let best = best_up_to(Level::Avx512);
        // Another thread may just have set a ceiling.
        let _ = IN_USE.compare_exchange(u8::MAX, best as u8, Relaxed, Relaxed);
        best
    })
}

/// Sets the highest level that the process may use. No result depends on it.
pub fn set_ceiling(ceiling: Level) {
    IN_USE.store(best_up_to(ceiling) as u8, Relaxed);
}

/// Work that is compiled once for each level.
///
/// `run`, and all that it calls on vectors, must be `#[inline(always)]`: only code that is inlined
/// into the level's entry point gets its instructions.
pub(crate) trait Kernel {
    type Output;
    /// `V` has 512 bits at every level, so layouts and results do not depend on the level.
    fn run<V: Vector>(self) -> Self::Output;
}

/// Runs a kernel at the current level.
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    match level() {
        // SAFETY: `level` is never above what `x86::detect` found on this CPU.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { x86::run_avx512(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { x86::run_avx2(kernel) },
        #[cfg(target_arch = "aarch64")]
        Level::Neon => arm::run_neon(kernel),
        _ => kernel.run::<Portable>(),
    }
}

/// Keeps the compiler from vectorising the enclosing loop across its iterations. With AVX-512 it
/// would use gathers and scatters, which take several times as long as plain loads and stores.
#[inline(always)]
pub(crate) fn no_gathers() {
    std::hint::black_box(());
}

/// Starts to load the cache line `offset` bytes after `address`.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch(address: *const u8, offset: isize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unused_unsafe)]
    // SAFETY: a prefetch is only a hint, and never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.wrapping_offset(offset).cast());
    }
}

/// Evaluates an expression with the level's instructions open to the compiler. It runs in a
/// closure, so `return` and `?` end the expression alone.
macro_rules! tuned {
    ($work:expr) => {
        $crate::simd::run_tuned(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use tuned;

pub(crate) fn run_tuned<T>(work: impl FnOnce() -> T) -> T {
    struct Plain<F>(F);
    impl<T, F: FnOnce() -> T> Kernel for Plain<F> {
        type Output = T;
        #[inline(always)]
        fn run<V: Vector>(self) -> T {
            self.0()
        }
    }
    dispatch(Plain(work))
}

//! Run-time choice of instruction set. A kernel is written once, over [`Vector`].

mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
pub(crate) use vector::{Aligned, Narrow, Vector};

/// An instruction set, from the least to the most capable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Portable,
    /// AVX2 with BMI, POPCNT and PCLMULQDQ.
    Avx2,
    /// All of `Avx2`, and AVX-512 F, BW, DQ and VL.
    Avx512,
}

impl Level {
    pub const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        ["portable", "avx2", "avx512"][self as usize]
    }
}

static CEILING: AtomicU8 = AtomicU8::new(Level::Avx512 as u8);

/// The level in use: the best that the CPU has, and at most the ceiling.
pub fn level() -> Level {
    static DETECTED: OnceLock<Level> = OnceLock::new();
    #[cfg(target_arch = "x86_64")]
    let detected = *DETECTED.get_or_init(x86::detect);
    #[cfg(not(target_arch = "x86_64"))]
    let detected = *DETECTED.get_or_init(|| Level::Portable);
    detected.min(Level::ALL[usize::from(CEILING.load(Relaxed))])
}

/// Sets the highest level that the process may use. No result depends on it.
pub fn set_ceiling(ceiling: Level) {
    CEILING.store(ceiling as u8, Relaxed);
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
        _ => kernel.run::<vector::Wide<u64, 8>>(),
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

/// Runs plain code with the level's instructions open to the compiler. Mark the closure
/// `#[inline(always)]`.
pub(crate) fn tuned<T>(work: impl FnOnce() -> T) -> T {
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

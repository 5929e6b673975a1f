//! The vector trait, and vectors made of several registers.

use super::columns::Register;
use super::shorts::ShortOps;
use crate::{Control, Result, memory};
use bytemuck::{Pod, Zeroable};
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// A row of 64-bit lanes with the bit operators.
pub(crate) trait Vector:
    Pod
    + ShortOps
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    type Register: Register;
    const BYTES: usize = size_of::<Self>();
    const BITS: usize = 8 * Self::BYTES;

    fn splat(word: u64) -> Self;
    /// The wrapping sum in each lane.
    fn plus(self, other: Self) -> Self;
    fn left(self, count: u32) -> Self;
    fn right(self, count: u32) -> Self;
    /// The sum and the product of lanes that hold `f64`.
    fn float_plus(self, other: Self) -> Self;
    fn float_times(self, other: Self) -> Self;
    /// The highest bit of each byte.
    fn top_bits(self) -> u64;
    /// The first and the second word of a row for each lane. Rows start `stride` bytes apart.
    fn load_pairs(bytes: &[u8], stride: usize) -> [Self; 2];
    /// Writes each lane, and then that of `high`, `stride` bytes after the last. They may overlap.
    fn store_pairs(self, high: Self, bytes: &mut [u8], stride: usize);

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0)
    }

    /// The same number in every lane of 16 bits.
    #[inline(always)]
    fn short(value: i16) -> Self {
        Self::splat(bytemuck::cast([value; 4]))
    }

    #[inline(always)]
    fn rotate(self, count: u32) -> Self {
        self.left(count) | self.right(64 - count)
    }

    #[inline(always)]
    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    #[inline(always)]
    fn load(bytes: &[u8], at: usize) -> Self {
        let mut vector = Self::zero();
        bytemuck::bytes_of_mut(&mut vector).copy_from_slice(&bytes[at..at + Self::BYTES]);
        vector
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], at: usize) {
        bytes[at..at + Self::BYTES].copy_from_slice(bytemuck::bytes_of(&self));
    }

    /// The bits from position `bit` on. Reads up to 8 bytes past the last of them.
    #[inline(always)]
    fn load_bits(bytes: &[u8], bit: usize) -> Self {
        let (at, shift) = (bit / 8, (bit % 8) as u32);
        let low = Self::load(bytes, at);
        if shift == 0 { low } else { low.right(shift) | Self::load(bytes, at + 8).left(64 - shift) }
    }

    /// ORs the vector in from position `bit` on. Touches up to 8 bytes past its last bit.
    #[inline(always)]
    fn merge_bits(self, bytes: &mut [u8], bit: usize) {
        let (at, shift) = (bit / 8, (bit % 8) as u32);
        (Self::load(bytes, at) | self.left(shift)).store(bytes, at);
        if shift != 0 {
            (Self::load(bytes, at + 8) | self.right(64 - shift)).store(bytes, at + 8);
        }
    }

    /// A vector whose first `count` bits are set.
    #[inline(always)]
    fn prefix(count: usize) -> Self {
        let mut mask = !Self::zero();
        if count < Self::BITS {
            for (i, word) in mask.words_mut().iter_mut().enumerate() {
                *word = crate::bits::low_mask(count.saturating_sub(64 * i));
            }
        }
        mask
    }
}

/// `N` registers used as one vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Wide<R, const N: usize>([R; N]);

/// One word: for blocks so long that a full vector per position would not fit in memory.
pub(crate) type Narrow = Wide<u64, 1>;

macro_rules! each_register {
    ($name:ident, $method:ident, $other:ident: $type:ty, $i:ident => $argument:expr) => {
        #[inline(always)]
        fn $name(mut self, $other: $type) -> Self {
            for $i in 0..N {
                self.0[$i] = self.0[$i].$method($argument);
            }
            self
        }
    };
}

macro_rules! operator {
    ($trait:ident, $name:ident, $method:ident) => {
        impl<R: Register, const N: usize> $trait for Wide<R, N> {
            type Output = Self;
            each_register!($name, $method, other: Self, i => other.0[i]);
        }
    };
}
operator!(BitAnd, bitand, and);
operator!(BitOr, bitor, or);
operator!(BitXor, bitxor, xor);

impl<R: Register, const N: usize> Not for Wide<R, N> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::splat(!0)
    }
}

impl<R: Register, const N: usize> Vector for Wide<R, N> {
    type Register = R;

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([R::splat(word); N])
    }
    #[inline(always)]
    fn load_pairs(bytes: &[u8], stride: usize) -> [Self; 2] {
        let [mut low, mut high] = [Self::zeroed(); 2];
        for i in 0..N {
            [low.0[i], high.0[i]] =
                R::load_pairs(&bytes[i * size_of::<R>() / 8 * stride..], stride);
        }
        [low, high]
    }
    #[inline(always)]
    fn store_pairs(self, high: Self, bytes: &mut [u8], stride: usize) {
        for i in 0..N {
            self.0[i].store_pairs(high.0[i], &mut bytes[i * size_of::<R>() / 8 * stride..], stride);
        }
    }
    #[inline(always)]
    fn top_bits(self) -> u64 {
        let mut bits = 0;
        for i in 0..N {
            bits |= self.0[i].top_bits() << (i * size_of::<R>());
        }
        bits
    }
    each_register!(plus, plus, other: Self, i => other.0[i]);
    each_register!(float_plus, float_plus, other: Self, i => other.0[i]);
    each_register!(float_times, float_times, other: Self, i => other.0[i]);
    each_register!(left, left, count: u32, i => count);
    each_register!(right, right, count: u32, i => count);
}

impl<R: Register, const N: usize> ShortOps for Wide<R, N> {
    each_register!(add, add, other: Self, i => other.0[i]);
    each_register!(sub, sub, other: Self, i => other.0[i]);
    each_register!(least, least, other: Self, i => other.0[i]);
    each_register!(most, most, other: Self, i => other.0[i]);
    each_register!(excess, excess, other: Self, i => other.0[i]);
    each_register!(mul, mul, other: Self, i => other.0[i]);
    each_register!(scaled, scaled, other: Self, i => other.0[i]);
    #[inline(always)]
    fn abs(mut self) -> Self {
        for i in 0..N {
            self.0[i] = self.0[i].abs();
        }
        self
    }
    #[inline(always)]
    fn sign(mut self) -> Self {
        for i in 0..N {
            self.0[i] = self.0[i].sign();
        }
        self
    }
}

#[rustfmt::skip]
impl Register for u64 {
    #[inline(always)] fn splat(word: u64) -> Self { word }
    #[inline(always)] fn and(self, other: Self) -> Self { self & other }
    #[inline(always)] fn or(self, other: Self) -> Self { self | other }
    #[inline(always)] fn xor(self, other: Self) -> Self { self ^ other }
    #[inline(always)] fn plus(self, other: Self) -> Self { self.wrapping_add(other) }
    #[inline(always)] fn left(self, count: u32) -> Self { self << count }
    #[inline(always)] fn right(self, count: u32) -> Self { self >> count }
    #[inline(always)] fn float_plus(self, other: Self) -> Self { (f64::from_bits(self) + f64::from_bits(other)).to_bits() }
    #[inline(always)] fn float_times(self, other: Self) -> Self { (f64::from_bits(self) * f64::from_bits(other)).to_bits() }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; 64]);

/// Zeroed scratch memory that any vector type can view.
pub(crate) struct Aligned(Vec<Line>);

impl Aligned {
    /// Room for `bits` bits, and for a vector access that starts at any of them.
    pub(crate) fn new(bits: usize) -> Result<Self> {
        memory::filled(Line::zeroed(), bits.div_ceil(512) + 2).map(Self)
    }

    /// The same for hundreds of megabytes, with checks for an interruption.
    pub(crate) fn large(bits: usize, control: &Control) -> Result<Self> {
        memory::filled_politely(Line::zeroed(), bits.div_ceil(512) + 2, || control.check())
            .map(Self)
    }

    #[inline(always)]
    pub(crate) fn view<T: Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    #[inline(always)]
    pub(crate) fn read<T: Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

//! Packed rows to and from planes. A plane is one vector that holds one column of 512 rows.
//!
//! Row `64 g + i` lies in bit `g` of byte `i`. Rows are taken in *strips* of up to 16 bytes, and each strip
//! in two steps. `simd/columns.rs` gives a vector for each byte of the strip and each group `g` of 64 rows.
//! The eight vectors of one byte then exchange the number of the group with the number of the bit.

use crate::simd::{self, Cell, Kernel, Register, Vector, prefetch, transpose8};
use crate::{Result, memory};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

/// Rows in a plane.
pub(crate) const ROWS: usize = 512;
/// The planes of a strip.
const STRIP: usize = 8 * size_of::<Cell>();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Plane(pub(crate) [u64; ROWS / 64]);

impl Plane {
    pub(crate) const ONES: Self = Self([!0; ROWS / 64]);

    pub(crate) fn zeros(count: usize) -> Result<Vec<Self>> {
        memory::filled(Self::zeroed(), count)
    }

    #[inline(always)]
    pub(crate) fn view<V: Vector>(planes: &mut [Self]) -> &mut [V] {
        bytemuck::cast_slice_mut(planes)
    }
}
/// The most rows that a register takes, and the bytes that they need in a buffer of their own.
const MOST_ROWS: usize = 64;
type Staged = [u8; 16 * MOST_ROWS];

/// Calls a function with the constants `STRIDE`, `BYTES` and `W`. A row of under 16 bytes gets its own
/// copy, in which every address is a constant: `STRIDE` and `BYTES` are its length. For a longer one
/// `STRIDE` is 0, and `BYTES` is at least those of the strip. `W` is `BYTES`, rounded up to a power of two.
macro_rules! with_sizes {
    ($stride:expr, $bytes:expr, $function:ident::<$register:ty> $arguments:tt) => {
        with_sizes!($stride, $bytes, $function::<$register> $arguments,
            1 2, 2 2, 3 4, 4 4, 5 8, 6 8, 7 8, 8 8, 9 16, 10 16, 11 16, 12 16, 13 16, 14 16, 15 16)
    };
    ($stride:expr, $bytes:expr, $function:ident::<$register:ty> $arguments:tt,
     $($short:literal $width:literal),+) => {
        match ($stride, $bytes) {
            $(($short, _) => $function::<$register, $short, $short, $width> $arguments,)+
            (_, ..=4) => $function::<$register, 0, 4, 4> $arguments,
            (_, ..=8) => $function::<$register, 0, 8, 8> $arguments,
            _ => $function::<$register, 0, 16, 16> $arguments,
        }
    };
}

/// The second step, for the eight vectors of each byte. It is its own inverse.
#[inline(always)]
fn transpose_bits<R: Register>(from: &[Plane], to: &mut [Plane]) {
    let parts = size_of::<Plane>() / size_of::<R>();
    for (from, to) in from.as_chunks::<8>().0.iter().zip(to.as_chunks_mut::<8>().0) {
        let (from, to) = (cast_slice::<_, R>(from), cast_slice_mut::<_, R>(to));
        for part in 0..parts {
            let mut v = [R::zeroed(); 8];
            (0..8).for_each(|i| v[i] = from[i * parts + part]);
            v = transpose8(v, 1);
            (0..8).for_each(|i| to[i * parts + part] = v[i]);
        }
    }
}

/// Copies as much of each row's cell as both sides have. It serves the last rows of a buffer.
#[cold]
fn copy_cells(from: &[u8], to: &mut [u8], [from_stride, to_stride]: [usize; 2], rows: usize) {
    if from_stride == to_stride {
        let length = from.len().min(to.len()).min(rows * to_stride);
        return to[..length].copy_from_slice(&from[..length]);
    }
    for row in 0..rows {
        let (from, to) = (&from[row * from_stride..], &mut to[row * to_stride..]);
        let length = from.len().min(to.len()).min(size_of::<Cell>());
        to[..length].copy_from_slice(&from[..length]);
    }
}

/// The rows that go to or from planes, and the strip of them that is being moved.
#[derive(Clone, Copy)]
struct Strip {
    stride: usize,
    rows: usize,
    number: usize,
}

impl Strip {
    /// `STRIDE`, unless that is 0. The other is hidden from the compiler, which would work out the places of
    /// 64 rows before any loop and keep them in memory.
    #[inline(always)]
    fn stride<const STRIDE: usize>(self) -> usize {
        if STRIDE == 0 { std::hint::black_box(self.stride) } else { STRIDE }
    }

    /// Asks for as much of the next 512 rows as the `count` rows from `first` on have in this strip.
    #[inline(always)]
    fn look_ahead<const BYTES: usize>(self, packed: &[u8], first: usize, count: usize) {
        let start = ROWS * (self.stride + 16 * self.number) + first * BYTES;
        for line in 0..(count * BYTES).div_ceil(64) {
            prefetch(packed.as_ptr(), (start + 64 * line) as isize);
        }
    }
}

/// The first step. It reads `W` bytes of each row, even if that runs into the next.
#[inline(always)]
fn gather<R: Register, const STRIDE: usize, const BYTES: usize, const W: usize>(
    strip: Strip,
    packed: &[u8],
    columns: &mut [Plane],
    staged: &mut Staged,
) {
    let (count, parts) = (size_of::<R>(), ROWS / size_of::<R>());
    let columns = &mut cast_slice_mut::<_, R>(columns)[..BYTES * parts];
    for part in 0..strip.rows.div_ceil(count).min(parts) {
        let first = part * count;
        strip.look_ahead::<BYTES>(packed, first, count);
        let mut stride = strip.stride::<STRIDE>();
        let mut bytes = &packed[first * stride + 16 * strip.number..];
        if bytes.len() < (count - 1) * stride + W {
            let staged_stride = if STRIDE == 0 { 16 } else { STRIDE };
            copy_cells(bytes, staged, [stride, staged_stride], count.min(strip.rows - first));
            (bytes, stride) = (&staged[..], staged_stride);
        }
        let found = R::from_rows::<W>(
            #[inline(always)]
            |number| {
                let mut cell = Cell::default();
                let width = if STRIDE == W { 16 } else { W };
                for (i, place) in cell.chunks_exact_mut(width).enumerate() {
                    let start = (number * 16 / W + i) * stride;
                    // SAFETY: these are the `W` bytes of rows below `count`, which lie inside `bytes`.
                    place.copy_from_slice(unsafe { bytes.get_unchecked(start..start + width) });
                }
                cell
            },
        );
        (0..BYTES).for_each(|byte| columns[byte * parts + part] = found[byte]);
    }
}

/// The reverse of [`gather`]. It writes `W` bytes of each row, even if that runs into the next.
#[inline(always)]
fn scatter<R: Register, const STRIDE: usize, const BYTES: usize, const W: usize>(
    strip: Strip,
    columns: &[Plane],
    packed: &mut [u8],
    staged: &mut Staged,
) {
    let (count, parts) = (size_of::<R>(), ROWS / size_of::<R>());
    let columns = &cast_slice::<_, R>(columns)[..BYTES * parts];
    let staged_stride = if STRIDE == 0 { 16 } else { STRIDE };
    for part in 0..strip.rows.div_ceil(count).min(parts) {
        let first = part * count;
        strip.look_ahead::<BYTES>(packed, first, count);
        let stride = strip.stride::<STRIDE>();
        let mut given = [R::zeroed(); W];
        (0..BYTES).for_each(|byte| given[byte] = columns[byte * parts + part]);
        let bytes = &mut packed[first * stride + 16 * strip.number..];
        let is_staged = bytes.len() < (count - 1) * stride + W;
        let (target, step) =
            if is_staged { (&mut staged[..], staged_stride) } else { (&mut *bytes, stride) };
        R::to_rows::<W>(
            given,
            #[inline(always)]
            |number, cell| {
                let width = if STRIDE == W { 16 } else { W };
                for (i, row) in cell.chunks_exact(width).enumerate() {
                    let start = (number * 16 / W + i) * step;
                    // SAFETY: these are the `W` bytes of rows below `count`, which lie inside `target`.
                    unsafe { target.get_unchecked_mut(start..start + width) }.copy_from_slice(row);
                }
            },
        );
        if is_staged {
            copy_cells(staged, bytes, [staged_stride, stride], count.min(strip.rows - first));
        }
    }
}

/// A thread's memory for transposing.
pub(crate) struct Transposer {
    columns: Vec<Plane>,
    staged: Staged,
}

impl Transposer {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { columns: Plane::zeros(STRIP)?, staged: [0; size_of::<Staged>()] })
    }

    /// Fills `8 * stride` planes from the first `rows` rows. Lanes past them hold no meaning.
    pub(crate) fn rows_to_planes(
        &mut self,
        packed: &[u8],
        stride: usize,
        rows: usize,
        planes: &mut [Plane],
    ) {
        simd::dispatch(ToPlanes(self, Strip { stride, rows, number: 0 }, packed, planes));
    }

    /// Fills the first `rows` rows from `8 * stride` planes, and may spoil the later ones.
    pub(crate) fn planes_to_rows(
        &mut self,
        planes: &[Plane],
        stride: usize,
        rows: usize,
        packed: &mut [u8],
    ) {
        simd::dispatch(FromPlanes(self, Strip { stride, rows, number: 0 }, planes, packed));
    }
}

struct ToPlanes<'a>(&'a mut Transposer, Strip, &'a [u8], &'a mut [Plane]);

impl Kernel for ToPlanes<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(Transposer { columns, staged }, first, packed, planes) = self;
        for (number, planes) in planes[..8 * first.stride].chunks_mut(STRIP).enumerate() {
            let (strip, bytes) = (Strip { number, ..first }, planes.len() / 8);
            with_sizes!(strip.stride, bytes, gather::<V::Register>(strip, packed, columns, staged));
            transpose_bits::<V::Register>(columns, planes);
        }
    }
}

struct FromPlanes<'a>(&'a mut Transposer, Strip, &'a [Plane], &'a mut [u8]);

impl Kernel for FromPlanes<'_> {
    type Output = ();
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(Transposer { columns, staged }, first, planes, packed) = self;
        // A short last strip spills into the next row, so it goes first and is then overwritten.
        for (number, planes) in planes[..8 * first.stride].chunks(STRIP).enumerate().rev() {
            let (strip, bytes) = (Strip { number, ..first }, planes.len() / 8);
            transpose_bits::<V::Register>(planes, columns);
            with_sizes!(
                strip.stride,
                bytes,
                scatter::<V::Register>(strip, columns, packed, staged)
            );
        }
    }
}

/// Writes one plane as a byte, 0 or 1, for each of at most 512 rows.
#[inline(always)]
pub(crate) fn to_flags<V: Vector>(plane: V, flags: &mut [u8]) {
    for (group, flags) in flags.chunks_mut(V::BYTES).enumerate() {
        let bytes = plane.right(group as u32) & V::splat(0x0101_0101_0101_0101);
        match flags.len() {
            length if length == V::BYTES => bytes.store(flags, 0),
            length => flags.copy_from_slice(&bytemuck::bytes_of(&bytes)[..length]),
        }
    }
}

#[test]
fn each_bit_goes_to_its_plane_and_comes_back() {
    use crate::simd::Narrow;
    let get = |bytes: &[u8], bit: usize| bytes[bit / 8] >> (bit % 8) & 1;
    let mut transposer = Transposer::new().unwrap();
    for (stride, rows) in (1..=42).flat_map(|stride| [1, 33, 448, ROWS].map(|rows| (stride, rows)))
    {
        let packed = Vec::from_iter((0..stride * rows).map(|at| (at * at / 7 + 37 * at) as u8));
        let (mut planes, mut again) = (Plane::zeros(8 * stride).unwrap(), vec![!0; packed.len()]);
        let strip = Strip { stride, rows, number: 0 };
        // Plain words go one way and this CPU's vectors the other, so they must agree on the lanes.
        for is_plain_first in [true, false] {
            let there = ToPlanes(&mut transposer, strip, &packed, &mut planes);
            if is_plain_first {
                there.run::<Narrow>()
            } else {
                simd::dispatch(there)
            }
            for (row, bit) in (0..rows).flat_map(|row| (0..8 * stride).map(move |bit| (row, bit))) {
                let lane = get(bytemuck::bytes_of(&planes[bit]), row % 64 * 8 + row / 64);
                assert_eq!(lane, get(&packed[row * stride..], bit));
            }
            again.fill(!0);
            let back = FromPlanes(&mut transposer, strip, &planes, &mut again);
            if is_plain_first {
                simd::dispatch(back)
            } else {
                back.run::<Narrow>()
            }
            assert_eq!(again, packed);
        }
    }
}

//! A CRC by its catalogue parameters: checksums and syndromes.

use crate::error::ensure;
use crate::gf2::{Clmul, ClmulKernel, Modulus, shifted, with_clmul};
use crate::{Control, Result, bits};

/// The parameters of Ross Williams's model, and the order in which a frame stores the CRC.
pub struct Parameters<'a> {
    /// The generator, with its top term.
    pub g: &'a [u64],
    pub init: &'a [u64],
    pub refin: bool,
    pub refout: bool,
    pub xorout: &'a [u64],
    pub little_endian: bool,
}

/// The first `count` bits of some bytes, in the order sent.
#[derive(Clone, Copy)]
pub struct Bits<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) count: usize,
}

impl<'a> Bits<'a> {
    /// All the bits, or the first `count`.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], count: Option<usize>) -> Result<Self> {
        let count = count.unwrap_or(8 * bytes.len());
        ensure!(count.div_ceil(8) == bytes.len(), "{count} bits are not {} bytes", bytes.len());
        Ok(Self { bytes, count })
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

/// ```
/// use qcrc_core::frames::{Model, Parameters};
///
/// let (g, ones) = (&[0x1_04C1_1DB7], &[0xFFFF_FFFF]);
/// let (refin, refout, little_endian) = (true, true, true);
/// let zip = Model::new(&Parameters { g, init: ones, refin, refout, xorout: ones, little_endian })?;
/// assert_eq!(zip.short_checksum(b"123456789", None), Some(0xCBF4_3926));
/// # Ok::<(), qcrc_core::Error>(())
/// ```
pub struct Model {
    pub(super) modulus: Modulus,
    /// The register before any data. A register is a remainder moved to the top of its words.
    start: Vec<u64>,
    refin: bool,
    refout: bool,
    xorout: Vec<u64>,
    /// The power of `X` that each bit of the stored CRC stands for, in the order sent.
    pub(super) field: Vec<usize>,
    /// Whether those powers fall one by one, so that a frame is a codeword as it is sent.
    pub(super) in_order: bool,
}

impl Model {
    pub fn new(parameters: &Parameters) -> Result<Self> {
        let &Parameters { g, init, refin, refout, xorout, little_endian } = parameters;
        let modulus = Modulus::new(g)?;
        let (width, words) = (modulus.degree(), modulus.words());
        ensure!(bits::get(g, 0), "g(0) must be 1");
        ensure!(bits::length(init).max(bits::length(xorout)) <= width, "a value is too wide");
        let power = |sent: usize| {
            let bit_of_value = match (width % 8, little_endian) {
                (0, _) => {
                    let byte = if little_endian { sent / 8 } else { width / 8 - 1 - sent / 8 };
                    8 * byte + if refin { sent % 8 } else { 7 - sent % 8 }
                }
                (_, true) => sent,
                (_, false) => width - 1 - sent,
            };
            if refout { width - 1 - bit_of_value } else { bit_of_value }
        };
        let field: Vec<usize> = (0..width).map(power).collect();
        Ok(Self {
            start: shifted(init, 64 * words - width, words),
            refin,
            refout,
            xorout: shifted(xorout, 0, words),
            in_order: field.iter().rev().copied().eq(0..width),
            field,
            modulus,
        })
    }

    pub fn width(&self) -> usize {
        self.modulus.degree()
    }

    /// `xorout`, if nothing else sets the CRC apart from the remainder of a division.
    pub(super) fn xorout_if_plain(&self) -> Option<&[u64]> {
        let is_plain = bits::is_zero(&self.start) && !self.refin && !self.refout && self.in_order;
        is_plain.then_some(&self.xorout)
    }

    /// The power of `X` at a position of a frame of `n` bits.
    pub(super) fn power(&self, position: usize, n: usize) -> usize {
        match position.checked_sub(n - self.width()) {
            Some(sent) => self.field[sent],
            None => n - 1 - position,
        }
    }

    /// The *column* of each of some rising positions, from the last back. That is the syndrome of
    /// an error there alone.
    pub(super) fn columns(
        &self,
        positions: impl DoubleEndedIterator<Item = usize>,
        n: usize,
    ) -> impl Iterator<Item = (usize, Vec<u64>)> {
        let words = self.modulus.words();
        let (mut reached, mut column) = (0, shifted(&[1], 0, words));
        positions.rev().map(move |position| {
            let power = self.power(position, n);
            if power < self.width() {
                return (position, shifted(&[1], power, words));
            }
            self.modulus.advance(&mut column, power - reached);
            reached = power;
            (position, column.clone())
        })
    }

    /// The byte that holds a position, and the bit of it.
    #[inline(always)]
    fn locate(&self, position: usize) -> (usize, usize) {
        (position / 8, if self.refin { position % 8 } else { 7 - position % 8 })
    }

    /// The bit at a position of a frame.
    #[inline(always)]
    pub(super) fn bit(&self, frame: &[u8], position: usize) -> bool {
        let (byte, bit) = self.locate(position);
        frame[byte] >> bit & 1 == 1
    }

    /// Flips some positions of a frame.
    pub fn flip(&self, frame: &mut [u8], positions: &[usize]) {
        for &position in positions {
            let (byte, bit) = self.locate(position);
            frame[byte] ^= 1 << bit;
        }
    }

    /// Turns a register into the checksum that it stands for.
    #[inline(always)]
    fn finish(&self, register: &mut [u64]) {
        if self.refout {
            bits::reverse(register);
        } else {
            bits::shift_down(register, 64 * register.len() - self.width());
        }
        bits::xor(register, &self.xorout);
    }

    /// Turns a checksum back into its register.
    #[inline(always)]
    fn resume(&self, value: &mut [u64]) {
        bits::xor(value, &self.xorout);
        if self.refout {
            bits::reverse(value);
        } else {
            bits::shift_up(value, 64 * value.len() - self.width());
        }
    }

    /// Turns a value of the CRC into the coefficients that it stands for, or those into the value.
    #[inline(always)]
    pub(super) fn reflect_out(&self, value: &mut [u64]) {
        if self.refout {
            bits::shift_up(value, 64 * value.len() - self.width());
            bits::reverse(value);
        }
    }

    /// The checksum, with no allocation and no polling. `value` continues an earlier checksum.
    /// None if the CRC is wider than a word, or `value` is wider than the CRC.
    #[inline]
    pub fn short_checksum(&self, data: &[u8], value: Option<u64>) -> Option<u64> {
        let &[start] = &self.start[..] else { return None };
        let mut register = [value.unwrap_or(start)];
        if value.is_some() {
            if bits::length(&register) > self.width() {
                return None;
            }
            self.resume(&mut register);
        }
        with_clmul(Feed { model: self, register: &mut register, bytes: data, odd_bits: (0, 0) });
        self.finish(&mut register);
        Some(register[0])
    }

    /// The checksum of any data, at any width. `value` continues an earlier checksum.
    pub fn checksum(
        &self,
        data: Bits,
        value: Option<&[u64]>,
        control: &Control,
    ) -> Result<Vec<u64>> {
        let mut register = self.start.clone();
        if let Some(value) = value {
            ensure!(bits::length(value) <= self.width(), "the value is wider than the CRC");
            register = shifted(value, 0, register.len());
            self.resume(&mut register);
        }
        self.feed(&mut register, data, control)?;
        self.finish(&mut register);
        Ok(register)
    }

    fn feed(&self, register: &mut [u64], data: Bits, control: &Control) -> Result<()> {
        let (mut bytes, last) = data.bytes.split_at(data.count / 8);
        let piece = ((1 << 24) / register.len()).max(1);
        while let Some((first, rest)) = bytes.split_at_checked(piece) {
            with_clmul(Feed { model: self, register, bytes: first, odd_bits: (0, 0) });
            control.check()?;
            bytes = rest;
        }
        let odd_bits = (last.first().copied().unwrap_or(0), data.count % 8);
        with_clmul(Feed { model: self, register, bytes, odd_bits });
        Ok(())
    }

    /// The remainder of the frame's error, which is zero if it is valid. None if the frame is
    /// shorter than a CRC.
    #[inline]
    pub(super) fn syndrome(&self, frame: Bits, control: &Control) -> Result<Option<Vec<u64>>> {
        let Some(data) = frame.count.checked_sub(self.width()) else {
            return Ok(None);
        };
        let mut syndrome = self.checksum(Bits { count: data, ..frame }, None, control)?;
        self.reflect_out(&mut syndrome);
        let whole_bytes = data.is_multiple_of(8) && self.width().is_multiple_of(8);
        if let ([word], true) = (&mut syndrome[..], self.in_order && whole_bytes) {
            // The usual case, in one step: the stored bits are the coefficients, from the top down.
            let stored = bits::read_word(&frame.bytes[data / 8..]);
            let top_first = if self.refin { stored.reverse_bits() } else { stored.swap_bytes() };
            *word ^= top_first >> (64 - self.width());
        } else {
            for (sent, &power) in self.field.iter().enumerate() {
                syndrome[power / 64] ^=
                    u64::from(self.bit(frame.bytes, data + sent)) << (power % 64);
            }
        }
        Ok(Some(syndrome))
    }

    /// The stored CRC plus the computed one. None if the frame is shorter than a CRC.
    pub fn mismatch(&self, frame: Bits, control: &Control) -> Result<Option<Vec<u64>>> {
        let mut syndrome = self.syndrome(frame, control)?;
        syndrome.iter_mut().for_each(|value| self.reflect_out(value));
        Ok(syndrome)
    }

    /// Whether the frame ends in the CRC of the rest.
    pub fn check(&self, frame: Bits, control: &Control) -> Result<bool> {
        Ok(self.syndrome(frame, control)?.is_some_and(|syndrome| bits::is_zero(&syndrome)))
    }
}

/// Shifts some bytes into a register, and then the first few bits of one more.
struct Feed<'a> {
    model: &'a Model,
    register: &'a mut [u64],
    bytes: &'a [u8],
    odd_bits: (u8, usize),
}

impl ClmulKernel for Feed<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        let Self { model, register, bytes, odd_bits: (byte, count) } = self;
        model.modulus.feed::<C>(register, bytes, model.refin);
        if count > 0 {
            let top_first = if model.refin { byte.reverse_bits() } else { byte };
            let message = u64::from(top_first) << 56 & !(u64::MAX >> count);
            model.modulus.shift_in::<C>(register, message, count);
        }
    }
}

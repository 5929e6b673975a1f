//! Encoding, syndromes and correction of packed words: three row maps that each start with a remainder.

use super::Crc;
use super::short::ShortCorrector;
use super::trap::{self, Trap};
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, low_mask};
use crate::error::ensure;
use crate::gf2::{Clmul, ClmulKernel, shifted, with_clmul};
use crate::{Control, Result};
use std::sync::Arc;

/// What is done with a row, once its remainder is known.
trait Finish: Send + Sync {
    type Scratch;
    fn scratch(&self, code: &Crc) -> Result<Self::Scratch>;
    /// Fills `output`, and returns the row's flag. `input` may run on past the row.
    fn finish<C: Clmul>(&self, row: Row, output: &mut [u8], scratch: &mut Self::Scratch) -> bool;
}

struct Row<'a> {
    code: &'a Crc,
    input: &'a [u8],
    /// The row times the map's factor, modulo `g`.
    remainder: &'a [u64],
}

struct Syndromes;

impl Finish for Syndromes {
    type Scratch = ();
    fn scratch(&self, _: &Crc) -> Result<()> {
        Ok(())
    }
    #[inline(always)]
    fn finish<C: Clmul>(&self, row: Row, output: &mut [u8], (): &mut ()) -> bool {
        bits::write_row(output, row.remainder);
        true
    }
}

/// A codeword is `X^r m mod g`, and then the message `m`, which starts `r % 8` bits into a byte.
struct Encoder;

impl Finish for Encoder {
    type Scratch = ();
    fn scratch(&self, _: &Crc) -> Result<()> {
        Ok(())
    }
    #[inline(always)]
    fn finish<C: Clmul>(&self, row: Row, output: &mut [u8], (): &mut ()) -> bool {
        let (r, k) = (row.code.r(), row.code.n - row.code.r());
        let (parity, message) = output.split_at_mut(r / 8);
        bits::write_row(parity, row.remainder);
        let mut carry = bits::word_at(row.remainder, 8 * parity.len());
        for (i, bytes) in message.chunks_mut(8).enumerate() {
            let bits = bits::read_word(row.input.get(8 * i..).unwrap_or(&[]));
            let word = u128::from(bits & low_mask(k.saturating_sub(64 * i))) << (r % 8);
            bits::write_word(bytes, word as u64 | carry);
            carry = (word >> 64) as u64;
        }
        true
    }
}

impl Finish for Trap {
    type Scratch = trap::Scratch;
    fn scratch(&self, code: &Crc) -> Result<trap::Scratch> {
        Trap::scratch(self, code)
    }
    #[inline(always)]
    fn finish<C: Clmul>(&self, row: Row, output: &mut [u8], scratch: &mut trap::Scratch) -> bool {
        let (size, n) = (output.len(), row.code.n);
        output.copy_from_slice(&row.input[..size]);
        if n % 8 != 0 {
            output[size - 1] &= low_mask(n % 8) as u8;
        }
        bits::is_zero(row.remainder) || self.correct::<C>(row.code, row.remainder, output, scratch)
    }
}

struct CrcMap<F> {
    code: Crc,
    shape: Shape,
    factor: Vec<u64>,
    finish: F,
}

impl Crc {
    /// A map from `input` bits to `output` bits, that starts with the remainder of `X^r` times a
    /// row if `is_raised`, and otherwise with that of the row.
    fn map<F>(&self, [input, output]: [usize; 2], is_raised: bool, finish: F) -> CrcMap<F> {
        let words = self.modulus.words();
        let mut factor = shifted(&[u64::from(!is_raised)], 0, words);
        if is_raised {
            bits::xor_range(&mut factor, 0, self.modulus.g(), 0, self.r());
        }
        let shape = Shape::new(input, output, self.n.div_ceil(64) * words);
        CrcMap { code: self.clone(), shape, factor, finish }
    }

    /// Messages to codewords, parity first.
    pub fn encoder(&self) -> impl RowMap + use<> {
        self.map([self.n - self.r(), self.n], true, Encoder)
    }

    /// Words to syndromes.
    pub fn syndromes(&self) -> impl RowMap + use<> {
        self.map([self.n, self.r()], false, Syndromes)
    }

    /// Words to codewords within one burst of at most `burst` bits, which wraps if `cyclic`.
    pub fn corrector(
        &self,
        burst: usize,
        cyclic: bool,
        control: &Control,
    ) -> Result<Arc<dyn RowMap>> {
        ensure!(
            burst <= self.r() / 2,
            "no code with {} check bits corrects bursts of {burst}",
            self.r()
        );
        Ok(match ShortCorrector::new(self, burst, cyclic)? {
            Some(table) => Arc::new(table),
            None => Arc::new(self.map([self.n; 2], true, Trap::new(self, burst, cyclic, control)?)),
        })
    }
}

impl<F: Finish> RowMap for CrcMap<F> {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        let (mut scratch, mut spare) = (self.finish.scratch(&self.code)?, Vec::new());
        Ok(Box::new(move |input, output, flags| {
            let (scratch, spare) = (&mut scratch, &mut spare);
            with_clmul(Call { map: self, input, output, flags, scratch, spare });
            Ok(())
        }))
    }
}

struct Call<'a, F: Finish> {
    map: &'a CrcMap<F>,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
    scratch: &'a mut F::Scratch,
    /// Room for long division.
    spare: &'a mut Vec<u64>,
}

impl<F: Finish> Call<'_, F> {
    #[inline(always)]
    fn rows<C: Clmul>(self, remainder: &mut [u64]) {
        let Self { map, input, output, flags, scratch, spare } = self;
        let CrcMap { code, shape, factor, finish } = map;
        let (whole, odd) = (shape.input / 8, low_mask(shape.input % 8) as u8);
        for (input, output, flag) in shape.rows(input, output, flags) {
            remainder.fill(0);
            remainder[0] = u64::from(if odd == 0 { 0 } else { input[whole] & odd });
            code.modulus.absorb::<C>(remainder, &input[..whole], spare);
            code.modulus.scale::<C>(remainder, factor, spare);
            *flag = u8::from(finish.finish::<C>(Row { code, input, remainder }, output, scratch));
        }
    }
}

impl<F: Finish> ClmulKernel for Call<'_, F> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        // The first copy of the loop knows that a remainder is one word, and keeps it in a register.
        match self.map.factor.len() {
            1 => self.rows::<C>(&mut [0]),
            words => self.rows::<C>(&mut vec![0; words]),
        }
    }
}

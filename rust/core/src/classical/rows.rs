//! Encoding, syndromes and correction of packed words.

use super::Crc;
use super::short::ShortCorrector;
use super::trap::{self, Trap};
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, low_mask};
use crate::error::ensure;
use crate::gf2::{Clmul, ClmulKernel, shifted, with_clmul};
use crate::{Control, Result};
use std::sync::Arc;

enum Operation {
    Encode,
    Syndrome,
    Correct(Trap),
}

/// One operation of a CRC code, on rows.
pub struct CrcMap {
    code: Crc,
    operation: Operation,
    /// What a remainder is multiplied by: 1 for a syndrome, and otherwise `X^r mod g`.
    factor: Vec<u64>,
}

impl Crc {
    fn map(&self, operation: Operation) -> CrcMap {
        let mut factor = shifted(&[1], 0, self.modulus.words());
        if !matches!(operation, Operation::Syndrome) {
            factor.fill(0);
            bits::xor_range(&mut factor, 0, self.modulus.g(), 0, self.r());
        }
        CrcMap { code: self.clone(), operation, factor }
    }

    /// Messages to codewords, parity first.
    pub fn encoder(&self) -> CrcMap {
        self.map(Operation::Encode)
    }

    /// Words to syndromes.
    pub fn syndromes(&self) -> CrcMap {
        self.map(Operation::Syndrome)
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
            None => {
                Arc::new(self.map(Operation::Correct(Trap::new(self, burst, cyclic, control)?)))
            }
        })
    }
}

impl RowMap for CrcMap {
    fn shape(&self) -> Shape {
        let (n, r) = (self.code.n, self.code.r());
        let cost = n.div_ceil(64) * self.factor.len();
        match self.operation {
            Operation::Encode => Shape::new(n - r, n, cost),
            Operation::Syndrome => Shape::new(n, r, cost),
            Operation::Correct(_) => Shape::new(n, n, cost),
        }
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        let mut memory = Memory {
            state: vec![0; self.factor.len()],
            spare: Vec::new(),
            trap: match &self.operation {
                Operation::Correct(trap) => Some(trap.scratch(&self.code)?),
                _ => None,
            },
        };
        Ok(Box::new(move |input, output, flags| {
            with_clmul(Call { map: self, input, output, flags, memory: &mut memory });
            Ok(())
        }))
    }
}

struct Memory {
    state: Vec<u64>,
    spare: Vec<u64>,
    trap: Option<trap::Scratch>,
}

struct Call<'a> {
    map: &'a CrcMap,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
    memory: &'a mut Memory,
}

impl Call<'_> {
    /// `W` is 1 where a remainder is one word, and 0 otherwise.
    #[inline(always)]
    fn rows<C: Clmul, const W: usize>(self) {
        let Self { map, input, output, flags, memory: Memory { state, spare, trap } } = self;
        let (shape, code, modulus) = (map.shape(), &map.code, &map.code.modulus);
        let mut short = [0; W];
        let state = if W == 0 { &mut state[..] } else { &mut short[..] };
        let (whole, odd) = (shape.input / 8, low_mask(shape.input % 8) as u8);
        for (input, output, flag) in shape.rows(input, output, flags) {
            let last = if odd == 0 { 0 } else { input[whole] & odd };
            state.fill(0);
            state[0] = u64::from(last);
            modulus.absorb::<C>(state, &input[..whole], spare);
            modulus.scale::<C>(state, &map.factor, spare);
            match (&map.operation, &mut *trap) {
                (Operation::Correct(trap), Some(scratch)) => {
                    output.copy_from_slice(&input[..output.len()]);
                    if odd != 0 {
                        output[whole] = last;
                    }
                    *flag = u8::from(
                        bits::is_zero(state) || trap.correct::<C>(code, state, output, scratch),
                    );
                }
                (Operation::Encode, _) => {
                    let (parity, message) = output.split_at_mut(code.r() / 8);
                    let shift = code.r() % 8;
                    bits::write_row(parity, state);
                    let mut carry = bits::word_at(state, 8 * parity.len());
                    for (i, bytes) in message.chunks_mut(8).enumerate() {
                        let bits = bits::read_word(input.get(8 * i..).unwrap_or(&[]));
                        let word = u128::from(bits & low_mask(shape.input.saturating_sub(64 * i)))
                            << shift;
                        bits::write_word(bytes, word as u64 | carry);
                        carry = (word >> 64) as u64;
                    }
                }
                _ => bits::write_row(output, state),
            }
        }
    }
}

impl ClmulKernel for Call<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        if self.map.factor.len() == 1 { self.rows::<C, 1>() } else { self.rows::<C, 0>() }
    }
}

//! Correction of short words by a table from syndrome to burst.

use super::Crc;
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, low_mask};
use crate::gf2::{LinearMap, Matrix};
use crate::{Control, Result, memory};

pub(super) struct ShortCorrector {
    n: usize,
    syndromes: LinearMap,
    /// Zero where no burst has the syndrome.
    bursts: Vec<u64>,
}

impl ShortCorrector {
    /// The corrector, if a word fits in 64 bits and the table in the cache.
    pub(super) fn new(code: &Crc, burst: usize, cyclic: bool) -> Result<Option<Self>> {
        let (n, r) = (code.n, code.r());
        if n > 64 || r > 16 {
            return Ok(None);
        }
        let powers = code.modulus.powers(&[1], n, &Control::new(1))?;
        let syndromes = LinearMap::new(&Matrix::build(n, r, |i, row| row[0] = powers[i])?)?;
        let mut bursts = memory::filled(0, 1 << r)?;
        for start in 0..if cyclic { n } else { n - burst + 1 } {
            for pattern in 1..1 << burst {
                let error = bits::rotate(pattern, start, n);
                bursts[syndromes.apply_fixed::<1>(&error.to_le_bytes())[0] as usize] = error;
            }
        }
        Ok(Some(Self { n, syndromes, bursts }))
    }
}

impl RowMap for ShortCorrector {
    fn shape(&self) -> Shape {
        Shape::new(self.n, self.n, 1)
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        Ok(Box::new(move |input, output, flags| {
            for (input, output, flag) in self.shape().rows(input, output, flags) {
                let [syndrome] = self.syndromes.apply_fixed(input);
                let error = self.bursts[syndrome as usize];
                *flag = u8::from((syndrome == 0) | (error != 0));
                bits::write_word(output, (bits::read_word(input) & low_mask(self.n)) ^ error);
            }
            Ok(())
        }))
    }
}

//! Lets a decoder of independent generators take the syndromes of dependent ones.

use crate::batch::{RowMap, Shape, Worker};
use crate::error::ensure;
use crate::{Control, Result, memory};
use std::sync::Arc;

/// Picks the bits of the independent generators, decodes them, and works the other bits out again.
/// If they differ from those given, no error has the syndrome, and the flag is zero.
pub struct Widened<Flag> {
    pick: Arc<dyn RowMap>,
    spread: Arc<dyn RowMap>,
    decoder: Arc<dyn RowMap<Flag>>,
}

impl<Flag> Widened<Flag> {
    /// `pick` maps a whole syndrome to the input of `decoder`, and `spread` maps that back.
    pub fn new(
        decoder: Arc<dyn RowMap<Flag>>,
        pick: Arc<dyn RowMap>,
        spread: Arc<dyn RowMap>,
    ) -> Result<Self> {
        let (there, back) = (pick.shape(), spread.shape());
        ensure!(
            there.input == back.output && [there.output, back.input] == [decoder.shape().input; 2],
            "the maps and the decoder differ in size"
        );
        Ok(Self { pick, spread, decoder })
    }
}

impl<Flag: Default> RowMap<Flag> for Widened<Flag> {
    fn shape(&self) -> Shape {
        let (pick, decoder) = (self.pick.shape(), self.decoder.shape());
        let chunk = decoder.chunk.min(pick.chunk).min(self.spread.shape().chunk);
        Shape { input: pick.input, output: decoder.output, chunk }
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a, Flag>> {
        let (shape, (whole, part)) = (self.shape(), self.pick.shape().strides());
        let (mut pick, mut spread) = (self.pick.worker(control)?, self.spread.worker(control)?);
        let mut decoder = self.decoder.worker(control)?;
        let buffer = |stride: usize| memory::filled(0, shape.chunk * stride);
        let (mut picked, mut expected, mut unused) = (buffer(part)?, buffer(whole)?, buffer(1)?);
        let last_bits = u8::MAX >> (8 * whole - shape.input);
        Ok(Box::new(move |input, output, flags| {
            let rows = flags.len();
            let (picked, expected) = (&mut picked[..rows * part], &mut expected[..rows * whole]);
            pick(input, picked, &mut unused[..rows])?;
            decoder(picked, output, flags)?;
            spread(picked, expected, &mut unused[..rows])?;
            for ((given, expected), flag) in
                input.chunks(whole).zip(expected.chunks(whole)).zip(flags)
            {
                let last = whole - 1;
                if given[..last] != expected[..last] || given[last] & last_bits != expected[last] {
                    *flag = Flag::default();
                }
            }
            Ok(())
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::WindowDecoder;
    use crate::decoders::examples::*;
    use crate::gf2::{LinearMap, Matrix};

    fn linear(rows: &[u8], columns: usize) -> Arc<dyn RowMap> {
        Arc::new(LinearMap::new(&Matrix::from_packed(rows, columns).unwrap()).unwrap())
    }

    #[test]
    fn a_dependent_bit_must_agree_with_the_others() {
        // A fifth generator of the five-qubit code, the product of the first two.
        let (pick, spread) = (linear(&[1, 2, 4, 8, 0], 4), linear(&[0b10001, 0b10010, 4, 8], 5));
        let decoder =
            Arc::new(WindowDecoder::new(&five_qubit_code(), 1, None, &Control::new(1)).unwrap());
        assert!(Widened::new(decoder.clone(), spread.clone(), pick.clone()).is_err());
        let widened = Widened::new(decoder, pick, spread).unwrap();
        // X on qubit 1 flips the first generator alone, and so the fifth too.
        assert_eq!(mapped(&widened, 0b10001), (0b10, 1));
        assert_eq!(mapped(&widened, 0b00001), (0b10, 0));
    }
}

//! The bytes around a CRC, and the one length that its frames may have.
//!
//! The *body* of a frame is the data that the CRC covers, and then the CRC. Checks and repairs see
//! only the body. With one skipped byte and the trailer `0d 0a`:
//!
//! ```text
//! 02   41 7a   24 8c   0d 0a
//!      └─── body ──┘
//! ```

use super::{Bits, Model};
use crate::error::ensure;
use crate::{Control, Result};

#[derive(Clone, Default)]
pub struct Framing {
    /// The bytes at the start that the CRC leaves out.
    pub skip: usize,
    /// The fixed bytes after the CRC.
    pub trailer: Vec<u8>,
    /// The bytes in every frame, with those above.
    pub length: Option<usize>,
}

impl Framing {
    /// Whether every frame is its own body. The shortest calls then save a tenth of their time.
    #[inline(always)]
    pub fn is_bare(&self) -> bool {
        self.skip == 0 && self.trailer.is_empty() && self.length.is_none()
    }

    /// The part of some data that its checksum covers. Data that continues an earlier checksum has
    /// no bytes to skip.
    pub fn covered<'a>(&self, model: &Model, data: Bits<'a>, continues: bool) -> Result<Bits<'a>> {
        if let Some(length) = self.length {
            let bits = data.count + model.width() + 8 * self.trailer.len();
            ensure!(!continues, "a model with a length takes its data in one piece, with no value");
            ensure!(
                bits == 8 * length,
                "the model's length is {length} bytes, and this data would make a frame of {}",
                bits as f64 / 8.0
            );
        }
        let skip = if continues { 0 } else { self.skip };
        ensure!(data.count >= 8 * skip, "the data must start with the bytes to skip; skip={skip}");
        Ok(Bits { bytes: &data.bytes[skip..], count: data.count - 8 * skip })
    }

    /// None if the frame is too short for a CRC, has another length, or lacks the trailer.
    #[inline(always)]
    pub fn body<'a>(&self, model: &Model, frame: Bits<'a>) -> Option<Bits<'a>> {
        let count = frame.count.checked_sub(8 * (self.skip + self.trailer.len()))?;
        // In a row of bits, the trailer need not start a byte.
        let first = 8 * self.skip + count;
        let is_right = |i| model.bit(frame.bytes, first + i) == model.bit(&self.trailer, i);
        let fits = count >= model.width()
            && self.length.is_none_or(|length| frame.count == 8 * length)
            && (0..8 * self.trailer.len()).all(is_right);
        fits.then(|| Bits { bytes: &frame.bytes[self.skip..first.div_ceil(8)], count })
    }

    /// Whether a frame has a body, which ends in the CRC of the rest.
    pub fn check(&self, model: &Model, frame: Bits, control: &Control) -> Result<bool> {
        self.body(model, frame).map_or(Ok(false), |body| model.check(body, control))
    }
}

#[test]
fn the_example_above() {
    let (g, ones, control) = (&[0x1_1021], &[0xFFFF], Control::new(1));
    let (refin, refout, little_endian) = (true, true, true);
    let x25 = super::Parameters { g, init: ones, refin, refout, xorout: ones, little_endian };
    let model = Model::new(&x25).unwrap();
    let framing = Framing { skip: 1, trailer: b"\r\n".to_vec(), length: None };
    let check = |framing: &Framing, frame| framing.check(&model, Bits::new(frame, None)?, &control);
    assert_eq!(check(&framing, b"\x02Az\x24\x8c\r\n"), Ok(true));
    assert_eq!(check(&framing, b"\x03Az\x24\x8c\r\n"), Ok(true));
    assert_eq!(check(&framing, b"\x02Az\x24\x8c\r\r"), Ok(false));
    assert_eq!(check(&framing, b"\x02\r\n"), Ok(false));
    let longer = Framing { length: Some(8), ..framing };
    assert_eq!(check(&longer, b"\x02Az\x24\x8c\r\n"), Ok(false));
}

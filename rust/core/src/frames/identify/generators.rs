//! A multiple of the generator, from a few valid frames.
//!
//! The sum of two frames of one length is a multiple of `g`, since `init` and `xorout` cancel. Three
//! frames of different lengths give one too. If `P1` and `P2` are 1 and 2 bytes longer than `P0`,
//! then with `Y = X^8`
//!
//! ```text
//! P0 + P1 = init X^n (Y + 1)
//! P0 + P2 = init X^n (Y + 1)(Y + 1)   (mod g)
//! ```
//!
//! so `(P0 + P1)(Y + 1) + (P0 + P2)` is a multiple. The common divisor of two such multiples is `g`
//! times what they share by chance, which is seldom more than a few bits.

use crate::error::ensure;
use crate::gf2::odd_gcd;
use crate::{Control, Result, bits, memory};

/// All that says how to read a frame as a polynomial.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The bytes in the CRC.
    pub bytes: usize,
    pub refin: bool,
    pub refout: bool,
    pub little_endian: bool,
}

impl Layout {
    /// Adds the polynomial of a frame to one whose lowest byte is first.
    fn add(self, frame: &[u8], sum: &mut [u8]) {
        let (data, stored) = frame.split_at(frame.len() - self.bytes);
        let mirrored =
            |byte: u8, is_reflected| if is_reflected { byte.reverse_bits() } else { byte };
        for (i, &byte) in stored.iter().enumerate() {
            let power = if self.little_endian == self.refout { self.bytes - 1 - i } else { i };
            sum[power] ^= mirrored(byte, self.refout);
        }
        for (sum, &byte) in sum[self.bytes..].iter_mut().zip(data.iter().rev()) {
            *sum ^= mirrored(byte, self.refin);
        }
    }
}

/// The sum of some frames, each times `X^8` to some power, with its lowest byte first.
fn sum(layout: Layout, terms: &[(&[u8], usize)]) -> Result<Vec<u8>> {
    let size = terms.iter().map(|(frame, power)| frame.len() + power).max().unwrap_or(0);
    let mut sum = memory::filled(0, size)?;
    terms.iter().for_each(|&(frame, power)| layout.add(frame, &mut sum[power..]));
    Ok(sum)
}

/// A multiple of the generator, from three frames of different lengths.
fn across_lengths(layout: Layout, mut frames: [&[u8]; 3]) -> Result<Vec<u8>> {
    frames.sort_by_key(|frame| frame.len());
    let [p0, p1, p2] = frames;
    let (near, far) = (p1.len() - p0.len(), p2.len() - p0.len());
    // With Y = X^8, this is (P0 + P1)(Y^far + 1) + (P0 + P2)(Y^near + 1).
    let terms = [(p0, far), (p0, near), (p1, far), (p1, 0), (p2, near), (p2, 0)];
    let (mut multiple, step) = (sum(layout, &terms)?, bits::gcd(near, far));
    // Y^step + 1 divides that whatever the frames are, and a running sum divides it out.
    (step..multiple.len()).for_each(|i| multiple[i] ^= multiple[i - step]);
    Ok(multiple)
}

/// What the generator must divide if all these frames are valid. It has no factor `X`, and it is
/// zero if the frames say nothing. One frame of each of the first two lengths only serves the others.
pub fn common_factor(frames: &[&[u8]], layout: Layout, control: &Control) -> Result<Vec<u64>> {
    ensure!(frames.iter().all(|f| f.len() >= layout.bytes), "a frame is shorter than the CRC");
    let (mut factor, mut firsts) = (Vec::new(), Vec::<&[u8]>::new());
    for &frame in frames {
        let multiple = match firsts.iter().find(|first| first.len() == frame.len()) {
            Some(first) => sum(layout, &[(first, 0), (frame, 0)])?,
            None => {
                firsts.push(frame);
                let [a, b, _, ..] = firsts[..] else { continue };
                across_lengths(layout, [a, b, frame])?
            }
        };
        factor = odd_gcd(&factor, &bits::to_words(&multiple)?, control)?;
    }
    Ok(factor)
}

#[test]
fn frames_of_any_lengths_give_the_generator_in_every_layout() {
    use crate::frames::{Model, Parameters};
    let (g, control) = (&[0x1_1021], Control::new(1));
    for flags in 0..8 {
        let [refin, refout, little_endian] = [1, 2, 4].map(|flag| flags & flag != 0);
        let (init, xorout) = (&[0x1D0F], &[0xBEEF]);
        let model = Model::new(&Parameters { g, init, refin, refout, xorout, little_endian });
        let append = |data: &str| {
            let sum = model.as_ref().unwrap().short_checksum(data.as_bytes(), None).unwrap() as u16;
            let stored = if little_endian { sum.to_le_bytes() } else { sum.to_be_bytes() };
            [data.as_bytes(), &stored].concat()
        };
        let layout = Layout { bytes: 2, refin, refout, little_endian };
        for words in [
            "cyclic redund checks repair frames bursts errors signal parity length",
            "a of the burst that damages an unfortunate telegram altogether somehow",
        ] {
            let frames: Vec<Vec<u8>> = words.split(' ').map(append).collect();
            let frames: Vec<&[u8]> = frames.iter().map(Vec::as_slice).collect();
            assert_eq!(common_factor(&frames, layout, &control), Ok(g.to_vec()));
            assert_eq!(common_factor(&frames[..1], layout, &control), Ok(vec![]));
        }
    }
}

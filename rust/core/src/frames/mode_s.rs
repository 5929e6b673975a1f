//! Which frames of Mode S, the protocol of aircraft transponders, may be repaired.
//!
//! A frame has 56 or 112 bits, and its first five are its *format*. Most formats overlay the
//! aircraft's address on the CRC, so a valid reply looks damaged, and an error may happen to have
//! the address as its syndrome. Formats 17 and 18 have no overlay. Format 11 overlays the code of
//! the interrogator, on its last 7 bits only.
//!
//! So `5d4840d6f8740a` is a valid reply of format 11 to interrogator 5, and not `5d4840d6f8740f`
//! with two wrong bits.

use super::{Bits, Framing, Model, Outcome};
use crate::{Control, Result};

const GENERATOR: u64 = 0x1FF_F409;
const SHORT: usize = 56;
const LONG: usize = 112;
const FORMAT_BITS: usize = 5;
const INTERROGATOR_BITS: usize = 7;

const NO_SUCH_LENGTH: &str = "Mode S has no such length: its frames have 7 or 14 bytes";
const HAS_ADDRESS: &str = "a Mode S reply of this format has an address overlaid on its CRC, so it \
    may be valid as it is. To repair it, give the address as xorout";
const HAS_INTERROGATOR: &str = "a Mode S reply of format 11 has an interrogator's code overlaid on \
    its last 7 bits, so those are not repaired";
const OTHER_FORMAT: &str = "the error that fits gives a Mode S frame of another format than 11, 17 \
    or 18, which are the only ones with no address on the CRC";

pub(super) struct ModeS {
    /// Whether `xorout` holds an address, which cancels the overlay.
    has_address: bool,
}

impl ModeS {
    /// None for any other CRC, and for this one at a stated length that Mode S does not have.
    pub(super) fn of(model: &Model, framing: &Framing) -> Option<Self> {
        let outer = framing.skip + framing.trailer.len();
        let could_be = |length| [SHORT, LONG].iter().any(|bits| length == outer + bits / 8);
        let xorout = model.xorout_if_plain().filter(|_| model.modulus.g() == [GENERATOR])?;
        framing.length.is_none_or(could_be).then_some(Self { has_address: xorout != [0] })
    }

    /// Why the outcome of a search must not stand, if that is so.
    pub(super) fn objection(
        &self,
        model: &Model,
        body: Bits,
        erased: &[usize],
        outcome: &Outcome,
        control: &Control,
    ) -> Result<Option<&'static str>> {
        let flips = if let Outcome::Flip(positions) = outcome { Some(positions) } else { None };
        if erased.is_empty() && flips.is_some_and(Vec::is_empty) {
            return Ok(None);
        }
        if ![SHORT, LONG].contains(&body.count) {
            return Ok(Some(NO_SUCH_LENGTH));
        }
        if self.has_address {
            return Ok(None);
        }
        let mut format = body.bytes[0] >> (8 - FORMAT_BITS);
        let is_known = erased.first().is_none_or(|&at| at >= FORMAT_BITS);
        match (body.count, format) {
            (SHORT, 0 | 4 | 5) | (LONG, 16 | 20..=22 | 24..) if is_known => {
                return Ok(Some(HAS_ADDRESS));
            }
            (SHORT, 11) if erased.is_empty() => {
                let overlay = model.mismatch(body, control)?;
                if overlay.is_some_and(|overlay| overlay[0] >> INTERROGATOR_BITS == 0) {
                    return Ok(Some(HAS_INTERROGATOR));
                }
            }
            _ => {}
        }
        let Some(flips) = flips else { return Ok(None) };
        let in_format = flips.iter().take_while(|&&at| at < FORMAT_BITS);
        in_format.for_each(|at| format ^= 1 << (FORMAT_BITS - 1 - at));
        let mut changed = flips.iter().chain(erased);
        Ok(match (body.count, format) {
            (LONG, 17 | 18) => None,
            (SHORT, 11) => {
                changed.any(|&at| at >= SHORT - INTERROGATOR_BITS).then_some(HAS_INTERROGATOR)
            }
            _ => Some(OTHER_FORMAT),
        })
    }
}

#[test]
fn the_example_above() {
    let (g, zero, control) = (&[GENERATOR], &[0], Control::new(1));
    let (refin, refout, little_endian) = (false, false, false);
    let plain = super::Parameters { g, init: zero, refin, refout, xorout: zero, little_endian };
    let model = Model::new(&plain).unwrap();
    let rules = ModeS::of(&model, &Framing::default()).unwrap();
    let objection = |frame: &[u8], flips| {
        rules.objection(&model, Bits::new(frame, None)?, &[], &Outcome::Flip(flips), &control)
    };
    assert_eq!(
        objection(b"\x5d\x48\x40\xd6\xf8\x74\x0a", vec![53, 55]),
        Ok(Some(HAS_INTERROGATOR))
    );
    assert_eq!(objection(b"\x5d\x49\x40\xd6\xf8\x74\x0f", vec![15]), Ok(None));
    assert!(ModeS::of(&model, &Framing { length: Some(20), ..Framing::default() }).is_none());
}

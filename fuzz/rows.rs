//! The kernels that hold `unsafe` code or vectors: interleaved codes, CRC codes and polynomials.

#![no_main]

use qcrc_core::classical::Crc;
use qcrc_core::gf2::{self, Modulus};
use qcrc_core::quantum::Interleaved;
use qcrc_core::{Control, Result, bits};
use qcrc_fuzz::{cycled, exercise, start};

fn run(
    [kind, a, b, c, d, rows, wide, _]: [usize; 8],
    data: &[u8],
    control: &Control,
) -> Result<()> {
    let g = bits::to_words(&data[..data.len().min(1 + a % 24)])?;
    match kind % 3 {
        0 => {
            // Many rows of a short code, or a few of a long one.
            let (k, rows) = if wide < 240 { (1 + c % 9, 3 * rows) } else { (2 * c, rows % 10) };
            let code = Interleaved::new(5 + a % 14, 1 + b % 4, k)?;
            let maps = [code.syndromes(), code.classes(), code.decoder(d % 5)?];
            exercise(&maps[kind / 3 % 3], rows, data, control)
        }
        1 => {
            let (code, rows) = (Crc::new(&g, 4 * b + c)?, rows % 6);
            match kind / 3 % 4 {
                0 => exercise(&code.encoder(), rows, data, control),
                1 => exercise(&code.syndromes(), rows, data, control),
                2 => exercise(&*code.corrector(d, wide % 2 == 0, control)?, rows, data, control),
                _ => code.burst_length(control).map(drop),
            }
        }
        _ => {
            let (modulus, factor) = (Modulus::new(&g)?, bits::to_words(&cycled(data, b))?);
            let long = bits::to_words(&cycled(data, 12 * c + d))?;
            let product = gf2::multiply(&long, &factor, control)?;
            let bytes = bits::as_bytes(&product);
            assert_eq!(modulus.remainder(bytes, control)?, modulus.divmod(&product, control)?.1);
            modulus.remainder(&cycled(data, 12 * c + d), control).map(drop)
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| start(input, run));

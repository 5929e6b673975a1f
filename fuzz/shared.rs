//! What the fuzz targets share. Each feeds some kernels any sizes and any bytes. They may refuse
//! them, but must not panic or touch memory outside their buffers. `make fuzz` runs them all.
//!
//! Kernels that are slow to set up have a target of their own, so that they do not slow the others.

use qcrc_core::batch::{self, RowMap};
use qcrc_core::channel::Channel;
use qcrc_core::simd::{self, Level};
use qcrc_core::{Control, Result};

/// Chooses a vector path, and runs a target on eight small numbers and the rest of the input.
pub fn start(input: &[u8], target: fn([usize; 8], &[u8], &Control) -> Result<()>) {
    if let Some((&[level, ref header @ ..], data)) = input.split_first_chunk::<9>()
        && !data.is_empty()
    {
        simd::set_ceiling(Level::ALL[usize::from(level) % Level::ALL.len()]);
        let _ = target(header.map(usize::from), data, &Control::new(1));
    }
}

pub fn cycled(data: &[u8], length: usize) -> Vec<u8> {
    data.repeat(length.div_ceil(data.len()))[..length].to_vec()
}

/// A Markov channel, a biased one or a Gilbert-Elliott one.
pub fn channel(data: &[u8]) -> Result<Channel> {
    let mut bytes = data.iter().rev().cycle();
    let [kind, a, b, c, d] =
        [(); 5].map(|()| bytes.next().map_or(0.0, |&byte| f64::from(byte) / 255.0));
    if kind > 0.7 {
        return Channel::gilbert_elliott([a, b], [c, d]);
    }
    let (plain, y) = (Channel::new(a.powi(4), b)?, (1.0 - c) * d);
    if kind > 0.4 { plain.biased([c, y, (1.0 - c - y).max(0.0)]) } else { Ok(plain) }
}

/// Runs a map on packed rows, and checks that the first has the same result alone and unpacked.
/// Each buffer has its exact size, so that the sanitizer sees any access past it.
pub fn exercise(map: &dyn RowMap, rows: usize, data: &[u8], control: &Control) -> Result<()> {
    let (shape, (from, to)) = (map.shape(), map.shape().strides());
    let rows = rows.clamp(1, 2 * shape.chunk + 1);
    let (mut input, mut packed) = (cycled(data, rows * from), vec![0; rows * to]);
    input.chunks_mut(from).for_each(|row| row[from - 1] &= 0xFF >> (8 * from - shape.input));
    batch::apply(map, &input, &mut packed, &mut vec![0; rows], true, control)?;

    let first_row = |bytes: &[u8], count: usize| -> Vec<u8> {
        (0..count).map(|bit| bytes[bit / 8] >> (bit % 8) & 1).collect()
    };
    let mut alone = vec![0; shape.output];
    batch::apply(map, &first_row(&input, shape.input), &mut alone, &mut [0], false, control)?;
    assert_eq!(alone, first_row(&packed, shape.output));
    Ok(())
}

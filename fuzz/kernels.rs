//! Feeds every kernel any sizes and any bytes. It may refuse them, but must not panic or touch
//! memory outside its buffers. Run with `cargo +nightly fuzz run kernels`.

#![no_main]

use qcrc_core::batch::{self, RowMap};
use qcrc_core::channel::{Channel, Job, Sampler, Strata};
use qcrc_core::classical::Crc;
use qcrc_core::gf2::{self, Matrix, Modulus};
use qcrc_core::quantum::{
    self, Corrections, Goal, Interleaved, LikeliestDecoder, Stabilizer, TrellisDecoder, WindowDecoder,
};
use qcrc_core::simd::{self, Level};
use qcrc_core::{Control, Result, bits};
use std::sync::Arc;

fn cycled(data: &[u8], length: usize) -> Vec<u8> {
    data.iter().copied().cycle().take(length).collect()
}

/// Each buffer has its exact size, so that the sanitizer sees any access past it.
fn exercise(map: &dyn RowMap, rows: usize, data: &[u8], control: &Control) -> Result<()> {
    let shape = map.shape();
    let rows = rows.min(2 * shape.chunk + 1);
    let (from, to) = shape.strides();
    batch::apply(
        map,
        &cycled(data, rows * from),
        &mut vec![0; rows * to],
        &mut vec![0; rows],
        true,
        control,
    )?;
    let rows = rows.min(20);
    let values: Vec<u8> = cycled(data, rows * shape.input).iter().map(|byte| byte & 1).collect();
    batch::apply(
        map,
        &values,
        &mut vec![0; rows * shape.output],
        &mut vec![0; rows],
        false,
        control,
    )
}

fn run(header: [u8; 8], data: &[u8]) -> Result<()> {
    let [kind, a, b, c, d, rows, p, mu] = header.map(usize::from);
    simd::set_ceiling(Level::ALL[kind / 8 % 3]);
    let (control, rows) = (&Control::new(1), rows * (1 + kind / 64));
    let channel = Channel::new((p as f64 / 255.0).powi(4), mu as f64 / 255.0)?;
    let share = |byte: u8| f64::from(byte) / 255.0;
    let channel = match *data {
        [a, b, c, d, mode, ..] if mode % 4 == 1 => {
            Channel::gilbert_elliott([a, b].map(share), [c, d].map(share))?
        }
        [a, b, _, _, mode, ..] if mode % 4 == 2 => {
            let (x, y) = (share(a), (1.0 - share(a)) * share(b));
            channel.biased([x, y, (1.0 - x - y).max(0.0)])?
        }
        _ => channel,
    };
    let min_confidence = (b % 2) as f64 / 2.0;
    let g = bits::to_words(&data[..data.len().min(1 + a % 40)]);
    match kind % 8 {
        0 => {
            let (m, k) = (a % 48, c * (1 + d % 3));
            let code = Interleaved::new(m, b % 12, k)?;
            for map in [code.syndromes(), code.classes(), code.decoder(d / 16)?] {
                exercise(&map, rows, data, control)?;
            }
            code.count_failures(
                d / 16,
                &Sampler::new(&channel, m * k, 0)?,
                3..rows as u64 / 8,
                control,
            )?;
        }
        1 => {
            let code = Interleaved::new(a % 9, 1, c % 9)?;
            let decoder = Arc::new(TrellisDecoder::new(code, &channel, d * d)?);
            exercise(&Corrections { decoder, min_confidence }, rows % 8, data, control)?;
        }
        2 => {
            let code = Crc::new(&g, 8 * b + c)?;
            code.burst_length(control)?;
            exercise(&code.encoder(), rows % 16, data, control)?;
            exercise(&code.syndromes(), rows % 16, data, control)?;
            exercise(&*code.corrector(d, p % 2 == 0)?, rows % 16, data, control)?;
        }
        3 => {
            let (modulus, words) = (Modulus::new(&g)?, bits::to_words(&cycled(data, 4 * b)));
            modulus.remainder(&cycled(data, 40 * c + d), control)?;
            modulus.divmod(&gf2::multiply(&words, &bits::to_words(data), control)?, control)?;
        }
        4 => {
            // The operators need not commute: memory safety must not rest on that.
            let (n, r) = (a % 80, b % 80);
            let bytes = cycled(data, (2 * n).saturating_sub(r) * (2 * n).div_ceil(8));
            let code = Stabilizer::new(Matrix::from_packed(&bytes, 2 * n)?, r)?;
            code.collision(code.burst_length(control)? + 1, control)?;
            code.distance(2000, control)?;
            exercise(&code.syndromes(), rows, data, control)?;
            let bursts =
                Arc::new(WindowDecoder::new(&code, c % 20, (d % 2 == 0).then_some(&g), control)?);
            exercise(&*bursts, rows % 32, data, control)?;
            let decoder = LikeliestDecoder::new(&code, Some(bursts), &channel, d * d, control)?;
            let decoder = Arc::new(decoder);
            exercise(&Corrections { decoder, min_confidence }, rows % 8, data, control)?;
        }
        5 => {
            let (n, rows) = (8 * a + b, rows % 64);
            Sampler::new(&channel, n, 0)?.fill(
                c as u64,
                &mut vec![0; rows * (2 * n).div_ceil(8)],
                true,
                control,
            )?;
        }
        6 => {
            let (n, strata) = (a % 70, Strata::new(&channel, a % 70, control)?);
            let jobs = [Job { stratum: b, first: c as u64, count: rows % 16, in_order: d % 2 == 0 }];
            let mut errors = vec![0; jobs[0].count * (2 * n).div_ceil(8)];
            strata.fill(0, &jobs, &mut errors, &mut vec![0.0; jobs[0].count], control)?;
        }
        _ => drop(quantum::search(b, &[g], [Goal::Burst, Goal::Distance][p % 2], c as u64, 100 * d as u64, 0, control)?),
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((header, data)) = input.split_first_chunk() {
        let _ = run(*header, data);
    }
});

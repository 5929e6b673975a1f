//! What takes longer to set up: general codes, the channel, and the decoders that use it.

#![no_main]

use qcrc_core::channel::{
    Job, LossySampler, LossyStrata, Sampler, Strata, Stratified, sphere_bound,
};
use qcrc_core::decoders::{
    BlockDecoder, Corrections, Hinted, RatingDecoder, TrellisDecoder, TurboDecoder, WindowDecoder,
};
use qcrc_core::gf2::Matrix;
use qcrc_core::quantum::{self, Blockwise, Goal, Interleaved, Stabilizer};
use qcrc_core::{Control, Result, bits};
use qcrc_fuzz::{channel, cycled, exercise, start};
use std::sync::Arc;

fn run(
    [kind, a, b, c, d, rows, wide, sure]: [usize; 8],
    data: &[u8],
    control: &Control,
) -> Result<()> {
    let (channel, min_confidence) = (channel(data)?, (sure % 2) as f64 / 2.0);
    let g = bits::to_words(&data[..data.len().min(1 + a % 10)])?;
    // The operators need not commute: memory safety must not rest on that.
    let any_code = || {
        let (n, r) = if wide < 250 { (a % 14, b % 14) } else { (a % 80, b % 80) };
        let bytes = cycled(data, (2 * n).saturating_sub(r) * (2 * n).div_ceil(8));
        Stabilizer::new(Matrix::from_packed(&bytes, 2 * n)?, r, control)
    };
    match kind {
        0..32 => {
            let (m, k) = (5 + a % 10, c % 70);
            let sampler = Sampler::new(&channel, m * k, 0)?;
            sampler.fill(
                d as u64 % 4,
                &mut vec![0; rows % 8 * (2 * m * k).div_ceil(8)],
                true,
                control,
            )?;
            let code = Interleaved::new(m, 1 + b % 3, k)?;
            code.count_failures(d % 4, &sampler, 3..rows as u64 / 8, control).map(drop)
        }
        32..64 => {
            let code = Interleaved::new(5 + a % 2, 1, c % 5)?;
            let decoder = Arc::new(TrellisDecoder::new(code, &channel, d * d)?);
            exercise(&Corrections { decoder, min_confidence }, rows % 3, data, control)
        }
        64..88 => {
            let code = any_code()?;
            let plain: Arc<dyn RatingDecoder> = match c % 5 {
                0 => Arc::new(TrellisDecoder::new(Interleaved::new(5, 1, b % 4)?, &channel, d)?),
                1 => Arc::new(BlockDecoder::new(&code, None, &channel, d * 256, control)?),
                depth => {
                    Arc::new(TurboDecoder::new(&code, depth, None, &channel, d * 64, control)?)
                }
            };
            let decoder = Arc::new(Hinted::new([plain.clone(), plain], &channel, kind % 4, &[])?);
            exercise(&Corrections { decoder, min_confidence }, rows % 3, data, control)
        }
        88..96 => {
            let (n, erasure) = (a % 10, qcrc_fuzz::channel(&data[..data.len().div_ceil(2)])?);
            let strata = LossyStrata::new(&erasure, &channel, n, control)?;
            let job = Job { stratum: b, first: c as u64, count: rows % 8, in_order: d % 2 == 0 };
            let mut errors = vec![0; job.count * strata.stride()];
            LossySampler::new(&erasure, &channel, n, 0)?.fill(d as u64, &mut errors, control)?;
            strata.fill(0, &[job], &mut errors, &mut vec![0.0; job.count], control)
        }
        96..128 => any_code()?.distance(200 * d as u64, control).map(drop),
        128..192 => {
            let code = any_code()?;
            code.collision(code.burst_length(control)? + 1, control)?;
            exercise(&code.syndromes()?, 3 * rows, data, control)?;
            // Planes and single rows agree only if `g` is the code's own, so any other gets just a few rows.
            if d % 2 == 0 {
                let trapping = WindowDecoder::new(&code, c % 8, Some(&g), control)?;
                exercise(&trapping, rows % 8, data, control)?;
            }
            let bursts = WindowDecoder::new(&code, c % 8, None, control)?;
            exercise(&bursts, 3 * rows, data, control)?;
            exercise(&Blockwise::new(Arc::new(bursts), d)?, rows % 70, data, control)
        }
        192..196 => {
            let decoder = BlockDecoder::new(&any_code()?, None, &channel, d * 16, control)?;
            let decoder = Arc::new(decoder);
            exercise(&Corrections { decoder, min_confidence }, rows % 32, data, control)
        }
        196..200 => {
            let decoder = TurboDecoder::new(&any_code()?, c % 5, None, &channel, d * 64, control)?;
            let decoder = Arc::new(decoder);
            exercise(&Corrections { decoder, min_confidence }, rows % 3, data, control)
        }
        200..216 => {
            let (n, strata) = (a % 10, Strata::new(&channel, a % 10, control)?);
            let job = Job { stratum: b, first: c as u64, count: rows % 8, in_order: d % 2 == 0 };
            let (count, mut errors) = (job.count, vec![0; job.count * (2 * n).div_ceil(8)]);
            strata.fill(0, &[job], &mut errors, &mut vec![0.0; count], control)
        }
        216..232 => sphere_bound(&channel, a % 12, b % 14, control).map(drop),
        _ => {
            let goal = [Goal::Burst, Goal::Distance][sure % 2];
            quantum::search(b % 32, &[g], goal, c as u64 % 16, 20 * d as u64, 0, control).map(drop)
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| start(input, run));

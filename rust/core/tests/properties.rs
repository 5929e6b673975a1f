//! The kernels against naive versions, on every level that the CPU has.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use qcrc_core::batch::{self, RowMap};
use qcrc_core::channel::{Channel, Sampler};
use qcrc_core::classical::Crc;
use qcrc_core::decoders::{
    BlockDecoder, Corrections, LightChecks, RatingDecoder, TrellisDecoder, WindowDecoder,
};
use qcrc_core::frames::{Model, Parameters};
use qcrc_core::gf2::{Lists, Matrix};
use qcrc_core::quantum::{Blockwise, Interleaved, Sparse, Stabilizer};
use qcrc_core::simd::{self, Level};
use qcrc_core::simulate::Experiment;
use qcrc_core::{Control, Error};
use std::sync::{Arc, Mutex};

/// Runs `check` at each level. The level is global, so tests take turns.
fn on_every_level(check: impl Fn()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    for level in Level::ALL.into_iter().filter(|level| level.is_available()) {
        simd::set_ceiling(level);
        check();
    }
}

fn apply(map: &dyn RowMap, input: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let rows = input.len() / map.shape().input;
    let (mut output, mut flags) = (vec![9; rows * map.shape().output], vec![9; rows]);
    batch::apply(map, input, &mut output, &mut flags, false, &Control::new(2)).unwrap();
    (output, flags)
}

fn noise(n: usize, rows: usize, seed: u64) -> Vec<u8> {
    let mut errors = vec![0; 2 * n * rows];
    let sampler = Sampler::new(&Channel::new(0.1, 0.3).unwrap(), n, seed).unwrap();
    sampler.fill(0, &mut errors, false, &Control::new(1)).unwrap();
    errors
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn interleaved_syndromes_and_corrections(
        c in 1..5usize,
        extra in 1..9usize,
        k in prop_oneof![1..9usize, 1..70usize, 380..600usize],
        rows in 0..40usize,
        seed: u64,
    ) {
        let (m, code) = (4 * c + extra, Interleaved::new(4 * c + extra, c, k).unwrap());
        let (n, errors) = (m * k, noise(m * k, rows, seed));
        let mut expected = Vec::new();
        for error in errors.chunks(2 * n) {
            let word = |i: usize| error[n + i] ^ error[(i + c * k) % n] ^ error[(i + n - c * k) % n];
            expected.extend((0..n - k).map(|i| word(i) ^ word(n - k + i % k)));
        }
        on_every_level(|| {
            assert_eq!(apply(&code.syndromes(), &errors).0, expected);
            let (corrections, _) = apply(&code.decoder(c).unwrap(), &expected);
            assert_eq!(apply(&code.syndromes(), &corrections).0, expected);
        });
    }

    #[test]
    fn planes_agree_with_the_kernels_of_the_papers_family(
        c in 1..5usize,
        depth in prop_oneof![1..3usize, 1..70usize, 100..600usize],
        blocks in 1..1500usize,
        seed: u64,
    ) {
        let (m, control) = (4 * c + 1, Control::new(1));
        let block = as_dense(Interleaved::new(m, c, 1).unwrap(), m, 1);
        let (code, errors) = (Interleaved::new(m, c, depth).unwrap(), noise(m * depth, blocks / depth, seed));
        let syndromes = Blockwise::new(Arc::new(block.syndromes().unwrap()), depth).unwrap();
        let decoder = WindowDecoder::new(&block, c, None, &control).unwrap();
        let decoder = Blockwise::new(Arc::new(decoder), depth).unwrap();
        let expected = apply(&code.syndromes(), &errors).0;
        let ok = apply(&code.decoder(c).unwrap(), &expected).1;
        on_every_level(|| {
            assert_eq!(apply(&syndromes, &errors).0, expected);
            let (corrections, flags) = apply(&decoder, &expected);
            assert_eq!((&apply(&code.syndromes(), &corrections).0, &flags), (&expected, &ok));
        });
    }

    #[test]
    fn the_fused_simulation_agrees_with_the_general_one(
        c in 1..3usize,
        extra in 1..5usize,
        k in 1..200usize,
        start in 0..70_000u64,
        seed: u64,
    ) {
        let (code, control) = (Interleaved::new(4 * c + extra, c, k).unwrap(), Control::new(2));
        let channel = Channel::new(0.01, 0.5).unwrap();
        let sampler = Sampler::new(&channel, (4 * c + extra) * k, seed).unwrap();
        let (syndromes, decoder, classes) = (code.syndromes(), code.decoder(c).unwrap(), code.classes());
        let shots = start..start + 1500;
        let experiment = Experiment { syndrome: &syndromes, decoder: &decoder, judge: &classes, assumed: &channel, is_lossy: false };
        let expected = experiment.count(&sampler, shots.clone(), &control).map(|counts| counts.failures);
        on_every_level(|| assert_eq!(code.count_failures(c, &sampler, shots.clone(), &control), expected));
    }

    #[test]
    fn checksums_agree_with_a_shift_register(poly: u64, width in 1..=64usize, refin: bool, bytes in 0..700usize, seed: u64) {
        let low = poly >> (64 - width) | 1;
        let g = u128::from(low) | 1 << width;
        let data: Vec<u8> = (0..bytes as u64).map(|i| (seed.wrapping_mul(i | 1 << 40) >> 56) as u8).collect();
        let sent = data.iter().flat_map(|byte| (0..8).map(move |i| byte >> if refin { i } else { 7 - i } & 1));
        let expected = sent.fold(0, |register: u128, bit| {
            let next = register << 1 ^ u128::from(bit) << width;
            next.min(next ^ g)
        });
        let g = &[g as u64, (g >> 64) as u64];
        let parameters = Parameters { g, init: &[0], refin, refout: false, xorout: &[0], little_endian: false };
        let model = Model::new(&parameters).unwrap();
        on_every_level(|| assert_eq!(model.short_checksum(&data, None), Some(expected as u64)));
    }

    #[test]
    fn a_crc_corrects_a_burst(low: u128, r in 2..127usize, k in 1..1500usize, place: usize, seed: u64) {
        let g = (low % (1 << r)) | 1 | (1 << r);
        let code = Crc::new(&[g as u64, (g >> 64) as u64], r + k).unwrap();
        let burst = code.burst_length(&Control::new(1)).unwrap();
        on_every_level(|| {
            let (word, _) = apply(&code.encoder(), &noise(k, 1, seed)[..k]);
            let rest = word.iter().rev().fold(0, |rest, &bit| {
                let next = rest << 1 | u128::from(bit);
                next.min(next ^ g)
            });
            assert_eq!(rest, 0);
            let mut damaged = word.clone();
            for i in 0..burst {
                damaged[place % (r + k - burst + 1) + i] ^= (seed >> i & 1) as u8;
            }
            assert_eq!(apply(&*code.corrector(burst, false, &Control::new(1)).unwrap(), &damaged), (word, vec![1]));
        });
    }
}

#[test]
fn a_poll_stops_endless_work() {
    let sampler = Sampler::new(&Channel::new(0.1, 0.0).unwrap(), 35, 0).unwrap();
    let control = Control::new(2).polling(&|done| done == 0);
    let outcome =
        Interleaved::new(5, 1, 7).unwrap().count_failures(1, &sampler, 0..1 << 60, &control);
    assert_eq!(outcome, Err(Error::Interrupted));
}

/// The same numbers must come out on every CPU, ARM included. The first is in stored results.
#[test]
fn a_seed_gives_the_recorded_counts_on_every_level() {
    let (code, control) = (Interleaved::new(5, 1, 7).unwrap(), Control::new(2));
    let plain = Channel::new(0.03, 0.5).unwrap();
    let hidden = Channel::gilbert_elliott([0.001, 0.5], [0.01, 0.2]).unwrap();
    let count = |decoder: Arc<dyn RatingDecoder>, [syndrome, judge]: [&dyn RowMap; 2], channel| {
        let decoder = &Corrections { decoder, min_confidence: 0.9 };
        let sampler = Sampler::new(channel, 35, 1).unwrap();
        let experiment = Experiment { syndrome, decoder, judge, assumed: channel, is_lossy: false };
        let counts = experiment.count(&sampler, 0..4096, &control).unwrap();
        [counts.failures, counts.discards]
    };
    let dense = as_dense(code, 35, 7);
    on_every_level(|| {
        let sampler = Sampler::new(&plain, 35, 1).unwrap();
        assert_eq!(code.count_failures(1, &sampler, 0..8192, &control), Ok(325));
        let (syndromes, classes) = (code.syndromes(), code.classes());
        let trellis = TrellisDecoder::new(code, &hidden, 1 << 22).unwrap();
        let search = BlockDecoder::new(&dense, None, &plain, 1 << 15, &control).unwrap();
        let counts = [
            count(Arc::new(trellis), [&syndromes, &classes], &hidden),
            count(Arc::new(search), [&syndromes, &classes], &plain),
        ];
        assert_eq!(counts, [[8, 281], [10, 248]]);
    });
}

/// Belief propagation is in 16-bit integers, so its counts must be the same on every CPU too.
#[test]
fn the_lanes_give_the_recorded_counts_on_every_level() {
    let (control, channel) = (Control::new(2), Channel::new(0.07, 0.5).unwrap());
    // The first is a toric code, which is degenerate. The second has checks on 10 qubits.
    let codes =
        [bicycle(25, [&[0, 1], &[0, 7]]), bicycle(63, [&[0, 1, 14, 16, 22], &[0, 3, 13, 20, 42]])];
    let count = |(n, code): &(usize, Arc<Sparse>)| {
        let decoder = LightChecks::of_sparse(code).decoder(1, None, &channel, 1 << 20, &control);
        let decoder = &Corrections { decoder: decoder.unwrap(), min_confidence: 0.6 };
        let (syndrome, judge) = (&code.syndromes(false).unwrap(), &code.classes());
        let experiment =
            Experiment { syndrome, decoder, judge, assumed: &channel, is_lossy: false };
        let counts = experiment.count(&Sampler::new(&channel, *n, 1).unwrap(), 0..500, &control);
        counts.map(|own| [own.failures, own.discards]).unwrap()
    };
    on_every_level(|| assert_eq!(codes.each_ref().map(count), [[7, 23], [0, 17]]));
}

/// The length and the code with X checks `[A B]` and Z checks `[Bᵀ Aᵀ]`, for two circulants with these powers.
fn bicycle(size: usize, [a, b]: [&[usize]; 2]) -> (usize, Arc<Sparse>) {
    let (mut items, mut starts) = (Vec::new(), vec![0]);
    for (part, [left, right], sign) in [(0, [a, b], 1), (2, [b, a], size - 1)] {
        for row in 0..size {
            for (block, powers) in [(part, left), (part + 1, right)] {
                let bit = |power: &usize| (block * size + (row + sign * power) % size) as u32;
                items.extend(powers.iter().map(bit));
            }
            starts.push(items.len() as u32);
        }
    }
    let generators = Lists::new(&items, &starts).unwrap();
    (2 * size, Arc::new(Sparse::new(generators, 2 * size, &Control::new(1)).unwrap()))
}

/// A code's matrices, from the syndromes and classes of the errors on one qubit.
fn as_dense(code: Interleaved, n: usize, k: usize) -> Stabilizer {
    let singles: Vec<u8> = (0..4 * n * n).map(|i| u8::from(i % (2 * n + 1) == 0)).collect();
    let (stride, mut rows) = ((2 * n).div_ceil(8), Vec::new());
    for (map, count) in [(code.syndromes(), n - k), (code.classes(), 2 * k)] {
        let flips = apply(&map, &singles).0;
        for row in 0..count {
            let values: Vec<u8> =
                (0..2 * n).map(|bit| flips[(bit + n) % (2 * n) * count + row]).collect();
            let start = rows.len();
            rows.resize(start + stride, 0);
            batch::pack_row(&values, &mut rows[start..]);
        }
    }
    Stabilizer::new(Matrix::from_packed(&rows, 2 * n).unwrap(), n - k, &Control::new(1)).unwrap()
}

//! The kernels against naive versions, on every level that the CPU has.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use qcrc_core::batch::{self, RowMap};
use qcrc_core::channel::{Channel, Sampler};
use qcrc_core::classical::Crc;
use qcrc_core::quantum::Interleaved;
use qcrc_core::simd::{self, Level};
use qcrc_core::simulate::Experiment;
use qcrc_core::{Control, Error};
use std::sync::Mutex;

/// Runs `check` at each level. The level is global, so tests take turns.
fn on_every_level(check: impl Fn()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    for level in Level::ALL {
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
        k in prop_oneof![1..70usize, 380..600usize],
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
        let experiment = Experiment { syndrome: &syndromes, decoder: &decoder, judge: &classes, assumed: &channel };
        let expected = experiment.count(&sampler, shots.clone(), &control).map(|counts| counts.failures);
        on_every_level(|| assert_eq!(code.count_failures(c, &sampler, shots.clone(), &control), expected));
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

//! Counts the shots that a decoder fails to correct, for any code.

use crate::batch::RowMap;
use crate::channel::Sampler;
use crate::error::ensure;
use crate::{Control, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// One past the last shot that a seed has.
pub const MAX_SHOTS: u64 = 1 << 62;

/// Counts the failures among `shots`.
///
/// `syndrome` maps a Pauli row to its syndrome and `decoder` maps that back. `judge` maps a Pauli
/// row of zero syndrome to its logical class, which is zero for a stabilizer.
pub fn count_failures(
    syndrome: &dyn RowMap,
    decoder: &dyn RowMap,
    judge: &dyn RowMap,
    sampler: &Sampler,
    shots: Range<u64>,
    control: &Control,
) -> Result<u64> {
    let (n, shape) = (sampler.n(), decoder.shape());
    ensure!(
        [syndrome.shape().input, shape.output, judge.shape().input] == [2 * n; 3]
            && syndrome.shape().output == shape.input,
        "the sampler, the code and the decoder differ in size"
    );
    ensure!(shots.end <= MAX_SHOTS, "a seed has at most 2^62 shots");
    let ((checks, pauli), class) = (shape.strides(), judge.shape().strides().1);
    let lanes = shape.chunk;
    let counter = || {
        let mut workers = [syndrome.worker(), decoder.worker(), judge.worker()];
        let mut buffers = [checks, pauli, class, 1].map(|stride| vec![0; lanes * stride]);
        move |errors: &[u8]| {
            let rows = errors.len() / pauli;
            let [syndromes, residuals, classes, flags] = &mut buffers;
            let (syndromes, residuals) =
                (&mut syndromes[..rows * checks], &mut residuals[..rows * pauli]);
            let (classes, flags) = (&mut classes[..rows * class], &mut flags[..rows]);
            workers[0](errors, syndromes, flags);
            workers[1](syndromes, residuals, flags);
            residuals.iter_mut().zip(errors).for_each(|(residual, error)| *residual ^= error);
            workers[2](residuals, classes, flags);
            classes.chunks_exact(class).filter(|row| row.iter().any(|&byte| byte != 0)).count()
                as u64
        }
    };
    // Shots without a hit are all alike, so one is decoded for all. It can fail when p is large.
    let empty_fails = counter()(&vec![0; pauli]);
    let failures = AtomicU64::new(0);
    control.for_each(
        sampler.pieces(shots, 256 * lanes),
        || (counter(), vec![0; lanes * pauli]),
        |(count, errors), piece| {
            let mut empty = piece.end - piece.start;
            let mut stream = sampler.stream(piece);
            loop {
                let rows = stream.take(lanes, |hit| hit.apply(&mut errors[hit.lane * pauli..], n));
                if rows == 0 {
                    failures.fetch_add(empty * empty_fails, Relaxed);
                    return control.advance(empty);
                }
                failures.fetch_add(count(&errors[..rows * pauli]), Relaxed);
                errors[..rows * pauli].fill(0);
                empty -= rows as u64;
                control.advance(rows as u64)?;
            }
        },
    )?;
    Ok(failures.into_inner())
}

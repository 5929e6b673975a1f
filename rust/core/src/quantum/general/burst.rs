//! The burst length of a stabilizer code, and the evidence that it is no longer.

use super::Stabilizer;
use crate::bits::{self, with_width};
use crate::error::ensure;
use crate::gf2::{Echelon, Matrix};
use crate::{Control, Result, memory, simd};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A long code's first windows are tested in about so many groups, and singly only where a group collides.
/// Fewer groups are wider, so more of them collide.
const GROUPS: usize = 512;

/// Finds a second window that, with a given first one, holds a logical operator.
///
/// It keeps an echelon basis of the signatures seen so far, in which a newer vector always takes
/// the pivot from an older one. The vectors from any time on then span the signatures from that
/// time on, so one pass tests every position of the second window. Syndrome bits come first: a
/// vector whose pivot lies past them is a logical operator, and a stabilizer reduces to zero.
pub(in crate::quantum) struct WindowTest {
    n: usize,
    r: usize,
    basis: Vec<u64>,
    /// For each pivot, the time of the oldest signature in its vector; 0 where there is none.
    times: Vec<usize>,
    vector: Vec<u64>,
}

impl WindowTest {
    pub(in crate::quantum) fn new(n: usize, r: usize) -> Result<Self> {
        let (size, words) = (2 * n - r, (2 * n - r).div_ceil(64));
        let basis = memory::filled(0, size * words)?;
        Ok(Self { n, r, basis, times: vec![0; size], vector: vec![0; words] })
    }

    /// Inserts a signature, and returns the time of a logical operator that this uncovers, or 0.
    #[inline(always)]
    fn insert<const W: usize>(&mut self, signature: &[u64], mut time: usize) -> usize {
        let words = bits::width::<W>(self.vector.len());
        let mut short = [0; W];
        let vector = if W == 0 { &mut self.vector[..] } else { &mut short[..] };
        vector.copy_from_slice(signature);
        while let Some(pivot) = bits::lowest(vector) {
            if pivot >= self.r {
                return time;
            }
            let (basis, held) = (&mut self.basis[pivot * words..][..words], self.times[pivot]);
            self.times[pivot] = held.max(time);
            if held == 0 {
                basis.copy_from_slice(vector);
                break;
            }
            let newer = if time > held { !0 } else { 0 };
            for i in 0..words {
                vector[i] ^= basis[i];
                basis[i] ^= vector[i] & newer;
            }
            time = time.min(held);
        }
        0
    }

    /// The start of a second window of `length` qubits that collides with the union of those at `firsts`.
    #[inline(always)]
    pub(in crate::quantum) fn partner(
        &mut self,
        signatures: &Matrix,
        firsts: Range<usize>,
        length: usize,
    ) -> Option<usize> {
        let (n, first, union) = (self.n, firsts.start, length + firsts.len() - 1);
        self.times.fill(0);
        // Of any two windows, one starts at most half way round from the other.
        with_width!(signatures.stride(), W => for offset in 0..(n / 2).max(length) + union {
            let qubit = if first + offset < n { first + offset } else { (first + offset) % n };
            let time = if offset < union { usize::MAX } else { offset };
            for row in [qubit, n + qubit] {
                let oldest = self.insert::<W>(signatures.row(row), time);
                if oldest != 0 && oldest.saturating_add(length) > offset {
                    return Some((first + (offset + 1).saturating_sub(length)) % n);
                }
            }
        });
        None
    }

    /// The largest length in `known..=most` at which no window collides with the one at `first`,
    /// given that none does at `known`.
    pub(in crate::quantum) fn longest(
        &mut self,
        signatures: &Matrix,
        first: usize,
        mut known: usize,
        mut most: usize,
        control: &Control,
    ) -> Result<usize> {
        let mut length = most;
        while known < most {
            if simd::tuned!(self.partner(signatures, first..first + 1, length)).is_some() {
                most = length - 1;
            } else {
                known = length;
            }
            length = (known + most).div_ceil(2);
            if self.n > 256 {
                control.check()?;
            }
        }
        Ok(known)
    }
}

impl Stabilizer {
    fn first_windows(&self) -> Range<usize> {
        0..if self.period == 1 { 1 } else { self.n }
    }

    /// The largest `b` for which no two cyclic windows of `b` qubits hold a logical operator.
    pub fn burst_length(&self, control: &Control) -> Result<usize> {
        // The quantum Reiger bound, which holds for degenerate codes too.
        let best = AtomicUsize::new(self.r / 4);
        let (all, width) = (self.first_windows(), self.n.div_ceil(GROUPS));
        control.for_each(
            all.clone().step_by(width).map(|start| start..all.end.min(start + width)),
            || WindowTest::new(self.n, self.r),
            |test, firsts| {
                let (signatures, length) = (&self.signatures, best.load(Relaxed));
                if firsts.len() == 1
                    || simd::tuned!(test.partner(signatures, firsts.clone(), length)).is_some()
                {
                    for first in firsts {
                        let own =
                            test.longest(signatures, first, 0, best.load(Relaxed), control)?;
                        best.fetch_min(own, Relaxed);
                    }
                }
                Ok(())
            },
        )?;
        Ok(best.into_inner())
    }

    /// Two Pauli rows, each a burst of at most `length` qubits, whose product is a logical operator.
    pub fn collision(&self, length: usize, control: &Control) -> Result<Option<[Vec<u64>; 2]>> {
        let (n, size) = (self.n, self.signatures.columns());
        ensure!((1..=n).contains(&length), "the length must lie in 1..={n}");
        let mut test = WindowTest::new(n, self.r)?;
        for first in self.first_windows() {
            control.check()?;
            let Some(second) =
                simd::tuned!(test.partner(&self.signatures, first..first + 1, length))
            else {
                continue;
            };
            // Eliminate again, now recording which bits of which burst make up each vector.
            let mut echelon = Echelon::new(self.r, size - self.r + 4 * n, self.r)?;
            for (burst, start) in [first, second].into_iter().enumerate() {
                for bit in (start..start + length).flat_map(|qubit| [qubit % n, n + qubit % n]) {
                    control.check()?;
                    let mut row = self.tagged(&echelon, bit, size, size + 2 * n * burst + bit);
                    if !echelon.insert(&mut row)
                        && bits::lowest(&row).is_some_and(|lowest| lowest < size)
                    {
                        return Ok(Some([0, 1].map(|burst| {
                            let mut pauli = vec![0; (2 * n).div_ceil(64)];
                            bits::xor_range(&mut pauli, 0, &row, size + 2 * n * burst, 2 * n);
                            pauli
                        })));
                    }
                }
            }
        }
        Ok(None)
    }
}

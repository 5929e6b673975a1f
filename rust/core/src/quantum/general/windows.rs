//! The burst decoder of a code that is not interleaved.
//!
//! A window explains a syndrome when the syndrome lies in the span of the window's own `2b`. One
//! linear map gives a 16-bit check of that for all `n` windows at once, and only a window whose
//! check is zero is solved. A quantum CRC code is decoded by error trapping: window `i` explains `s`
//! just when window 0 explains `X^-i s mod g`, so it keeps one solver. Other codes keep one for each
//! window.

use super::Stabilizer;
use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, with_width};
use crate::error::ensure;
use crate::gf2::{Clmul, ClmulKernel, Echelon, LinearMap, Matrix, Modulus, with_clmul};
use crate::{Control, Result};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The most memory that the solvers of one code may take.
const MAX_SOLVER_BYTES: usize = 1 << 30;

pub struct WindowDecoder {
    n: usize,
    r: usize,
    burst: usize,
    checks: LinearMap,
    /// A window's syndromes, each tagged with its X bits and then its Z bits.
    solvers: Vec<Echelon>,
    /// For a quantum CRC code: `g`, and `X^i mod g` for each `i < n`.
    trapping: Option<(Modulus, Matrix)>,
    pure_errors: LinearMap,
}

/// A decoding thread's memory.
struct Memory {
    checks: Vec<u64>,
    row: Vec<u64>,
    spare: Vec<u64>,
    error: Vec<u64>,
}

impl WindowDecoder {
    /// The decoder for bursts of at most `burst` qubits. `g` says that the code is a quantum CRC code.
    pub fn new(
        code: &Stabilizer,
        burst: usize,
        g: Option<&[u64]>,
        control: &Control,
    ) -> Result<Self> {
        let (n, r) = (code.n, code.r);
        ensure!(burst <= r / 4, "no code with {r} generators corrects bursts of {burst}");
        let trapping = match g {
            Some(g) => Some((
                Modulus::new(g)?,
                Matrix::build(n, r, |i, row| {
                    bits::xor_range(row, 0, code.signatures.row(n + i), 0, r)
                })?,
            )),
            None => None,
        };
        ensure!(trapping.as_ref().is_none_or(|(g, _)| g.degree() == r), "g must have degree {r}");
        let windows = if trapping.is_some() { 1 } else { n };
        let bytes = windows * 2 * burst * (r + 2 * burst).div_ceil(64) * 8;
        ensure!(
            bytes <= MAX_SOLVER_BYTES,
            "a burst decoder for this code needs {} MiB, and the limit is {} MiB",
            bytes >> 20,
            MAX_SOLVER_BYTES >> 20
        );
        let solvers = control.map(windows, |start| {
            let mut solver = Echelon::new(r, 2 * burst, 2 * burst)?;
            for tag in 0..2 * burst {
                let mut row =
                    code.tagged(&solver, tag / burst * n + (start + tag % burst) % n, r, r + tag);
                solver.insert(&mut row);
                control.check()?;
            }
            Ok(solver)
        })?;

        // A window's check is a random linear function of what its solver leaves of a syndrome.
        let mut random = SplitMix64::seed_from_u64(0);
        let keys: Vec<u16> = (0..r).map(|_| random.next_u64() as u16).collect();
        let hash = |keys: &[u16], row: &[u64]| {
            bits::ones(row).take_while(|&bit| bit < r).fold(0, |sum, bit| sum ^ keys[bit])
        };
        crate::memory::ensure_room(windows * size_of_val(&keys[..]))?;
        let by_window = control.map(windows, |window| {
            let mut check = keys.clone();
            solvers[window].rows().for_each(|(pivot, row)| check[pivot] ^= hash(&keys, row));
            Ok(check)
        })?;
        let by_power: Option<Vec<u16>> = trapping
            .as_ref()
            .map(|(_, powers)| (0..n).map(|i| hash(&by_window[0], powers.row(i))).collect());
        let checks = Matrix::build(r, 16 * n.next_multiple_of(64), |bit, row| {
            for (window, check) in
                bytemuck::cast_slice_mut::<u64, u16>(row)[..n].iter_mut().enumerate()
            {
                *check = by_power.as_ref().map_or_else(
                    || by_window[window][bit],
                    |powers| powers[(n + bit - window) % n],
                );
            }
        })?;
        Ok(Self {
            n,
            r,
            burst,
            checks: LinearMap::new(&checks)?,
            solvers,
            trapping,
            pure_errors: code.pure_errors(control)?,
        })
    }

    fn memory(&self) -> Memory {
        Memory {
            checks: vec![0; self.checks.words()],
            row: vec![0; self.solvers[0].stride()],
            spare: Vec::new(),
            error: vec![0; self.pure_errors.words()],
        }
    }

    /// Leaves an operator with the packed syndrome in `memory.error`. Returns whether it is a burst.
    #[inline(always)]
    fn decode<C: Clmul, const W: usize>(&self, syndrome: &[u8], memory: &mut Memory) -> bool {
        for first in (0..self.n).step_by(64) {
            let checks = if self.n <= 64 {
                self.checks.apply_fixed(syndrome)
            } else {
                if first == 0 {
                    self.checks.apply(syndrome, &mut memory.checks);
                }
                memory.checks.as_chunks::<16>().0[first / 64]
            };
            let checks: [u16; 64] = bytemuck::cast(checks);
            let mut zeros = (0..64).fold(0, |zeros, i| zeros | u64::from(checks[i] == 0) << i);
            zeros &= bits::low_mask(self.n - first);
            while zeros != 0 {
                if self.solve::<C, W>(syndrome, first + zeros.trailing_zeros() as usize, memory) {
                    return true;
                }
                zeros &= zeros - 1;
            }
        }
        self.pure_errors.apply(syndrome, &mut memory.error);
        false
    }

    /// Solves for a burst in the window at `start`.
    #[inline(always)]
    fn solve<C: Clmul, const W: usize>(
        &self,
        syndrome: &[u8],
        start: usize,
        memory: &mut Memory,
    ) -> bool {
        let (n, r, b) = (self.n, self.r, self.burst);
        let mut short = [0; W];
        let row = if W == 0 { &mut memory.row[..] } else { &mut short[..] };
        bits::read_row(row, syndrome, r);
        if let Some((g, powers)) = &self.trapping {
            let inverse = powers.row(if start == 0 { 0 } else { n - start });
            g.scale::<C>(
                &mut row[..if W == 1 { 1 } else { g.words() }],
                inverse,
                &mut memory.spare,
            );
        }
        if !self.solvers[start.min(self.solvers.len() - 1)].reduce(row) {
            return false;
        }
        if W == 1 && n <= 64 {
            let place = |half: u64| u128::from(bits::rotate(half & bits::low_mask(b), start, n));
            let tag = bits::word_at(row, r);
            let error = place(tag) | place(tag >> b) << n;
            memory
                .error
                .iter_mut()
                .zip([error as u64, (error >> 64) as u64])
                .for_each(|(slot, word)| *slot = word);
        } else {
            memory.error.fill(0);
            let before = b.min(n - start);
            for half in 0..2 {
                bits::xor_range(&mut memory.error, half * n + start, row, r + half * b, before);
                bits::xor_range(
                    &mut memory.error,
                    half * n,
                    row,
                    r + half * b + before,
                    b - before,
                );
            }
        }
        true
    }
}

struct Call<'a> {
    decoder: &'a WindowDecoder,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
    memory: &'a mut Memory,
}

impl ClmulKernel for Call<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        let Self { decoder, input, output, flags, memory } = self;
        let rows = decoder.shape().rows(input, output, flags);
        with_width!(memory.row.len(), W => for (syndrome, output, flag) in rows {
            *flag = u8::from(decoder.decode::<C, W>(syndrome, memory));
            bits::write_row(output, &memory.error);
        });
    }
}

impl RowMap for WindowDecoder {
    fn shape(&self) -> Shape {
        Shape::new(self.r, 2 * self.n, self.checks.cost())
    }

    fn worker<'a>(&'a self, _: &'a Control) -> Result<Worker<'a>> {
        let mut memory = self.memory();
        Ok(Box::new(move |input, output, flags| {
            with_clmul(Call { decoder: self, input, output, flags, memory: &mut memory });
            Ok(())
        }))
    }
}

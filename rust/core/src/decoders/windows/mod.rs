//! The burst decoder of a code that is not interleaved.
//!
//! A window explains a syndrome when the syndrome lies in the span of the window's own `2b`. One
//! linear map gives a 16-bit check of that for all `n` windows at once, and only a window whose
//! check is zero is solved. A quantum CRC code is decoded by error trapping: window `i` explains `s`
//! just when window 0 explains `X^-i s mod g`, so it keeps one solver. Other codes keep one for each
//! window. That serves a few rows. Many go through planes, in `sliding.rs`, for the same corrections.

mod sliding;

use crate::batch::{RowMap, Shape, Worker};
use crate::bits::{self, pack::pack_byte, with_width};
use crate::decoders::draws::Draws;
use crate::error::ensure;
use crate::gf2::{Clmul, ClmulKernel, Echelon, LinearMap, Matrix, Modulus, with_clmul};
use crate::planes::{self, Layout, Plane, PlaneMap, PlaneWorker, built_once};
use crate::quantum::Stabilizer;
use crate::{Control, Result, memory, simd};
use sliding::Sliding;
use std::sync::OnceLock;

/// The most memory that the solvers of one code may take.
const MAX_SOLVER_BYTES: usize = 1 << 30;
/// The most qubits of a code that is decoded on planes. Listing the steps takes a time that grows as `n³`.
const MAX_SLIDING_QUBITS: usize = 1024;

pub struct WindowDecoder {
    n: usize,
    r: usize,
    burst: usize,
    checks: LinearMap,
    solvers: Solvers,
    pure_errors: LinearMap,
    /// The syndrome of X and then of Z on each qubit. It is empty unless the code is decoded on planes.
    letters: Matrix,
    sliding: OnceLock<Sliding>,
}

/// A solver holds a window's syndromes, each tagged with its X bits and then its Z bits.
enum Solvers {
    EachWindow(Vec<Echelon>),
    /// For a quantum CRC code: the solver of window 0, `g`, and `X^i mod g` for each `i < n`.
    Trapping {
        first: Echelon,
        g: Box<Modulus>,
        powers: Matrix,
    },
}

/// The bit of a Pauli row that a tag of the window at `start` stands for.
fn letter(n: usize, start: usize, burst: usize, tag: usize) -> usize {
    tag / burst * n + (start + tag % burst) % n
}

/// The solver of the window of `burst` qubits at `start`.
fn solver(code: &Stabilizer, start: usize, burst: usize, control: &Control) -> Result<Echelon> {
    let (n, r) = (code.n, code.r);
    let mut solver = Echelon::new(r, 2 * burst, 2 * burst)?;
    for tag in 0..2 * burst {
        let bit = letter(n, start, burst, tag);
        solver.insert(&mut code.tagged(&solver, bit, r, r + tag));
        control.check()?;
    }
    Ok(solver)
}

/// The linear function that gives each bit of a syndrome its key.
fn hash(keys: &[u16], row: &[u64]) -> u16 {
    bits::ones(row).take_while(|&bit| bit < keys.len()).fold(0, |sum, bit| sum ^ keys[bit])
}

impl Solvers {
    fn each_window(code: &Stabilizer, burst: usize, control: &Control) -> Result<Self> {
        let bytes = code.n * 2 * burst * (code.r + 2 * burst).div_ceil(64) * 8;
        ensure!(
            bytes <= MAX_SOLVER_BYTES,
            "a burst decoder for this code needs {} MiB, and the limit is {} MiB",
            bytes >> 20,
            MAX_SOLVER_BYTES >> 20
        );
        control.map(code.n, |start| solver(code, start, burst, control)).map(Self::EachWindow)
    }

    fn trapping(code: &Stabilizer, burst: usize, g: &[u64], control: &Control) -> Result<Self> {
        let (n, r, g) = (code.n, code.r, Box::new(Modulus::new(g)?));
        ensure!(g.degree() == r, "g must have degree {r}");
        let powers = Matrix::build(n, r, |i, row| {
            bits::xor_range(row, 0, code.signatures.row(n + i), 0, r)
        })?;
        Ok(Self::Trapping { first: solver(code, 0, burst, control)?, g, powers })
    }

    /// The map from a syndrome to the check of every window: a random linear function of what the
    /// window's solver leaves of that syndrome.
    fn checks(&self, n: usize, r: usize, control: &Control) -> Result<LinearMap> {
        let mut random = Draws::new(0);
        let keys: Vec<u16> = (0..r).map(|_| random.word() as u16).collect();
        let keys_after = |solver: &Echelon| {
            let mut own = keys.clone();
            solver.rows().for_each(|(pivot, row)| own[pivot] ^= hash(&keys, row));
            own
        };
        let table = |check: &dyn Fn(usize, usize) -> u16| {
            LinearMap::new(&Matrix::build(r, 16 * n.next_multiple_of(64), |bit, row| {
                let checks = &mut bytemuck::cast_slice_mut::<u64, u16>(row)[..n];
                (0..n).for_each(|window| checks[window] = check(window, bit));
            })?)
        };
        match self {
            Self::EachWindow(solvers) => {
                memory::ensure_room(n * size_of_val(&keys[..]))?;
                let by_window = control.map(n, |window| Ok(keys_after(&solvers[window])))?;
                table(&|window, bit| by_window[window][bit])
            }
            Self::Trapping { first, powers, .. } => {
                let keys = keys_after(first);
                let by_power: Vec<u16> = (0..n).map(|i| hash(&keys, powers.row(i))).collect();
                table(&|window, bit| by_power[(n + bit - window) % n])
            }
        }
    }
}

/// A decoding thread's memory.
struct WindowScratch {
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
        let solvers = match g {
            Some(g) => Solvers::trapping(code, burst, g, control)?,
            None => Solvers::each_window(code, burst, control)?,
        };
        let (checks, pure_errors) = (solvers.checks(n, r, control)?, code.pure_errors(control)?);
        let letters = match n {
            ..=MAX_SLIDING_QUBITS => code.signatures.slice(0, r)?,
            _ => Matrix::zeros(0, r)?,
        };
        Ok(Self { n, r, burst, checks, solvers, pure_errors, letters, sliding: OnceLock::new() })
    }

    fn layout(&self) -> Option<Layout> {
        (self.letters.rows() > 0).then_some(Layout { input: self.r, output: 2 * self.n, depth: 1 })
    }

    /// The letters that the solver of a window uses. In a degenerate code it leaves some out.
    fn letters_of(&self, start: usize) -> Vec<usize> {
        let solver = match &self.solvers {
            Solvers::EachWindow(solvers) => &solvers[start],
            Solvers::Trapping { first, .. } => first,
        };
        let mut any = vec![0; solver.stride()];
        solver
            .rows()
            .for_each(|(_, row)| any.iter_mut().zip(row).for_each(|(any, word)| *any |= word));
        let used = (0..2 * self.burst).filter(|tag| bits::get(&any, self.r + tag));
        used.map(|tag| letter(self.n, start, self.burst, tag)).collect()
    }

    fn scratch(&self) -> WindowScratch {
        WindowScratch {
            checks: vec![0; self.checks.words()],
            row: vec![0; (self.r + 2 * self.burst).div_ceil(64)],
            spare: Vec::new(),
            error: vec![0; self.pure_errors.words()],
        }
    }

    /// Leaves an operator with the packed syndrome in `scratch.error`. Returns whether it is a burst.
    #[inline(always)]
    fn decode<C: Clmul, const W: usize>(
        &self,
        syndrome: &[u8],
        scratch: &mut WindowScratch,
    ) -> bool {
        for first in (0..self.n).step_by(64) {
            let checks = if self.n <= 64 {
                self.checks.apply_fixed(syndrome)
            } else {
                if first == 0 {
                    self.checks.apply(syndrome, &mut scratch.checks);
                }
                scratch.checks.as_chunks::<16>().0[first / 64]
            };
            let checks: [u16; 64] = bytemuck::cast(checks);
            // A plane is aligned, so the store of the flags never straddles two pages.
            let mut is_zero = Plane([0; 8]);
            let flags = bytemuck::bytes_of_mut(&mut is_zero);
            (0..64).for_each(|i| flags[i] = u8::from(checks[i] == 0));
            // Left to itself, the compiler would widen each flag to a word, or pack them by slow vector products.
            let mut zeros = 0;
            for (i, flags) in std::hint::black_box(&is_zero).0.iter().enumerate() {
                simd::no_gathers();
                zeros |= u64::from(pack_byte(*flags)) << (8 * i);
            }
            zeros &= bits::low_mask(self.n - first);
            while zeros != 0 {
                if self.solve::<C, W>(syndrome, first + zeros.trailing_zeros() as usize, scratch) {
                    return true;
                }
                zeros &= zeros - 1;
            }
        }
        self.pure_errors.apply(syndrome, &mut scratch.error);
        false
    }

    /// Solves for a burst in the window at `start`.
    #[inline(always)]
    fn solve<C: Clmul, const W: usize>(
        &self,
        syndrome: &[u8],
        start: usize,
        scratch: &mut WindowScratch,
    ) -> bool {
        let (n, r, b) = (self.n, self.r, self.burst);
        let mut short = [0; W];
        let row = if W == 0 { &mut scratch.row[..] } else { &mut short[..] };
        bits::read_row(row, syndrome, r);
        let solver = match &self.solvers {
            Solvers::EachWindow(solvers) => &solvers[start],
            Solvers::Trapping { first, g, powers } => {
                let inverse = powers.row(if start == 0 { 0 } else { n - start });
                let words = if W == 1 { 1 } else { g.words() };
                g.scale::<C>(&mut row[..words], inverse, &mut scratch.spare);
                first
            }
        };
        if !solver.reduce(row) {
            return false;
        }
        if W == 1 && n <= 64 {
            let place = |half: u64| u128::from(bits::rotate(half & bits::low_mask(b), start, n));
            let tag = bits::word_at(row, r);
            let error = place(tag) | place(tag >> b) << n;
            let words = [error as u64, (error >> 64) as u64];
            scratch.error.iter_mut().zip(words).for_each(|(slot, word)| *slot = word);
        } else {
            scratch.error.fill(0);
            let before = b.min(n - start);
            for (first, tags) in [(0, r), (n, r + b)] {
                bits::xor_range(&mut scratch.error, first + start, row, tags, before);
                bits::xor_range(&mut scratch.error, first, row, tags + before, b - before);
            }
        }
        true
    }
}

struct Call<'a> {
    decoder: &'a WindowDecoder,
    shape: Shape,
    input: &'a [u8],
    output: &'a mut [u8],
    flags: &'a mut [u8],
    scratch: &'a mut WindowScratch,
}

impl ClmulKernel for Call<'_> {
    type Output = ();
    #[inline(always)]
    fn run<C: Clmul>(self) {
        let Self { decoder, shape, input, output, flags, scratch } = self;
        let rows = shape.rows(input, output, flags);
        with_width!(scratch.row.len(), W => for (syndrome, output, flag) in rows {
            *flag = u8::from(decoder.decode::<C, W>(syndrome, scratch));
            bits::write_row(output, &scratch.error);
        });
    }
}

impl PlaneMap for WindowDecoder {
    fn plane_worker<'a>(&'a self, control: &Control) -> Result<PlaneWorker<'a>> {
        let windows = (0..self.n).map(|start| self.letters_of(start));
        let sliding = built_once(&self.sliding, || Sliding::new(&self.letters, windows, control))?;
        let PlaneWorker { spares, run: mut fall_back } = self.pure_errors.plane_worker(control)?;
        let mut bursts = Plane::zeros(2 * self.n)?;
        let run = Box::new(move |syndromes: &mut [Plane], corrections: &mut [Plane]| {
            // A linear map leaves its input as it is.
            fall_back(syndromes, corrections);
            sliding.decode(syndromes, &mut bursts, corrections)
        });
        Ok(PlaneWorker { spares, run })
    }
}

impl RowMap for WindowDecoder {
    fn shape(&self) -> Shape {
        let by_rows = || Shape::new(self.r, 2 * self.n, self.checks.cost());
        self.layout().map_or_else(by_rows, Layout::shape)
    }

    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a>> {
        let (shape, mut scratch) = (self.shape(), self.scratch());
        let by_rows: Worker = Box::new(move |input, output, flags| {
            with_clmul(Call { decoder: self, shape, input, output, flags, scratch: &mut scratch });
            Ok(())
        });
        Ok(planes::worker(self, 1, by_rows, control))
    }

    fn planes(&self) -> Option<&dyn PlaneMap> {
        self.layout().map(|_| self as _)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch;
    use crate::decoders::examples::*;

    #[test]
    fn the_five_qubit_code_corrects_each_single_hit() {
        let code = five_qubit_code();
        let decoder = WindowDecoder::new(&code, 1, None, &Control::new(1)).unwrap();
        for error in
            (0..5).flat_map(|qubit| [0, 1, 1 << 5, 1 | 1 << 5].map(|letter| letter << qubit))
        {
            let syndrome = mapped(&code.syndromes().unwrap(), error).0;
            assert_eq!(mapped(&decoder, syndrome), (error, 1));
        }
    }

    #[test]
    fn planes_give_each_syndrome_the_correction_that_it_gets_alone() {
        // Any two Z are the same error here, so a window of two qubits has dependent letters.
        let (code, control) = (repetition_code(10), Control::new(1));
        let syndromes = Vec::from_iter((0..512u16).flat_map(u16::to_le_bytes));
        for burst in 0..=2 {
            let decoder = WindowDecoder::new(&code, burst, None, &control).unwrap();
            let (mut corrections, mut flags) = (vec![0; 3 * 512], vec![0; 512]);
            batch::apply(&decoder, &syndromes, &mut corrections, &mut flags, true, &control)
                .unwrap();
            assert!(decoder.sliding.get().is_some());
            for (syndrome, (correction, flag)) in (0..).zip(corrections.chunks(3).zip(flags)) {
                assert_eq!((bits::read_word(correction), flag), mapped(&decoder, syndrome));
            }
        }
    }

    #[test]
    fn what_no_window_explains_is_flagged_and_still_gets_its_syndrome() {
        let code = repetition_code(6);
        let decoder = WindowDecoder::new(&code, 1, None, &Control::new(1)).unwrap();
        // X on qubit 1 flips the checks 0 and 1. No one qubit flips the checks 0 and 2.
        assert_eq!(mapped(&decoder, 0b00011), (0b10, 1));
        let (correction, flag) = mapped(&decoder, 0b00101);
        assert_eq!((mapped(&code.syndromes().unwrap(), correction).0, flag), (0b00101, 0));
        assert!(WindowDecoder::new(&code, 2, None, &Control::new(1)).is_err());
    }
}

//! Applies a map on packed rows to a whole batch, on threads.

use crate::bits::pack::{pack, unpack};
use crate::error::ensure;
use crate::simd::padding;
use crate::simd::transpose::Plane;
use crate::{Control, Error, Result, memory, simd};

/// The sizes of a [`RowMap`].
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// Bits in an input row.
    pub input: usize,
    /// Bits in an output row.
    pub output: usize,
    /// Rows in one call of a worker: few enough to stay in cache and to return within milliseconds.
    pub chunk: usize,
}

impl Shape {
    /// The shape of a map that spends about `cost` word operations on a row.
    pub(crate) fn new(input: usize, output: usize, cost: usize) -> Self {
        Self { input, output, chunk: ((1 << 17) / cost.max(1)).clamp(1, 1024) }
    }

    /// Bytes in a packed input row and in a packed output row.
    pub fn strides(&self) -> (usize, usize) {
        (self.input.div_ceil(8), self.output.div_ceil(8))
    }

    /// The fewest chunks that are worth a thread.
    fn least_task(&self) -> usize {
        let (from, to) = self.strides();
        if self.is_cheap() { ((1 << 18) / (self.chunk * (from + to))).clamp(1, 16) } else { 1 }
    }

    /// Whether a row takes about a microsecond or less for each of its kilobytes.
    pub fn is_cheap(&self) -> bool {
        self.chunk >= 512
    }

    /// Whether so few rows run on one thread, however many there may be.
    pub fn is_one_task(&self, rows: usize) -> bool {
        rows <= self.chunk || rows <= self.chunk * self.least_task()
    }

    /// Splits a worker's arguments into rows. An input slice runs on to the end of the chunk, so
    /// that whole words can be read from it.
    #[inline(always)]
    pub(crate) fn rows<'a, Flag>(
        &self,
        input: &'a [u8],
        output: &'a mut [u8],
        flags: &'a mut [Flag],
    ) -> impl Iterator<Item = (&'a [u8], &'a mut [u8], &'a mut Flag)> + use<'a, Flag> {
        let (from, to) = self.strides();
        let rows = output.chunks_exact_mut(to).zip(flags).enumerate();
        rows.map(move |(row, (output, flag))| (&input[row * from..], output, flag))
    }
}

/// Takes packed input rows, and fills as many output rows and flags. It ignores the padding bits
/// of its input and clears those of its output.
pub type Worker<'a, Flag = u8> = Box<dyn FnMut(&[u8], &mut [u8], &mut [Flag]) -> Result<()> + 'a>;

/// A function from one row of bits to another and a flag: a syndrome, a decoder, an encoder.
///
/// The flag is usually a byte that says whether the row was decoded. It can also be a confidence.
pub trait RowMap<Flag = u8>: Send + Sync {
    fn shape(&self) -> Shape;
    /// A worker with its own scratch memory. If one row can take long, it checks `control`.
    fn worker<'a>(&'a self, control: &'a Control) -> Result<Worker<'a, Flag>>;

    /// A worker that itself returns [`Error::BadRow`] for padding that is not zero, if the map has one.
    fn strict_worker(&self) -> Option<Worker<'_, Flag>> {
        None
    }

    /// The same map on planes, if it has that form.
    fn planes(&self) -> Option<&dyn PlaneMap> {
        None
    }
}

/// A thread's use of a [`PlaneMap`].
pub struct PlaneWorker<'a> {
    /// The planes that `run` needs after those of its input.
    pub(crate) spares: usize,
    /// Takes a plane for each input bit and then the spare ones, and may spoil them all. It fills a plane for
    /// each output bit, and returns the plane of flags.
    pub(crate) run: Run<'a>,
}

pub(crate) type Run<'a> = Box<dyn FnMut(&mut [Plane], &mut [Plane]) -> Plane + 'a>;

/// The form of a row map that works on planes. It gives the same outputs and flags.
pub trait PlaneMap {
    /// A worker with its own scratch memory.
    fn plane_worker<'a>(&'a self, control: &Control) -> Result<PlaneWorker<'a>>;
}

/// Packs one row of values. Returns false if one is neither 0 nor 1.
pub fn pack_row(values: &[u8], packed: &mut [u8]) -> bool {
    pack(values, values.len(), packed)
}

/// Unpacks one row.
pub fn unpack_row(packed: &[u8], values: &mut [u8]) {
    unpack(packed, values.len(), values);
}

/// A worker for a caller's rows, whose padding must be zero.
struct StrictWorker<'a, Flag> {
    worker: Worker<'a, Flag>,
    /// The bits of an input row, unless the worker checks the padding itself.
    unchecked: Option<usize>,
}

impl<'a, Flag> StrictWorker<'a, Flag> {
    fn new(map: &'a dyn RowMap<Flag>, shape: Shape, control: &'a Control) -> Result<Self> {
        Ok(match map.strict_worker() {
            Some(worker) => Self { worker, unchecked: None },
            None => Self { worker: map.worker(control)?, unchecked: Some(shape.input) },
        })
    }

    fn run(&mut self, input: &[u8], output: &mut [u8], flags: &mut [Flag]) -> Result<()> {
        // The worker goes first, since it brings the rows into the cache.
        (self.worker)(input, output, flags)?;
        let is_clear = self.unchecked.is_none_or(|bits| padding::is_clear(input, bits));
        if is_clear { Ok(()) } else { Err(Error::BadRow) }
    }
}

/// Maps rows, which are packed or hold one byte for each bit. `flags` has a place for each row, or
/// is empty if they are not wanted. After [`Error::BadRow`], some of the output has been written.
pub fn apply<Flag: Send + Default + Clone>(
    map: &dyn RowMap<Flag>,
    input: &[u8],
    output: &mut [u8],
    flags: &mut [Flag],
    packed: bool,
    control: &Control,
) -> Result<()> {
    let shape = map.shape();
    let (packed_from, packed_to) = shape.strides();
    let (from, to) = if packed { shape.strides() } else { (shape.input, shape.output) };
    ensure!(from > 0 && to > 0, "a row must not be empty");
    let rows = if flags.is_empty() { input.len() / from } else { flags.len() };
    ensure!(
        rows.checked_mul(from) == Some(input.len()) && rows.checked_mul(to) == Some(output.len()),
        "{rows} rows need {from} bytes each of input and {to} of output; got {} and {} in all",
        input.len(),
        output.len()
    );
    if packed && (1..=shape.chunk).contains(&flags.len()) {
        return StrictWorker::new(map, shape, control)?.run(input, output, flags);
    }
    // Long tasks keep threads off each other's pages.
    let task =
        shape.chunk * (rows / shape.chunk / control.threads() / 4).clamp(shape.least_task(), 512);
    let spare_flags = if flags.is_empty() { shape.chunk.min(rows) } else { 0 };
    let flags = flags.chunks_mut(task).chain(std::iter::repeat_with(Default::default));
    let tasks = input.chunks(task * from).zip(output.chunks_mut(task * to)).zip(flags);
    let staged = if packed { 0 } else { shape.chunk.min(rows) };
    control.for_each(
        tasks,
        || {
            let staging = |stride: usize| memory::filled(0, staged * stride);
            let unwanted = memory::filled(Flag::default(), spare_flags)?;
            Ok((
                StrictWorker::new(map, shape, control)?,
                staging(packed_from)?,
                staging(packed_to)?,
                unwanted,
            ))
        },
        |(worker, staged_input, staged_output, unwanted), ((input, output), flags)| {
            let mut flags = flags.chunks_mut(shape.chunk);
            for (input, output) in
                input.chunks(shape.chunk * from).zip(output.chunks_mut(shape.chunk * to))
            {
                let count = input.len() / from;
                let flags = flags.next().unwrap_or_else(|| &mut unwanted[..count]);
                if packed {
                    worker.run(input, output, flags)?;
                } else {
                    let staged_input = &mut staged_input[..count * packed_from];
                    let staged_output = &mut staged_output[..count * packed_to];
                    if !simd::tuned!(pack(input, shape.input, staged_input)) {
                        return Err(Error::BadRow);
                    }
                    (worker.worker)(staged_input, staged_output, flags)?;
                    unpack(staged_output, shape.output, output);
                }
                control.advance(count as u64)?;
            }
            Ok(())
        },
    )
}

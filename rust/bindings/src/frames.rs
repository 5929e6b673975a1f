//! CRC models. `qcrc.CRCModel` inherits from [`Frames`], so that `checksum` needs no Python frame.

use crate::buffer::Buffer;
use crate::run::{raise, run, run_briefly, to_bytes};
use numpy::{PyReadonlyArray1, PyReadwriteArray1, PyUntypedArray};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyMemoryView, PyTuple};
use qcrc_core::bits::to_words;
use qcrc_core::frames::{
    self, Bits, Candidates, Framing, Hints, Model, Outcome, Parameters, Repair, Repairer,
};

/// A checksum of more bytes than this releases the GIL.
const BRIEF_CHECKSUM: usize = 1 << 14;
/// So does the repair of a longer frame, or one that may take more than linear time.
const BRIEF_REPAIR: usize = 1 << 8;

/// What a repair may try: `(max_burst, max_bits, patterns)` or None, the most risk, and the most
/// that erased bits may carry by themselves.
#[pyclass(frozen, module = "qcrc._core")]
pub struct Request(frames::Request);

#[pymethods]
impl Request {
    #[new]
    fn new(
        given: Option<(usize, usize, Vec<Vec<usize>>)>,
        max_risk: f64,
        max_erased_risk: f64,
    ) -> PyResult<Self> {
        let given = given.map(|(burst, bits, patterns)| Candidates::new(burst, bits, patterns));
        let candidates = given.transpose().map_err(raise)?;
        Ok(Self(frames::Request { candidates, max_risk, max_erased_risk }))
    }
}

/// What Python words a refusal from: its name or its reason, a count of errors, and the erased
/// bits left open.
fn refusal(outcome: &Outcome) -> (&'static str, usize, usize) {
    let name = match *outcome {
        Outcome::CutShort { tried } => return ("cut short", tried, 0),
        Outcome::Several { errors, open_bits } => return ("several", errors, open_bits),
        Outcome::Countless { errors, open_bits } => return ("countless", errors, open_bits),
        Outcome::Flip(_) => "",
        Outcome::NoFit => "no fit",
        Outcome::Ambiguous => "ambiguous",
        Outcome::TooRisky => "too risky",
        Outcome::TooManyErased => "too many erased",
        Outcome::TooMuchWork => "too much work",
        Outcome::NoBody => "no body",
        Outcome::Unsafe(reason) => reason,
        Outcome::TooLong => "too long",
    };
    (name, 0, 0)
}

/// The erased positions of a batch, and where those of each frame start and end among them.
type ErasedArrays<'py> = Option<[PyReadonlyArray1<'py, usize>; 3]>;

/// The erased positions of each frame.
fn erased_lists<'a>(
    arrays: &'a ErasedArrays,
) -> PyResult<impl Fn(usize) -> &'a [usize] + Sync + use<'a>> {
    let (positions, starts, ends): (&[usize], &[usize], &[usize]) = match arrays {
        Some([positions, starts, ends]) => {
            (positions.as_slice()?, starts.as_slice()?, ends.as_slice()?)
        }
        None => (&[], &[], &[]),
    };
    let of = move |frame: usize| positions.get(*starts.get(frame)?..*ends.get(frame)?);
    Ok(move |frame| of(frame).unwrap_or_default())
}

#[pyclass(frozen, subclass, module = "qcrc._core")]
pub struct Frames(pub Repairer);

impl Frames {
    fn flipped<'py>(
        &self,
        py: Python<'py>,
        frame: &[u8],
        positions: &[usize],
    ) -> PyResult<Bound<'py, PyBytes>> {
        PyBytes::new_with(py, frame.len(), |copy| {
            copy.copy_from_slice(frame);
            self.0.model.flip(copy, positions);
            Ok(())
        })
    }

    /// Repairs as many frames as `ok` has entries, and fills those.
    fn outcomes<'a>(
        &self,
        py: Python<'_>,
        frame: impl Fn(usize) -> qcrc_core::Result<(Bits<'a>, Hints<'a>)> + Sync + Send,
        request: &Request,
        ok: &mut [bool],
        threads: usize,
    ) -> PyResult<Vec<Outcome>> {
        let count = ok.len();
        let outcomes =
            run(py, threads, None, |control| self.0.repair_all(count, frame, &request.0, control))?;
        for (ok, outcome) in ok.iter_mut().zip(&outcomes) {
            *ok = matches!(outcome, Outcome::Flip(_));
        }
        Ok(outcomes)
    }
}

/// The bytes of `data`, if it is bytes beyond doubt. Python decides about anything else.
fn plain_bytes<'a>(
    data: &'a Bound<'_, PyAny>,
    bits: Option<&Bound<'_, PyAny>>,
    width: usize,
) -> Option<Buffer<'a>> {
    let is_stated = match bits {
        None => false,
        Some(bits) => {
            bits.cast_exact::<PyBool>().ok().filter(|flag| !flag.is_true()).map(|_| true)?
        }
    };
    if data.is_exact_instance_of::<PyBytes>()
        || data.is_exact_instance_of::<PyByteArray>()
        || data.is_exact_instance_of::<PyMemoryView>()
    {
        return Buffer::get(data);
    }
    // An array is bits under other widths.
    let buffer = Buffer::get(data.cast_exact::<PyUntypedArray>().ok()?.as_any())?;
    (is_stated || width.is_multiple_of(8) && !could_be_bits(buffer.bytes())).then_some(buffer)
}

/// Whether some bytes are all 0 or 1, and not all 0. Most are told by their first few.
fn could_be_bits(bytes: &[u8]) -> bool {
    let mut seen = 0;
    for chunk in bytes.chunks(256) {
        seen |= chunk.iter().fold(0, |all, byte| all | byte);
        if seen > 1 {
            break;
        }
    }
    seen == 1
}

/// The first frame that the request itself is unfit for.
fn first_past_a_limit(outcomes: &[Outcome]) -> Option<usize> {
    outcomes.iter().position(|outcome| matches!(outcome, Outcome::TooMuchWork | Outcome::TooLong))
}

fn mismatch() -> qcrc_core::Error {
    qcrc_core::Error::Invalid("the arguments of a batch differ in length".into())
}

#[pymethods]
impl Frames {
    #[new]
    fn new(
        values: [Vec<u8>; 3],
        refin: bool,
        refout: bool,
        little_endian: bool,
        framing: (usize, Vec<u8>, Option<usize>),
    ) -> PyResult<Self> {
        let (skip, trailer, length) = framing;
        let [g, init, xorout] = values.map(|value| to_words(&value).map_err(raise));
        let (g, init, xorout) = (&g?, &init?, &xorout?);
        let model = Model::new(&Parameters { g, init, refin, refout, xorout, little_endian });
        Ok(Self(Repairer::new(model.map_err(raise)?, Framing { skip, trailer, length })))
    }

    /// The CRC that `append` would add to some data. It leaves out the first `skip` bytes.
    ///
    /// Args:
    ///     data: Any byte buffer, or a row of bits in the order sent.
    ///     value: The checksum of what came before, to continue it as `zlib.crc32` does. No bytes
    ///         are then skipped.
    ///     bits: Whether a list or an array holds bits or bytes. See the class for the default.
    ///
    /// Returns:
    ///     An int of `width` bits.
    ///
    /// Raises:
    ///     TypeError: `data` is neither, or could be either.
    ///     ValueError: A row holds more than bits or bytes, `value` is wider than the CRC, or the
    ///         data does not suit `skip` or `length`.
    ///
    /// >>> crc = CRCModel("CRC-32")
    /// >>> hex(crc.checksum(b"6789", crc.checksum(b"12345")))
    /// '0xcbf43926'
    #[pyo3(signature = (data, value = None, *, bits = None))]
    fn checksum<'py>(
        this: &Bound<'py, Self>,
        data: &Bound<'py, PyAny>,
        value: Option<&Bound<'py, PyAny>>,
        bits: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, Repairer { model, framing, .. }) = (this.py(), &this.get().0);
        let start = match value {
            None => Some(None),
            Some(value) if value.is_exact_instance_of::<pyo3::types::PyInt>() => {
                value.extract().ok().map(Some)
            }
            Some(_) => None,
        };
        if let (Some(start), Some(buffer)) = (start, plain_bytes(data, bits, model.width())) {
            let mut bytes = buffer.bytes();
            if !framing.is_bare() {
                let all = Bits::new(bytes, None).map_err(raise)?;
                bytes = framing.covered(model, all, start.is_some()).map_err(raise)?.bytes();
            }
            let sum = match bytes.len() {
                ..BRIEF_CHECKSUM => model.short_checksum(bytes, start),
                // Past this, Ctrl-C would have to wait.
                BRIEF_CHECKSUM..0x100_0000 => py.detach(|| model.short_checksum(bytes, start)),
                _ => None,
            };
            if let Some(sum) = sum {
                return Ok(sum.into_pyobject(py)?.into_any());
            }
        }
        this.call_method1("_any_checksum", (data, value, bits))
    }

    fn _checksum<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        bits: Option<usize>,
        value: Option<&[u8]>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (py, buffer) = (data.py(), Buffer::require(data)?);
        let value = value.map(to_words).transpose().map_err(raise)?;
        let data = Bits::new(buffer.bytes(), bits).map_err(raise)?;
        let data = self.0.framing.covered(&self.0.model, data, value.is_some()).map_err(raise)?;
        let sum =
            run(py, 1, None, |control| self.0.model.checksum(data, value.as_deref(), control))?;
        to_bytes(py, &sum)
    }

    fn _check(&self, frame: &Bound<'_, PyAny>, bits: Option<usize>) -> PyResult<bool> {
        let buffer = Buffer::require(frame)?;
        let bits = Bits::new(buffer.bytes(), bits).map_err(raise)?;
        run_briefly(frame.py(), bits.count() < 8 * BRIEF_CHECKSUM, |control| {
            self.0.framing.check(&self.0.model, bits, control)
        })
    }

    /// The stored CRC plus the computed one. None if the frame has no body.
    fn _mismatch<'py>(
        &self,
        frame: &Bound<'py, PyAny>,
        bits: Option<usize>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let (py, buffer) = (frame.py(), Buffer::require(frame)?);
        let bits = Bits::new(buffer.bytes(), bits).map_err(raise)?;
        let Some(body) = self.0.framing.body(&self.0.model, bits) else { return Ok(None) };
        let mismatch = run_briefly(py, body.count() < 8 * BRIEF_CHECKSUM, |control| {
            self.0.model.mismatch(body, control)
        })?;
        mismatch.map(|words| to_bytes(py, &words)).transpose()
    }

    /// The longest burst and the most scattered bits that a request means, and their risk.
    fn _reach(
        &self,
        py: Python<'_>,
        bits: usize,
        request: &Request,
    ) -> PyResult<(usize, usize, f64)> {
        let (candidates, risk) =
            run(py, 1, None, |control| self.0.candidates(bits, &request.0, control))?;
        let (burst, scattered) = candidates.reach();
        Ok((burst, scattered, risk))
    }

    /// The repaired bytes, the positions flipped and the risk; or None, the refusal and the risk.
    fn _repair<'py>(
        &self,
        frame: &Bound<'py, PyAny>,
        bits: Option<usize>,
        request: &Request,
        reliability: Option<PyReadonlyArray1<f64>>,
        erased: Option<Vec<usize>>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let (py, buffer) = (frame.py(), Buffer::require(frame)?);
        let (bytes, request) = (buffer.bytes(), &request.0);
        let bits = Bits::new(bytes, bits).map_err(raise)?;
        let costs = reliability.as_ref().map(|array| array.as_slice()).transpose()?;
        let linear = costs.is_none() && request.candidates.as_ref().is_none_or(Candidates::are_few);
        let hints = Hints { reliability: costs, erased: erased.as_deref().unwrap_or_default() };
        // Beside erased bits, a search may count very many solutions.
        let linear = linear && (hints.erased.is_empty() || request.candidates.is_none());
        let Repair { outcome, risk } = run_briefly(
            py,
            linear && bytes.len() < BRIEF_REPAIR && self.0.model.width() <= 128,
            |control| self.0.repair(bits, request, hints, control),
        )?;
        match &outcome {
            Outcome::Flip(positions) => {
                (self.flipped(py, bytes, positions)?, PyTuple::new(py, positions)?, risk)
                    .into_pyobject(py)
            }
            _ => (py.None(), refusal(&outcome), risk).into_pyobject(py),
        }
    }

    /// Repairs a list of buffers. Returns their bytes, and the first frame past a limit, if any.
    #[allow(clippy::type_complexity, clippy::too_many_arguments)]
    fn _repair_list<'py>(
        &self,
        frames: Vec<Bound<'py, PyAny>>,
        bits: Option<Vec<Option<usize>>>,
        request: &Bound<'py, Request>,
        reliability: Option<Vec<PyReadonlyArray1<f64>>>,
        erased: ErasedArrays,
        mut ok: PyReadwriteArray1<bool>,
        threads: usize,
    ) -> PyResult<(Vec<Bound<'py, PyBytes>>, Option<usize>)> {
        let py = request.py();
        let buffers: Vec<_> = frames.iter().map(Buffer::require).collect::<PyResult<_>>()?;
        let bytes: Vec<&[u8]> = buffers.iter().map(Buffer::bytes).collect();
        let costs = reliability.iter().flatten().map(|array| array.as_slice());
        let costs: Vec<&[f64]> = costs.collect::<Result<_, _>>()?;
        let erased = erased_lists(&erased)?;
        let frame = |i: usize| {
            let count = bits.as_ref().and_then(|bits| *bits.get(i)?);
            let hints = Hints { reliability: costs.get(i).copied(), erased: erased(i) };
            Ok((Bits::new(bytes.get(i).ok_or_else(mismatch)?, count)?, hints))
        };
        let outcomes = self.outcomes(py, frame, request.get(), ok.as_slice_mut()?, threads)?;
        let repaired = bytes.iter().zip(&outcomes).map(|(frame, outcome)| match outcome {
            Outcome::Flip(positions) => self.flipped(py, frame, positions),
            _ => self.flipped(py, frame, &[]),
        });
        Ok((repaired.collect::<PyResult<_>>()?, first_past_a_limit(&outcomes)))
    }

    /// Repairs rows of `bits` bits in place. Returns the first frame past a limit, if any.
    #[allow(clippy::too_many_arguments)]
    fn _repair_rows(
        &self,
        mut rows: PyReadwriteArray1<u8>,
        bits: usize,
        request: &Bound<'_, Request>,
        reliability: Option<PyReadonlyArray1<f64>>,
        erased: ErasedArrays,
        mut ok: PyReadwriteArray1<bool>,
        threads: usize,
    ) -> PyResult<Option<usize>> {
        let (rows, size) = (rows.as_slice_mut()?, bits.div_ceil(8));
        let costs = reliability.as_ref().map(|array| array.as_slice()).transpose()?;
        let erased = erased_lists(&erased)?;
        let frame = |i: usize| {
            let row = rows.get(i * size..(i + 1) * size).ok_or_else(mismatch)?;
            let costs = costs.map(|all| all.get(i * bits..(i + 1) * bits).ok_or_else(mismatch));
            let hints = Hints { reliability: costs.transpose()?, erased: erased(i) };
            Ok((Bits::new(row, Some(bits))?, hints))
        };
        let outcomes =
            self.outcomes(request.py(), frame, request.get(), ok.as_slice_mut()?, threads)?;
        // The rows may be the caller's only copy, so an error leaves them all as they were.
        if let Some(first) = first_past_a_limit(&outcomes) {
            return Ok(Some(first));
        }
        for (i, outcome) in outcomes.iter().enumerate() {
            if let Outcome::Flip(positions) = outcome {
                self.0.model.flip(&mut rows[i * size..], positions);
            }
        }
        Ok(None)
    }
}

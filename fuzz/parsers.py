"""Feeds each reader any bytes, guided by coverage. It may refuse them only with a clean error."""

import contextlib
import io
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import atheris
import numpy as np
import scipy.io
import scipy.sparse

with atheris.instrument_imports(include=["qcrc"]):
    import qcrc
    from qcrc._cli import columns, files, formats, headings, hexlines, logs
    from qcrc._quantum import loading, saved
    from qcrc._sweeps.store import mending
    from qcrc._sweeps.store.parser import ResultsParser

MODELS = None, qcrc.CRCModel("XMODEM"), qcrc.CRCModel("CRC-5/USB")
COLUMNS = None, *map(columns.column, ("2", "1-", "a"))
FIVE = qcrc.QuantumCRC.interleaved(5, 1, 1)
DECODER = qcrc.BurstDecoder(FIVE)


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def polynomial(data: bytes) -> None:
    value = qcrc.Polynomial(_text(data[1:24]), 3 if data[:1] == b"3" else 2)
    assert value.degree > 1000 or qcrc.Polynomial(str(value), value.p) == value


def frame(data: bytes) -> None:
    """A log's rows keep all of its text, and a frame's text takes any repair."""
    lines = io.StringIO(_text(data), newline="").readlines()
    crc, column = MODELS[len(data) % 3], COLUMNS[len(data) % 4]
    rows = list(logs.Log(logs.Source("line", iter(lines), 2, "utf-8"), column, crc))
    assert not rows or "".join(row.before + row.cell + row.after for row in rows) == "".join(lines)
    for row in (row for row in rows if row.frame and not row.frame.erased):
        other = hexlines.Frame(type(row.frame.value)(each ^ 1 for each in row.frame.value))
        try:
            read = hexlines.read_frame(hexlines.rewritten(row.cell, other), crc.width if crc else 8)
        except ValueError as error:
            raise AssertionError from error
        assert read == other


def stream(data: bytes) -> None:
    """Syndromes or errors under their headings."""
    kind = formats.Kind(10, True) if data[:1] == b"E" else formats.Kind(4, False)
    text = _text(data[1:]).replace("\r", "\n") + "\n"
    blocks = headings.below_titles(
        iter([files.Lines("line", 1, text)]), lambda line: kind._is_heading(line, "text")
    )
    rows = [row for lines in blocks for row in kind._read_lines(lines, "text")]
    assert len(rows) <= text.count("\n")
    assert all(len(row) == kind.bits and row.max() <= 1 for row in rows)


def code_file(data: bytes) -> None:
    """Whatever code is read can be saved, and comes back the same."""
    code = saved.load([loading.File("code", data)], None, None, None)
    if code._unit.n <= 64:
        again = loading.File("saved", saved.text_of(code).encode())
        assert saved.load([again], None, None, None) == code


def results_file(data: bytes) -> None:
    read, text = ResultsParser("file"), mending.decoded(data)
    read.take_all(text)
    converted = ResultsParser("file")
    converted.take_all(mending.converted(text))
    assert {task: point.segments for task, point in converted.points.items()} == {
        task: point.segments for task, point in read.points.items()
    }


def _saved(write: Callable[[io.BytesIO], object]) -> bytes:
    write(file := io.BytesIO())
    return file.getvalue()


_H = FIVE.check_matrix
_DATA = Path(__file__).parents[1] / "tests/data"
_RESULTS = (_DATA / "results_format_1.csv").read_bytes()
#: Each reader, with inputs to start from. The first byte of an input chooses the reader.
READERS: list[tuple[Callable[[bytes], object], list[bytes]]] = [
    (polynomial, [b"2X^3+X+1", b"3x**2 - 1", b"20xB", "2x³+1".encode()]),
    (lambda data: FIVE.syndrome(_text(data)), [b"XZZ_I", b"-iX0*Z3"]),
    (lambda data: DECODER.decode(_text(data)), [b"-+--", b"[1, 0, 1, 1]", b"1.0,0.,1,1e0"]),
    (
        frame,
        [
            b"*8d4840d6;,12",
            b"{0x49, 0x45}",
            b"49:??:45",
            b"{12}abc",
            rb"\x04\x03",
            b"[04][03]",
            b'A title\nt,a\n"x;\ny",0102\n',
            b"(1.5) can0 1DC#02033C R",
            b"can0 1DC [2] 02 03",
        ],
    ),
    (stream, [b"Ssep=;\n;d3;d2;d1;d0\n0;1;1;0;True\n", b"EMy run\nshot,error\n0,X0*Z3\n1,XIIII"]),
    (results_file, [b"".join(_RESULTS.splitlines(keepends=True)[:2])]),
    (
        code_file,
        [
            *(path.read_bytes() for path in sorted((_DATA / "saved_format_1").iterdir())),
            b"A title\nX0*Z1*Z2*X3\ng2: -IXZZX\n[1 0 1 0 0|0 0 0 1 1]\n",
            b"[[1, 1, 0, 0], [1, 1, 0, 0]]",
            b"[[3,1,1]]\n,z0,z1,z2,x0,x1,x2,note\n0,1,1,0,0,0,0,first\n1,0,1,1,0,0,0,\n",
            b'Shifts of ZZI\ngens = np.array(["ZZI",\n"IZZ"])',
            b"[array([1, 1, 0, 0], dtype=uint8), (np.int64(1), np.True_, 0, 0)]",
            b"# (Z|X) over GF(3)\ng1: 1 -1 0 0 0 0\ng2: 0 1 -1 0 0 0  # logical Z\n",
            b"name;sign;stabilizer\ng1;-1;Z1Z2\ng2;1;Z0 Z1\n",
            b"XZZXI IXZZX\nXIXZZ\n",
            b"3,1,1\n000110\n000011\n",
            b'{"n": 3, "hx": [], "hz": [[1, 1, 0], "011"], "stabilizers": ["Z0Z1"]}',
            b"3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n2 2\n2 2\n2\n2 2\n2\n",
            _saved(lambda file: np.save(file, _H)),
            _saved(lambda file: np.savez(file, hx=0 * _H[:1, :5], hz=_H[:, 5:])),
            _saved(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(_H))),
            _saved(lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(_H), False)),
        ],
    ),
]


def run(data: bytes) -> None:
    with contextlib.suppress(ValueError):
        READERS[data[0] % len(READERS) if data else 0][0](data[1:])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as corpus:
        for index, (_, samples) in enumerate(READERS):
            for number, sample in enumerate(samples):
                Path(corpus, f"{index}-{number}").write_bytes(bytes([index]) + sample)
        atheris.Setup([*sys.argv, corpus], run)
        atheris.Fuzz()

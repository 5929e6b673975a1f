"""Fuzz targets for the parsers and the extension's length handling: a result, or a clean error.

They run briefly and seeded here. For a long random run, add `--hypothesis-profile=fuzz`.
"""

import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
import qcrc
import scipy.io
import scipy.sparse
from helpers import DATA, PAPER, SEARCHED, symplectic
from hypothesis import given
from hypothesis import strategies as st
from qcrc._cli import main
from qcrc._quantum import loading

FIVE = qcrc.QuantumCRC.interleaved(5, 1, 1)


def texts(*pieces):
    return st.lists(st.sampled_from(pieces) | st.characters(), max_size=12).map("".join)


@given(
    texts(
        "X", "x", "^", "**", "{", "}", "+", "-", "1", "0", "23", " ", "0x", "0b", "³", "_", "*", "٣"
    ),
    st.sampled_from([2, 3, 11]),
)
def test_polynomials(text, p):
    try:
        polynomial = qcrc.Polynomial(text, p)
    except ValueError:
        return
    assert qcrc.Polynomial(str(polynomial), p) == polynomial


@given(texts(*"IXYZxz_+-−01 ,()"))
def test_paulis_and_syndromes(text):
    with contextlib.suppress(ValueError):
        assert FIVE.syndrome(text).shape == (4,)
    with contextlib.suppress(ValueError):
        assert len(qcrc.BurstDecoder(FIVE).decode(text)) == 5


def status(arguments):
    with (
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            return main(arguments)
        except SystemExit as stop:
            return stop.code


COMMANDS = [
    "decode --interleaved 5,1,1 --in",
    "decode --interleaved 9,2,2 --in-format b8 --in",
    "syndrome --interleaved 5,1,1 --in",
    "correct --g 0x35 --n 15 --in",
    "info --stabilizers",
]
PIECES = [
    b"\n",
    b"\r",
    b"#",
    b",",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"\0",
    b"-+--",
    b"1011",
    b"XZZXI",
    b"ZZ",
    b"0x",
    b"7f",
    b"+",
]


@given(
    st.sampled_from(COMMANDS),
    st.lists(st.sampled_from(PIECES) | st.binary(max_size=2), max_size=12),
)
def test_input_files(command, pieces):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(b"".join(pieces))
        assert status([*command.split(), str(path)]) in (0, 1, 2)


def sample_code_files():
    rows, files = FIVE.check_matrix, []
    for write in (
        lambda file: np.save(file, rows),
        lambda file: np.savez(file, hx=rows[:1, :5] * 0, hz=rows[:, 5:]),
        lambda file: np.savetxt(file, rows, "%d", ","),
        lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(rows), compressed=False),
        lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(rows), comment="Field: GF(2)"),
        lambda file: scipy.io.mmwrite(file, rows[:, :5] + 1j * rows[:, 5:]),
        lambda file: file.write(b"A title\nX0*Z1*Z2*X3\ng2: -IXZZX\n[1 0 1 0 0|0 0 0 1 1]\n"),
    ):
        write(file := io.BytesIO())
        files.append(file.getvalue())
    return files


PATCHES = st.binary(max_size=3) | st.sampled_from(
    [b"", b'"', b",", b";", b"\n", b"-1", b"nan", b"1e99", b"9999999999", b"[", b"]", b"|", b" "]
)


@st.composite
def damaged(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        place, length = draw(st.integers(0, len(data))), draw(st.integers(0, 8))
        data = data[:place] + draw(PATCHES) + data[place + length :]
    return data


@pytest.mark.filterwarnings("ignore")
@given(damaged(sample_code_files()))
def test_code_files(data):
    try:
        found = loading.load([loading.File("code", data)], None, None)
    except ValueError as error:
        assert str(error).startswith("code: ")  # noqa: PT017
    else:
        assert not symplectic(found.independent, found.independent, found.p).any()


@given(texts(*"019.e-:,", "log", "nan", "1e999999999", "1e-999999999"))
def test_numbers_on_the_command_line(text):
    # The bad --p ends each run as soon as the other arguments are read.
    for option in ("--mu", "--shots", "--shifts"):
        assert status(["simulate", "--g", "0x1f", "--n", "5", "--p", "2", f"{option}={text}"]) == 2


@pytest.mark.filterwarnings("ignore")
@given(
    st.integers(0, 900),
    st.integers(0, 30),
    st.sampled_from([b"", b'"', b",", b"\n", b"-1", b"nan", b"1e99", b"[]"])
    | st.binary(max_size=4),
)
def test_results_files(place, length, patch):
    sample = b"".join((DATA / "results_format_1.csv").read_bytes().splitlines(keepends=True)[:4])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "results.csv")).write_bytes(
            damaged := sample[:place] + patch + sample[place + length :]
        )
        try:
            qcrc.sweep(PAPER, qcrc.MarkovChannel(0.03, 0.5), 100, 2, path=path)
        except ValueError:
            assert path.read_bytes() == damaged
        else:
            with contextlib.suppress(ValueError):
                assert qcrc.read_results(path)[-1].shots == 100
            path = min(Path(folder).iterdir(), key=lambda name: "original" not in name.name)
            assert path.read_bytes().startswith(damaged[: damaged.rfind(b"\n") + 1])


KERNELS = [
    PAPER._syndromes,
    PAPER._burst_decoder,
    SEARCHED._burst_decoder,
    qcrc.CRC(0x5B9, 26)._corrector(None),
]


@given(
    st.sampled_from(KERNELS),
    st.integers(1, 1100),
    st.lists(st.integers(-9, 9) | st.just(0), min_size=2, max_size=2),
    st.booleans(),
)
def test_kernels_check_their_lengths(kernel, rows, slips, packed):
    exact = [
        rows * ((bits + 7) // 8 if packed else bits)
        for bits in (kernel.input_bits, kernel.output_bits)
    ]
    sizes = [max(0, size + slip) for size, slip in zip(exact, slips, strict=True)]
    guarded = np.full(sizes[1] + 64, 77, np.uint8)
    try:
        kernel.apply(
            np.ones(sizes[0], np.uint8), guarded[: sizes[1]], np.empty(rows, np.uint8), packed, 2
        )
        accepted = True
    except ValueError:
        accepted = False
    assert accepted == (sizes == exact)
    assert (guarded[sizes[1] :] == 77).all()


def test_the_distance_kernel_refuses_dependent_operators():
    with pytest.raises(ValueError, match="dependent"):
        qcrc._core.Stabilizer(bytes(6), 4, 2, None).distance(1000, 1, None)

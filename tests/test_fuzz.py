"""Fuzz targets for the parsers and the extension's length handling: a result, or a clean error.

They run briefly and seeded here. For a long random run, add `--hypothesis-profile=fuzz`.
"""

import contextlib
import io
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
import qcrc
import scipy.io
import scipy.sparse
from helpers import DATA, PAPER, SEARCHED, symplectic
from hypothesis import assume, example, given
from hypothesis import strategies as st
from qcrc._cli import main, parser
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


def outcome(call):
    """What a call returns, or the status with which it exits; then its output and its errors."""
    with (
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())) as out,
        contextlib.redirect_stderr(io.StringIO()) as errors,
    ):
        try:
            result = call()
        except SystemExit as stop:
            result = stop.code
    out.flush()
    return result, out.buffer.getvalue().decode(), errors.getvalue()


def on_file(command, data):
    """Runs a command on a file. Its status must be the one that its messages call for."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(data)
        status, out, errors = outcome(lambda: main([*command.split(), str(path)]))
    assert (status == 2) == (f"qcrc: error: {path}" in errors), errors
    assert status == 2 or status == ("uncorrectable" in errors), errors
    return status, out


def syndrome_text(operators):
    return "".join(str(bit) for operator in operators for bit in FIVE.syndrome(operator))


def nearest_codeword(word):
    """Under 0x35, whose codewords are its multiples, and whose burst length is 2 at n = 15."""
    flips = [0, *((burst << at | burst >> 15 - at) % 2**15 for burst in (1, 3) for at in range(15))]
    return next(
        (word ^ flip for flip in flips if not qcrc.reference.remainder(word ^ flip, 0x35)), None
    )


#: What people and programs put between the lines of a file. None of it is data.
FILLER = st.sampled_from(["\n", "\r\n", "\r", "\n\n", " # 1011 XZZXI 7f00\n", ",\n", "\n#\n"])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])
#: Each spoils the line that it is put before.
FLAWS = st.none() | st.sampled_from(["1", "?", "Z", "é", "1 "])


@st.composite
def line_files(draw, lines):
    """Some lines, a file that holds them, and whether one of its lines was spoilt."""
    items, flaw = draw(st.lists(lines, min_size=1, max_size=5)), draw(FLAWS)
    written = [item + draw(FILLER) for item in items]
    place = draw(st.integers(0, len(items) - 1))
    written[place] = (flaw or "") + written[place]
    return items, "".join(written).encode(draw(ENCODINGS)), flaw is not None


@given(line_files(st.text("+-", min_size=4, max_size=4) | st.text("01", min_size=4, max_size=4)))
def test_files_of_syndromes(file):
    items, data, is_spoilt = file
    status, out = on_file("decode --interleaved 5,1,1 --in", data)
    assert status == 2 * is_spoilt
    if not is_spoilt:
        assert syndrome_text(out.split()) == "".join(items).replace("+", "0").replace("-", "1")


@given(line_files(st.text("IXYZ", min_size=5, max_size=5)))
def test_files_of_errors(file):
    items, data, is_spoilt = file
    status, out = on_file("syndrome --interleaved 5,1,1 --out-format 01 --in", data)
    assert status == 2 * is_spoilt
    if not is_spoilt:
        assert "".join(out.split()) == syndrome_text(items)


@given(line_files(st.integers(0, 2**15 - 1).map("{:04x}".format)))
def test_files_of_words(file):
    items, data, is_spoilt = file
    status, out = on_file("correct --g 0x35 --n 15 --in", data)
    nearest = [nearest_codeword(int(item, 16)) for item in items]
    assert status == (2 if is_spoilt else None in nearest)
    if not is_spoilt:
        pairs = zip(items, nearest, strict=True)
        assert out.split() == [item if word is None else f"{word:04x}" for item, word in pairs]


@given(st.binary(max_size=7))
def test_binary_files_of_syndromes(data):
    code = qcrc.QuantumCRC.interleaved(9, 2, 2)
    status, out = on_file("decode --interleaved 9,2,2 --in-format b8 --in", data)
    if len(data) % 2:
        assert status == 2
    else:
        ok = qcrc.BurstDecoder(code).decode_batch(
            np.frombuffer(data, np.uint8).reshape(-1, 2), True
        )[1]
        assert (status, [line != "uncorrectable" for line in out.split()]) == (
            not ok.all(),
            list(ok),
        )


COMMANDS = [
    "decode --interleaved 5,1,1 --in",
    "syndrome --interleaved 5,1,1 --in",
    "correct --g 0x35 --n 15 --in",
    "info --stabilizers",
]
PIECES = [b"\xff\xfe", b"\xef\xbb\xbf", *b"\n|\r|#|,|\0|-+--|1011|XZZXI|ZZ|0x|7f|+".split(b"|")]


@given(
    st.sampled_from(COMMANDS),
    st.lists(st.sampled_from(PIECES) | st.binary(max_size=2), max_size=12),
)
def test_any_bytes_are_read_or_refused_by_name(command, pieces):
    status, _ = on_file(command, b"".join(pieces))
    # The five-qubit code corrects every syndrome, so only a word can be uncorrectable.
    assert status != 1 or command.startswith("correct")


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


@given(damaged(sample_code_files()))
def test_code_files(data):
    try:
        found = loading.load([loading.File("code", data)], None, None)
    except ValueError as error:
        assert str(error).startswith("code: ")  # noqa: PT017
    else:
        assert not symplectic(found.independent, found.independent, found.p).any()


def number_in(text):
    """The number that a text spells, if the command line should take it: finite, and below 1e30."""
    with contextlib.suppress(ValueError):
        if abs(value := float(text)) < 1e30:
            return value
    return None


@example("--")
@given(texts(*"019.e-:,", "log", "nan", "1e999999999", "1e-999999999") | st.floats().map(str))
def test_numbers_on_the_command_line(text):
    # `float`, the judge here, takes an underscore only between digits. qcrc takes one anywhere.
    assume("_" not in text)

    def parsed(option):
        """The value of the option, or None after status 2 and an error that names it."""
        words = ["simulate", "--g", "0x1f", "--n", "5", f"--{option}={text}"]
        result, _, errors = outcome(lambda: vars(parser.parse(words))[option.replace("-", "_")])
        if errors:
            assert (result, f"error: argument --{option}: " in errors) == (2, True)
        return None if errors else result

    number, values = number_in(text), [number_in(part) for part in text.split(",")]
    assert parsed("min-confidence") == number
    # A float may round a fraction to a whole number, which the command line must still refuse.
    assert (shots := parsed("shots")) is None or float(shots) == number
    assert shots is not None or number is None or not text.isdecimal()
    grid = parsed("mu")
    if "may be one number or two" in outcome(lambda: main(["simulate", f"--mu={text}"]))[2]:
        assert re.search("(^|[,: ])[0-9]+,[0-9]", text)
    elif ":" not in text:
        assert grid == (None if None in values else values)
    elif grid is not None:
        counts = [float(part.split(":")[2]) if ":" in part else 1 for part in text.split(",")]
        assert len(grid) == sum(counts)
    shifts = parsed("shifts")
    assert shifts is None or list(map(float, shifts)) == list(
        map(float, text.replace(",", " ").split())
    )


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
            qcrc.sweep(PAPER, qcrc.MarkovChannel(0.03, 0.5), 100, 2, "burst", path=path)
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

"""alist, JSON, and the fields of Matrix Market."""

import io
import json

import codes
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import FIVE_QUBIT
from qcrc import StabilizerCode
from qcrc._quantum.loading import market
from qcrc._quantum.loading.contents import Options

pytestmark = pytest.mark.filterwarnings("error")
FIVE, TORIC = StabilizerCode(FIVE_QUBIT), codes.toric(3)
HX, HZ = TORIC.check_matrix[:9, :18], TORIC.check_matrix[9:, 18:]
#: Over GF(4), 1 is X, 2 is Z and 3 is Y.
LETTERS = np.array([["IXZY".index(letter) for letter in text] for text in ["XYZI", "ZZZZ", "IIZZ"]])


def alist(matrix, size=None, values_last=False, pad=True):
    sides = matrix.T, matrix
    weights = [np.count_nonzero(side, axis=1) for side in sides]
    lines = [[*matrix.shape[::-1], *([size] if size else [])], list(map(max, weights)), *weights]

    def listed(side, entry):
        most = np.count_nonzero(side, axis=1).max()
        for row in side:
            padding = [0] * (most - np.count_nonzero(row)) * len(entry(0, 0)) * pad
            lines.append([v for i in np.flatnonzero(row) for v in entry(i + 1, row[i])] + padding)

    for side in sides:
        listed(side, lambda place, value: [place, value] if size else [place])
    for side in sides[::-1] if values_last else ():
        listed(side, lambda _, value: [value])
    return "".join(" ".join(map(str, line)) + " \n" for line in lines)


@pytest.mark.parametrize("pad", [True, False])
def test_binary_alists(load, pad):
    assert load("A title\n" + alist(HX, pad=pad), alist(HZ, pad=pad)) == TORIC
    assert load(alist(FIVE.check_matrix, pad=pad)) == FIVE
    # Some programs put the number of rows first.
    assert load(alist(HX.T, pad=pad), alist(HZ.T, pad=pad)) == TORIC


@pytest.mark.parametrize("pad", [True, False])
@pytest.mark.parametrize("rows", [[[1, 1, 1, 1]], [[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]]])
def test_alists_of_one_or_two_rows(load, rows, pad):
    for matrix in (np.array(rows), np.array(rows).T):
        for title in ("", "A title\n"):
            text = title + alist(matrix, pad=pad)
            assert load(text, text) == StabilizerCode.css(rows, rows)


@pytest.mark.parametrize("form", [{"size": 4}, {"values_last": True}])
def test_an_alist_of_a_linear_code_over_gf4_must_list_every_generator(load, form):
    letters = np.array([["IXZY".index(letter) for letter in text] for text in FIVE_QUBIT])
    assert load(alist(letters, **form)) == FIVE
    with pytest.raises(ValueError, match="ω times these rows gives further generators"):
        load(alist(letters[:2], **form))


@pytest.mark.parametrize("form", [{"size": 4}, {"values_last": True}])
def test_alists_over_gf4(load, form):
    assert load(alist(LETTERS, **form)).stabilizers() == ["XYZI", "ZZZZ", "IIZZ"]
    with pytest.raises(ValueError, match="disagrees with p = 3"):
        load(alist(LETTERS, **form), p=3)


def test_an_alist_over_an_odd_prime(load):
    rows = np.array([[1, 2, 0, 0, 0, 0], [0, 1, 2, 0, 0, 0]])
    assert load(alist(rows, 3), layout="halves") == StabilizerCode(rows, 3)


def test_a_slip_in_an_alist_never_gives_another_code(load):
    numbers = alist(LETTERS, values_last=True).split(" ")
    refused = 0
    for place, number in enumerate(numbers[:-1]):
        for other in ("", "1", "2", "7", "x"):
            text = " ".join(
                [*numbers[:place], number.rstrip("0123456789") + other, *numbers[place + 1 :]]
            )
            try:
                assert load(text).stabilizers() == ["XYZI", "ZZZZ", "IIZZ"], text
            except ValueError:
                refused += 1
    assert refused > 3 * len(numbers)


def test_json_objects(load):
    css = {"name": "toric", "n": 18, "k": 2, "H_X": HX.tolist(), "H_Z": HZ.tolist()}
    assert load(json.dumps(css, indent=1)) == TORIC
    for value in (FIVE_QUBIT, FIVE.check_matrix.tolist()):
        assert load(json.dumps({"stabilizers": value})) == FIVE
    assert load('{"n": 4, "stabilizers": ["Z0Z1"]}').stabilizers() == ["ZZII"]
    assert load('{"hx": [], "hz": ["110", "011"]}').stabilizers() == ["ZZI", "IZZ"]
    assert load('{"stabilizers": {"a": "ZZI", "b": "IZZ"}}').stabilizers() == ["ZZI", "IZZ"]
    assert load('{"stabilizers": ["ZZI"], "signs": [-1], "p": 0.01}').stabilizers() == ["-ZZI"]
    assert load('{"stabilizers": [[1, 1, 0, 0]], "order": "(Z|X)"}').stabilizers() == ["ZZ"]


@pytest.mark.parametrize("field", [{"p": 3}, {"Q": 3}, {"field": "GF(3)"}])
def test_the_field_of_json_and_of_an_archive(load, tmp_path, field):
    members = {"hx": [[1, 1, 1]], "hz": [[1, -1, 0]]} | field
    np.savez(path := tmp_path / "code.npz", **members)
    expected = StabilizerCode.css([[1, 1, 1]], [[1, 2, 0]], 3)
    assert load(json.dumps(members)) == StabilizerCode.load(path) == expected
    with pytest.raises(ValueError, match="disagrees with p = 2"):
        load(json.dumps(members), p=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"checks": ["XX"]}', r"hx and hz, or stabilizers; got \['checks'\]"),
        ('{"stabilizers": ["XXI"], "hz": [[1, 1, 0]]}', "either arrays hx and hz, or"),
        ('{"stabilizers": ["XXI"], "k": 1}', r"k = 1, but .*\[\[3,2\]\]"),
        ('{"stabilizers": ["XXI"], "signs": [1, -1]}', "one sign for each generator"),
        ('{"hx": [[1, 1]]}', "hx and hz, or stabilizers"),
        ('{"hx": [[1, 1]], "Hx": [[1, 1]], "hz": []}', "hx twice"),
        ('{"stabilizers":\n["XX",]}', "line 2: this is not valid JSON"),
        ('{"stabilizers": "XX"}', "must be a list"),
        ('{"stabilizers": ["XXI", null]}', r"stabilizers\[1\]"),
        ('{"hx": [[0, 1], [1, 2]], "hz": []}', "not in F_2"),
        ('{"hx": [[1, 1], [1]], "hz": []}', "rows of one length"),
        ('{"a": ' + "[" * 10**5, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_json_that_holds_no_code(load, text, cause):
    with pytest.raises(ValueError, match=cause):
        load(text)


def test_the_field_of_a_matrix_market_file(load):
    def written(comment, entry):
        banner = "%%MatrixMarket matrix coordinate complex general"
        return f"{banner}\n% {comment}\n1 2 2\n1 1 1 0\n1 2 {entry} 0\n"

    for entry in (13, -8, 7 * 10**9 + 6):
        assert load(written("Field: GF(7)", entry)).check_matrix.tolist() == [[1, 6, 0, 0]]
    for comment, entry, cause in [
        ("Field: GF(7)", 7.5, "line 5 is .*7.5"),
        ("Field: GF(7)", 2**53 + 1, "small whole number"),
        ("no field", 13, "not in F_2"),
        ("Field: GF(7) Format: PowerInt", 1, "exponents"),
    ]:
        with pytest.raises(ValueError, match=cause):
            load(written(comment, entry))
    assert load(written("over GF(3)", -1)).check_matrix.tolist() == [[1, 2, 0, 0]]
    with pytest.raises(ValueError, match="line 1 stands above"):
        load("ZZ\n" + written("", 1))


@pytest.mark.parametrize("is_sparse", [True, False])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("field", ["integer", "complex", "pattern"])
def test_every_kind_of_matrix_market_file_is_read_as_scipy_reads_it(is_sparse, symmetry, field):
    real, imaginary = np.random.default_rng(1).integers(-2, 3, (2, 5, 5))
    values = real + 1j * imaginary if field == "complex" else real
    mirrored = {"symmetric": values.T, "skew-symmetric": -values.T, "hermitian": values.T.conj()}
    values = values + mirrored[symmetry] if symmetry in mirrored else values[:3]
    given = scipy.sparse.coo_array(values) if is_sparse or field == "pattern" else values
    scipy.io.mmwrite(file := io.BytesIO(), given, field=field, symmetry=symmetry)
    text, expected = file.getvalue().decode(), scipy.io.mmread(io.BytesIO(file.getvalue()))
    expected = expected.toarray() if scipy.sparse.issparse(expected) else expected
    expected = np.hstack([expected.real, expected.imag]) if field == "complex" else expected
    found = market.read(text, market.BANNER.search(text), Options(11, None, None, False))
    assert np.array_equal(found.rows, expected % 11)

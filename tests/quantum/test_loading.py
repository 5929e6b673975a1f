"""Codes as their owners hold them: in memory, and in files that NumPy, SciPy and pandas write."""

import io
import json
import zipfile

import codes
import galois
import numpy as np
import pandas as pd
import pytest
import qcrc
import scipy.io
import scipy.sparse
import stim
from helpers import FIVE_QUBIT, pack, pauli_rows, symplectic
from qcrc import StabilizerCode
from qcrc._quantum import loading

FIVE = StabilizerCode(FIVE_QUBIT)
MATRIX = pauli_rows(FIVE_QUBIT)
TORIC = codes.toric(3)
HX, HZ = TORIC.check_matrix[:9, :18], TORIC.check_matrix[9:, 18:]
SEPTITS = StabilizerCode.from_classical(qcrc.CRC("X^4+X^3+X^2+X+1", 5, 7).check_matrix, [1], 7)

IN_MEMORY = {
    "floats": lambda rows: rows.astype(float),
    "lists of floats": lambda rows: rows.astype(float).tolist(),
    "bools": lambda rows: rows.astype(bool),
    "csr": scipy.sparse.csr_array,
    "coo matrix": scipy.sparse.coo_matrix,
    "table": pd.DataFrame,
    "table read back": lambda rows: pd.read_csv(
        io.StringIO(pd.DataFrame(rows, index=3 * np.arange(len(rows))).to_csv())
    ),
    "nullable table": lambda rows: pd.DataFrame(rows).astype("Int64"),
    "galois": galois.GF2,
}


@pytest.mark.parametrize("kind", IN_MEMORY)
def test_matrices_of_every_kind(kind):
    convert = IN_MEMORY[kind]
    assert StabilizerCode(convert(MATRIX)) == FIVE
    assert StabilizerCode.css(convert(HX), convert(HZ)) == TORIC


@pytest.mark.parametrize(
    "operators",
    [
        pd.DataFrame({"stabilizer": FIVE_QUBIT}),
        pd.Series(FIVE_QUBIT),
        pd.DataFrame(map(list, FIVE_QUBIT)),
        np.array(FIVE_QUBIT),
        ["X0*Z1*Z2*X3", "X1Z2Z3X4", "X0 X2 Z3 Z4", "Z_0 X_1 X_3 Z_4"],
        ["[1 0 0 1 0|0 1 1 0 0]", "0,1,0,0,1,0,0,1,1,0", "1 0 1 0 0 0 0 0 1 1", "01010|10001"],
    ],
    ids=str,
)
def test_operators_in_every_form(operators):
    assert StabilizerCode(operators) == FIVE


def test_a_galois_array_brings_its_field():
    row = [[1, 1, 1, 0, 0, 0]]
    assert StabilizerCode(galois.GF(3)(row)) == StabilizerCode(row, 3) != StabilizerCode(row)
    with pytest.raises(ValueError, match="disagrees with p = 2"):
        StabilizerCode(galois.GF(3)(row), 2)
    with pytest.raises(ValueError, match="must be a prime"):
        StabilizerCode(galois.GF(4)(row))


def test_input_that_could_be_taken_for_another_code():
    saved = io.StringIO("\n".join(FIVE_QUBIT))
    letters = io.StringIO("\n".join(map(",".join, FIVE_QUBIT)))
    weighted = {"operator": FIVE_QUBIT, **{f"w{i}": [1] * 4 for i in range(4)}}
    for call, error, message in [
        (lambda: StabilizerCode(pd.read_csv(saved)), ValueError, "header=None"),
        (lambda: StabilizerCode(pd.read_csv(letters)), ValueError, "header=None"),
        (lambda: StabilizerCode(pd.DataFrame(weighted)), ValueError, "choose one of the columns"),
        (lambda: StabilizerCode(["Z1Z2", "Z2Z3"]), ValueError, "give n = 3 if"),
        (lambda: StabilizerCode(["XXXX ZZZZ"]), ValueError, "give n = 8 for one, or n = 4"),
        (lambda: StabilizerCode({"g": "XX", "logical": "ZZ"}), ValueError, "stabilizers alone"),
        (lambda: StabilizerCode(["+iZZI"]), ValueError, "imaginary"),
        (lambda: StabilizerCode(MATRIX / 2), ValueError, r"\[0, 0\] is 0.5"),
        (lambda: StabilizerCode(HX, HZ), TypeError, "css"),
        (lambda: StabilizerCode.css(HX, HX), ValueError, r"hx\[0\] and hz\[1\] anticommute"),
        (lambda: StabilizerCode.css(HX, HZ[:, 1:]), ValueError, "a column for each qubit"),
        (lambda: StabilizerCode(scipy.sparse.coo_array((2, 10**9))), ValueError, "limit"),
    ]:
        with pytest.raises(error, match=message):
            call()


def test_stims_packed_halves_convert_as_the_manual_says():
    error = stim.PauliString("XIZYZ")
    rows = pack([np.concatenate(error.to_numpy())])
    assert np.array_equal(FIVE.syndrome_batch(rows, True), pack([FIVE.syndrome(error)]))


def binary(write):
    """For writers that would add a suffix to a name."""

    def run(path, rows):
        with open(path, "wb") as file:
            write(file, rows)

    return run


WRITERS = {
    "savetxt": np.savetxt,
    "savetxt with commas": lambda path, rows: np.savetxt(path, rows, "%d", ",", header="a code"),
    "printed": lambda path, rows: path.write_text(repr(rows)),
    "json": lambda path, rows: path.write_text(json.dumps(rows.tolist(), indent=1)),
    "csv": lambda path, rows: pd.DataFrame(rows).to_csv(path),
    "csv without index": lambda path, rows: pd.DataFrame(rows).to_csv(path, index=False),
    "tsv": lambda path, rows: pd.DataFrame(rows).to_csv(path, sep="\t", encoding="utf-16"),
    "decimal commas": lambda path, rows: pd.DataFrame(rows * 1.0).to_csv(
        path, sep=";", decimal=","
    ),
    "npy": binary(np.save),
    "npy in Fortran order": binary(
        lambda file, rows: np.save(file, np.asfortranarray(rows, ">i4"))
    ),
    "npz": binary(np.savez_compressed),
    "sparse npz": binary(lambda f, rows: scipy.sparse.save_npz(f, scipy.sparse.csc_array(rows))),
    "market": binary(lambda file, rows: scipy.io.mmwrite(file, scipy.sparse.coo_array(rows))),
    "dense market": binary(lambda file, rows: scipy.io.mmwrite(file, rows * 1.0)),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_files_of_every_kind(kind, tmp_path):
    whole, hx, hz = (tmp_path / name for name in "abc")
    for path, rows in ((whole, MATRIX), (hx, HX), (hz, HZ)):
        WRITERS[kind](path, rows)
    assert StabilizerCode.load(whole, layout="halves") == FIVE
    assert StabilizerCode.load(hx, hz) == TORIC


@pytest.mark.parametrize(
    "text",
    [
        "The five-qubit code\n" + "\r\n".join(FIVE_QUBIT),
        "[[5,1,3]]\n" + "".join(f"g{i}: {text}\n" for i, text in enumerate(FIVE_QUBIT)),
        json.dumps(FIVE_QUBIT),
        pd.DataFrame({"generator": FIVE_QUBIT}).to_csv(),
        "[1 0 0 1 0|0 1 1 0 0]\n[0 1 0 0 1|0 0 1 1 0]\n"
        "[1 0 1 0 0|0 0 0 1 1]\n[0 1 0 1 0|1 0 0 0 1]",
        "X0*Z1*Z2*X3\nX1*Z2*Z3*X4\nX0*X2*Z3*Z4\nZ0*X1*X3*Z4\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_people_write_it(text, encoding, tmp_path):
    (path := tmp_path / "code").write_bytes(text.encode(encoding))
    assert StabilizerCode.load(path) == FIVE


@pytest.mark.parametrize("names", [("hx", "hz"), ("Hx", "Hz"), ("H_X", "H_Z")])
def test_an_archive_with_both_matrices(names, tmp_path):
    np.savez(path := tmp_path / "code.npz", **{names[1]: HZ, names[0]: HX, "distance": 3})
    assert StabilizerCode.load(path) == TORIC


def alternating(rows):
    return np.stack(np.hsplit(rows, 2), axis=2).reshape(len(rows), -1)


def test_the_conventions_of_matrix_market(tmp_path):
    path, signed = tmp_path / "code.mtx", SEPTITS.check_matrix.astype(int)
    scipy.io.mmwrite(path, scipy.sparse.coo_array(MATRIX[:, :5] + 1j * MATRIX[:, 5:]))
    assert StabilizerCode.load(path) == FIVE
    signed[signed == 6] = -1
    scipy.io.mmwrite(path, scipy.sparse.coo_array(alternating(signed)), comment=" Field: GF(7)")
    assert StabilizerCode.load(path) == SEPTITS
    with pytest.raises(ValueError, match="disagrees with p = 3"):
        StabilizerCode.load(path, p=3)
    scipy.io.mmwrite(path, np.array([[1, 1, 0, 0]]))
    with pytest.raises(ValueError, match="give layout"):
        StabilizerCode.load(path)
    loaded = (StabilizerCode.load(path, layout=layout) for layout in ("halves", "alternating"))
    assert [code.stabilizers() for code in loaded] == [["XX"], ["YI"]]


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def huge_npy():
    header = {"descr": "|u1", "fortran_order": False, "shape": (10**6, 10**6)}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(name, data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, data)
    return file.getvalue()


MARKET = b"%%MatrixMarket matrix coordinate integer general\n"
REFUSED = {
    "pickled objects": saved(np.save, np.array([{}], object), allow_pickle=True),
    "promises an array": huge_npy(),
    "the limit is 536870912 bytes": zipped("a.npy", huge_npy()),
    "limit for work": MARKET + b"2 1000000000 1\n1 1 1\n",
    "promises 1000000000 entries": MARKET + b"2 4 1000000000\n1 1 1\n",
    "line 3 is .1 1 0.5": MARKET + b"1 4 1\n1 1 0.5\n",
    "formats read are": b"\x89HDF\r\n\x1a\n\0\0\0",
    "no stabilizers": b"",
    "arrays hx and hz": saved(np.savez, a=HX, b=HZ),
    "damaged": saved(np.savez, hx=HX, hz=HZ)[:-30],
    "line 3": b"XZZXI\nIXZZX\nXIXQZ\n",
    "line 1": b"XZZQI\nIXZZX\nXIXZZ\n",
    "give both files": b"1 1 0\n0 1 1\n",
    "not in F_2": b"1 2 0 0\n",
    r"entry \[0, 1\] is -2": saved(np.save, np.array([[1, -2, 0, 0]])),
    "expected a matrix": saved(np.save, np.zeros((2, 2, 2), int)),
    "expected whole numbers": saved(np.save, np.array([["X", "Z"]])),
    "pointers do not ascend": saved(
        np.savez,
        format="csr",
        shape=(2, 4),
        data=np.zeros(0, int),
        indices=np.zeros(0, int),
        indptr=np.array([0, 3, 0]),
    ),
    "its size must be a prime": MARKET + b"% Field: GF(4)\n1 4 1\n1 1 1\n",
    "1 1 1 1": MARKET + b"1 4 1\n1 1 1 1\n",
    "0 x 4 cannot be a check matrix": MARKET + b"0 4 0\n",
    "not a valid Matrix Market file": MARKET,
    "line 3 lies outside": MARKET + b"1 4 1\n1 5 1\n",
    "small whole numbers": MARKET + b"1 4 1\n1 " + b"9" * 30 + b" 1\n",
    "one list of rows": b"[[1, 1, 0, 0]], [[0, 0, 1, 1]]\n",
    "no stabilizers|one or more rows": b"[[]]",
}


@pytest.mark.parametrize("message", REFUSED)
def test_files_that_hold_no_code(message, tmp_path):
    (path := tmp_path / "refused").write_bytes(REFUSED[message])
    with pytest.raises(ValueError, match=f"refused: .*({message})"):
        StabilizerCode.load(path)


def test_files_and_options_that_do_not_go_together(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("hx.npy", HX)
    np.save("paulis.npy", FIVE_QUBIT)
    np.savez("both.npz", hx=HX, hz=HZ)
    scipy.io.mmwrite("f3.mtx", HZ, comment=" Field: GF(3)")
    assert StabilizerCode.load("paulis.npy") == FIVE
    for paths, layout, cause in [
        (["hx.npy"], "rows", "layout must be 'halves' or 'alternating'"),
        (["paulis.npy"], "alternating", "layout does not apply"),
        (["both.npz"], "halves", "not for hx and hz"),
        (["hx.npy", "paulis.npy"], None, "must be plain matrices"),
        (["hx.npy", "f3.mtx"], None, "hx is over F_2 and hz over F_3"),
        (["hx.npy", "both.npz"], None, "give it alone"),
    ]:
        with pytest.raises(ValueError, match=cause):
            StabilizerCode.load(*paths, layout=layout)
    monkeypatch.setattr(loading, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match=r"hx\.npy: the limit for a code's file is 100 bytes"):
        StabilizerCode.load("hx.npy")


def test_the_command_line_reads_what_load_reads(cli, tmp_path):
    np.save(hx := tmp_path / "hx.npy", HX)
    scipy.io.mmwrite(hz := tmp_path / "hz.mtx", HZ)
    np.savez(both := tmp_path / "both.npz", hx=HX, hz=HZ)
    for code in (("--hx", hx, "--hz", hz), ("--stabilizers", both)):
        facts = json.loads(cli("info", *code, "--json")[1])
        assert (facts["n"], facts["k"], facts["distance"]) == (18, 2, 3)
        syndrome = cli("syndrome", *code, error := "Y" + "I" * 17)[1].strip()
        assert (len(syndrome), cli("decode", *code, syndrome)[1]) == (18, error + "\n")
    assert "--hz" in cli("info", "--hx", hx)[2]


@pytest.mark.parametrize("cell", ["NaN", "inf", "#DIV/0!", "about 1"])
def test_a_damaged_first_row_is_not_taken_for_a_title(tmp_path, cell):
    (path := tmp_path / "code.csv").write_text(f"{cell},1,1,1,0,0,0,0\n0,0,0,0,1,1,1,1\n")
    with pytest.raises(ValueError, match="line 1"):
        qcrc.StabilizerCode.load(path)


def test_the_command_line_describes_a_code_over_an_odd_prime(cli, tmp_path):
    # A repetition code of five qutrits, which sees no X.
    checks = np.eye(4, 10, dtype=int) + 2 * np.eye(4, 10, 1, dtype=int)
    np.savetxt(path := tmp_path / "code", checks, "%d")
    command = ("info", "--stabilizers", path, "--prime", 3)
    facts, code = json.loads(cli(*command, "--json")[1]), StabilizerCode.load(path, p=3)
    first, second = np.array(facts["collision"]["errors"])
    assert (facts["n"], facts["k"], facts["p"], facts["burst_length"]) == (5, 1, 3, 0)
    assert not symplectic(first[None] - second, code.check_matrix, 3).any()
    assert code.observables_batch([(first - second) % 3]).any()
    assert "F_3" in cli(*command)[1]


def test_n_states_the_length_of_sparse_operators(cli, tmp_path):
    sparse, spelled = ["Z0Z1", "Z1Z2"], ["ZZII", "IZZI"]
    (path := tmp_path / "code").write_text("\n".join(sparse))
    np.save(array := tmp_path / "code.npy", sparse)
    for code in (
        StabilizerCode(sparse, n=4),
        StabilizerCode(spelled, n=4),
        StabilizerCode.load(path, n=4),
        StabilizerCode.load(array, n=4),
    ):
        assert code.stabilizers() == spelled
    assert StabilizerCode(sparse).n == 3
    assert StabilizerCode(["Z1Z2"], n=3).stabilizers() == ["IZZ"]
    assert json.loads(cli("info", "--stabilizers", path, "--n", 4, "--json")[1])["n"] == 4
    for operators, n, cause in [
        (sparse, 2, "names qubit 2 of 2"),
        (spelled, 5, "on 4 qubits, and n is 5"),
        (MATRIX, 4, "on 5 qubits, and n is 4"),
        (sparse, 0, "n must be at least 1"),
        (sparse, 10**9, "limit"),
    ]:
        with pytest.raises(ValueError, match=cause):
            StabilizerCode(operators, n=n)


def test_two_qubits_are_not_run_together():
    with pytest.raises(ValueError, match="'Z 1 2' has a number with no letter"):
        StabilizerCode(["Z0 Z1", "Z 1 2"])
    with pytest.raises(ValueError, match="no letter"):
        FIVE.syndrome("X 0 1")


def test_n_settles_what_the_words_of_a_string_are():
    assert StabilizerCode(["XXXX ZZZZ"], n=8).stabilizers() == ["XXXXZZZZ"]
    assert StabilizerCode(["XXXX ZZZZ"], n=4).stabilizers() == ["XXXX", "ZZZZ"]


def test_a_dict_gives_its_values_and_a_table_its_signs():
    assert StabilizerCode({"Z0": "ZZI", "Z2": "IZZ"}).stabilizers() == ["ZZI", "IZZ"]
    table = pd.DataFrame({"name": ["a", "b"], "sign": [-1, 1], "stabilizer": ["ZZI", "IZZ"]})
    assert StabilizerCode(table).stabilizers() == ["-ZZI", "IZZ"]

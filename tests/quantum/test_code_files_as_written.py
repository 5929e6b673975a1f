"""Text files as people decorate them. Each is the same code or is refused, and never another."""

import io
import random
import re

import codes
import numpy as np
import pandas as pd
import pytest
import stim
from helpers import FIVE_QUBIT
from qcrc import StabilizerCode

pytestmark = pytest.mark.filterwarnings("error")
FIVE, REST = StabilizerCode(FIVE_QUBIT), "\n".join(FIVE_QUBIT[1:])
ALL = "\n".join(FIVE_QUBIT)
HAMMING = [[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]]
STEANE = StabilizerCode.css(HAMMING, HAMMING)


def bits(code):
    return ["".join(map(str, row)) for row in code.check_matrix]


@pytest.mark.parametrize(
    "text",
    [
        'gens = ["XZZXI",\n"IXZZX",\n"XIXZZ",\n"ZXIXZ"]',
        f"XZZXI // the first\n{REST}",
        str(np.array(FIVE_QUBIT)),
        repr(np.array(FIVE_QUBIT)),
        "stabilizers = [\n" + "".join(f'  stim.PauliString("+{g}"),\n' for g in FIVE_QUBIT) + "]",
        "".join(f"Z{index},{g}\n" for index, g in enumerate(FIVE_QUBIT)),
        "name,operator,note\n" + "".join(f'g,{g},"X, then Z"\n' for g in FIVE_QUBIT),
        "The XZZX code\n" + "\n".join(FIVE_QUBIT),
        "5,1,3\n" + "\n".join(bits(FIVE)),
        "Generators named X1, X2, Z1, Z2\n" + "\n".join(map(" ".join, bits(FIVE))),
        str(bits(FIVE)),
        "n=5 k=1 d=3 p=2 q=2\n" + "\n".join(bits(FIVE)),
        ",,A title\n" + pd.DataFrame({"operator": FIVE_QUBIT}).to_csv(quoting=1),
        "matrix = [" + ";\n".join(map(" ".join, bits(FIVE))) + "]",
        "a,b,c,d,e,f,g,h,i,j\n" + "\n".join(map(",".join, bits(FIVE))),
    ],
)
def test_decorations_that_are_read(load, text):
    assert load(text) == FIVE


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"XZZXI (first)\n{REST}", 1),
        (f"stabilizer XZZXI\n{REST}", 1),
        (f"stabilizer XZZQI\n{REST}", 1),
        (f"A title\nthe first one is X Z Z X I.\n{REST}", 2),
        ("X0 X1 X2 X3 (plaquette)\nZ0 Z1 Z2 Z3", 1),
        ("[w w w w]\n[1 1 1 1]", 1),
        ("[1 w w^2 0]\n[1 1 1 1]", 1),
        ("first row 1111|0000\n0000|1111", 1),
        ("x0,x1,z0,z1\nNaN,1,0,0\n0,0,1,1", 2),
        ("x0,x1,z0,z1,note\n1,1,0,0,a\n0,,1,1,b", 3),
        ("x0,x1,x2,z0,z1,z3\n1,1,0,0,0,0", 1),
        ("qz0,qz1,qz2,qx0,qx1\n1,1,0,0,0,0,\n", 1),
        ("x0,x1,z0,z1,note\n1,1,0,0,a\n0,0,1,1,b,c", 3),
        ("x0,x1,z0,z1,note\n1,1,0,0,a\n```", 3),
        ("name,operator\ng1,to be found\ng2,IXZZX\ng3,XIXZZ", 2),
        ("1,1,,,,\n,1,1,,,", 1),
        ("Z,Z,\n,Z,Z", 1),
        ("hx = [1 1 1 1]\nhz = [1 1 1 1]", 2),
        ("5,1,3\n" + "\n".join(bits(FIVE)[:3]), 1),
    ],
)
def test_a_line_that_may_hold_a_generator_is_named(load, text, line):
    with pytest.raises(ValueError, match=rf"code0: line {line}\b"):
        load(text)


def test_an_operator_above_rows_of_numbers_is_no_header(load):
    assert load("X0*X1*X2*X3\n0000|1111").stabilizers() == ["XXXX", "ZZZZ"]


def test_numbered_rows_and_the_titles_of_a_pair(load):
    assert load("X checks\n1 1 0", "Hz\n1 1 1").stabilizers() == ["XXI", "ZZZ"]
    assert load("1) 1 1 1 1", "1. 1 1 1 1").stabilizers() == ["XXXX", "ZZZZ"]


@pytest.mark.parametrize(
    ("text", "stabilizers"),
    [
        ("z0,z1,z2,z3,x0,x1,x2,x3\n1,1,0,0,0,0,0,0\n0,1,1,0,0,0,0,0", ["ZZII", "IZZI"]),
        ("x0,z0,x1,z1,x2,z2\n0,1,0,1,0,0\n0,0,0,1,0,1", ["ZZI", "IZZ"]),
        ("Z_1;Z_2;Z_3;X_1;X_2;X_3;notes\n1;1;0;0;0;0;left pair\n0;1;1;0;0;0", ["ZZI", "IZZ"]),
        ("q2_z,q1_z,q0_z,q0_x,q1_x,q2_x\n0,1,1,0,0,0", ["ZZI"]),
        ("Z,Z,Z,X,X,X\n1,1,0,0,0,0", ["ZZI"]),
        (",z0,z1,z2,x0,x1,x2\n0,1,1,0,0,0,0\n1,0,1,1,0,0,0", ["ZZI", "IZZ"]),
    ],
)
def test_a_header_names_the_columns(load, text, stabilizers):
    assert load(text).stabilizers() == stabilizers
    table = pd.read_csv(io.StringIO(text), sep=";" if ";" in text else ",")
    for frame in (table, table.astype(object)):
        assert StabilizerCode(frame).stabilizers() == stabilizers
    printed = table.filter(regex="(?i)[xz]").to_string()
    assert load(printed).stabilizers() == stabilizers


def test_a_header_in_a_comment_and_beside_a_layout(load):
    np.savetxt(text := io.StringIO(), [[1, 1, 0, 0, 0, 0]], header="z0 z1 z2 x0 x1 x2")
    assert load(text.getvalue()).stabilizers() == ["ZZI"]
    alternating = "x0,z0,x1,z1,x2,z2\n0,1,0,1,0,0"
    assert load(alternating, layout="alternating").stabilizers() == ["ZZI"]
    with pytest.raises(ValueError, match="does not name the columns as layout='halves'"):
        load(alternating, layout="halves")


@pytest.mark.parametrize(
    "text",
    [
        "Shifts of XZZXI\n" + ALL,
        "Logical X is XXXXX\n" + ALL,
        "# logical X: XXXXX\nXZZXI # commutes with the logical Z\n" + REST,
        "Name: the perfect code\nDistance: 3\nStabilizers:\n" + ALL,
        "The [[5,1,3]] code, linear over GF(4)\n" + ALL,
        "# A block of the [[25,1,9]] code\n" + ALL,
        " ".join(FIVE_QUBIT),
        " ".join(bits(FIVE)),
        "XZZXI IXZZX\nXIXZZ\nZXIXZ",
        ALL.lower(),
        "S = <" + ", ".join(FIVE_QUBIT) + ">",
        "".join(f"S[{i}] = {g}\n" for i, g in enumerate(FIVE_QUBIT)),
        "".join(f"g{i}: {' '.join(row)}\n" for i, row in enumerate(bits(FIVE))),
        "X0Z1Z2X3, X1Z2Z3X4\nX0X2Z3Z4, Z0X1X3Z4",
        "[[5,1,3]]\nX1 Z2 Z3 X4\nX2 Z3 Z4 X5\nX1 X3 Z4 Z5\nZ1 X2 X4 Z5",
        "stabilizer,weight\n" + "".join(f"{g},4\n" for g in FIVE_QUBIT),
        "stabilizer,destabilizer\n" + "".join(f"{g},ZIIII\n" for g in FIVE_QUBIT),
        "x0,x1,x2,x3,x4,z0,z1,z2,z3,z4,weight\n"
        + "".join(f"{','.join(r)},4\n" for r in bits(FIVE)),
        "sep=;\n" + pd.DataFrame(FIVE.check_matrix).to_csv(sep=";"),
        pd.DataFrame(FIVE.check_matrix).to_string(),
        "(Z|X)\n" + "\n".join(row[5:] + row[:5] for row in bits(FIVE)),
        "# H = [Hz | Hx]\n" + "\n".join(f"{row[5:]}|{row[:5]}" for row in bits(FIVE)),
        "z_bits,x_bits\n" + "\n".join(f"{row[5:]},{row[:5]}" for row in bits(FIVE)),
        str([np.str_(g) for g in FIVE_QUBIT]),
        str(list(map(stim.PauliString, FIVE_QUBIT))),
        str(dict(enumerate(FIVE_QUBIT))).replace(",", ",\n"),
    ],
)
def test_one_sensible_reading_needs_no_word(load, text):
    assert load(text) == FIVE


@pytest.mark.parametrize(
    "printed",
    [
        list,
        tuple,
        lambda rows: list(rows.astype(bool)),
        lambda rows: list(rows.astype(float)),
        lambda rows: list(map(tuple, rows)),
        lambda rows: list(map(list, rows)),
        lambda rows: list(map(tuple, rows.tolist())),
        lambda rows: tuple(map(tuple, rows.tolist())),
        lambda rows: "\n".join(map(repr, rows)),
        lambda rows: str(rows.tolist()).replace("[", "{").replace("]", "}"),
        lambda rows: repr(rows).replace("array", "matrix"),
    ],
)
@pytest.mark.parametrize("code", [STEANE, codes.surface(5)], ids=["short", "wrapped"])
def test_each_inner_list_is_a_row(load, printed, code):
    with np.printoptions(threshold=10**6):
        assert load(str(printed(code.check_matrix))) == code


@pytest.mark.parametrize(
    ("text", "stabilizers"),
    [
        ("With logical XXII\nXXXX\nZZZZ", ["XXXX", "ZZZZ"]),
        ("1111 0000\n0000 1111", ["XXXX", "ZZZZ"]),
        ("# (X|Z)\n0 1 0 1 0 0\n0 0 0 1 0 1", ["ZXI", "ZIZ"]),
        ("0 1 0|1 0 0\n0 0 0|1 0 1", ["ZXI", "ZIZ"]),
        ("q2,q1,q0\nZ,Z,I", ["IZZ"]),
        ("# X0 X1 Z2 Z3\nZ0 Z1", ["ZZ"]),
        ("# X0 X1 Z2 Z3\n1100|0011", ["XXZZ"]),
        ("sign,stabilizer\n-1,ZZI\n1,IZZ", ["-ZZI", "IZZ"]),
        ("stabilizer;Eigenvalue\n-ZZI;-1,0\nIZZ;-1,0", ["ZZI", "-IZZ"]),
        ("x0,x1,z0,z1,sign\n1,1,0,0,-1.0E+00", ["-XX"]),
        ("x0,x1,z0,z1,phase\n1,1,0,0,0", ["XX"]),
        ("-,ZZI\n+,IZZ", ["-ZZI", "IZZ"]),
    ],
)
def test_what_a_file_states_is_obeyed(load, text, stabilizers):
    assert load(text).stabilizers() == stabilizers


@pytest.mark.parametrize("remark", ["Over GF(3)", "# a code over F_3", "[[3,2,1]]_3"])
def test_a_named_field_is_obeyed(load, remark):
    text = f"{remark}\n1 -1 0|0 0 0"
    assert load(text) == load(text, p=3) == StabilizerCode([[1, 2, 0, 0, 0, 0]], 3)
    with pytest.raises(ValueError, match=r"line 1 says GF\(3\), which disagrees with p = 2"):
        load(text, p=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 0 1 0 0\n0 0 0 1 0 1", "alternating; give layout"),
        ("Z1Z2\nZ2Z3", "give n = 3 if .* from 1, or n = 4"),
        ("XZZXI IXZZX\nXIXZZ ZXIXZ", "line 1 .* give n = 10 for one, or n = 5"),
        ('["XXXX ZZZZ"]', "give n = 8 for one, or n = 4"),
        ("XXX XXX III", "give n = 9"),
        ("1100 0011", "give n = 4 for one, or n = 2"),
        ("Z0Z1 Z2Z3\nZ1Z2 Z3Z4", "put commas between generators"),
        ("XZZXI IXZZX XIXZZ ZXIXY", "anticommute"),
        ("Z1,Z2*Z3\nZ2,Z0*Z3", "line 1 may start with a label"),
        ("XXXX\nZZZZ\nlogical X: XXII", "line 3 says 'logical X'"),
        ("XXXX\nZZZZ\nZ_L = ZZII", "line 3 says 'Z_L'"),
        ("XXXX\nZZZZ\nXXII  # logical X", "line 3 says"),
        ("XXXX\nZZZZ\n# Logical operators\nXXII", "line 3 says"),
        ("gate,note\nXXXX,a check\nZZII,logical Z", "line 3 says 'logical Z'"),
        ("[[5,1,3]] code\n" + REST, r"line 1 says n = 5, k = 1, .*\[\[5,2\]\]"),
        ("# Checks of the [[5,1,3]] code\n" + REST, "line 1 says n = 5, k = 1"),
        ("n = 5, k = 1\n" + REST, "line 1 says n = 5, k = 1"),
        ("stabilizer XZZXY\n" + REST, "line 1, .* may hold a generator"),
        ("PauliList(['XZZXI',\n" + REST + "])", "line 1 is Qiskit's"),
        ("# Z first, then X\n110|000", r"line 1 .* write just \(Z\|X\)"),
        ("# a code on qutrits\n1 1 0|0 0 0", "line 1 may name another field"),
        ("Over GF(4)\n1 1 1 1", "line 1 may name another field"),
        ("Over GF(9)\n1 1|0 0", "must be a prime"),
        ("# GF(5)\n0,1,2,3\n1,1,1,1", "line 2: put # before this line if it is a header"),
        ("x0,x1,z0,z1,phase\n1,1,0,0,1", "line 1: 'phase' has .*, which may be signs"),
        ("value,stabilizer\n-1,ZZI\n1,IZZ", "'value' has .* under the name sign"),
        ("x0,x1,x_anc,z0,z1,z_anc\n1,1,1,0,0,0", "line 1: the column 'x_anc' holds bits"),
        ("name,stabilizer\ng1,XXXX\ng2,ZZQZ", "line 3 'ZZQZ' has 'Q'"),
        ("name,stabilizer\ng1,XXXX\ng2,", "line 3 has ''"),
        ("[([1, 1], [0, 0]), ([0, 0], [1, 1])]", "expected one list of rows"),
        ("[1 1 0] [0 0 0]\n[0 0 0] [1 1 0]", "line 2: expected one list of rows"),
        ("X1: 1 1 1 1\nZ1: 1 1 1 1", "line 2 starts a second matrix"),
        ('["XZZXI",\n"IXZZX",', "cut short"),
    ],
)
def test_two_readings_or_a_contradiction_are_refused(load, text, message):
    with pytest.raises(ValueError, match=f"code0: .*{message}"):
        load(text)


def test_n_settles_where_the_qubits_are_counted_from(load):
    assert load("Z1Z2\nZ2Z3", n=3).stabilizers() == ["ZZI", "IZZ"]
    assert load("Z1Z2\nZ2Z3", n=4).stabilizers() == ["IZZI", "IIZZ"]


def test_n_settles_what_the_words_of_a_line_are(load):
    text = "XXXX ZZZZ\nZZII XXXX"
    assert load(text, n=4).stabilizers() == ["XXXX", "ZZZZ", "ZZII", "XXXX"]
    assert load(text, n=8).stabilizers() == ["XXXXZZZZ", "ZZIIXXXX"]
    assert load("ZZI III\nIZZ III\nIII ZZI\nIII IZZ\nXXX XXX").k == 1


TITLES = ["The code", "Stabilizer generators", "Table 2: a code of distance 3", "-----", "# a note"]
NOTES = ["(first)", "first", "the hook error", "weight 4", "# note", "// note", "% note", "<- new"]
LABELS = ["g{}: ", "S_{} = ", "{}. ", "{}) ", "{},", "g{} ", "Z{},", "stabilizer ", "row {} is "]
OPENINGS = ["[", "(", "gens = [", "H = [", "np.array([", "PauliList([", "code = make([", "S = <"]


def as_table(rng, code):
    """The check matrix under a header, with its columns in any order and perhaps some more."""
    first, spelling = rng.randrange(2), rng.choice(["{}{}", "{}_{}", "{}[{}]", "q{1}_{0}"])
    letters = rng.choice(["xz", "XZ"])
    names = [spelling.format(letter, first + i) for letter in letters for i in range(code.n)]
    table = [[name, *column] for name, column in zip(names, code.check_matrix.T, strict=True)]
    count = len(code.check_matrix)
    if rng.random() < 0.5:
        table.append(["note", *rng.choices(["first", "", "left_edge"], k=count)])
    rng.shuffle(table)
    if rng.random() < 0.3:
        table.insert(0, [rng.choice(["", "index"]), *range(count)])
    separator = rng.choice([",", ";", "\t", ", "])
    return [separator.join(map(str, row)) for row in zip(*table, strict=True)]


def as_list(rng, code):
    """The generators in one of their forms, some or all of them with a label or a note."""
    spelled = code.stabilizers()
    factors = [[f"{p}{i}" for i, p in enumerate(text) if p != "I"] for text in spelled]
    halves = [(row[: code.n], row[code.n :]) for row in bits(code)]
    lines = rng.choice(
        [
            spelled,
            [" ".join(text) for text in spelled],
            [text.replace("I", "_") for text in spelled],
            list(map("*".join, factors)),
            list(map(" ".join, factors)),
            list(map("|".join, halves)),
            [f"[{' '.join(x)}|{' '.join(z)}]" for x, z in halves],
        ]
    )
    if rng.random() < 0.4:
        quote = rng.choice("\"'")
        lines = [f"{quote}{line}{quote}," for line in lines]

    def decorate(pattern):
        which = rng.choice([[], [], [0], [0, 1], range(len(lines))])
        return [pattern(i, line) if i in which else line for i, line in enumerate(lines)]

    label, note, gap = rng.choice(LABELS), rng.choice(NOTES), rng.choice([" ", ",", "\t"])
    lines = decorate(lambda i, line: label.format(i + 1) + line)
    lines = decorate(lambda i, line: line + gap + note)
    if rng.random() < 0.4:
        opening = rng.choice(OPENINGS)
        closing = "".join({"[": "]", "(": ")", "<": ">"}.get(s, "") for s in reversed(opening))
        lines = (opening + rng.choice(["", "\n"]) + "\n".join(lines) + closing).split("\n")
    return lines


def test_a_decorated_file_is_the_same_code_or_is_refused(load):
    rng, numbers = random.Random(1), np.random.default_rng(1)
    samples = [FIVE, codes.toric(2), codes.surface(3), StabilizerCode(["ZZI", "IZZ"])]
    samples += [codes.dense(15, 3)]
    samples += [StabilizerCode(codes.scrambled(numbers, 6, 2, 2, 12).check_matrix)]
    read = 0
    for _ in range(3000):
        code = rng.choice(samples)
        lines = rng.choice([as_table, as_list, as_list])(rng, code)
        text = "\n".join(rng.sample(TITLES, rng.randrange(3)) + lines)
        try:
            loaded = load(text, n=code.n)
        except ValueError as error:
            assert re.search("line|give layout", str(error)), text  # noqa: PT017
            continue
        assert np.array_equal(loaded.check_matrix, code.check_matrix), text
        read += 1
    # Refusing everything would pass too.
    assert read > 1500

"""Single rows and small batches take a short path. It must agree with the general one."""

import itertools
import tracemalloc

import numpy as np
import pytest
import qcrc
from helpers import PAPER, SEARCHED, all_rows, pack, pauli_rows, symplectic, to_int
from qcrc import CRC, BurstDecoder, QuantumCRC, reference


@pytest.mark.parametrize("k", range(1, 9))
def test_the_five_qubit_kernel_agrees_with_the_reference(k, level):
    code, rng = QuantumCRC.interleaved(5, 1, k), np.random.default_rng(k)
    for shots in (1, 7, 8, 9, 10, 17, 200):
        packed = pack(rng.integers(2, size=(shots, 4 * k)))
        corrections, ok = BurstDecoder(code).decode_batch(packed, True)
        expected = [reference.decode(int.from_bytes(s, "little"), 5, 1, k) for s in packed]
        assert [int.from_bytes(row, "little") for row in corrections] == [
            x | z << 5 * k for x, z in expected
        ]
        assert ok.all()
        errors = pack(rng.integers(2, size=(shots, 10 * k)))
        rows = np.unpackbits(errors, 1, 10 * k, "little")
        assert np.array_equal(
            code.syndrome_batch(errors, True), pack(symplectic(rows, code.check_matrix))
        )


@pytest.mark.parametrize("k", range(1, 8))
def test_the_five_qubit_kernel_sees_every_bit_of_padding(k, level):
    code = QuantumCRC.interleaved(5, 1, k)
    for call, bits in (code.syndrome_batch, 10 * k), (BurstDecoder(code).decode_batch, 4 * k):
        for row, bit in itertools.product(range(20), range(bits, bits + -bits % 8)):
            rows = np.zeros((20, bits + -bits % 8), np.uint8)
            rows[row, bit] = 1
            with pytest.raises(ValueError, match=rf"\[{row}\] has a 1 in the padding"):
                call(pack(rows), True)


def forms(row):
    return [
        row,
        row.astype(bool),
        row.astype(int),
        row.tolist(),
        tuple(row),
        np.repeat(row, 2)[::2],
    ]


@pytest.mark.parametrize("code", [PAPER, SEARCHED, QuantumCRC.interleaved(9, 2, 40)], ids=repr)
def test_every_form_of_one_pauli_and_one_syndrome(code):
    error = "I_XYZ" + "I" * (code.n - 6) + "Y"
    [row] = pauli_rows([error])
    [expected] = symplectic([row], code.check_matrix)
    for form in [error, error.lower(), "-" + error, *forms(row)]:
        assert np.array_equal(code.syndrome(form), expected)
    for form in ["".join(symbols[bit] for bit in expected) for symbols in ("+-", "01")] + forms(
        expected
    ):
        assert BurstDecoder(code).decode(form) == error.replace("_", "I")


@pytest.mark.parametrize(
    ("syndrome", "message"),
    [
        ("+-1+", "has '1'"),
        ("01-0", "has '-'"),
        ("+-+", "3 symbols"),
        ("", "0 symbols"),
        ([0, 1, 2, 0], r"\[2\] is 2"),
        ([0, 1, 256, 0], r"\[2\] is 256"),
        (np.array([0, 1, 257, 0]), r"\[2\] is 257"),
        (np.array([0, 3, 0, 0], np.uint8), r"\[1\] is 3"),
        (np.zeros((1, 4), np.uint8), "one row"),
        (np.ma.array([0, 1, 0, 0], np.uint8, mask=[0, 1, 0, 0]), "masked"),
    ],
)
def test_a_bad_row_still_gets_its_message(syndrome, message):
    with pytest.raises(ValueError, match=message):
        BurstDecoder(QuantumCRC.interleaved(5, 1, 1)).decode(syndrome)


@pytest.mark.parametrize("n", [11, 16, 63, 64, 65, 127, 128, 129, 800, 40_000])
def test_classical_words_of_every_size(n):
    code, size = CRC(0x5B9, n), (n + 7) // 8
    for word in (0, 2**n - 1, 3**n % 2**n):
        rest = reference.remainder(word, 0x5B9)
        assert (code.syndrome(word), code.syndrome(word.to_bytes(size))) == (rest, rest.to_bytes(2))
        assert to_int(code.syndrome([word >> i & 1 for i in range(n)])) == rest
        assert qcrc.remainder(word.to_bytes(size, "little"), 0x5B9) == rest
        sent = code.encode(word >> 10)
        assert sent == word ^ rest == code.correct(sent ^ min(1, code.burst_length) << n - 1)
    for bad in [-1, 2**n, 2 ** (8 * size), bytes(size + 1)] + [b"\xff" * size] * (n % 8 > 0):
        with pytest.raises(ValueError, match="word must"):
            code.syndrome(bad)
    with pytest.raises(TypeError, match="must be an integer"):
        code.syndrome(True)


GOLAY = CRC(0xC75, 23)
MARKOV = qcrc.MarkovDecoder(PAPER, qcrc.MarkovChannel(0.03, 0.5))
CALLS = [
    (PAPER.syndrome_batch, 70),
    (SEARCHED.observables_batch, 70),
    (BurstDecoder(PAPER).decode_batch, 28),
    (MARKOV.decode_batch, 28),
    (lambda rows, **options: MARKOV.decode_batch(rows, return_confidence=True, **options), 28),
    (GOLAY.encode_batch, 12),
    (GOLAY.syndrome_batch, 23),
    (GOLAY.correct_batch, 23),
    (CRC("X^4+X^3+X^2+X+1", 5, 3).correct_batch, 5),
    (lambda rows, **options: GOLAY.decode_soft(0.5 - rows, **options), 23),
    (qcrc.CRCModel("CRC-32").repair_batch, 9),
    (lambda rows, **options: qcrc.MarkovChannel(0.1).sample(9, len(rows), 1, **options), 1),
]


def as_tuple(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("shots", [0, 3, 2100])
@pytest.mark.parametrize(("call", "width"), CALLS)
def test_every_batch_call_fills_out(call, width, shots):
    rows = (np.random.default_rng(0).random((shots, width)) < 0.05).astype(np.uint8)
    expected = as_tuple(call(rows))
    first, every = np.full_like(expected[0], 9), tuple(np.ones_like(a) for a in expected)
    assert as_tuple(call(rows, out=first))[0] is first
    assert list(map(id, as_tuple(call(rows, out=every)))) == list(map(id, every))
    assert all(map(np.array_equal, (first, *every), (expected[0], *expected)))


@pytest.mark.parametrize(("call", "width"), CALLS)
def test_a_bad_out_is_refused(call, width):
    rows = np.zeros((4, width), np.uint8)
    good = as_tuple(call(rows))[0]
    (frozen := good.copy()).flags.writeable = False
    for out, message in [
        (good[:3], "must have shape"),
        (good.astype(bool), "uint8"),
        (good.tolist(), "uint8"),
        (np.asfortranarray(good), "contiguous"),
        (frozen, "writable"),
        ((good,) * 4, "one array, or"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            call(rows, out=out)


def test_out_may_overlap_the_input_and_an_error_loses_nothing():
    code, words = CRC(0b1011, 7), np.tile(all_rows(7), (3000, 1))
    expected = code.correct_batch(words)[0]
    shifted = np.vstack([words, words[:1]])
    assert np.array_equal(code.correct_batch(shifted[:-1], out=shifted[1:])[0], expected)
    few = words[:9].copy()
    assert np.array_equal(code.correct_batch(few, out=few)[0], expected[:9])
    words[-1, 0] = 2
    before = words.copy()
    with pytest.raises(ValueError, match="is 2"):
        code.correct_batch(words, out=words)
    assert np.array_equal(words, before)
    words[-1, 0] = 1
    assert np.array_equal(code.correct_batch(words, out=words)[0], expected)


@pytest.mark.parametrize(
    ("call", "width"), [(BurstDecoder(PAPER).decode_batch, 4), (PAPER.syndrome_batch, 9)]
)
def test_a_loop_with_out_allocates_nothing_large(call, width):
    rows = np.zeros((10**6, width), np.uint8)
    out = call(rows, True)
    tracemalloc.start()
    call(rows, True, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000

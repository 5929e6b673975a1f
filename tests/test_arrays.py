"""Layouts, dtypes and sizes of batches, for every function that takes one."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qcrc
import stim
from helpers import PAPER, SEARCHED, pack

CHANNEL = qcrc.MarkovChannel(0.03, 0.5)
CRC = qcrc.CRC(0x5B9, 26)
WIDE = qcrc.QuantumCRC.interleaved(5, 1, 401)
FUNCTIONS = {
    "interleaved decode": (qcrc.BurstDecoder(PAPER).decode_batch, 28),
    "wide decode": (qcrc.BurstDecoder(WIDE).decode_batch, 1604),
    "trapping": (qcrc.BurstDecoder(SEARCHED).decode_batch, 28),
    "trellis": (qcrc.MarkovDecoder(PAPER, CHANNEL).decode_batch, 28),
    "likeliest": (qcrc.MarkovDecoder(SEARCHED, CHANNEL, budget=10**4).decode_batch, 28),
    "interleaved syndrome": (PAPER.syndrome_batch, 70),
    "dense syndrome": (SEARCHED.syndrome_batch, 70),
    "observables": (PAPER.observables_batch, 70),
    "crc correct": (CRC.correct_batch, 26),
    "crc syndrome": (CRC.syndrome_batch, 26),
    "crc encode": (qcrc.CRC(0x5B9, 29).encode_batch, 19),
}


@pytest.fixture(params=FUNCTIONS)
def case(request):
    """A function that returns its rows with `ok` as a last column, and 1025 input rows."""
    function, width = FUNCTIONS[request.param]

    def call(*arguments, **options):
        result = function(*arguments, **options)
        rows, ok = result if isinstance(result, tuple) else (result, np.ones(len(result), bool))
        assert (rows.dtype, ok.dtype) == (np.uint8, bool)
        return np.column_stack([rows, ok.view(np.uint8)])

    return call, (np.random.default_rng(0).random((1025, width)) < 0.1).astype(np.uint8)


def layouts(rows):
    wide = np.repeat(rows, 2, axis=1)
    misaligned = np.frombuffer(b"\0" + rows.astype(np.int32).tobytes(), np.int32, offset=1)
    yield wide[:, ::2]
    yield rows[::-1].copy()[::-1]
    yield np.asfortranarray(rows)
    yield np.frombuffer(rows.tobytes(), np.uint8).reshape(rows.shape)
    yield misaligned.reshape(rows.shape)
    yield from (rows.astype(dtype) for dtype in (np.int64, np.uint64, ">i4"))
    yield rows.tolist()


def test_every_layout_reads_like_a_contiguous_copy(case):
    call, rows = case
    rows = rows[:70]
    for variant in [*layouts(rows), rows.astype(bool), rows.astype(np.int8)]:
        assert np.array_equal(call(variant), call(rows))
    for variant in layouts(pack(rows)):
        assert np.array_equal(call(variant, bit_packed=True), call(pack(rows), bit_packed=True))
    assert np.array_equal(call(np.broadcast_to(rows[3], rows.shape)), call(rows[[3] * 70]))


@pytest.mark.parametrize(("shots", "place"), [(1, 0), (1025, 0), (1025, 700), (1025, 1024)])
def test_padding_is_zero_in_the_output_and_must_be_so_in_the_input(level, case, shots, place):
    call, rows = case
    packed, plain = pack(rows[:shots]), call(rows[:shots])
    assert np.array_equal(
        call(packed, bit_packed=True), np.column_stack([pack(plain[:, :-1]), plain[:, -1]])
    )
    for bit in range(rows.shape[1] % 8, 8):
        dirty = packed.copy()
        dirty[place, -1] |= 1 << bit
        for variant in (dirty, dirty.astype(int)):
            with pytest.raises(ValueError, match=rf"\[{place}\] has a 1 in the padding.*bitorder"):
                call(variant, bit_packed=True)


def test_rows_that_were_packed_in_another_way_are_refused():
    five = qcrc.QuantumCRC.interleaved(5, 1, 1)
    decode = qcrc.MarkovDecoder(five, qcrc.MarkovChannel(0.01)).decode_batch
    backwards, halves = (
        np.packbits([[1, 0, 1, 1]], axis=1),
        stim.PauliString("IIIIZ").to_numpy(bit_packed=True),
    )
    for call in (
        lambda: decode(backwards, True),
        lambda: decode(backwards, True, return_confidence=True),
        lambda: decode(backwards, True, erasures=[[0]]),
        lambda: decode([[0]], True, erasures=backwards),
        lambda: five.syndrome_batch([np.concatenate(halves)], True),
    ):
        with pytest.raises(ValueError, match="bitorder"):
            call()


def test_an_empty_batch_may_be_its_own_out():
    empty = np.zeros((0, 4), np.uint8)
    assert CRC.correct_batch(empty, bit_packed=True, out=empty)[0] is empty
    code, empty = qcrc.StabilizerCode(["XXXX", "ZZZZ"]), np.zeros((0, 1), np.uint8)
    assert code.syndrome_batch(empty, True, out=empty) is empty
    decode = qcrc.MarkovDecoder(code, qcrc.MarkovChannel(0.1)).decode_batch
    for options in ({}, {"return_confidence": True}, {"erasures": empty}):
        assert decode(empty, True, out=empty, **options)[0] is empty


@pytest.mark.parametrize("shots", [0, 1, 7, 8, 63, 65, 511, 513, 1023])
def test_every_row_is_filled(case, shots):
    call, rows = case
    assert np.array_equal(call(rows[:shots]), call(rows)[:shots])
    assert np.array_equal(
        call(pack(rows[:shots]), bit_packed=True), call(pack(rows), bit_packed=True)[:shots]
    )


def test_threads_change_nothing(case):
    call, rows = case
    copies = 1 + 2_000_000 // rows.size
    many = np.tile(rows, (copies, 1))
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(lambda threads: call(many, threads=threads), [1, 2, 5, None]):
            assert np.array_equal(result, np.tile(call(rows), (copies, 1)))


@pytest.mark.parametrize(
    ("value", "dtype"),
    [(2, np.uint8), (255, np.uint8), (256, int), (-1, np.int8), (2**63, np.uint64)],
)
def test_a_bad_value_is_named(case, value, dtype):
    call, rows = case
    rows = rows.astype(dtype)
    rows[1024, -1] = value
    with pytest.raises(
        ValueError, match=rf"\[1024, {rows.shape[1] - 1}\] is {value}; expected 0 or 1"
    ):
        call(rows)


def test_other_bad_batches(case):
    call, rows = case
    for bad, options, error, message in [
        (rows * 0.5, {}, TypeError, "float64"),
        (rows.astype(str), {}, TypeError, "dtype"),
        (None, {}, TypeError, "2-D"),
        (rows[0], {}, ValueError, "2-D"),
        (rows[None], {}, ValueError, "2-D"),
        ([[0, 1], [0]], {}, ValueError, "one length"),
        (np.ma.masked_equal(rows, 1), {}, ValueError, "masked"),
        (pack(rows), {}, ValueError, f"{rows.shape[1]} columns.*bit_packed=True"),
        (
            rows,
            {"bit_packed": True},
            ValueError,
            f"{pack(rows).shape[1]} columns.*bit_packed=False",
        ),
        (pack(rows).astype(int) + 256, {"bit_packed": True}, ValueError, "0 to 255"),
        (pack(rows).astype(bool), {"bit_packed": True}, TypeError, "bool"),
        (rows, {"bit_packed": "no"}, TypeError, "bit_packed"),
        (rows, {"threads": 0}, ValueError, "threads"),
    ]:
        with pytest.raises(error, match=message):
            call(bad, **options)


def test_numpy_integers_and_whole_floats_are_accepted():
    code = qcrc.QuantumCRC.interleaved(np.int8(9), np.uint64(2), np.int8(100))
    assert code.n == 900
    assert (
        qcrc.QuantumCRC(np.int64(0x133EBB47), np.int64(35), np.array(SEARCHED.shifts)) == SEARCHED
    )
    assert qcrc.simulate(PAPER, CHANNEL, 1e6, np.uint64(2**64 - 1), "burst") == qcrc.simulate(
        PAPER, CHANNEL, np.int64(10**6), 2**64 - 1, "burst"
    )
    for shots in (1.5, float("nan"), float("inf"), -1, 0, 2**63):
        with pytest.raises(ValueError, match="shots"):
            qcrc.simulate(PAPER, CHANNEL, shots, decoder="burst")
    with pytest.raises(TypeError, match="shots"):
        qcrc.simulate(PAPER, CHANNEL, True, decoder="burst")


def test_a_batch_in_another_dtype_is_not_copied_whole():
    rows = np.broadcast_to(np.zeros(28, np.int64), (2_000_000, 28))
    tracemalloc.start()
    corrections, ok = qcrc.BurstDecoder(PAPER).decode_batch(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - corrections.nbytes - ok.nbytes < 10**7


def unaligned(values):
    array = np.frombuffer(bytearray(1 + 8 * np.size(values)), np.float64, offset=1)
    array[:] = np.ravel(values)
    assert not array.flags.aligned
    return array.reshape(np.shape(values))


def test_real_numbers_need_not_be_aligned():
    soft, crc = np.linspace(0.1, 0.4, 24), qcrc.CRCModel("XMODEM")
    decoder = qcrc.MarkovDecoder(qcrc.QuantumCRC.interleaved(5, 1, 1), qcrc.MarkovChannel(0.1))
    for call in (
        lambda form: qcrc.CRC(0x13, 24).decode_soft(form(soft - 0.12))[0].tolist(),
        lambda form: crc.repair(b"\x80\0\0", reliability=form(soft)),
        lambda form: crc.repair_batch([b"\x80\0\0"], reliability=form([soft]))[0],
        lambda form: crc.repair_batch(np.uint8([[128, 0, 0]]), reliability=form([soft]))[
            0
        ].tolist(),
        lambda form: decoder.decode("-+--", priors=form(soft[:5])),
    ):
        assert call(unaligned) == call(np.array)

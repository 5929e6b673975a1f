"""Mode S, whose valid replies look damaged."""

import pickle
import random

import numpy as np
import pytest
from qcrc import CRCModel, UncorrectableError
from repairing import flip

MODE_S = CRCModel("MODE-S")
SQUITTER = bytes.fromhex("8d4840d6202cc371c32ce0576098")
ALL_CALL = bytes.fromhex("5d4840d6f8740f")
#: The formats that overlay an address, and their bytes.
OVERLAID = [(0, 7), (4, 7), (5, 7), *((form, 14) for form in (16, 20, 21, *range(24, 32)))]


def reply(form, size, overlay=0, seed=0):
    data = bytes([form << 3]) + random.Random(seed).randbytes(size - 4)
    return CRCModel("MODE-S", xorout=overlay).append(data)


@pytest.mark.parametrize("frame", ["a0001838ca3e51f0a800002f6f8f", "5d4840d6f8740a"])
@pytest.mark.parametrize("options", [{}, {"max_bits": 2, "max_burst": 8}])
def test_a_valid_reply_is_not_made_into_another_message(frame, options, cli):
    frame = bytes.fromhex(frame)
    for crc in (MODE_S, CRCModel(width=24, poly=0xFFF409), pickle.loads(pickle.dumps(MODE_S))):
        for given in (frame, np.unpackbits(np.frombuffer(frame, np.uint8))):
            with pytest.raises(UncorrectableError, match="overlaid"):
                crc.repair(given, **options)
        repaired, ok = crc.repair_batch([frame], **options)
        assert (repaired, ok.tolist()) == ([frame], [False])
    assert cli("repair", "--model", "MODE-S", frame.hex())[:2] == (1, frame.hex() + "\n")


@pytest.mark.parametrize(("form", "size"), OVERLAID)
def test_no_address_passes_for_an_error(form, size):
    """These addresses are the syndromes of errors that would otherwise be repaired."""
    bare = reply(form, size)
    errors = [[i] for i in range(8 * size)] + [[i, j] for i in range(5) for j in range(i)]
    frames = [reply(form, size, MODE_S.syndrome(flip(MODE_S, bare, e))) for e in errors]
    costs = np.ones((len(frames), 8 * size))
    assert not MODE_S.repair_batch(frames)[1].any()
    assert not MODE_S.repair_batch(frames, reliability=costs)[1].any()


def test_no_interrogator_passes_for_an_error():
    frames = [reply(11, 7, code) for code in range(1, 128)]
    assert not MODE_S.repair_batch(frames, max_bits=4)[1].any()
    with pytest.raises(UncorrectableError, match="last 7 bits"):
        MODE_S.repair(ALL_CALL, erased=range(48, 56))


@pytest.mark.parametrize(
    ("valid", "refused"),
    [
        # One wrong bit can turn format 17 into 25, 21 or 16, and format 18 into 26, 22 or 16.
        (SQUITTER, {1, 2, 4}),
        (reply(18, 14), {1, 2, 3}),
        (ALL_CALL, set(range(49, 56))),
    ],
)
def test_one_wrong_bit_is_repaired_unless_the_result_may_be_a_reply(valid, refused):
    frames = [flip(MODE_S, valid, [i]) for i in range(8 * len(valid))]
    repaired, ok = MODE_S.repair_batch(frames)
    assert set(np.flatnonzero(~ok)) == refused
    assert repaired == [frame if i in refused else valid for i, frame in enumerate(frames)]
    assert MODE_S.repair(b"\0" + valid[1:], erased=range(8)).frame == valid


def test_a_repair_gives_no_other_format():
    for form, size in [(19, 14), (1, 14), (11, 14), (17, 7)]:
        assert MODE_S.repair(reply(form, size)).flipped == ()
        with pytest.raises(UncorrectableError, match="another format than 11, 17 or 18"):
            MODE_S.repair(flip(MODE_S, reply(form, size), [20]))


def test_an_address_in_xorout_allows_any_format():
    for form, size in OVERLAID:
        valid = reply(form, size, 0x4840D6)
        assert CRCModel("MODE-S", xorout=0x4840D6).repair(flip(MODE_S, valid, [20])).frame == valid


def test_there_are_two_lengths(cli):
    counted = b"\x10" + SQUITTER
    for crc in (MODE_S, CRCModel("MODE-S", xorout=1)):
        with pytest.raises(UncorrectableError, match="Mode S has no such length"):
            crc.repair(counted)
    status, _, err = cli("repair", "--model", "MODE-S", counted.hex(","))
    assert (status, "Mode S has no such length" in err) == (1, True)
    assert CRCModel("MODE-S", skip=1).repair(flip(MODE_S, counted, [30])).frame == counted
    # A length that is stated makes it some other protocol with the same CRC.
    other = MODE_S.append(b"some other protocol")
    assert CRCModel("MODE-S", length=22).repair(flip(MODE_S, other, [30])).frame == other

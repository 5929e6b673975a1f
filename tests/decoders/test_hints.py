"""The forms that erasures and priors may take, and the errors for all others."""

import pickle
import tracemalloc

import numpy as np
import pytest
from codes import DENSE_60, toric
from erasing import lossy
from helpers import SEARCHED, pack
from qcrc import MarkovChannel, MarkovDecoder, UncorrectableError, _maps

NOISE, SHOTS = MarkovChannel(0.02, bias=(1, 2, 5)), 50


@pytest.fixture(scope="module", params=[SEARCHED, toric(3).interleave(5)], ids=repr)
def batch(request):
    """A decoder, and the syndromes, erasures and priors of some shots."""
    code = request.param
    errors, erased = lossy(code.n, SHOTS, MarkovChannel(0.1), NOISE)
    priors = np.random.default_rng(1).integers(1, 16, (SHOTS, code.n)) / 256
    return MarkovDecoder(code, NOISE), code.syndrome_batch(errors), erased, priors


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


def test_every_form_of_the_arguments_gives_the_same_results(batch, monkeypatch, level):
    decoder, syndromes, erased, priors = batch

    def results(rows=syndromes, **options):
        options = {"erasures": erased, "priors": priors, "return_confidence": True} | options
        return decoder.decode_batch(rows, **options)

    expected = results(threads=1)
    assert same(results(return_confidence=False), expected[:2])
    assert same(
        results(syndromes.tolist(), erasures=erased.tolist(), priors=priors.tolist()), expected
    )
    assert same(
        results(erasures=np.asfortranarray(erased, ">i4"), priors=priors.astype(">f4")), expected
    )
    assert same(
        results(priors=np.asfortranarray(priors[..., None] * [1 / 8, 2 / 8, 5 / 8])), expected
    )
    packed = results(pack(syndromes), erasures=pack(erased), bit_packed=True)
    assert same(packed, (pack(expected[0]), *expected[1:]))
    monkeypatch.setattr(_maps, "SLAB", 3000)
    assert same(results(threads=3), expected)
    shared = results(priors=np.tile(priors[0], (SHOTS, 1)))
    assert all(same(results(priors=one), shared) for one in (priors[0], priors[:1]))
    assert [
        len(array) for array in results(syndromes[:0], erasures=erased[:0], priors=priors[:0])
    ] == [0] * 3


def test_one_shot_is_decoded_as_in_a_batch(batch):
    decoder, syndromes, erased, priors = batch
    corrections = decoder.decode_batch(syndromes, erasures=erased, priors=priors)[0]
    copy = pickle.loads(pickle.dumps(decoder))
    for row, mask, rates, correction in zip(
        syndromes[:8], erased, priors, corrections, strict=False
    ):
        expected = "".join("IXZY"[letter] for letter in [1, 2] @ correction.reshape(2, -1))
        assert decoder.decode(row, erasures=mask, priors=rates) == expected
        assert copy.decode(row, erasures=mask, priors=np.outer(rates, [1, 2, 5]) / 8) == expected


def test_out_is_filled_even_where_it_holds_the_erasures(batch, monkeypatch):
    decoder, syndromes, erased, _ = batch
    expected = decoder.decode_batch(syndromes, erasures=erased, return_confidence=True)
    out = tuple(np.zeros_like(array) for array in expected)
    inside = out[0][::-1, : decoder.code.n]
    inside[:] = erased
    monkeypatch.setattr(_maps, "SLAB", 1000)
    results = decoder.decode_batch(syndromes, erasures=inside, return_confidence=True, out=out)
    assert all(result is array for result, array in zip(results, out, strict=True))
    assert same(out, expected)


def test_a_syndrome_that_no_error_has_is_not_ok():
    decoder, syndromes = MarkovDecoder(toric(3), NOISE), np.eye(2, 18, -1, np.uint8)
    _, ok, confidence = decoder.decode_batch(syndromes, priors=[0.1] * 18, return_confidence=True)
    assert (ok.tolist(), confidence[1]) == ([True, False], 0)
    with pytest.raises(UncorrectableError, match="dependent generators disagree"):
        decoder.decode(syndromes[1], erasures=[1] * 18)


def with_value(shape, place, value):
    array = np.zeros(shape, type(value))
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        (
            {"priors": with_value((4, 35), (3, 7), np.nan)},
            r"priors\[3, 7\] is nan; expected a prob",
        ),
        ({"priors": with_value(35, 7, -0.1)}, r"priors\[7\] is -0.1;"),
        ({"priors": with_value((4, 35, 3), (2, 7, 1), np.inf)}, r"priors\[2, 7, 1\] is inf;"),
        (
            {"priors": with_value((1, 35, 3), (0, 7), 0.34)},
            r"priors\[0, 7\] has X \+ Y \+ Z = 1.02,",
        ),
        ({"priors": with_value((4, 35), (1, 0), 2)}, r"priors\[1, 0\] is 2;"),
        ({"priors": np.zeros((35, 3))}, r"\(1, 35, 3\) with X, Y and Z apart; got \(35, 3\)"),
        ({"priors": np.zeros((3, 35))}, r"must have shape \(4, 35\) or \(35,\),.* got \(3, 35\)"),
        ({"priors": 0.1}, r"priors must have shape .* got \(\)"),
        ({"priors": np.zeros(35, bool)}, "priors must hold real numbers; got dtype bool"),
        ({"priors": np.ma.masked_all(35)}, "priors has masked entries"),
        ({"erasures": with_value((4, 35), (3, 7), 2)}, r"erasures\[3, 7\] is 2; expected 0 or 1"),
        ({"erasures": np.zeros((4, 35))}, "erasures must hold integers or bools"),
        ({"erasures": np.zeros(35, bool)}, "erasures must be a 2-D array"),
        ({"erasures": np.zeros((3, 35), bool)}, "a row for each of the 4 syndromes; got 3"),
        (
            {"erasures": np.zeros((4, 5), np.uint8)},
            "erasures must have 35 columns.*bit_packed=True",
        ),
    ],
)
def test_a_bad_value_is_named_and_nothing_is_written(hints, message, monkeypatch):
    monkeypatch.setattr(_maps, "SLAB", 70)
    out = np.full((4, 70), 9, np.uint8)
    with pytest.raises((ValueError, TypeError), match=message):
        MarkovDecoder(SEARCHED, NOISE, 1).decode_batch(np.zeros((4, 28), bool), out=out, **hints)
    assert (out == 9).all()


def test_the_bad_values_of_one_shot_are_named():
    decoder = MarkovDecoder(SEARCHED, NOISE, 1)
    for hints, message in [
        ({"priors": with_value((35, 3), (7, 1), np.nan)}, r"priors\[7, 1\] is nan"),
        ({"priors": np.zeros(34)}, r"must have shape \(35,\), or else \(35, 3\)"),
        ({"erasures": [3, 7]}, "erasures must have 35 values; got 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            decoder.decode("+" * 28, **hints)


def test_priors_that_add_up_to_one_but_for_rounding_are_taken():
    thirds = np.full((1, 35, 3), 1 / 3, np.float32)
    assert thirds.sum(axis=2, dtype=float).max() > 1
    assert MarkovDecoder(SEARCHED, NOISE).decode("+" * 28, priors=thirds).count("I") == 0


def test_the_memory_of_a_call_does_not_grow_with_its_shots():
    decoder, peaks = MarkovDecoder(DENSE_60, MarkovChannel(0)), []
    for shots in (20_000, 200_000):
        syndromes, erased = np.zeros((shots, 47), np.int32), np.zeros((shots, 60), np.int32)
        priors, out = (
            np.zeros((shots, 60), np.float32),
            (np.empty((shots, 120), np.uint8), np.empty(shots, bool)),
        )
        tracemalloc.start()
        decoder.decode_batch(syndromes, erasures=erased, priors=priors, out=out)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0] < 2**24

"""`MarkovDecoder` on interleaved codes, where it passes evidence between the blocks."""

import pickle

import numpy as np
import pytest
import qcrc
from codes import DENSE_60, as_one_block, padded, redundant, surface
from helpers import (
    EXTREME_CHANNELS,
    EXTREME_REAL_CHANNELS,
    FIVE_QUBIT,
    SEARCHED,
    error_probability,
    python,
    support,
    within_noise,
)
from qcrc import GilbertElliottChannel, MarkovChannel, MarkovDecoder, QuantumCRC, StabilizerCode

FIVE = StabilizerCode(FIVE_QUBIT)
CHANNELS = [
    MarkovChannel(0.03, 0.5),
    MarkovChannel(0.05, 0.9),
    MarkovChannel(0.08, 0.6, bias=(1, 2, 50)),
    GilbertElliottChannel(2e-3, 0.5, 0.01, 0.1),
    GilbertElliottChannel(0.01, 0.7, 0.02, 0.3, bias=(5, 0, 1)),
]


def decoded(decoder, errors):
    """Whether each shot fails, and its confidence. Every correction must have its syndrome."""
    code = decoder.code
    syndromes = code.syndrome_batch(errors)
    corrections, _, confidence = decoder.decode_batch(syndromes, return_confidence=True)
    assert np.array_equal(code.syndrome_batch(corrections), syndromes)
    assert ((confidence >= 0) & (confidence <= 1)).all()
    return code.observables_batch(errors ^ corrections).any(axis=1), confidence


def test_the_code_decides_which_decoder_it_gets():
    family = QuantumCRC.interleaved
    whole = [SEARCHED.interleave(2), FIVE.interleave(14), family(17, 4, 4), family(129, 32, 32)]
    whole += [family(5, 1, 2**17), family(13, 3, 512), surface(5).interleave(60), DENSE_60]
    by_blocks = [SEARCHED.interleave(3), DENSE_60.interleave(2), FIVE.interleave(15)]
    by_blocks += [family(17, 4, 5), surface(3).interleave(9), family(5, 1, 2**17 + 1)]
    assert [code for code in whole if code._engine.is_blockwise("markov")] == []
    assert [code for code in by_blocks if not code._engine.is_blockwise("markov")] == []


@pytest.mark.parametrize(
    ("code", "mu", "method"),
    [
        (QuantumCRC.interleaved(5, 1, 7), 0.5, "trellis"),
        (SEARCHED.interleave(3), 0.5, "turbo"),
        (SEARCHED.interleave(3), 0, "blocks"),
        (FIVE.interleave(2), 0.5, "table"),
        (SEARCHED, 0.5, "traps"),
        (QuantumCRC.interleaved(29, 7, 1), 0.5, "beliefs"),
        (SEARCHED.interleave(2), 0.5, "guided"),
        (surface(5), 0, "beliefs"),
    ],
)
def test_a_decoder_names_its_method(code, mu, method):
    assert MarkovDecoder(code, MarkovChannel(0.01, mu)).method == method


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
@pytest.mark.parametrize(("m", "c", "depth"), [(5, 1, 16), (9, 2, 9)])
def test_it_agrees_with_the_trellis(m, c, depth, channel):
    # The same matrix as a plain `StabilizerCode` has no trellis.
    family = QuantumCRC.interleaved(m, c, depth)
    plain = StabilizerCode(family.block.check_matrix).interleave(depth)
    errors = channel.sample(family.n, 500, seed=1)
    best, expected = decoded(MarkovDecoder(family, channel), errors)
    failed, confidence = decoded(MarkovDecoder(plain, channel), errors)
    is_clear = expected > 0.8
    assert is_clear.sum() > 300
    assert (failed != best)[is_clear].sum() <= 1
    assert np.abs(confidence - expected).mean() < 0.02


def test_degenerate_errors_are_added_up():
    # Nine qubits that only repeat: any even number of Z on a block is a stabilizer.
    block = StabilizerCode(["I" * i + "ZZ" + "I" * (7 - i) for i in range(8)])
    channel, depth = MarkovChannel(0.02, 1e-6, bias=(0, 0, 1)), 9
    quiet = np.zeros((1, 8 * depth), np.uint8)
    decoder = MarkovDecoder(block.interleave(depth), channel)
    [confidence] = decoder.decode_batch(quiet, return_confidence=True)[2]
    even, none_or_one = (1 + 0.96**9) / 2, 0.98 / (0.98 + 9 * 0.02)
    assert confidence == pytest.approx(even**depth, rel=0.005)
    assert confidence != pytest.approx(none_or_one**depth, rel=0.01)


def test_with_no_memory_each_block_is_decoded_alone():
    channel, depth = MarkovChannel(0.06), 5
    code = SEARCHED.interleave(depth)
    syndromes = code.syndrome_batch(channel.sample(code.n, 400, seed=1))
    corrections, _, confidence = MarkovDecoder(code, channel).decode_batch(
        syndromes, return_confidence=True
    )
    alone, product = MarkovDecoder(SEARCHED, channel), 1
    for block in range(depth):
        own = alone.decode_batch(syndromes[:, block::depth], return_confidence=True)
        assert np.array_equal(corrections[:, block::depth], own[0])
        product *= own[2]
    assert confidence == pytest.approx(product)


@pytest.mark.parametrize(
    ("depth", "p", "mu", "shots", "most"),
    [
        (4, 0.03, 0.5, 200_000, 2.5e-5),
        (16, 0.06, 0.5, 10_000, 2.3e-3),
        (16, 0.08, 0.8, 4000, 1.4e-3),
    ],
)
def test_the_rates_of_the_interleaved_sixty(depth, p, mu, shots, most):
    result = qcrc.simulate(DENSE_60.interleave(depth), MarkovChannel(p, mu), shots, 1, "markov")
    assert result.infidelity <= most


@pytest.mark.parametrize("channel", CHANNELS, ids=repr)
@pytest.mark.parametrize("block", [SEARCHED, QuantumCRC.interleaved(17, 4, 1)], ids=["35", "17"])
def test_it_fails_no_more_often_than_a_search_of_the_whole_code(block, channel):
    code = block.interleave(105 // block.n)
    errors = channel.sample(code.n, 800, seed=2)
    whole, _ = decoded(MarkovDecoder(as_one_block(code.check_matrix), channel), errors)
    failed, _ = decoded(MarkovDecoder(code, channel), errors)
    # Where just one of two equal decoders fails, it is either of them at even odds.
    worse, better = (failed & ~whole).sum(), (whole & ~failed).sum()
    assert worse - better <= 2 * np.sqrt(worse + better)


def test_a_burst_through_a_third_of_the_rows_is_found():
    code, rng = DENSE_60.interleave(8), np.random.default_rng(0)
    errors = np.zeros((20, 2, code.n), np.uint8)
    for error, start in zip(errors, rng.integers(code.n - 170, size=20), strict=True):
        letters = rng.integers(1, 4, size=170)
        error[:, start : start + 170] = letters & 1, letters >> 1
    failed, confidence = decoded(
        MarkovDecoder(code, MarkovChannel(0.03, 0.9)), errors.reshape(20, -1)
    )
    assert not failed.any()
    assert confidence.min() > 0.99


def test_a_shot_in_which_no_block_can_be_decoded_alone_is_found():
    code, channel = DENSE_60.interleave(16), MarkovChannel(0.08, 0.8)
    errors = channel.sample(code.n, 50_000, seed=1)
    hits_by_block = support(errors).reshape(-1, 60, 16).sum(axis=1)
    failed, _ = decoded(MarkovDecoder(code, channel), errors[hits_by_block.min(axis=1) >= 10])
    assert failed.tolist() == [False] * 3


def test_a_rival_that_spans_several_blocks_lowers_the_confidence():
    # These shots fail although the true error is nearly as likely as the answer. The beam comes
    # across it from some of its starting blocks, and not from the others.
    code, channel = DENSE_60.interleave(8), MarkovChannel(0.2, 0.5, bias=(1, 1, 100))
    errors = channel.sample(code.n, 3000, seed=4)[[268, 1058, 1843, 2464]]
    corrections, _, confidence = MarkovDecoder(code, channel).decode_batch(
        code.syndrome_batch(errors), return_confidence=True
    )
    assert code.observables_batch(errors ^ corrections).any(axis=1).all()
    odds = error_probability(errors, channel) / error_probability(corrections, channel)
    assert ((odds > 0.05) & (odds < 1)).all()
    assert (1 - confidence >= 0.8 * odds / (1 + odds)).all()


@pytest.mark.parametrize(
    ("code", "channel", "shots"),
    [
        (SEARCHED.interleave(7), MarkovChannel(0.06, 0.5), 12_000),
        (SEARCHED.interleave(12), GilbertElliottChannel(0.02, 0.5, 0.02, 0.2), 4000),
        (padded(FIVE, 2).interleave(20), MarkovChannel(0.02, 0.6, bias=(1, 1, 5)), 8000),
    ],
    ids=["dense", "hidden", "degenerate"],
)
def test_the_confidence_is_calibrated(code, channel, shots):
    failed, confidence = decoded(MarkovDecoder(code, channel), channel.sample(code.n, shots, 3))
    bands = np.digitize(confidence, [0.5, 0.9, 0.99])
    seen, predicted = (np.bincount(bands, each, 4) for each in (failed, 1 - confidence))
    assert seen.sum() > 100
    assert (np.abs(seen - predicted) <= 0.2 * predicted + 3 * np.sqrt(predicted)).all()


def test_missed_and_discarded_shots_are_counted():
    code, channel = SEARCHED.interleave(5), MarkovChannel(0.08, 0.5)
    decoder, errors = MarkovDecoder(code, channel, 20_000), channel.sample(code.n, 1000, seed=4)
    corrections = decoder.decode_batch(code.syndrome_batch(errors))[0]
    failed, confidence = decoded(decoder, errors)
    odds = error_probability(errors, channel) / error_probability(corrections, channel)
    result = qcrc.simulate(code, channel, 1000, 4, decoder)
    assert (result.failures, result.missed) == (failed.sum(), (failed & (odds > 1 + 1e-6)).sum())
    assert result.missed > 0
    kept = qcrc.simulate(code, channel, 1000, 4, decoder, min_confidence=0.9)
    is_kept = confidence >= 0.9
    assert (kept.discards, kept.failures) == ((~is_kept).sum(), failed[is_kept].sum())


def test_a_larger_budget_fails_less_and_the_least_still_gives_the_syndrome():
    code, channel = DENSE_60.interleave(6), MarkovChannel(0.08, 0.5)
    errors = channel.sample(code.n, 400, seed=5)
    decoders = [MarkovDecoder(code, channel, budget) for budget in (1, 2**14, 2**22)]
    (least, confidence), (some, _), (most, _) = (decoded(each, errors) for each in decoders)
    assert least.sum() > some.sum() > most.sum()
    assert (confidence == 0).any()
    assert all(decoder.partial for decoder in decoders)


@pytest.mark.parametrize("channel", CHANNELS[1::2], ids=repr)
def test_an_answer_depends_on_its_syndrome_alone(channel, level):
    code = SEARCHED.interleave(4)
    decoder = MarkovDecoder(code, channel, 2**18)
    syndromes = code.syndrome_batch(channel.sample(code.n, 300, seed=6))
    found = decoder.decode_batch(syndromes, threads=1, return_confidence=True)
    assert np.array_equal(decoder.decode_batch(syndromes)[0], found[0])
    qcrc._core.set_simd_ceiling("portable")
    again = pickle.loads(pickle.dumps(decoder))
    backwards = again.decode_batch(syndromes[::-1], threads=3, return_confidence=True)
    assert all(np.array_equal(a, b[::-1]) for a, b in zip(found, backwards, strict=True))


@pytest.mark.parametrize("channel", EXTREME_CHANNELS + EXTREME_REAL_CHANNELS, ids=repr)
def test_any_syndrome_under_any_channel_gets_a_correction(channel):
    rng = np.random.default_rng(0)
    blocks = [redundant(rng, FIVE), StabilizerCode(["ZZ"]), SEARCHED, surface(5), surface(9)]
    for block, depth in zip(blocks, (17, 70, 3, 7, 21), strict=True):
        decoder = MarkovDecoder(block.interleave(depth), channel, 2**15)
        errors = np.vstack(
            [channel.sample(decoder.code.n, 3, 1), MarkovChannel(0.7).sample(decoder.code.n, 2, 1)]
        )
        assert decoded(decoder, errors)[1].min() > 0


def test_blocks_past_the_trellis_and_a_run_past_the_beam():
    # The rate of the trellis, on blocks of the same kind, is the reference.
    channel = MarkovChannel(0.002, 0.5)
    shots, family = 60, QuantumCRC.interleaved(5, 1, 2500)
    errors = channel.sample(family.n, shots, seed=1)
    best = decoded(MarkovDecoder(family, channel), errors)[1].mean()
    plain = StabilizerCode(family.block.check_matrix).interleave(2500)
    failed, confidence = decoded(MarkovDecoder(plain, channel), errors)
    assert confidence.mean() == pytest.approx(best, rel=0.05)
    assert within_noise(failed.sum(), shots, 1 - best, sigmas=3)

    long, channel = QuantumCRC.interleaved(17, 4, 300), MarkovChannel(0.01, 0.7)
    burst, markov = (qcrc.simulate(long, channel, 60, 1, name) for name in ("burst", "markov"))
    assert 4 * markov.failures < burst.failures


def test_the_longest_code_is_decoded_in_linear_memory():
    source = f"""
import qcrc
code = qcrc.{DENSE_60!r}.interleave(2**24 // 60)
for channel in qcrc.MarkovChannel(0.01, 0.5), qcrc.GilbertElliottChannel(1e-3, 0.5, 0.002, 0.1):
    print(qcrc.simulate(code, channel, 2, 1, "markov", threads=1).failures)
"""
    assert python(source, memory=2**30).split() == ["0", "0"]


def test_an_estimate_is_sound_and_says_when_it_is_not_precise():
    code, channel = FIVE.interleave(200), MarkovChannel(1e-5, 0.5)
    with pytest.warns(qcrc.DecoderWarning, match='try decoder="markov"'):
        low, high = qcrc.estimate_infidelity(code, channel, "burst", precision=0.1, seed=1).interval
    assert low < qcrc.exact_infidelity(code, channel) < high < 1.25 * low

    code, channel = SEARCHED.interleave(7), MarkovChannel(0.05, 0.5)
    found = qcrc.estimate_infidelity(code, channel, "markov", precision=0.4, seed=1)
    counted = qcrc.simulate(code, channel, 10_000, 2, "markov")
    assert max(found.interval[0], counted.interval[0]) < min(found.interval[1], counted.interval[1])

    with pytest.warns(UserWarning, match="none of 5,000 errors failed.* only an upper limit"):
        rare = qcrc.estimate_infidelity(
            DENSE_60.interleave(16), MarkovChannel(1e-3, 0.5), "markov", seed=1, max_shots=5000
        )
    assert rare.interval[0] == rare.infidelity == 0 < rare.interval[1]
    with pytest.warns(UserWarning, match=r"precise to about ±\d+%, and not to the 5% .* max_shots"):
        qcrc.estimate_infidelity(code, channel, "markov", seed=1, max_shots=4000)

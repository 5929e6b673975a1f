"""The Markov decoder and its confidence: against enumeration, theory and other decoders."""

import ldpc
import numpy as np
import pymatching
import pytest
import qcrc
from codes import (
    DENSE_45,
    DENSE_60,
    DENSE_105,
    as_one_block,
    bicycle,
    dense,
    random_code_infidelity,
    shuffled,
    surface,
)
from helpers import (
    CHANNELS,
    EXTREME_CHANNELS,
    EXTREME_REAL_CHANNELS,
    FIVE_QUBIT,
    PAPER,
    REAL_CHANNELS,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    as_numbers,
    decoded,
    error_probability,
    pack,
    random_bursts,
    symplectic,
)
from qcrc import (
    GilbertElliottChannel,
    MarkovChannel,
    MarkovDecoder,
    QuantumCRC,
    StabilizerCode,
    simulate,
)
from qcrc._figures.exhibits import standard_code

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)


@pytest.mark.parametrize(
    "code",
    [
        *(QuantumCRC.interleaved(*sizes) for sizes in [(5, 1, 1), (5, 1, 2), (6, 1, 1), (9, 2, 1)]),
        StabilizerCode(FIVE_QUBIT),
        QuantumCRC("X^6+X^3+1", 9),
        surface(3),
    ],
    ids=repr,
)
def test_a_small_code_gets_the_likeliest_class_and_its_exact_probability(code):
    errors, every = all_rows(2 * code.n), all_rows(code.n - code.k)[:, ::-1]
    classes = 4**code.k
    bins = classes * as_numbers(code.syndrome_batch(errors))
    bins += as_numbers(code.observables_batch(errors))
    for channel in CHANNELS + REAL_CHANNELS:
        decoder = MarkovDecoder(code, channel)
        mass = np.bincount(bins, error_probability(errors, channel)).reshape(-1, classes)
        corrections, ok, confidence = decoder.decode_batch(every, return_confidence=True)
        assert (ok.all(), decoder.partial) == (True, False)
        assert np.array_equal(code.syndrome_batch(corrections), every)
        chosen = mass[np.arange(len(mass)), as_numbers(code.observables_batch(corrections))]
        assert chosen == pytest.approx(mass.max(axis=1), rel=1e-8, abs=0)
        assert confidence == pytest.approx(chosen / mass.sum(axis=1), rel=1e-8)


def class_masses(code, channel):
    """For each syndrome and logical class, the probability of its errors under a `MarkovChannel`.

    The errors are summed one qubit at a time, by the syndrome and the class that they have so far.
    """
    n, p, mu = code.n, channel.p, channel.mu
    flips = np.eye(2 * n, dtype=np.uint8)
    xs, zs = np.split(
        as_numbers(np.hstack([code.observables_batch(flips), code.syndrome_batch(flips)])), 2
    )
    index = np.arange(1 << (n + code.k))
    clean, hit = (1 - p) * (index == 0), p * (index == 0)
    for x, z in zip(xs, zs, strict=True):
        hit = (hit[index ^ x] + hit[index ^ z] + hit[index ^ x ^ z]) / 3
        total = clean + hit
        clean, hit = mu * clean + (1 - mu) * (1 - p) * total, mu * hit + (1 - mu) * p * total
    return total.reshape(-1, 4**code.k)


@pytest.mark.parametrize(
    ("code", "budget", "is_complete"),
    [
        (QuantumCRC.interleaved(5, 1, 3), 1 << 22, True),
        (QuantumCRC.interleaved(6, 1, 2), 1 << 22, True),
        (QuantumCRC.interleaved(7, 1, 2), 1 << 22, True),
        (QuantumCRC.interleaved(11, 2, 1), 1, True),
        (StabilizerCode(QuantumCRC.interleaved(11, 2, 1).check_matrix), 1 << 22, True),
        (QuantumCRC.interleaved(7, 1, 2), 1, False),
        (QuantumCRC(0x1249, 15, [5, 6]), 1000, False),
        (QuantumCRC(0x1249, 15, [5, 6]), 1 << 22, False),
        # A table this short has every syndrome, and few of their errors.
        (surface(3), 1 << 16, False),
        (StabilizerCode(QuantumCRC.interleaved(6, 1, 2).check_matrix), 1 << 22, False),
        (StabilizerCode(["XXXX", "ZZZZ"]).interleave(3), 1 << 22, False),
    ],
    ids=lambda value: getattr(value, "n", value),
)
def test_past_ten_qubits_only_a_partial_decoder_misses_the_likeliest_class(
    code, budget, is_complete
):
    channel, every = MarkovChannel(0.03, 0.5), all_rows(code.n - code.k)[:, ::-1]
    decoder, mass = MarkovDecoder(code, channel, budget), class_masses(code, channel)
    classes = as_numbers(code.observables_batch(decoder.decode_batch(every)[0]))
    worse = mass[np.arange(len(mass)), classes] < mass.max(axis=1) * (1 - 1e-8)
    assert mass.sum() == pytest.approx(1)
    assert decoder.partial or not worse.any()
    assert not (is_complete and decoder.partial)


@pytest.mark.parametrize(
    ("block", "mu", "is_partial"),
    [(surface(3), 0, False), (surface(3), 0.5, True), (QuantumCRC(0x1249, 15, [5, 6]), 0, True)],
    ids=["independent", "bursts", "searched"],
)
def test_a_long_code_is_exact_only_if_its_blocks_are_exact_and_independent(block, mu, is_partial):
    code, channel = block.interleave(16), MarkovChannel(0.03, mu)
    decoder, every = MarkovDecoder(code, channel), all_rows(block.n - block.k)[:, ::-1]
    assert decoder.partial == is_partial
    if not is_partial:
        # Each shot has 16 of the block's syndromes.
        shots = (
            every.reshape(-1, 16, every.shape[1]).transpose(0, 2, 1).reshape(len(every) // 16, -1)
        )
        corrections = decoder.decode_batch(shots)[0].reshape(len(shots), -1, 16)
        flips = block.observables_batch(corrections.transpose(0, 2, 1).reshape(len(every), -1))
        mass = class_masses(block, channel)
        assert mass[np.arange(len(mass)), as_numbers(flips)] == pytest.approx(mass.max(axis=1))


def test_the_joint_class_of_four_blocks_against_every_set_of_hits():
    code, channel = QuantumCRC.interleaved(5, 1, 4), MarkovChannel(0.1, 0.7)
    block, letters = QuantumCRC.interleaved(5, 1, 1), all_rows(10)
    # For a block's syndrome, class and set of hits: the chance of such letters on those hits.
    hits, table = letters[:, :5] | letters[:, 5:], np.zeros((16, 4, 32))
    keys = block.syndrome_batch(letters), block.observables_batch(letters), hits
    np.add.at(table, tuple(map(as_numbers, keys)), 3.0 ** -hits.sum(axis=1, dtype=int))
    every = all_rows(20)
    prior = np.zeros((32,) * 4)
    prior[tuple(as_numbers(every[:, j::4]) for j in range(4))] = error_probability(
        np.hstack([every, 0 * every]), channel
    ) * 3.0 ** every.sum(axis=1, dtype=int)
    syndromes = np.random.default_rng(0).integers(2, size=(60, 16))
    decoder = MarkovDecoder(code, channel)
    corrections, _, confidence = decoder.decode_batch(syndromes, return_confidence=True)
    for syndrome, flips, sure in zip(
        syndromes, code.observables_batch(corrections), confidence, strict=True
    ):
        tables = table[as_numbers(syndrome.reshape(4, 4).T)]
        mass = np.einsum("abcd,ia,jb,kc,ld->ijkl", prior, *tables, optimize=True)
        chosen = mass[tuple(as_numbers(flips.reshape(2, 4).T))]
        assert (chosen, sure) == pytest.approx(
            (mass.max(), mass.max() / mass.sum()), rel=1e-8, abs=0
        )


@pytest.mark.parametrize(
    ("code", "p", "mu", "shots", "factor"),
    [
        (SEARCHED, 0.03, 0.5, 500_000, 1.15),
        (DENSE_45, 0.03, 0.5, 500_000, 1.3),
        (DENSE_60, 0.03, 0.5, 500_000, 1.2),
        (DENSE_60, 0.03, 0.8, 200_000, 1.15),
        (DENSE_60, 0.06, 0, 30_000, 1.3),
        (dense(93, 50, seed=2), 0.03, 0.3, 5000, 1.3),
        (shuffled(DENSE_60), 0.03, 0.5, 300_000, 1.3),
    ],
    ids=lambda value: getattr(value, "n", value),
)
def test_dense_codes_reach_the_figure_of_a_random_code(code, p, mu, shots, factor):
    channel = MarkovChannel(p, mu)
    result = simulate(code, channel, shots, 1, "markov")
    assert qcrc.infidelity_bound(code.n, code.k, channel) < result.interval[1]
    assert result.infidelity < factor * random_code_infidelity(code.n, code.k, channel)
    assert result.missed < result.failures / 5


@pytest.mark.parametrize(
    ("channel", "unaware"),
    [
        (MarkovChannel(0.1, 0.3, bias=(1, 1, 100)), MarkovChannel(0.1, 0.3)),
        (MarkovChannel(0.1, 0, bias=(0, 1, 0)), MarkovChannel(0.1)),
        (GilbertElliottChannel(1e-3, 0.4, 0.01, 0.1), MarkovChannel(0.037, 0.3)),
    ],
    ids=repr,
)
def test_the_search_uses_a_bias_and_a_hidden_state(channel, unaware):
    told, untold = (
        simulate(DENSE_60, channel, 10_000, 1, MarkovDecoder(DENSE_60, assumed, 1 << 18))
        for assumed in (channel, unaware)
    )
    assert told.failures < 0.8 * untold.failures
    assert told.missed <= told.failures / 4 + 1


def test_a_zero_in_the_bias_gives_the_likeliest_class():
    code, channel = QuantumCRC.interleaved(5, 1, 2), MarkovChannel(0.2, 0.3, bias=(1, 0, 3))
    errors = all_rows(20)
    errors = errors[~(errors[:, :10] & errors[:, 10:]).any(axis=1)]
    chances = error_probability(errors, channel)
    bins = 16 * as_numbers(code.syndrome_batch(errors)) + as_numbers(code.observables_batch(errors))
    best = np.bincount(bins, chances, 4096).reshape(-1, 16).max(axis=1).sum()
    for form in (code, as_one_block(code.check_matrix)):
        failed, _ = decoded(MarkovDecoder(form, channel), errors)
        assert chances[~failed].sum() == pytest.approx(best, rel=1e-9)


def test_at_a_low_rate_no_error_within_half_the_distance_is_missed():
    code, channel = standard_code(), MarkovChannel(1e-6)
    found = qcrc.estimate_infidelity(code, channel, "markov", precision=0.3, seed=1)
    # The distance is 8, and one error of three hits that failed would add 4e-20.
    assert found.interval[1] < 1e-20


def test_a_code_with_84_checks():
    assert simulate(DENSE_105, MarkovChannel(0.03, 0.5), 200_000, 1, "markov").infidelity < 1.2e-4


def test_a_rotation_by_two_qubits_is_used():
    # An S gate on every other qubit leaves the noise as it is, and half of the rotations.
    matrix = np.array(DENSE_60.check_matrix)
    matrix[:, 60::2] ^= matrix[:, :60:2]
    channel = MarkovChannel(0.03, 0.5)
    with pytest.warns(qcrc.DecoderWarning, match="larger budget"):
        halved, none = (
            simulate(code, channel, 200_000, 1, MarkovDecoder(code, channel, budget=1 << 13))
            for code in (StabilizerCode(matrix), shuffled(DENSE_60))
        )
    assert halved.missed < none.missed / 2


def mixed(code):
    """The same code, from dense products of its generators."""
    size = code.n - code.k
    mixer = np.tril(np.random.default_rng(0).integers(2, size=(size, size)), -1) + np.eye(
        size, dtype=int
    )
    return StabilizerCode(mixer[::-1] @ (mixer @ code.check_matrix % 2)[::-1] % 2)


@pytest.mark.parametrize("form", [lambda code: code, mixed], ids=["sparse", "mixed"])
def test_the_surface_code_beats_matching(form):
    code, channel = surface(9), MarkovChannel(0.07)
    errors = channel.sample(81, 4000, seed=1)
    matching = pymatching.Matching(np.roll(code.check_matrix, 81, axis=1))
    matched = matching.decode_batch(code.syndrome_batch(errors))
    theirs = code.observables_batch(errors ^ matched).any(axis=1).sum()
    assert decoded(MarkovDecoder(form(code), channel), errors)[0].sum() < theirs / 2


def test_a_bicycle_code_beats_bp_osd():
    code, channel = bicycle(12, 6), MarkovChannel(0.08)
    errors = channel.sample(144, 1500, seed=1)
    matrix = np.roll(code.check_matrix, 144, axis=1)
    peer = ldpc.BpOsdDecoder(matrix, error_rate=0.08 * 2 / 3, osd_method="osd_cs", osd_order=10)
    guesses = np.array([peer.decode(row) for row in code.syndrome_batch(errors)])
    theirs = code.observables_batch(errors ^ guesses).any(axis=1).sum()
    assert decoded(MarkovDecoder(code, channel), errors)[0].sum() < theirs / 2


@pytest.mark.parametrize(
    ("code", "channel", "shots"),
    [
        (SEARCHED, MarkovChannel(0.03, 0.5), 500_000),
        (DENSE_60, MarkovChannel(0.05, 0.5), 200_000),
        (DENSE_60, GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2), 60_000),
        (DENSE_60, MarkovChannel(0.15, 0.3, bias=(1, 1, 100)), 30_000),
        (PAPER, MarkovChannel(0.03, 0.5), 300_000),
        (PAPER, GilbertElliottChannel(1e-3, 0.5, 0.01, 0.2, bias=(1, 1, 10)), 100_000),
        (QuantumCRC.interleaved(5, 1, 40), MarkovChannel(0.02, 0.6), 10_000),
        (surface(5), MarkovChannel(0.08, 0.3), 10_000),
    ],
    ids=lambda value: getattr(value, "n", None),
)
def test_confidence_is_calibrated(code, channel, shots):
    failed, confidence = decoded(MarkovDecoder(code, channel), channel.sample(code.n, shots, 2))
    bands = np.digitize(confidence, [0.5, 0.9, 0.99, 0.999])
    seen, predicted = (np.bincount(bands, weights, 5) for weights in (failed, 1 - confidence))
    noise = 3 * np.sqrt(predicted) + 2
    assert np.all((predicted / 1.3 - noise <= seen) & (seen <= 1.3 * predicted + noise))
    assert np.count_nonzero(predicted > 30) >= 2


@pytest.mark.parametrize(
    ("sizes", "p", "shots"),
    [
        ((9, 2, 3), 0.05, 4000),
        ((13, 3, 2), 0.05, 8000),
        ((17, 4, 9), 0.01, 5000),
        ((5, 1, 50), 0.01, 4000),
    ],
)
def test_knowing_the_channel_helps(sizes, p, shots):
    code, channel = QuantumCRC.interleaved(*sizes), MarkovChannel(p, 0.9)
    told, untold, burst = (
        simulate(code, channel, shots, 1, decoder).failures
        for decoder in ("markov", MarkovDecoder(code, MarkovChannel(p)), "burst")
    )
    assert told < 0.8 * min(untold, burst)


def test_a_long_interleaved_code():
    code, channel = QuantumCRC.interleaved(5, 1, 2000), MarkovChannel(0.002, 0.8)
    errors = channel.sample(code.n, 100, seed=1)
    decoder = MarkovDecoder(code, channel)
    failed, confidence = decoded(decoder, errors)
    assert decoder.partial
    assert failed.sum() < simulate(code, channel, 100, 1, "burst").failures
    assert confidence[~failed].mean() > 0.95


@pytest.mark.parametrize(
    "code",
    [PAPER, SEARCHED, QuantumCRC.interleaved(9, 2, 2), dense(93, 13), surface(5)],
    ids=lambda code: code.n,
)
def test_corrections_have_their_syndrome_on_any_channel(code):
    syndromes = np.random.default_rng(8).integers(2, size=(100, code.n - code.k))
    for channel in [
        *CHANNELS,
        *EXTREME_CHANNELS,
        *REAL_CHANNELS,
        *EXTREME_REAL_CHANNELS,
        MarkovChannel(1e-300, 0.5),
    ]:
        decoder = MarkovDecoder(code, channel, budget=20_000)
        corrections, ok, confidence = decoder.decode_batch(syndromes, return_confidence=True)
        assert np.array_equal(symplectic(corrections, code.check_matrix), syndromes)
        assert np.all(ok & (confidence > 0) & (confidence <= 1))


def test_a_small_budget_is_partial_and_still_corrects_bursts():
    decoder = MarkovDecoder(SEARCHED, MarkovChannel(0.001, 0.9), budget=1)
    errors = random_bursts(np.random.default_rng(9), 35, 7, 1000)
    assert decoder.partial
    assert np.array_equal(
        decoder.decode_batch(pack(SEARCHED.syndrome_batch(errors)), True)[0], pack(errors)
    )
    syndrome = SEARCHED.syndrome("X" + "I" * 16 + "Z" + "I" * 17)
    with pytest.raises(qcrc.UncorrectableError, match="budget"):
        decoder.decode(syndrome)
    correction, ok, confidence = decoder.decode_batch([syndrome], return_confidence=True)
    assert (ok[0], confidence[0]) == (False, 0)
    assert np.array_equal(SEARCHED.syndrome(correction[0]), syndrome)


@pytest.mark.parametrize("code", [PAPER, DENSE_60, surface(5)], ids=lambda code: code.n)
def test_an_answer_depends_on_its_syndrome_alone(level, code):
    # Independent noise, so that there are many ties to break.
    channel, count = MarkovChannel(0.06), 1000
    syndromes = code.syndrome_batch(channel.sample(code.n, count, seed=3))
    decoder = MarkovDecoder(code, channel, budget=1 << 17)
    corrections, _, confidence = decoder.decode_batch(syndromes, threads=3, return_confidence=True)
    assert np.array_equal(decoder.decode_batch(syndromes)[0], corrections)
    qcrc._core.set_simd_ceiling("portable")
    twin = MarkovDecoder(code, channel, budget=1 << 17)
    backwards = twin.decode_batch(syndromes[::-1], threads=1, return_confidence=True)
    assert np.array_equal(backwards[0][::-1], corrections)
    assert np.array_equal(backwards[2][::-1], confidence)

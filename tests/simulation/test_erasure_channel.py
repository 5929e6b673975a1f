"""`ErasureChannel`: its samples, its counts, its estimates, its stored rows and its circuit."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qcrc
from codes import DENSE_60, surface, toric
from erasing import class_masses, classes_that_fit
from helpers import (
    DATA,
    FIVE_QUBIT,
    PAPER,
    SEARCHED,
    SHORT_FALLING,
    all_rows,
    chain_probability,
    decoded,
    pack,
    simulate_bursts,
    support,
    within_noise,
)
from qcrc import (
    BurstDecoder,
    ErasureChannel,
    GilbertElliottChannel,
    MarkovChannel,
    MarkovDecoder,
    StabilizerCode,
    estimate_infidelity,
    simulate,
    sweep,
)

FIVE = StabilizerCode(FIVE_QUBIT)
LINKS = [
    ErasureChannel(0.2),
    ErasureChannel(MarkovChannel(0.1, 0.5), MarkovChannel(0.01)),
    ErasureChannel(
        GilbertElliottChannel(0.01, 0.8, 0.03, 0.3), MarkovChannel(0.03, 0.4, bias=(1, 2, 9))
    ),
]
each_link = pytest.mark.parametrize("link", LINKS, ids=["alone", "bursts", "hidden"])


def test_a_channel_is_a_value():
    link = ErasureChannel(0.1, 0.01)
    assert (link.erasure, link.noise) == (MarkovChannel(0.1), MarkovChannel(0.01))
    assert link == pickle.loads(pickle.dumps(link)) == eval(repr(link), vars(qcrc))
    assert len({link, ErasureChannel(0.1), ErasureChannel(MarkovChannel(0.1), 0)}) == 2
    assert pickle.loads(pickle.dumps(MarkovDecoder(FIVE, link))).channel == link


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ErasureChannel(1.5), "erasure must be a number from 0 to 1"),
        (lambda: ErasureChannel(0.1, float("nan")), "noise must be a number from 0 to 1"),
        (lambda: ErasureChannel(LINKS[0]), "erasure must be a probability, a MarkovChannel or"),
        (
            lambda: qcrc.exact_infidelity(PAPER, LINKS[0]),
            "exact_infidelity cannot take an ErasureChannel",
        ),
        (
            lambda: qcrc.ideal_infidelity(35, LINKS[0]),
            "ideal_infidelity cannot take an ErasureChannel",
        ),
        (
            lambda: qcrc.infidelity_bound(35, 7, LINKS[0]),
            "infidelity_bound cannot take an ErasureChannel",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@each_link
def test_samples_have_the_probabilities_of_the_two_channels(link):
    shots = 400_000
    errors, erased = link.sample(4, shots, seed=1, return_erasures=True)
    noise = link.noise.sample(4, shots, seed=1)
    assert not (support(errors ^ noise) & (erased == 0)).any()
    # The erasures are independent of the noise, and an erased qubit's letter of all else.
    masks, hits = (rows @ [8, 4, 2, 1] for rows in (erased, support(noise)))
    joint = np.outer(*(chain_probability(all_rows(4), part) for part in (link.erasure, link.noise)))
    counts = np.bincount(16 * masks + hits, minlength=256)
    assert within_noise(counts, shots, joint.ravel())[joint.ravel() * shots > 10].all()
    both = errors[erased[:, 1] & erased[:, 2] == 1][:, [1, 2, 5, 6]] @ [8, 4, 2, 1]
    assert within_noise(np.bincount(both, minlength=16), len(both), 1 / 16).all()


def test_a_seed_gives_the_same_shots_however_they_are_asked_for(level):
    errors, erased = LINKS[2].sample(61, 300_000, 5, threads=1, return_erasures=True)
    assert np.array_equal(LINKS[2].sample(61, 1000, 5), errors[:1000])
    out = np.empty((300_000, 16), np.uint8), np.empty((300_000, 8), np.uint8)
    packed = LINKS[2].sample(61, 300_000, 5, True, 3, return_erasures=True, out=out)
    assert all(result is array for result, array in zip(packed, out, strict=True))
    assert (np.array_equal(packed[0], pack(errors)), np.array_equal(packed[1], pack(erased))) == (
        True,
        True,
    )


@each_link
@pytest.mark.parametrize("code", [PAPER, SEARCHED, toric(3), FIVE.interleave(16)], ids=repr)
def test_simulate_counts_what_decoding_the_samples_gives(code, link):
    errors, erased = link.sample(code.n, 1500, seed=3, return_erasures=True)
    failed, confidence = decoded(MarkovDecoder(code, link), errors, erasures=erased)
    assert simulate(code, link, 1500, 3, "markov").failures == failed.sum() > 0
    kept = simulate(code, link, 1500, 3, MarkovDecoder(code, link.noise), 3, min_confidence=0.6)
    assert (kept.discards, kept.failures) == (
        (confidence < 0.6).sum(),
        failed[confidence >= 0.6].sum(),
    )
    corrections = BurstDecoder(code).decode_batch(code.syndrome_batch(errors))[0]
    blind = simulate_bursts(code, link, 1500, 3)
    assert blind.failures == code.observables_batch(errors ^ corrections).any(axis=1).sum()


def test_a_guess_is_not_missed_and_an_ignored_erasure_is():
    assert simulate(surface(5), ErasureChannel(0.4), 2000, 1, "markov").missed == 0
    with pytest.warns(qcrc.DecoderWarning, match='try decoder="markov"'):
        simulate(surface(5), ErasureChannel(0.2), 2000, 1, "burst")


def best_infidelity(code, link):
    """That of the optimal decoder, summed over every set of erased qubits."""
    masks = all_rows(code.n)
    masses = (class_masses(code, link.noise, mask) for mask in masks)
    lost = [np.sort(mass, axis=1)[:, :-1].sum() for mass in masses]
    return chain_probability(masks, link.erasure) @ lost


@pytest.mark.parametrize(
    "link",
    [
        *LINKS,
        ErasureChannel(1e-5),
        ErasureChannel(MarkovChannel(1e-6, 0.3), 1e-7),
        ErasureChannel(0, 1e-4),
    ],
    ids=repr,
)
@pytest.mark.parametrize("code", [FIVE, surface(3)], ids=["five", "surface"])
def test_an_estimate_holds_the_exact_infidelity(code, link):
    exact = best_infidelity(code, link)
    estimates = [estimate_infidelity(code, link, "markov", 0.1, seed) for seed in range(10)]
    assert sum(low <= exact <= high for low, high in (each.interval for each in estimates)) >= 8
    assert np.mean([each.infidelity for each in estimates]) == pytest.approx(exact, rel=0.06)


@pytest.mark.filterwarnings(SHORT_FALLING)
def test_an_estimate_agrees_with_simulate_and_with_the_ranks():
    for link, decoder in [
        (LINKS[1], "markov"),
        (ErasureChannel(MarkovChannel(0.01, 0.6), 1e-3), "burst"),
    ]:
        low, high = estimate_infidelity(DENSE_60, link, decoder, 0.1, seed=1).interval
        counted = simulate(DENSE_60, link, 200_000, 1, decoder).interval
        assert max(low, counted[0]) < min(high, counted[1])
    # At so low a rate, nearly all the erasures are one run, and each run loses by its guesses.
    link = ErasureChannel(MarkovChannel(1e-12, 0.5))
    runs = np.array(
        [(a <= np.arange(35)) & (np.arange(35) < b) for b in range(36) for a in range(b)]
    )
    lost = [1 - 1 / classes_that_fit(SEARCHED, run) for run in runs]
    estimate = estimate_infidelity(SEARCHED, link, "markov", 0.1, seed=1)
    assert estimate.infidelity == pytest.approx(
        chain_probability(runs, link.erasure) @ lost, rel=0.2
    )


def test_a_channel_that_erases_nothing_is_just_its_noise():
    noise = MarkovChannel(0.05, 0.3)
    results = [simulate(SEARCHED, each, 2000, 1) for each in (ErasureChannel(0, noise), noise)]
    assert len({(result.failures, result.missed) for result in results}) == 1


def test_stored_burst_rows_resume_and_mean_the_same(tmp_path, batches):
    path = shutil.copy(DATA / "results_with_erasures.csv", tmp_path)
    stored = sweep([PAPER, SEARCHED], LINKS, 300, 7, "burst", path=path)
    assert batches == []
    assert stored == sweep([PAPER, SEARCHED], LINKS, 300, 7, "burst")


def test_a_sweep_stores_each_link_apart_and_extends_it(path):
    channels = [LINKS[1], ErasureChannel(0.1, 0.01), LINKS[1].noise]
    sweep(SEARCHED, channels, 5000, 1, "markov", path=path)
    with ThreadPoolExecutor(2) as pool:
        longer = sweep(SEARCHED, channels, 9000, 1, "markov", path=path, executor=pool)
    assert longer == [simulate(SEARCHED, each, 9000, 1, "markov") for each in channels]
    names = "format", "p", "erasure_p", "erasure_mu"
    assert [
        (point.shots, *map(point.metadata.get, names)) for point in qcrc.read_results(path)
    ] == [
        (9000, 4, 0.01, 0.1, 0.5),
        (9000, 4, 0.01, 0.1, 0.0),
        (9000, 4, 0.01, None, None),
    ]


@pytest.mark.parametrize("code", [SEARCHED, toric(3)], ids=repr)
def test_the_circuit_heralds_each_qubit_after_the_syndrome(code):
    circuit, checks = (
        code.memory_circuit(ErasureChannel(0.2)),
        len(code.check_matrix),
    )
    assert "HERALDED_ERASE(0.2)" in str(circuit)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(3000, separate_observables=True)
    assert within_noise(events[:, checks:].sum(axis=0), 3000, 0.2).tolist() == [True] * code.n
    corrections, _, confidence = MarkovDecoder(code, MarkovChannel(0)).decode_batch(
        events[:, :checks], erasures=events[:, checks:], return_confidence=True
    )
    assert not (support(corrections) & ~events[:, checks:]).any()
    assert (code.observables_batch(corrections) == flips)[confidence == 1].all()

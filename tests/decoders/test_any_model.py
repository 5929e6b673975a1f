"""`SinterDecoder` on any detector error model: against enumeration, Stim, sinter and PyMatching."""

import itertools
import pickle
import subprocess
import sysconfig
from collections import defaultdict
from pathlib import Path

import numpy as np
import pymatching
import pytest
import qcrc
import sinter
import stim
from circuits import (
    bicycle_circuit,
    colour_circuit,
    model_of,
    repetition_circuit,
    sampled,
    surface_circuit,
    with_gate,
    with_noise,
    with_pairs,
)
from codes import DENSE_60, DENSE_105, bicycle, surface
from helpers import FIVE_QUBIT, SEARCHED
from qcrc import ErasureChannel, SinterDecoder, StabilizerCode
from stim import DetectorErrorModel

FIVE = StabilizerCode(FIVE_QUBIT)


def compiled(dem, *codes, **options):
    dem = DetectorErrorModel(dem) if isinstance(dem, str) else dem
    return SinterDecoder(*codes, **options).compile_decoder_for_dem(dem=dem)


def predicted(dem, events, *codes, **options):
    decoder = compiled(dem, *codes, **options)
    return decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def failures(dem, shots, *codes, **options):
    events, flips = sampled(dem, shots)
    return (predicted(dem, events, *codes, **options) != flips).any(axis=1).sum()


def as_rows(numbers, bits):
    width = (bits + 7) // 8
    packed = b"".join(number.to_bytes(width, "little") for number in numbers)
    return np.frombuffer(packed, np.uint8).reshape(len(numbers), width)


def enumerated(dem):
    """The probability of each syndrome with each set of observables, from Stim's own unrolling."""
    masses = {(0, 0): 1.0}
    for error in (own for own in dem.flattened() if own.type == "error"):
        (p,), detectors, observables = error.args_copy(), 0, 0
        for target in error.targets_copy():
            detectors ^= 1 << target.val if target.is_relative_detector_id() else 0
            observables ^= 1 << target.val if target.is_logical_observable_id() else 0
        before, masses = masses, defaultdict(float)
        for (syndrome, flips), mass in before.items():
            masses[syndrome, flips] += (1 - p) * mass
            masses[syndrome ^ detectors, flips ^ observables] += p * mass
    classes = defaultdict(dict)
    for (syndrome, flips), mass in masses.items():
        if mass > 0:
            classes[syndrome][flips] = mass
    return classes


def judged(dem, *codes, **options):
    """For each syndrome, the masses of all its classes, of the best, and of the one predicted."""
    classes = enumerated(dem)
    rows = predicted(dem, as_rows(list(classes), dem.num_detectors), *codes, **options)
    answers = [int.from_bytes(row.tobytes(), "little") for row in rows]
    return np.transpose(
        [
            (sum(own.values()), max(own.values()), own.get(answer, 0))
            for own, answer in zip(classes.values(), answers, strict=True)
        ]
    )


def confidences(dem, **options):
    return compiled(dem, **options).decode(as_rows(list(enumerated(dem)), dem.num_detectors), True)[
        1
    ]


def odd_model(rng):
    """A few errors, with all that the format allows."""

    def error():
        p = rng.choice([0, 1, 0.5, 0.9, *rng.uniform(0, 0.3, 8)])
        names = ["D0", "D1", "D2", "D3", "D1", "L0", "L1", "L70"]
        parts = [" ".join(rng.choice(names, rng.integers(1, 4))) for _ in range(rng.integers(3))]
        return f"error[tag]({p}) {' ^ '.join(parts)}\n"

    def shift():
        return f"shift_detectors(1, 2) {rng.integers(3)}\n"

    inner = f"repeat {rng.integers(1, 3)} {{\n{error()}{shift()}}}\n"
    block = f"repeat 2 {{\n{error()}{inner}detector(1) D1\n}}\n"
    twice = error() * 2
    return DetectorErrorModel(twice + shift() + block + error() + error() + "logical_observable L3")


@pytest.mark.parametrize("seed", range(40))
def test_a_small_model_gets_its_likeliest_class_and_the_true_confidence(seed):
    dem = odd_model(np.random.default_rng(seed))
    total, best, own = judged(dem)
    assert own == pytest.approx(best)
    assert confidences(dem) == pytest.approx(best / total)
    # With no budget for a table, an answer is possible wherever an error was found.
    assert judged(dem, budget=1)[2][confidences(dem, budget=1) > 0].min() > 0


def random_model(rng, detectors, errors, widest, rate):
    lines = []
    for _ in range(errors):
        targets = [f"D{own}" for own in rng.choice(detectors, rng.integers(1, widest + 1), False)]
        targets += [f"L{own}" for own in range(2) if rng.random() < 0.3]
        lines.append(f"error({rate * 10 ** rng.uniform(-1, 0)}) {' '.join(targets)}")
    return DetectorErrorModel("\n".join(lines))


def without_a_table(dem):
    """The model with a piece that never fires, but has too many errors for any table beside it."""
    pairs = itertools.combinations(range(dem.num_detectors, dem.num_detectors + 400), 2)
    return dem + DetectorErrorModel("\n".join(f"error(1e-9) D{a} D{b}" for a, b in pairs))


@pytest.mark.parametrize(("errors", "widest", "rate"), [(22, 2, 0.1), (30, 3, 0.05), (24, 8, 0.08)])
@pytest.mark.parametrize("seed", range(3))
def test_the_lanes_come_close_to_the_optimum_and_are_not_too_sure(seed, errors, widest, rate):
    dem = random_model(np.random.default_rng(seed), 12, errors, widest, rate)
    classes, larger = enumerated(dem), without_a_table(dem)
    flips, sure = compiled(larger).decode(as_rows(list(classes), larger.num_detectors), True)
    masses = list(classes.values())
    total, best = (np.array([each(own.values()) for own in masses]) for each in (sum, max))
    own = np.array([mass.get(flip, 0) for mass, (flip,) in zip(masses, flips, strict=True)])
    assert sure != pytest.approx(best / total)
    assert own.min() > 0
    assert 1 - own.sum() < 1.1 * (1 - best.sum())
    for least in 0, 0.5, 0.9, 0.99, 0.999:
        kept = sure >= least
        assert (total - own)[kept].sum() <= (total * (1 - sure))[kept].sum()


def test_the_events_10_flip_the_observable():
    dem = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1"
    assert predicted(dem, [[0], [1], [2], [3]]).tolist() == [[0], [1], [0], [0]]
    # The answers are 729 and 9 times as likely as their rivals.
    assert predicted(dem, [[0], [1]], min_confidence=0.95).tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("dem", "events", "expected"),
    [
        ("", [[], []], [[0], [0]]),
        ("error(0.9) L1", [[]], [[2, 0]]),
        ("error(0.4) L1", [[]], [[0, 1]]),
        ("error(0.1) D0", [[1]], [[0]]),
        ("error(0.1) D0 L0\ndetector D1", [[1], [2]], [[1, 0], [0, 1]]),
        ("error(0.1) D0 L0", np.zeros((0, 1), np.uint8), []),
        ("repeat 1000000000000000 {\nshift_detectors(1) 0\n}\nerror(0.1) D0 L0", [[1]], [[1, 0]]),
    ],
)
def test_models_with_nothing_to_read_or_to_predict(dem, events, expected):
    events = np.array(events, np.uint8)
    for codes in (), (FIVE,):
        assert predicted(dem, events, *codes, min_confidence=0.8).tolist() == expected


@pytest.mark.parametrize("codes", [(), (FIVE,)])
def test_no_correlated_error_is_left_out(codes):
    dem = model_of(with_gate(FIVE.memory_circuit(0.001), "E(0.05) X0 X1"))
    _, best, own = judged(dem, *codes)
    assert 1 - own.sum() == pytest.approx(1 - best.sum()) == pytest.approx(0.00051, abs=1e-5)


@pytest.mark.parametrize("is_given", [False, True])
def test_a_decomposed_herald_costs_only_what_the_model_has_lost(is_given):
    code = StabilizerCode(["ZZI", "IZZ"])
    x, y = (
        with_noise(code, f"HERALDED_PAULI_CHANNEL_1(0.05, {rates}, 0) 0 1 2", 3)
        for rates in ("0.05, 0", "0, 0.05")
    )
    # Stim decomposes a heralded Y into a heralded X, so no decoder of that model can suit both.
    assert model_of(x) == model_of(y)
    _, best, own = judged(model_of(y), *[code] * is_given)
    assert (best - own).sum() < 1e-3
    for circuit, dem in (
        (x, model_of(x)),
        (y, y.detector_error_model(approximate_disjoint_errors=True)),
    ):
        sampler = circuit.compile_detector_sampler(seed=1)
        events, flips = sampler.sample(20_000, separate_observables=True, bit_packed=True)
        rows = predicted(dem, events, *[code] * is_given, min_confidence=0.9)
        # The herald is no erasure, so there is no Z to guess. Only three heralds leave a doubt.
        assert (rows[:, 0] != flips[:, 0]).sum() < 30
        assert rows[:, 1].sum() < 50


def test_a_code_too_long_for_a_circuit_does_no_harm():
    block, long = DENSE_60.memory_circuit(0.003).detector_error_model(), DENSE_60.interleave(69)
    dem = (block + DetectorErrorModel("shift_detectors 47")) * 69
    assert dem.num_detectors == long.n - long.k
    assert failures(dem, 20, long) == 0 < sampled(dem, 20)[1].any(axis=1).sum()


def test_a_dense_code_with_errors_on_pairs_does_as_well_as_its_own_decoder():
    dem = model_of(with_pairs(SEARCHED, 0.02, 0.01))
    events, flips = sampled(dem, 3000)
    own = qcrc.MarkovDecoder(SEARCHED, qcrc.MarkovChannel(0.03, 0.2)).compile_decoder_for_dem(
        dem=dem
    )
    theirs = own.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    count = (theirs != flips).any(axis=1).sum()
    assert 0 < failures(dem, 3000, SEARCHED) <= count + 2 * count**0.5


@pytest.mark.parametrize("code", [DENSE_105, SEARCHED.interleave(3)], ids=["wide", "blocks"])
def test_a_longer_dense_code_with_errors_on_pairs_is_decoded(code):
    assert failures(model_of(with_pairs(code, 0.012, 0.003)), 150, code) <= 1


def test_heralds_and_many_observables_need_no_code():
    link, code = ErasureChannel(0.17, 0.01), surface(5).interleave(40)
    dem = model_of(code.memory_circuit(link))
    assert dem.num_observables == 80
    assert 0 < failures(dem, 200) < 1.3 * failures(dem, 200, code) < 200


def test_observables_past_the_64th_have_rivals_too():
    dem = model_of(repetition_circuit(7, 0.05))
    renamed, (events, _) = str(dem).replace("L0", "L130"), sampled(dem, 300)
    rows, others = (predicted(own, events, min_confidence=0.9) for own in (dem, renamed))
    assert np.array_equal(others[:, -2:], rows * [4, 1])
    assert rows.any(axis=0).all()


def test_an_error_on_hundreds_of_detectors_is_found_among_the_others():
    dem = surface_circuit(5, 0.002).detector_error_model()
    wide = DetectorErrorModel(f"error(0.3) {' '.join(f'D{own}' for own in range(110))} L1")
    assert failures(dem + wide, 2000) <= 6


@pytest.mark.parametrize(
    ("distance", "rounds", "p", "shots"), [(5, 5, 0.006, 10_000), (3, 300, 0.001, 2000)]
)
def test_a_surface_code_fails_less_than_under_matching(distance, rounds, p, shots):
    dem = model_of(surface_circuit(distance, p, rounds))
    events, flips = sampled(dem, shots)
    theirs = pymatching.Matching(dem).decode_batch(events, bit_packed_shots=True)
    assert 0 < failures(dem, shots) <= (theirs != flips).sum()


def test_a_larger_budget_fails_less():
    dem = bicycle_circuit(bicycle(6, 6), 6, 6, 0.003, 6).detector_error_model()
    least, small, usual = (failures(dem, 3000, budget=own) for own in (1, 1 << 12, 1 << 22))
    assert least / 2 > small > usual
    assert usual < 50


@pytest.mark.parametrize(
    ("circuit", "shots"),
    [
        (colour_circuit(5, 0.004), 3000),
        (repetition_circuit(3, 0.005, 200), 1000),
        (bicycle_circuit(bicycle(6, 6), 6, 6, 0.004, 3), 2500),
        (with_pairs(SEARCHED, 0.05, 0.01), 500),
    ],
    ids=["colour", "long", "bicycle", "dense"],
)
def test_the_confidence_is_not_too_high_and_changes_no_answer(circuit, shots):
    dem = model_of(circuit)
    events, truth = sampled(dem, shots)
    flips, sure = compiled(dem).decode(events, True)
    assert np.array_equal(flips, predicted(dem, events))
    is_wrong = (flips != truth).any(axis=1)
    for least in 0, 0.9, 0.99:
        expected = (1 - sure)[sure >= least].sum()
        assert is_wrong[sure >= least].sum() <= expected + 2 * expected**0.5 + 1
    assert is_wrong.sum() > 10
    assert (1 - sure).sum() < 5 * is_wrong.sum()


@pytest.mark.parametrize("budget", [1, 1 << 8, 1 << 14])
def test_a_small_budget_makes_no_answer_look_sure(budget):
    dem = model_of(surface(7).memory_circuit(0.08))
    events, truth = sampled(dem, 6000)
    flips, sure = compiled(dem, budget=budget).decode(events, True)
    is_wrong, expected = (flips != truth).any(axis=1), (1 - sure)[sure > 0.99].sum()
    assert (
        is_wrong[sure > 0.99].sum() <= expected + 2 * expected**0.5 + 1 < (sure > 0.99).sum() / 50
    )


def test_an_answer_depends_on_no_other_shot_and_outlives_a_pickle():
    dem = colour_circuit(5, 0.006).detector_error_model()
    decoder, (events, _) = compiled(dem, min_confidence=0.9, budget=1 << 20), sampled(dem, 200)
    copy = pickle.loads(pickle.dumps(decoder))
    together = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events[::-1])[::-1]
    apart = [copy.decode_shots_bit_packed(bit_packed_detection_event_data=[own]) for own in events]
    assert np.array_equal(together, np.vstack(apart))
    assert together.any(axis=0).all()


def rated_shots():
    circuits = colour_circuit(5, 0.006), with_pairs(SEARCHED, 0.03, 0.01)
    each = (compiled(dem).decode(sampled(dem, 60)[0], True) for dem in map(model_of, circuits))
    return [np.column_stack(own).tolist() for own in each]


def test_every_vector_path_gives_the_same_answers(level):
    own = rated_shots()
    qcrc._core.set_simd_ceiling("portable")
    assert own == rated_shots()


@pytest.mark.parametrize(
    ("dem", "message"),
    [
        ("detector D50000", "50,000 detectors; this model has at least 50,001"),
        ("repeat 1000000000000 {\nerror(0.1) D0\nshift_detectors 1\n}", "50,000 detectors"),
        ("repeat 2500001 {\nerror(0.1) D3 L1\n}", "5,000,000 entries.*at least 5,000,002"),
        ("repeat 4294967296 {\n" * 2 + "error(0.1) D3 L1\n}\n}", "5,000,000 entries"),
        ("repeat 1000000000000 {\nerror(0.1)\n}", "5,000,000 entries"),
        ("logical_observable L1000000000", "the number of observables"),
    ],
)
def test_a_model_past_a_limit_is_refused_before_it_is_unrolled(dem, message):
    for codes in (), (FIVE,):
        with pytest.raises(ValueError, match=message):
            compiled(dem, *codes)


def test_a_model_at_both_limits_is_decoded():
    lines = [f"error(1e-5) D0 D{gap} D{2 * gap + 1} L0" for gap in range(1, 26)]
    dem = DetectorErrorModel("\n".join([*lines, "shift_detectors 1"])) * (50_000 - 51)
    assert dem.num_detectors == 50_000
    assert 4 * dem.num_errors > 4_990_000
    events = as_rows([0b1011 << 49_000, 0b100101 << 7 | 0b1011 << 30_000], 50_000)
    assert predicted(dem, events).tolist() == [[1], [0]]


def test_a_real_collection_on_stims_circuits():
    circuits = surface_circuit(3, 0.01), colour_circuit(3, 0.003), repetition_circuit(5, 0.03, 40)
    collected = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=own, json_metadata=i) for i, own in enumerate(circuits)],
        decoders=["qcrc", "sure", "pymatching"],
        custom_decoders={**qcrc.sinter_decoders(), "sure": SinterDecoder(min_confidence=0.9)},
        max_shots=2000,
    )
    stats = {(own.json_metadata, own.decoder): own for own in collected}
    for number in range(3):
        ours, sure, theirs = (stats[number, name] for name in ("qcrc", "sure", "pymatching"))
        assert 0 < ours.errors < theirs.errors + 6 * theirs.errors**0.5
        assert ours.discards == 0 < sure.discards < sure.shots
        assert sure.errors < ours.errors


def test_sinters_command_finds_the_decoder_and_may_postselect(tmp_path):
    circuit = surface_circuit(3, 0.005) + stim.Circuit("M(0.25) 99\nDETECTOR(0, 0, 0, 1) rec[-1]")
    circuit.to_file(tmp_path / "memory.stim")
    command = (
        "collect --circuits memory.stim --decoders qcrc --processes 1 --max_shots 4000 --quiet "
        "--custom_decoders_module_function qcrc:sinter_decoders --save_resume_filepath stats.csv "
        "--postselected_detectors_predicate len(coords)>3"
    )
    program = Path(sysconfig.get_path("scripts"), "sinter")
    subprocess.run([program, *command.split()], cwd=tmp_path, check=True)
    [stats] = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert 800 < stats.discards < 1200
    assert 10 < stats.errors < 100


def test_files_carry_the_predictions_for_any_model():
    dem = model_of(surface_circuit(3, 0.01))
    events, _ = sampled(dem, 100)
    options = {"decoder": "qcrc", "custom_decoders": qcrc.sinter_decoders()}
    flips = sinter.predict_observables(dem=dem, dets=events, bit_pack_result=True, **options)
    assert np.array_equal(flips, predicted(dem, events))
    assert flips.any()

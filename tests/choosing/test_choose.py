"""`choose_code`, against simulations of every code that it could have chosen."""

import dataclasses

import pytest
import qcrc
from qcrc import ErasureChannel, MarkovChannel, choose_code
from qcrc._choosing import candidates, race
from qcrc._choosing.ladder import ladder

QUICK = {"effort": 0.05}


def for_each_qubit(result):
    return result.infidelity / result.code.k


@pytest.mark.parametrize("channel", [MarkovChannel(0.03, 0.5), ErasureChannel(0.1, 0.01)])
def test_no_short_code_of_the_table_is_much_better(channel):
    best = choose_code(channel, rate=0.3, max_n=15, **QUICK)[0]
    rivals = [
        qcrc.QuantumCRC(block.g, block.n, block.shifts)
        for block in candidates.table()
        if 12 <= block.n <= 15 and 0.3 <= block.k / block.n <= 0.5
    ]
    chosen, *others = qcrc.sweep([best.code, *rivals], channel, 10_000, seed=1)
    assert len(others) > 5
    assert for_each_qubit(chosen) < 1.2 * min(map(for_each_qubit, others))


def test_the_results_are_plain_simulations_in_order_and_one_seed_gives_one_choice(capsys):
    channel, request = MarkovChannel(0.04, 0.3), {"rate": 0.25, "max_n": 24, **QUICK}
    results = choose_code(channel, **request, threads=1, progress=True)
    out, err = capsys.readouterr()
    assert (out, "%" in err, len(results) > 1) == ("", True, True)
    assert results == sorted(results, key=for_each_qubit)
    assert results == choose_code(channel, **request)
    assert results[0] == qcrc.simulate(results[0].code, channel, results[0].shots, results[0].seed)
    assert all(each.code.n <= 24 and each.code.k / each.code.n >= 0.25 for each in results)


def test_rare_failures_are_compared_under_heavier_noise_and_reported_at_the_users_own(monkeypatch):
    channel, simulated, real = MarkovChannel(1e-3, 0.5), [], race.simulate
    monkeypatch.setattr(
        race, "simulate", lambda *args, **more: simulated.append(args[1]) or real(*args, **more)
    )
    results = choose_code(channel, rate=0.5, max_n=1000, **QUICK)
    assert isinstance(results[0].code, qcrc.QuasiCyclicCode)
    assert {(each.channel, each.failures) for each in results} == {(channel, 0)}
    assert max(each.p for each in simulated) > 0.02


def contenders(*counts):
    """Blocks that have these failures in 1000 shots, by rung."""
    rungs, field = ladder(MarkovChannel(0.02)), []
    candidate = next(candidates.blocks(rungs[0], 0.25, 40, 1))
    blank = qcrc.SimulationResult(candidate.code, rungs[0].channel, "markov", 1000, 0, 0, 0.0)
    for own in counts:
        field.append(race.Contender(candidate, rungs))
        field[-1].results = {rung: dataclasses.replace(blank, failures=own[rung]) for rung in own}
    race._correct(field)
    return field


def test_heavier_noise_decides_only_what_the_users_own_leaves_open():
    better, worse = contenders({0: 0, 5: 10}, {0: 0, 5: 20})
    assert worse.score / better.score == pytest.approx(2, rel=0.02)
    lighter, heavier = contenders({0: 10, 5: 200}, {0: 30, 5: 100})
    assert (lighter.score, heavier.score) == pytest.approx((0.01 / 10, 0.03 / 10))


def test_a_block_that_was_not_simulated_shares_the_correction_of_the_others():
    simulated, waiting = contenders({0: 300}, {})
    assert waiting.score == pytest.approx(simulated.score)


def test_a_code_that_always_fails_gains_nothing_by_its_length():
    [hopeless] = contenders({0: 1000})
    assert hopeless.score > 5 / hopeless.code.k


def test_a_code_that_mostly_fails_comes_after_one_that_mostly_works_whatever_its_k():
    works, fails = contenders({0: 400}, {0: 900})
    fails.code = fails.code.interleave(100)
    assert fails.score < works.score
    assert race._ranked([fails, works]) == [works, fails]


def test_no_further_code_enters_once_slow_shots_have_used_up_the_work(monkeypatch):
    def entered():
        return len(race.race(contenders(*[{}] * 4), 1e-4, 0, lambda percent: None))

    assert entered() == 4
    monkeypatch.setattr(race.forecast, "nanoseconds", lambda *_: (1e9, 1e9))
    assert entered() == 2


@pytest.mark.parametrize(
    ("channel", "options", "cause"),
    [
        (MarkovChannel(0.03, 0.5), {"rate": 0.82}, "hashing bound of this channel is 0.813"),
        (ErasureChannel(0.4), {}, "hashing bound of this channel is 0.200"),
        (MarkovChannel(0), {}, "no noise"),
        (MarkovChannel(0.01), {"max_n": 4}, "the shortest code has 5"),
        (MarkovChannel(0.01), {"max_n": 8}, "the highest rate at that length is 0.2$"),
        (MarkovChannel(0.01), {"effort": 0}, "effort must be above 0"),
        (MarkovChannel(0.01), {"rate": 25}, "rate must be a number from 0 to 1"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(channel, options, cause):
    with pytest.raises(ValueError, match=cause):
        choose_code(channel, **{"rate": 0.25, "max_n": 100} | options)

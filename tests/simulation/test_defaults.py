"""With no option, a simulation gives the best result that qcrc can reach."""

import json

import pytest
from codes import DENSE_60
from helpers import PAPER, SEARCHED
from qcrc import ErasureChannel, MarkovChannel, QuantumCRC, estimate_infidelity, simulate, sweep

CHANNEL = MarkovChannel(0.03, 0.5)


@pytest.mark.parametrize(("code", "infidelity"), [(PAPER, 0.032), (SEARCHED, 0.0064)])
def test_every_call_ranks_the_codes_in_their_true_order(code, infidelity):
    for result in (
        simulate(code, CHANNEL, 10**5, 1),
        sweep(code, CHANNEL, 10**5, 1)[0],
        estimate_infidelity(code, CHANNEL, seed=1),
    ):
        assert result.infidelity == pytest.approx(infidelity, rel=0.1)


@pytest.mark.parametrize("command", [["simulate", "--shots", 10**5], ["estimate"]])
def test_so_do_the_commands(cli, command):
    options = "--interleaved", "5,1,7", "--p", 0.03, "--mu", 0.5, "--seed", 1, "--json"
    [point] = json.loads(cli(*command, *options)[1])
    assert (point["decoder"], point["infidelity"]) == ("markov", pytest.approx(0.032, rel=0.1))


def test_long_codes_and_erasures():
    assert simulate(DENSE_60.interleave(4), CHANNEL, 5000, 1).failures == 0
    assert simulate(SEARCHED, ErasureChannel(0.1), 10**5, 1).infidelity < 3e-4


def test_a_block_that_is_too_long_for_the_default_is_pointed_to_the_burst_decoder():
    with pytest.raises(ValueError, match='decoder="burst"'):
        simulate(QuantumCRC.interleaved(5000, 1, 1), CHANNEL, 1)

"""Compares codes by simulation, where most of them fail too rarely to count.

Each code is simulated at the user's noise. If it fails too seldom there, it is simulated again on
the lightest rung of the ladder at which its share of the work should give enough failures. The
counts correct the code's forecast, which carries them down to the user's noise. Say that a code
fails 40 times where 10 were forecast. Its *score* is then four times its forecast at the user's
noise, over its k. The codes with the best scores meet in a final, with more work.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from .._errors import DecoderWarning
from .._progress import Report
from .._simulation.result import SimulationResult
from .._simulation.simulate import simulate
from . import forecast
from .candidates import Candidate
from .ladder import Rung

#: The core time, as it is forecast, of the first run of all the codes, of the final and of the
#: winner's last run. With the other runs and the building of decoders, two cores take up to 50 s.
_FIRST_WORK, _FINAL_WORK, _WINNER_WORK = 12e9, 24e9, 7e9
#: The failures that such runs aim for, and those at which they stop.
_FIRST_FAILURES, _FINAL_FAILURES = (12, 60), (40, 400)
#: A code is not simulated if it is forecast to be this many times worse than the best so far.
_HOPELESS = 300
#: So many codes reach the final, if their scores are within this factor of the best.
_FINALISTS, _MARGIN = 3, 4
#: So many failures speak for themselves. Fewer only move a forecast into their interval.
_COUNTED = 5
#: With this many failures in a shot, half of the shots fail, and all codes begin to look alike.
_SATURATED = math.log(2)
#: Every run has so many shots, even if they are slow. No further code enters once such runs have
#: taken this many times the work that was meant for all the codes.
_LEAST_SHOTS, _OVERRUN = 8, 2


class Heat(NamedTuple):
    """A run's core time in nanoseconds, the failures that it aims for, and those that stop it."""

    work: float
    wanted: float
    enough: float


class Contender:
    """A code, and what has been counted of it on each rung."""

    def __init__(self, candidate: Candidate, rungs: list[Rung]) -> None:
        (self.code, self.shape), self._rungs = candidate, rungs
        self.results: dict[int, SimulationResult] = {}
        #: The true failures over the forecast ones, as `_correct` estimates it.
        self.correction = 1.0

    def counted(self, is_own: bool) -> tuple[float, float]:
        """The failures at the user's own noise or under heavier, and those that were forecast."""
        count = expected = 0.0
        for rung, result in self.results.items():
            if (rung == 0) == is_own:
                # A shot that fails may hold several failures.
                share = min(result.infidelity, 1 - 0.5 / result.shots)
                count -= result.shots * math.log1p(-share)
                expected += result.shots * forecast.failures(self.shape, self._rungs[rung])
        return count, expected

    def _failures(self, rung: int) -> float:
        return self.correction * forecast.failures(self.shape, self._rungs[rung])

    @property
    def score(self) -> float:
        """The infidelity over k. A code that mostly fails gains nothing by that stopping at 1."""
        failures = self._failures(0)
        return (-math.expm1(-failures) if failures < _SATURATED else failures) / self.code.k

    @property
    def rank(self) -> tuple[float, float]:
        """Codes that mostly fail come last, whatever their k, and the others go by their scores."""
        return max(_SATURATED, self._failures(0)), self.score

    def _costs(self, rung: int) -> tuple[float, float]:
        return forecast.nanoseconds(self.shape, self._rungs[rung], min(1, self._failures(rung)))

    @property
    def spent(self) -> float:
        """The core time of the latest run on each rung, as the corrected forecast has it."""
        return sum(result.shots * self._costs(rung)[0] for rung, result in self.results.items())

    def _plan(self, rung: int, heat: Heat) -> tuple[int, int]:
        """The shots that the work pays for, and the failures."""
        of_shot, of_failure = self._costs(rung)
        shots = max(_LEAST_SHOTS, round(heat.work / of_shot))
        return shots, math.ceil(min(heat.enough, heat.work / of_failure))

    def countable_rung(self, heat: Heat) -> int:
        """The lightest that should give enough failures, or else the heaviest that is of use."""
        heaviest = 0
        for rung, noise in enumerate(self._rungs):
            failures = self._failures(rung)
            if failures > _SATURATED or not forecast.is_decodable(self.shape, noise):
                break
            heaviest, (shots, most) = rung, self._plan(rung, heat)
            if failures * shots >= min(heat.wanted, most / 3):
                break
        return heaviest

    def run(self, rung: int, heat: Heat, seed: int) -> None:
        """Simulates the code, unless an earlier run on that rung was about as long."""
        (shots, most), earlier = self._plan(rung, heat), self.results.get(rung)
        if earlier and (1.5 * earlier.shots > shots or 1.5 * earlier.failures > most):
            return
        channel = self._rungs[rung].channel
        # The result counts what its decoder missed, and the user did not choose that decoder.
        with warnings.catch_warnings(action="ignore", category=DecoderWarning):
            result = simulate(self.code, channel, shots, seed, progress=False, max_failures=most)
        self.results[rung] = result


def _ranked(field: list[Contender]) -> list[Contender]:
    return sorted(field, key=lambda contender: contender.rank)


def _moved(correction: float, count: float, expected: float) -> float:
    """The correction that a count gives, or if that is small, the nearest one that it allows."""
    if expected == 0:
        return correction
    if count >= _COUNTED:
        return count / expected
    # These two means are one standard deviation from the count.
    low, high = ((math.sqrt(count + 0.25) + side) ** 2 for side in (-0.5, 0.5))
    return min(max(correction, low / expected), high / expected)


def _correct(field: list[Contender]) -> None:
    """Corrects the forecasts by the counts under heavier noise, and then by those at the user's.

    The forecasts of one kind of code err alike, so its counts first correct all of them together.
    Otherwise a block could win just because it has been simulated too little to fail.
    """
    for is_dense in False, True:
        kind = [each for each in field if (each.shape.distance is not None) == is_dense]
        corrections = np.ones(len(kind))
        for is_own in False, True:
            counts, expected = np.reshape([each.counted(is_own) for each in kind], (-1, 2)).T
            corrections *= _moved(1, counts.sum(), expected @ corrections)
            corrections = np.array(list(map(_moved, corrections, counts, expected)))
        for each, correction in zip(kind, corrections.tolist(), strict=True):
            each.correction = correction


def race(field: list[Contender], effort: float, seed: int, report: Report) -> list[Contender]:
    """The codes that were simulated, with the best first. `report` takes a percentage."""
    widening = math.sqrt(effort)
    first = Heat(effort * _FIRST_WORK / len(field), *(widening * each for each in _FIRST_FAILURES))
    entered: list[Contender] = []

    def run(contender: Contender, heat: Heat, is_own: bool) -> None:
        contender.run(0 if is_own else contender.countable_rung(heat), heat, seed)
        _correct(field)

    for place, each in enumerate(field, 1):
        lead = min((other.score for other in entered), default=math.inf)
        has_time = sum(other.spent for other in entered) < _OVERRUN * effort * _FIRST_WORK
        if len(entered) < 2 or (has_time and each.score < _HOPELESS * lead):
            entered.append(each)
            run(each, first, is_own=True)
            if each.score < _HOPELESS * lead:
                run(each, first, is_own=False)
        report(50 * place // len(field))

    best = _ranked(entered)[: max(2, round(_FINALISTS * widening))]
    final = [each for each in best if each.score <= _MARGIN * best[0].score]
    last = Heat(effort * _FINAL_WORK / len(final), *(effort * each for each in _FINAL_FAILURES))
    for place, each in enumerate(final if len(final) > 1 else [], 1):
        run(each, last, is_own=False)
        report(50 + 40 * place // len(final))
    # Only a code with a long count at the user's own noise can win. If that count unseats the
    # leader, the next one gets its turn.
    leaders = []
    for _ in range(2):
        leaders.append(_ranked(entered)[0])
        run(leaders[-1], last._replace(work=effort * _WINNER_WORK), is_own=True)
    winner = _ranked(leaders)[0]
    return [winner, *(each for each in _ranked(entered) if each is not winner)]

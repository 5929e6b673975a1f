"""The bookkeeping of stratified sampling: what is known, and where the next shots should go.

The infidelity is the sum over the strata of (probability) × (share that fails). A stratum is
*settled* if it is proved never to fail, or once all its errors have been decoded. Each other one is
sampled, and a failure among its `shots` stands for the probability `mass / shots`.
Shots go to the strata by Neyman's rule for the least variance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .result import Z

Floats = NDArray[np.float64]

#: The lightest strata get no shots while they sum to this share of the interval that is wanted.
_NEGLIGIBLE = 0.02
#: Until a failure is seen, each round tries this many more strata, with this many shots each.
_SCOUTED, _SCOUT_SHOTS = 16, 8
#: The relative error of sums of exact probabilities.
_ROUNDING = 1e-10


class Job(NamedTuple):
    """Errors of a stratum, numbered from `first`: drawn, or listed in its own order."""

    stratum: int
    first: int
    size: int
    in_order: bool


def _gamma_quantile(mean: float, variance: float, z: float) -> float:
    """The point of a gamma distribution that is `z` for a normal one (Wilson and Hilferty)."""
    ninth = variance / mean**2 / 9
    return mean * max(0.0, 1 - ninth + z * math.sqrt(ninth)) ** 3


class Tally:
    def __init__(
        self, mass: Floats, size: Floats, is_proved: NDArray[np.bool_], chains: int = 1
    ) -> None:
        # Erasures and noise are two chains, whose strata come in pairs.
        self._scouted = _SCOUTED**chains
        self._mass, self._size, self._is_settled = mass, size, is_proved.copy()
        # The shots drawn in each stratum, and how many of them failed and were missed.
        self._shots, self._failed, self._missed = np.zeros((3, len(mass)))
        # The probabilities of the listed errors that failed, and that were missed.
        self._exact = np.zeros(2)
        self.shots = self.failures = 0

    def add(
        self, job: Job, probabilities: Floats, failed: NDArray[np.bool_], missed: NDArray[np.bool_]
    ) -> None:
        """Counts a job's verdicts. A stratum that is listed must be listed to its end."""
        self.shots, self.failures = self.shots + job.size, self.failures + int(failed.sum())
        if job.in_order:
            self._exact += math.fsum(probabilities[failed]), math.fsum(probabilities[missed])
            self._is_settled[job.stratum] = True
        else:
            self._shots[job.stratum] += job.size
            self._failed[job.stratum] += failed.sum()
            self._missed[job.stratum] += missed.sum()

    def _weights(self) -> Floats:
        """The probability that one shot of each stratum stands for; 0 where it is not sampled."""
        is_sampled = ~self._is_settled & (self._shots > 0)
        return np.where(is_sampled, self._mass / np.maximum(self._shots, 1), 0.0)

    @property
    def infidelity(self) -> float:
        return float(self._exact[0]) + math.fsum(self._weights() * self._failed)

    @property
    def missed(self) -> float:
        """The part of the infidelity in which the error was likelier than its correction."""
        return float(self._exact[1]) + math.fsum(self._weights() * self._missed)

    @property
    def interval(self) -> tuple[float, float]:
        """Fay and Feuer's 95% interval for a weighted sum of counts.

        Its upper end supposes one more failure, where a shot weighs most. So a stratum with
        no failure counts. A stratum with no shot counts in full.
        """
        # Squares of tiny probabilities would underflow, so the heaviest shot is the unit.
        unit = float(self._weights().max(initial=0.0))
        weights = self._weights() / (unit or 1.0)
        mean = math.fsum(weights * self._failed)
        variance = math.fsum(weights**2 * self._failed * (1 - self._failed / (self._shots + 1)))
        low = unit * _gamma_quantile(mean, variance, -Z) if mean > 1e-100 else 0.0
        high = unit * _gamma_quantile(mean + 1, variance + 1, Z)
        untried = math.fsum(self._mass[~self._is_settled & (self._shots == 0)])
        exact = float(self._exact[0])
        return (exact + low) * (1 - _ROUNDING), min(1.0, (exact + high + untried) * (1 + _ROUNDING))

    def plan(self, shots: int, room: int, precision: float) -> list[Job]:
        """Jobs of about `shots` shots, and at most `room`. There are none once all is settled."""
        strata = np.flatnonzero(~self._is_settled)
        strata = strata[np.argsort(-self._mass[strata], kind="stable")]
        from_here_on = np.cumsum(self._mass[strata][::-1])[::-1]
        is_needed = from_here_on > _NEGLIGIBLE * precision * self.infidelity
        strata = strata[is_needed | (self._shots[strata] > 0)]
        if not len(strata):
            return []
        wanted = self._neyman(strata, shots)
        if self.failures:
            wanted = np.maximum(wanted, 1)
        else:
            wanted[np.flatnonzero(wanted == 0)[: self._scouted]] = _SCOUT_SHOTS

        jobs = []
        for stratum, total in zip(strata.tolist(), wanted.tolist(), strict=True):
            done, size = int(self._shots[stratum]), self._size[stratum]
            # Listing a stratum leaves no doubt, which is worth twice the shots.
            if size <= min(2 * total, room):
                jobs.append(Job(stratum, 0, int(size), True))
            elif total > done and room:
                jobs.append(Job(stratum, done, min(int(total) - done, room), False))
            else:
                continue
            room -= jobs[-1].size
        return jobs

    def _neyman(self, strata: NDArray[np.intp], shots: int) -> Floats:
        """The totals that cut the variance most: in proportion to mass times standard deviation."""
        done = self._shots[strata]
        # One failure and one success are added, so that no stratum is taken to be certain.
        rate = (self._failed[strata] + 1) / (done + 2)
        score = self._mass[strata] / self._mass[strata].max() * np.sqrt(rate * (1 - rate))
        low, high = 0.0, (shots + done.sum()) / score.max()
        for _ in range(50):
            scale = (low + high) / 2
            is_over = np.maximum(np.rint(scale * score) - done, 0).sum() >= shots
            low, high = (low, scale) if is_over else (scale, high)
        wanted: Floats = np.maximum(np.rint(high * score), done)
        return wanted

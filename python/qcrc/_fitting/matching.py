"""Finds the point whose decoded counts would match a log's, from one simulated log nearby.

In the simulated log, the true errors are known. Regressing what was seen of each shot on the
patterns of its true error shows how the decoder distorts them: it may turn one in ten of the `11`
into `1`, say. That linear *response*, applied to the exact means of `patterns.expected`, predicts
what would be seen under any point near the simulated one. The prediction is then matched to the log
by least squares, with the counts' covariance as the weight.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from . import kinds, patterns
from .kinds import KINDS, Kind
from .logs import Tally
from .patterns import Points, Reals

#: Each count gets this much more variance, so that a pattern that is seen once proves nothing.
_PSEUDO_COUNT = 1.0
#: The χ² that a further parameter must gain. Less would let chance give a simple link a richer
#: kind, and more would overlook a weak memory or bias.
_COST_OF_PARAMETER = 8.0
#: Noise in the response, its *blur*, looks like information. Half of the simulated log shows its
#: size, which is taken off so many times over. Fewer would sometimes leave an interval too narrow.
_BLURS = 3
#: A descent ends after so many steps, or once a step gains this little χ².
_STEPS, _LEAST_GAIN = 100, 1e-3


def _with_slopes(function: Callable[[Points], Points], point: Reals) -> tuple[Reals, Reals]:
    """The value of a function, and a column of derivatives for each coordinate.

    A tiny imaginary step gives them with no cancellation: `f(x + ih)` is `f(x) + ih f'(x)`.
    """
    step = 1e-30
    found = function(point + 1j * step * np.eye(len(point)))
    return found[0].real, found.imag.T / step


def _whitening(covariance: Reals) -> Reals:
    """The matrix that makes counts of this covariance independent, with a variance of 1."""
    sizes, axes = np.linalg.eigh(covariance)
    whitening: Reals = (axes / np.sqrt(sizes.clip(0) + _PSEUDO_COUNT)).T
    return whitening


def _standard_errors(changes: Reals, slopes: Reals, blur: Reals) -> Reals:
    """Of some values, from their derivatives and those of the whitened counts and of their blur."""
    # Each coordinate is known to lie between 0 and 1, which is worth a variance of 1.
    _, sizes, axes = np.linalg.svd(np.vstack([slopes, np.eye(slopes.shape[1])]))
    # Each of these steps would raise χ² by 1. The turn parts the blurred from the clear.
    steps = axes.T / sizes
    blurred, turn = np.linalg.eigh((blur @ steps).T @ (blur @ steps))
    steps = steps @ turn
    information = np.maximum(1 - _BLURS * blurred, (steps**2).sum(axis=0))
    errors: Reals = np.sqrt((changes @ steps) ** 2 @ (1 / information))
    return errors


class Match(NamedTuple):
    kind: Kind
    point: Reals
    chi_squared: float


def _simplest(matches: Iterable[Match]) -> Match:
    """The match whose every parameter earns its place."""
    # A MarkovChannel cannot have a negative correlation, but a GilbertElliottChannel can.
    possible = [
        match
        for match in matches
        if match.kind.chain != "markov" or kinds.values(match.point)["mu"] >= 0
    ]
    return min(
        possible, key=lambda match: match.chi_squared + _COST_OF_PARAMETER * match.kind.dimensions
    )


def _response(log: Tally, simulated: Tally) -> Reals:
    """The regression of the counts of what was seen on those of the true errors."""
    seen, covariance = log.seen, simulated.covariance
    true, ridge = len(covariance) - seen, _PSEUDO_COUNT / simulated.shots
    # A pattern that was never simulated is taken to be seen as it is, if the log shows it.
    prior, shown = np.zeros((seen, true)), np.flatnonzero(log.sums[: true - patterns.STATE_COUNTS])
    prior[shown, shown] = ridge
    between = covariance[:seen, seen:] + prior
    among_true = covariance[seen:, seen:] + ridge * np.eye(true)
    return np.asarray(np.linalg.solve(among_true, between.T).T, np.float64)


class Estimate(NamedTuple):
    """A value with its standard error, and what that error would be in two better cases."""

    value: float
    error: float
    #: If the response were exact, and if the errors themselves had been logged.
    unblurred: float
    ideal: float


class Matching:
    """The point that best matches a log, given two halves of a log simulated close to `near`."""

    def __init__(self, n: int, log: Tally, halves: Sequence[Tally], near: Reals) -> None:
        self._n, self.log, seen = n, log, log.seen
        self.simulated = simulated = Tally.joined(*halves)
        of_errors = slice(seen, -patterns.STATE_COUNTS)
        response = _response(log, simulated)
        left_over = np.hstack([np.eye(seen), -response])

        # The counts vary in the log itself, and in the part of the simulated ones that the true
        # errors do not explain.
        share = log.shots / (log.shots + simulated.shots)
        pooled = share * log.covariance + (1 - share) * simulated.covariance[:seen, :seen]
        unexplained = left_over @ simulated.covariance @ left_over.T
        covariance = log.shots * (pooled + log.shots / simulated.shots * unexplained)
        whitening = _whitening(covariance)
        self._target = log.shots * whitening @ (log.mean - left_over @ simulated.mean)
        self._response = log.shots * whitening @ response
        self._blur = log.shots * whitening @ (_response(log, halves[0]) - response)
        self._ideal = log.shots * _whitening(log.shots * simulated.covariance[of_errors, of_errors])
        #: The mean χ² of the true point.
        self.dimensions = float(np.trace(whitening @ covariance @ whitening.T))
        # What the log never shows is rare, and not impossible: it gets half a count.
        self.hits = max(1.0, float(log.hits.sum()))
        of_qubit, of_hit = 0.5 / (n * log.shots), 0.5 / self.hits
        self._least = np.array([of_qubit] * 4 + [of_hit / 3] * 3)
        self._most = np.array([1 - of_hit] * 2 + [1] * 5)

        matches = {kind: self._best(kind, near) for kind in KINDS}
        self.best = _simplest(matches.values())
        #: How far that is from `near`, in χ².
        self.moved = abs(float(np.sum(self._residuals(near)[0] ** 2)) - self.best.chi_squared)
        # A weak bias or correlation is left out of the channel, but not out of its intervals.
        full = matches[Kind("hidden" if self.best.kind.chain == "hidden" else "markov", True)]
        self.estimates = self._estimates(full)

    def _expected(self, point: Reals) -> tuple[Reals, Reals]:
        return _with_slopes(lambda points: patterns.expected(points, self._n), point)

    def _residuals(self, point: Reals) -> tuple[Reals, Reals]:
        means, slopes = self._expected(point)
        return self._response @ means - self._target, self._response @ slopes

    def _descend(self, kind: Kind, start: Reals) -> Match:
        """Levenberg and Marquardt's method, in a box."""
        is_free = np.isin(np.arange(len(start)), kind.free)
        point = np.where(is_free, start.clip(self._least, self._most), start)
        (residuals, slopes), damping = self._residuals(point), 1e-3
        for _ in range(_STEPS):
            downhill = -residuals @ slopes
            moving = is_free & np.where(downhill > 0, point < self._most, point > self._least)
            curvature = slopes[:, moving].T @ slopes[:, moving]
            curvature += np.diag(damping * (1 + curvature.diagonal()))
            trial = point.copy()
            trial[moving] += np.linalg.solve(curvature, downhill[moving])
            trial = np.where(moving, trial.clip(self._least, self._most), point)
            found = self._residuals(trial)
            gain = residuals @ residuals - found[0] @ found[0]
            if gain > 0:
                point, (residuals, slopes) = trial, found
            damping = max(1e-9, damping * (0.2 if gain > 0 else 5))
            if abs(gain) < _LEAST_GAIN:
                break
        if point[0] > point[1]:
            point = point[[1, 0, 3, 2, 4, 5, 6]]  # The bad state is the one with more hits.
        return Match(kind, point, float(residuals @ residuals))

    def _best(self, kind: Kind, near: Reals) -> Match:
        ends = (self._descend(kind, start) for start in kind.starts(near))
        return min(ends, key=lambda match: match.chi_squared)

    def _estimates(self, match: Match) -> dict[str, Estimate]:
        free = match.kind.free
        slopes = self._expected(match.point)[1][:, free]
        values, changes = _with_slopes(
            lambda points: np.array(list(kinds.values(points).values())).T, match.point
        )
        actual, blur = self._response @ slopes, self._blur @ slopes
        ideal = self._ideal @ slopes[: -patterns.STATE_COUNTS]
        cases = (actual, blur), (actual, 0 * blur), (ideal, 0 * blur)
        errors = [_standard_errors(changes[:, free], *case) for case in cases]
        rows = np.column_stack([values, *errors]).tolist()
        return dict(zip(kinds.values(match.point), map(Estimate._make, rows), strict=True))

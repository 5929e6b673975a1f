"""Whether a fit can be trusted. Each refusal says what is wrong with the log."""

import math
from typing import TypeAlias

import numpy as np

from .._channel import Channel
from .._simulation.result import Z
from . import kinds
from .matching import Matching

Intervals: TypeAlias = dict[str, tuple[float, float]]

#: The widest that half of an interval may be: for `p` as a share of `p`, and for `mu`.
_WIDEST_P, _WIDEST_MU = 0.25, 0.2
#: If an interval is too wide, and would be so many times narrower had the errors been logged, the
#: noise is blamed and not the length of the log.
_NOISY = 5
#: A longer simulated log is worth its time if the blur widens an interval by this factor.
_BLURRED = 1.15
#: A channel is refused if χ² is so many deviations above its mean, and this much above it for each
#: hit. The second keeps a long log from refusing a channel that is close enough to decode with.
_DEVIATIONS, _MISFIT_PER_HIT = 7, 0.02


def too_noisy(reason: str) -> ValueError:
    return ValueError(
        f"the log is too noisy to tell the channel: {reason}. Check that it is of this code, or "
        "log a code of lower rate"
    )


def is_blurred(matching: Matching) -> bool:
    estimates = (matching.estimates[name] for name in matching.best.kind.names)
    return any(each.error > _BLURRED * each.unblurred for each in estimates)


def _excesses(matching: Matching) -> dict[str, float]:
    """The widths of the intervals that must be narrow, over the widest that they may be."""
    widest = {"p": _WIDEST_P * matching.estimates["p"].value, "mu": _WIDEST_MU}
    names = [name for name in matching.best.kind.names if name in widest]
    return {name: Z * matching.estimates[name].error / widest[name] for name in names}


def need_information(matching: Matching, shots: int) -> None:
    """Refuses a log of so many shots if the part that was read shows it to be too noisy."""
    for name, excess in _excesses(matching).items():
        estimate = matching.estimates[name]
        is_too_wide = excess**2 * matching.log.shots > shots
        if is_too_wide and estimate.error > _NOISY * estimate.ideal:
            raise too_noisy(f"its syndromes would look much the same with another {name}")


def need_length(matching: Matching, name: str) -> None:
    if (worst := max(_excesses(matching).values())) > 1:
        raise ValueError(
            f"the log is too short to tell the channel: its {name} show only about "
            f"{matching.hits:.0f} hits in {matching.log.shots} shots. "
            f"Log at least {math.ceil(2 * worst**2)} times as many"
        )


def _is_misfit(chi_squared: float, dimensions: float, hits: float, overlap: float = 1) -> bool:
    """`overlap` is the number of the terms of χ² that move together."""
    spread = math.sqrt(2 * dimensions * overlap) + overlap / 2
    return chi_squared - dimensions > max(_DEVIATIONS * spread, _MISFIT_PER_HIT * hits)


def need_fit(matching: Matching, name: str) -> None:
    log, simulated = matching.log, matching.simulated
    refusal = f"no channel of qcrc's fits these {name}"
    # Every channel hits all qubits alike, so each qubit should be hit as in the simulated log.
    rates = [tally.hits / tally.shots for tally in (log, simulated)]
    pooled = (log.hits + simulated.hits + 1) / (log.shots + simulated.shots + 2)
    excess = rates[0] - rates[1] * rates[0].sum() / max(rates[1].sum(), 1e-300)
    terms = excess**2 / (pooled * (1 - pooled) * (1 / log.shots + 1 / simulated.shots))
    memory = float(kinds.values(matching.best.point)["mu"]) ** 2
    overlap = min(len(terms), (1 + memory) / max(1 - memory, 1e-9))
    if _is_misfit(terms.sum(), len(terms), matching.hits, overlap):
        worst = int(np.argmax(terms))
        raise ValueError(
            f"{refusal}: the qubits are not hit equally often. Qubit {worst} is hit in about "
            f"{rates[0][worst]:.2%} of the shots, and the mean is {rates[0].mean():.2%}"
        )
    if _is_misfit(matching.best.chi_squared, matching.dimensions, matching.hits):
        raise ValueError(
            f"{refusal}: their bursts and gaps are not those of a chain with two states. The best "
            f"such chain has χ² = {matching.best.chi_squared:.0f}, where about "
            f"{matching.dimensions:.0f} is expected"
        )


def intervals(matching: Matching, channel: Channel) -> Intervals:
    """Those of the channel's parameters."""
    own, found = kinds.values(kinds.point_of(channel)), {}
    for each in matching.best.kind.names:
        centre, error, *_ = matching.estimates[each]
        # An interval also holds the simpler channel that was chosen, such as one with mu = 0.
        low, high = centre - Z * error, centre + Z * error
        found[each] = max(0.0, min(low, float(own[each]))), min(1.0, max(high, float(own[each])))
    return found

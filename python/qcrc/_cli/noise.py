"""The channels that the options describe."""

from argparse import Namespace
from collections.abc import Sequence

from .. import _checks
from .._channel import UNBIASED, Channel, GilbertElliottChannel, MarkovChannel
from .._erasure import AnyChannel, ErasureChannel


def has_noise(arguments: Namespace) -> bool:
    options = arguments.p, arguments.mu, arguments.gilbert_elliott, arguments.bias
    return any(option is not None for option in options)


def read_channels(arguments: Namespace) -> list[Channel]:
    """One channel for each point of the grid, with p outermost."""
    bias = UNBIASED if arguments.bias is None else arguments.bias
    if arguments.gilbert_elliott is not None:
        if arguments.p is not None or arguments.mu is not None:
            raise ValueError("--gilbert-elliott takes the place of --p and --mu")
        if len(arguments.gilbert_elliott) != 4:
            raise ValueError(
                "--gilbert-elliott needs four numbers, PG,PB,GB,BG; "
                f"got {len(arguments.gilbert_elliott)}"
            )
        return [GilbertElliottChannel(*arguments.gilbert_elliott, bias=bias)]
    if arguments.p is None:
        raise ValueError("the noise needs --p, each qubit's error rate, or --gilbert-elliott")
    correlations = arguments.mu or [0.0]
    _checks.integer("the number of points", len(arguments.p) * len(correlations), 1, 10**6)
    return [MarkovChannel(p, mu, bias=bias) for p in arguments.p for mu in correlations]


def read_other_noise(arguments: Namespace) -> list[Channel]:
    """The channels beside erasures, where no option means that there is no other noise."""
    return read_channels(arguments) if has_noise(arguments) else [MarkovChannel(0)]


def read_links(arguments: Namespace) -> Sequence[AnyChannel]:
    """The channels of the grid, each with the erasures of --erasure if that is given."""
    if arguments.erasure is None:
        return read_channels(arguments)
    if len(arguments.erasure) not in (1, 2):
        raise ValueError(f"--erasure needs P, or P,MU; got {len(arguments.erasure)} numbers")
    named = zip(("P", "MU"), arguments.erasure, strict=False)
    erasure = MarkovChannel(
        *(_checks.probability(f"the {name} of --erasure", x) for name, x in named)
    )
    return [ErasureChannel(erasure, noise) for noise in read_other_noise(arguments)]

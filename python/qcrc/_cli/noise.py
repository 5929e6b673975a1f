"""The channels that the options describe."""

from argparse import Namespace

from .. import _checks
from .._channel import UNBIASED, Channel, GilbertElliottChannel, MarkovChannel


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
        raise ValueError("the noise needs --p, the probability of a hit, or --gilbert-elliott")
    correlations = arguments.mu or [0.0]
    _checks.integer("the number of points", len(arguments.p) * len(correlations), 1, 10**6)
    return [MarkovChannel(p, mu, bias=bias) for p in arguments.p for mu in correlations]

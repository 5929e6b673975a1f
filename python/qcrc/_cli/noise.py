"""The channels that the options describe."""

import itertools
from argparse import Namespace
from collections.abc import Sequence

from .. import _checks
from .._channel import UNBIASED, Bias, Channel, GilbertElliottChannel, MarkovChannel
from .._erasure import AnyChannel, ErasureChannel

_MAX_POINTS = 10**6
_ERASURE_CHAIN = "--erasure-gilbert-elliott"


def has_noise(arguments: Namespace) -> bool:
    options = arguments.p, arguments.mu, arguments.gilbert_elliott, arguments.bias
    return any(option is not None for option in options)


def _gilbert_elliott(option: str, chain: Sequence[float], bias: Bias) -> Channel:
    if len(chain) != 4:
        raise ValueError(f"{option} needs four numbers, PG,PB,GB,BG; got {len(chain)}")
    return GilbertElliottChannel(*chain, bias=bias)


def read_channels(arguments: Namespace) -> list[Channel]:
    """One channel for each point of the grid, with p outermost."""
    bias = UNBIASED if arguments.bias is None else arguments.bias
    if arguments.gilbert_elliott is not None:
        if arguments.p is not None or arguments.mu is not None:
            raise ValueError("--gilbert-elliott takes the place of --p and --mu")
        return [_gilbert_elliott("--gilbert-elliott", arguments.gilbert_elliott, bias)]
    if arguments.p is None:
        raise ValueError("the noise needs --p, each qubit's error rate, or --gilbert-elliott")
    correlations = arguments.mu or [0.0]
    _checks.integer("the number of points", len(arguments.p) * len(correlations), 1, _MAX_POINTS)
    return [MarkovChannel(p, mu, bias=bias) for p in arguments.p for mu in correlations]


def read_other_noise(arguments: Namespace) -> list[Channel]:
    """The channels beside erasures, where no option means that there is no other noise."""
    return read_channels(arguments) if has_noise(arguments) else [MarkovChannel(0)]


def read_links(arguments: Namespace) -> Sequence[AnyChannel]:
    """The channels of the grid. If there are erasures, their rate is outermost."""
    if (chain := arguments.erasure_gilbert_elliott) is not None:
        if arguments.erasure is not None or arguments.erasure_mu is not None:
            raise ValueError(f"{_ERASURE_CHAIN} takes the place of --erasure and --erasure-mu")
        erasure = _gilbert_elliott(_ERASURE_CHAIN, chain, UNBIASED)
        return [ErasureChannel(erasure, noise) for noise in read_other_noise(arguments)]
    if arguments.erasure is None:
        if arguments.erasure_mu is not None:
            raise ValueError("--erasure-mu needs --erasure, each qubit's rate of erasure")
        return read_channels(arguments)
    if arguments.erasure.has_comma and arguments.erasure_mu is None:
        raise ValueError(
            "a comma in --erasure may stand between two rates, or between a rate and its "
            "correlation; give the correlation with --erasure-mu, even if it is 0"
        )
    rates = [_checks.probability("--erasure", p) for p in arguments.erasure.rates]
    correlations = [_checks.probability("--erasure-mu", mu) for mu in arguments.erasure_mu or [0]]
    others = read_other_noise(arguments)
    _checks.integer(
        "the number of points", len(rates) * len(correlations) * len(others), 1, _MAX_POINTS
    )
    points = itertools.product(rates, correlations, others)
    return [ErasureChannel(MarkovChannel(p, mu), noise) for p, mu, noise in points]


def options_of(channel: AnyChannel) -> str:
    """The options that `read_links` reads as this channel."""

    def option(name: str, *values: float) -> str:
        return f"{name} {','.join(map(repr, values))}"

    def of_chain(chain: Channel, p: str, mu: str, hidden: str) -> list[str]:
        if isinstance(chain, MarkovChannel):
            return [option(p, chain.p), option(mu, chain.mu)]
        return [option(hidden, *chain._chain.values())]

    noise = channel._noise
    options = of_chain(noise, "--p", "--mu", "--gilbert-elliott")
    if noise.bias != UNBIASED:
        options.append(option("--bias", *noise.bias))
    if channel._erasure is not None:
        options += of_chain(channel._erasure, "--erasure", "--erasure-mu", _ERASURE_CHAIN)
    return " ".join(options)

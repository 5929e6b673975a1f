"""Exceptions and warnings."""

import sys
import warnings
from types import FrameType


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Gives a warning at the line that called qcrc, however deep inside qcrc it arises."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "qcrc":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class UncorrectableError(ValueError):
    """No error of the kind that the decoder looks for has this syndrome.

    >>> try:
    ...     CRC(0x5B9, n=26).correct(0b1000010000100001)
    ... except UncorrectableError as error:
    ...     print(error)
    the word is not within one burst of 5 of a codeword
    """


class BudgetExceededError(ValueError):
    """A complete answer needs more work than `budget` allows. The message says what is known.

    >>> try:
    ...     divisors(255)
    ... except BudgetExceededError as error:
    ...     print(error)
    X^255-1 has 34359738368 divisors, and the budget is 1048576; raise budget
    """


class BurstLengthWarning(UserWarning):
    """A code with the paper's own shift corrects shorter bursts than the paper promises for it.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=BurstLengthWarning):
    ...     decoder = BurstDecoder(QuantumCRC.interleaved(m=14, c=3, k=1))
    """


class DecoderWarning(UserWarning):
    """The result of a simulation is limited by the decoder, and not by the code.

    A failure is *missed* if the true error was likelier than the correction. You get this warning
    if there are at least 20 failures, and more than half of them were missed. An exact decoder
    never gives it, and neither does the burst decoder of a `QuantumCRC`.

    You also get it if a sinter decoder fails on a one-qubit error that the code can correct, or
    ignores the heralds of erasures, or if a matching decoder is given errors that flip more than
    two detectors.

    >>> import warnings
    >>> code, channel = search(35, 7), MarkovChannel(0.03, 0.5)
    >>> decoder = MarkovDecoder(code, channel, budget=1)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = simulate(code, channel, 1000, seed=1, decoder=decoder)
    >>> caught[0].category is DecoderWarning
    True
    """

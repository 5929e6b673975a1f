"""The channel of a link that loses qubits."""

import numbers
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from . import _checks, _core, _rows
from ._channel import Channel, Draw, MarkovChannel
from ._rows import Out, Rows
from ._value import Value

#: The qubits that one thread samples at a time. A stream of the sampler is never longer.
_SLAB = 1 << 23


def _part(name: str, value: object) -> Channel:
    if isinstance(value, Channel):
        return value
    if not isinstance(value, numbers.Real):
        raise TypeError(
            f"{name} must be a probability, a MarkovChannel or a GilbertElliottChannel; "
            f"got {_checks.shown(value)}"
        )
    return MarkovChannel(_checks.probability(name, value))


class ErasureChannel(Value):
    """Noise in which some qubits are erased, and the receiver is told which.

    An erased qubit has I, X, Y or Z with probability 1/4 each, as in Stim's `HERALDED_ERASE`.

    `simulate`, `sweep` and `estimate_infidelity` take this channel. The exact functions, such as
    `exact_infidelity`, do not.

    Args:
        erasure: A channel whose hits are the erased qubits; its bias is not used. A number is the
            probability of an erasure, on each qubit independently.
        noise: The other noise, which is independent of the erasures. A number is a rate of
            depolarizing noise. By default there is none.

    Raises:
        ValueError: For a number outside its range.

    >>> ErasureChannel(MarkovChannel(0.1, 0.5), noise=0.01)
    ErasureChannel(erasure=MarkovChannel(p=0.1, mu=0.5), noise=MarkovChannel(p=0.01, mu=0.0))
    """

    def __init__(self, erasure: float | Channel, noise: float | Channel | None = None) -> None:
        self._erasure = _part("erasure", erasure)
        self._noise = _part("noise", 0.0 if noise is None else noise)

    @property
    def erasure(self) -> Channel:
        """The channel whose hits are the erased qubits."""
        return self._erasure

    @property
    def noise(self) -> Channel:
        """The noise on the qubits that are not erased."""
        return self._noise

    @property
    def _metadata(self) -> dict[str, Any]:
        """What results say of the channel: the other noise, and the chain of the erasures."""
        chain = {"p": self._erasure.p, **self._erasure._chain}
        return self._noise._metadata | {f"erasure_{name}": value for name, value in chain.items()}

    @property
    def _touched(self) -> float:
        """The probability that anything happens to a qubit."""
        return self._erasure.p + (1 - self._erasure.p) * self._noise.p

    def _sampler(self, n: int, seed: int) -> _core.LossySampler:
        return _core.LossySampler(self._erasure._model, self._noise._model, n, seed)

    def _drawer(self, n: int, seed: int, threads: int) -> Draw:
        """Draws rows that have the packed error, and then the packed erasures."""
        sampler = self._sampler(n, seed)

        def draw(first: int, count: int) -> Rows:
            rows = np.empty((count, row_bytes(self, n)), np.uint8)
            sampler.fill(first, rows.ravel(), threads)
            return rows

        return draw

    @overload
    def sample(
        self,
        n: int,
        shots: int | float,
        seed: int | None = ...,
        bit_packed: bool = ...,
        threads: int | None = ...,
        *,
        return_erasures: Literal[False] = ...,
        out: Out = ...,
    ) -> Rows: ...
    @overload
    def sample(
        self,
        n: int,
        shots: int | float,
        seed: int | None = ...,
        bit_packed: bool = ...,
        threads: int | None = ...,
        *,
        return_erasures: Literal[True],
        out: Out = ...,
    ) -> tuple[Rows, Rows]: ...
    def sample(
        self,
        n: int,
        shots: int | float,
        seed: int | None = None,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        return_erasures: bool = False,
        out: Out = None,
    ) -> Rows | tuple[Rows, Rows]:
        """Errors on `n` qubits, one Pauli row for each shot, and optionally the erased qubits.

        These are the shots that `simulate` draws with the same seed, and a shorter sample is a
        prefix of a longer one. The qubits that are not erased have the errors of `noise.sample`.

        Args:
            n: The number of qubits.
            shots: The number of errors.
            seed: The seed that chooses the errors. By default a new seed is drawn.
            bit_packed: Whether to pack the rows of both results, as in Stim.
            threads: The number of threads. By default, one for each core.
            return_erasures: Whether to return the erasures too. The errors are the same.
            out: A uint8 array to fill with the errors, or a tuple of an array for each result.

        Returns:
            `errors`, of shape `(shots, 2n)` or packed; and, if asked for, `erased`, of shape
            `(shots, n)` or packed, with 1 for each erased qubit.

        Raises:
            ValueError: For a number out of range, or an `out` of the wrong shape.

        >>> errors, erased = ErasureChannel(0.1).sample(35, 1000, seed=1, return_erasures=True)
        >>> errors.shape, erased.shape
        ((1000, 70), (1000, 35))
        """
        n = _checks.integer("n", n, 1, _core.MAX_QUBITS)
        count = _checks.integer("shots", shots, 0, _core.MAX_SHOTS)
        packed, threads = _checks.flag("bit_packed", bit_packed), _checks.threads(threads)
        widths = [2 * n, n][: 1 + _checks.flag("return_erasures", return_erasures)]
        draw = self._drawer(n, _checks.seed(seed), threads)
        results = _rows.outputs(
            out, *[((count, (bits + 7) // 8 if packed else bits), np.uint8) for bits in widths]
        )
        step = threads << max(0, (_SLAB // max(n, 64)).bit_length() - 1)
        for first in range(0, count, step):
            parts = split(draw(first, min(step, count - first)), n)
            for result, part, bits in zip(results, parts, widths, strict=False):
                result[first : first + step] = part if packed else _rows.unpack(part, bits)
        return (results[0], results[1]) if return_erasures else results[0]

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "ErasureChannel", {"erasure": self._erasure, "noise": self._noise}


#: Both kinds have `_noise`, `_erasure`, `_metadata`, `_touched` and `_drawer`.
AnyChannel: TypeAlias = Channel | ErasureChannel


def erases(channel: AnyChannel) -> bool:
    """Whether a qubit can be erased. An `ErasureChannel` whose rate is 0 erases none."""
    return channel._erasure is not None and channel._erasure.p > 0


def checked_channel(name: str, value: object) -> AnyChannel:
    if not isinstance(value, AnyChannel):
        raise TypeError(
            f"{name} must be a MarkovChannel or a GilbertElliottChannel, or an ErasureChannel; "
            f"got {_checks.shown(value)}"
        )
    return value


def refuse_erasures(function: str, channel: object) -> None:
    """For a function whose sums know nothing of erasures."""
    if isinstance(channel, ErasureChannel):
        raise TypeError(
            f"{function} cannot take an ErasureChannel; simulate and estimate_infidelity can"
        )


def row_bytes(channel: AnyChannel, n: int) -> int:
    """The bytes in a row that the channel draws."""
    return (2 * n + 7) // 8 + (0 if channel._erasure is None else (n + 7) // 8)


def split(rows: Rows, n: int) -> list[Rows]:
    """The packed errors of drawn rows, and their packed erasures, which may have no columns."""
    return np.hsplit(rows, [(2 * n + 7) // 8])

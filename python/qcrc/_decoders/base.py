"""What the decoders share: one syndrome, or a batch, through a row map."""

from typing import Any

from numpy.typing import ArrayLike

from .. import _maps
from .._errors import UncorrectableError
from .._maps import AnyRowMap
from .._quantum import notation
from .._quantum.stabilizer import StabilizerCode
from .._rows import Flags, Out, Rows
from .._value import Value


class Decoder(Value):
    """A row map from the syndromes of a code to corrections."""

    _code: StabilizerCode
    _row_map: AnyRowMap
    #: The kind of error that the decoder looks for.
    _sought: str

    @property
    def code(self) -> StabilizerCode:
        """The code that is decoded."""
        return self._code

    def decode(self, syndrome: str | ArrayLike) -> Any:
        """The correction for one syndrome: a Pauli string, or a row over an odd prime.

        Args:
            syndrome: A string of `+` and `-` or of 0 and 1, or a row, with a value for each
                generator.

        Raises:
            UncorrectableError: If no error of the kind that the decoder looks for fits.
            ValueError: For the wrong length, or a symbol or value that does not belong.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode("-+--")
        'XIIII'
        """
        if quick := self._row_map.quick_decode(syndrome):
            return quick
        row = notation.syndrome(syndrome, self._row_map.input_bits, self._code.p)
        return self._spelled(row, *_maps.apply_one(self._row_map, row))

    def _spelled(self, row: Rows, correction: Rows, ok: bool) -> Any:
        """What `decode` returns for the syndrome `row`, or the error that it raises."""
        if not ok:
            redundancy = self._code._redundancy
            if redundancy and not redundancy.is_possible(row):
                raise UncorrectableError(
                    "no error has this syndrome: its values for dependent generators disagree"
                )
            raise UncorrectableError(f"the syndrome does not come from {self._sought}")
        return notation.pauli_result(correction, self._code.p)

    def decode_batch(
        self,
        syndromes: ArrayLike,
        bit_packed: bool = False,
        threads: int | None = None,
        *,
        out: Out = None,
    ) -> tuple[Rows, Flags]:
        """A correction for each syndrome, and whether it is of the kind that the decoder looks for.

        Args:
            syndromes: Shape `(shots, generators)`.
            bit_packed: Whether the rows that go in and come out are packed, as in Stim.
            threads: The number of threads. By default, one for each core.
            out: A uint8 array to fill with the corrections, or a tuple of arrays for both results.

        Returns:
            `corrections`, of shape `(shots, 2n)` or packed, and `ok`, a bool for each shot. If the
            syndrome is possible at all, the correction reproduces it, even when `ok` is false.

        Raises:
            ValueError: For the wrong shape, or a value outside the field.
            TypeError: For an array that does not hold integers or bools.

        >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=1)).decode_batch([[1, 0, 1, 1]])
        (array([[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]], dtype=uint8), array([ True]))
        """
        rows = self._row_map.quick_batch(syndromes, bit_packed, threads, out)
        return rows or _maps.apply(
            self._row_map, "syndromes", syndromes, self._code.p, bit_packed, threads, out
        )

"""The burst decoder."""

from typing import Any

from .. import _checks
from .._quantum.stabilizer import StabilizerCode
from .in_sinter import UsableInSinter


class BurstDecoder(UsableInSinter):
    """Corrects every burst up to the code's proved burst length.

    A *burst* is an error that lies within a few neighbouring qubits. In an interleaved code, each
    copy is a *block*, and is decoded on its own. Many errors that are not a single burst are then
    corrected too, and `ok` means that a short burst explained every block.

    Args:
        code: Any stabilizer code.

    Raises:
        ValueError: If the decoder's tables would take more than 1 GiB.
        BudgetExceededError: If the code's burst length is out of reach.

    Warns:
        BurstLengthWarning: If the code corrects shorter bursts than the paper promises.

    >>> BurstDecoder(QuantumCRC.interleaved(m=5, c=1, k=7))
    BurstDecoder(code=QuantumCRC.interleaved(m=5, c=1, k=7))
    """

    def __init__(self, code: StabilizerCode) -> None:
        self._code = _checks.instance("code", code, StabilizerCode)
        self._row_map = code._widened(code._burst_decoder)
        self._sought = f"a burst of length at most {code.burst_length}"
        code._warn_if_short()

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        return "BurstDecoder", {"code": self._code}

"""Classical and quantum cyclic redundancy check codes that correct burst errors.

After S. Ball and R. Vilar, *Classical and quantum cyclic redundancy check codes* (2025).

>>> import qcrc
>>> code = qcrc.QuantumCRC.interleaved(m=9, c=2, k=2)
>>> qcrc.BurstDecoder(code).decode("++---+-+++---+++")
'IIIIIIYXXIIIIIIIII'
"""

from . import _core, bounds, reference
from ._channel import MarkovChannel
from ._classical.crc import CRC
from ._classical.divisors import divisors
from ._classical.polynomial import Polynomial, remainder
from ._classical.table import c_property_table
from ._errors import BudgetExceededError, BurstLengthWarning, UncorrectableError
from ._quantum.crc import QuantumCRC, SearchReport
from ._quantum.decoders import BurstDecoder, MarkovDecoder
from ._quantum.lookup import lookup_table
from ._quantum.search import search
from ._quantum.stabilizer import StabilizerCode
from ._simd import simd_level
from ._simulation.exact import exact_infidelity
from ._simulation.ideal import ideal_infidelity
from ._simulation.simulate import SimulationResult, simulate
from ._simulation.sweep import sweep

__version__ = _core.VERSION

__all__ = [
    "CRC",
    "BudgetExceededError",
    "BurstDecoder",
    "BurstLengthWarning",
    "MarkovChannel",
    "MarkovDecoder",
    "Polynomial",
    "QuantumCRC",
    "SearchReport",
    "SimulationResult",
    "StabilizerCode",
    "UncorrectableError",
    "bounds",
    "c_property_table",
    "divisors",
    "exact_infidelity",
    "ideal_infidelity",
    "lookup_table",
    "reference",
    "remainder",
    "search",
    "simd_level",
    "simulate",
    "sweep",
]

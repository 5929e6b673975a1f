"""Classical and quantum cyclic redundancy check codes that correct burst errors.

After S. Ball and R. Vilar, *Classical and quantum cyclic redundancy check codes* (2025),
arXiv:2305.14883, version 3.

>>> import qcrc
>>> code = qcrc.QuantumCRC.interleaved(m=9, c=2, k=2)
>>> qcrc.BurstDecoder(code).decode("++---+-+++---+++")
'IIIIIIYXXIIIIIIIII'
"""

from . import _core, _moved, bounds, reference  # noqa: F401
from ._channel import GilbertElliottChannel, MarkovChannel
from ._choosing.choose import choose_code
from ._classical.crc import CRC
from ._classical.divisors import divisors
from ._classical.polynomial import Polynomial, remainder
from ._classical.table import c_property_table
from ._decoders.burst import BurstDecoder
from ._decoders.markov import MarkovDecoder
from ._decoders.sinter_decoder import SinterDecoder, sinter_decoders
from ._erasure import ErasureChannel
from ._errors import BudgetExceededError, BurstLengthWarning, DecoderWarning, UncorrectableError
from ._exact.bound import infidelity_bound
from ._exact.exact import exact_infidelity
from ._exact.ideal import ideal_infidelity
from ._figures.plot import plot
from ._fitting.fit import ChannelFit, fit_channel
from ._frames.model import CRCModel, Repair
from ._quantum.crc import QuantumCRC, SearchReport
from ._quantum.lookup import lookup_table
from ._quantum.quasi_cyclic import QuasiCyclicCode
from ._quantum.search import search
from ._quantum.stabilizer import StabilizerCode
from ._simd import simd_level
from ._simulation.estimate import InfidelityEstimate, estimate_infidelity
from ._simulation.result import SimulationResult
from ._simulation.simulate import simulate
from ._sweeps.store.points import StoredPoint, read_results
from ._sweeps.sweep import sweep

__version__ = _core.VERSION

__all__ = [
    "CRC",
    "BudgetExceededError",
    "BurstDecoder",
    "BurstLengthWarning",
    "CRCModel",
    "ChannelFit",
    "DecoderWarning",
    "ErasureChannel",
    "GilbertElliottChannel",
    "InfidelityEstimate",
    "MarkovChannel",
    "MarkovDecoder",
    "Polynomial",
    "QuantumCRC",
    "QuasiCyclicCode",
    "Repair",
    "SearchReport",
    "SimulationResult",
    "SinterDecoder",
    "StabilizerCode",
    "StoredPoint",
    "UncorrectableError",
    "bounds",
    "c_property_table",
    "choose_code",
    "divisors",
    "estimate_infidelity",
    "exact_infidelity",
    "fit_channel",
    "ideal_infidelity",
    "infidelity_bound",
    "lookup_table",
    "plot",
    "read_results",
    "reference",
    "remainder",
    "search",
    "simd_level",
    "simulate",
    "sinter_decoders",
    "sweep",
]

# Pickle names a class or a function by its module. Under `qcrc`, that name outlives any layout.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__

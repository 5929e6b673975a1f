"""Stands in for modules that have moved, so that stored pickles still load.

A class or a function is pickled under the name of the module that defines it. These are the names
that a program could reach in those modules, through the public interface of a release.
"""

# ruff: noqa: F401
import sys

from ._decoders.burst import BurstDecoder
from ._decoders.in_sinter import CompiledDecoder
from ._decoders.in_sinter import UsableInSinter as Decoder
from ._decoders.markov import MarkovDecoder
from ._exact.bound import infidelity_bound
from ._exact.exact import exact_infidelity
from ._exact.ideal import ideal_infidelity
from ._sweeps.store.points import StoredPoint, read_results
from ._sweeps.sweep import sweep

for name in ("decoders", "detectors"):
    sys.modules[f"qcrc._quantum.{name}"] = sys.modules[__name__]
for name in ("bound", "exact", "ideal", "stored", "sweep"):
    sys.modules[f"qcrc._simulation.{name}"] = sys.modules[__name__]

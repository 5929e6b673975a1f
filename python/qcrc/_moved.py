"""Stands in for a module that has moved, and that the pickles of release 0.2 name."""

import sys

from ._decoders.in_sinter import CompiledDecoder  # noqa: F401

sys.modules["qcrc._quantum.detectors"] = sys.modules[__name__]

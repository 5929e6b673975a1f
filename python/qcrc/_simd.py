"""The choice of vector instructions."""

import os
import warnings

from . import _core


def simd_level() -> str:
    """The vector path in use: `"portable"`, `"neon"`, `"avx2"` or `"avx512"`.

    It is the best that the CPU has. Setting `QCRC_SIMD` to one of these names before the import
    lowers it. No result depends on it.

    >>> simd_level() in ("portable", "neon", "avx2", "avx512")
    True
    """
    return _core.simd_level()


try:
    _core.set_simd_ceiling(os.environ.get("QCRC_SIMD", "").strip().lower() or "avx512")
except ValueError as error:
    warnings.warn(f"{error}. Using {simd_level()}.", RuntimeWarning, stacklevel=1)

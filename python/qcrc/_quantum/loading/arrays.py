"""NumPy's `.npy` and `.npz` files, and SciPy's. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np

from ... import _checks
from .. import columns
from . import objects
from .contents import MAX_BYTES, Contents, Options, check_shape, residues

#: How an `.npy` file starts, and an `.npz` file.
MARKS = b"\x93NUMPY", b"PK\x03\x04"


def _array(file: IO[bytes]) -> Any:
    formats = np.lib.format
    is_first_version = formats.read_magic(file)[0] == 1
    header = formats.read_array_header_1_0 if is_first_version else formats.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise ValueError("the array holds pickled objects; save plain numbers, or use save_npz")
    if math.prod(shape) * max(1, dtype.itemsize) > MAX_BYTES:
        raise ValueError(f"the header promises an array of {shape}; the limit is {MAX_BYTES} bytes")
    file.seek(0)
    return formats.read_array(file, allow_pickle=False)


def _sparse(archive: zipfile.ZipFile, data: bytes, p: int) -> Any:
    members = {name: _array(archive.open(name)) for name in archive.namelist()}
    is_wide = check_shape(tuple(members["shape.npy"].tolist()), p)
    matrix = _checks.extra("scipy.sparse", "scipy").load_npz(io.BytesIO(data))
    # SciPy trusts the indices that it loads, and would write outside the dense matrix.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the file is damaged: its row pointers do not ascend")
    return residues(matrix, p) if is_wide else matrix.toarray()


def _unpacked(data: bytes, p: int) -> Any:
    """The file's one array, or its members by name. Those that are not needed are left as None."""
    if data.startswith(MARKS[0]):
        return _array(io.BytesIO(data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = objects.unique([(name.removesuffix(".npy"), None) for name in archive.namelist()])
    if {"format", "shape", "data"} <= set(members):
        return _sparse(archive, data, p)
    for name in members:
        is_known = objects.key_of(name) in objects.KEYS or columns.SIGN.fullmatch(name)
        if is_known or len(members) == 1:
            array = _array(archive.open(f"{name}.npy"))
            if not is_known:
                return array
            members[name] = array if array.ndim else array.item()
    return members


def read(data: bytes, options: Options) -> list[Contents]:
    """One matrix, or the pair `hx` and `hz`."""
    try:
        found = _unpacked(data, options.p or 2)
    except (ValueError, MemoryError, ImportError):
        raise
    except Exception as error:
        # A damaged archive or header fails in many ways, deep inside other libraries.
        raise ValueError(f"the file is damaged: {error}") from None
    if isinstance(found, dict):
        return objects.read(found, options)
    return [objects.matrix("row", found, options.p or 2, options.n)]

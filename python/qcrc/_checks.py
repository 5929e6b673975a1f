"""Checks on scalar arguments. Each returns a plain value, or raises an error that names it."""

import contextlib
import contextvars
import functools
import importlib
import math
import numbers
import operator
import os
import reprlib
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import SupportsIndex, TypeVar

import numpy as np

from . import _core

T = TypeVar("T")

#: Rows are uint8.
MAX_PRIME = 251
#: The most entries of a matrix that is built on request.
MAX_CELLS = 1 << 28
_MAX_THREADS = 1024
#: Fewer bytes than this fit in what every check of memory leaves to spare.
_WORTH_CHECKING = 1 << 20
_chosen_threads = contextvars.ContextVar[int | None]("threads", default=None)


def shown(value: object) -> str:
    """A value for a message, cut short."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"an integer of {value.bit_length()} bits"
    return reprlib.repr(value)


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """An integer in a range. A float counts if it is a whole number."""
    if isinstance(value, float | np.floating):
        if not (-(2**63) <= float(value) <= 2**63 and float(value).is_integer()):
            raise ValueError(f"{name} must be a whole number below 2^63; got {value}")
        value = int(value)
    if isinstance(value, bool | np.bool_ | np.ndarray) or not isinstance(value, SupportsIndex):
        raise TypeError(f"{name} must be an integer; got {shown(value)}")
    number = operator.index(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}; got {shown(number)}")
    if most is not None and number > most:
        raise ValueError(f"{name} is {shown(number)}, and the limit is {most}")
    return number


def probability(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number from 0 to 1; got {shown(value)}")
    if value < 0 or not value <= 1:
        raise ValueError(f"{name} must be a number from 0 to 1; got {shown(value)}")
    return abs(float(value))


def positive(name: str, value: object, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number; got {shown(value)}")
    if value <= 0 or not value <= most:
        raise ValueError(f"{name} must be above 0 and at most {most}; got {shown(value)}")
    return float(value)


def is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))


def prime(p: object) -> int:
    number = integer("p", p, 2, MAX_PRIME)
    if not is_prime(number):
        raise ValueError(f"p must be a prime; got {number}")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {shown(value)}")
    return bool(value)


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}; got {shown(value)}")
    return value


def seed(value: object) -> int:
    """The seed, or for None a new one from the system, which a forked process does not share."""
    if value is None:
        # 48 bits survive a spreadsheet and a JSON reader that holds numbers as doubles.
        return int.from_bytes(os.urandom(6), "little")
    return integer("seed", value, 0, 2**64 - 1)


@functools.cache
def _cores_within_quota(allowed: int) -> int:
    """Reading the quota takes longer than a small batch, so it is read once for each affinity."""
    return min(allowed, _core.available_cores())


def threads(value: object = None) -> int:
    """The thread count. None is that of `using_threads`, or every core that the process may use."""
    if value is not None:
        return min(integer("threads", value, 1), _MAX_THREADS)
    if (chosen := _chosen_threads.get()) is not None:
        return chosen
    # Python honours these two from 3.13 on, and only in `os.cpu_count`.
    wanted = str(sys._xoptions.get("cpu_count") or os.environ.get("PYTHON_CPU_COUNT", ""))
    if wanted.isdecimal() and int(wanted) > 0:
        return min(int(wanted), _MAX_THREADS)
    has_affinity = hasattr(os, "sched_getaffinity")
    return _cores_within_quota(len(os.sched_getaffinity(0)) if has_affinity else _MAX_THREADS)


@contextlib.contextmanager
def using_threads(count: object) -> Iterator[None]:
    """Holds the work that has no `threads` of its own, such as building a decoder, to this many."""
    token = _chosen_threads.set(threads(count))
    try:
        yield
    finally:
        _chosen_threads.reset(token)


def room(size: int) -> None:
    """Raises `MemoryError` unless the system has so many bytes.

    Linux lets NumPy allocate memory that it does not have, and kills the process that fills it.
    """
    if size >= _WORTH_CHECKING:
        _core.ensure_room(min(size, sys.maxsize))


def matrix_size(what: str, rows: int, columns: int) -> None:
    """Refuses a matrix of bytes that is past the limit, or that there is no memory for."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"{what} would have {rows} x {columns} entries, and the limit is {MAX_CELLS}"
        )
    room(rows * columns)


def extra(module: str, name: str) -> ModuleType:
    """Imports a module of an optional extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f'this needs {package}: in the qcrc folder, run pip install ".[{name}]"'
        ) from error

"""An attribute that is computed on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class cached(Generic[T]):
    """`functools.cached_property` with no lock. Once computed, it is a plain attribute.

    In Python 3.11 that one holds a lock for the whole class, so a thread that proves one code would
    stall every other code, and a fork in that moment would hang the child.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self._name = compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        known: dict[str, T] = instance.__dict__
        if self._name not in known:
            known[self._name] = self._compute(instance)
        return known[self._name]


class lazy(cached[T]):
    """The same, but read-only, for a public attribute. Each read then costs a call."""

    def __set__(self, instance: object, value: T) -> None:
        raise AttributeError(f"{self._name} is read-only")

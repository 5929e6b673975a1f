"""Equality, hashing and pickling for objects that their constructor's arguments define."""

import importlib
import operator
from typing import Any


def restore(name: str, arguments: dict[str, Any], positional: tuple[Any, ...] = ()) -> Any:
    """Calls a public constructor. Stored pickles name this function: it must stay here.

    A class whose constructor would refuse what a release has stored gives `_unpickled` instead.
    """
    make = operator.attrgetter(name)(importlib.import_module("qcrc"))
    return getattr(make, "_unpickled", make)(*positional, **arguments)


def digest(text: str) -> str:
    """The SHA-256 of a text, in hex, by which a results file tells objects apart."""
    import hashlib

    return hashlib.sha256(text.encode()).hexdigest()


class Value:
    """Pickles as a call of a public name, so that a pickle outlives any private layout."""

    __slots__ = ()

    def _recipe(self) -> tuple[str, dict[str, Any]]:
        """The constructor's name under `qcrc`, and its arguments."""
        raise NotImplementedError

    def _key(self) -> object:
        """What equal objects share."""
        name, arguments = self._recipe()
        return name, *arguments.values()

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, self._recipe()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Value) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        name, arguments = self._recipe()
        return f"{name}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})"

"""What counts as a public member, for the site's check of the API pages and for the tests."""

import dataclasses
import inspect


def members(value: object) -> list[str]:
    """The public names of a module or a class."""
    if inspect.ismodule(value):
        return value.__all__
    if not inspect.isclass(value) or issubclass(value, BaseException):
        return []
    fields = (
        [field.name for field in dataclasses.fields(value)]
        if dataclasses.is_dataclass(value)
        else []
    )
    return sorted(
        name for name in {*dir(value), *fields} - set(dir(tuple)) if not name.startswith("_")
    )

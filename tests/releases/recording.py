"""Records what a program can observe of a release.

A module such as release_0_2.py lists the calls to record. With that release installed, run

    PYTHONPATH=tests python tests/releases/recording.py release_0_2

Record a release once and never again: test_releases.py holds every later version to the record.
"""

import argparse
import contextlib
import hashlib
import importlib
import inspect
import io
import json
import pickle
import subprocess

import numpy as np
import qcrc
from helpers import DATA, QCRC
from qcrc._cli import main


def _members():
    """Every public name with its value, down to the members of classes and modules."""
    for name in qcrc.__all__:
        value = getattr(qcrc, name)
        yield name, value
        if inspect.ismodule(value):
            yield from ((f"{name}.{item}", getattr(value, item)) for item in value.__all__)
        elif inspect.isclass(value) and not issubclass(value, BaseException):
            public = (item for item in dir(value) if not item.startswith("_"))
            yield from ((f"{name}.{item}", getattr(value, item)) for item in public)


def signatures():
    """For each name: its parameters as `[name, kind, default]`, or None if it is not called."""

    def parameters(value):
        if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
            return None
        return [
            [item.name, item.kind.name, None if item.default is item.empty else repr(item.default)]
            for item in inspect.signature(value).parameters.values()
        ]

    return {name: parameters(value) for name, value in _members()}


def flags(subcommands):
    """The options that each command's help lists."""
    found = {}
    for name in subcommands:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*name.split(), "--help"])
        options = {word.strip("[](),;:") for word in text.getvalue().split()}
        found[name] = sorted(word for word in options if word.startswith("--"))
    return found


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a).tobytes() for a in arrays)).hexdigest()[:16]


def command(line):
    """The exit status and the standard output of a command."""
    done = subprocess.run([*QCRC, *line.split()], capture_output=True, text=True)
    return [done.returncode, done.stdout]


def record(release):
    folder = DATA / release.__name__
    folder.mkdir()
    observed = {
        "signatures": signatures(),
        "flags": flags(release.SUBCOMMANDS),
        "values": release.values(),
        "commands": {line: command(line) for line in release.COMMANDS},
    }
    for name, entries in observed.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(release.objects()))
    release.store(folder / "results.csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release")
    record(importlib.import_module(parser.parse_args().release))

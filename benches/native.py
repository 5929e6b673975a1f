"""Compiles the peers that are written in C or C++."""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path


def library(name: str, *more_options: str) -> ctypes.CDLL | None:
    """A source file beside this one, tuned for this CPU. None if it cannot be built here."""
    compiler = "cc" if name.endswith(".c") else "c++"
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "peer.so")
        options = ["-O3", "-march=native", "-shared", "-fPIC", "-o", target]
        try:
            command = [compiler, *options, Path(__file__).with_name(name), *more_options]
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"Skipped {name}: it does not compile here.", file=sys.stderr)
            return None
        return ctypes.CDLL(str(target))

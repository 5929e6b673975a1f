"""Judges the Markov decoder beside another build, on the same shots.

    pip install --no-deps --target FOLDER path/to/another/checkout
    PYTHONPATH=tests taskset -c 1 python benches/yardstick.py FOLDER [PATTERN ...]

There is a row for each setting of `tests/survey.py`, or for those that match a regular expression.
The exit status is 1 if this build fails more often in some setting, or is too sure in one.
"""

import multiprocessing
import os
import re
import sys
import time
import warnings
from multiprocessing.connection import Connection

import numpy as np
import qcrc
import survey
from timing import duration

#: The builds take turns on so many parts of the shots, so that they share the machine's noise.
PARTS = 20


def _serve(pipe: Connection) -> None:
    """Takes a setting, and then decodes each part of its shots that it is sent."""
    warnings.simplefilter("ignore")
    pipe.send(qcrc.__file__)
    while setting := pipe.recv():
        decoder = qcrc.MarkovDecoder(survey.code_of(setting.code), setting.channel)
        while part := pipe.recv():
            errors, hints = part
            syndromes = decoder.code.syndrome_batch(errors, True)
            start = time.perf_counter()
            decoder.decode_batch(syndromes, True, 1, **hints)
            seconds = time.perf_counter() - start
            pipe.send((*survey.outcome(decoder, errors, hints, 1), 1e9 * seconds / len(errors)))


def _start() -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    context.Process(target=_serve, args=(theirs,), daemon=True).start()
    return ours


def _row(pipes: list[Connection], setting: survey.Setting) -> tuple[list[str], bool]:
    """The cells of a setting, and whether this build passes."""
    (errors, hints), answers = survey.shots_of(setting), []
    for pipe in pipes:
        pipe.send(setting)
    # The first shot goes ahead alone, since a decoder builds some of its parts on first use.
    for shots in [[0], *np.array_split(np.arange(len(errors)), min(PARTS, len(errors)))]:
        own = {name: hint[shots] if hint.ndim > 1 else hint for name, hint in hints.items()}
        answers.append([pipe.send((errors[shots], own)) or pipe.recv() for pipe in pipes])
    for pipe in pipes:
        pipe.send(None)
    failed, confidence, times = (
        [np.hstack([part[build][column] for part in answers[1:]]) for build in (0, 1)]
        for column in range(3)
    )
    lost, won = (failed[0] & ~failed[1]).sum(), (failed[1] & ~failed[0]).sum()
    is_worse = lost - won > 3 * np.sqrt(lost + won)
    is_too_sure = list(map(survey.is_too_sure, failed, confidence))
    bands = zip(*survey.by_band(failed[0], confidence[0]), strict=True)
    cells = [
        str(setting),
        f"{failed[0].sum()} and {failed[1].sum()} of {len(errors)}",
        f"{lost} and {won}" + ", WORSE" * int(is_worse),
        ", ".join(f"{seen:.0f}/{predicted:.3g}" for seen, predicted in bands),
        " and ".join("YES" if each else "no" for each in is_too_sure),
        " and ".join(duration(each.mean()) for each in times),
        f"{times[1].mean() / times[0].mean():.2f}",
    ]
    return cells, not (is_worse or is_too_sure[0])


def main(folder: str, patterns: list[str]) -> int:
    pipes = [_start()]
    # A spawned process takes its parent's path.
    sys.path.insert(0, folder := os.path.abspath(folder))
    pipes.append(_start())
    if not [pipe.recv() for pipe in pipes][1].startswith(folder):
        sys.exit(f"{folder} holds no qcrc")
    print("Where a cell has two figures, this build's is first.\n")
    print("| Setting | Failures | In one build alone ", end="")
    print("| Failures seen/predicted, by band | Too sure | Time | Speed ratio |")
    print("|---" * 7 + "|")
    faults = 0
    for setting in survey.settings():
        if not patterns or any(re.search(pattern, str(setting)) for pattern in patterns):
            cells, passes = _row(pipes, setting)
            print("| " + " | ".join(cells) + " |", flush=True)
            faults += not passes
    for pipe in pipes:
        pipe.send(None)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))

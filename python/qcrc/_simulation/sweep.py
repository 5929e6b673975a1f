"""Simulations over a grid of codes and channels, resumable and on any executor."""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import os
import warnings
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from .. import _checks, _progress
from .._channel import Channel
from .._quantum.decoders import Decoder
from .._quantum.stabilizer import StabilizerCode
from .batches import Limits, Segment
from .recipes import Recipe
from .result import SimulationResult

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from .rows import Rows
    from .tasks import Task

T = TypeVar("T")

#: Batches that an executor holds at a time.
_WINDOW = 256
#: How often a failed batch is run again before its error is raised.
_RETRIES = 2


def _listed(name: str, values: T | Iterable[T], kind: type[T]) -> list[T]:
    if isinstance(values, kind):
        return [values]
    if not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of {kind.__name__}; got {_checks.shown(values)}")
    return [_checks.instance(f"each of {name}", value, kind) for value in values]


def _resume(tasks: list[Task], rows: Rows, seed: int | None, name: object) -> int:
    """Gives the tasks their stored shots, and returns the seed: by default their latest one."""
    stored = rows.metadata
    seeds = dict.fromkeys(
        value for data in reversed(stored.values()) if isinstance(value := data.get("seed"), int)
    )
    current = (s for s in seeds if any(task.id(s) in stored for task in tasks))
    # With a seed given, only its own rows could have been resumed.
    outdated = [
        s for s in seeds if seed in (None, s) for task in tasks if task.outdated_id(s) in stored
    ]
    if outdated:
        warnings.warn(
            f"{name} has markov rows in format 1 for {len(outdated)} of these points. They are "
            "from an earlier decoder, so they stay as they are and are not counted here; "
            "read_results returns them",
            stacklevel=4,
        )
    chosen = _checks.seed(next(itertools.chain(current, outdated), None) if seed is None else seed)
    for task in tasks:
        task.resume(rows.segments[task.id(chosen)])
    return chosen


def _here(
    tasks: list[Task], decoder: object, seed: int, threads: int
) -> Generator[Segment, None, None]:
    """Runs the batches in this process."""
    from .tasks import run_batch

    build = functools.lru_cache(maxsize=1)(Recipe.build)
    for task in tasks:
        for shots in task.batches():
            built = decoder if isinstance(decoder, Decoder) else build(task.recipe)
            yield run_batch(built, task.batch(seed, shots, threads))


def _elsewhere(
    tasks: list[Task], executor: Executor, seed: int, threads: int
) -> Generator[Segment, None, None]:
    """Runs the batches on an executor, ahead of need, and yields them in order."""
    from .tasks import run_on_worker

    def submit(task: Task, shots: tuple[int, int]) -> Future[Segment]:
        return executor.submit(run_on_worker, task.batch(seed, shots, threads))

    batches = ((task, shots) for task in tasks for shots in task.batches())
    queue: collections.deque[tuple[Task, tuple[int, int], Future[Segment]]] = collections.deque()
    try:
        while True:
            while queue and queue[0][0].finished:
                queue.popleft()[2].cancel()
            while len(queue) < _WINDOW and (batch := next(batches, None)):
                queue.append((*batch, submit(*batch)))
            if not queue:
                return
            task, shots, future = queue.popleft()
            # Dask's executor can fail a batch whose worker dies just as it hands in the result.
            for _attempt in range(_RETRIES):
                if future.exception() is not None:
                    future = submit(task, shots)
            yield future.result()
    finally:
        for _, _, future in queue:
            future.cancel()


def stream_sweep(
    codes: StabilizerCode | Iterable[StabilizerCode],
    channels: Channel | Iterable[Channel],
    shots: int | float,
    seed: int | None,
    decoder: object,
    max_failures: int | None,
    path: str | os.PathLike[str] | None,
    executor: Executor | None,
    threads: int | None,
    progress: bool | None,
    min_confidence: float | None,
) -> Iterator[SimulationResult]:
    """`sweep`, yielding each result as soon as it is known."""
    # These bring in csv, json and threading, which `import qcrc` should not pay for.
    from .results import ResultsFile
    from .tasks import Task

    limits = Limits.checked(shots, max_failures)
    count = limits.shots
    threads = _checks.threads(1 if threads is None and executor is not None else threads)
    chosen = _checks.seed(seed)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor; got {_checks.shown(executor)}"
        )
    noise = _listed("channels", channels, Channel)
    tasks = [
        Task(code, channel, decoder, limits, min_confidence)
        for code in _listed("codes", codes, StabilizerCode)
        for channel in noise
    ]
    if path is not None and tasks:
        tasks[0].metadata(chosen)  # A decoder that cannot be stored is refused before any work.
    with contextlib.ExitStack() as stack:
        file = None if path is None else stack.enter_context(contextlib.closing(ResultsFile(path)))
        if file is not None:
            chosen = _resume(tasks, file.rows, seed, path)
        source = (
            _here(tasks, decoder, chosen, threads)
            if executor is None
            else _elsewhere(tasks, executor, chosen, threads)
        )
        segments = stack.enter_context(contextlib.closing(source))
        # Stored shots are left out of the bar, so that its rate and its time left are true.
        left = [0 if task.finished else count - task.done.stop for task in tasks]
        report = stack.enter_context(_progress.bar(sum(left), "shots", progress))
        done = 0
        for task, share in zip(tasks, left, strict=True):
            done += share
            while not task.finished:
                segment = next(segments)
                if file is not None:
                    file.append(task.metadata(chosen), segment)
                task.add(segment)
                report(done - (count - segment.stop))
            yield task.result(chosen, stacklevel=3)


def sweep(
    codes: StabilizerCode | Iterable[StabilizerCode],
    channels: Channel | Iterable[Channel],
    shots: int | float = 10**7,
    seed: int | None = None,
    decoder: object = "burst",
    max_failures: int | None = None,
    path: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    *,
    min_confidence: float | None = None,
) -> list[SimulationResult]:
    """`simulate` for each code and channel, codes outermost.

    A point stops at `shots`, or at the end of the batch in which it reaches `max_failures`. With
    `path`, each batch is appended to a CSV file in sinter's format: a stopped run resumes to the
    result of an unbroken one, and a larger `shots` extends it. If `seed` is None and the file has
    rows for these points, their seed is used. With `executor`, batches run there, each on `threads`
    threads (by default one). `min_confidence` and the `DecoderWarning` are as in `simulate`.

    >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
    >>> results = sweep([code], [MarkovChannel(0.03, mu) for mu in (0, 1)], shots=10**7, seed=1)
    >>> [round(result.infidelity, 3) for result in results]
    [0.057, 0.03]
    """
    return list(
        stream_sweep(
            codes,
            channels,
            shots,
            seed,
            decoder,
            max_failures,
            path,
            executor,
            threads,
            progress,
            min_confidence,
        )
    )

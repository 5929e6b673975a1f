"""Simulations over a grid of codes and channels, resumable and on any executor."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from .. import _checks, _progress
from .._erasure import AnyChannel, checked_channel
from .._errors import warn
from .._quantum.stabilizer import StabilizerCode
from .._simulation.batches import Limits, Segment
from .._simulation.result import SimulationResult

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .runners import Runner
    from .store.file import ResultsFile
    from .store.parser import ResultsParser
    from .tasks import Task

T = TypeVar("T")

#: The seconds for which a Dask cluster may have no worker.
WORKER_TIMEOUT = 300


def _listed(name: str, values: object, check: Callable[[str, object], T]) -> list[T]:
    """One value, or several, each of which passes `check`."""
    if isinstance(values, StabilizerCode | AnyChannel):
        return [check(name, values)]
    if not isinstance(values, Iterable):
        raise TypeError(
            f"{name} must be a list of {name}, or just one; got {_checks.shown(values)}"
        )
    return [check(f"each of {name}", value) for value in values]


def _resume(tasks: list[Task], rows: ResultsParser, seed: int | None, name: object) -> int:
    """Gives the tasks their stored shots, and returns the seed: by default their latest one."""
    rows.warn_of_strays()
    stored = {task: point.metadata for task, point in rows.points.items() if point.metadata}
    seeds = dict.fromkeys(
        value for data in reversed(stored.values()) if isinstance(value := data.get("seed"), int)
    )
    current = (s for s in seeds if any(task.id(s) in stored for task in tasks))
    # With a seed given, only its own rows could have been resumed.
    outdated = [
        (s, old)
        for s in seeds
        if seed in (None, s)
        for task in tasks
        for old, strong_id in task.outdated_ids(s)
        if strong_id in stored
    ]
    for old, count in sorted(Counter(old for _, old in outdated).items()):
        warn(
            f"{name} has {tasks[0].decoder} rows in format {old} for {count} of these points. They "
            "are from an earlier decoder, so they stay as they are and are not counted here; "
            "read_results returns them"
        )
    latest = next(itertools.chain(current, (s for s, _ in outdated)), None)
    chosen = _checks.seed(latest if seed is None else seed)
    for task in tasks:
        point = rows.points[task.id(chosen)]
        if point.damage is not None:
            raise ValueError(point.damage)
        if point.unplaced:
            place, row = point.unplaced[0]
            raise ValueError(
                f"{place}: {row}. So this point cannot be resumed: give another seed or "
                "another file. read_results still reads the row"
            )
        task.resume(point.segments)
    return chosen


def _runner(
    tasks: list[Task], executor: Executor | None, seed: int, threads: int, patience: float
) -> Runner:
    from .cluster import Cluster
    from .runners import ExecutorRunner, LocalRunner, Pool

    if executor is None:
        return LocalRunner(seed, threads)
    workers = Cluster(executor, patience) if Cluster.serves(executor) else Pool(executor)
    return ExecutorRunner(tasks, workers, seed, threads)


def _store(file: ResultsFile, runner: Runner, task: Task, seed: int, segment: Segment) -> None:
    """Leaves each shot of a segment in the file once.

    Another sweep may have stored a part of it: the last batch of a run of 10^6 shots ends inside
    a batch of a longer run. The rest then needs counts of its own.
    """
    for shots in file.append(task.metadata(seed), segment):
        _store(file, runner, task, seed, runner.run(task, shots))


def stream_sweep(
    codes: StabilizerCode | Iterable[StabilizerCode],
    channels: AnyChannel | Iterable[AnyChannel],
    shots: int | float,
    seed: int | None,
    decoder: object,
    max_failures: int | None,
    path: str | os.PathLike[str] | None,
    executor: Executor | None,
    threads: int | None,
    progress: bool | None,
    min_confidence: float | None,
    worker_timeout: int,
) -> Iterator[SimulationResult]:
    """`sweep`, yielding each result as soon as it is known."""
    # These bring in csv, json and threading, which `import qcrc` should not pay for.
    from .runners import refuse_unguarded_import
    from .store.file import ResultsFile
    from .tasks import Task

    if executor is not None:
        refuse_unguarded_import()
    patience = _checks.integer("worker_timeout", worker_timeout, 1)
    limits = Limits.checked(shots, max_failures)
    threads = _checks.threads(1 if threads is None and executor is not None else threads)
    chosen = _checks.seed(seed)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor; got {_checks.shown(executor)}"
        )
    noise = _listed("channels", channels, checked_channel)
    tasks = [
        Task(code, channel, decoder, limits, min_confidence)
        for code in _listed("codes", codes, partial(_checks.instance, kind=StabilizerCode))
        for channel in noise
    ]
    if path is not None and tasks:
        tasks[0].metadata(chosen)  # A decoder that cannot be stored is refused before any work.
    file = None if path is None else ResultsFile(path)
    if file is not None:
        chosen = _resume(tasks, file.rows, seed, path)
    # Stored shots are left out of the bar, so that its rate and its time left are true.
    left = [0 if task.finished else limits.shots - task.done.stop for task in tasks]
    with (
        contextlib.closing(_runner(tasks, executor, chosen, threads, patience)) as runner,
        _progress.bar(sum(left), "shots", progress) as report,
    ):
        for task, end in zip(tasks, itertools.accumulate(left), strict=True):
            while not task.finished:
                segment = runner.run(task, next(task.batches()))
                if file is not None:
                    _store(file, runner, task, chosen, segment)
                task.add(segment)
                if file is not None:
                    # Another sweep may be ahead.
                    task.resume(file.rows.points[task.id(chosen)].segments)
                report(end - (limits.shots - task.done.stop))
            built = partial(runner.decoder, task)
            task.recipe.warn_of_decoder(
                built, task.channel, task.done.failures, task.done.missed, threads
            )
            yield task.result(chosen)
    if file is not None:
        file.finish()


def sweep(
    codes: StabilizerCode | Iterable[StabilizerCode],
    channels: AnyChannel | Iterable[AnyChannel],
    shots: int | float = 10**7,
    seed: int | None = None,
    decoder: object = "markov",
    max_failures: int | None = None,
    path: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    *,
    min_confidence: float | None = None,
    worker_timeout: int = WORKER_TIMEOUT,
) -> list[SimulationResult]:
    """Runs `simulate` for each code on each channel, and can store and resume its counts.

    One code on one channel is a *point*. Every point uses the same seed, so codes of one length
    meet the same errors.

    Args:
        codes: One code on qubits, or several.
        channels: One channel, or several.
        shots: The most shots for each point.
        seed: The seed that chooses the errors. By default it is the seed that these points have in
            `path`, or else a new seed.
        decoder: As in `simulate`.
        max_failures: Stop a point at the end of the batch that reaches this many failures. That
            batch may hold half of the point's shots. Stopping early biases the infidelity upwards,
            by up to 10% at 10 failures and 1% at 100. At 1 failure it can more than double the
            infidelity.
        path: A CSV file in sinter's format, to which each batch is appended. A stopped run resumes
            to the result of an unbroken one, and a larger `shots` extends it.
        executor: A `concurrent.futures.Executor` to run the batches. It does not change the counts.
            A batch that fails is run again, twice at most. A batch has no time limit.
        threads: The threads for each batch. By default, one for each core, or just one on an
            executor.
        progress: Whether to show a progress bar. By default, a terminal or a notebook shows one.
        min_confidence: As in `simulate`.
        worker_timeout: The seconds for which a Dask cluster may have no worker that can take a
            batch.

    Returns:
        A result for each point. The first code's results on every channel come first, then the
        second code's, and so on.

    Raises:
        ValueError: If a row of one of these points cannot be resumed, or rows vanish from `path`.
        OSError: If the file cannot be written or stays locked for 50 s, or if the cluster's
            scheduler does not answer for 30 s.
        ImportError: If a worker or the scheduler lacks this version of qcrc.

    Warns:
        DecoderWarning: As in `simulate`.

    >>> code = QuantumCRC.interleaved(m=5, c=1, k=7)
    >>> channels = [MarkovChannel(0.03, mu) for mu in (0, 1)]
    >>> results = sweep([code], channels, shots=10**7, seed=1, decoder="burst")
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
            worker_timeout,
        )
    )

"""The commands that stream errors and syndromes."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._decoders.burst import BurstDecoder
from .._decoders.markov import MarkovDecoder
from .._quantum.stabilizer import StabilizerCode
from .._rows import Rows
from . import files, report
from .codes import read_code
from .formats import Kind
from .noise import has_noise, read_channels, read_other_noise


def _batches(arguments: Namespace, source: Kind, target: Kind) -> Iterator[Rows]:
    """The input, in batches whose output stays small."""
    if arguments.json and arguments.out_format == "b8":
        raise ValueError("--json needs --out-format text or 01")
    step = max(1, 4 * files.BLOCK // max(source.bits, target.bits))
    for rows in source.read(arguments.items, arguments.source, arguments.in_format):
        for first in range(0, len(rows), step):
            yield rows[first : first + step]


def _with_erasures(
    arguments: Namespace, batches: Iterator[Rows], n: int
) -> Iterator[tuple[Rows, dict[str, Rows]]]:
    """Each batch of syndromes, with as many rows of --erasures as an argument of `decode_batch`."""
    path = arguments.erasures
    if path is None:
        yield from ((rows, {}) for rows in batches)
        return
    if path == "-" and files.is_stream(arguments.items) and arguments.source in (None, "-"):
        raise ValueError("the syndromes and --erasures cannot both come from standard input")
    # As text, a row of erasures is its bits. The signs of a syndrome would have no meaning.
    source = Kind(n, False).read([], path, "b8" if arguments.in_format == "b8" else "01")
    held, used = np.empty((0, (n + 7) // 8), np.uint8), 0
    for rows in batches:
        while len(held) < len(rows):
            if (more := next(source, None)) is None:
                raise ValueError(
                    f"{files.display_name(path)} has {used + len(held)} rows of erasures, and "
                    "there are more syndromes; each needs one"
                )
            held = np.vstack([held, more])
        yield rows, {"erasures": held[: len(rows)]}
        held, used = held[len(rows) :], used + len(rows)
    if len(held) or any(map(len, source)):
        raise ValueError(
            f"{files.display_name(path)} has more rows of erasures than the {used} syndromes"
        )


def read_log(arguments: Namespace, code: StabilizerCode) -> tuple[Rows, Rows | None]:
    """All the packed syndromes, and any packed erasures."""
    kind = Kind(code._syndrome_length, False)
    batches = filter(len, kind.read(arguments.items, arguments.source, arguments.in_format))
    parts = list(_with_erasures(arguments, batches, code.n))
    if not parts:
        raise ValueError("the input is empty, or holds only comments")
    erasures = [hints["erasures"] for _, hints in parts if hints]
    return np.vstack([rows for rows, _ in parts]), np.vstack(erasures) if erasures else None


def syndrome(arguments: Namespace) -> int:
    """Compute the syndromes of Pauli errors."""
    code = read_code(arguments)
    code._need_qubits("this command")
    errors, syndromes = Kind(2 * code.n, True), Kind(code._syndrome_length, False)
    total = 0
    with files.output(arguments.out) as out:
        for rows in _batches(arguments, errors, syndromes):
            total += len(rows)
            data = syndromes.write(
                code.syndrome_batch(rows, True, arguments.threads), arguments.out_format
            )
            if arguments.json:
                data = report.json_lines({"syndrome": text} for text in data.decode().split())
            out.write(data)
            out.flush()
    return report.final_status(0, total)


def _decoder(code: StabilizerCode, arguments: Namespace) -> Callable[..., tuple[Any, ...]]:
    """A `decode_batch`, whose third result is the confidence if that is to be shown."""
    has_channel = has_noise(arguments) or arguments.erasures is not None
    if arguments.decoder == "burst" and has_channel:
        raise ValueError("the burst decoder uses neither noise nor erasures; leave out --decoder")
    if arguments.decoder != "markov" and not has_channel:
        return BurstDecoder(code).decode_batch
    channels = (read_channels if arguments.erasures is None else read_other_noise)(arguments)
    if len(channels) > 1:
        raise ValueError("a decoder assumes one channel: give --p and --mu one value each")
    return partial(MarkovDecoder(code, channels[0]).decode_batch, return_confidence=arguments.json)


def decode(arguments: Namespace) -> int:
    """Decode syndromes. With --json, the markov decoder also gives its confidence."""
    code = read_code(arguments)
    code._need_qubits("this command")
    files.refuse_to_overwrite(arguments.out, arguments.erasures)
    decode_batch = _decoder(code, arguments)
    syndromes, errors = Kind(code._syndrome_length, False), Kind(2 * code.n, True)
    failed = total = 0
    with files.output(arguments.out) as out:
        for rows, hints in _with_erasures(
            arguments, _batches(arguments, syndromes, errors), code.n
        ):
            corrections, ok, *confidence = decode_batch(rows, True, arguments.threads, **hints)
            failed, total = failed + int(np.count_nonzero(~ok)), total + len(ok)
            data = errors.write(corrections, arguments.out_format)
            if arguments.json:
                columns = {"correction": data.decode().split(), "ok": ok.tolist()}
                columns |= {"confidence": confidence[0].tolist()} if confidence else {}
                data = report.json_lines(
                    dict(zip(columns, values, strict=True))
                    for values in zip(*columns.values(), strict=True)
                )
            elif arguments.out_format == "text" and not ok.all():
                lines = np.frombuffer(data, f"S{code.n + 1}")
                data = np.where(ok, lines, b"uncorrectable\n").tobytes().replace(b"\0", b"")
            out.write(data)
            out.flush()
    return report.final_status(failed, total)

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
from .noise import has_noise, read_channels


def _batches(arguments: Namespace, source: Kind, target: Kind) -> Iterator[Rows]:
    """The input, in batches whose output stays small."""
    if arguments.json and arguments.out_format == "b8":
        raise ValueError("--json needs --out-format text or 01")
    step = max(1, 4 * files.BLOCK // max(source.bits, target.bits))
    for rows in source.read(arguments.items, arguments.source, arguments.in_format):
        for first in range(0, len(rows), step):
            yield rows[first : first + step]


def syndrome(arguments: Namespace) -> int:
    """Compute the syndromes of Pauli errors."""
    code = read_code(arguments)
    code._need_qubits("this command")
    errors, syndromes = Kind(2 * code.n, True), Kind(code._syndrome_length, False)
    with files.output(arguments.out) as out:
        for rows in _batches(arguments, errors, syndromes):
            data = syndromes.write(
                code.syndrome_batch(rows, True, arguments.threads), arguments.out_format
            )
            if arguments.json:
                data = report.json_lines({"syndrome": text} for text in data.decode().split())
            out.write(data)
            out.flush()
    return 0


def _decoder(code: StabilizerCode, arguments: Namespace) -> Callable[..., tuple[Any, ...]]:
    """A `decode_batch`, whose third result is the confidence if that is to be shown."""
    if arguments.decoder == "burst":
        if has_noise(arguments):
            raise ValueError("--p, --mu, --gilbert-elliott and --bias go with --decoder markov")
        return BurstDecoder(code).decode_batch
    channels = read_channels(arguments)
    if len(channels) > 1:
        raise ValueError("a decoder assumes one channel: give --p and --mu one value each")
    return partial(MarkovDecoder(code, channels[0]).decode_batch, return_confidence=arguments.json)


def decode(arguments: Namespace) -> int:
    """Decode syndromes. With --json, the markov decoder also gives its confidence."""
    code = read_code(arguments)
    code._need_qubits("this command")
    decode_batch = _decoder(code, arguments)
    syndromes, errors = Kind(code._syndrome_length, False), Kind(2 * code.n, True)
    failed = total = 0
    with files.output(arguments.out) as out:
        for rows in _batches(arguments, syndromes, errors):
            corrections, ok, *confidence = decode_batch(rows, True, arguments.threads)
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
    return report.uncorrectable_status(failed, total)

"""Sorts results into curves, and names each curve by what tells it from the others."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from .. import _checks
from .._channel import HIDDEN
from .._quantum.crc import QuantumCRC
from .._quantum.quasi_cyclic import SPARE_QUBITS
from .._simulation.estimate import InfidelityEstimate
from .._simulation.result import SimulationResult, wilson
from .._sweeps.store.points import StoredPoint
from .drawing import Mark

Result: TypeAlias = SimulationResult | InfidelityEstimate | StoredPoint
#: What was simulated, under the keys of a results file.
Settings: TypeAlias = dict[str, Any]

PARAMETERS = [prefix + name for prefix in ("", "erasure_") for name in ("p", "mu", *HIDDEN)]


class Curve(NamedTuple):
    label: str
    marks: list[Mark]
    #: Those of one of its points, and the parameter that changes along it, if it is just one.
    settings: Settings
    swept: str | None


class _Point(NamedTuple):
    settings: Settings
    seed: int | None
    result: Result


def _points(results: list[Result]) -> list[_Point]:
    points, repeats = [], Counter[Any]()
    for result in results:
        if isinstance(result, StoredPoint):
            stored = result.metadata.items()
            own: Settings = {name: tuple(x) if isinstance(x, list) else x for name, x in stored}
            points.append(_Point(own, own.pop("seed", None), result))
            continue
        code = result.code
        own = {"code": code._label, "n": code.n, "k": code.k, "decoder": result.decoder}
        own |= {"method": "estimated" if isinstance(result, InfidelityEstimate) else "simulated"}
        own |= result.channel._metadata
        # Such a result does not say how its decoder was set up, so a repeat may be another one.
        repeats[_key(own)] += 1
        points.append(_Point(own | {"run": repeats[_key(own)]}, None, result))
    return points


def _unmatched(points: list[_Point]) -> list[_Point]:
    """Forgets what a stored decoder assumed where that just follows the channel along a sweep."""

    def noise(settings: Settings, prefix: str) -> Settings:
        names = "p", "mu", *HIDDEN, "bias"
        return {name: settings[prefix + name] for name in names if prefix + name in settings}

    assumptions = [(own, noise(own, "decoder_")) for own, *_ in points]
    fixed = [assumed for own, assumed in assumptions if assumed != noise(own, "")]
    for own, assumed in assumptions:
        if assumed not in fixed:
            for name in assumed:
                del own[f"decoder_{name}"]
    return points


def _mark(x: float, points: Sequence[_Point]) -> Mark | None:
    """Of the runs of one point. Stored ones of different seeds are independent, and add up."""
    if isinstance(first := points[0].result, InfidelityEstimate):
        return Mark(x, first.infidelity, *first.interval)
    by_length = sorted(points, key=lambda point: point.result.shots)
    runs = {point.seed: point.result for point in by_length}.values()
    failures = sum(run.failures for run in runs)
    kept = sum(run.shots - getattr(run, "discards", 0) for run in runs)
    return Mark(x, failures / kept, *wilson(failures, kept)) if kept else None


def _block(settings: Settings) -> tuple[str, int, int]:
    """The label and the size of a code's block, from the label that results give the code."""
    label, _, depth = settings["code"].partition(" depth ")
    n, k, words = settings["n"] // int(depth or 1), settings["k"] // int(depth or 1), label.split()
    if words[0] == "interleaved":
        return label.rpartition(",")[0], n // k, 1
    if words[0] == "g" and not depth:
        shifts = map(int, re.findall(r"\d+", label.partition("shifts")[2]))
        block = QuantumCRC(int(words[1], 16), n, shifts).block
        return block._label, block.n, block.k
    return label, n, k


def _name_codes(points: list[_Point], x: str) -> None:
    """Gives each point the `name` of its code, or against n that of its family."""
    codes = {own["code"]: own for own, *_ in points}
    blocks = {label: _block(own) for label, own in codes.items()}
    depths = Counter(blocks.values())
    for own, *_ in points:
        (label, n, k), is_light = blocks[own["code"]], own["code"].startswith("quasi-cyclic")
        if x != "n":
            name = "[[{n},{k}]]".format_map(own)
            name += f" = [[{n},{k}]] × {own['n'] // n}" if n < own["n"] else ""
            own["name"] = f"{name} quasi-cyclic" if is_light else name
        elif depths[label, n, k] > 1:
            own |= {"name": f"[[{n},{k}]] interleaved", "code": label}
        else:
            # A design's rate is a little above its family's, by less at each greater length.
            name = f"Quasi-cyclic, rate {(k - SPARE_QUBITS) / n:.2g}" if is_light else "Codes"
            own |= {"name": name, "code": name}


def _free_parameters(points: list[_Point], x: str) -> set[str]:
    """The settings that change along a curve. A hidden chain's rate follows from its parameters."""
    if x == "n":
        return {"n", "k"}
    prefix = "erasure_" if x.startswith("erasure_") else ""
    if x != f"{prefix}p":
        return {x, f"{prefix}p"} if x.removeprefix(prefix) in HIDDEN else {x}
    choices = [{x}, *({x, prefix + name} for name in HIDDEN)]
    choices.append({x, f"{prefix}p_good", f"{prefix}good_to_bad"})
    return min(choices, key=lambda free: len({_key(own, free) for own, *_ in points}))


def _key(settings: Settings, free: Iterable[str] = ()) -> frozenset[tuple[str, Any]]:
    return frozenset((name, value) for name, value in settings.items() if name not in free)


def _words(name: str, value: Any) -> str:
    if name in ("name", "method"):
        return str(value)
    if name in ("decoder", "code"):
        return f"{value} decoder" if name == "decoder" else f"({value[:24]})"
    text = ":".join(f"{each:.3g}" for each in value) if isinstance(value, tuple) else value
    return f"{name.replace('mu', 'μ')} = {f'{text:g}' if isinstance(text, float) else text}"


def _labels(curves: list[Settings]) -> list[str]:
    """Each has its code, the parameters that differ, and then only what it takes to tell it."""
    always = ["name", "decoder", *PARAMETERS, "bias"]
    rest = sorted({name for own in curves for name in own} - {*always, "n", "k"})
    labels: list[tuple[str, ...]] = [() for _ in curves]
    for name in always + rest:
        values = defaultdict(set)
        for label, own in zip(labels, curves, strict=True):
            values[label if name in rest else ()].add(own.get(name))
        for index, own in enumerate(curves):
            differs = len(values[labels[index] if name in rest else ()]) > 1
            if name in own and (differs or name == "name"):
                labels[index] += (_words(name, own[name]),)
    return [", ".join(label) for label in labels]


def curves(results: Result | Iterable[Result], x: str) -> list[Curve]:
    """In the order of their first results."""
    given = list(results) if isinstance(results, Iterable) else [results]
    for result in given:
        if not isinstance(result, Result):
            raise TypeError(
                "results must be what simulate, sweep, estimate_infidelity or read_results "
                f"returns; got {_checks.shown(result)}"
            )
    if not given:
        raise ValueError("there are no results to plot")
    points = _unmatched(_points(given))
    shared = [name for name in ("n", *PARAMETERS) if all(name in own for own, *_ in points)]
    if x not in shared:
        raise ValueError(f"x must be one of {', '.join(shared)}; got {_checks.shown(x)}")
    _name_codes(points, x)
    free = _free_parameters(points, x)

    grouped: dict[Any, dict[Any, list[_Point]]] = defaultdict(lambda: defaultdict(list))
    for point in points:
        grouped[_key(point.settings, free)][_key(point.settings)].append(point)
    found, swept = [], (free - {x} or {x}) if x.endswith("p") else {x}
    for label, runs in zip(_labels(list(map(dict, grouped))), grouped.values(), strict=True):
        firsts = [own[0].settings for own in runs.values()]
        marks = map(_mark, [own[x] for own in firsts], runs.values())
        along = min(swept) if len(swept) == 1 else None
        found.append(Curve(label, list(filter(None, marks)), firsts[0], along))
    return found

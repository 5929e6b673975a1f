"""No Rust modules import each other in a cycle."""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

RUST = Path(__file__).parents[1] / "rust"


def expanded(tree):
    """The paths of a `use` tree: `a::{b, c::d}` has `a::b` and `a::c::d`."""
    while found := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        paths = [found[1] + path.strip() for path in found[2].split(",") if path.strip()]
        tree = tree[: found.start()] + ",".join(paths) + tree[found.end() :]
    return [tuple(path.strip().split("::")) for path in tree.split(",")]


def imports_of(sources):
    """For each module, its siblings that it or a module inside it imports."""
    graph = defaultdict(set)
    texts = {
        own: re.split(r"#\[(?:cfg\(test\)|test)\]\n(?!mod \w+;)", text)[0]
        for own, text in sources.items()
    }
    # A name that a parent takes from one of its children stands for that child.
    homes = {
        (*own, path[-1]): (*own, path[0])
        for own, text in texts.items()
        for tree in re.findall(r"\buse (\w[^;]*);", text)
        for path in expanded(tree)
        if (*own, path[0]) in texts
    }
    for own, text in texts.items():
        trees = re.findall(r"\buse ((?:crate|super)[^;]*);", text)
        for tree in trees + re.findall(r"[ (]((?:crate|super)(?:::\w+)+)[^\w:]", text):
            for first, *rest in expanded(tree):
                path = (*(own[:-1] if first == "super" else ()), *rest)
                depth = next((i for i, name in enumerate(own) if path[i : i + 1] != (name,)), None)
                if depth is not None:
                    other = homes.get(path[: depth + 1], path[: depth + 1])
                    if other in texts and other != own[: depth + 1]:
                        graph[own[: depth + 1]].add(other)
    return graph


def test_a_cycle_is_found_through_a_parent_and_a_child():
    sources = {
        (): "use a::A;",
        ("a",): "",
        ("a", "c"): "use crate::{b::{B}};",
        ("b",): "use super::A;",
    }
    assert imports_of(sources) == {("a",): {("b",)}, ("b",): {("a",)}}


@pytest.mark.parametrize("crate", ["core", "bindings"])
def test_the_modules_of_a_crate_have_an_order(crate):
    root = RUST / crate / "src"
    names = {path: path.relative_to(root).with_suffix("").parts for path in root.rglob("*.rs")}
    sources = {
        parts[: -1 if parts[-1] in ("mod", "lib") else None]: path.read_text(encoding="utf-8")
        for path, parts in names.items()
    }
    assert len(list(graphlib.TopologicalSorter(imports_of(sources)).static_order())) > 5

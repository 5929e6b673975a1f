"""Every example in the docstrings and the manual runs, and prints what it shows."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
import qcrc
from helpers import unix_only

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {name: getattr(qcrc, name) for name in qcrc.__all__}


def run(examples):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in examples:
        runner.run(example)
    return runner.failures, runner.tries


def test_docstrings():
    modules = [
        qcrc,
        *(importlib.import_module(m.name) for m in pkgutil.walk_packages(qcrc.__path__, "qcrc.")),
    ]
    modules.remove(qcrc._core)
    failures, tries = run(
        test
        for module in modules
        for test in doctest.DocTestFinder().find(module, globs=PUBLIC | vars(module))
    )
    assert (failures, tries > 60) == (0, True)


def test_every_public_name_has_an_example_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name, value in PUBLIC.items():
        assert name in reference
        if inspect.ismodule(value):
            assert all(">>>" in getattr(value, member).__doc__ for member in value.__all__)
            continue
        assert ">>>" in value.__doc__, name
        if inspect.isclass(value) and not issubclass(value, BaseException):
            own = set(dir(value)) - set(dir(tuple))
            members = [member for member in own if not member.startswith("_")]
            assert [member for member in members if member not in reference] == []


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failures, tries = run(
        [
            doctest.DocTestParser().get_doctest(
                "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
            )
        ]
    )
    assert (failures, tries > 0) == (0, True)


@unix_only
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_shell_examples(page, tmp_path):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, expected = example.partition("\n")
        output = subprocess.check_output(
            command, shell=True, cwd=tmp_path, env=environment, text=True
        )
        assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), output


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)

"""Every example in the docstrings and the manual runs, and prints what it shows."""

import dataclasses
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


def members(value):
    """The public names of a module or a class."""
    if inspect.ismodule(value):
        return value.__all__
    if not inspect.isclass(value) or issubclass(value, BaseException):
        return []
    fields = (
        [field.name for field in dataclasses.fields(value)]
        if dataclasses.is_dataclass(value)
        else []
    )
    return sorted(
        name for name in {*dir(value), *fields} - set(dir(tuple)) if not name.startswith("_")
    )


def test_every_public_name_is_in_the_reference():
    # A name counts where it stands whole in a span of code, and a member in its owner's section.
    sections = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8").split("\n## ")
    words = [set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", text)))) for text in sections]
    for name, value in PUBLIC.items():
        assert any({name, *members(value)} <= section for section in words), name


def callables():
    for name, value in PUBLIC.items():
        if not inspect.ismodule(value):
            yield name, value
        for member in members(value):
            found = getattr(value, member, None)
            if callable(found):
                yield f"{name}.{member}", found


CALLABLES = dict(callables())


@pytest.mark.parametrize("value", list(CALLABLES.values()), ids=list(CALLABLES))
def test_every_call_documents_its_parameters_and_errors_beside_an_example(value):
    text = inspect.getdoc(value)
    assert ">>>" in text
    # Records document their fields, and exceptions take a message.
    if dataclasses.is_dataclass(value) or (
        inspect.isclass(value) and issubclass(value, tuple | BaseException)
    ):
        return
    parameters = [name for name in inspect.signature(value).parameters if name != "self"]
    section = text.partition("Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+):", section, re.M) == parameters
    assert "Raises:" in text or not parameters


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
        text = page.read_text(encoding="utf-8")
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                assert anchor in [title.lower().replace(" ", "-") for title in titles], anchor

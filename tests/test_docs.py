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

import getting_started
import matplotlib
import pictures
import pytest
import qcrc
import threshold
from helpers import span, unix_only
from public_names import members

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {name: getattr(qcrc, name) for name in qcrc.__all__}


def run(examples):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in examples:
        runner.run(example)
    return runner.failures, runner.tries


class Finder(doctest.DocTestFinder):
    """A public class says that it is from `qcrc`, while its methods name their own module."""

    def _from_module(self, module, value):
        owner = getattr(value, "__module__", None) or ""
        return isinstance(value, property) or owner.partition(".")[0] == "qcrc"


def test_docstrings():
    matplotlib.use("agg")  # The example of `plot` must open no window.
    modules = [
        qcrc,
        *(importlib.import_module(m.name) for m in pkgutil.walk_packages(qcrc.__path__, "qcrc.")),
    ]
    modules.remove(qcrc._core)
    found = {
        test.docstring: test
        for owner in [*CALLABLES.values(), *modules]
        for test in Finder().find(owner, globs=PUBLIC | (vars(owner) if owner in modules else {}))
    }
    failures, tries = run(found.values())
    assert (failures, tries > 60) == (0, True)


def test_every_public_name_is_in_the_api_pages():
    # `make docs` also checks that each member of a class is rendered.
    listed = re.findall(r"^   (\w+)$", (ROOT / "docs" / "api.rst").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(PUBLIC)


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
    texts = {page: page.read_text(encoding="utf-8") for page in PAGES}
    prose = (cell.source for cell in getting_started.stored().cells if cell.cell_type == "markdown")
    texts[getting_started.PATH] = "\n".join(prose)
    for page, text in texts.items():
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
                assert anchor in [
                    title.lower().replace(" ", "-").replace("'", "") for title in titles
                ], anchor


def shown(document):
    """What a notebook shows: the text of each output, or the kinds of data in a picture."""
    outputs = [each for cell in document.cells for each in cell.get("outputs", ())]
    return "".join(each.get("text") or f"{sorted(each.data)}\n" for each in outputs)


def test_the_notebook_runs_and_its_stored_outputs_are_current():
    expected = shown(getting_started.stored())
    assert expected.count("image/png") == 2
    assert shown(getting_started.executed()) == expected


def test_the_script_draws_the_pictures_that_open_the_tutorial(tmp_path):
    pictures.draw(tmp_path)
    ideas = (ROOT / "docs" / "quantum.md").read_text(encoding="utf-8").split("\n## ")[1]
    assert sorted(os.listdir(tmp_path)) == sorted(re.findall(r"\(pictures/(.*?)\)", ideas))


def test_the_picture_of_the_threshold_marks_the_hashing_bound():
    [axes] = threshold.threshold([184], qubits=60_000).axes
    bound = next(line for line in axes.lines if line.get_linestyle() == ":")
    channel = qcrc.MarkovChannel(bound.get_xdata()[0], threshold.MU)
    assert qcrc.bounds.hashing(channel) == pytest.approx(50 / 184, abs=1e-4)
    assert [curve.lines[0].get_ydata()[-1] > 0.3 for curve in axes.containers] == [True, True]


@pytest.mark.parametrize("error", ["IIXIZI", "XIIIIZ", "IIIYII", "XIIYIIIZII"])
def test_the_pictures_measure_a_burst_as_the_tests_do(error):
    start, length = pictures.shortest_window(error)
    assert length == span([letter != "I" for letter in error])
    assert set((2 * error)[start + length : start + len(error)]) == {"I"}

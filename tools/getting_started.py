"""Runs the getting-started notebook, and stores its outputs. `make pictures` runs this script."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

PATH = Path(__file__).parents[1] / "docs" / "getting-started.ipynb"


def stored() -> nbformat.NotebookNode:
    return nbformat.read(PATH, as_version=4)


def executed() -> nbformat.NotebookNode:
    """The notebook with new outputs. An error in any cell is raised."""
    notebook = NotebookClient(stored(), timeout=600, record_timing=False).execute()
    # A slow machine shows progress bars, on standard error. They are not worth storing.
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [each for each in cell.outputs if not _is_progress_bar(each)]
    return notebook


def _is_progress_bar(output: nbformat.NotebookNode) -> bool:
    return output.get("name") == "stderr" and output.text.startswith("\r")


if __name__ == "__main__":
    nbformat.write(executed(), PATH)

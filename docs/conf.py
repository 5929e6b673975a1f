"""The settings of the documentation site, which `make docs` builds."""

import qcrc
from public_names import members
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

project = "qcrc"
release = qcrc.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates", ".ipynb_checkpoints"]

# The pages link to each other's headings in the way that GitHub does.
myst_heading_anchors = 3
# The site shows the notebook's stored outputs. The tests run it, and check that they are current.
nb_execution_mode = "off"

# Backticks in a docstring make code, and a link if they hold a public name.
default_role = "py:obj"
# The annotations name private types, and the docstrings say in words what each argument may be.
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 80

html_theme = "furo"
html_title = f"qcrc {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True


def _warn_of_missing_names(_app: Sphinx, environment: BuildEnvironment) -> None:
    rendered = environment.domains.python_domain.objects
    for owner in qcrc.__all__:
        for name in [owner, *(f"{owner}.{member}" for member in members(getattr(qcrc, owner)))]:
            if f"qcrc.{name}" not in rendered:
                logging.getLogger(__name__).warning("qcrc.%s is not in the API pages", name)


def _warn_of_false_types(
    _app: Sphinx, _kind: str, name: str, _value: object, _options: object, lines: list[str]
) -> None:
    """Napoleon takes the words before a colon for a type, in a property and under "Returns"."""
    for line in lines:
        if line.startswith((":type", ":rtype:")):
            logging.getLogger(__name__).warning("%s: a colon in its docstring gave %r", name, line)


def setup(app: Sphinx) -> None:
    # A late priority runs this after Napoleon.
    app.connect("autodoc-process-docstring", _warn_of_false_types, priority=900)
    app.connect("env-check-consistency", _warn_of_missing_names)

"""Sphinx's settings. The first page and the navigation come from the README."""

import re
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE), str(HERE.parent)]

from reference import add_fields, api_reference  # noqa: E402

from deadlock_core import __version__  # noqa: E402

project = html_title = "Deadlock Explorer"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["style.css"], ["style.css"]
highlight_language = "text"
smartquotes_action = "D"  # Dashes only: the quotes in docstrings are Python's.

# With these, a link to a page or a heading that does not exist is a warning, and fails the build.
myst_heading_anchors = 4

napoleon_numpy_docstring = False
default_role = "code"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
python_use_unqualified_type_names = True


def first_page():
    """The README, and a section of the navigation for each row of its table of pages."""
    text = (HERE.parent / "README.md").read_text("utf-8")
    for caption, cell in re.findall(
        r"^\| (.+?) \| (.*\(docs/.*) \|$", text.split("## Manual")[1], re.M
    ):
        pages = "\n".join(re.findall(r"\(docs/([\w/-]+)\.md\)", cell))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    # Its links start from the folder above this one.
    return re.sub(r"\]\((?!http|#)", "](../", text).replace("](../docs/", "](")


def fill_in(app, page, source):
    if page == "index":
        source[0] = first_page()
    elif page == "api":
        source[0] = source[0].partition("This page is filled in")[0] + api_reference()


def without_a_type(app, what, name, member, options, lines):
    """Napoleon would take an attribute's words up to the first colon for its type."""
    if what in ("attribute", "property") and lines:
        lines[0] = f": {lines[0]}"


def setup(app):
    app.connect("autodoc-process-docstring", without_a_type, priority=0)
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-docstring", add_fields)

"""Builds the manual as a site: `tox -e docs`."""

import inspect

from sphinx.ext.napoleon import GoogleDocstring

from trisect.parts import Settings

project = "Trisect"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = project
html_show_copyright = False

myst_heading_anchors = 3
default_role = "code"  # docstrings put code in single backticks, as Markdown does
rst_prolog = r".. |f_min| replace:: \|f_min\|"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "undoc-members": True}

# Only Trisect constructs these, so their arguments are no part of the reference.
HANDED_OUT = {"Evaluator", "Fit", "History", "Limits", "Optimum", "Partition", "Result", "Shape"}
VARIADIC = ("args", "kwargs")


def show_constructor(app, what, name, obj, options, signature, returns):
    if name.rpartition(".")[2] in HANDED_OUT:
        return "", None
    if what == "class" and issubclass(obj, Settings):  # whose `__new__` takes anything
        parameters = list(inspect.signature(obj.__init__).parameters.values())[1:]
        plain = [p.replace(annotation=p.empty) for p in parameters if p.name not in VARIADIC]
        return str(inspect.Signature(plain)), None
    return None


def format_arguments(app, what, name, obj, options, lines):
    """Only where they are listed: elsewhere Napoleon takes the words before a colon for a type."""
    if "Args:" in lines:
        lines[:] = GoogleDocstring(list(lines)).lines()


def setup(app):
    app.connect("autodoc-process-signature", show_constructor)
    app.connect("autodoc-process-docstring", format_arguments)

"""Build with ``sphinx-build -W docs docs/_build``."""

import vecm_garch

project = "vecm_garch"
author = "the vecm_garch developers"
copyright = f"2026, {author}"
release = vecm_garch.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
default_role = "code"
myst_heading_anchors = 2
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
html_theme_options = {"page_width": "1200px"}


def skip_inherited(
    app: object, what: str, name: str, obj: object, skip: bool, options: object
) -> bool:
    """Leave what is inherited unchanged from statsmodels to its own manual."""
    function = getattr(obj, "fget", None) or getattr(obj, "func", obj)
    return skip or not str(getattr(function, "__module__", "")).startswith("vecm_garch")


def setup(app: object) -> None:
    app.connect("autodoc-skip-member", skip_inherited)

"""Settings of the Sphinx site."""

import shutil
from pathlib import Path

import sktime_longmem

project, release = "sktime-longmem", sktime_longmem.__version__
copyright = "the sktime-longmem developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
extensions += ["sphinx-mathjax-offline"]  # equations are typeset without a network
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks, which are stored with output

default_role = "code"
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_static_path, html_css_files = ["_static"], ["tables.css"]
html_title = project
html_show_sourcelink = False


def copy_notebooks(app):
    """Bring in the notebooks, as Sphinx reads only what lies below this folder."""
    here = Path(app.srcdir)
    shutil.rmtree(here / "notebooks", ignore_errors=True)
    shutil.copytree(here.parent / "notebooks", here / "notebooks")


def redirect_links(app, docname, source):
    """Turn links that hold in the repository into links that hold on the site."""
    text = source[0].replace("](../notebooks/", "](notebooks/")
    source[0] = text.replace("](../docs/", "](../")


def setup(app):
    app.connect("builder-inited", copy_notebooks)
    app.connect("source-read", redirect_links)

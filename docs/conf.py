"""The site. Its source is the whole project, so that links work as they do in the repository."""

import re
from importlib.metadata import version as installed

project = "stock-thresholds"
release = installed(project)
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst", "docs/*.ipynb"]

html_theme = "furo"
html_title = project
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["wide.css"]
smartquotes = False  # they would turn a flag's two hyphens into a dash
default_role = "code"
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the tutorial, and compare with its stored outputs
highlight_language = "text"
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_custom_sections = [("Attributes", "params_style")]


def add_contents(app, name, source):
    """Take the site's menu from the README's table of pages, so that there is one list."""
    if name == root_doc:
        pages = re.findall(r"(?m)^\| \[(.*?)\]\((.*?)\)", source[0])
        entries = "".join(f"{title} <{path}>\n" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{entries}```\n"


def setup(app):
    app.connect("source-read", add_contents)

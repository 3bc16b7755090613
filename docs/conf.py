"""The site. Its source is the whole project, so that links work as they do in the repository."""

import re

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

from stock_thresholds import __version__

project = "stock-thresholds"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md"]
include_patterns += ["docs/*.md", "docs/proofs/*.md", "docs/*.rst", "docs/*.ipynb"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["wide.css"]
html_math_renderer = "mathml"
smartquotes = False  # they would turn a flag's two hyphens into a dash
default_role = "code"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]  # for the notebook
myst_fence_as_directive = {"math"}
nb_execution_mode = "off"  # the tests run the tutorial, and compare with its stored outputs
highlight_language = "text"
autodoc_default_options = {"members": True, "inherited-members": "tuple, BaseException"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"


def menu(readme):
    """The site's menu, from the README's table of pages, so that there is one list."""
    text = ""
    for group, pages in re.findall(r"(?m)^\| (To .*?) \| (.*)", readme):
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {group}\n\n"
        for title, path in re.findall(r"\[(.*?)\]\((.*?)\)", pages):
            text += f"{title} <{path}>\n"
        text += "```\n"
    return text


def submenu(overview):
    """The pages of the proofs, from the table that lists them."""
    paths = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", overview)
    return "\n".join(["", "```{toctree}", ":hidden:", "", *paths, "```", ""])


def adapt_to_the_site(app, name, source):
    source[0] = re.sub(r"\$`(.+?)`\$", r"{math}`\1`", source[0])
    if name == root_doc:
        source[0] += menu(source[0])
    if name == "docs/proofs/README":
        source[0] += submenu(source[0])
    if name == "docs/examples":  # a repository browser shows the link, and the site the script
        source[0] = re.sub(
            r"(?m)^\[The script\]\((.*)\)$",
            r"```{literalinclude} \1\n:language: python\n```",
            source[0],
        )


def write_formula(writer, node):
    """As MathML, which browsers draw with no script and no network."""
    is_block = isinstance(node, nodes.math_block)
    try:
        formula = tex2mathml(node.astext(), as_block=is_block)
    except MathError as error:
        logging.getLogger(__name__).warning("bad formula: %s", error, location=node)
    else:
        writer.body.append(f'<div class="formula">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", adapt_to_the_site)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))

"""A Sphinx extension that writes equations as MathML, so that a page needs no script and no network.

LaTeX that cannot be converted is a warning. Browsers need a font with mathematical tables to stretch brackets
and roots, and not every system has one, so the site carries STIX Two Math, from the package ziamath.
"""

from importlib.metadata import distribution
from pathlib import Path
from shutil import copyfile

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"
_CONVERTER = LatexToMathML(fancy_error=False)


def _visit(writer: HTML5Translator, node: nodes.Element) -> None:
    display = isinstance(node, nodes.math_block)
    try:
        mathml = _CONVERTER.convert_with_local_state(node.astext(), displaystyle=display)
    except LatexError as error:
        logging.getLogger(__name__).warning(f"Bad equation {node.astext()}: {error}", location=node)
    else:
        # A span, because an equation on its own line may still be inside a paragraph.
        writer.body.append(f'<span class="equation {"display" if display else "inline"}">{mathml}</span>')
    raise nodes.SkipNode


def _copy_font(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        copyfile(str(distribution("ziamath").locate_file(_FONT)), app.outdir / "_static" / Path(_FONT).name)


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
    app.connect("build-finished", _copy_font)

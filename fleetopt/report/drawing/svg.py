"""A figure as SVG inside a page, with its tips and links."""

import io
import re
import warnings
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from fleetopt.report.drawing.axes import Tip, draw
from fleetopt.report.figures.elements import BarChart, Chart, DotMap
from fleetopt.text import plain

_INCHES = 4.8  # across; a figure is narrow for its text, which can then be read on a phone
# Text stays text, for the browser to set, and the same plan gives the same page.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "fleetopt", "text.hinting": "no_hinting"}


def svg(figure: Chart | BarChart | DotMap) -> Markup:
    tips: list[Tip] = []
    written = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        drawing = Figure((_INCHES, _height(figure)), layout="constrained")
        draw(figure, drawing.subplots(), tips=tips)
        drawing.savefig(written, format="svg")

    root = ElementTree.fromstring(written.getvalue())
    for element in list(root.iter()):  # HTML needs no namespaces, and a page's ids are its own
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element[:] = [each for each in element if not each.tag.endswith(("metadata", "style"))]
        if element.tag == "g":
            element.attrib.pop("id", None)
        elif element.tag == "path":
            element.set("d", re.sub(r"(?<=\.\d\d)\d+| (?= )", "", element.get("d", "")))
        elif element.tag == "a":
            tip = tips[int(element.attrib["href"])]
            element.attrib = {"href": tip.link, "tabindex": "-1"} if tip.link else {}
            ElementTree.SubElement(element, "title").text = "\n".join(map(plain, tip.lines))
    root.attrib = {"viewBox": root.attrib["viewBox"], "aria-label": _description(figure)}
    kind = ' class="map"' if isinstance(figure, DotMap) else ""
    return Markup(f"<figure{kind}>{ElementTree.tostring(root, 'unicode')}</figure>")


def _height(figure: Chart | BarChart | DotMap) -> float:
    if isinstance(figure, Chart):
        return 3.4
    if isinstance(figure, BarChart):
        return 0.7 + 0.28 * len(figure.bars)
    across, up = np.ptp([dot.at for dot in figure.dots], axis=0)
    shape = up / across if across and not figure.window else 1
    return float(np.clip(_INCHES * shape + 0.7, 2.4, 6.5))


def _description(figure: Chart | BarChart | DotMap) -> str:
    if isinstance(figure, Chart):
        return f"{figure.y.title} against {figure.x.title.lower()}"
    return figure.title if isinstance(figure, BarChart) else "Map, north at the top"

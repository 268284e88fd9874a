"""A small SVG writer. It uses attributes and no styles, so that a strict page policy allows it."""

import math
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

INK = "#1f2933"
MUTED = "#5b6774"
GRID = "#d9dee3"
BAND = "#e4e9ee"
ABOVE = "#c2410c"
BELOW = "#1d64b0"
SANS = "Segoe UI, Roboto, Helvetica Neue, Arial, sans-serif"

# A label may hold these, but XML may not.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Point = tuple[float, float]


class Svg:
    """A drawing. An underscore in an attribute's name becomes a hyphen, and all text is escaped."""

    def __init__(self, width: int, height: int, title: str, font: str = SANS) -> None:
        self.root = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        _set(self.root, viewBox=f"0 0 {width} {height}", font_family=font, font_size=13)
        SubElement(self.root, "title").text = title
        # A white background keeps it legible on a dark page.
        self.add("rect", width=width, height=height, fill="white")

    def add(self, tag: str, **attributes: str | float) -> Element:
        return _set(SubElement(self.root, tag), **attributes)

    def text(self, at: Point, content: str, **attributes: str | float) -> None:
        style: dict[str, str | float] = {"fill": INK, "text_anchor": "middle", "dy": "0.35em"}
        element = self.add("text", x=at[0], y=at[1], **(style | attributes))
        element.text = _NOT_XML.sub("\ufffd", content)

    def line(self, points: Iterable[Point], **attributes: str | float) -> None:
        self.add("polyline", points=_listed(points), fill="none", **attributes)

    def area(self, points: Iterable[Point], **attributes: str | float) -> Element:
        return self.add("polygon", points=_listed(points), **attributes)

    def __str__(self) -> str:
        return tostring(self.root, encoding="unicode")


def round_step(span: float, about: int) -> float:
    """Return 1, 2 or 5 times a power of ten, which cuts `span` into at most `about` steps."""
    power = 10 ** math.floor(math.log10(span / about))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power * about >= span)


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _set(element: Element, **attributes: str | float) -> Element:
    for name, value in attributes.items():
        element.set(name.replace("_", "-"), value if isinstance(value, str) else f"{value:.5g}")
    return element

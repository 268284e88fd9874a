"""A frame with two linear axes and a legend, on which the other plots are drawn."""

import math
from collections.abc import Callable, Iterable, Sequence

from app.documents.plots.svg import GRID, INK, MUTED, Point, Svg, round_step

WIDTH, HEIGHT = 560, 300
LEFT, RIGHT, TOP, BOTTOM = 72, 536, 46, 250
ACCENT = "#1d4f91"
INTERVAL = "#c9d9ee"

Range = tuple[float, float]
Ticks = Iterable[tuple[float, str]]


class Chart(Svg):
    def __init__(self, title: str, x: Range, y: Range) -> None:
        super().__init__(WIDTH, HEIGHT, title)
        self._x, self._y = x, y
        self._legend_x = float(LEFT)

    def at(self, x: float, y: float) -> Point:
        return LEFT + (RIGHT - LEFT) * _share(x, self._x), BOTTOM - (BOTTOM - TOP) * _share(
            y, self._y
        )

    def x_axis(self, name: str, ticks: Ticks | None = None) -> None:
        self.line([(LEFT, BOTTOM), (RIGHT, BOTTOM)], stroke=MUTED)
        for value, label in ticks or whole_ticks(self._x):
            x, _ = self.at(value, 0)
            self.line([(x, BOTTOM), (x, BOTTOM + 4)], stroke=MUTED)
            self.text((x, BOTTOM + 15), label, fill=MUTED, font_size=12)
        self.text(((LEFT + RIGHT) / 2, BOTTOM + 37), name, fill=MUTED)

    def y_axis(self, ticks: Ticks) -> None:
        for value, label in ticks:
            _, y = self.at(0, value)
            self.line([(LEFT, y), (RIGHT, y)], stroke=GRID)
            self.text((LEFT - 8, y), label, fill=MUTED, font_size=12, text_anchor="end")

    def series(self, points: Sequence[Point]) -> None:
        placed = [self.at(*point) for point in points]
        self.line(placed, stroke=ACCENT, stroke_width=2, stroke_linejoin="round")
        for x, y in placed if len(placed) <= 25 else placed[-1:]:
            self.add("circle", cx=x, cy=y, r=2.8, fill=ACCENT)

    def bar(self, x: Range, height: float, **attributes: str | float) -> None:
        (left, top), (right, _) = self.at(x[0], height), self.at(x[1], 0)
        self.add("rect", x=left, y=top, width=right - left, height=BOTTOM - top, **attributes)

    def key_line(self, name: str, **attributes: str | float) -> None:
        self.line([(self._legend_x, 12), (self._legend_x + 20, 12)], **attributes)
        self.text((self._legend_x + 26, 12), name, text_anchor="start", fill=INK, font_size=12)
        self._legend_x += 42 + 6 * len(name)

    def key_area(self, name: str, fill: str) -> None:
        self.key_line(name, stroke=fill, stroke_width=11)


def notice_svg(title: str, message: str) -> str:
    """Draw a message in place of a plot that has nothing to show."""
    svg = Svg(WIDTH, HEIGHT, f"{title}: {message}")
    svg.add("rect", x=1, y=1, width=WIDTH - 2, height=HEIGHT - 2, rx=8, fill="none", stroke=GRID)
    svg.text((WIDTH / 2, HEIGHT / 2), message, fill=MUTED, font_size=15)
    return str(svg)


def round_ticks(span: Range, label: Callable[[float], str], least_step: float = 0) -> Ticks:
    step = max(round_step(span[1] - span[0] or 1, 6), least_step)
    multiples = range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)
    return [(multiple * step, label(multiple * step)) for multiple in multiples]


def whole_ticks(span: Range) -> Ticks:
    return round_ticks(span, lambda value: f"{value:,.0f}", least_step=1)


def percent_ticks(span: Range) -> Ticks:
    return round_ticks(span, lambda value: f"{100 * value:.3g}%")


def _share(value: float, span: Range) -> float:
    return (value - span[0]) / (span[1] - span[0] or 1)

"""The wheel in its true order and colours, with how far each pocket is from its fair share."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

from scipy.special import betainc

from app.documents.plots.svg import ABOVE, BAND, BELOW, INK, MUTED, SANS, Point, Svg
from core.reporting.wording import percent

_RED_NUMBERS = {1, 3, 5, 7, 9, 12, 14, 16, 18, 19, 21, 23, 25, 27, 30, 32, 34, 36}
_SYMBOL_COLOURS = ("#8a6d0b", "#1d4f91", "#7e22ce", "#15803d", "#b91c1c", "#0f766e", "#1a1a1a")
_CENTRE = 260
_RING = (214, 252)
_FAIR_RADIUS = 132
_REACH = 66
_MOST_LABELS = 60


def wheel_svg(
    labels: Sequence[str],
    counts: Sequence[int],
    fitted: Sequence[float] | None = None,
    *,
    font: str = SANS,
    unit: str = "pocket",
) -> str:
    """Draw the wheel, with a bar for each pocket's deviation and any fitted shape as a curve.

    Counts and fitted probabilities are by position: anticlockwise from the top.
    """
    m, spins = len(labels), sum(counts)
    deviations = [m * count / spins - 1 if spins else 0.0 for count in counts]
    fewest, most = chance_limits(m, spins)
    beyond = [not fewest <= count <= most for count in counts]
    low, high = (m * count / spins - 1 if spins else 0.0 for count in (fewest, most))
    scale = _REACH / (max(1.25 * high, *map(abs, deviations)) or 1)

    def at(position: float, radius: float) -> Point:
        angle = 2 * math.pi * position / m
        return _CENTRE - radius * math.sin(angle), _CENTRE - radius * math.cos(angle)

    def wedge(position: int, half: float, inner: float, outer: float) -> list[Point]:
        steps = math.ceil(60 / m)
        edge = [position + half * step / steps for step in range(-steps, steps + 1)]
        return [*(at(p, outer) for p in edge), *(at(p, inner) for p in reversed(edge))]

    svg = Svg(520, 590, f"Each {unit}'s deviation from its fair share in {spins:,} spins", font)
    circle: dict[str, str | float] = {
        "cx": _CENTRE,
        "cy": _CENTRE,
        "r": _FAIR_RADIUS,
        "fill": "none",
    }
    middle = _FAIR_RADIUS + (low + high) / 2 * scale
    svg.add("circle", stroke=BAND, stroke_width=(high - low) * scale, **circle | {"r": middle})
    for position, (label, deviation) in enumerate(zip(labels, deviations, strict=True)):
        svg.area(
            wedge(position, 0.5, *_RING),
            fill=_colour(label, m) if unit == "pocket" else _symbol_colour(label, labels),
            stroke="white",
            stroke_width=min(1, 40 / m),
        )
        bar = wedge(position, 0.33, _FAIR_RADIUS, _FAIR_RADIUS + deviation * scale)
        svg.area(
            bar,
            fill=ABOVE if deviation > 0 else BELOW,
            fill_opacity=1 if beyond[position] else 0.55,
        )
        if beyond[position]:
            x, y = at(position, _FAIR_RADIUS + deviation * scale + math.copysign(7, deviation))
            svg.add("circle", cx=x, cy=y, r=min(3.5, 500 / m), fill=INK)
    # Labels are drawn after the ring, since on a large wheel a label is wider than its pocket.
    for position in range(0, m, math.ceil(m / _MOST_LABELS)):
        label = shortened(labels[position], 7)
        size = min(15, min(52, 2100 / min(m, _MOST_LABELS)) / max(len(label), 1))
        svg.text(
            at(position, sum(_RING) / 2), label, fill="white", font_size=size, font_weight="bold"
        )
    # A report names segments by their numbers.
    for position in range(0, m, math.ceil(m / 18)) if len(set(labels)) < m else ():
        svg.text(at(position, _RING[0] - 9), str(position), fill=MUTED, font_size=12)
    svg.add("circle", stroke=MUTED, **circle)
    if fitted is not None:
        svg.area(
            _curve(fitted, scale, at),
            fill="none",
            stroke=INK,
            stroke_width=2,
            stroke_dasharray="6 3",
        )
    svg.text((_CENTRE, _CENTRE - 8), f"{spins:,}", font_size=19, font_weight="bold")
    svg.text((_CENTRE, _CENTRE + 12), "spins", fill=MUTED)

    legend = []
    if spins:
        legend.append("Bars point outwards for too often, inwards for too seldom.")
        legend.append(
            f"Grey band: chance allows −{percent(abs(low))} to +{percent(high)} of a fair share."
        )
        keys = ["Dot: beyond the band."] * any(beyond)
        legend.append(" ".join(keys + ["Dashed line: the fitted shape."] * (fitted is not None)))
    for row, line in enumerate(filter(None, legend)):
        svg.text((_CENTRE, 534 + 20 * row), line, fill=MUTED, font_size=15)
    return str(svg)


def shortened(label: str, most: int) -> str:
    return label if len(label) <= most else label[: most - 1] + "…"


def chance_limits(m: int, spins: int, share: float | None = None) -> tuple[int, int]:
    """Return the counts that all pockets of a fair wheel stay within, at least 19 times in 20.

    For one of m symbols, give its `share`. The limits are binomial, since the normal curve would
    flag fair pockets in a short series.
    """

    def at_most(count: int) -> float:
        return betainc(spins - count, count + 1, 1 - (share or 1 / m))

    tail, counts = 0.025 / m, range(spins)
    return bisect_left(counts, tail, key=at_most), bisect_left(counts, 1 - tail, key=at_most)


def _curve(
    fitted: Sequence[float], scale: float, at: Callable[[float, float], Point]
) -> list[Point]:
    """Join the fitted values by lines that are straight in angle and radius.

    That keeps the curve round on a small wheel.
    """
    m = len(fitted)
    radii = [_FAIR_RADIUS + max(-_REACH, min(_REACH, (m * p - 1) * scale)) for p in fitted]
    steps = math.ceil(120 / m)
    return [
        at(position + step / steps, radius + (radii[(position + 1) % m] - radius) * step / steps)
        for position, radius in enumerate(radii)
        for step in range(steps)
    ]


def _symbol_colour(label: str, rim: Sequence[str]) -> str:
    """Return a symbol's colour: grey if the rim's order is unknown, or the colours run out."""
    symbols = list(dict.fromkeys(rim))
    if len(symbols) == len(rim) or symbols.index(label) >= len(_SYMBOL_COLOURS):
        return "#52606d"
    return _SYMBOL_COLOURS[symbols.index(label)]


def _colour(label: str, m: int) -> str:
    """Return a pocket's colour. Red and black are known only for roulette's own numbers."""
    if not (label.isascii() and label.isdecimal()) or int(label) > (36 if m <= 39 else 0):
        return "#52606d"
    return "#15803d" if int(label) == 0 else "#b91c1c" if int(label) in _RED_NUMBERS else "#1a1a1a"

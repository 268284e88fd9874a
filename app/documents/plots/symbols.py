"""A money wheel's symbols, each with how far it is from its own fair share."""

import math
from collections.abc import Sequence

from app.documents.plots.svg import ABOVE, BAND, BELOW, INK, MUTED, SANS, Svg, round_step
from app.documents.plots.wheel import chance_limits, shortened
from core import Fair

_WIDTH, _LEFT, _RIGHT, _TOP = 520, 170, 496, 44
_TALLEST_ROW, _TALLEST_TABLE = 52, 440
_MOST_LABELS = 30


def symbols_svg(
    labels: Sequence[str], counts: Sequence[int], fair: Fair, *, font: str = SANS
) -> str:
    """Draw a bar for each symbol's deviation from its fair share.

    A rare symbol strays further by chance, so each has its own band.
    """
    spins, odds = sum(counts), fair.odds.tolist()

    def deviation(count: int, position: int) -> float:
        return odds[position] * count / spins - 1 if spins else 0.0

    limits = [chance_limits(fair.m, spins, 1 / one) for one in odds]
    shown = [[deviation(n, at) for n in (counts[at], *limits[at])] for at in range(fair.m)]
    reach = 1.12 * max(abs(value) for row in shown for value in row) or 1
    least = max(-reach, -1.12)
    row = min(_TALLEST_ROW, _TALLEST_TABLE / fair.m)
    bottom = _TOP + row * fair.m

    def across(value: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (value - least) / (reach - least)

    title = f"Each symbol's deviation from its fair share in {spins:,} spins"
    svg = Svg(_WIDTH, math.ceil(bottom) + 90, title, font)

    def bar(ends: Sequence[float], y: float, height: float, **style: str | float) -> None:
        left, right = sorted(map(across, ends))
        svg.add("rect", x=left, y=y - height / 2, width=right - left, height=height, **style)

    svg.text(((_LEFT + _RIGHT) / 2, 20), f"{spins:,} spins", font_size=19, font_weight="bold")
    svg.text((_LEFT - 12, 20), "Segments", fill=MUTED, font_size=15, text_anchor="end")
    for position, (value, *band) in enumerate(shown):
        y, (fewest, most) = _TOP + row * (position + 0.5), limits[position]
        is_beyond = not fewest <= counts[position] <= most
        bar(band, y, 0.84 * row, fill=BAND)
        fill = ABOVE if value > 0 else BELOW
        bar((0, value), y, 0.48 * row, fill=fill, fill_opacity=1 if is_beyond else 0.55)
        if is_beyond:
            x = across(value) + math.copysign(7, value)
            svg.add("circle", cx=x, cy=y, r=min(3.5, row / 2), fill=INK)
        if position % math.ceil(fair.m / _MOST_LABELS) == 0:
            size, label = max(min(16, 0.8 * row), 11), shortened(labels[position], 12)
            svg.text((6, y), label, font_size=size, font_weight="bold", text_anchor="start")
            segments = str(fair.segments[position])
            svg.text((_LEFT - 12, y), segments, fill=MUTED, font_size=size, text_anchor="end")
    svg.line([(across(0), _TOP), (across(0), bottom)], stroke=MUTED)
    step = round_step(reach - least, 6)
    for tick in range(math.ceil(max(least, -1) / step), math.floor(reach / step) + 1):
        name = f"{100 * tick * step:+,.6g}%".replace("-", "−") if tick else "fair"
        svg.text((across(tick * step), bottom + 14), name, fill=MUTED, font_size=14)
    legend = (
        "Bars point right for too often, left for too seldom.",
        "Grey band: what chance allows. Dot: beyond the band.",
    )
    for line, text in enumerate(legend if spins else ()):
        svg.text((_WIDTH / 2, bottom + 48 + 20 * line), text, fill=MUTED, font_size=15)
    return str(svg)

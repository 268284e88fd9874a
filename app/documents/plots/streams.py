"""How a wheel's evidence and estimates have changed from report to report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from app.documents.plots.chart import (
    ACCENT,
    BOTTOM,
    INTERVAL,
    LEFT,
    RIGHT,
    TOP,
    Chart,
    Range,
    Ticks,
    notice_svg,
    round_ticks,
    whole_ticks,
)
from app.documents.plots.svg import ABOVE, INK, MUTED

NO_REPORT = "Nothing to show until the first report."
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWERS = (0, *(sign * factor * 10**n for n in range(14) for factor in (1, 3) for sign in (1, -1)))


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: Range


@dataclass(frozen=True)
class Moment:
    """What one report said."""

    period: int
    first_spin: int
    spin: int
    log_evidence: float
    log_threshold: float
    alarm_spin: int | None
    rho: Estimate | None
    k: Estimate | None
    monitored_from: int | None = None
    """The monitor's first spin, where that may lie before the period's."""
    limit: float | None = None
    """Proved for every pocket, either way."""


def evidence_svg(moments: Sequence[Moment], events: Sequence[tuple[int, str]]) -> str:
    """Draw the monitor's evidence against its alarm line, and mark the events.

    Each event is the spin after which it took place, and its name.
    """
    title = "Evidence against a fair wheel, over time"
    if not moments:
        return notice_svg(title, NO_REPORT)
    alarm = _height(moments[-1].log_threshold)
    heights = [_height(moment.log_evidence) for moment in moments]
    low, high = min(*heights, 0), max(*heights, alarm)
    y = low - 0.08 * (high - low), high + 0.12 * (high - low)
    x = moments[0].first_spin - 1, max([moments[-1].spin, *(spin for spin, _ in events)])
    chart = Chart(title, x, y)
    chart.y_axis(_evidence_ticks(y))
    chart.x_axis("Spin")
    _mark_events(chart, events)
    alarm_line: dict[str, str | float] = {
        "stroke": ABOVE,
        "stroke_width": 2,
        "stroke_dasharray": "7 4",
    }
    chart.line([chart.at(spin, alarm) for spin in x], **alarm_line)
    for first_spin, group in groupby(moments, lambda one: one.monitored_from or one.first_spin):
        run = list(group)
        reported = [(one.spin, _height(one.log_evidence)) for one in run]
        # An alarm falls between reports, at the spin where the evidence met the line.
        crossings = {(one.alarm_spin, alarm) for one in run if one.alarm_spin}
        points = sorted([(first_spin - 1, 0.0), *reported, *crossings])
        chart.series([point for point in points if point[0] >= x[0]])
    for spin in sorted(
        {moment.alarm_spin for moment in moments if moment.alarm_spin and moment.alarm_spin >= x[0]}
    ):
        across, up = chart.at(spin, alarm)
        diamond = [(across - 6, up), (across, up - 6), (across + 6, up), (across, up + 6)]
        chart.area(diamond, fill=ABOVE, stroke="white")
    chart.key_line("Evidence of bias", stroke=ACCENT, stroke_width=2)
    chart.key_line("Alarm line (◆ alarm raised)", **alarm_line)
    return str(chart)


def rho_svg(moments: Sequence[Moment]) -> str:
    """Draw each report's estimate of ρ, with its interval."""
    title = "The strength of a tilt, ρ, as spins arrived"
    points = [(moment.spin, moment.rho) for moment in moments if moment.rho]
    if not points:
        return notice_svg(title, NO_REPORT)
    y = 0, 1.05 * max(max(rho.value, rho.interval[1]) for _, rho in points)
    chart = Chart(title, (moments[0].first_spin - 1, moments[-1].spin), y)
    return _stream(chart, points, "Estimate of ρ", round_ticks(y, lambda value: f"{value:.3g}"))


def k_svg(moments: Sequence[Moment]) -> str:
    """Draw each report's estimate of K, with its interval."""
    title = "The last spin before a change, K, as spins arrived"
    points = [(moment.spin, moment.k) for moment in moments if moment.k]
    if not points:
        return notice_svg(title, NO_REPORT)
    span = moments[0].first_spin - 1, moments[-1].spin
    return _stream(Chart(title, span, span), points, "Likeliest K", whole_ticks(span))


def _stream(chart: Chart, points: Sequence[tuple[int, Estimate]], name: str, ticks: Ticks) -> str:
    lows, highs = ([chart.at(spin, one.interval[end]) for spin, one in points] for end in (0, 1))
    # The outline gives a lone report's interval its width.
    outline = 8 if len(points) == 1 else 1
    chart.y_axis(ticks)
    chart.area(
        [*lows, *highs[::-1]], fill=INTERVAL, stroke=INTERVAL, stroke_width=outline, opacity=0.8
    )
    chart.x_axis("Spin at which the estimate was made")
    chart.series([(spin, one.value) for spin, one in points])
    chart.key_line(name, stroke=ACCENT, stroke_width=2)
    chart.key_area("95% interval", INTERVAL)
    return str(chart)


def _height(log_evidence: float) -> float:
    """Scale evidence for drawing: logarithmic near the alarm line, and flatter beyond it.

    Even huge evidence then leaves the line in sight.
    """
    return math.asinh(log_evidence / math.log(10) / 3)


def _evidence_ticks(span: Range) -> Ticks:
    ticks: list[tuple[float, str]] = []
    for power in _POWERS:
        height = _height(power * math.log(10))
        is_clear = all(abs(height - other) > (span[1] - span[0]) / 10 for other, _ in ticks)
        if span[0] <= height <= span[1] and is_clear:
            plain = f"{10**power:,g}" if abs(power) <= 3 else None
            ticks.append((height, plain or "10" + str(power).translate(_SUPERSCRIPTS)))
    return ticks


def _mark_events(chart: Chart, events: Sequence[tuple[int, str]]) -> None:
    free_until = RIGHT + 24.0
    # Latest first, since a name that would overlap another is left out.
    for spin, name in reversed(events):
        x, _ = chart.at(spin, 0)
        chart.line([(x, TOP - 4), (x, BOTTOM)], stroke=MUTED, stroke_dasharray="2 3")
        half = 3.2 * len(name)
        centre = max(LEFT, min(x, RIGHT + 22 - half))
        if centre + half <= free_until:
            chart.text((centre, TOP - 12), name, fill=INK, font_size=12)
            free_until = centre - half - 6

"""The proved limit, closing in on the tolerance."""

from collections.abc import Sequence

from app.documents.plots.chart import ACCENT, RIGHT, TOP, Chart, notice_svg, percent_ticks
from app.documents.plots.streams import NO_REPORT
from app.documents.plots.svg import MUTED, Point
from core.reporting.wording import roughly

_GOAL: dict[str, str | float] = {"stroke": "#17663a", "stroke_width": 2, "stroke_dasharray": "7 4"}
_FORECAST: dict[str, str | float] = {"stroke": MUTED, "stroke_width": 2, "stroke_dasharray": "2 4"}


def assurance_svg(
    points: Sequence[Point],
    spins_before: int,
    tolerance: float,
    needed: int | None = None,
    unit: str = "pocket",
) -> str:
    """Draw the limit at each spin in `points`.

    `needed` is how many more spins a fair wheel is likely to need, or None for no forecast.
    """
    title = f"The limit proved for every {unit}, as spins arrived"
    if not points:
        return notice_svg(title, NO_REPORT)
    last, limit = points[-1]
    x, y = (spins_before, last + (needed or 0)), (0, max(3 * tolerance, 1.5 * limit))
    chart = Chart(title, x, y)
    chart.y_axis(percent_ticks(y))
    chart.x_axis("Spin")
    chart.line([chart.at(spin, tolerance) for spin in x], **_GOAL)
    # The first limits are so wide that they would flatten the rest.
    chart.series([point for point in points if point[1] <= y[1]])
    chart.key_line("Limit proved", stroke=ACCENT, stroke_width=2)
    chart.key_line(f"Tolerance, {100 * tolerance:.4g}%", **_GOAL)
    if needed:
        chart.line([chart.at(last, limit), chart.at(last + needed, tolerance)], **_FORECAST)
        chart.key_line("If it is fair", **_FORECAST)
    if needed is not None:
        about = f"About {roughly(needed)} more spins are likely to be needed"
        outlook = about if needed else "The tolerance is proved"
        chart.text((RIGHT, TOP - 12), outlook, text_anchor="end", font_weight="bold")
    return str(chart)

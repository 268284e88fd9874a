"""The two bar charts of one report: when a change began, and the harmonics."""

import math
from collections.abc import Sequence
from itertools import pairwise

from scipy.special import chdtri

from app.documents.plots.chart import (
    ACCENT,
    INTERVAL,
    Chart,
    notice_svg,
    percent_ticks,
    whole_ticks,
)
from app.documents.plots.streams import NO_REPORT
from app.documents.plots.svg import ABOVE, BAND, INK, MUTED

ONSET_TITLE = "The probability that a tilt began after each spin"
_NEGLIGIBLE_TAIL = 0.0051


def onset_svg(edges: Sequence[int], probabilities: Sequence[float], interval: Sequence[int]) -> str:
    """Draw the posterior of K, the last spin before a change.

    Bin i holds the spins from `edges[i]` to `edges[i + 1] - 1`.
    """
    bins = list(zip(pairwise(edges), probabilities, strict=True))
    # Drop a negligible tail, which may be thousands of times wider than the rest.
    for end in (0, -1):
        if bins[end][1] <= _NEGLIGIBLE_TAIL:
            del bins[end]
    # Bins differ in width by a spin, and more around voided spins, so area stands for probability.
    usual = sorted(stop - start for (start, stop), _ in bins)[len(bins) // 2]
    heights = [share * usual / (stop - start) for (start, stop), share in bins]
    first, last = bins[0][0][0], bins[-1][0][1]
    margin = max(0.02 * (last - first), 2)
    x, y = (max(first - margin, 0), last + margin), (0, 1.05 * max(heights))
    chart = Chart(ONSET_TITLE, x, y)
    chart.y_axis(percent_ticks(y))
    low, high = max(interval[0], first) - 0.5, min(interval[1] + 1, last) - 0.5
    chart.bar((low, high), y[1], fill=INTERVAL, fill_opacity=0.6)
    for ((start, stop), _), height in zip(bins, heights, strict=True):
        chart.bar((start - 0.5, stop - 0.5), height, fill=ACCENT, stroke="white", stroke_width=0.6)
    chart.x_axis("Last spin before the change, K")
    chart.key_area(f"Probability per {f'{usual:,} spins' if usual > 1 else 'spin'}", ACCENT)
    chart.key_area("95% interval", INTERVAL)
    return str(chart)


def spectrum_svg(amplitudes: Sequence[float], m: int, spins: int) -> str:
    """Draw the amplitudes of harmonics 1 to m

    2, against what chance allows.
    """
    title = "The size of each pattern that repeats around the wheel"
    if not spins:
        return notice_svg(title, NO_REPORT)
    count = len(amplitudes)
    limits = [chance_amplitude(harmonic, m, spins) for harmonic in range(1, count + 1)]
    y = 0, 1.15 * max(*amplitudes, *limits)
    chart = Chart(title, (0.5, count + 0.5), y)
    steps = [
        chart.at(harmonic + side, limit)
        for harmonic, limit in enumerate(limits, 1)
        for side in (-0.5, 0.5)
    ]
    chart.area([chart.at(0.5, 0), *steps, chart.at(count + 0.5, 0)], fill=BAND)
    chart.y_axis(percent_ticks(y))
    chart.line(steps, stroke=MUTED, stroke_dasharray="2 3")
    for harmonic, (amplitude, limit) in enumerate(zip(amplitudes, limits, strict=True), 1):
        half = min(0.35, count / 20)
        chart.bar(
            (harmonic - half, harmonic + half),
            amplitude,
            fill=ABOVE if amplitude > limit else ACCENT,
        )
        if amplitude > limit:
            across, up = chart.at(harmonic, amplitude)
            chart.add("circle", cx=across, cy=up - 7, r=3, fill=INK)
    every = [(harmonic, str(harmonic)) for harmonic in range(1, count + 1)]
    chart.x_axis("Peaks around the wheel", every if count <= 20 else whole_ticks((1, count)))
    chart.key_area("Size of the pattern", ACCENT)
    chart.key_area("What chance allows (● beyond it)", BAND)
    return str(chart)


def chance_amplitude(harmonic: int, m: int, spins: int) -> float:
    """Return the amplitude that chance allows this harmonic.

    On a fair wheel, all harmonics stay below their limits about 19 times in 20.
    """
    freedom = 1 if 2 * harmonic == m else 2
    return math.sqrt(freedom * chdtri(freedom, 0.05 / (m // 2)) / spins)

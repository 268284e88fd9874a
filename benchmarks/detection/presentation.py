"""The study's table and plot."""

from itertools import zip_longest
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from scipy.stats import binomtest

from benchmarks.detection.experiments import Row
from benchmarks.detection.study import SAMPLE_SIZES

Results = dict[str, dict[str, Any]]

# Median delays of an untuned mixture monitor on 37 pockets: the first twelve rows' baseline.
UNTUNED = (8000, 11500, 4000, 6000, 10000, 12500, 10500, 15000, 4000, 6000, 2500, 3500)
_RULE_NAMES = {
    "monitor": "monitor",
    "chi_square_all": "χ², all spins",
    "chi_square_recent": "χ², last 10,000",
    "paper": "paper's rule",
    "told_kind": "told the kind",
    "oracle": "oracle",
}


def table(results: Results) -> str:
    """Each cell is for 37 pockets, then for 38."""
    header = ["fault", "onset", *_RULE_NAMES.values()]
    alarms = [wheel["false_alarms"] for wheel in results.values()]
    ours = " / ".join(f"{a['flagged'] / a['wheels']:.1%}" for a in alarms)
    papers = " / ".join(f"{wheel['paper']['false_alarms']:.0%}" for wheel in results.values())
    lines = [header, ["---"] * len(header)]
    lines.append(["none: false alarms", "", f"**{ours}**", "1%", "1%", papers, "1%", "1%"])
    for rows in zip(*map(_with_paper, results.values()), strict=True):
        delays = [
            " / ".join(_thousands(row[rule]) for row in rows if rule in row) for rule in _RULE_NAMES
        ]
        lines.append([rows[0]["fault"], f"{rows[0]['onset']:,}", f"**{delays[0]}**", *delays[1:]])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _with_paper(wheel: dict[str, Any]) -> list[Row]:
    not_run: Row = {}
    pairs = zip_longest(wheel["delays"], wheel["paper"]["delays"], fillvalue=not_run)
    return [ours | papers for ours, papers in pairs]


def false_alarms(results: Results) -> str:
    alarms = [wheel["false_alarms"] for wheel in results.values()]
    flagged, wheels = (sum(one[name] for one in alarms) for name in ("flagged", "wheels"))
    low, high = binomtest(flagged, wheels).proportion_ci()
    kinds = [one["by_kind"] for one in alarms]
    return (
        f"{flagged} of {wheels} fair wheels flagged, 95% interval {low:.2%} to {high:.2%}: {kinds}"
    )


def findings(m: str, wheel: dict[str, Any]) -> str:
    rows, again = wheel["delays"], wheel["recurrences"]
    twelve = rows[: len(UNTUNED)]
    ratios = {
        "twelve rows, to the untuned monitor": [
            row["monitor"] / delay for row, delay in zip(twelve, UNTUNED, strict=True)
        ],
        "twelve rows, to the oracle": _ratios(twelve, "monitor", "oracle"),
        "twelve rows, to the better chi-square": list(map(_to_chi_square, twelve)),
        "all rows, to the better chi-square": list(map(_to_chi_square, rows)),
        "to the rule told the kind": _ratios(rows, "monitor", "told_kind"),
        "serviced to unserviced": _ratios(wheel["serviced"], "serviced", "unserviced"),
        "found again to found first": _ratios(again, "same_delay", "first"),
    }
    means = {
        name: round(fmean(row[name] for row in again), 3)
        for name in ("same_persists", "other_persists")
    }
    lines = [
        f"  {name}: {geometric_mean(found):.3f} ({min(found):.2f} to {max(found):.2f})"
        for name, found in ratios.items()
    ]
    return "\n".join([f"m = {m}; delays as geometric means:", *lines, f"  at the alarm: {means}"])


def _ratios(rows: list[Row], rule: str, baseline: str) -> list[float]:
    return [row[rule] / row[baseline] for row in rows if baseline in row]


def _to_chi_square(row: Row) -> float:
    return row["monitor"] / min(
        row[rule] or 1e9 for rule in ("chi_square_all", "chi_square_recent")
    )


def plot(results: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 7), layout="constrained")
    delays, levels = figure.subplots(1, 2, width_ratios=[3, 2])
    rows = results["37"]["delays"]
    for rule, marker in zip(
        ("monitor", "chi_square_all", "chi_square_recent", "told_kind", "oracle"),
        "o^vx|",
        strict=True,
    ):
        medians = [row.get(rule) or float("nan") for row in rows]
        delays.plot(
            medians, range(len(rows)), marker, label=_RULE_NAMES[rule], markersize=8, alpha=0.8
        )
    delays.set_yticks(range(len(rows)), [f"{row['fault']}, from {row['onset']:,}" for row in rows])
    delays.set(xscale="log", xlabel="median spins from onset to alarm", title="Delay, 37 pockets")

    names = list(results["37"]["levels"])
    for column, (spins, marker) in enumerate(zip(SAMPLE_SIZES, "osD", strict=True)):
        for (m, wheel), fill in zip(results.items(), ("full", "none"), strict=True):
            rates = [100 * wheel["levels"][name][column] for name in names]
            style: dict[str, Any] = {"color": f"C{column}", "fillstyle": fill, "markersize": 5}
            levels.plot(
                rates, range(len(names)), marker, label=f"{spins:,} spins, m = {m}", **style
            )
    levels.vlines([5, 1], [-0.5, len(names) - 2.5], [len(names) - 2.5, len(names) - 0.5], "black")
    levels.set_yticks(range(len(names)), names)
    levels.set(xlim=(0, 7), xlabel="fair samples rejected, % (line: nominal)", title="Level")
    for axes, place in ((delays, "lower left"), (levels, "upper left")):
        axes.invert_yaxis()
        axes.grid(alpha=0.3)
        axes.legend(loc=place, fontsize="small")
    figure.savefig(path, dpi=90)


def _thousands(spins: float | None) -> str:
    return "–" if spins is None else f"{spins / 1000:g}"

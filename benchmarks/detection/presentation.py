"""The study's table and plot."""

from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from benchmarks.detection.study import SAMPLE_SIZES

Results = dict[str, dict[str, Any]]

# Median delays of an untuned mixture monitor on 37 pockets: the first twelve rows' baseline.
UNTUNED = (8000, 11500, 4000, 6000, 10000, 12500, 10500, 15000, 4000, 6000, 2500, 3500)
_RULE_NAMES = {
    "monitor": "monitor",
    "chi_square_all": "χ², all spins",
    "chi_square_recent": "χ², last 10,000",
    "paper": "paper's rule",
    "oracle": "oracle",
}


def table(results: Results) -> str:
    """Each cell is for 37 pockets, then for 38."""
    header = ["fault", "onset", *_RULE_NAMES.values(), "right kind, %", "right place, %"]
    alarms = [wheel["false_alarms"] for wheel in results.values()]
    ours = " / ".join(f"{a['flagged'] / a['wheels']:.2%}" for a in alarms)
    papers = " / ".join(f"{a['paper']:.0%}" for a in alarms)
    lines = [header, ["---"] * len(header)]
    lines.append(["none: false alarms", "", f"**{ours}**", "1%", "1%", papers, "1%", "", ""])
    for rows in zip(*(wheel["delays"] for wheel in results.values()), strict=True):
        delays = [" / ".join(_thousands(row[rule]) for row in rows) for rule in _RULE_NAMES]
        shares = [" / ".join(f"{100 * row[n]:.0f}" for row in rows) for n in ("kind", "place")]
        lines.append(
            [rows[0]["fault"], f"{rows[0]['onset']:,}", f"**{delays[0]}**", *delays[1:], *shares]
        )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def findings(m: str, wheel: dict[str, Any]) -> str:
    alarms, rows = wheel["false_alarms"], wheel["delays"]
    twelve = list(zip(rows, UNTUNED, strict=False))
    against_chi_square = [
        row["monitor"] / min(row[rule] or 1e9 for rule in ("chi_square_all", "chi_square_recent"))
        for row in rows
    ]
    means = {
        n: round(fmean(row[n] for row in rows), 3)
        for n in rows[0]
        if n.endswith(("covered", "error"))
    }
    low, high = alarms["interval"]
    untuned = geometric_mean(row["monitor"] / delay for row, delay in twelve)
    oracle = geometric_mean(row["monitor"] / row["oracle"] for row, _ in twelve)
    return (
        f"m = {m}: {alarms['flagged']} of {alarms['wheels']} fair wheels flagged "
        f"{alarms['by_kind']}, 95% interval {low:.2%} to {high:.2%}\n"
        f"  delay against the untuned monitor {untuned:.3f}, the oracle {oracle:.2f}, "
        f"the better chi-square {geometric_mean(against_chi_square[:12]):.2f} "
        f"(worst row {max(against_chi_square):.2f})\n  at the alarm: {means}"
    )


def plot(results: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 6), layout="constrained")
    delays, levels = figure.subplots(1, 2, width_ratios=[3, 2])
    rows = results["37"]["delays"]
    for rule, marker in zip(
        ("monitor", "chi_square_all", "chi_square_recent", "oracle"), "o^v|", strict=True
    ):
        medians = [row[rule] or float("nan") for row in rows]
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

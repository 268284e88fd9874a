"""A grid is read row by row, which is right only if its columns behave as one sequence.

In one sequence, however biased or faulty, nothing depends on where the lines happen to break. So
each test asks only whether the columns are alike, and none whether the wheel is fair.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from app.base.hints import hint
from app.imports.choose_columns.columns import Column
from app.imports.choose_columns.outcomes import column_or_all
from app.imports.common.context import Context

Cells = NDArray[np.int16]
_ASK, _WARN = 1e-6, 1e-3
_MOST_CELLS = 1_000_000


def check_grid(cells: Cells, columns: list[Column], context: Context) -> None:
    """`cells` has a row of positions for each full line."""
    width = cells.shape[1]
    if len(cells) < 3:
        return
    chance = chance_of_one_sequence(cells[: _MOST_CELLS // width])
    cause = f"The {width} columns do not behave as one sequence of spins, read row by row."
    if chance < _ASK:
        raise column_or_all(cause, columns)
    if chance < _WARN:
        choose = f"{cause} Choose one with " + hint("column")
        confirm = ", or confirm this reading with " + hint("column", "all") + "."
        context.guess(choose + confirm, column_or_all(cause, columns))


def chance_of_one_sequence(cells: Cells) -> float:
    """A p-value, by Bonferroni's bound over the tests."""
    return 4 * min(*_same_pockets(cells), *_same_repeats(cells))


def _same_pockets(cells: Cells) -> tuple[float, float]:
    """Whether the columns differ at all, and whether one stands out."""
    rows, width = cells.shape
    counts = np.array([np.bincount(column, minlength=int(cells.max()) + 1) for column in cells.T])
    counts = counts[:, counts.any(axis=0)]
    expected = counts.mean(axis=0)
    freedom = max(counts.shape[1] - 1, 1)
    by_column = ((counts - expected) ** 2 / expected).sum(axis=1)
    together = special.chdtrc(freedom * (width - 1), by_column.sum())
    alone = width * special.chdtrc(freedom, by_column.max() * width / (width - 1))
    # One column's counts follow chi-square only when they are not tiny.
    return float(together), float(alone) if rows >= 4 * freedom else 1.0


def _same_repeats(cells: Cells) -> tuple[float, float]:
    """Whether one column copies another, and whether rows avoid or favour repeats."""
    rows, width = cells.shape
    spins, starts = cells.ravel(), (rows - 2) * width
    # By distance, and by the column of the earlier spin.
    repeats = np.array(
        [
            (spins[:starts] == spins[distance : starts + distance]).reshape(-1, width).sum(axis=0)
            for distance in range(1, 2 * width)
        ]
    )
    copying = special.bdtrc(repeats.max(axis=1) - 1, repeats.sum(axis=1), 1 / width).min()
    # Given the repeats at each distance, each lies within a row with a known chance.
    near, distances = repeats[: width - 1], np.arange(1, width)
    within = near[distances[:, None] + np.arange(width) < width].sum()
    share, totals = 1 - distances / width, near.sum(axis=1)
    variance, gap = (totals * share * (1 - share)).sum(), abs(within - totals @ share)
    # Bernstein's inequality.
    in_rows = 2 * np.exp(-(gap**2) / (2 * variance + 2 * gap / 3)) if gap else 1.0
    return float(copying * repeats.size), float(in_rows)

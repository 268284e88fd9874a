"""A report on the spins of some dates. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from app.base.dates import Dates
from app.base.errors import Problem
from app.base.spins import Spin
from app.imports.limits import ANALYSIS_SPINS
from app.store.database import Database, Row
from app.store.spin_log.spins import dated_spins, load_spin, spins_as_stored
from app.store.wheel.wheels import Wheel
from app.workflows.analysis.engine import feed_stored, new_analysis
from app.workflows.spins.dated_spins import unvoided_pieces
from core import Report
from core.numerics.arrays import Ints
from core.wheel.numbering import SpinNumbering

CAVEAT = (
    "This is a chosen range, with no guarantee over looks: its error rates hold only for one range "
    "picked before its spins were seen. It raises no alert and does not change the wheel's status."
)


@dataclass(frozen=True, kw_only=True)
class RangeReport(Report):
    __pydantic_config__ = {"use_attribute_docstrings": True}  # noqa: RUF012

    wheel: str
    first_spin: int | None
    last_spin: int | None
    """The number of the last spin analysed, or null if the dates hold none.

    Every spin number in this report is a place in the wheel's log.
    """
    chosen_range: bool
    """Always true: trying many ranges will find one that looks biased on a fair wheel."""
    warnings: list[str]


class _Chosen(SpinNumbering):
    def __init__(self, database: Database, wheel: Wheel, numbers: Ints) -> None:
        self._database, self._wheel, self._numbers = database, wheel, numbers

    def number(self, spin: int) -> int:
        """Return a chosen spin's number in the log.

        A report may also name the place before its first spin, or after its last.
        """
        nearest = min(max(spin, 1), len(self._numbers))
        return int(self._numbers[nearest - 1]) + spin - nearest if nearest else spin

    def time(self, spin: int) -> datetime | None:
        row = self._database.query(load_spin, self._wheel.pk, self.number(spin))
        return row.at if row else None


def range_report(database: Database, wheel: Wheel, dates: Dates) -> RangeReport:
    """Report on the unvoided spins of these dates as one run, ignoring any services."""
    pieces, analysis = _numbers_by_piece(database, wheel, dates), new_analysis(wheel)
    for numbers in pieces:
        after, through = int(numbers[0]) - 1, int(numbers[-1])
        stored = database.query(spins_as_stored, wheel.pk, after, through)
        rows = [_shown(wheel, number, stored[number - after - 1]) for number in numbers.tolist()]
        feed_stored(analysis, rows)
    numbers = np.concatenate([np.zeros(0, np.int64), *pieces])
    report = analysis.report(_Chosen(database, wheel, numbers))
    return RangeReport(
        **vars(replace(report, summary=f"{report.summary} {CAVEAT}")),
        wheel=wheel.id,
        first_spin=int(numbers[0]) if pieces else None,
        last_spin=int(numbers[-1]) if pieces else None,
        chosen_range=True,
        warnings=[CAVEAT],
    )


def _shown(wheel: Wheel, number: int, row: Row) -> Sequence[Any]:
    if not (wheel.transfers and wheel.visibility.is_foreign(spin=number)):
        return row
    return row[0], *Spin(*row[1:])._replace(dealer=None)


def _numbers_by_piece(database: Database, wheel: Wheel, dates: Dates) -> list[Ints]:
    pieces, total = [], 0
    for after, through in database.query(unvoided_pieces, wheel, dates):
        numbers = database.query(dated_spins, wheel.pk, after, through, dates)[:, 0].copy()
        if (total := total + len(numbers)) > ANALYSIS_SPINS:
            limit = f"the limit of {ANALYSIS_SPINS:,} spins for one analysis"
            raise Problem(422, f"These dates hold more than {limit}; narrow `from` and `to`.")
        pieces += [numbers] if len(numbers) else []
    return pieces

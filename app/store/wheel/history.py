"""A wheel's past, for its plots and its list of periods, read with bounded work."""

import json
from dataclasses import dataclass, replace
from typing import Any

from app.documents.plots.streams import Estimate, Moment
from app.store.analysis.reports import (
    first_current_report,
    latest_current_report,
    load_report,
    read_body,
)
from app.store.database import Connection, Row
from app.store.reading import Paging
from app.store.wheel.events import latest_events
from app.store.wheel.periods import Period, load_period, page_of_periods
from app.store.wheel.wheels import Wheel

MOST_MOMENTS = 120
_MOST_EVENTS = 50


@dataclass(frozen=True)
class History:
    """A wheel's reports up to a chosen one."""

    connection: Connection
    wheel: Wheel
    chosen: Row | None
    """None in a period that has no report yet."""
    spins_before: int
    """How many spins came before the chosen period."""
    last_spin: int
    is_asked_for: bool
    """Whether the caller named a period or a report."""

    @staticmethod
    def through(
        connection: Connection, wheel: Wheel, period: int | None, report: Row | None
    ) -> "History":
        """Load the history up to a report, or else up to a period's latest report.

        The period defaults to the current one. A period that is named must exist.
        """
        if report:
            before = load_period(connection, wheel.pk, report.period).spins_before
            return History(connection, wheel, report, before, report.last_spin, is_asked_for=True)
        found = load_period(connection, wheel.pk, period or wheel.period)
        last, place = _last_spin(wheel, found), _latest_in(connection, wheel, found)
        latest = load_report(connection, wheel.pk, place.number) if place else None
        return History(
            connection, wheel, latest, found.spins_before, last, is_asked_for=bool(period)
        )

    def report(self) -> dict[str, Any] | None:
        return json.loads(read_body(self.chosen)) if self.chosen else None

    def moments(self, after: int) -> list[Moment]:
        """Sample the reports evenly over the spins since `after`. Each costs one index seek."""
        chosen = self.chosen
        stop = chosen.last_spin if chosen else self.last_spin + 1
        # Reports written after a correction describe other spins than a superseded one does.
        older_than = chosen.number if chosen and chosen.superseded_at else None
        stride, found = (stop - after) // (MOST_MOMENTS - 1) + 1, []
        while row := first_current_report(
            self.connection, self.wheel.pk, after=after, through=stop - 1, older_than=older_than
        ):
            found.append(_moment(row))
            after = row.last_spin + stride - 1
        return [*found, _moment(chosen)] if chosen else found

    def events(self, after: int) -> list[tuple[int, str]]:
        events = latest_events(self.connection, self.wheel.pk, after, self.last_spin, _MOST_EVENTS)
        return [(event.after_spin, event.kind.capitalize()) for event in events]


def periods_with_reports(
    connection: Connection, wheel: Wheel, paging: Paging
) -> tuple[list[tuple[Period, Row | None]], str | None]:
    """A page of periods, each with its latest report's number and status, and the next cursor."""
    rows, following = page_of_periods(connection, wheel.pk, wheel.period, paging)
    periods = [Period(**row._mapping) for row in rows]
    if wheel.left_at and periods and periods[-1].number == wheel.period:
        periods[-1] = replace(periods[-1], last_spin=wheel.spins, ended_at=wheel.left_at)
    return [(period, _latest_in(connection, wheel, period)) for period in periods], following


def _last_spin(wheel: Wheel, period: Period) -> int:
    return wheel.spins if period.last_spin is None else min(period.last_spin, wheel.spins)


def _latest_in(connection: Connection, wheel: Wheel, period: Period) -> Row | None:
    last = _last_spin(wheel, period)
    return latest_current_report(connection, wheel.pk, after=period.spins_before, through=last)


def _moment(row: Row) -> Moment:
    report = json.loads(read_body(row))
    monitor, change = report["monitor"], report["changepoint"]
    proved = report.get("assurance")
    return Moment(
        period=row.period,
        first_spin=report["first_spin"],
        spin=row.last_spin,
        log_evidence=monitor["log_evidence"],
        log_threshold=monitor["log_threshold"],
        alarm_spin=monitor["alarm_spin"],
        rho=change and Estimate(change["rho"]["mean"], tuple(change["rho"]["hpd"])),
        # Older reports do not say, since their monitor began with their period.
        monitored_from=monitor.get("first_spin"),
        limit=proved and max(proved["pocket_excess"], proved["pocket_shortfall"]),
        k=change and Estimate(change["k"]["mode"], tuple(change["k"]["hpd"])),
    )

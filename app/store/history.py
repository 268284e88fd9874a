"""Read what a plot needs from a wheel's stored reports, with bounded work."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Select, bindparam, select

from app.api.problems import Problem
from app.documents.plots.streams import Estimate, Moment
from app.store.periods import load_period
from app.store.reports import load_report, read_body
from app.store.tables import reports, wheel_events
from app.store.wheels import Wheel

MOST_MOMENTS = 120
_MOST_EVENTS = 50


@dataclass(frozen=True)
class History:
    """A wheel's reports up to a chosen one."""

    connection: Connection
    wheel: Wheel
    chosen: Row[Any] | None
    """None in a period that has no report yet."""
    spins_before: int
    """Of the chosen period."""
    last_spin: int
    is_asked_for: bool
    """The caller named a period or a report."""

    @staticmethod
    def through(
        connection: Connection, wheel: Wheel, period: int | None, report: int | None
    ) -> "History":
        """By default, the current period's latest report."""
        if period and report:
            raise Problem(422, "Give only one of `period` and `report`.")
        for name, asked, most in (
            ("period", period, wheel.period),
            ("report", report, wheel.reports),
        ):
            if asked and asked > most:
                raise Problem(404, f"There is no {name} {asked}; this wheel has {most}, from 1.")
        if report:
            row = load_report(connection, wheel.pk, report)
            before = load_period(connection, wheel.pk, row.period).spins_before
            return History(connection, wheel, row, before, row.last_spin, is_asked_for=True)
        found = load_period(connection, wheel.pk, period or wheel.period)
        last = wheel.spins if found.last_spin is None else found.last_spin
        own = _standing(wheel).where(reports.c.last_spin.between(found.spins_before + 1, last))
        latest = connection.execute(own.order_by(reports.c.last_spin.desc()).limit(1)).first()
        return History(
            connection, wheel, latest, found.spins_before, last, is_asked_for=bool(period)
        )

    def report(self) -> dict[str, Any] | None:
        return json.loads(read_body(self.chosen)) if self.chosen else None

    def moments(self, after: int) -> list[Moment]:
        """Spread evenly over the spins since `after`. Each costs one seek in an index."""
        chosen = self.chosen
        stop = chosen.last_spin if chosen else self.last_spin + 1
        following = _standing(self.wheel).where(
            reports.c.last_spin >= bindparam("start"), reports.c.last_spin < stop
        )
        if chosen and chosen.superseded_at:
            # Reports written after a correction describe other spins than this one does.
            following = following.where(reports.c.number < chosen.number)
        following = following.order_by(reports.c.last_spin).limit(1)
        stride, start, found = (stop - after) // (MOST_MOMENTS - 1) + 1, after + 1, []
        while row := self.connection.execute(following, {"start": start}).first():
            found.append(_moment(row))
            start = row.last_spin + stride
        return [*found, _moment(chosen)] if chosen else found

    def events(self, after: int) -> list[tuple[int, str]]:
        query = select(wheel_events.c.after_spin, wheel_events.c.kind).where(
            wheel_events.c.wheel_pk == self.wheel.pk,
            wheel_events.c.after_spin.between(after, self.last_spin),
        )
        latest = self.connection.execute(
            query.order_by(wheel_events.c.id.desc()).limit(_MOST_EVENTS)
        )
        return [(spin, kind.capitalize()) for spin, kind in reversed(latest.all())]


def _standing(wheel: Wheel) -> Select[Any]:
    return select(reports).where(reports.c.wheel_pk == wheel.pk, reports.c.superseded_at.is_(None))


def _moment(row: Row[Any]) -> Moment:
    report = json.loads(read_body(row))
    monitor, change = report["monitor"], report["changepoint"]
    return Moment(
        period=row.period,
        first_spin=report["first_spin"],
        spin=row.last_spin,
        log_evidence=monitor["log_evidence"],
        log_threshold=monitor["log_threshold"],
        alarm_spin=monitor["alarm_spin"],
        rho=change and Estimate(change["rho"]["mean"], tuple(change["rho"]["hpd"])),
        k=change and Estimate(change["k"]["mode"], tuple(change["k"]["hpd"])),
    )

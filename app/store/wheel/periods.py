"""A period is a wheel's run between two services. A report's counts and fits cover one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime

from sqlalchemy import delete, func, insert, select, update

from app.base import clock
from app.store.database import Connection
from app.store.reading import Paging, RowPage, fetch_page
from app.store.tables import periods


@dataclass(frozen=True)
class Period:
    wheel_pk: int
    number: int
    spins_before: int
    last_spin: int | None
    """None while the period lasts."""
    started_at: datetime
    ended_at: datetime | None

    def ended(self, last_spin: int, at: datetime) -> "Period":
        """Return the period, ended at this spin.

        A period ends only once, so a service after a retirement leaves it as it is.
        """
        return self if self.ended_at else replace(self, last_spin=last_spin, ended_at=at)

    def checkpoint_after(self, spin: int, every: int) -> int:
        """Return the next spin after this one at which a report is due.

        A period that has ended gets a report at its last spin, so that no spin goes unanalysed.
        """
        regular = spin + every - (spin - self.spins_before) % every
        return regular if self.last_spin is None else min(regular, self.last_spin)


def start_period(connection: Connection, wheel_pk: int, *, number: int, spins_before: int) -> None:
    values = {"number": number, "spins_before": spins_before, "started_at": clock.now()}
    connection.execute(insert(periods).values(wheel_pk=wheel_pk, **values))


def end_period(connection: Connection, wheel_pk: int, *, last_spin: int) -> None:
    current = update(periods).where(periods.c.wheel_pk == wheel_pk, periods.c.ended_at.is_(None))
    connection.execute(current.values(last_spin=last_spin, ended_at=clock.now()))


def load_period(connection: Connection, wheel_pk: int, number: int) -> Period:
    query = select(periods).where(periods.c.wheel_pk == wheel_pk, periods.c.number == number)
    return Period(**connection.execute(query).one()._mapping)


def period_after(connection: Connection, wheel_pk: int, spin: int) -> Period | None:
    """Return the period of the next spin, or None if the wheel was retired before that spin."""
    begun = select(periods).where(periods.c.wheel_pk == wheel_pk, periods.c.spins_before <= spin)
    latest = begun.order_by(periods.c.spins_before.desc(), periods.c.number.desc()).limit(1)
    period = Period(**connection.execute(latest).one()._mapping)
    return period if period.last_spin is None or period.last_spin > spin else None


def periods_begun(
    connection: Connection, wheel_pk: int, *, after: int, through: int
) -> list[Period]:
    """Return the periods that a service began just before any of these spins."""
    query = select(periods).where(
        periods.c.wheel_pk == wheel_pk,
        periods.c.spins_before.between(after, through - 1),
        periods.c.number > 1,
    )
    rows = connection.execute(query.order_by(periods.c.spins_before, periods.c.number))
    return [Period(**row._mapping) for row in rows]


def period_at(connection: Connection, wheel_pk: int, moment: datetime) -> int:
    begun = select(func.max(periods.c.number)).filter_by(wheel_pk=wheel_pk)
    return connection.scalar(begun.where(periods.c.started_at < moment)) or 1


def periods_of(connection: Connection, wheel_pk: int) -> list[Period]:
    query = select(periods).filter_by(wheel_pk=wheel_pk).order_by(periods.c.number)
    return [Period(**row._mapping) for row in connection.execute(query)]


def replace_periods(connection: Connection, wheel_pk: int, new: Sequence[Period]) -> None:
    connection.execute(delete(periods).filter_by(wheel_pk=wheel_pk))
    connection.execute(insert(periods), [asdict(period) for period in new])


def page_of_periods(connection: Connection, wheel_pk: int, through: int, paging: Paging) -> RowPage:
    query = select(periods).where(periods.c.wheel_pk == wheel_pk, periods.c.number <= through)
    return fetch_page(connection, query, periods.c.number, paging, wheel_pk=wheel_pk)

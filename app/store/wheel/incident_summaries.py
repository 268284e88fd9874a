"""A wheel's incidents in a few figures: for its whole life, and for a statement's month."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from sqlalchemy import Select, func, select, union

from app.base.dates import Dates
from app.base.incidents import IncidentKind, IncidentSummary
from app.documents.statement import Head, StatedIncidents
from app.store.database import Connection, Row
from app.store.reading import dated, fetch_in_batches
from app.store.tables import incident_counts, incidents
from app.store.wheel.incidents import is_visible, shown_incident
from app.store.wheel.wheels import Wheel

_KINDS: tuple[str, ...] = get_args(IncidentKind)
_FAULT, _CLEARED, _REFUSED = "sensor_fault", "sensor_fault_cleared", "refused_spin"
_OUTCOMES_LISTED = 50
_STATED_OF_A_KIND = 10


def summarize_incidents(connection: Connection, wheel: Wheel) -> IncidentSummary:
    """Summarize a wheel's incidents from the running counts, without reading all of them."""
    counts, seen = incident_counts.c, is_visible(incident_counts, wheel)
    how_many = func.sum(counts.incidents)
    query = select(counts.kind, how_many, func.max(counts.last_number)).where(seen)
    kinds = connection.execute(query.group_by(counts.kind)).all()
    last_numbers = {kind: number for kind, _, number in kinds}
    latest, refused = [], {}
    if kinds:
        numbered = _newest_first(wheel).where(incidents.c.number.in_(last_numbers.values()))
        latest = [shown_incident(wheel, row) for row in connection.execute(numbered)]
    if _REFUSED in last_numbers:
        # Only refused spins are counted by outcome.
        outcomes = select(counts.outcome, how_many).where(seen, counts.outcome != "")
        commonest = outcomes.group_by(counts.outcome).order_by(how_many.desc(), counts.outcome)
        refused = dict(connection.execute(commonest.limit(_OUTCOMES_LISTED)).all())
    return IncidentSummary(
        **_totals({kind: count for kind, count, _ in kinds}),
        refused_outcomes=refused,
        sensor_fault_uncleared=_is_uncleared(last_numbers),
        latest=latest[0] if latest else None,
        latest_at={one.kind: one.at for one in latest},
    )


def state_incidents(connection: Connection, wheel: Wheel, month: Dates) -> StatedIncidents | None:
    """Summarize the incidents that happened or arrived in the month, at the statement's casino.

    Return None if the wheel has never had an incident.
    """
    if (head := connection.execute(_newest_first(wheel).limit(1)).first()) is None:
        return None
    by_kind, refused = Counter[str](), Counter[str]()
    latest: dict[str, deque[Row]] = defaultdict(lambda: deque(maxlen=_STATED_OF_A_KIND))
    for row in _of_month(connection, wheel, month):
        by_kind[row.kind] += 1
        latest[row.kind].append(row)
        if row.kind == _REFUSED and row.outcome:
            refused[row.outcome] += 1
    listed = [shown_incident(wheel, row) for rows in latest.values() for row in rows]
    by_the_end = (incidents.c.at < month.end) | (incidents.c.received_at < month.end)
    last = _newest_first(wheel).with_only_columns(incidents.c.number).where(by_the_end).limit(1)
    last_numbers = {
        kind: connection.scalar(last.filter_by(kind=kind)) or 0 for kind in (_FAULT, _CLEARED)
    }
    return StatedIncidents(
        **_totals(by_kind),
        refused_outcomes=dict(refused.most_common(_OUTCOMES_LISTED)),
        sensor_fault_uncleared=_is_uncleared(last_numbers),
        latest=sorted(listed, key=lambda one: one.number),
        chain=Head(number=head.number, digest=head.digest),
    )


def _of_month(connection: Connection, wheel: Wheel, month: Dates) -> Iterator[Row]:
    """Iterate over the month's incidents, in order of arrival."""
    own = select(incidents).filter_by(wheel_pk=wheel.pk)
    # A union lets each date use its index. With OR, SQLite reads all of the wheel's incidents.
    numbers = union(
        *(
            own.with_only_columns(incidents.c.number).where(dated(moment, month)).correlate(None)
            for moment in (incidents.c.at, incidents.c.received_at)
        )
    )
    here = own.where(incidents.c.stay.not_in(wheel.visibility.foreign_stays))
    query = here.where(incidents.c.number.in_(numbers)).order_by(incidents.c.number)
    return fetch_in_batches(connection, query)


def _totals(by_kind: Mapping[str, int]) -> dict[str, Any]:
    in_order = {kind: by_kind[kind] for kind in _KINDS if kind in by_kind}
    return {"total": sum(by_kind.values()), "by_kind": in_order}


def _is_uncleared(last_numbers: Mapping[str, int]) -> bool:
    """Whether the last sensor fault arrived after the last clearing.

    The order of arrival decides, so that one wrong clock cannot hold a fault open or closed.
    """
    return last_numbers.get(_FAULT, 0) > last_numbers.get(_CLEARED, 0)


def _newest_first(wheel: Wheel) -> Select[Any]:
    query = select(incidents).where(is_visible(incidents, wheel))
    return query.order_by(incidents.c.number.desc())

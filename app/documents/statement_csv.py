"""A statement as one table, with a row for each wheel and each record. It is not signed."""

from collections.abc import Iterator

from app.documents.csv_text import csv_text
from app.documents.statement import StatedIncidents, StatedWheel, Statement
from app.documents.statement_lines import Line, policy_lines, wheel_lines

_LIMITS = ("pocket_excess", "pocket_shortfall", "arc_excess", "risk")
_COLUMNS = (
    *("casino", "month", "wheel", *Line._fields, "spins", "spins_received", "status", *_LIMITS),
    *("chain_number", "chain_digest", "incidents", "outcome"),
)


def statement_csv(statement: Statement) -> str:
    common = {"casino": statement.casino.id, "month": statement.month}
    rows = ([(common | row).get(name) for name in _COLUMNS] for row in _rows(statement))
    return csv_text([_COLUMNS]) + csv_text(rows)


def _rows(statement: Statement) -> Iterator[dict[str, object]]:
    for wheel in statement.wheels:
        yield _summary(wheel)
        if wheel.incidents:
            yield from (row | {"wheel": wheel.id} for row in _incident_counts(wheel.incidents))
        for line in wheel_lines(wheel, statement.time_zone):
            yield line._asdict() | {"wheel": wheel.id}
    yield from (line._asdict() for line in policy_lines(statement))
    state, head = "complete" if statement.complete else "incomplete", statement.trail
    issue = Line(
        "statement", statement.issued_at, None, statement.time_zone, state, by=statement.issuer
    )
    yield issue._asdict() | {
        "chain_number": head and head.number,
        "chain_digest": head and head.digest,
    }


def _summary(wheel: StatedWheel) -> dict[str, object]:
    return {
        "wheel": wheel.id,
        "record": "wheel",
        "id": wheel.serial_number,
        "kind": wheel.layout,
        "text": wheel.name,
        **wheel.model_dump(include={"spins", "spins_received", "status"}),
        **{name: wheel.assurance and getattr(wheel.assurance, name) for name in _LIMITS},
        "chain_number": wheel.chain.number,
        "chain_digest": wheel.chain.digest,
        "incidents": wheel.incidents.total if wheel.incidents else 0,
    }


def _incident_counts(incidents: StatedIncidents) -> Iterator[dict[str, object]]:
    for kind, count in incidents.by_kind.items():
        yield {"record": "incident_count", "kind": kind, "incidents": count}
    for outcome, count in incidents.refused_outcomes.items():
        yield {"record": "refused_outcome", "outcome": outcome, "incidents": count}
    if incidents.sensor_fault_uncleared:
        yield {"record": "sensor_fault", "state": "uncleared"}

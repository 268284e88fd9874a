"""Check a database against its own hash chains and signatures."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

from sqlalchemy import BigInteger, Connection, func, select, type_coerce

from app.base.voids import Voids
from app.documents.verification import verify_bundle
from app.store import spins as log
from app.store import tables
from app.store.reports import read_body, report_digest
from app.store.tables import (
    certificates,
    links,
    periods,
    reports,
    spins,
    trail,
    wheel_events,
    wheels,
)
from app.store.trail import digest_of, entry_digest, recorded_columns
from app.store.wheels import Wheel
from app.workflows.certification.bundle import build_bundle

_RECORDED = (
    tables.casinos,
    tables.api_keys,
    tables.signing_keys,
    wheels,
    wheel_events,
    tables.corrections,
    tables.alerts,
    tables.certifications,
    certificates,
    tables.webhooks,
)
_BATCHES = {"yield_per": 1000}


def audit(connection: Connection) -> Iterator[str]:
    """What is wrong, a line each. The connection must see one snapshot of the database."""
    yield from _check_trail(connection)
    for row in connection.execute(select(wheels).order_by(wheels.c.pk)).all():
        try:
            wheel = Wheel.from_row(row)
            for check in (_check_chain, _check_periods, _check_reports, _check_certificates):
                yield from (f"wheel {row.id}: {problem}" for problem in check(connection, wheel))
        except (ValueError, LookupError, TypeError, zlib.error) as error:
            yield f"wheel {row.id}: a row cannot be read ({error})"


def _check_trail(connection: Connection) -> Iterator[str]:
    previous = ""
    expected_rows: dict[str, str] = {}
    entries = connection.execute(select(trail).order_by(trail.c.id), execution_options=_BATCHES)
    for entry in entries:
        if entry_digest(previous, entry._asdict()) != entry.digest:
            yield f"trail entry {entry.id} was altered, or the one before it removed"
        if entry.prior_digest != expected_rows.get(entry.subject):
            yield f"{entry.subject} was altered before trail entry {entry.id}"
        previous, expected_rows[entry.subject] = entry.digest, entry.row_digest
    for table in _RECORDED:
        (key,) = table.primary_key
        for row in connection.execute(select(*recorded_columns(table)), execution_options=_BATCHES):
            subject = f"{table.name}/{row._mapping[key]}"
            if expected_rows.pop(subject, None) != digest_of(row._asdict()):
                yield f"{subject} is not as the trail recorded it"
    yield from (f"{subject} was removed" for subject in expected_rows)


def _check_chain(connection: Connection, wheel: Wheel) -> Iterator[str]:
    # As stored: times in microseconds.
    columns = [
        type_coerce(spins.c[name], BigInteger) if name.endswith("at") else spins.c[name]
        for name in log.COLUMNS[1:]
    ]
    own = select(links).where(links.c.wheel_pk == wheel.pk).order_by(links.c.last_spin)
    head, through = b"", 0
    for link in connection.execute(own, execution_options=_BATCHES):
        query = log.between(wheel.pk, through, link.last_spin).with_only_columns(*columns)
        rows: list[Any] = list(connection.execute(query))
        received = {row[1] for row in rows}
        whole = len(rows) == link.last_spin - through and len(received) == 1
        content = [row[2:] for row in rows]
        if not whole or link.digest != log.link_digest(
            head, wheel.id, through + 1, received.pop(), link.sent_by, content
        ):
            yield f"spins {through + 1} to {link.last_spin} do not match their link in the chain"
        head, through = link.digest, link.last_spin
    stored = connection.scalar(select(func.count()).where(spins.c.wheel_pk == wheel.pk))
    if (head, through, stored) != (wheel.chain_head, wheel.spins, wheel.spins):
        yield f"the chain ends at spin {through}; {stored} are stored and {wheel.spins} recorded"
    if Voids.of(connection, wheel).count(1, wheel.spins) != wheel.spins_voided:
        yield "the count of voided spins does not match the corrections"


def _check_periods(connection: Connection, wheel: Wheel) -> Iterator[str]:
    services = (
        select(wheel_events.c.after_spin)
        .order_by(wheel_events.c.id)
        .where(
            wheel_events.c.wheel_pk == wheel.pk,
            wheel_events.c.kind.not_in(["inspection", "retirement"]),
        )
    )
    starts = select(periods.c.spins_before).where(periods.c.wheel_pk == wheel.pk)
    found = list(connection.scalars(starts.order_by(periods.c.number)))
    if found != [0, *connection.scalars(services)] or len(found) != wheel.period:
        yield "the periods do not match the recorded services"


def _check_reports(connection: Connection, wheel: Wheel) -> Iterator[str]:
    own = select(reports).where(reports.c.wheel_pk == wheel.pk)
    count, status, reached = 0, "collecting", 0
    for report in connection.execute(own.order_by(reports.c.last_spin), execution_options=_BATCHES):
        count, body = count + 1, read_body(report)
        said = json.loads(body)
        if report.digest != report_digest(wheel.id, report.number, body) or any(
            said[name] != report._mapping[name] for name in ("status", "period", "last_spin")
        ):
            yield f"report {report.number} was altered"
        if report.superseded_at is None and report.period == wheel.period:
            status = said["status"]
        if report.superseded_at is None:
            reached = report.last_spin
    if wheel.reported_spins > reached or wheel.next_checkpoint > reached + wheel.checkpoint_every:
        yield "its schedule skips reports that are due"
    if count != wheel.reports:
        yield f"{count} reports are stored, but {wheel.reports} were written"
    if status != wheel.status:
        yield f"its status is {wheel.status}, but its latest report says {status}"


def _check_certificates(connection: Connection, wheel: Wheel) -> Iterator[str]:
    """These are signed, so they also catch a log whose chain was rewritten to match."""
    keys = "".join(connection.scalars(select(tables.signing_keys.c.pem)))
    for row in connection.execute(
        select(certificates).where(certificates.c.wheel_pk == wheel.pk)
    ).all():
        bundle = build_bundle(connection, wheel, row.document)
        for check in verify_bundle(bundle, keys):
            if not check.passed:
                yield f"certificate {row.id} fails its {check.name} check: {check.detail}"

"""Check a database against its own hash chains and signatures."""

import json
from collections.abc import Iterator

from app.documents.verification import verify_bundle
from app.store.analysis.reports import every_report, read_body, report_digest
from app.store.certification.certificates import certificates_of
from app.store.certification.signing_keys import published_keys
from app.store.database import Connection, Row
from app.store.events.trail import entry_digest, every_entry, row_digests
from app.store.spin_log.spins import chain, count_spins, link_digest
from app.store.wheel.incidents import check_incidents
from app.store.wheel.wheels import Wheel, every_wheel
from app.workflows.certification.bundle import bundle_of
from app.workflows.operations.derived import UNREADABLE_ROW, stale_parts

CAN_BE_REBUILT = "; `fairwheel rebuild` repairs this"


def audit(connection: Connection) -> Iterator[str]:
    """Yield a line for each fault. The connection must see one snapshot of the database."""
    yield from _unless_unreadable("the trail", _check_trail(connection))
    yield from _unless_unreadable("the wheels", _check_wheels(connection))


def _unless_unreadable(place: str, findings: Iterator[str]) -> Iterator[str]:
    """A row that cannot be parsed ends only the check that met it, and is a finding itself."""
    try:
        yield from findings
    except UNREADABLE_ROW as error:
        yield f"{place}: a row cannot be read ({error})"


def _check_wheels(connection: Connection) -> Iterator[str]:
    for row in every_wheel(connection):
        yield from _unless_unreadable(f"wheel {row.id}", _check_wheel(connection, row))


def _check_wheel(connection: Connection, row: Row) -> Iterator[str]:
    wheel, place = Wheel.from_row(row), f"wheel {row.id}"
    for check in (
        _check_chain,
        _check_reports,
        _check_certificates,
        check_incidents,
        _check_derived,
    ):
        findings = (f"{place}: {problem}" for problem in check(connection, wheel))
        yield from _unless_unreadable(place, findings)


def _check_trail(connection: Connection) -> Iterator[str]:
    previous = ""
    expected_rows: dict[str, str] = {}
    for entry in every_entry(connection):
        if entry_digest(previous, entry._asdict()) != entry.digest:
            yield f"trail entry {entry.id} was altered, or the one before it removed"
        if entry.prior_digest != expected_rows.get(entry.subject):
            yield f"{entry.subject} was altered before trail entry {entry.id}"
        previous, expected_rows[entry.subject] = entry.digest, entry.row_digest
    for subject, digest in row_digests(connection):
        if expected_rows.pop(subject, None) != digest:
            yield f"{subject} is not as the trail recorded it"
    yield from (f"{subject} was removed" for subject in expected_rows)


def _check_chain(connection: Connection, wheel: Wheel) -> Iterator[str]:
    head, through = b"", 0
    for link, rows in chain(connection, wheel.pk):
        received = {row[0] for row in rows}
        whole = len(rows) == link.last_spin - through and len(received) == 1
        content = [row[1:] for row in rows]
        if not whole or link.digest != link_digest(
            head, wheel.id, through + 1, received.pop(), link.sent_by, content
        ):
            yield f"spins {through + 1} to {link.last_spin} do not match their link in the chain"
        head, through = link.digest, link.last_spin
    stored = count_spins(connection, wheel.pk)
    if (head, through, stored) != (wheel.chain_head, wheel.spins, wheel.spins):
        yield f"the chain ends at spin {through}; {stored} are stored and {wheel.spins} recorded"


def _check_derived(connection: Connection, wheel: Wheel) -> Iterator[str]:
    return (fault + CAN_BE_REBUILT for fault in stale_parts(connection, wheel))


def _check_reports(connection: Connection, wheel: Wheel) -> Iterator[str]:
    count = 0
    for report in every_report(connection, wheel.pk):
        count, body = count + 1, read_body(report)
        said = json.loads(body)
        if report.digest != report_digest(wheel.id, report.number, body) or any(
            said[name] != report._mapping[name] for name in ("status", "period", "last_spin")
        ):
            yield f"report {report.number} was altered"
    if count != wheel.reports:
        yield f"{count} reports are stored, but {wheel.reports} were written"


def _check_certificates(connection: Connection, wheel: Wheel) -> Iterator[str]:
    """Verify the wheel's certificates against the stored spins.

    Certificates are signed, so this also catches a log whose chain was rewritten to match.
    """
    keys = "".join(key.pem for key in published_keys(connection))
    for row in certificates_of(connection, wheel.pk):
        for check in verify_bundle(bundle_of(connection, row), keys):
            if not check.passed:
                yield f"certificate {row.id} fails its {check.name} check: {check.detail}"

"""A statement as PDF/A, with its signed JSON attached."""

from collections.abc import Sized
from typing import Any

from app.base.incidents import kind_in_words
from app.documents.statement import SignedStatement, StatedWheel, Statement
from app.documents.statement_lines import Line, incidents_in_words, local, policy_lines, wheel_lines
from app.documents.typesetting import FONT, MISSING_GLYPHS, printable, typeset
from core.reporting.wording import percent_up


def statement_pdf(signed: SignedStatement) -> bytes:
    content = _content(signed)
    data = printable(content)
    if data != content:
        data["scope"].append(MISSING_GLYPHS)
    return typeset("statement.typ", data | {"signed": signed.model_dump_json()}, "a-3b")


def _content(signed: SignedStatement) -> dict[str, Any]:
    statement = signed.statement
    issued, zone, trail = statement.issued_at, statement.time_zone, statement.trail
    return {
        "font": FONT,
        "date": [issued.year, issued.month, issued.day],
        "casino": statement.casino.name,
        "month": statement.month,
        "complete": statement.complete,
        "facts": [
            ["Casino", f"{statement.casino.name} ({statement.casino.id})"],
            ["Month", f"{statement.month}; all times are in {zone}"],
            ["Issued", f"{local(issued, zone)} by {statement.issuer}"],
            *_totals(statement),
        ],
        "policy": [_cells(line, zone) for line in policy_lines(statement)],
        "overview": [_overview(wheel) for wheel in statement.wheels],
        "wheels": [_wheel(wheel, zone) for wheel in statement.wheels],
        "scope": list(statement.scope),
        "evidence": [
            ["Audit trail", f"entry {trail.number}: {trail.digest}" if trail else "no entry"],
            ["Signing key (Ed25519)", signed.signature.key_id],
            ["Signature", signed.signature.value],
        ],
    }


def _totals(statement: Statement) -> list[list[str]]:
    wheels = statement.wheels
    alerts = [alert for wheel in wheels for alert in wheel.alerts]
    biased = sum(wheel.status == "biased" for wheel in wheels)
    certified = sum(_certificate(wheel) == "valid" for wheel in wheels)
    return [
        [
            "Wheels",
            f"{len(wheels):,}; biased: {biased:,}; certified, within the policy: {certified:,}",
        ],
        ["Spins", f"{sum(wheel.spins for wheel in wheels):,}"],
        ["Alerts", f"{len(alerts):,}; still open: {sum(not a.acknowledged_at for a in alerts):,}"],
        ["Incidents", f"{sum(map(_incidents, wheels)):,} reported by the wheels' feeds"],
    ]


def _incidents(wheel: StatedWheel) -> int:
    return wheel.incidents.total if wheel.incidents else 0


def _certificate(wheel: StatedWheel) -> str:
    if not wheel.certificates:
        return "none"
    valid = [one for one in wheel.certificates if one.status == "valid"]
    shown = (valid or wheel.certificates)[-1]
    return "below policy" if shown.shortfalls else shown.status


def _overview(wheel: StatedWheel) -> list[str]:
    limit = percent_up(wheel.assurance.pocket_excess) if wheel.assurance else "none"
    records: list[Sized] = [wheel.alerts, wheel.inspections, wheel.services, wheel.voids]
    numbers = wheel.spins, *map(len, records), wheel.gap_count, _incidents(wheel)
    return [
        wheel.id,
        wheel.status.replace("_", " "),
        _certificate(wheel),
        limit,
        *(f"{n:,}" for n in numbers),
    ]


def _wheel(wheel: StatedWheel, zone: str) -> dict[str, Any]:
    proved, source = "nothing yet", f"report {wheel.report}" if wheel.report else "no report yet"
    if wheel.spins_not_covered:
        source += f"; spins not covered: {wheel.spins_not_covered:,}"
    if limits := wheel.assurance:
        proved = (
            f"no {'symbol' if wheel.segments else 'pocket'} more than "
            f"{percent_up(limits.pocket_excess)} too often or "
            f"{percent_up(limits.pocket_shortfall)} too seldom, on {limits.spins:,} spins, at a "
            f"risk of {100 * limits.risk:g}%"
        )
    identity = wheel.layout, wheel.make, wheel.serial_number
    return {
        "title": f"{wheel.id}: {wheel.name}" if wheel.name else wheel.id,
        "facts": [
            ["Wheel", ", ".join(filter(None, identity))],
            [
                "Spins",
                f"{wheel.spins:,} of this month stand; {wheel.spins_received:,} arrived in it",
            ],
            ["Status", f"{wheel.status.replace('_', ' ')} ({source})"],
            ["Proved", proved],
            [
                "Gaps",
                f"{wheel.gap_count:,} of over {wheel.gap_seconds / 3600:.3g} h"
                + f", of which the longest {len(wheel.gaps)} are listed"
                * (wheel.gap_count > len(wheel.gaps)),
            ],
            ["Incidents", incidents_in_words(wheel.incidents)],
            ["Chain", f"spin {wheel.chain.number:,}: {wheel.chain.digest or 'empty'}"],
        ],
        "lines": [_cells(line, zone) for line in wheel_lines(wheel, zone)],
    }


def _cells(line: Line, zone: str) -> list[str]:
    name = f"{line.record} on alert" if line.record in ("note", "acknowledgement") else line.record
    what = " ".join(str(part) for part in (name.capitalize(), line.id) if part)
    details = line.kind and kind_in_words(line.kind), line.state, line.by and f"by {line.by}"
    when = local(line.at, zone) + (f" to {local(line.until, zone)}" if line.until else "")
    return [when, ", ".join(filter(None, (what, *details))), line.text]

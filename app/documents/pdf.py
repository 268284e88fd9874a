"""A certificate as PDF/A. Users' text reaches the template as data, never as markup."""

import json
from datetime import datetime
from functools import lru_cache
from importlib.resources import files
from typing import Any

import typst

from app.documents.certificate import Certificate, SignedCertificate
from app.documents.plots.wheel import wheel_svg
from app.documents.series import Series
from core.wording import percent

# Typst carries this font itself, with Latin, Greek and Cyrillic.
_FONT = "Libertinus Serif"
_GLYPH_PROBE = f"""
#set document(date: datetime(year: 2000, month: 1, day: 1))
#set text(font: "{_FONT}", fallback: false)
#json(bytes(sys.inputs.data))
""".encode()
_TEST_NAMES = {
    "chi_square_pockets": "Chi-square over pockets",
    "chi_square_arcs": "Chi-square over arcs",
    "rayleigh_1": "Rayleigh, harmonic 1 (tilt)",
    "rayleigh_2": "Rayleigh, harmonic 2",
    "rayleigh_4": "Rayleigh, harmonic 4 (wobble)",
}
_SERIES_NAMES = {
    "first": "First series",
    "second": "Second series",
    "combined": "Both series combined",
}


def render_pdf(signed: SignedCertificate, status: str) -> bytes:
    certificate = signed.certificate
    content = _content(signed, status)
    printable = _printable(content)
    if printable != content:
        printable["statements"].append(
            "A character that this document's font lacks is shown as its Unicode number, in the "
            "form [U+0000]. The signed JSON holds the text itself."
        )
    labels, counts = certificate.wheel.labels, certificate.series[-1].counts
    printable["plot"] = wheel_svg(
        _printable(labels), [counts[label] for label in labels], font=_FONT
    )
    template = (files("app.documents") / "certificate.typ").read_bytes()
    return _compile(template, printable)


def _compile(template: bytes, data: Any) -> bytes:
    # PDF/A makes a missing glyph an error, where plain PDF would print a box.
    return typst.compile(
        template,
        sys_inputs={"data": json.dumps(data)},
        ignore_system_fonts=True,
        pdf_standards="a-2b",
    )


def _printable(value: Any) -> Any:
    if isinstance(value, str):
        return "".join(
            c if " " <= c <= "~" or _has_glyph(c) else " " if c.isspace() else f"[U+{ord(c):04X}]"
            for c in value
        )
    if isinstance(value, dict):
        return {name: _printable(item) for name, item in value.items()}
    return [_printable(item) for item in value] if isinstance(value, list) else value


@lru_cache(maxsize=4096)
def _has_glyph(character: str) -> bool:
    # Invisible characters, such as those that reverse text, could disguise a name.
    if not character.isprintable():
        return False
    try:
        _compile(_GLYPH_PROBE, f"a{character}")
    except RuntimeError:
        return False
    return True


def _content(signed: SignedCertificate, status: str) -> dict[str, Any]:
    certificate = signed.certificate
    wheel, protocol, risks = certificate.wheel, certificate.protocol, certificate.risks
    issued = certificate.issued_at
    return {
        "id": certificate.id,
        "font": _FONT,
        "date": [issued.year, issued.month, issued.day],
        "status": status,
        "retrospective": protocol.retrospective,
        "issuer": certificate.issuer,
        "result": _result(certificate),
        "facts": [
            ["Casino", certificate.casino.name if certificate.casino else "not recorded"],
            ["Wheel", f"{wheel.name} ({wheel.id})" if wheel.name else wheel.id],
            ["Make", wheel.make or "not recorded"],
            ["Serial number", wheel.serial_number or "not recorded"],
            ["Layout", f"{wheel.layout}, {len(wheel.labels)} pockets"],
            ["Planned", _time(protocol.opened_at)],
            ["Spins received", _received(certificate)],
            ["Issued", _time(issued)],
            ["Expires", _time(certificate.expires_at)],
        ],
        "risks": [
            f"The rule fails a fair wheel with probability {risks.fair_wheel_fails:.2%} "
            f"(from {risks.simulated_wheels:,} simulated wheels).",
            f"It would have caught, 9 times in 10, a tilt of ρ = {risks.tilt_rho:g}, which favours "
            f"one side by about {percent(2 * risks.tilt_rho / (1 - risks.tilt_rho))}, or a single "
            f"pocket coming up {percent(risks.pocket_excess)} too often. A smaller bias may pass.",
        ],
        "rule": (
            f"{protocol.decision_rule} The level was {100 * protocol.level:g}% per test, the first "
            f"series {protocol.spins:,} spins and the second {protocol.second_spins:,}."
        ),
        "series": [_series(one) for one in certificate.series],
        "attempts": [
            [attempt.certification, _time(attempt.opened_at), attempt.state, attempt.reason or ""]
            for attempt in certificate.earlier_attempts
        ],
        "history": _history(certificate),
        "statements": list(certificate.statements),
        "evidence": [
            [
                "Spin digest (SHA-256)",
                certificate.spins.digest if certificate.spins.count else "none",
            ],
            ["Signing key (Ed25519)", signed.signature.key_id],
            ["Signature", signed.signature.value],
            ["Certification", protocol.certification],
            ["Engine version", certificate.engine_version],
        ],
    }


def _result(certificate: Certificate) -> str:
    first, *later = certificate.series
    if not later:
        return f"This wheel passed all five tests of the Baines protocol on {first.spins:,} spins."
    return (
        f"This wheel failed a first series of {first.spins:,} spins, then passed all five tests of "
        f"the Baines protocol on a second series of {later[0].spins:,} and on the two combined."
    )


def _series(series: Series) -> dict[str, Any]:
    source = "" if series.name == "combined" else ", from a table of counts"
    if series.first_spin:
        source = f", numbers {series.first_spin:,} to {series.last_spin:,}"
        source += " less those voided" if series.voided else ""
    rows = [
        [
            _TEST_NAMES[test.name],
            f"{test.statistic:.3f}",
            f"{test.p_value:.4g}",
            "pass" if test.passed else "FAIL",
        ]
        for test in series.baines.tests
    ]
    fits = {
        f"CDWC (ρ = {series.cdwc.rho:.4f})": series.cdwc,
        f"CDVM (κ = {series.cdvm.kappa:.4f})": series.cdvm,
    }
    rows += [
        [
            f"Likelihood ratio, {name}",
            f"{fit.statistic:.3f}",
            f"{fit.p_value:.4g}",
            "for information",
        ]
        for name, fit in fits.items()
    ]
    return {"title": f"{_SERIES_NAMES[series.name]}: {series.spins:,} spins{source}", "rows": rows}


def _history(certificate: Certificate) -> list[str]:
    kinds = [alert.kind.replace("_", " ") for alert in certificate.alerts_in_period]
    alerts = ", ".join(f"{kind} ({kinds.count(kind)})" for kind in sorted(set(kinds))) or "none"
    biased = ", ".join(map(str, certificate.biased_periods)) or "none"
    return [
        f"This is the wheel's period {certificate.wheel.period}, monitored at α = "
        f"{certificate.wheel.alpha:g}. Alerts in it: {alerts}. Spins voided in it: "
        f"{certificate.spins.voided_in_period:,}. Periods with a bias alert: {biased}.",
        *(
            f"Certificate {earlier.id} was {earlier.status}: {earlier.status_reason}"
            for earlier in certificate.earlier_certificates
        ),
        *(
            "The same make and serial number is on record "
            f"{f'as {one.id}' if one.id else 'at another casino'}. "
            f"Alerts there: {one.alerts}, of which for bias: {one.bias_alerts}. Failed or "
            f"abandoned attempts: {one.unsuccessful_attempts}. "
            f"Revoked certificates: {one.revoked_certificates}."
            for one in certificate.linked_wheels
        ),
    ]


def _received(certificate: Certificate) -> str:
    first, last = certificate.spins.first_received_at, certificate.spins.last_received_at
    return f"{_time(first)} to {_time(last)}" if first and last else "not known"


def _time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"

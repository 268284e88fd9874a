"""A certificate as PDF/A."""

import math
from datetime import datetime
from io import BytesIO
from typing import Any

import segno

from app.base.policy import ProtocolName
from app.documents.certificate import Certificate, SignedCertificate
from app.documents.games import game_of
from app.documents.plots.symbols import symbols_svg
from app.documents.plots.wheel import wheel_svg
from app.documents.series import Series
from app.documents.typesetting import FONT, MISSING_GLYPHS, printable, typeset
from app.documents.worth import limits_of, proved_returns, worth_of
from core.reporting.wording import percent, percent_up

_SERIES_NAMES = {
    "first": "First series",
    "second": "Second series",
    "combined": "Both series combined",
}


def render_pdf(signed: SignedCertificate, status: str, status_page: str | None = None) -> bytes:
    """Render a certificate, with a warning on each page unless its status is `valid`.

    `status_page` is the address of its public status page, which is printed with a QR code.
    """
    certificate = signed.certificate
    content = _content(signed, status)
    data = printable(content)
    if data != content:
        data["statements"].append(MISSING_GLYPHS)
    layout, labels = certificate.wheel.to_layout(), printable(certificate.wheel.labels)
    counts = layout.counts(certificate.series[-1].counts).tolist()
    if layout.is_money_wheel:
        data["plot"] = symbols_svg(labels, counts, layout.fair, font=FONT)
    else:
        data["plot"] = wheel_svg(labels, counts, font=FONT)
    data["status_page"] = status_page
    data["qr_code"] = status_page and _qr_svg(status_page)
    return typeset("certificate.typ", data)


def _qr_svg(address: str) -> str:
    drawn = BytesIO()
    segno.make_qr(address, error="m").save(drawn, kind="svg")
    return drawn.getvalue().decode()


def _content(signed: SignedCertificate, status: str) -> dict[str, Any]:
    certificate = signed.certificate
    wheel, protocol = certificate.wheel, certificate.protocol
    layout, issued = wheel.to_layout(), certificate.issued_at
    game = game_of(layout)
    size = game.size.format(outcomes=layout.m, segments=layout.fair.total)
    return {
        "id": certificate.id,
        "font": FONT,
        "date": [issued.year, issued.month, issued.day],
        "status": status,
        "game": game.name,
        "symbols": _symbols(certificate) if wheel.segments else [],
        "issuer": certificate.issuer,
        "result": worth_of(certificate).summary,
        "limits": _limits(certificate),
        "facts": [
            ["Casino", certificate.casino.name if certificate.casino else "not recorded"],
            ["Wheel", f"{wheel.name} ({wheel.id})" if wheel.name else wheel.id],
            ["Make", wheel.make or "not recorded"],
            ["Serial number", wheel.serial_number or "not recorded"],
            ["Layout", f"{wheel.layout}, {size}"],
            ["Planned", _time(protocol.opened_at)],
            ["Spins received", _received(certificate)],
            ["Issued", _time(issued)],
            ["Expires", _time(certificate.expires_at)],
        ],
        "risks": _risks(certificate),
        "rule": _rule(certificate),
        "policy": _policy(certificate),
        "series": [_series(one, protocol.name, game.test_names) for one in certificate.series],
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


def _limits(certificate: Certificate) -> list[list[str]]:
    limits, unit = limits_of(certificate), certificate.wheel.to_layout().unit
    rows = [
        [f"Any {unit}", f"at most {percent_up(limits.pocket_excess)} too often"],
        ["", f"at most {percent_up(limits.pocket_shortfall)} too seldom"],
    ]
    if limits.arc_excess is not None:
        rows.append(["Any quarter", f"at most {percent_up(limits.arc_excess)} too often"])
    return rows


def _symbols(certificate: Certificate) -> list[list[str]]:
    layout, returns, rows = certificate.wheel.to_layout(), proved_returns(certificate), []
    for position, label in enumerate(layout.labels):
        paid = ["not stated", "", ""]
        if layout.payouts and label in returns:
            fair, least, most = returns[label]
            # Rounded outwards, as a limit must be.
            proved = f"{math.floor(1000 * least) / 10}% to {math.ceil(1000 * most) / 10}%"
            paid = [f"{layout.payouts[position]:g} to 1", f"{fair:.1%}", proved]
        counts = layout.fair.segments[position], certificate.series[-1].counts[label]
        rows.append([label, *(f"{count:,}" for count in counts), *paid])
    return rows


def _risks(certificate: Certificate) -> list[str]:
    risks, limits = certificate.risks, limits_of(certificate)
    if certificate.protocol.name == "assurance":
        return [
            f"A wheel at or beyond the tolerance is ever certified with probability at most "
            f"{100 * limits.risk:g}%, however often it is tried or repaired. Times that its "
            f"spins were set aside before, for a repair or under another id: {limits.restarts}.",
            f"The rule fails a fair wheel with probability at most {risks.fair_wheel_fails:.2%}, "
            "apart from the monitor's false alarms.",
        ]
    fault = "the rarest symbol"
    if rho := risks.tilt_rho:
        lean = percent(2 * rho / (1 - rho))
        fault = f"a tilt of ρ = {rho:g}, which favours one side by about {lean}, or a single pocket"
    return [
        f"The rule fails a fair wheel with probability {risks.fair_wheel_fails:.2%} "
        f"(from {risks.simulated_wheels:,} simulated wheels).",
        f"It would have caught, 9 times in 10, {fault} coming up {percent(risks.pocket_excess)} "
        "too often. A smaller bias may pass.",
    ]


def _rule(certificate: Certificate) -> str:
    protocol = certificate.protocol
    if protocol.name == "assurance":
        voided = sum((certificate.voided_counts or {}).values())
        return f"{protocol.decision_rule} Voided spins put back: {voided:,}."
    return (
        f"{protocol.decision_rule} The level was {100 * protocol.level:g}% per test, the first "
        f"series {protocol.spins:,} spins and the second {protocol.second_spins:,}."
        + " This wheel failed the first series."
        * (len(certificate.series) > 1)
    )


def _policy(certificate: Certificate) -> str:
    if not certificate.policy:
        return "No regulator's policy was in force."
    listed = certificate.policy.in_words()
    return f"The casino's policy at the time of issue ({listed}) accepts these terms."


def _series(series: Series, protocol: ProtocolName, names: dict[str, str]) -> dict[str, Any]:
    source = "" if series.name == "combined" else ", from a table of counts"
    if series.first_spin:
        source = f", numbers {series.first_spin:,} to {series.last_spin:,}"
        source += " less those voided" if series.voided else ""
    rows = [
        [
            names[test.name],
            f"{test.statistic:.3f}",
            f"{test.p_value:.4g}",
            "for information" if protocol == "assurance" else "pass" if test.passed else "FAIL",
        ]
        for test in series.baines.tests
    ]
    fits = {}
    if series.cdwc and series.cdvm:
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
    rows += [
        [names[test.name], "", f"{test.p_value:.4g}", "pass"]
        for test in (series.screening.tests if series.screening else ())
    ]
    name = "Tested" if protocol == "assurance" else _SERIES_NAMES[series.name]
    return {"title": f"{name}: {series.spins:,} spins{source}", "rows": rows}


def _history(certificate: Certificate) -> list[str]:
    kinds = [alert.kind.replace("_", " ") for alert in certificate.alerts_in_period]
    alerts = ", ".join(f"{kind} ({kinds.count(kind)})" for kind in sorted(set(kinds))) or "none"
    biased = ", ".join(map(str, certificate.biased_periods)) or "none"
    since = "since these spins began" if certificate.protocol.name == "assurance" else "in it"
    return [
        f"This is the wheel's period {certificate.wheel.period}, monitored at α = "
        f"{certificate.wheel.alpha:g}. Alerts {since}: {alerts}. Spins voided {since}: "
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

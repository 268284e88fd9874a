"""Write and sign a certificate."""

import secrets
from datetime import timedelta

from app.base import clock
from app.base.settings import Settings
from app.documents import certificate as document
from app.documents import signing
from app.documents.certificate import Certificate
from app.documents.series import Series
from app.store.alerts import alerts_of
from app.store.casinos import find_casino
from app.store.certificates import certificates_of, insert_certificate
from app.store.certifications import attempts_of
from app.store.corrections import load_voids
from app.store.database import Connection, Row
from app.store.periods import load_period
from app.store.spins import load_spin
from app.store.wheels import Wheel
from app.workflows.certification.bundle import tested_labels
from app.workflows.certification.signing_key import published_signing_key
from app.workflows.linked_history import linked_history
from core import ENGINE_VERSION


def issue_certificate(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Row,
    series: list[Series],
) -> str:
    key = published_signing_key(connection, settings)
    certificate = _write(connection, settings, wheel, attempt, series)
    content = certificate.model_dump(mode="json")
    signed = {"certificate": content, "signature": signing.sign(key, content).model_dump()}
    insert_certificate(connection, wheel.pk, certificate, signed)
    return certificate.id


def _write(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Row,
    series: list[Series],
) -> Certificate:
    now = clock.now()
    casino = find_casino(connection, wheel.casino) if wheel.casino else None
    linked = linked_history(connection, wheel)
    ids = {one.wheel.pk: one.wheel.id for one in linked if one.wheel.casino == wheel.casino}
    unsuccessful = [
        *(row for one in linked if one.wheel.pk in ids for row in one.unsuccessful_attempts),
        *attempts_of(connection, wheel.pk, "failed", "abandoned"),
    ]
    withdrawn = certificates_of(connection, wheel.pk, "suspended", "revoked")
    raised = alerts_of(connection, wheel.pk, period=wheel.period)
    biased = {alert.period for alert in alerts_of(connection, wheel.pk, kind="bias")}
    retrospective = [document.RETROSPECTIVE_STATEMENT] if attempt.plan["retrospective"] else []
    return Certificate(
        # Its id alone opens the status, so it must not be guessable.
        id=f"FW-{secrets.token_hex(12).upper()}",
        issuer=settings.issuer,
        issued_at=now,
        expires_at=now + timedelta(days=settings.certificate_days),
        casino=document.CertifiedCasino(**casino._mapping) if casino else None,
        wheel=document.CertifiedWheel.model_validate(
            vars(wheel) | {"layout": wheel.layout.name, "labels": wheel.layout.labels}
        ),
        protocol=document.Protocol(
            certification=attempt.id,
            opened_at=attempt.opened_at,
            decision_rule=document.DECISION_RULE,
            **attempt.plan,
        ),
        spins=_spin_evidence(connection, wheel, series),
        series=series,
        risks=attempt.risks,
        earlier_attempts=[
            document.EarlierAttempt(
                certification=row.id, wheel=ids.get(row.wheel_pk), **row._mapping
            )
            for row in unsuccessful
        ],
        earlier_certificates=[document.WithdrawnCertificate(**row._mapping) for row in withdrawn],
        biased_periods=sorted(biased),
        alerts_in_period=[document.PeriodAlert(**row._mapping) for row in raised],
        statements=[*retrospective, *document.STATEMENTS],
        engine_version=ENGINE_VERSION,
        linked_wheels=tuple(
            document.LinkedWheel(id=ids.get(one.wheel.pk), **one.tally()) for one in linked
        ),
    )


def _spin_evidence(
    connection: Connection, wheel: Wheel, series: list[Series]
) -> document.SpinEvidence:
    labels = tested_labels(connection, wheel, series)
    ends = [spin for one in series for spin in (one.first_spin, one.last_spin) if spin]
    received = [row.received_at for end in ends if (row := load_spin(connection, wheel.pk, end))]
    period_start = load_period(connection, wheel.pk, wheel.period).spins_before + 1
    return document.SpinEvidence(
        count=len(labels),
        first_received_at=min(received, default=None),
        last_received_at=max(received, default=None),
        digest=document.spin_digest(labels),
        voided_in_period=load_voids(connection, wheel).count(period_start, wheel.spins),
        log_spins=wheel.spins,
        log_digest=wheel.chain_head.hex(),
    )

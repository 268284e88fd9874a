"""Write and sign a certificate."""

import json
import secrets
from datetime import timedelta
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import Connection, Row, insert, select

from app.base import clock
from app.base.settings import Settings
from app.base.voids import Voids
from app.documents import certificate as document
from app.documents import signing
from app.documents.certificate import Certificate
from app.store.database import insert_new
from app.store.periods import load_period
from app.store.tables import alerts, casinos, certificates, certifications, signing_keys, spins
from app.store.trail import SYSTEM, record
from app.store.wheels import Wheel
from app.workflows.certification.bundle import tested_labels
from app.workflows.certification.plan import Series
from core import ENGINE_VERSION


def issue_certificate(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Row[Any],
    series: list[Series],
) -> str:
    key = signing.load_key(settings.data_dir)
    publish_key(connection, key, SYSTEM)
    certificate = _write(connection, settings, wheel, attempt, series)
    content = certificate.model_dump(mode="json")
    signed = {"certificate": content, "signature": signing.sign(key, content).model_dump()}
    connection.execute(
        insert(certificates).values(
            id=certificate.id,
            wheel_pk=wheel.pk,
            issued_at=certificate.issued_at,
            expires_at=certificate.expires_at,
            status="valid",
            status_changed_at=certificate.issued_at,
            document=json.dumps(signed, ensure_ascii=False),
        )
    )
    record(
        connection, SYSTEM, "certificate.issued", certificates, certificate.id, wheel_pk=wheel.pk
    )
    return certificate.id


def publish_key(connection: Connection, key: Ed25519PrivateKey, actor: str) -> str:
    key_id, pem = signing.key_id(key.public_key()), signing.public_pem(key.public_key())
    if insert_new(connection, signing_keys, id=key_id, pem=pem, created_at=clock.now()):
        record(connection, actor, "signing_key.published", signing_keys, key_id)
    return key_id


def _write(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Row[Any],
    series: list[Series],
) -> Certificate:
    now = clock.now()
    casino = connection.execute(select(casinos).where(casinos.c.id == wheel.casino)).first()
    unsuccessful = connection.execute(
        select(certifications)
        .where(certifications.c.wheel_pk == wheel.pk)
        .where(certifications.c.state.in_(["failed", "abandoned"]))
        .order_by(certifications.c.attempt)
    ).all()
    raised = select(alerts).filter_by(wheel_pk=wheel.pk, period=wheel.period).order_by(alerts.c.id)
    biased = select(alerts.c.period).filter_by(wheel_pk=wheel.pk, kind="bias")
    withdrawn = (
        select(certificates)
        .where(certificates.c.wheel_pk == wheel.pk)
        .where(certificates.c.status.in_(["suspended", "revoked"]))
        .order_by(certificates.c.issued_at)
    )
    retrospective = [document.RETROSPECTIVE_STATEMENT] if attempt.plan["retrospective"] else []
    return Certificate(
        # Its id alone opens the status, so it must not be guessable.
        id=f"FW-{secrets.token_hex(12).upper()}",
        issuer=settings.issuer,
        issued_at=now,
        expires_at=now + timedelta(days=settings.certificate_days),
        casino=document.Casino(**casino._mapping) if casino else None,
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
            document.EarlierAttempt(certification=row.id, **row._mapping) for row in unsuccessful
        ],
        earlier_certificates=[
            document.WithdrawnCertificate(**row._mapping) for row in connection.execute(withdrawn)
        ],
        biased_periods=sorted(connection.scalars(biased.distinct())),
        alerts_in_period=[
            document.PeriodAlert(**row._mapping) for row in connection.execute(raised)
        ],
        statements=[*retrospective, *document.STATEMENTS],
        engine_version=ENGINE_VERSION,
    )


def _spin_evidence(
    connection: Connection, wheel: Wheel, series: list[Series]
) -> document.SpinEvidence:
    labels = tested_labels(connection, wheel, series)
    ends = [spin for one in series for spin in (one.first_spin, one.last_spin) if spin]
    own = select(spins.c.received_at).where(spins.c.wheel_pk == wheel.pk)
    received = connection.scalars(own.where(spins.c.number.in_(ends))).all()
    period_start = load_period(connection, wheel.pk, wheel.period).spins_before + 1
    return document.SpinEvidence(
        count=len(labels),
        first_received_at=min(received, default=None),
        last_received_at=max(received, default=None),
        digest=document.spin_digest(labels),
        voided_in_period=Voids.of(connection, wheel).count(period_start, wheel.spins),
        log_spins=wheel.spins,
        log_digest=wheel.chain_head.hex(),
    )

"""Write and sign a certificate."""

import secrets
from datetime import timedelta

from app.base import clock
from app.base.layouts import layout_fields
from app.base.policy import Policy
from app.base.settings import Settings
from app.documents import certificate as document
from app.documents import signing
from app.documents.certificate import Certificate
from app.documents.games import game_of
from app.documents.series import Series
from app.store.access.casinos import find_casino
from app.store.certification.attempts import attempts_of
from app.store.certification.certificates import insert_certificate
from app.store.database import Connection
from app.store.records import Attempt
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import load_spin
from app.store.wheel.periods import load_period
from app.store.wheel.wheels import Wheel
from app.workflows.certification.linked_history import linked_history
from app.workflows.certification.loading import load_facts
from app.workflows.certification.rulebook.obstacles import first_period
from app.workflows.certification.rulebook.outcome import Evidence
from app.workflows.certification.signing_key import published_signing_key
from core import ENGINE_VERSION


def issue_certificate(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Attempt,
    series: list[Series],
    evidence: Evidence,
) -> str:
    key = published_signing_key(connection, settings)
    certificate = _write(connection, settings, wheel, attempt, series, evidence)
    content = certificate.model_dump(mode="json")
    signed = {"certificate": content, "signature": signing.sign(key, content).model_dump()}
    insert_certificate(connection, wheel.pk, certificate, signed)
    return certificate.id


def _write(
    connection: Connection,
    settings: Settings,
    wheel: Wheel,
    attempt: Attempt,
    series: list[Series],
    evidence: Evidence,
) -> Certificate:
    now, plan = clock.now(), attempt.plan
    facts = load_facts(connection, wheel)
    policy, since = facts.policy, first_period(facts, plan)
    casino = find_casino(connection, wheel.casino) if wheel.casino else None
    linked = linked_history(connection, wheel)
    ids = {one.wheel.pk: one.wheel.id for one in linked if one.wheel.casino == wheel.casino}
    unsuccessful = [
        *(row for one in linked if one.wheel.pk in ids for row in one.unsuccessful_attempts),
        *attempts_of(connection, wheel.pk, "failed", "abandoned"),
    ]
    withdrawn = [one for one in facts.wheel.certificates if one.status in ("suspended", "revoked")]
    raised = [alert for alert in facts.wheel.alerts if alert.period >= since]
    biased = {alert.period for alert in facts.wheel.bias_alerts}
    caveats = [document.SUPPLIED_STATEMENT] if plan.counts else []
    caveats += [document.RETROSPECTIVE_STATEMENT] if plan.retrospective else []
    game = game_of(wheel.layout)
    return Certificate(
        format=game.formats[plan.protocol],
        # Anyone who has the id can read the status, so the id must not be guessable.
        id=f"FW-{secrets.token_hex(12).upper()}",
        issuer=settings.issuer,
        issued_at=now,
        expires_at=now + timedelta(days=policy.certificate_days or settings.certificate_days),
        casino=document.CertifiedCasino(**casino._mapping) if casino else None,
        wheel=document.CertifiedWheel.model_validate(vars(wheel) | layout_fields(wheel.layout)),
        protocol=document.Protocol(
            certification=attempt.id,
            opened_at=attempt.opened_at,
            decision_rule=game.decision_rules[plan.protocol],
            name=plan.protocol,
            **plan.model_dump() | {"spins": series[0].spins},
        ),
        spins=_spin_evidence(connection, wheel, series, evidence.digest, since),
        series=series,
        risks=attempt.risks,
        earlier_attempts=[
            document.EarlierAttempt(certification=row.id, wheel=ids.get(row.wheel_pk), **vars(row))
            for row in unsuccessful
        ],
        earlier_certificates=[document.WithdrawnCertificate(**vars(row)) for row in withdrawn],
        biased_periods=sorted(biased),
        alerts_in_period=[document.PeriodAlert(**vars(row)) for row in raised],
        statements=[*caveats, *game.scope],
        engine_version=ENGINE_VERSION,
        linked_wheels=tuple(
            document.LinkedWheel(id=ids.get(one.wheel.pk), **one.tally()) for one in linked
        ),
        assurance=evidence.limits,
        voided_counts=evidence.voided_counts,
        policy=None if policy == Policy() else policy,
    )


def _spin_evidence(
    connection: Connection, wheel: Wheel, series: list[Series], digest: str, since: int
) -> document.SpinEvidence:
    ends = [spin for one in series for spin in (one.first_spin, one.last_spin) if spin]
    received = [row.received_at for end in ends if (row := load_spin(connection, wheel.pk, end))]
    period_start = load_period(connection, wheel.pk, since).spins_before + 1
    return document.SpinEvidence(
        count=sum(one.spins for one in series if one.first_spin),
        first_received_at=min(received, default=None),
        last_received_at=max(received, default=None),
        digest=digest,
        voided_in_period=load_voids(connection, wheel).count(period_start, wheel.spins),
        log_spins=wheel.spins,
        log_digest=wheel.chain_head.hex(),
    )

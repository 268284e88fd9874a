"""What stands between a wheel and a certificate, whatever its spins show."""

from typing import Literal, NamedTuple

from app.base.access import Role
from app.store.access.keys import role_of
from app.store.access.policies import load_policy
from app.store.analysis.alerts import alerts_of, is_outdated
from app.store.certification.certificates import certificates_of
from app.store.database import Connection, Row
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel
from app.workflows.certification.basis import basis_of
from app.workflows.certification.linked_history import inherits_a_bias
from app.workflows.certification.plan import Plan


class Obstacle(NamedTuple):
    ending: Literal["failed", "abandoned"] | None
    """None if it only holds the decision back."""
    reason: str


def obstacle_to(connection: Connection, wheel: Wheel, attempt: Row) -> Obstacle | None:
    plan, policy = Plan(**attempt.plan), load_policy(connection, wheel.casino)
    if reason := unresolved_bias(connection, wheel):
        return Obstacle("failed", reason)
    if shortfalls := policy.shortfalls(plan.terms):
        return Obstacle("abandoned", f"The policy has changed. {' '.join(shortfalls)}")
    if reason := needs_a_regulator(connection, wheel, plan, role_of(connection, attempt.opened_by)):
        return Obstacle("abandoned", reason)
    since = first_period(connection, wheel, plan)
    alerts = list(alerts_of(connection, wheel.pk))
    for other in linked_wheels(connection, wheel) if policy.regulator_closes_alerts else ():
        if other.casino == wheel.casino:
            alerts += alerts_of(connection, other.pk, acknowledged_at=None)
    for alert in alerts:
        if remedy := _remedy(connection, wheel, alert, since, policy.regulator_closes_alerts):
            return Obstacle(None, f"The decision waits for {alert.kind} alert {alert.id}. {remedy}")
    return None


def first_period(connection: Connection, wheel: Wheel, plan: Plan) -> int:
    """The one in which an attempt's spins begin."""
    is_assurance = plan.protocol == "assurance"
    return basis_of(connection, wheel, wheel.spins).period if is_assurance else wheel.period


def unresolved_bias(connection: Connection, wheel: Wheel) -> str | None:
    # An alert may still be open after a correction has cleared the reports.
    still_open = alerts_of(
        connection, wheel.pk, period=wheel.period, kind="bias", acknowledged_at=None
    )
    if wheel.status == "biased" or still_open:
        return (
            "The wheel has an unresolved bias alarm in its current period. Record a service, or, "
            "if the spins were logged wrongly, void them and acknowledge the alert."
        )
    if inherits_a_bias(connection, wheel):
        return (
            "A wheel with this make and serial number has an unresolved bias alarm under another "
            "id. Record the service that cured it."
        )
    return None


def needs_a_regulator(connection: Connection, wheel: Wheel, plan: Plan, role: Role) -> str | None:
    """A casino may not answer an alert or a revocation with the spins that it has already."""
    if role != "casino":
        return None
    ids = wheel, *linked_wheels(connection, wheel)
    if plan.protocol == "assurance":
        since = basis_of(connection, wheel, wheel.spins).started_at
        revoked = (row for one in ids for row in certificates_of(connection, one.pk, "revoked"))
        if any(row.status_changed_at > since for row in revoked):
            return (
                "This wheel's certificate was revoked, so a casino key may certify it only on "
                "new spins, after a repair. A regulator may use the ones it has."
            )
    elif plan.retrospective and any(
        alerts_of(connection, one.pk, kind="bias") or certificates_of(connection, one.pk, "revoked")
        for one in ids
    ):
        return (
            "This wheel has had a bias alert or a revoked certificate, so a casino key may "
            "certify it only on new spins."
        )
    return None


def _remedy(
    connection: Connection, wheel: Wheel, alert: Row, since: int, regulator_closes: bool | None
) -> str | None:
    """What would resolve the alert, if it holds a decision back."""
    if alert.kind not in ("bias", "dependence", "data_quality"):
        return None
    if not alert.acknowledged_at:
        if regulator_closes:
            return "A regulator must acknowledge it."
        if alert.kind != "bias" and alert.period >= since:
            return "Void any spins that were logged wrongly, and acknowledge it."
    elif (
        alert.kind == "dependence"
        and alert.period == wheel.period
        and not is_outdated(alert)
        and role_of(connection, alert.acknowledged_by) == "casino"
    ):
        return "Its alarm stands. Void any spins that were logged wrongly, or record a service."
    return None

"""What stands between a wheel and a certificate, whatever its spins prove.

`refuse_to_open` and `refuse_plan` run when an attempt is opened. `obstacle_to` runs at its
decision, which is when its spins have passed.
"""

from typing import Literal, NamedTuple

from app.base.access import Role
from app.base.errors import Problem
from app.base.plan import Plan
from app.documents.series import Series
from app.store.records import Alert, Attempt, StoredCertificate
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.outcome import Outcome
from app.workflows.certification.rulebook.proof import assurance_attempt, basis_of


class Obstacle(NamedTuple):
    ending: Literal["failed", "abandoned"] | None
    """None if the obstacle only holds the decision back."""
    reason: str

    def outcome_for(self, attempt: Attempt, passed: list[Series]) -> Outcome:
        if self.ending:
            return Outcome(self.ending, passed, self.reason)
        # A waiting Baines attempt keeps its series. Under assurance, each look makes a new one.
        kept = passed if attempt.plan.protocol == "baines" else []
        return Outcome("second_series" if len(kept) > 1 else "collecting", kept, self.reason)


def refuse_to_open(facts: Facts) -> None:
    """Raise the reason why this wheel can have no new attempt, if there is one."""
    if facts.wheel.is_retired:
        raise Problem(409, "This wheel is retired.")
    if attempt := facts.attempt:
        raise Problem(409, f"Certification {attempt.id} is under way; let it end, or abandon it.")
    if reason := unresolved_bias(facts):
        raise Problem(409, reason)


def refuse_plan(facts: Facts, plan: Plan, role: Role) -> None:
    """Raise the reason why a key with this role may not open this plan, if there is one."""
    if shortfalls := facts.policy.shortfalls(plan.terms):
        raise Problem(422, " ".join(shortfalls))
    if reason := _needs_a_regulator(facts, plan, role):
        raise Problem(403, reason)


def obstacle_to(facts: Facts, attempt: Attempt) -> Obstacle | None:
    """The first of these that applies: a bias, the policy, the opener's role, or an alert."""
    if reason := unresolved_bias(facts):
        return Obstacle("failed", reason)
    if shortfalls := facts.policy.shortfalls(attempt.plan.terms):
        return Obstacle("abandoned", f"The policy has changed. {' '.join(shortfalls)}")
    if reason := _needs_a_regulator(facts, attempt.plan, facts.roles[attempt.opened_by]):
        return Obstacle("abandoned", reason)
    if reason := alert_to_wait_for(facts, first_period(facts, attempt.plan)):
        return Obstacle(None, reason)
    return None


def bar_to_assurance(facts: Facts) -> str | None:
    """Why no number of spins would bring the casino an assurance certificate, as things are."""
    if reason := unresolved_bias(facts):
        return reason
    if facts.policy.required_protocol == "baines":
        return "The policy accepts only the Baines protocol."
    attempt = assurance_attempt(facts)
    is_for_a_casino_key = attempt is None or facts.roles[attempt.opened_by] == "casino"
    return _revoked_on_these_spins(facts) if is_for_a_casino_key else None


def alert_to_wait_for(facts: Facts, since_period: int) -> str | None:
    """Which alert holds back a decision on spins that begin in this period, and what to do."""
    for alert in _alerts_to_settle(facts):
        if remedy := _remedy(facts, alert, since_period):
            return f"The decision waits for {alert.kind} alert {alert.id}. {remedy}"
    return None


def first_period(facts: Facts, plan: Plan) -> int:
    """The period in which an attempt's spins begin."""
    return basis_of(facts).period if plan.protocol == "assurance" else facts.wheel.period


def unresolved_bias(facts: Facts) -> str | None:
    """What to do about a bias alarm that bars the wheel, or None if it has no such alarm."""
    wheel = facts.wheel
    # An alert may still be open after a correction has cleared the reports.
    is_open = any(alert.is_open and alert.period == wheel.period for alert in wheel.bias_alerts)
    if wheel.status == "biased" or is_open:
        return (
            "The wheel has an unresolved bias alarm in its current period. Record a service, or, "
            "if the spins were logged wrongly, void them and acknowledge the alert."
        )
    if _inherits_a_bias(facts):
        return (
            "A wheel with this make and serial number has an unresolved bias alarm under another "
            "id. Record the service that cured it."
        )
    return None


def _inherits_a_bias(facts: Facts) -> bool:
    """The wheel was left biased under another id, and has had no service under this id since."""
    return any(
        facts.wheel.period == 1 or alert.raised_at > facts.wheel.period_started_at
        for other in facts.linked
        if other.status == "biased"
        for alert in other.bias_alerts
    )


def _needs_a_regulator(facts: Facts, plan: Plan, role: Role) -> str | None:
    """A casino may not answer an alert or a revocation with the spins that it already has."""
    if role != "casino":
        return None
    if plan.protocol == "assurance":
        return _revoked_on_these_spins(facts)
    was_biased = any(wheel.bias_alerts for wheel in (facts.wheel, *facts.linked))
    if plan.retrospective and (was_biased or _revoked(facts)):
        return (
            "This wheel has had a bias alert or a revoked certificate, so a casino key may "
            "certify it only on new spins."
        )
    return None


def _revoked_on_these_spins(facts: Facts) -> str | None:
    since = basis_of(facts).started_at
    if any(certificate.status_changed_at > since for certificate in _revoked(facts)):
        return (
            "This wheel's certificate was revoked, so a casino key may certify it only on "
            "new spins, after a repair. A regulator may use the ones it has."
        )
    return None


def _revoked(facts: Facts) -> list[StoredCertificate]:
    ids = facts.wheel, *facts.linked
    return [one for wheel in ids for one in wheel.certificates if one.status == "revoked"]


def _alerts_to_settle(facts: Facts) -> list[Alert]:
    """The alerts that can hold a decision back.

    Where only a regulator may close alerts, a new id does not get a casino round the open ones.
    """
    alerts = list(facts.wheel.alerts)
    if facts.policy.regulator_closes_alerts:
        at_same_casino = (other for other in facts.linked if other.casino == facts.wheel.casino)
        alerts += [alert for other in at_same_casino for alert in other.alerts if alert.is_open]
    return [alert for alert in alerts if alert.kind in ("bias", "dependence", "data_quality")]


def _remedy(facts: Facts, alert: Alert, since_period: int) -> str | None:
    """What would let the decision go ahead, or None if this alert does not hold it back."""
    if alert.is_open:
        if facts.policy.regulator_closes_alerts:
            return "A regulator must acknowledge it."
        if alert.kind != "bias" and alert.period >= since_period:
            return "Void any spins that were logged wrongly, and acknowledge it."
    elif (
        alert.kind == "dependence"
        and alert.period == facts.wheel.period
        and not alert.is_undone
        and facts.roles.get(alert.acknowledged_by or "") == "casino"
    ):
        return "Its alarm stands. Void any spins that were logged wrongly, or record a service."
    return None

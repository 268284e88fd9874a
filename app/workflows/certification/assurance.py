"""The assurance protocol: collect until the tolerance is proved."""

import json
from dataclasses import dataclass

import numpy as np

from app.base.policy import FEWEST_SPINS, Policy
from app.documents.series import SCREENING_RISKS, assess
from app.store.access.policies import load_policy
from app.store.analysis.reports import latest_current_report, load_report, read_body
from app.store.certification.attempts import attempt_under_way
from app.store.database import Connection, Row
from app.store.spin_log.corrections import load_voids
from app.store.wheel.wheels import Wheel
from app.workflows.certification.basis import basis_of, restarts_under_any_id
from app.workflows.certification.outcome import Outcome
from app.workflows.certification.plan import NewCertification, Plan
from core import Fair
from core.numerics.arrays import Ints
from core.proof.assurance import ProvedLimits, proved_limits, spins_needed
from core.proof.baines import DEFAULT_LEVEL
from core.proof.protocol import Risks


@dataclass(frozen=True)
class Prospect:
    limits: ProvedLimits
    spins_needed: int
    """Before a fair wheel has an even chance of the proof."""


def plan_for(connection: Connection, wheel: Wheel, new: NewCertification, policy: Policy) -> Plan:
    tolerance, risk = new.tolerance or policy.required_tolerance, new.risk or policy.required_risk
    restarts = restarts_under_any_id(connection, wheel, basis_of(connection, wheel, wheel.spins))
    likely = spins_needed(_no_spins(wheel), tolerance, risk, restarts, wheel.layout.fair)
    return Plan(
        protocol="assurance",
        tolerance=tolerance,
        risk=risk,
        level=DEFAULT_LEVEL,
        spins=max(likely, FEWEST_SPINS),
        second_spins=0,
        retrospective=False,
        first_spin=None,
        last_spin=None,
        voided=[],
        counts=None,
    )


def risks_of(plan: Plan, fair: Fair) -> Risks:
    """Bounds, which need no simulation. The tilt is the one whose peak reaches the tolerance."""
    tolerance, _ = plan.goal
    return Risks(
        fair_wheel_fails=SCREENING_RISKS["assurance"],
        fair_wheel_needs_second_series=0,
        tilt_rho=tolerance / (2 + tolerance) if fair.has_angles else None,
        pocket_excess=tolerance,
        simulated_wheels=0,
    )


def look(connection: Connection, wheel: Wheel, attempt: Row, spin: int) -> Outcome:
    plan, basis = Plan(**attempt.plan), basis_of(connection, wheel, spin)
    (tolerance, risk), counts = plan.goal, basis.counts(connection, wheel)
    restarts = restarts_under_any_id(connection, wheel, basis)
    limits = proved_limits(counts, risk, restarts, wheel.layout.fair)
    if limits.spins < FEWEST_SPINS or not limits.within(tolerance):
        return Outcome("collecting", [])
    voided = load_voids(connection, wheel).within(basis.first_spin, spin)
    place = {"first_spin": basis.first_spin, "last_spin": spin, "voided": voided}
    return Outcome("certified", [assess(wheel.layout, counts, plan.level, name="first", **place)])


def goal_of(connection: Connection, wheel: Wheel) -> tuple[float, float]:
    """The tolerance and risk of its attempt under way, or else those that a new one would get."""
    attempt, policy = attempt_under_way(connection, wheel.pk), load_policy(connection, wheel.casino)
    if attempt and (plan := Plan(**attempt.plan)).protocol == "assurance":
        return plan.goal
    return policy.required_tolerance, policy.required_risk


def prospect(connection: Connection, wheel: Wheel, tolerance: float, risk: float) -> Prospect:
    """On every stored spin."""
    basis = basis_of(connection, wheel, wheel.spins)
    counts, restarts = (
        basis.counts(connection, wheel),
        restarts_under_any_id(connection, wheel, basis),
    )
    return Prospect(
        proved_limits(counts, risk, restarts, wheel.layout.fair),
        spins_needed(counts, tolerance, risk, restarts, wheel.layout.fair),
    )


def last_reported_limits(connection: Connection, wheel: Wheel) -> ProvedLimits:
    """For a period that has no report yet, since routine care takes no proof away."""
    basis = basis_of(connection, wheel, wheel.spins)
    if latest := latest_current_report(
        connection, wheel.pk, after=basis.first_spin - 1, through=wheel.spins
    ):
        report = json.loads(read_body(load_report(connection, wheel.pk, latest.number)))
        if "assurance" in report:
            return ProvedLimits(**report["assurance"])
    return proved_limits(_no_spins(wheel), restarts=basis.restarts, fair=wheel.layout.fair)


def _no_spins(wheel: Wheel) -> Ints:
    return np.zeros(wheel.layout.m, np.int64)

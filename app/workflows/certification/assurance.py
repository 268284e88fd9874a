"""The assurance protocol: collect until the tolerance is proved."""

from app.base.plan import Plan
from app.base.policy import FEWEST_SPINS
from app.documents.series import SCREENING_RISKS, assess
from app.store.database import Connection
from app.store.records import Attempt
from app.store.spin_log.corrections import load_voids
from app.store.wheel.wheels import Wheel
from app.workflows.certification.loading import load_facts, load_proof
from app.workflows.certification.request import NewCertification
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.outcome import Outcome
from app.workflows.certification.rulebook.proof import Goal, basis_of
from core import Fair
from core.proof.assurance import spins_needed
from core.proof.baines import DEFAULT_LEVEL
from core.proof.baines_protocol import Risks


def plan_for(connection: Connection, wheel: Wheel, new: NewCertification, facts: Facts) -> Plan:
    policy, restarts = facts.policy, basis_of(facts).restarts
    tolerance, risk = new.tolerance or policy.required_tolerance, new.risk or policy.required_risk
    likely = spins_needed(wheel.layout.counts({}), tolerance, risk, restarts, facts.fair)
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
    """The plan's risks, as bounds. `tilt_rho` is the tilt whose peak reaches the tolerance."""
    tolerance, _ = plan.goal
    return Risks(
        fair_wheel_fails=SCREENING_RISKS["assurance"],
        fair_wheel_needs_second_series=0,
        tilt_rho=tolerance / (2 + tolerance) if fair.has_angles else None,
        pocket_excess=tolerance,
        simulated_wheels=0,
    )


def look(connection: Connection, wheel: Wheel, attempt: Attempt, spin: int) -> Outcome:
    """See whether the unvoided spins up to this one pass. The voided ones are checked later."""
    plan, basis = attempt.plan, basis_of(load_facts(connection, wheel), spin)
    proof = load_proof(connection, wheel, basis, Goal(*plan.goal))
    if not proof.holds_without_voids:
        return Outcome("collecting", [])
    voided = load_voids(connection, wheel).within(basis.first_spin, spin)
    place = {"first_spin": basis.first_spin, "last_spin": spin, "voided": voided}
    series = assess(wheel.layout, proof.tally.unvoided, plan.level, name="first", **place)
    return Outcome("certified", [series])

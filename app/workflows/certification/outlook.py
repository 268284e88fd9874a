"""Explain what a wheel's spins prove now, for a person who has to decide something."""

import json
from typing import Any, Literal

from app.base.fields import Reply
from app.store.analysis.reports import latest_current_report, load_report, read_body
from app.store.database import Connection
from app.store.spin_log.corrections import load_voids
from app.store.wheel.wheels import Wheel
from app.workflows.certification.loading import load_facts, load_proof
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.obstacles import alert_to_wait_for, bar_to_assurance
from app.workflows.certification.rulebook.proof import (
    Goal,
    Proof,
    assurance_attempt,
    basis_ending_at,
    basis_of,
    goal_of,
    sufficient_certificate,
)
from core.proof.assurance import DEFAULT_RISK, ProvedLimits, proved_limits
from core.reporting.wording import percent_up, roughly

ProofState = Literal["collecting", "proved", "certified", "blocked"]


class WheelProof(Reply):
    state: ProofState
    """`proved`: the spins prove the tolerance. `certified`: a valid certificate does. `blocked`:
    more spins alone would bring no certificate."""
    summary: str
    assurance: ProvedLimits
    """The limits that an assurance certificate issued now would state."""
    wider_because: list[str]
    """Why these limits can be wider than a report's, a sentence for each reason."""
    tolerance: float
    """The tolerance to prove. It is that of the assurance attempt under way, or else that of
    `certificate`. Without either, it is the policy's, or 0.25."""
    spins_needed: int | None
    """How many more spins a fair wheel is likely to need. Null if no number would do."""
    first_spin: int
    last_spin: int
    """The stretch of the log that counts. It is empty right after a repair."""
    unexplained_voids: int
    """The voided spins in that stretch that no logging fault explains. They still count."""
    certificate: str | None
    """The id of the valid certificate that proves the tolerance, if the state is `certified`."""


def proof_now(connection: Connection, wheel: Wheel) -> WheelProof:
    """Work out the proof on every stored spin, including those that no report covers yet."""
    facts = load_facts(connection, wheel)
    return explain(wheel, facts, load_proof(connection, wheel, basis_of(facts), goal_of(facts)))


def explain(wheel: Wheel, facts: Facts, proof: Proof) -> WheelProof:
    """Say what the wheel's present proof shows, and how far it is from a certificate."""
    limits = proof.limits
    state, needed, outlook = _prospect(wheel, facts, proof)
    stored = sufficient_certificate(facts) if state == "certified" else None
    return WheelProof(
        state=state,
        summary=f"{_describe(limits, wheel.layout.unit)} {outlook}",
        assurance=limits,
        wider_because=_reasons_to_be_wider(proof),
        tolerance=proof.goal.tolerance,
        spins_needed=needed,
        first_spin=proof.basis.first_spin,
        last_spin=proof.basis.last_spin,
        unexplained_voids=int(proof.tally.unexplained_voids.sum()),
        certificate=stored.id if stored else None,
    )


def proof_towards(connection: Connection, wheel: Wheel, goal: Goal) -> Proof:
    """Work out the proof on every stored spin, for an attempt's own goal."""
    return load_proof(connection, wheel, basis_of(load_facts(connection, wheel)), goal)


def limits_at_report(
    connection: Connection, wheel: Wheel, facts: Facts, report: dict[str, Any]
) -> ProvedLimits | None:
    """The rulebook's limits on a stored report's spins. None if the report states no limits."""
    if "assurance" not in report:
        return None
    reported, goal = ProvedLimits(**report["assurance"]), goal_of(facts)
    basis = basis_ending_at(facts, report["last_spin"])
    has_voids = load_voids(connection, wheel).count(basis.first_spin, basis.last_spin)
    if not has_voids and (basis.restarts, goal.risk) == (reported.restarts, reported.risk):
        # Counting the whole log again would give the same.
        return reported
    return load_proof(connection, wheel, basis, goal).limits


def last_reported_limits(connection: Connection, wheel: Wheel) -> ProvedLimits:
    """The limits for the empty report of a new period. A levelling or a move keeps them."""
    basis = basis_of(load_facts(connection, wheel))
    if latest := latest_current_report(
        connection, wheel.pk, after=basis.first_spin - 1, through=wheel.spins
    ):
        report = json.loads(read_body(load_report(connection, wheel.pk, latest.number)))
        if "assurance" in report:
            return ProvedLimits(**report["assurance"])
    no_spins = wheel.layout.counts({})
    return proved_limits(no_spins, restarts=basis.own_restarts, fair=wheel.layout.fair)


def _prospect(wheel: Wheel, facts: Facts, proof: Proof) -> tuple[ProofState, int | None, str]:
    """The state, the spins still needed, and a sentence that says so."""
    tolerance = f"the tolerance of {100 * proof.goal.tolerance:.4g}%"
    if wheel.left_at or wheel.retired_at:
        return "blocked", None, f"The wheel {'has left' if wheel.left_at else 'is retired'}."
    if not assurance_attempt(facts) and (stored := sufficient_certificate(facts)):
        return "certified", 0, f"Certificate {stored.id} is valid, and proves {tolerance}."
    if reason := bar_to_assurance(facts):
        return "blocked", None, reason
    needed = _spins_needed(wheel, facts, proof)
    about = f"about {roughly(needed)} more spins"
    outlook = f"A fair wheel is likely to need {about} to prove {tolerance}."
    if proof.holds:
        outlook = f"That is within {tolerance}."
    if reason := alert_to_wait_for(facts, proof.basis.period):
        return "blocked", needed, f"{outlook} {reason}"
    return "proved" if proof.holds else "collecting", needed, outlook


def _spins_needed(wheel: Wheel, facts: Facts, proof: Proof) -> int:
    """An attempt under way is decided no sooner than at its next look."""
    attempt = assurance_attempt(facts)
    is_waiting_to_look = attempt and not attempt.reason
    to_next_look = (wheel.certification_due or 0) - wheel.spins if is_waiting_to_look else 0
    return max(to_next_look, 0 if proof.holds else proof.spins_needed)


def _describe(limits: ProvedLimits, unit: str) -> str:
    if not limits.spins:
        return "No spins count towards the proof yet."
    return (
        f"Over {limits.spins:,} spin{'s' * (limits.spins > 1)}, no {unit} comes up more than "
        f"{percent_up(limits.pocket_excess)} too often or {percent_up(limits.pocket_shortfall)} "
        f"too seldom, at a risk of {100 * limits.risk:g}%."
    )


def _reasons_to_be_wider(proof: Proof) -> list[str]:
    reasons = []
    if voided := int(proof.tally.unexplained_voids.sum()):
        spins = f"{voided:,} voided spin{'s' * (voided > 1)}"
        reasons.append(f"Unlike a report, the proof counts {spins} that no logging fault explains.")
    if proof.basis.linked_restarts:
        reasons.append("Unlike a report, the proof allows for this wheel's tries under other ids.")
    if proof.goal.risk < DEFAULT_RISK:
        reasons.append(f"The proof takes a smaller risk than a report's {100 * DEFAULT_RISK:g}%.")
    return reasons

"""Which of a wheel's spins count towards an assurance certificate, and what they prove.

The attempt, the certificate, the plot, the wheel's page and the statement get their limits here.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from app.base.policy import FEWEST_SPINS
from app.documents.worth import limits_with_voids, terms_of
from app.store.records import Attempt, StoredCertificate
from app.workflows.certification.rulebook.facts import Facts, WheelRecord
from core import Fair
from core.numerics.arrays import Ints
from core.proof.assurance import ProvedLimits, proved_limits, spins_needed


class Goal(NamedTuple):
    tolerance: float
    risk: float


@dataclass(frozen=True, kw_only=True)
class Basis:
    """The spins that count: all since the last repair, or the last service after a bias alert."""

    first_spin: int
    last_spin: int
    period: int
    """The period in which these spins begin."""
    started_at: datetime
    own_restarts: int
    """How often earlier spins were set aside under this id. Each time takes a share of the risk."""
    linked_restarts: int = 0
    """How often under linked ids. A new id sets spins aside, just as a repair does."""

    @property
    def restarts(self) -> int:
        return self.own_restarts + self.linked_restarts


class Tally(NamedTuple):
    """Counts by outcome, from a basis's first spin up to some spin."""

    unvoided: Ints
    unexplained_voids: Ints
    """The voided spins that no logging fault explains."""


@dataclass(frozen=True)
class Proof:
    basis: Basis
    tally: Tally
    goal: Goal
    fair: Fair

    @cached_property
    def limits(self) -> ProvedLimits:
        """The wider of the limits with and without the unexplained voids.

        So a casino gains nothing by voiding its hot spins.
        """
        return limits_with_voids(*self.tally, self.goal.risk, self.basis.restarts, self.fair)

    @property
    def holds(self) -> bool:
        return self._meets_goal(self.limits)

    @property
    def holds_without_voids(self) -> bool:
        counts, restarts = self.tally.unvoided, self.basis.restarts
        return self._meets_goal(proved_limits(counts, self.goal.risk, restarts, self.fair))

    @property
    def spins_needed(self) -> int:
        """How many more spins give a fair wheel an even chance that the proof holds."""
        unvoided, voids = self.tally
        tables = [unvoided, unvoided + voids] if voids.any() else [unvoided]
        needed = (spins_needed(one, *self.goal, self.basis.restarts, self.fair) for one in tables)
        return max(*needed, FEWEST_SPINS - int(unvoided.sum()))

    def _meets_goal(self, limits: ProvedLimits) -> bool:
        return limits.spins >= FEWEST_SPINS and limits.within(self.goal.tolerance)


def basis_of(facts: Facts, through: int | None = None) -> Basis:
    """The spins that count, up to a spin or else up to now."""
    own = _own_basis(facts.wheel, facts.wheel.spins if through is None else through)
    used = [_own_basis(other, other.spins) for other in facts.linked if other.spins]
    return replace(own, linked_restarts=sum(1 + other.own_restarts for other in used))


def basis_ending_at(facts: Facts, spin: int) -> Basis:
    """Like `basis_of`, but as it was before any repair that came right after this spin."""
    return replace(basis_of(facts, spin - 1), last_spin=spin)


def goal_of(facts: Facts) -> Goal:
    """The goal of the assurance attempt under way, or else the one that a new attempt would get.

    A wheel that needs no new attempt keeps the tolerance of its certificate.
    """
    if attempt := assurance_attempt(facts):
        return Goal(*attempt.plan.goal)
    stored = sufficient_certificate(facts)
    certified = stored.signed.certificate.protocol.tolerance if stored else None
    return Goal(certified or facts.policy.required_tolerance, facts.policy.required_risk)


def assurance_attempt(facts: Facts) -> Attempt | None:
    attempt = facts.attempt
    return attempt if attempt and attempt.plan.protocol == "assurance" else None


def sufficient_certificate(facts: Facts) -> StoredCertificate | None:
    """The newest valid assurance certificate that meets the policy.

    The limits wander as spins arrive, and can be wider today than on the day of the certificate.
    That does not undo the certificate, whose risk covers every look.
    """
    for stored in reversed(facts.wheel.certificates):
        if stored.status == "valid":
            terms = terms_of(stored.signed.certificate)
            if terms.protocol == "assurance" and not facts.policy.shortfalls(terms):
                return stored
    return None


def _own_basis(wheel: WheelRecord, through: int) -> Basis:
    services = [one for one in wheel.restarting_services if one.after_spin <= through]
    # If a correction undid a bias alert, the proof no longer restarts at the service after it. That
    # service still counts as a restart, so that it pays its share of the risk.
    after_a_bias = {alert.period + 1 for alert in wheel.bias_alerts if not alert.is_undone}
    starts = [one for one in services if one.kind == "repair" or one.period in after_a_bias]
    start = starts[-1] if starts else None
    return Basis(
        first_spin=start.after_spin + 1 if start else 1,
        last_spin=through,
        period=start.period if start else 1,
        started_at=start.recorded_at if start else wheel.created_at,
        own_restarts=len({service.after_spin for service in services} - {0}),
    )

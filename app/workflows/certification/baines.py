"""The Baines protocol: five tests on a series of a fixed size, and on a second if it fails."""

import math
from dataclasses import replace

from app.base.errors import Problem
from app.base.plan import Plan
from app.base.policy import FEWEST_SPINS, MOST_SPINS
from app.base.spin_ranges import SpinRanges
from app.documents.series import SCREENING_RISKS, Series, assess, decide
from app.store.database import Connection
from app.store.records import Attempt
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import count_pockets
from app.store.wheel.periods import load_period
from app.store.wheel.wheels import Wheel
from app.workflows.certification.request import FEWEST_SECOND_SPINS, NewCertification
from app.workflows.certification.rulebook.facts import Facts
from app.workflows.certification.rulebook.final_checks import STORED_LOG_RISK
from app.workflows.certification.rulebook.outcome import Outcome
from core import Fair
from core.proof.baines_protocol import Risks, protocol_risks


def plan_for(connection: Connection, wheel: Wheel, new: NewCertification, facts: Facts) -> Plan:
    first, last, voided = new.first_spin, new.last_spin, []
    # How many spins the rarest outcome takes to come up. On a roulette wheel, that is its pockets.
    odds = math.ceil(wheel.layout.fair.odds.max())
    if new.counts is not None:
        try:
            spins = int(wheel.layout.counts(new.counts).sum())
        except ValueError as error:
            raise Problem(422, f"counts: {error}.") from None
    elif first and last:
        start = load_period(connection, wheel.pk, wheel.period).spins_before + 1
        if not start <= first <= last <= wheel.spins:
            current = f"the current period's, {start} to {wheel.spins}"
            raise Problem(422, f"Spins {first} to {last} are no range within {current}.")
        voids = load_voids(connection, wheel)
        spins, voided = last - first + 1 - voids.count(first, last), voids.within(first, last)
    else:
        spins = new.spins or max(100 * odds, facts.policy.least_spins or 0)
        first, last = wheel.spins + 1, wheel.spins + spins
    if not FEWEST_SPINS <= spins <= MOST_SPINS:
        allowed = f"{FEWEST_SPINS} to {MOST_SPINS:,}"
        raise Problem(422, f"A first series has {allowed} spins, not {spins:,}.")
    return Plan(
        level=new.level,
        spins=spins,
        second_spins=new.second_spins or max(FEWEST_SECOND_SPINS, 10 * odds),
        retrospective=new.counts is not None or new.first_spin is not None,
        first_spin=first,
        last_spin=last,
        voided=voided,
        counts=new.counts,
    )


def risks_of(plan: Plan, fair: Fair) -> Risks:
    """The plan's risks, from a simulation that takes about a second."""
    risks = protocol_risks(fair, plan.spins, plan.second_spins, plan.level)
    screened = SCREENING_RISKS["baines"] + (STORED_LOG_RISK if plan.counts else 0)
    return replace(risks, fair_wheel_fails=round(risks.fair_wheel_fails + screened, 9))


def look(connection: Connection, wheel: Wheel, attempt: Attempt, spin: int) -> Outcome:
    """Test each series that is complete at this spin, and has not been tested."""
    plan, layout = attempt.plan, wheel.layout
    series = list(attempt.series)
    if not series:
        if spin < (plan.last_spin or 0):
            return Outcome("collecting", [])
        counts = layout.counts(plan.counts or {})
        if plan.first_spin and plan.last_spin:
            voids = SpinRanges(plan.voided)
            counts = count_pockets(connection, wheel, plan.first_spin, plan.last_spin, voids)
        place = plan.model_dump(include={"first_spin", "last_spin", "voided"})
        series = [assess(layout, counts, plan.level, name="first", **place)]
    first, last = attempt.second_range
    if decide(series) == "second_series" and spin >= last:
        counts = count_pockets(connection, wheel, first, last, SpinRanges())
        series += [
            assess(layout, counts, plan.level, name="second", first_spin=first, last_spin=last),
            assess(layout, counts + layout.counts(series[0].counts), plan.level, name="combined"),
        ]
    state = decide(series)
    return Outcome(state, series, _failure(series) if state == "failed" else None)


def _failure(series: list[Series]) -> str:
    failed = [
        f"{one.name} ({', '.join(t.name for t in one.baines.tests if not t.passed)})"
        for one in series
        if not one.baines.passed
    ]
    return f"Tests failed in these series: {'; '.join(failed)}."

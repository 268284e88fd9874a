"""Open a certification."""

from app.base.access import Caller
from app.base.errors import Problem
from app.base.settings import Settings
from app.store.alerts import alerts_of
from app.store.certificates import certificates_of
from app.store.certifications import attempt_under_way, insert_attempt
from app.store.corrections import load_voids
from app.store.database import Connection, Database
from app.store.periods import load_period
from app.store.queue import JobQueue
from app.store.serial_numbers import linked_wheels
from app.store.wheels import Wheel, load_wheel, update_wheel
from app.workflows.certification.plan import (
    FEWEST_SECOND_SPINS,
    FEWEST_SPINS,
    MOST_SPINS,
    NewCertification,
    Plan,
)
from app.workflows.certification.progress import (
    BIAS_INHERITED,
    BIAS_UNRESOLVED,
    advance,
    has_unresolved_bias,
)
from app.workflows.linked_history import inherits_a_bias
from core.protocol import protocol_risks


def open_certification(
    database: Database,
    queue: JobQueue,
    settings: Settings,
    wheel: Wheel,
    new: NewCertification,
    caller: Caller,
) -> str:
    """Returns its id."""
    with database.read() as connection:
        draft = _plan(connection, wheel, new)
        if draft.retrospective and caller.role == "casino" and _has_a_record(connection, wheel):
            raise Problem(
                403,
                "This wheel has had a bias alert or a revoked certificate, so a casino key may "
                "certify it only on new spins.",
            )
        if inherits_a_bias(connection, wheel):
            raise Problem(409, BIAS_INHERITED)
    # A second or so of simulation, which must not hold the wheel's lock.
    risks = protocol_risks(wheel.layout.m, draft.spins, draft.second_spins, draft.level)
    with database.write() as connection:
        before = load_wheel(connection, wheel.pk, lock=True)
        plan = _plan(connection, before, new)
        if plan.spins != draft.spins:
            raise Problem(409, "Some of these spins were voided just now; send the request again.")
        attempt_id = insert_attempt(connection, before, plan, risks, caller.key_id)
        due = max(before.spins, plan.last_spin or 0)
        opened = update_wheel(connection, wheel.pk, certification_due=due)
        # A table of counts is decided at once, unless stored spins are still to be judged.
        if opened.judged_spins == opened.spins:
            opened = advance(connection, opened, settings)
        queue.wake(connection, before, opened)
    return attempt_id


def _has_a_record(connection: Connection, wheel: Wheel) -> bool:
    """Under any of its ids."""
    return any(
        alerts_of(connection, one.pk, kind="bias") or certificates_of(connection, one.pk, "revoked")
        for one in (wheel, *linked_wheels(connection, wheel))
    )


def _plan(connection: Connection, wheel: Wheel, new: NewCertification) -> Plan:
    if wheel.retired_at:
        raise Problem(409, "This wheel is retired.")
    if attempt := attempt_under_way(connection, wheel.pk):
        raise Problem(409, f"Certification {attempt.id} is under way; let it end, or abandon it.")
    if has_unresolved_bias(connection, wheel):
        raise Problem(409, BIAS_UNRESOLVED)
    first, last, voided = new.first_spin, new.last_spin, []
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
        spins = new.spins or 100 * wheel.layout.m
        first, last = wheel.spins + 1, wheel.spins + spins
    if not FEWEST_SPINS <= spins <= MOST_SPINS:
        allowed = f"{FEWEST_SPINS} to {MOST_SPINS:,}"
        raise Problem(422, f"A first series has {allowed} spins, not {spins:,}.")
    return Plan(
        level=new.level,
        spins=spins,
        second_spins=new.second_spins or max(FEWEST_SECOND_SPINS, 10 * wheel.layout.m),
        retrospective=new.counts is not None or new.first_spin is not None,
        first_spin=first,
        last_spin=last,
        voided=voided,
        counts=new.counts,
    )

"""Open an attempt at a certificate."""

import time

from app.base.access import Caller
from app.base.errors import Problem
from app.base.plan import Plan
from app.base.settings import Settings
from app.store.certification.attempts import insert_attempt
from app.store.database import Connection, Database
from app.store.operations.queue import CATCH_UP, JobQueue
from app.store.wheel.wheels import Wheel, lock_for, update_wheel
from app.workflows.analysis.catch_up import catch_up
from app.workflows.certification import assurance, baines
from app.workflows.certification.loading import load_facts
from app.workflows.certification.request import NewCertification
from app.workflows.certification.rulebook.obstacles import refuse_plan, refuse_to_open

_AT_ONCE_SECONDS = 2


def open_certification(
    database: Database,
    queue: JobQueue,
    settings: Settings,
    wheel: Wheel,
    new: NewCertification,
    caller: Caller,
) -> str:
    """Open an attempt, and return its id.

    An attempt that needs no new spins is decided at once, unless the wheel's job is behind.
    """
    draft = database.query(_plan, wheel, new, caller)
    protocol = baines if draft.protocol == "baines" else assurance
    # A simulation must not hold the wheel's lock.
    risks = protocol.risks_of(draft, wheel.layout.fair)
    with database.write() as connection:
        before = lock_for(connection, wheel.pk, caller)
        plan = _plan(connection, before, new, caller)
        if (plan.terms, before.layout) != (draft.terms, wheel.layout):
            raise Problem(409, "The wheel or the policy changed just now; send the request again.")
        attempt_id = insert_attempt(connection, before, plan, risks, caller.key_id)
        due = max(before.spins, plan.last_spin or 0)
        opened = update_wheel(connection, wheel.pk, certification_due=due)
    if opened.is_behind and not before.is_behind:
        deadline = time.monotonic() + _AT_ONCE_SECONDS
        if catch_up(database, settings, wheel.pk, lambda: time.monotonic() > deadline):
            with database.write() as connection:
                queue.enqueue(connection, CATCH_UP, wheel.pk)
    return attempt_id


def _plan(connection: Connection, wheel: Wheel, new: NewCertification, caller: Caller) -> Plan:
    facts = load_facts(connection, wheel)
    refuse_to_open(facts)
    plan_for = baines.plan_for if new.protocol == "baines" else assurance.plan_for
    plan = plan_for(connection, wheel, new, facts)
    refuse_plan(facts, plan, caller.role)
    return plan

"""Void spins by appending a correction, or withdraw one; and take back what rested on them."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from app.base import limits
from app.base.access import Caller
from app.base.errors import Problem
from app.base.fields import Reason, Reply, Request, SpinNumber, Token
from app.base.spin_ranges import SpinRanges
from app.store.access.keys import role_of
from app.store.access.visibility import load_visibility
from app.store.analysis.engine_states import drop_state
from app.store.analysis.reports import latest_current_report, supersede_reports
from app.store.certification.attempts import attempt_under_way
from app.store.database import Connection, Database, Row
from app.store.operations.queue import JobQueue
from app.store.spin_log.corrections import (
    corrections_in_force,
    insert_correction,
    load_voids,
    mark_withdrawn,
    spins_named_by,
)
from app.store.spin_log.spins import spins_with_ids
from app.store.wheel.wheels import Wheel, load_wheel, lock_for
from app.workflows.analysis.schedule import reschedule
from app.workflows.certification.enforcing import enforce
from app.workflows.certification.rulebook.causes import CORRECTION
from app.workflows.certification.rulebook.consequences import Occurrence
from app.workflows.certification.rulebook.outcome import Decision
from app.workflows.corrections.resent import refuse_if_sent_again
from app.workflows.corrections.uneven_voids import (
    alert_if_uneven,
    count_unexplained,
    hand_on_counts,
    read_around,
)

_LIST = Field(min_length=1, max_length=limits.LISTED_SPINS)


class NewCorrection(Request):
    """Give one of `first_spin`, `spins` and `spin_ids`."""

    first_spin: SpinNumber | None = None
    """The `number` of the first spin to void. An import's reply gives the range that it stored."""
    last_spin: SpinNumber | None = None
    """Defaults to `first_spin`."""
    spins: Annotated[list[SpinNumber], _LIST] | None = None
    """The `number` of each spin to void."""
    spin_ids: Annotated[list[Token], _LIST] | None = None
    reason: Reason

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(given is not None for given in (self.first_spin, self.spins, self.spin_ids)) != 1:
            raise ValueError("give one of `first_spin`, `spins` and `spin_ids`")
        if self.last_spin and not self.first_spin:
            raise ValueError("`last_spin` goes with `first_spin`")
        return self


class Effects(Reply):
    spins: int
    """How many spins this request voids or restores.

    Spins that another correction voids are not counted.
    """
    reports_superseded: int
    certificates_suspended: list[str]
    """The ids of the certificates suspended. A suspension is final: certify the wheel anew."""
    certification_ended: str | None
    """The id of the attempt that this request ends, if any."""


class Change(NamedTuple):
    correction: Row
    effects: Effects


def void_spins(
    database: Database,
    queue: JobQueue,
    wheel_pk: int,
    new: NewCorrection,
    caller: Caller,
    *,
    dry_run: bool = False,
) -> Change:
    """Void the named spins. A dry run does all the same work, and then rolls it back."""
    with database.read() as connection:
        wheel = load_wheel(connection, wheel_pk)
        named = _named_spins(connection, wheel, new)
        # The log never changes, so a long stretch can be read before the lock is taken.
        stretches = read_around(connection, wheel, named)
    with database.write() as connection:
        wheel = lock_for(connection, wheel_pk, caller)
        _require_own(connection, wheel, named, caller)
        earlier = load_voids(connection, wheel)
        if not (voided := named.without(earlier)).ranges:
            raise Problem(409, f"{named.as_subject()} voided already.")
        effects = _take_back(connection, queue, wheel, voided, caller, is_voiding=True)
        unexplained = count_unexplained(stretches, wheel, earlier)
        correction = insert_correction(
            connection, wheel_pk, named, new.reason, caller.key_id, unexplained
        )
        alert_if_uneven(connection, wheel)
        if dry_run:
            connection.rollback()
    return Change(correction, effects)


def withdraw_correction(
    database: Database,
    queue: JobQueue,
    correction: Row,
    reason: str,
    caller: Caller,
    *,
    dry_run: bool = False,
) -> Change:
    """Withdraw a correction. Its spins count again, unless another correction voids them."""
    with database.snapshot() as connection:
        seen = load_wheel(connection, correction.wheel_pk)
        named, in_force = spins_named_by([correction]), corrections_in_force(connection, seen)
        _require_own(connection, seen, named, caller)
        if role_of(connection, correction.recorded_by) == "admin":
            caller.require("admin", to="withdraw a correction that an admin made")
        others = [one for one in in_force if one.id != correction.id]
        if len(others) == len(in_force):
            raise Problem(409, "This correction is withdrawn already.")
        restored = named.without(spins_named_by(others))
        # The rest of the log may be long, so only its newest spins are searched under the lock.
        refuse_if_sent_again(connection, seen, restored, spins_named_by(others))
    with database.write() as connection:
        wheel = lock_for(connection, seen.pk, caller)
        if (wheel.void_changes, wheel.transfers) != (seen.void_changes, seen.transfers):
            raise Problem(409, "The wheel changed just now; send the request again.")
        if wheel.spins > seen.spins:
            refuse_if_sent_again(connection, wheel, restored, SpinRanges([(1, seen.spins)]))
        effects = _take_back(connection, queue, wheel, restored, caller, is_voiding=False)
        withdrawn = mark_withdrawn(connection, correction, reason, caller.key_id)
        hand_on_counts(connection, wheel, correction, caller.key_id)
        alert_if_uneven(connection, wheel)
        if dry_run:
            connection.rollback()
    return Change(correction if dry_run else withdrawn, effects)


def _named_spins(connection: Connection, wheel: Wheel, new: NewCorrection) -> SpinRanges:
    if new.spin_ids:
        return _with_ids(connection, wheel, new.spin_ids)
    if new.first_spin:
        first, last = new.first_spin, new.last_spin or new.first_spin
        if not first <= last <= wheel.spins:
            raise Problem(422, f"Spins {first} to {last} are no range within 1 to {wheel.spins}.")
        return SpinRanges([(first, last)])
    for index, number in enumerate(new.spins or ()):
        if number > wheel.spins:
            cause = f"there is no spin {number}; the wheel has {wheel.spins}"
            raise Problem(422, f"spins[{index}]: {cause}.", index=index)
    return SpinRanges((number, number) for number in new.spins or ())


def _with_ids(connection: Connection, wheel: Wheel, ids: list[str]) -> SpinRanges:
    """Find the spins with these ids. A reused id means its unvoided spin, or else its latest."""
    voids = load_voids(connection, wheel)
    found = [one for one in spins_with_ids(connection, [wheel.pk], ids) if one[1] <= wheel.spins]
    found.sort(key=lambda one: (one[1] not in voids, one[1]))
    numbers = {spin.spin_id: number for _, number, spin in found}
    for index, spin_id in enumerate(ids):
        if spin_id not in numbers:
            raise Problem(422, f"spin_ids[{index}]: no spin has the id {spin_id!r}.", index=index)
    return SpinRanges((number, number) for number in numbers.values())


def _require_own(connection: Connection, wheel: Wheel, spins: SpinRanges, caller: Caller) -> None:
    if spins.overlaps(load_visibility(connection, wheel, caller).foreign_spins):
        raise Problem(403, "Spins from the wheel's time at another casino take an admin key.")


def _take_back(
    connection: Connection,
    queue: JobQueue,
    wheel: Wheel,
    spins: SpinRanges,
    caller: Caller,
    *,
    is_voiding: bool,
) -> Effects:
    """Take back the reports, the attempt and the certificates that rested on these spins."""
    attempt, decision = attempt_under_way(connection, wheel.pk), Decision()
    judged, superseded = wheel.judged_spins, 0
    if spins.ranges:
        reason = f"{spins.as_subject()} {'voided' if is_voiding else 'restored'}."
        decision = enforce(connection, wheel, Occurrence(CORRECTION, reason, spins), caller.key_id)
        # Every later report goes too, since monitors run across services.
        if (first := spins.ranges[0][0]) <= judged:
            superseded = supersede_reports(connection, wheel.pk, from_spin=first)
            drop_state(connection, wheel.pk, if_it_saw_spin=first)
            earlier = latest_current_report(connection, wheel.pk)
            judged = earlier.last_spin if earlier else 0
    after = reschedule(
        connection,
        wheel,
        judged=judged,
        spins_voided=wheel.spins_voided + (spins.total if is_voiding else -spins.total),
    )
    queue.wake(connection, wheel, after)
    return Effects(
        spins=spins.total,
        reports_superseded=superseded,
        certificates_suspended=[change.certificate.id for change in decision.certificates],
        certification_ended=attempt.id if attempt and decision.attempt else None,
    )

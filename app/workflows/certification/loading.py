"""Read what the rulebook needs: the facts about a wheel, and its spins."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from app.documents.series import Series
from app.store.access.keys import role_of
from app.store.access.policies import load_policy
from app.store.analysis.alerts import alerts_of
from app.store.certification.attempts import attempt_under_way
from app.store.certification.certificates import certificates_of
from app.store.database import Connection
from app.store.records import Attempt
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import count_pockets, positions_between
from app.store.wheel.events import repairs_and_services
from app.store.wheel.periods import load_period
from app.store.wheel.serial_numbers import linked_wheels
from app.store.wheel.wheels import Wheel
from app.workflows.certification.rulebook.facts import Facts, WheelRecord
from app.workflows.certification.rulebook.final_checks import SpinsToCheck
from app.workflows.certification.rulebook.proof import Basis, Goal, Proof, Tally, basis_of
from core.monitor.logging_faults.voids import unexplained_spins
from core.numerics.arrays import Ints

_CACHED_VOIDED_SPINS = 2_000_000


def load_facts(connection: Connection, wheel: Wheel) -> Facts:
    record = _load_record(connection, wheel)
    if wheel.left_at:
        # The old casino sees nothing that the new one has done. That includes the wheel's linked
        # ids, since a link has no date.
        record, linked, attempt = record.until(wheel.left_at), [], None
    else:
        linked = [_load_record(connection, other) for other in linked_wheels(connection, wheel)]
        attempt = attempt_under_way(connection, wheel.pk)
    keys = [alert.acknowledged_by for alert in record.alerts if alert.kind == "dependence"]
    keys.append(attempt.opened_by if attempt else None)
    return Facts(
        wheel=record,
        linked=linked,
        fair=wheel.layout.fair,
        policy=load_policy(connection, wheel.casino),
        attempt=attempt,
        roles={key: role_of(connection, key) for key in set(keys) if key},
    )


def load_proof(connection: Connection, wheel: Wheel, basis: Basis, goal: Goal) -> Proof:
    return next(proofs_along(connection, wheel, basis, goal, [basis.last_spin]))


def proofs_along(
    connection: Connection, wheel: Wheel, basis: Basis, goal: Goal, spins: Sequence[int]
) -> Iterator[Proof]:
    """The proof as it stood at each of these spins of the basis, which must be in order."""
    voids, m = load_voids(connection, wheel), wheel.layout.m
    voided = tuple(voids.within(basis.first_spin, basis.last_spin))
    numbers, positions = _unexplained(connection, wheel, basis.first_spin, basis.last_spin, voided)
    counts, counted = np.zeros(m, np.int64), basis.first_spin - 1
    for spin in spins:
        counts, counted = counts + count_pockets(connection, wheel, counted + 1, spin, voids), spin
        tally = Tally(counts, np.bincount(positions[numbers <= spin], minlength=m))
        yield Proof(replace(basis, last_spin=spin), tally, goal, wheel.layout.fair)


def load_spins_to_check(
    connection: Connection, wheel: Wheel, attempt: Attempt, passed: list[Series]
) -> SpinsToCheck:
    """This reads every spin of the attempt, so call it without the wheel's lock."""
    plan, facts, log, proof = attempt.plan, load_facts(connection, wheel), None, None
    if plan.counts:
        first, last = basis_of(facts, attempt.after_spin).first_spin, attempt.after_spin
        voided = load_voids(connection, wheel).within(first, last)
        log = _unvoided(connection, wheel, first, last, voided)
    if plan.protocol == "assurance":
        basis = basis_of(facts, passed[0].last_spin)
        proof = load_proof(connection, wheel, basis, Goal(*plan.goal))
    of_series = [
        _unvoided(connection, wheel, one.first_spin, one.last_spin, one.voided)
        if one.first_spin and one.last_spin
        else None
        for one in passed
        if one.name != "combined"
    ]
    return SpinsToCheck(of_series, log, proof)


def _unvoided(
    connection: Connection, wheel: Wheel, first: int, last: int, voided: Sequence[tuple[int, int]]
) -> Ints:
    logged, is_voided = _read_stretch(connection, wheel, first, last, voided)
    return logged[~is_voided]


def _read_stretch(
    connection: Connection, wheel: Wheel, first: int, last: int, voided: Sequence[tuple[int, int]]
) -> tuple[Ints, NDArray[np.bool_]]:
    """The position of every spin from `first` to `last`, and which of them are voided."""
    logged = positions_between(connection, wheel.pk, first - 1, last)
    is_voided = np.zeros(len(logged), dtype=bool)
    for start, stop in voided:
        is_voided[start - first : stop + 1 - first] = True
    return logged, is_voided


def _load_record(connection: Connection, wheel: Wheel) -> WheelRecord:
    alerts = alerts_of(connection, wheel.pk)
    after_a_bias = {alert.period + 1 for alert in alerts if alert.kind == "bias"}
    return WheelRecord(
        casino=wheel.casino,
        spins=wheel.spins,
        status=wheel.status,
        period=wheel.period,
        period_started_at=load_period(connection, wheel.pk, wheel.period).started_at,
        created_at=wheel.created_at,
        is_retired=wheel.retired_at is not None,
        alerts=alerts,
        certificates=certificates_of(connection, wheel.pk),
        restarting_services=repairs_and_services(connection, wheel.pk, after_a_bias),
    )


# This reads the whole stretch, and one page asks for it three times. The cache's key is the head of
# the wheel's hash chain, which differs for each wheel and changes with each new spin.
@cached(
    LRUCache(_CACHED_VOIDED_SPINS, getsizeof=lambda found: 1000 + len(found[0])),
    key=lambda _, wheel, *stretch: (wheel.chain_head, *stretch),
    lock=threading.Lock(),
)
def _unexplained(
    connection: Connection, wheel: Wheel, first: int, last: int, voided: tuple[tuple[int, int], ...]
) -> tuple[Ints, Ints]:
    """The numbers and the positions of the voided spins that no logging fault explains."""
    if not voided:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    logged, is_voided = _read_stretch(connection, wheel, first, last, voided)
    indexes = np.flatnonzero(unexplained_spins(logged, is_voided, wheel.layout.fair))
    return first + indexes, logged[indexes]

"""The last checks before a certificate is issued. They read all its spins, so they hold no lock."""

from collections.abc import Sequence

import numpy as np

from app.documents.certificate import spin_digest
from app.documents.series import Series, screen_series
from app.store.database import Database
from app.store.records import Attempt
from app.store.spin_log.corrections import load_voids
from app.store.wheel.wheels import Wheel
from app.workflows.certification.loading import load_facts, load_proof, read_stretch
from app.workflows.certification.rulebook.outcome import Evidence, Outcome
from app.workflows.certification.rulebook.proof import Goal, basis_of
from core import baines_tests
from core.numerics.arrays import Ints
from core.proof.assurance import proved_limits
from core.proof.screening import Screening, screen

NOT_WITH_VOIDS = "The proof must also hold with the voided spins put back, and does not yet."
# The chance that a fair wheel fails when its log is checked beside a supplied table of counts. The
# five Baines tests and the screening share it.
STORED_LOG_RISK = 0.001

_IMPOSSIBLE = {
    "evenness": "its counts are too even",
    "steps": "its steps from one spin to the next are too regular",
    "matches": "it repeats itself too often or too seldom",
}


def examine(database: Database, wheel: Wheel, attempt: Attempt, passed: list[Series]) -> Outcome:
    """Screen the series that have passed, and gather the evidence for their certificate."""
    plan, layout, series, labels = attempt.plan, wheel.layout, list(passed), list[str]()
    if plan.counts and (cause := _contradiction(database, wheel, plan.counts, attempt.after_spin)):
        return Outcome("failed", series, f"The supplied counts contradict the stored log: {cause}.")
    for index, one in enumerate(passed[:2]):
        positions = None
        if one.first_spin and one.last_spin:
            positions = _unvoided(database, wheel, one.first_spin, one.last_spin, one.voided)
            labels += [layout.labels[position] for position in positions.tolist()]
        screening = screen_series(plan.protocol, layout.counts(one.counts), positions, layout.fair)
        series[index] = one.model_copy(update={"screening": screening})
        if not screening.passed:
            return Outcome(
                "failed", series, f"No fair wheel gives such a series: {_why(screening)}."
            )
    digest = spin_digest(labels)
    if plan.protocol == "baines":
        limits = proved_limits(layout.counts(series[-1].counts), fair=layout.fair)
        evidence = Evidence(digest=digest, limits=limits, voided_counts=None)
        return Outcome("certified", series, evidence=evidence)
    basis = basis_of(database.query(load_facts, wheel), series[0].last_spin)
    proof = database.query(load_proof, wheel, basis, Goal(*plan.goal))
    if not proof.holds:
        return Outcome("collecting", [], NOT_WITH_VOIDS)
    by_label = dict(zip(layout.labels, proof.tally.unexplained_voids.tolist(), strict=True))
    evidence = Evidence(digest=digest, limits=proof.limits, voided_counts=by_label)
    return Outcome("certified", series, evidence=evidence)


def _contradiction(
    database: Database, wheel: Wheel, table: dict[str, int], spin: int
) -> str | None:
    """How a supplied table of counts contradicts the stored log, or None if it does not.

    The table may be of other spins than the log's, but both must be of the same fair wheel.
    """
    first = basis_of(database.query(load_facts, wheel), spin).first_spin
    voids = database.query(load_voids, wheel).within(first, spin)
    logged, supplied = _unvoided(database, wheel, first, spin, voids), wheel.layout.counts(table)
    counts, level = np.bincount(logged, minlength=len(supplied)), STORED_LOG_RISK / 6
    screening = screen(counts, logged, level, wheel.layout.fair)
    if len(logged) and not screening.passed:
        return _why(screening)
    if (counts == supplied).all():
        return None
    if len(logged) == supplied.sum():
        return "it has as many spins, but other counts"
    tests = baines_tests(counts, level=level, fair=wheel.layout.fair).tests
    failed = ", ".join(test.name for test in tests if not test.passed)
    fair = "even" if wheel.layout.fair.is_even else "their fair shares"
    return f"its {len(logged):,} spins are far from {fair} ({failed})" if failed else None


def _unvoided(
    database: Database, wheel: Wheel, first: int, last: int, voided: Sequence[tuple[int, int]]
) -> Ints:
    logged, is_voided = database.query(read_stretch, wheel, first, last, voided)
    return logged[~is_voided]


def _why(screening: Screening) -> str:
    worst = min(screening.tests, key=lambda test: test.p_value)
    return f"{_IMPOSSIBLE[worst.name]} for chance (p < {max(2 * worst.p_value, 1e-99):.0e})"

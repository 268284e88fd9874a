"""The last checks before a certificate, which read all its spins and so must hold no lock."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from app.documents.certificate import spin_digest
from app.documents.series import Series, screen_series
from app.documents.worth import limits_with_voids
from app.store.database import Database, Row
from app.store.spin_log.corrections import load_voids
from app.store.spin_log.spins import positions_between
from app.store.wheel.wheels import Wheel
from app.workflows.certification.basis import basis_of, restarts_under_any_id
from app.workflows.certification.outcome import Evidence, Outcome
from app.workflows.certification.plan import Plan
from core import baines_tests
from core.monitor.logging_faults.voids import unexplained_counts
from core.numerics.arrays import Ints
from core.proof.assurance import proved_limits
from core.proof.screening import Screening, screen

NOT_WITH_VOIDS = "The proof must also hold with the voided spins put back, and does not yet."
# Of failing a fair wheel for the log beside its supplied counts: five tests and the screening.
STORED_LOG_RISK = 0.001

_IMPOSSIBLE = {
    "evenness": "its counts are too even",
    "steps": "its steps from one spin to the next are too regular",
    "matches": "it repeats itself too often or too seldom",
}


def examine(database: Database, wheel: Wheel, attempt: Row, passed: list[Series]) -> Outcome:
    plan, layout, series, labels = Plan(**attempt.plan), wheel.layout, list(passed), list[str]()
    if plan.counts and (cause := _contradiction(database, wheel, plan.counts, attempt.after_spin)):
        return Outcome("failed", series, f"The supplied counts contradict the stored log: {cause}.")
    voided = np.zeros(layout.m, np.int64)
    for index, one in enumerate(passed[:2]):
        standing = None
        if one.first_spin and one.last_spin:
            logged, is_voided = _read(database, wheel, one.first_spin, one.last_spin, one.voided)
            standing = logged[~is_voided]
            labels += [layout.labels[position] for position in standing.tolist()]
            if one.voided and plan.protocol == "assurance":
                voided = unexplained_counts(logged, is_voided, layout.fair)
        screening = screen_series(plan.protocol, layout.counts(one.counts), standing, layout.fair)
        series[index] = one.model_copy(update={"screening": screening})
        if not screening.passed:
            return Outcome(
                "failed", series, f"No fair wheel gives such a series: {_why(screening)}."
            )
    counts, digest = layout.counts(series[-1].counts), spin_digest(labels)
    if plan.protocol == "baines":
        limits = proved_limits(counts, fair=layout.fair)
        evidence = Evidence(digest=digest, limits=limits, voided_counts=None)
        return Outcome("certified", series, evidence=evidence)
    (tolerance, risk), spin = plan.goal, series[0].last_spin or 0
    restarts = database.query(restarts_under_any_id, wheel, database.query(basis_of, wheel, spin))
    limits = limits_with_voids(counts, voided, risk, restarts, layout.fair)
    if not limits.within(tolerance):
        return Outcome("collecting", [], NOT_WITH_VOIDS)
    by_label = dict(zip(layout.labels, voided.tolist(), strict=True))
    evidence = Evidence(digest=digest, limits=limits, voided_counts=by_label)
    return Outcome("certified", series, evidence=evidence)


def _contradiction(
    database: Database, wheel: Wheel, table: dict[str, int], spin: int
) -> str | None:
    """A table may be of other spins than the log's, but they are the same wheel's."""
    first = database.query(basis_of, wheel, spin).first_spin
    voids = database.query(load_voids, wheel).within(first, spin)
    logged, is_voided = _read(database, wheel, first, spin, voids)
    standing, supplied = logged[~is_voided], wheel.layout.counts(table)
    counts, level = np.bincount(standing, minlength=len(supplied)), STORED_LOG_RISK / 6
    if not (screening := screen(counts, standing, level, wheel.layout.fair)).passed and len(
        standing
    ):
        return _why(screening)
    if (counts == supplied).all():
        return None
    if len(standing) == supplied.sum():
        return "it has as many spins, but other counts"
    tests = baines_tests(counts, level=level, fair=wheel.layout.fair).tests
    failed = ", ".join(test.name for test in tests if not test.passed)
    fair = "even" if wheel.layout.fair.is_even else "their fair shares"
    return f"its {len(standing):,} spins are far from {fair} ({failed})" if failed else None


def _read(
    database: Database, wheel: Wheel, first: int, last: int, voids: Sequence[tuple[int, int]]
) -> tuple[Ints, NDArray[np.bool_]]:
    """Every position in a range of the log, and which of them are voided."""
    logged = database.query(positions_between, wheel.pk, first - 1, last)
    is_voided = np.zeros(len(logged), dtype=bool)
    for start, stop in voids:
        is_voided[start - first : stop + 1 - first] = True
    return logged, is_voided


def _why(screening: Screening) -> str:
    worst = min(screening.tests, key=lambda test: test.p_value)
    return f"{_IMPOSSIBLE[worst.name]} for chance (p < {max(2 * worst.p_value, 1e-99):.0e})"

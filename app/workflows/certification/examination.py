"""The last checks before a certificate, which read all its spins and so must hold no lock."""

import numpy as np

from app.documents.certificate import spin_digest
from app.documents.series import Series, screen_series
from app.documents.worth import limits_with_voids
from app.store.database import Database
from app.store.spins import positions_between
from app.store.wheels import Wheel
from app.workflows.certification.basis import basis_of, restarts_under_any_id
from app.workflows.certification.outcome import Evidence, Outcome
from app.workflows.certification.plan import Plan
from core.assurance import proved_limits
from core.logging_faults.voids import unexplained_counts

_IMPOSSIBLE = {
    "evenness": "its counts are too even",
    "steps": "its steps from one spin to the next are too regular",
    "matches": "it repeats itself too often or too seldom",
}


def examine(database: Database, wheel: Wheel, plan: Plan, passed: list[Series]) -> Outcome:
    layout, series, labels = wheel.layout, list(passed), list[str]()
    voided = np.zeros(layout.m, np.int64)
    for index, one in enumerate(passed[:2]):
        standing = None
        if one.first_spin and one.last_spin:
            logged = database.query(positions_between, wheel.pk, one.first_spin - 1, one.last_spin)
            is_voided = np.zeros(len(logged), dtype=bool)
            for first, last in one.voided:
                is_voided[first - one.first_spin : last + 1 - one.first_spin] = True
            standing = logged[~is_voided]
            labels += [layout.labels[position] for position in standing.tolist()]
            if one.voided and plan.protocol == "assurance":
                voided = unexplained_counts(logged, is_voided, layout.m)
        screening = screen_series(plan.protocol, layout.counts(one.counts), standing)
        series[index] = one.model_copy(update={"screening": screening})
        if not screening.passed:
            worst = min(screening.tests, key=lambda test: test.p_value)
            cause = (
                f"{_IMPOSSIBLE[worst.name]} for chance (p < {max(2 * worst.p_value, 1e-99):.0e})"
            )
            return Outcome("failed", series, f"No fair wheel gives such a series: {cause}.")
    counts, digest = layout.counts(series[-1].counts), spin_digest(labels)
    if plan.protocol == "baines":
        evidence = Evidence(digest=digest, limits=proved_limits(counts), voided_counts=None)
        return Outcome("certified", series, evidence=evidence)
    (tolerance, risk), spin = plan.goal, series[0].last_spin or 0
    restarts = database.query(restarts_under_any_id, wheel, database.query(basis_of, wheel, spin))
    limits = limits_with_voids(counts, voided, risk, restarts)
    if not limits.within(tolerance):
        reason = "The proof must also hold with the voided spins put back, and does not yet."
        return Outcome("collecting", [], reason)
    by_label = dict(zip(layout.labels, voided.tolist(), strict=True))
    evidence = Evidence(digest=digest, limits=limits, voided_counts=by_label)
    return Outcome("certified", series, evidence=evidence)

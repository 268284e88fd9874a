"""The last checks on spins that have passed: could a fair wheel have given them at all?"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.base.plan import Plan
from app.documents.certificate import spin_digest
from app.documents.series import Series, screen_series
from app.workflows.certification.rulebook.outcome import Evidence, Outcome
from app.workflows.certification.rulebook.proof import Proof
from core import Layout, baines_tests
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


class SpinsToCheck(NamedTuple):
    """The unvoided spins behind an attempt, as positions."""

    of_series: Sequence[Ints | None]
    """Of the first series and any second. None for a supplied table of counts."""
    beside_counts: Ints | None
    """The log that a supplied table of counts is compared with."""
    proof: Proof | None
    """Under the assurance protocol."""


def final_outcome(plan: Plan, layout: Layout, passed: list[Series], spins: SpinsToCheck) -> Outcome:
    """Fail the attempt, hold it back, or give the evidence for its certificate."""
    series, labels = list(passed), list[str]()
    table, log = plan.counts, spins.beside_counts
    if table and log is not None and (cause := _contradiction(layout, table, log)):
        return Outcome("failed", series, f"The supplied counts contradict the stored log: {cause}.")
    for index, positions in enumerate(spins.of_series):
        counts = layout.counts(series[index].counts)
        screening = screen_series(plan.protocol, counts, positions, layout.fair)
        series[index] = series[index].model_copy(update={"screening": screening})
        if not screening.passed:
            reason = f"No fair wheel gives such a series: {_why(screening)}."
            return Outcome("failed", series, reason)
        if positions is not None:
            labels += [layout.labels[position] for position in positions.tolist()]
    if (proof := spins.proof) is None:
        limits, voided = proved_limits(layout.counts(series[-1].counts), fair=layout.fair), None
    elif proof.holds:
        limits = proof.limits
        voided = dict(zip(layout.labels, proof.tally.unexplained_voids.tolist(), strict=True))
    else:
        return Outcome("collecting", [], NOT_WITH_VOIDS)
    evidence = Evidence(digest=spin_digest(labels), limits=limits, voided_counts=voided)
    return Outcome("certified", series, evidence=evidence)


def _contradiction(layout: Layout, table: dict[str, int], logged: Ints) -> str | None:
    """How a supplied table of counts contradicts the stored log, or None if it does not.

    The table may be of other spins than the log's, but both must be of the same fair wheel.
    """
    supplied, level = layout.counts(table), STORED_LOG_RISK / 6
    counts = np.bincount(logged, minlength=len(supplied))
    screening = screen(counts, logged, level, layout.fair)
    if len(logged) and not screening.passed:
        return _why(screening)
    if (counts == supplied).all():
        return None
    if len(logged) == supplied.sum():
        return "it has as many spins, but other counts"
    tests = baines_tests(counts, level=level, fair=layout.fair).tests
    failed = ", ".join(test.name for test in tests if not test.passed)
    fair = "even" if layout.fair.is_even else "their fair shares"
    return f"its {len(logged):,} spins are far from {fair} ({failed})" if failed else None


def _why(screening: Screening) -> str:
    worst = min(screening.tests, key=lambda test: test.p_value)
    return f"{_IMPOSSIBLE[worst.name]} for chance (p < {max(2 * worst.p_value, 1e-99):.0e})"

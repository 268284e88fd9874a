"""Raise an alert when the spins that corrections void are far from even."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.base.spin_ranges import SpinRanges
from app.base.spins import merged
from app.store.analysis.alerts import Finding, alerts_of, raise_once
from app.store.analysis.reports import (
    first_current_report,
    latest_current_report,
    load_report,
    read_body,
)
from app.store.database import Connection, Row
from app.store.records import UnevenVoids
from app.store.spin_log.corrections import corrections_in_force, recount, spins_named_by
from app.store.spin_log.spins import outcomes_between
from app.store.wheel.wheels import Wheel
from core import Layout
from core.monitor import budget
from core.monitor.logging_faults import LoggingFault
from core.monitor.logging_faults.checks import MISDATED
from core.monitor.logging_faults.detectors import COMPARED_SPINS
from core.monitor.logging_faults.voids import (
    telling_start,
    unexplained_counts,
    unexplained_with_segments,
)
from core.numerics.arrays import Ints
from core.wheel.layouts import Rim

# This many spins on each side are enough to see a stuck run. A correction of `_BLOCK_SPINS` or more
# may be of a pasted block, so the earlier spins that it could copy are read too.
_CONTEXT_SPINS = 100
_BLOCK_SPINS = 8


@dataclass(frozen=True)
class Stretch:
    """A stretch of the log around one cluster of a correction's spins, voided spins included."""

    spins_before: int
    positions: Ints
    voided: SpinRanges
    misdated: SpinRanges
    """Ranges that a report blames for their times, and that the correction mostly voids."""
    segments: Ints | None


def read_around(connection: Connection, wheel: Wheel, voided: SpinRanges) -> list[Stretch]:
    stretches = []
    for first, last in merged((a, b + 2 * _CONTEXT_SPINS) for a, b in voided.ranges):
        near = SpinRanges(voided.within(first, last))
        last = near.ranges[-1][1]
        reach = COMPARED_SPINS if near.total >= _BLOCK_SPINS else _CONTEXT_SPINS
        after, through = max(first - 1 - reach, 0), min(last + _CONTEXT_SPINS, wheel.spins)
        positions, segments = outcomes_between(connection, wheel, after, through)
        misdated = _misdated(connection, wheel.pk, near)
        stretches.append(Stretch(after, positions, near, misdated, segments))
    return stretches


def count_unexplained(stretches: Iterable[Stretch], wheel: Wheel, earlier: SpinRanges) -> Ints:
    """Count the voided spins that no logging fault explains, by position and then by any segment.

    Spins in `earlier` are left out, because earlier corrections have counted them.
    """
    fair = wheel.layout.fair
    counts = np.zeros(fair.m + fair.total * wheel.layout.takes_segments, np.int64)
    for stretch in stretches:
        is_voided, before = np.zeros(len(stretch.positions), dtype=bool), stretch.spins_before
        for first, last in stretch.voided.without(earlier).without(stretch.misdated).ranges:
            is_voided[first - 1 - before : last - before] = True
        if stretch.segments is None:
            counts += unexplained_counts(stretch.positions, is_voided, fair)
        else:
            tables = unexplained_with_segments(stretch.positions, stretch.segments, is_voided, fair)
            counts += np.concatenate(tables)
    return counts


def hand_on_counts(connection: Connection, wheel: Wheel, withdrawn: Row, actor: str) -> None:
    """Recount each later correction that overlaps a withdrawn one.

    The spins that they share stay voided, and the later correction must now count them.
    """
    in_force, freed = corrections_in_force(connection, wheel), spins_named_by([withdrawn])
    for index, later in enumerate(in_force):
        own = spins_named_by([later])
        if later.id > withdrawn.id and later.unexplained and own.overlaps(freed):
            stretches = read_around(connection, wheel, own)
            counts = count_unexplained(stretches, wheel, spins_named_by(in_force[:index]))
            recount(connection, later.id, counts, actor)


def _misdated(connection: Connection, wheel_pk: int, voided: SpinRanges) -> SpinRanges:
    first, last = voided.ranges[0][0], voided.ranges[-1][1]
    report = first_current_report(
        connection, wheel_pk, after=last - 1, through=2**53, older_than=None
    ) or latest_current_report(connection, wheel_pk, after=first - 1)
    if report is None:
        return SpinRanges()
    body = json.loads(read_body(load_report(connection, wheel_pk, report.number)))
    blamed = [
        (fault["first_spin"], fault["last_spin"])
        for fault in body["data_quality"]["faults"]
        if fault["kind"] in MISDATED
    ]
    return SpinRanges((a, b) for a, b in blamed if 2 * voided.count(a, b) >= b - a + 1)


def alert_if_uneven(connection: Connection, wheel: Wheel) -> None:
    """Raise an alert if the unexplained voids are far from even. Call under the wheel's lock.

    A second alert needs the first to be acknowledged, and evidence from later corrections.
    """
    told_of = 0
    for alert in reversed(alerts_of(connection, wheel.pk, kind="data_quality")):
        if isinstance(alert.episode, UnevenVoids):
            if alert.is_open:
                return
            told_of = alert.episode.last_correction
            break
    corrections = [
        one for one in corrections_in_force(connection, wheel, told_of) if one.unexplained
    ]
    if not (found := corrections and _uneven(wheel, [one.unexplained for one in corrections])):
        return
    layout, start, counts = found
    telling, fair = corrections[start:], layout.fair
    first, final = min(one.first_spin for one in telling), max(one.last_spin for one in telling)
    oddest = int((fair.deviations(counts) / np.sqrt(fair.odds - 1)).argmax())
    summary = (
        f"The voided spins among {first:,} to {final:,} are far from "
        f"{'even' if fair.is_even else 'their fair shares'}: {layout.unit} "
        f"{layout.labels[oddest]} has {counts[oddest]:,} of the {counts.sum():,} that no "
        "logging fault explains. Voiding spins for their outcomes can hide a bias."
    )
    details = {"fault": LoggingFault("uneven_voids", first, final, summary)}
    finding = Finding("data_quality", UnevenVoids(telling[-1].id), wheel.spins, summary, details)
    raise_once(connection, wheel.pk, wheel.period, finding)


def _uneven(wheel: Wheel, unexplained: list[list[int]]) -> tuple[Layout, int, Ints] | None:
    """Test the unexplained voids, and return None if they are even enough.

    Otherwise return the layout or rim on which they are uneven, the index of the first correction
    that counts, and the total counts from that correction on.
    """
    by_position, by_segment = np.hsplit(np.array(unexplained), [wheel.layout.m])
    views = [(wheel.layout, by_position, wheel.alpha)]
    if by_segment.any():
        views.append((Rim.of(wheel.layout), by_segment, wheel.alpha * budget.RIM))
    for layout, tables, alpha in views:
        if (start := telling_start(list(tables), alpha, layout.fair)) is not None:
            return layout, start, tables[start:].sum(axis=0)
    return None

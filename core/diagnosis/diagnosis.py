"""Name the fault behind an alarm: its kind, pockets, size and onset, and what it is worth."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from core.arrays import Floats, Ints
from core.diagnosis.candidates import Candidate, Explanations, FaultKind
from core.diagnosis.onset import FaultySpins, locate_onset
from core.diagnosis.recurrence import is_same_fault, pooled
from core.directions import Direction, View
from core.history import KnotCounts
from core.layouts import Layout
from core.numbering import SpinNumbering

Severity = Literal["tiny", "small", "large"]

_NEIGHBOURS_BET = 5
_TINY_EXCESS = 0.03
_LARGE_EDGE = 0.1


@dataclass(frozen=True)
class Onset:
    spin: int
    """The likely first spin of the fault."""
    interval: tuple[int, int]
    """95% credible."""
    at: datetime | None
    """The time of `spin`, where known."""


@dataclass(frozen=True)
class Size:
    excess: float
    """0.1 means that the fault's pockets come up 10% more often than on a fair wheel."""
    interval: tuple[float, float]
    """95%."""


@dataclass(frozen=True)
class Bet:
    """Equal straight-up stakes on these pockets."""

    pockets: tuple[str, ...]
    edge: float
    """The player's expected gain per unit staked, corrected for having picked the best."""
    interval: tuple[float, float]
    """95%."""


@dataclass(frozen=True)
class Worth:
    payout: float
    fair_edge: float
    """Of any such bet on a fair wheel."""
    best_pocket: Bet
    best_arc: Bet


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    kind: FaultKind
    confidence: float
    """Posterior probability of this kind among those tried."""
    harmonic: int | None
    """Peaks around the wheel: 1 for a tilt, more for a wobble."""
    pockets: tuple[str, ...]
    """The favoured pockets (shunned, for a cold kind), in wheel order."""
    peak_pocket: str
    size: Size
    severity: Severity
    """`tiny`: no pocket is 3% off. `large`: the best pocket gives a player 10% or more."""
    onset: Onset | None
    """Null for counts alone."""
    worth: Worth
    direction: Direction | None = None
    """Of the ball, if the fault is in one direction. Its size and worth are then of those spins."""
    opposed: bool = False
    """In the other direction the same pockets are off the other way."""
    persists: bool = False
    """It is the fault that raised the alarm before the last service."""


def diagnose(
    layout: Layout,
    spins: KnotCounts | Ints,
    payout: float,
    numbering: SpinNumbering,
    *,
    earlier: FaultySpins | None = None,
) -> Diagnosis:
    """From a history, or from counts by position; there must be at least one spin.

    `earlier` is the fault that a service just before these spins should have cured.
    """
    onset = None
    if isinstance(spins, KnotCounts):
        spin, (first, last), faulty = locate_onset(spins, layout.m)
        interval = numbering.number(first), numbering.number(last)
        onset = Onset(numbering.number(spin), interval, numbering.time(spin))
    else:
        faulty = FaultySpins(View(), spins[None])

    counts, persists = faulty.counts, False
    if earlier and is_same_fault(earlier.counts, earlier.view.counts(faulty.by_direction)):
        # It is found again too soon to be named well from the new spins alone.
        faulty, persists = FaultySpins(earlier.view, faulty.by_direction), True
        counts = pooled(earlier.counts, faulty.counts)

    explanations, own = Explanations(counts), faulty.view.own(faulty.by_direction)
    fault, deviations = explanations.best, explanations.deviations
    positions, peak = _affected(fault, counts)
    # Other spins may help to name the pockets, but the fault may be of another size in them.
    observed = layout.m * own / max(own.sum(), 1) - 1
    if persists:
        # So few spins can scale the pattern, but cannot size each pocket apart.
        observed = deviations * (deviations @ observed) / (deviations @ deviations)

    def size_of(on: Sequence[int]) -> Size:
        if persists or faulty.view.opposed:
            return _size(len(on), observed[list(on)].mean(), 0, own)
        return _size(len(on), *explanations.excess(on), own)

    def bet(on: Sequence[int]) -> Bet:
        size = size_of(on)
        edge, low, high = (
            (payout + 1) * (1 + e) / layout.m - 1 for e in (size.excess, *size.interval)
        )
        return Bet(tuple(layout.labels[position] for position in on), edge, (low, high))

    width = len(positions) if fault.kind == "hot_arc" else min(_NEIGHBOURS_BET, layout.m // 3)
    arcs = (np.arange(layout.m)[:, None] + np.arange(width)) % layout.m
    worth = Worth(
        payout,
        fair_edge=(payout + 1) / layout.m - 1,
        best_pocket=bet([int(deviations.argmax())]),
        best_arc=bet(arcs[deviations[arcs].sum(axis=1).argmax()].tolist()),
    )
    severity: Severity = "large" if worth.best_pocket.edge >= _LARGE_EDGE else "small"
    size = size_of(positions)
    # A small estimate from few spins is not known to be tiny.
    is_tiny = max(*np.abs(deviations), *np.abs(size.interval) / 2) < _TINY_EXCESS
    return Diagnosis(
        kind=fault.kind,
        confidence=explanations.confidence,
        harmonic=fault.order if fault.kind in ("tilt", "wobble") else None,
        pockets=tuple(layout.labels[position] for position in positions),
        peak_pocket=layout.labels[peak],
        size=size,
        severity="tiny" if is_tiny else severity,
        onset=onset,
        worth=worth,
        direction=faulty.view.direction,
        opposed=faulty.view.opposed,
        persists=persists,
    )


def _size(pockets: int, excess: float, doubt: float, counts: Ints) -> Size:
    """Wilson's interval about an estimate, widened for doubt about the explanation."""
    fair_share, spins, z = pockets / len(counts), float(counts.sum()), 1.96
    share = min(max(fair_share * (1 + float(excess)), 0.0), 1.0)
    centre = (share * spins + z**2 / 2) / (spins + z**2)
    sampling = (share * (1 - share) * spins + z**2 / 4) / (spins + z**2) ** 2
    reach = z * (sampling + doubt * fair_share**2) ** 0.5
    low, high = max(centre - reach, 0.0), min(centre + reach, 1.0)
    return Size(share / fair_share - 1, (low / fair_share - 1, high / fair_share - 1))


def _affected(fault: Candidate, counts: Ints) -> tuple[list[int], int]:
    """The positions that the fault moves most, and the one at its heart."""
    m = len(counts)
    effect: Floats = -fault.deviations if fault.kind.startswith("cold") else fault.deviations
    if fault.kind == "tilt":
        peak, reach = int(effect.argmax()), m // 8
        return [(peak + step) % m for step in range(-reach, reach + 1)], peak
    # An arc or an alternation has two levels, so this cut takes exactly its pockets.
    chosen = effect >= 0.6 * effect.max()
    # Start after a gap, so that an arc across zero reads in one piece.
    order = np.roll(np.arange(m), -int(chosen.argmin()))
    positions = [int(position) for position in order[chosen[order]]]
    if fault.kind.endswith("arc"):
        return positions, positions[len(positions) // 2]
    return positions, int(np.lexsort((counts, effect))[-1])

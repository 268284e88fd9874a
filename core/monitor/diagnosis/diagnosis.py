"""Name the fault behind an alarm: its kind, pockets, size, start and end, and what it is worth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np

from core.monitor.diagnosis.candidates import Candidate, Explanations, FaultKind, is_cold
from core.monitor.diagnosis.recurrence import pooled
from core.monitor.diagnosis.timeline import FaultySpins, Timeline
from core.monitor.directions import Direction, View
from core.numerics.arrays import Floats, Ints
from core.numerics.history import KnotCounts
from core.wheel.fair import Fair
from core.wheel.kinds import Unit
from core.wheel.layouts import Layout
from core.wheel.numbering import SpinNumbering

Severity = Literal["tiny", "small", "large"]

_NEIGHBOURS_BET = 5
_TINY_EXCESS = 0.03
_LARGE_EDGE = 0.1
# The excess of a pocket that gives that edge at roulette.
_LARGE_EXCESS = 0.13
# A pocket is called dead if it had no hit where this many were expected. A fair pocket does that
# about one time in 20,000.
_DEAD_AFTER_HITS = 10
# The rotor turns, so no fault of the table's level favours any numbers.
_ON_A_ROULETTE_WHEEL: dict[FaultKind, str] = {
    "tilt": "the rotor: its balance, its bearing and how it sits on the spindle",
    "wobble": "the rotor and its ring of pockets, for warping",
    "alternation": "the pads and paint of the two colours",
    "hot_pocket": "that pocket's frets and pad, and the sensor that reads it",
    "cold_pocket": "that pocket for anything in it, its frets and pad, and its sensor",
    "hot_arc": "that stretch of the ring, for loose frets and worn pads",
    "cold_arc": "that stretch of the ring, for raised pads and damaged frets",
    "irregular": "the frets and pads of the pockets named, and the sensor",
}
_PEGS = "the pegs beside each segment concerned, the clapper, the wheel's balance and its sensor"
_AXLE = "the wheel's balance, its axle and its bearing"
_ON_A_MONEY_WHEEL = {
    kind: _AXLE if kind in ("tilt", "wobble") else _PEGS for kind in _ON_A_ROULETTE_WHEEL
}
_TO_INSPECT: dict[Unit, dict[FaultKind, str]] = {
    "pocket": _ON_A_ROULETTE_WHEEL,
    "symbol": _ON_A_MONEY_WHEEL,
    "segment": _ON_A_MONEY_WHEEL,
}


@dataclass(frozen=True)
class Onset:
    spin: int
    """The likely first spin of the fault."""
    interval: tuple[int, int]
    """The 95% interval for `spin`."""
    at: datetime | None
    """The time of `spin`, where known."""


@dataclass(frozen=True)
class End:
    spin: int
    """The likely last spin of the fault."""
    interval: tuple[int, int]
    """The 95% interval for `spin`."""


@dataclass(frozen=True)
class Size:
    excess: float
    """0.1 means that the fault's pockets come up 10% more often than on a fair wheel."""
    interval: tuple[float, float]
    """The 95% interval for `excess`."""


@dataclass(frozen=True)
class Bet:
    """Equal straight-up stakes on these pockets."""

    pockets: tuple[str, ...]
    edge: float
    """The player's expected gain per unit staked, allowing for having picked the best bet."""
    interval: tuple[float, float]
    """The 95% interval for `edge`."""


@dataclass(frozen=True)
class Worth:
    payout: float
    fair_edge: float
    """The edge of such a bet on a fair wheel.

    On a money wheel, this and `payout` are those of `best_pocket`.
    """
    best_pocket: Bet
    """On a money wheel, the most favoured of the symbols that have a payout."""
    best_arc: Bet | None
    """Null on a money wheel."""
    worst_pocket: Bet | None = None
    """The bet on the coldest pocket. Old reports lack it."""


@dataclass(frozen=True, kw_only=True)
class EarlierFault:
    kind: FaultKind
    pockets: tuple[str, ...]
    excess: float
    first_spin: int
    last_spin: int
    """This and `first_spin` are estimates."""
    direction: Direction | None
    lasts: bool = False
    """It is still there, beside the latest fault."""


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    kind: FaultKind
    confidence: float
    """Posterior probability of this kind among those tried."""
    harmonic: int | None
    """Peaks around the wheel: 1 for a tilt, more for a wobble."""
    pockets: tuple[str, ...]
    """The favoured pockets (the shunned ones, if `size.excess` is negative), in wheel order."""
    peak_pocket: str
    size: Size
    severity: Severity
    """`tiny`, `small` or `large`.

    It is `tiny` if no pocket is 3% off. It is `large` if the best pocket gives a player an edge of
    10% or more, or if the worst is as far off the other way. On a money wheel it is `large` if a
    symbol or segment is 13% off.
    """
    onset: Onset | None
    """Null for counts alone."""
    worth: Worth | None
    """Null for a money wheel's segments, which take no bets, and if no symbol has a payout."""
    direction: Direction | None = None
    """The ball's direction, if the fault shows in only one.

    Its size and worth then come from the spins in that direction.
    """
    opposed: bool = False
    """In the other direction the same pockets are off the other way."""
    persists: bool = False
    """It is the fault that raised the alarm before the last service."""
    returned: bool = False
    """It is the fault from before the last service, back after a spell without it.

    `persists` is then false.
    """
    ended: End | None = None
    """Null while the fault lasts. Its size and worth come from the spins up to its end."""
    earlier: EarlierFault | None = None
    """The clearest other fault before this one. The diagnosis itself is of the latest fault."""
    inspect: str | None = None
    """What to look at on the wheel. Old reports lack it."""
    unit: Unit = "pocket"
    """What `pockets` names. A money wheel has symbols, and segments numbered from 0."""


def diagnose(
    layout: Layout,
    spins: Timeline | KnotCounts | Ints,
    payout: float,
    numbering: SpinNumbering,
    *,
    earlier: FaultySpins | None = None,
) -> Diagnosis:
    """Name the latest fault in some spins, with its size, its worth and its place in time.

    `spins` is a history, or counts by position, which give no place in time. There must be at least
    one spin. `earlier` is the fault that a service just before these spins should have cured.
    """
    spins = Timeline(spins, layout.fair) if isinstance(spins, KnotCounts) else spins
    if not isinstance(spins, Timeline):
        return _name(layout, FaultySpins(View(), spins[None], layout.fair), payout)
    found, number = spins.latest_fault(earlier), numbering.number
    first, least, most = (min(before + 1, spins.spins) for before in found.start)
    known = found.earlier.spins if found.earlier and found.is_weakened else earlier
    diagnosis = _name(layout, found.spins, payout, found.other_cuts, known)
    is_old = diagnosis.persists and not found.is_weakened
    returned = bool(is_old and earlier and spins.was_absent(earlier, before=found.start.least))
    diagnosis = replace(
        diagnosis,
        onset=Onset(number(first), (number(least), number(most)), numbering.time(first)),
        persists=is_old and not returned,
        returned=returned,
    )
    if found.end:
        last, least, most = (number(max(spin, 1)) for spin in found.end)
        diagnosis = replace(diagnosis, ended=End(last, (least, most)))
    if found.earlier:
        faulty, start, stop = found.earlier
        named = _name(layout, faulty, payout)
        lasts = set(named.pockets).isdisjoint(diagnosis.pockets) and spins.lasts(faulty, after=stop)
        before = EarlierFault(
            kind=named.kind,
            pockets=named.pockets,
            excess=named.size.excess,
            first_spin=number(start + 1),
            last_spin=number(spins.spins if lasts else max(stop, start + 1)),
            direction=named.direction,
            lasts=lasts,
        )
        diagnosis = replace(diagnosis, earlier=before)
    return diagnosis


def _name(
    layout: Layout,
    faulty: FaultySpins,
    payout: float,
    other_cuts: Sequence[Ints] = (),
    earlier: FaultySpins | None = None,
) -> Diagnosis:
    """Diagnose the faulty spins, leaving out the fault's onset, its end and any other fault."""
    counts, persists, fair = faulty.counts, False, layout.fair
    if earlier and earlier.shows_in(faulty.by_direction):
        # A known fault is found again quickly, on too few new spins to name it well.
        faulty, persists = replace(faulty, view=earlier.view), True
        counts = pooled(earlier.counts, faulty.counts)

    explanations, own = Explanations(counts, fair), faulty.view.own(faulty.by_direction)
    fault, deviations = explanations.best, explanations.deviations
    positions, peak = _affected(fault, counts, fair)
    # Other spins may help to name the pockets, but the fault may be of another size in them.
    as_cut = [fair.deviations(faulty.view.own(cut)) for cut in other_cuts]
    observed = raw = fair.deviations(own)
    if persists:
        # The new spins are enough to scale the known pattern, but not to size each pocket.
        weighted = deviations * fair.segments
        observed = deviations * (weighted @ observed) / (weighted @ deviations)

    def size_of(on: Sequence[int]) -> Size:
        excess, doubt = explanations.excess(on)
        if persists or faulty.view.opposed:
            excess, doubt = float(fair.mean_over(on, observed)), 0
        if not own[list(on)].any() and fair.expected(own)[list(on)].sum() >= _DEAD_AFTER_HITS:
            excess = -1.0
        # Where the fault starts and ends is in doubt too.
        spread = sum(float(fair.mean_over(on, cut - raw)) ** 2 for cut in as_cut)
        return _size(on, excess, doubt + spread / max(len(as_cut), 1), own, fair)

    width = len(positions) if fault.kind == "hot_arc" else min(_NEIGHBOURS_BET, layout.m // 3)
    worth = _worth(layout, payout, deviations, size_of, width)
    if layout.unit == "pocket" and worth and worth.worst_pocket:
        edge = max(worth.best_pocket.edge, 2 * worth.fair_edge - worth.worst_pocket.edge)
        is_large = edge >= _LARGE_EDGE
    else:
        is_large = abs(size_of([int(np.abs(deviations).argmax())]).excess) >= _LARGE_EXCESS
    severity: Severity = "large" if is_large else "small"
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
        onset=None,
        worth=worth,
        direction=faulty.view.direction,
        opposed=faulty.view.opposed,
        persists=persists,
        inspect=_TO_INSPECT[layout.unit][fault.kind],
        unit=layout.unit,
    )


def _worth(
    layout: Layout,
    payout: float,
    deviations: Floats,
    size_of: Callable[[Sequence[int]], Size],
    arc_width: int,
) -> Worth | None:
    m, odds = layout.m, layout.fair.odds.tolist()
    paid = {at: pays for at, pays in enumerate(layout.payouts_by_position(payout)) if pays}
    if not paid or not layout.kind.takes_bets:
        return None

    def bet(on: Sequence[int]) -> Bet:
        size = size_of(on)
        edge, low, high = (
            (paid[on[0]] + 1) * (1 + e) / odds[on[0]] - 1 for e in (size.excess, *size.interval)
        )
        return Bet(tuple(layout.labels[position] for position in on), edge, (low, high))

    best, worst = (pick(paid, key=lambda at: deviations[at]) for pick in (max, min))
    best_arc = None
    if layout.fair.has_angles:
        arcs = (np.arange(m)[:, None] + np.arange(arc_width)) % m
        best_arc = bet(arcs[deviations[arcs].sum(axis=1).argmax()].tolist())
    return Worth(paid[best], (paid[best] + 1) / odds[best] - 1, bet([best]), best_arc, bet([worst]))


def _size(on: Sequence[int], excess: float, doubt: float, counts: Ints, fair: Fair) -> Size:
    """Return a size with Wilson's interval, widened for doubt about the explanation."""
    fair_share = sum(fair.segments[position] for position in on) / fair.total
    spins, z = float(counts.sum()), 1.96
    share = min(max(fair_share * (1 + float(excess)), 0.0), 1.0)
    centre = (share * spins + z**2 / 2) / (spins + z**2)
    sampling = (share * (1 - share) * spins + z**2 / 4) / (spins + z**2) ** 2
    reach = z * (sampling + doubt * fair_share**2) ** 0.5
    low, high = max(centre - reach, 0.0), min(centre + reach, 1.0)
    # If these pockets never came up, their chance may really be zero.
    low = low if counts[list(on)].any() else 0.0
    return Size(share / fair_share - 1, (low / fair_share - 1, high / fair_share - 1))


def _affected(fault: Candidate, counts: Ints, fair: Fair) -> tuple[list[int], int]:
    """Return the positions that the fault affects most, and the one at its centre."""
    m = len(counts)
    shunned = fault.kind.startswith("cold") or (
        fault.kind in ("irregular", "alternation", "wobble") and is_cold(fault.deviations, fair)
    )
    effect: Floats = -fault.deviations if shunned else fault.deviations
    if not fair.has_angles:
        # A rare symbol strays far by chance, so a symbol must be both well off and clearly so.
        clearness = effect / np.sqrt(fair.odds - 1)
        peak = int(clearness.argmax())
        named = (effect >= 0.6 * effect[peak]) & (clearness >= 0.4 * clearness[peak])
        return np.flatnonzero(named).tolist() or [peak], peak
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
    return positions, int(np.lexsort((-counts if shunned else counts, effect))[-1])

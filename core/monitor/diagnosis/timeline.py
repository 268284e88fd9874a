"""When a wheel's latest fault began and ended, in which direction, and what came before it.

A cut is spin 0 or a knot of the history, and every stretch between two cuts is a candidate. No
onset is preferred to another. The monitor stakes more on the first spin, but only to be quick, and
not from a belief about when faults begin.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.monitor.diagnosis.evidence import PROOF, every_stretch, log_evidence
from core.monitor.diagnosis.recurrence import Showing, is_same_fault, showing
from core.monitor.directions import VIEWS, View
from core.numerics.arrays import Floats, Ints, floored_exp, log_sum_exp
from core.numerics.history import KnotCounts
from core.wheel.fair import Fair

# The log evidence needed to say that one fault changed into another, and that a fault ended.
_CHANGE = 6.0
_END = 3.5
# An interval holds every spin whose log evidence is within this of the best.
_REACH = 3.3
_LOG_VIEW_PRIORS = np.log([0.05 if view.direction else 0.8 for view in VIEWS])
_MOST_CHANGES = 8
# The z-score at which a known fault is seen to last. Its pattern needs no search, so this is far
# less evidence than a new fault needs.
_LASTING_Z = 3.0
_QUANTILES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True)
class FaultySpins:
    """The spins of one fault, and the direction in which it shows."""

    view: View
    by_direction: Ints
    """Their counts, with a row for each direction, or a single row if directions are not kept."""
    fair: Fair

    @property
    def counts(self) -> Ints:
        return self.view.counts(self.by_direction, self.fair)

    def shows_in(self, by_direction: Ints) -> bool:
        """Return whether other counts have this same fault."""
        return is_same_fault(self.counts, self.view.counts(by_direction, self.fair), self.fair)

    def showing_in(self, by_direction: Ints) -> Showing:
        """Measure how strongly this fault shows in other counts."""
        return showing(self.counts, self.view.counts(by_direction, self.fair), self.fair)


class Boundary(NamedTuple):
    """The number of spins before a change, and its 95% interval."""

    likely: int
    least: int
    most: int


class Other(NamedTuple):
    """Another fault. `start` counts the spins before it, and `stop` is its last spin."""

    spins: FaultySpins
    start: int
    stop: int


@dataclass(frozen=True)
class Located:
    """A fault, and its place in time."""

    spins: FaultySpins
    start: Boundary
    end: Boundary | None
    """None while the fault lasts."""
    other_cuts: tuple[Ints, ...]
    """Its counts by direction for five likely choices of its start and end."""
    earlier: Other | None
    """The clearest fault before it."""
    is_weakened: bool = False
    """It is the `earlier` one, at a smaller size."""


class _Span(NamedTuple):
    """A stretch of spins, given by the indices of the cuts at its two ends."""

    log_evidence: float
    start: int
    stop: int
    view: View


class Timeline:
    """Searches a history of counts for the stretches in which the wheel was faulty."""

    def __init__(
        self, history: KnotCounts, m: int | Fair, without: Sequence[tuple[int, int]] = ()
    ) -> None:
        """Prepare the search, leaving out the ranges of spins in `without`.

        The history's cells are the pockets, or a row of pockets for each direction.
        """
        self._cuts, self._alarms = np.append(0, history.knots), history.anchors
        self.spins, self._last = history.spins, len(self._cuts) - 1
        self._fair, self._grid = Fair.of(m), self._coarse_grid()
        self._use(history.counts_through(without).reshape(len(self._cuts), -1, self._fair.m))

    def _use(self, through: Ints) -> None:
        self._through, self.has_spins = through, bool(through[-1].any())
        self._views = VIEWS if through[-1, 1:].any() else VIEWS[:1]
        self._in_use = through if len(self._views) > 1 else through[:, :1]
        self._clearest = self._best(0, self._last)

    @property
    def log_evidence(self) -> float:
        """The log evidence of the clearest fault."""
        return self._clearest.log_evidence

    def latest_fault(self, suspected: FaultySpins | None = None) -> Located:
        """Find the latest fault, with its start, any end, and the clearest fault before it.

        `suspected` is a fault from before these spins. If it shows in them, it is taken to start at
        the first spin, provided that the interval of the start reaches back so far.
        """
        found = self._locate(suspected)
        if not found.end:
            return found
        ended = Other(found.spins, found.start.likely, found.end.likely)
        after = self.counts_after(found.end.most)
        if found.spins.showing_in(after).z >= _LASTING_Z:
            rest = replace(found.spins, by_direction=after)
            return Located(rest, found.end, None, (), ended, is_weakened=True)
        if found.earlier and self.lasts(found.earlier.spins, after=found.end.most):
            beneath = self._without(ended.start, ended.stop)._locate(suspected)
            return found if beneath.end else replace(beneath, earlier=ended)
        return found

    def counts_after(self, spin: int) -> Ints:
        """Return the counts by direction after the first cut at or after this spin."""
        return self._through[-1] - self._through[np.searchsorted(self._cuts, spin)]

    def lasts(self, fault: FaultySpins, *, after: int) -> bool:
        """Return whether a fault clearly shows after this spin, at half its old size or more."""
        shown = fault.showing_in(self.counts_after(after))
        return shown.share >= 0.5 and shown.z >= _LASTING_Z

    def was_absent(self, fault: FaultySpins, *, before: int) -> bool:
        """Return whether a fault was clearly under half its old size up to this spin."""
        shown = fault.showing_in(self._through[-1] - self.counts_after(before))
        return shown.share + _LASTING_Z * shown.error < 0.5

    def _without(self, start: int, stop: int) -> "Timeline":
        first, last = np.searchsorted(self._cuts, [start, stop])
        taken = self._through[np.arange(len(self._cuts)).clip(first, last)] - self._through[first]
        other = copy(self)
        other._use(self._through - taken)
        return other

    def _locate(self, suspected: FaultySpins | None) -> Located:
        span, low = self._latest()
        stop, ends = self._end(span, low)
        before = self._best(0, span.start - 1, PROOF)
        earlier = before if before.log_evidence >= PROOF else None
        starts = np.arange(earlier.start + 1 if earlier else low, stop)
        profile = self._evidence(span.view, starts, stop)
        if earlier:
            # The earlier fault must end before this one starts, so its evidence helps to place the
            # start.
            profile += np.maximum.accumulate(self._evidence(earlier.view, earlier.start, starts))
        start, likely_starts = self._boundary(starts, profile)
        # Start at the first spin if the interval allows it, and either the fault cannot have begun
        # much later or it is the suspected one.
        if start.least == 0 and (
            start.most <= self._cuts[stop] / 4
            or (suspected and suspected.shows_in(self._through[stop]))
        ):
            start, likely_starts[2] = start._replace(likely=0), 0
        end, likely_stops = self._boundary(*ends) if ends else (None, np.full(5, stop))
        likely_stops = np.maximum(likely_stops, likely_starts + 1)
        # Early starts go with late ends, which gives the widest range of sizes.
        others = self._through[np.maximum(likely_stops[::-1], likely_starts + 1)]
        return Located(
            self._faulty(span.view, likely_starts[2], likely_stops[2]),
            start,
            end,
            tuple(others - self._through[likely_starts]),
            earlier
            and Other(
                self._faulty(earlier.view, earlier.start, earlier.stop),
                int(self._cuts[earlier.start]),
                min(int(self._cuts[earlier.stop]), start.likely),
            ),
        )

    def _latest(self) -> tuple[_Span, int]:
        """Follow the clearest fault on to any later ones.

        Return the last one's stretch, and the earliest cut at which it may start.
        """
        span, low = self._clearest, 0
        for _ in range(_MOST_CHANGES):
            # An alarm that was raised afresh has proved its fault already.
            is_alarmed = len(self._alarms) > 1 and self._alarms[-1] > self._cuts[span.stop]
            needed = 0 if is_alarmed else PROOF
            # Skip the spins up to the next cut, which may hold the fault's last spins.
            if (later := self._best(span.stop + 1, self._last, needed)).log_evidence >= needed:
                span, low = later, span.stop
            elif change := self._change(span):
                span, low = self._best(change, self._last), change
            else:
                break
        return span, low

    def _change(self, span: _Span) -> int | None:
        """Return the cut at which one fault gives way to another within this stretch, if any."""
        if not len(cuts := np.arange(span.start + 1, span.stop)):
            return None
        apart = self._evidence(span.view, span.start, cuts)
        apart += self._evidence(span.view, cuts, span.stop)
        whole = self._evidence(span.view, np.array([span.start]), span.stop)[0]
        return int(cuts[apart.argmax()]) if self._mean(cuts, apart) >= whole + _CHANGE else None

    def _end(self, span: _Span, low: int) -> tuple[int, tuple[Ints, Floats] | None]:
        """Return the fault's likeliest stop and, if it has ended, every stop with its evidence."""
        if span.stop < self._last:
            stops = np.arange(span.start + 1, self._last + 1)
            profile = self._evidence(span.view, span.start, stops)
            lasting = self._evidence(span.view, np.arange(low, span.stop), self._last).max()
            # The prior on the end is flat, over a few times the fault's own length.
            length = self._cuts[span.stop] - self._cuts[span.start]
            if self._mean(stops, profile, most=4 * length) >= lasting + _END:
                return span.stop, (stops, profile)
        return self._last, None

    def _best(self, low: int, high: int, needed: float = -math.inf) -> _Span:
        """Find the stretch between two cuts that has the most evidence of a fault.

        If that is far below `needed`, the stretch is placed only on the coarse grid.
        """
        if high <= low:
            return _Span(-math.inf, low, high, View())
        grid = np.unique([low, high, *self._grid[(self._grid > low) & (self._grid < high)]])
        starts, stops = every_stretch(grid)
        found = np.array([self._evidence(view, starts, stops) for view in self._views])
        if len(found) > 1:
            # The last two views are the opposed ones. Mirroring skews counts in favour of the cold
            # one, so both get their mean.
            found[-2:] = found[-2:].mean(axis=0)
            found += _LOG_VIEW_PRIORS[:, None]
        row, pair = np.unravel_index(found.argmax(), found.shape)
        view, start, stop = self._views[row], int(starts[pair]), int(stops[pair])
        if found.max() < needed - PROOF / 2:
            return _Span(float(found.max()), start, stop, view)
        start = low + int(self._evidence(view, np.arange(low, stop), stop).argmax())
        profile = self._evidence(view, start, np.arange(start + 1, high + 1))
        prior = _LOG_VIEW_PRIORS[row] if len(found) > 1 else 0
        return _Span(float(profile.max() + prior), start, start + 1 + int(profile.argmax()), view)

    def _coarse_grid(self) -> Ints:
        """Choose the cuts to try first. They are densest near the present and the alarms."""
        spins = self.spins
        distances = 10 * 2.0 ** np.arange(max(spins // 10, 1).bit_length())
        near = [alarm + sign * distances[3:] for alarm in self._alarms for sign in (-1, 1)]
        places = np.concatenate([np.linspace(0, spins, 9), spins - distances, *near])
        return np.unique(np.searchsorted(self._cuts, places.clip(0, spins)))

    def _evidence(self, view: View, starts: Ints | int, stops: Ints | int) -> Floats:
        tables = view.counts(self._in_use[stops] - self._in_use[starts], self._fair)
        return log_evidence(tables, self._fair)

    def _widths(self, cuts: Ints) -> Floats:
        """Return how many spins each cut stands for."""
        return np.gradient(self._cuts)[cuts]

    def _mean(self, cuts: Ints, profile: Floats, most: float = math.inf) -> float:
        widths = self._widths(cuts)
        return float(log_sum_exp(profile + np.log(widths / min(widths.sum(), most))))

    def _boundary(self, cuts: Ints, profile: Floats) -> tuple[Boundary, Ints]:
        """Place a change from its log evidence at each cut. Also return five quantiles, as cuts."""
        near = np.flatnonzero(profile >= profile.max() - _REACH)
        inside = slice(near[0], near[-1] + 1)
        masses = (self._widths(cuts) * floored_exp(profile - profile.max()))[inside].cumsum()
        likely = cuts[inside][np.searchsorted(masses, _QUANTILES * masses[-1])]
        # Widen the interval to the next cuts, since the change may lie anywhere between two.
        ends = np.clip([likely[2], cuts[near[0]] - 1, cuts[near[-1]] + 1], 0, self._last)
        return Boundary(*self._cuts[ends].tolist()), likely

    def _faulty(self, view: View, start: int, stop: int) -> FaultySpins:
        by_direction, fair = self._through[stop] - self._through[start], self._fair
        if not view.opposed:
            return FaultySpins(view, by_direction, fair)
        # An opposed fault can be described from either direction. Use the one in which it is hot.
        sides = [View("cw"), View("ccw")][:: 1 if view.direction == "cw" else -1]
        skew = fair.mean(fair.deviations(view.counts(by_direction, fair)) ** 3)
        hot, other = sides[::-1] if skew < 0 else sides
        # Two directions also differ when each has a fault of its own.
        mirror = showing(hot.own(by_direction), other.own(by_direction), fair)
        is_opposed = mirror.share < -1 / 3 or mirror.z < -2
        return FaultySpins(replace(hot, opposed=is_opposed), by_direction, fair)

"""The monitors of the pockets and of the steps, each of which uses the other's verdict."""

import math
from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from core.monitor import LOOK_SPINS, Monitor, MonitorSummary, budget
from core.monitor.dependence import StepMonitors
from core.monitor.diagnosis import Diagnosis, diagnose
from core.monitor.diagnosis.evidence import PROOF
from core.monitor.diagnosis.timeline import FaultySpins, Timeline
from core.monitor.directions import ROWS, VIEWS, direction_rows
from core.numerics.arrays import Ints, count_rows
from core.numerics.history import KnotCounts
from core.numerics.state import State
from core.wheel.layouts import Layout
from core.wheel.numbering import After, SpinNumbering

_SHARE_OF_ALPHA = {"pocket": budget.POCKETS, "symbol": budget.SYMBOLS, "segment": budget.POCKETS}
_EXCHANGE_SPINS = 500
_STRIDE_SPINS = 20_000
# Leaving misrecorded spins out may cost this much log evidence without casting doubt on a bias.
_NO_REAL_LOSS = 2.0


class PocketsAndSteps:
    """Runs both monitors, so that neither takes the other's fault for one of its own.

    Uneven pockets make uneven steps, and a dealer's habit makes the pockets' counts swing. Once one
    monitor has raised its alarm, the other's counts are adjusted for that fault.
    """

    def __init__(self, layout: Layout, alpha: float) -> None:
        self._layout, self._m = layout, layout.m
        self.pockets = Monitor(layout.fair, alpha, share=_SHARE_OF_ALPHA[layout.unit])
        self.steps = StepMonitors(layout.m, alpha, layout.unit)
        self.history = KnotCounts(ROWS * layout.m)
        """Counts by direction and pocket, since the pockets' monitor last restarted."""
        self._earlier: FaultySpins | None = None
        # Spins are held back from the steps until the pockets' next look, whose verdict the steps
        # use. Here and in the private methods, a spin is its cell in `history`.
        self._held: Ints = np.zeros(0, dtype=np.int64)
        self._held_dealers: list[str | None] = []
        self._held_directions: list[str | None] = []

    def update(
        self,
        positions: Ints,
        dealers: Sequence[str | None] | None,
        directions: Sequence[str | None] | None,
    ) -> None:
        """Add spins, oldest first."""
        cells = positions + self._m * direction_rows(directions, len(positions))
        unknown = [None] * len(cells)
        self._held_dealers += unknown if dealers is None else dealers
        self._held_directions += unknown if directions is None else directions
        fed = 0
        for start in range(0, len(cells), _STRIDE_SPINS):
            fed = self._stride(cells[start : start + _STRIDE_SPINS], fed)
        del self._held_dealers[:fed], self._held_directions[:fed]
        self._anchor_alarms()
        self.history.update(cells)

    def verdict(self) -> MonitorSummary:
        """Judge the pockets at the very last spin."""
        # A signature makes the counts swing. The looks are adjusted for that, but the total counts
        # are not, so they get no stake then.
        return self.pockets.verdict(on_counts=not self.steps.alarm)

    def conclude(self) -> None:
        """Keep any new alarm that `verdict` shows now."""
        self.pockets.conclude(on_counts=not self.steps.alarm)
        self._anchor_alarms()

    def _anchor_alarms(self) -> None:
        alarms = {self.pockets.first_alarm_spin, self.pockets.alarm_spin}
        self.history.anchors = tuple(sorted(s - self.pockets.spins_before for s in alarms if s))

    def _stride(self, added: Ints, fed: int) -> int:
        """Monitor a run of spins, and return `fed` plus the number passed on to the steps.

        The steps update the pockets' adjustments every `_EXCHANGE_SPINS` spins, but only after
        their own alarm. So a long run is first tried in one piece, which is faster. If the steps
        raise their alarm in it, the run is undone and repeated in pieces.
        """
        if len(added) > _EXCHANGE_SPINS and not self.steps.alarm:
            pockets, steps, held = deepcopy((self.pockets.state(), self.steps.state(), self._held))
            fed_after = fed + self._monitor(added, fed)
            if not self.steps.alarm:
                return fed_after
            self.pockets.restore(pockets)
            self.steps.restore(steps)
            self._held = held
        first_cut = _EXCHANGE_SPINS - self._since_exchange
        for piece in np.split(added, range(first_cut, len(added), _EXCHANGE_SPINS)):
            fed += self._monitor(piece, fed)
        return fed

    @property
    def _since_exchange(self) -> int:
        return (self.pockets.spins - self.pockets.spins_before) % _EXCHANGE_SPINS

    def _monitor(self, added: Ints, fed: int) -> int:
        """Give spins to the pockets, and whole looks to the steps. Return how many the steps got.

        `fed` is how many of the held dealers and directions the steps have had already.
        """
        held, m = np.concatenate([self._held, added]), self._m
        due = len(held) // LOOK_SPINS * LOOK_SPINS
        looks = count_rows(held[:due].reshape(-1, LOOK_SPINS), ROWS * m).reshape(-1, ROWS, m)
        adjustments = self.steps.pocket_corrections(looks)
        self.pockets.update(added % m, corrections=adjustments, direction_rows=added // m)
        alarm, before = self.pockets.first_alarm_spin, self.pockets.spins_before
        biased_from = alarm - (alarm - before - 1) % LOOK_SPINS if alarm else math.inf
        rows = slice(fed, fed + due)
        self.steps.update(
            held[:due] % m, self._held_dealers[rows], self._held_directions[rows], biased_from
        )
        if due and not self._since_exchange:
            self.steps.estimate_swings()
        self._held = held[due:].copy()
        return due

    def restart_pockets(self) -> None:
        """Restart the pockets' monitor, and remember the fault behind its alarm."""
        self._earlier = None
        if self.pockets.alarm and self.history.spins:
            self._earlier = Timeline(self.history, self._layout.fair).latest_fault().spins
        self.pockets.restart()
        self.history = KnotCounts(ROWS * self._m)
        # The spins still waiting came from uneven pockets. With that alarm gone, nothing would
        # adjust their steps, so the steps skip them.
        self.steps.ignore_through(self.pockets.spins)
        self.steps.update(self._held % self._m, self._held_dealers, self._held_directions, math.inf)
        self._held, self._held_dealers, self._held_directions = self._held[:0], [], []

    def forget_dealers(self) -> None:
        """Drop every dealer's name and monitor."""
        self._held_dealers = [None] * len(self._held_dealers)
        self.steps.forget_dealers()

    def diagnosis(
        self, payout: float, numbering: SpinNumbering, misrecorded: Sequence[tuple[int, int]]
    ) -> tuple[Diagnosis, bool]:
        """Name the fault, and say whether it may rest on the misrecorded ranges of spins.

        If the fault shows without those spins, the diagnosis leaves them out.
        """
        before, timeline = self.pockets.spins_before, Timeline(self.history, self._layout.fair)
        may_rest = False
        if ranges := self._in_history(misrecorded):
            sound = Timeline(self.history, self._layout.fair, ranges)
            is_older = min(self.history.anchors, default=math.inf) < min(ranges)[0]
            needed = min(PROOF, timeline.log_evidence - _NO_REAL_LOSS)
            may_rest = not (is_older or (sound.log_evidence >= needed and sound.has_spins))
            timeline = timeline if may_rest or not sound.has_spins else sound
        since_restart = After(before, numbering)
        found = diagnose(self._layout, timeline, payout, since_restart, earlier=self._earlier)
        return found, may_rest

    def sound_counts(self, misrecorded: Sequence[tuple[int, int]]) -> Ints:
        """Return the counts by direction and pocket, less the misrecorded ranges of spins."""
        ranges = self._in_history(misrecorded)
        return self.history.counts_through(ranges)[-1] if ranges else self.history.counts

    def _in_history(self, ranges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
        before = self.pockets.spins_before
        return [(first - before, last - before) for first, last in ranges if last > before]

    def state(self) -> State:
        earlier = self._earlier
        return {
            "pockets": self.pockets.state(),
            "steps": self.steps.state(),
            "history": self.history.state(),
            "earlier": earlier and [VIEWS.index(earlier.view), earlier.by_direction],
            "held": [self._held, self._held_dealers, self._held_directions],
        }

    def restore(self, state: State) -> None:
        self.pockets.restore(state["pockets"])
        self.steps.restore(state["steps"])
        self.history.restore(state["history"])
        earlier = state["earlier"]
        self._earlier = earlier and FaultySpins(VIEWS[earlier[0]], earlier[1], self._layout.fair)
        self._held, self._held_dealers, self._held_directions = state["held"]

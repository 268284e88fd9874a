"""Which deflector the ball hits. On a level table each is equally likely."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.monitor import LOOK_SPINS, Monitor, budget
from core.monitor.diagnosis.standing_out import StandingOut, standing_out
from core.numerics.arrays import Ints
from core.numerics.state import State
from core.wheel.numbering import SpinNumbering


@dataclass(frozen=True, kw_only=True)
class DropZones:
    counts: tuple[int, ...]
    """The period's hits on deflectors 1 to n, in order around the bowl. A 0 is read as n."""
    log_evidence: float
    alarm: bool
    alarm_spin: int | None
    episodes: int
    summary: str
    persists: bool = False
    """It is the fault that raised the alarm before the last service."""


class DropZoneMonitor:
    """Tests whether the ball hits some deflectors more often than others."""

    def __init__(self, zones: int, alpha: float) -> None:
        self._monitor = Monitor(zones, alpha, share=budget.DROP_ZONES)
        self._counts: Ints = np.zeros(zones, dtype=np.int64)
        self._alarm_spin: int | None = None
        self._last_spin = 0
        # The spin numbers of the hits that the monitor has not looked at yet.
        self._waiting: Ints = np.zeros(0, dtype=np.int64)

    def update(self, zones: Sequence[int | None], spins_before: int) -> None:
        """Add each spin's deflector, or None. `spins_before` spins came before these."""
        allowed = {None, *range(len(self._counts) + 1)}
        if wrong := set(zones) - allowed:
            raise ValueError(f"{wrong.pop()!r} is not one of the {len(self._counts)} drop zones")
        given = np.array(zones, dtype=float)
        known = np.flatnonzero(~np.isnan(given))
        spins, numbers = spins_before + 1 + known, given[known].astype(np.int64)
        hits = (numbers - 1) % len(self._counts)
        looked_at = self._monitor.spins - len(self._waiting)
        spins = np.concatenate([self._waiting, spins])
        self._monitor.update(hits)
        self._last_spin = int(spins.max(initial=self._last_spin))
        self._counts += np.bincount(hits, minlength=len(self._counts))
        if (crossing := self._monitor.alarm_spin or 0) > looked_at:
            self._alarm_spin = int(spins[crossing - looked_at - 1])
        self._waiting = spins[len(spins) // LOOK_SPINS * LOOK_SPINS :].copy()

    @property
    def alarm(self) -> bool:
        return self._monitor.alarm

    def conclude(self) -> None:
        """Keep any alarm that `summary` would show now."""
        episodes = self._monitor.episodes
        self._monitor.conclude()
        if self._monitor.episodes > episodes:
            self._alarm_spin = self._last_spin

    def service(self, *, restart: bool) -> None:
        """Start a new period's counts. With `restart`, the monitor starts again too."""
        self._counts = np.zeros_like(self._counts)
        if restart:
            self._monitor.restart()
            self._alarm_spin, self._waiting = None, self._waiting[:0]

    def summary(self, numbering: SpinNumbering) -> DropZones:
        """Give the verdict at the latest hit, and name the deflector behind any alarm."""
        verdict, persists = self._monitor.verdict(), False
        alarm_spin = (
            self._last_spin if verdict.episodes > self._monitor.episodes else self._alarm_spin
        )
        summary = f"No sign of a table out of level in {verdict.spins:,} deflector hits."
        if verdict.alarm:
            fault = standing_out(self._monitor)
            summary, persists = fault.told(_describe(fault)), fault.persists
        return DropZones(
            counts=tuple(self._counts.tolist()),
            log_evidence=verdict.log_evidence,
            alarm=verdict.alarm,
            alarm_spin=numbering.number(alarm_spin) if alarm_spin else None,
            episodes=verdict.episodes,
            summary=summary,
            persists=persists,
        )

    def state(self) -> State:
        return {
            "monitor": self._monitor.state(),
            "counts": self._counts,
            "alarm_spin": self._alarm_spin,
            "last_spin": self._last_spin,
            "waiting": self._waiting,
        }

    def restore(self, state: State) -> None:
        self._monitor.restore(state["monitor"])
        self._counts, self._waiting = state["counts"], state["waiting"]
        self._alarm_spin, self._last_spin = state["alarm_spin"], state["last_spin"]


def _describe(fault: StandingOut) -> str:
    zone, counts = fault.position, fault.counts
    be, when = ("have been", "earlier") if fault.has_ended else ("be", "recent")
    cause = f"The table may {be} out of level"
    if not fault.is_favoured:
        cause = f"A deflector or its sensor may {be} faulty"
    hits = f"{counts.sum():,} {when} hits"
    return (
        f"{cause}: deflector {zone + 1} took {counts[zone] / counts.sum():.1%} of {hits}, where "
        f"{1 / len(counts):.1%} is expected."
    )

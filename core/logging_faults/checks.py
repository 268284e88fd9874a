"""Logging faults: spins recorded twice, blocks pasted twice and stuck sensors, which fake a bias.

The false-alarm share is spread evenly over the three detectors and over every spin of a life of
up to `HORIZON_SPINS`. Real faults are so unlikely by chance that this costs only a few spins.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc

from core import budget
from core.arrays import Ints, as_positions, check_pockets
from core.dependence.serial import expected_repeats
from core.logging_faults.detectors import (
    COMPARED_SPINS,
    PastedBlocks,
    Range,
    doubled_spins,
    stuck_runs,
)
from core.monitor import DEFAULT_ALPHA, LOOK_SPINS
from core.numbering import SpinNumbering
from core.state import State

FaultKind = Literal[
    "stuck_sensor",
    "pasted_block",
    "doubled_spins",
    "uneven_voids",
    "surplus_repeats",
    "dated_in_future",
    "too_close_together",
    "dated_before_repair",
    "two_feeds",
]

HORIZON_SPINS = 10**8
SURPLUS_LEVEL = 0.001
MOST_FAULTS_KEPT = 50
# Faults of one kind this close together are one episode.
_SAME_EPISODE_SPINS = 500
# Enough to hash the oldest stretch compared, on any wheel.
_KEPT_SPINS = COMPARED_SPINS + 100
_CHUNK_SPINS = 200_000

_EXPLANATIONS = {
    "stuck_sensor": "hold one outcome many times in a row: probably a stuck sensor",
    "pasted_block": "copy earlier spins: probably a block pasted twice",
    "doubled_spins": "hold far too many pairs of equal outcomes: probably spins recorded twice",
}


@dataclass(frozen=True)
class LoggingFault:
    kind: FaultKind
    """The first four raise an alert. `surplus_repeats`, a slight excess over the whole period,
    does not, since its level holds for one look only; nor do the faults in spins' times."""
    first_spin: int
    last_spin: int
    summary: str


class LoggingChecks:
    def __init__(self, m: int, alpha: float = DEFAULT_ALPHA) -> None:
        self.m = check_pockets(m)
        self.spins = 0
        self.forgotten_through = 0
        self._serviced_at = 0
        self._chance = alpha * budget.LOGGING / 3 / HORIZON_SPINS
        self._pasted = PastedBlocks(m, self._chance)
        self._recent: Ints = np.zeros(0, dtype=np.int64)
        self._ranges: dict[FaultKind, list[Range]] = {
            "stuck_sensor": [],
            "pasted_block": [],
            "doubled_spins": [],
        }

    def update(self, positions: ArrayLike) -> None:
        added = as_positions(positions, self.m)
        for start in range(0, len(added), _CHUNK_SPINS):
            self._scan(added[start : start + _CHUNK_SPINS])

    def service(self) -> None:
        """A fault that begins after this is a new one, however soon it comes."""
        self._serviced_at = self.spins

    def _scan(self, added: Ints) -> None:
        seen, before = self.spins, self.spins - len(self._recent)
        spins = np.concatenate([self._recent, added])
        self.spins += len(added)
        looks = np.arange(seen // LOOK_SPINS + 1, self.spins // LOOK_SPINS + 1) * LOOK_SPINS
        stuck = stuck_runs(spins, before, self.m, self._chance)
        found: dict[FaultKind, list[Range]] = {
            "stuck_sensor": [run for run in stuck if run[1] > seen],
            "pasted_block": self._pasted.scan(spins, before, seen),
            "doubled_spins": doubled_spins(spins, before, looks, self.m, self._chance),
        }
        for kind, new in found.items():
            merged = _merged(self._ranges[kind], new, self._serviced_at)
            self._ranges[kind] = merged[-MOST_FAULTS_KEPT:]
            for _, last in merged[:-MOST_FAULTS_KEPT]:
                self.forgotten_through = max(self.forgotten_through, last)
        self._recent = spins[-_KEPT_SPINS:].copy()

    def ranges(self) -> list[tuple[FaultKind, int, int]]:
        """Each episode's kind, first spin and last spin, in order; the latest 50 of a kind."""
        # The spins since the last look get a provisional one.
        before, now = self.spins - len(self._recent), np.array([self.spins])
        latest = (
            doubled_spins(self._recent, before, now, self.m, self._chance) if self.spins else []
        )
        ranges = dict(self._ranges)
        ranges["doubled_spins"] = _merged(ranges["doubled_spins"], latest, self._serviced_at)
        found = [(kind, *span) for kind, spans in ranges.items() for span in spans]
        return sorted(found, key=lambda fault: fault[1])

    def faults(
        self, repeats: int, counts: Ints, numbering: SpinNumbering, *, after: int = 0
    ) -> list[LoggingFault]:
        """Those that end after a spin. `repeats` and `counts` are of the latest period."""
        faults, explained, spins_before = [], False, self.spins - int(counts.sum())
        for kind, *span in self.ranges():
            if span[1] > after:
                first, last = map(numbering.number, span)
                summary = f"Spins {first:,} to {last:,} {_EXPLANATIONS[kind]}."
                faults.append(LoggingFault(kind, first, last, summary))
                explained |= kind != "pasted_block" and span[1] > spins_before
        steps, expected = self.spins - spins_before - 1, expected_repeats(counts)
        if (
            repeats > expected
            and not explained
            and bdtrc(repeats - 1, steps, expected / steps) <= SURPLUS_LEVEL
        ):
            summary = (
                f"{repeats:,} spins repeat the one before, where {expected:,.0f} are "
                "expected: a probable logging fault, with some spins recorded twice."
            )
            first, last = numbering.number(spins_before + 1), numbering.number(self.spins)
            faults.append(LoggingFault("surplus_repeats", first, last, summary))
        return faults

    def state(self) -> State:
        return {
            "spins": self.spins,
            "forgotten_through": self.forgotten_through,
            "serviced_at": self._serviced_at,
            "recent": self._recent,
            "ranges": self._ranges,
            "pasted": self._pasted.state(),
        }

    def restore(self, state: State) -> None:
        self.spins, self._recent, self._ranges = state["spins"], state["recent"], state["ranges"]
        self.forgotten_through, self._serviced_at = state["forgotten_through"], state["serviced_at"]
        self._pasted.restore(state["pasted"])


def find_logging_faults(positions: ArrayLike, m: int) -> list[LoggingFault]:
    """The logging faults in a whole log, oldest first."""
    spins = as_positions(positions, m)
    checks = LoggingChecks(m)
    checks.update(spins)
    repeats = int(np.count_nonzero(np.diff(spins) == 0))
    return checks.faults(repeats, np.bincount(spins, minlength=m), SpinNumbering())


def _merged(ranges: list[Range], new: list[Range], serviced_at: int) -> list[Range]:
    merged = list(ranges)
    for first, last in new:
        # A copy from far back is seen only at knots, at most 1/128 of its age apart.
        is_near = merged and first - merged[-1][1] <= max(_SAME_EPISODE_SPINS, first // 128)
        if is_near and not merged[-1][1] <= serviced_at < first:
            # The start stays as first found, since an alert is known by it.
            merged[-1] = (merged[-1][0], max(last, merged[-1][1]))
        else:
            merged.append((first, last))
    return merged

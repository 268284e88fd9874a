"""Logging faults: logs that copy, echo or avoid their own spins, most of which fake a bias.

The three detectors of copies split one share of α evenly, and spread it over `HORIZON_SPINS` spins.
Real faults are so unlikely by chance that this delays an alert by only a few spins. The test of
matches has a share of its own.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc

from core.monitor import DEFAULT_ALPHA, LOOK_SPINS, budget
from core.monitor.dependence.serial import expected_repeats
from core.monitor.logging_faults.detectors import (
    COMPARED_SPINS,
    PastedBlocks,
    doubled_spins,
    stuck_runs,
)
from core.monitor.logging_faults.matches import odd_matches
from core.numerics.arrays import Ints, as_positions
from core.numerics.state import State
from core.wheel.fair import Fair
from core.wheel.numbering import SpinNumbering

FaultKind = Literal[
    "stuck_sensor",
    "pasted_block",
    "doubled_spins",
    "echoed_spins",
    "missing_repeats",
    "uneven_voids",
    "surplus_repeats",
    "scarce_repeats",
    "dated_in_future",
    "too_close_together",
    "dated_before_repair",
    "two_feeds",
]
FaultRange = tuple[FaultKind, int, int]
"""A fault's kind, its first spin and its last spin."""

HORIZON_SPINS = 10**8
# The levels for too many repeats over a period, and for too few. They differ because spins are
# often recorded twice, and seldom dropped for repeating.
SURPLUS_LEVEL, SCARCITY_LEVEL = 0.001, 1e-6
MOST_FAULTS_KEPT = 50
# A wrong rate of matches has no sharp edges, so stretches this close together count as one fault.
_SAME_STRETCH_SPINS = 500
_CHUNK_SPINS = 200_000

_EXPLANATIONS: dict[FaultKind, str] = {
    "stuck_sensor": "hold one outcome many times in a row: probably a stuck sensor",
    "pasted_block": "copy earlier spins: probably a block pasted twice",
    "doubled_spins": "hold far too many pairs of equal outcomes: probably spins recorded twice",
    "echoed_spins": "equal {earlier} far too often: probably batches sent twice, a "
    "board of recent numbers in the log, or two feeds",
    "missing_repeats": "equal {earlier} far too seldom: probably repeats were dropped, "
    "or the numbers did not come from a wheel",
}
ALARMING_FAULTS = tuple(_EXPLANATIONS)
MISDATED = ("dated_before_repair", "two_feeds")
REPEAT_STEPS = ("pasted_block", "echoed_spins")
# These put spins in the counts that do not belong there.
CAN_FAKE_A_BIAS = ("stuck_sensor", "doubled_spins", *REPEAT_STEPS, *MISDATED)


def faking_a_bias(fair: Fair) -> tuple[str, ...]:
    """Return the kinds of logging fault that can fake a bias on this wheel.

    Where shares are unequal, dropped repeats are among them, since common symbols lose most.
    """
    return CAN_FAKE_A_BIAS if fair.is_even else (*CAN_FAKE_A_BIAS, "missing_repeats")


@dataclass(frozen=True)
class LoggingFault:
    kind: FaultKind
    """The first six kinds raise an alert.

    `surplus_repeats` and `scarce_repeats` do not, since their level holds for one look only. They
    are slight faults over the whole period. The four faults in spins' times raise no alert either.
    """
    first_spin: int
    last_spin: int
    summary: str


class Found(NamedTuple):
    """A range of spins that a detector found."""

    first: int
    last: int
    gap: int = 0
    """It is merged with the previous range of its kind if at most this many spins lie between."""
    lag: int = 0
    """How far back the spins that it repeats, or avoids, lie."""


class LoggingChecks:
    """Runs the detectors over a stream of spins.

    It keeps the latest `most_kept` faults of each kind. Older ones are forgotten, and
    `forgotten_through` is the last spin of any of those.
    """

    def __init__(
        self, m: int | Fair, alpha: float = DEFAULT_ALPHA, *, most_kept: int = MOST_FAULTS_KEPT
    ) -> None:
        self._fair, self._most_kept = Fair.of(m), most_kept
        self.m = self._fair.m
        self._match_level = alpha * budget.MATCHES
        self.spins = 0
        self.forgotten_through = 0
        self._serviced_at = self._forgotten_spins = 0
        self._chance = alpha * budget.LOGGING / 3 / HORIZON_SPINS
        self._pasted = PastedBlocks(self._fair, self._chance)
        # Keep enough spins to hash the oldest stretch that is compared.
        self._kept_spins = COMPARED_SPINS + max(200, 2 * self._pasted.length)
        self._recent: Ints = np.zeros(0, dtype=np.int64)
        self._ranges: dict[FaultKind, list[Found]] = {kind: [] for kind in ALARMING_FAULTS}
        self._latest_look: dict[FaultKind, list[Found]] | None = None

    def update(self, positions: ArrayLike) -> None:
        """Add spins, oldest first."""
        added = as_positions(positions, self.m)
        for start in range(0, len(added), _CHUNK_SPINS):
            self._scan(added[start : start + _CHUNK_SPINS])

    def service(self) -> None:
        """Start a new period. A fault that begins in it is never merged with an earlier one."""
        self._serviced_at, self._forgotten_spins = self.spins, 0

    def _scan(self, added: Ints) -> None:
        seen, before = self.spins, self.spins - len(self._recent)
        spins = np.concatenate([self._recent, added])
        self.spins += len(added)
        looks = np.arange(seen // LOOK_SPINS + 1, self.spins // LOOK_SPINS + 1) * LOOK_SPINS
        stuck = stuck_runs(spins, before, self._fair, self._chance)
        found = self._odd_rates(spins, before, looks)
        found["stuck_sensor"] = [Found(*run) for run in stuck if run[1] > seen]
        found["pasted_block"] = [Found(*copy) for copy in self._pasted.scan(spins, before, seen)]
        for kind, new in found.items():
            merged = _merged(self._ranges[kind], new, self._serviced_at)
            self._ranges[kind] = merged[-self._most_kept :]
            for old in merged[: -self._most_kept]:
                self.forgotten_through = max(self.forgotten_through, old.last)
                self._forgotten_spins += self._in_period(old)
        self._recent, self._latest_look = spins[-self._kept_spins :].copy(), None

    def _odd_rates(self, spins: Ints, before: int, looks: Ints) -> dict[FaultKind, list[Found]]:
        doubled = doubled_spins(spins, before, looks, self._fair, self._chance)
        found: dict[FaultKind, list[Found]] = {
            "doubled_spins": [Found(*span, _SAME_STRETCH_SPINS, lag=1) for span in doubled],
            "echoed_spins": [],
            "missing_repeats": [],
        }
        level, copied = self._match_level, self._pasted.length
        for odd in odd_matches(spins, before, looks, self._fair, level, copied):
            kind: FaultKind = "echoed_spins" if odd.is_surplus else "missing_repeats"
            found[kind].append(Found(odd.first, odd.last, _SAME_STRETCH_SPINS, odd.lag))
        return found

    def faulty_spins(self) -> int:
        """Count the period's spins that lie in a fault's range, even a forgotten one."""
        spins, covered = self._forgotten_spins, 0
        for _, found in self.found():
            spins += self._in_period(found._replace(first=max(found.first, covered + 1)))
            covered = max(covered, found.last)
        return min(spins, self.spins - self._serviced_at)

    def _in_period(self, found: Found) -> int:
        return max(found.last - max(found.first - 1, self._serviced_at), 0)

    def ranges(self) -> list[FaultRange]:
        """List each fault's kind, first spin and last spin, oldest first."""
        return [(kind, found.first, found.last) for kind, found in self.found()]

    def found(self) -> list[tuple[FaultKind, Found]]:
        """List each fault with its kind, oldest first, up to the very last spin."""
        ranges = dict(self._ranges)
        for kind, latest in self._provisional().items():
            ranges[kind] = _merged(ranges[kind], latest, self._serviced_at)
        listed = [(kind, found) for kind, spans in ranges.items() for found in spans]
        return sorted(listed, key=lambda fault: fault[1].first)

    def _provisional(self) -> dict[FaultKind, list[Found]]:
        """Check the spins since the last look. The result is cached, as a report asks often."""
        if self.spins % LOOK_SPINS and self._latest_look is None:
            before, now = self.spins - len(self._recent), np.array([self.spins])
            self._latest_look = self._odd_rates(self._recent, before, now)
        return self._latest_look or {}

    def faults(
        self, repeats: int, counts: Ints, numbering: SpinNumbering, *, after: int = 0
    ) -> list[LoggingFault]:
        """Describe the faults that end after spin `after`, and test the period's rate of repeats.

        `repeats` and `counts` are those of the current period.
        """
        faults, explained, spins_before = [], False, self.spins - int(counts.sum())
        for kind, found in self.found():
            if found.last > after:
                first, last = numbering.number(found.first), numbering.number(found.last)
                earlier = "the one before" if found.lag == 1 else f"the spin {found.lag} before"
                explanation = _EXPLANATIONS[kind].format(earlier=earlier)
                summary = f"Spins {first:,} to {last:,} {explanation}."
                faults.append(LoggingFault(kind, first, last, summary))
                explained |= kind != "pasted_block" and found.last > spins_before
        steps, expected = self.spins - spins_before - 1, expected_repeats(counts)
        if steps < 1 or explained:
            return faults
        rate, is_surplus = min(expected / steps, 1), repeats > expected
        tail = bdtrc(repeats - 1, steps, rate) if is_surplus else bdtr(repeats, steps, rate)
        if tail <= (SURPLUS_LEVEL if is_surplus else SCARCITY_LEVEL):
            cause = "some spins recorded twice" if is_surplus else "some repeats dropped"
            summary = (
                f"{repeats:,} spins repeat the one before, where {expected:,.0f} are "
                f"expected: a probable logging fault, with {cause}."
            )
            first, last = numbering.number(spins_before + 1), numbering.number(self.spins)
            kind = "surplus_repeats" if is_surplus else "scarce_repeats"
            faults.append(LoggingFault(kind, first, last, summary))
        return faults

    def state(self) -> State:
        return {
            "spins": self.spins,
            "forgotten_through": self.forgotten_through,
            "forgotten_spins": self._forgotten_spins,
            "serviced_at": self._serviced_at,
            "recent": self._recent,
            "ranges": self._ranges,
            "pasted": self._pasted.state(),
        }

    def restore(self, state: State) -> None:
        self.spins, self._recent, self._latest_look = state["spins"], state["recent"], None
        self._ranges = {
            kind: [Found(*one) for one in all_] for kind, all_ in state["ranges"].items()
        }
        self.forgotten_through, self._serviced_at = state["forgotten_through"], state["serviced_at"]
        self._forgotten_spins = state["forgotten_spins"]
        self._pasted.restore(state["pasted"])


def find_logging_faults(positions: ArrayLike, m: int | Fair) -> list[LoggingFault]:
    """Find the logging faults in a whole log, oldest first."""
    spins = as_positions(positions, Fair.of(m).m)
    checks = LoggingChecks(m, most_kept=len(spins) + 1)
    checks.update(spins)
    repeats = int(np.count_nonzero(np.diff(spins) == 0))
    return checks.faults(repeats, np.bincount(spins, minlength=checks.m), SpinNumbering())


def _merged(ranges: list[Found], new: list[Found], serviced_at: int) -> list[Found]:
    """Add new ranges to the old, joining those within their gap unless a service lies between.

    People void the ranges that are named, so the gaps are kept small.
    """
    merged = list(ranges)
    for found in new:
        before = merged[-1] if merged else None
        if (
            before
            and found.first - before.last - 1 <= found.gap
            and not before.last <= serviced_at < found.first
        ):
            # Keep the start as it was first found, since that identifies the fault's alert.
            merged[-1] = before._replace(last=max(found.last, before.last))
        else:
            merged.append(found)
    return merged

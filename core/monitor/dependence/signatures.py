"""A dealer's signature: the ball tends to land a set number of pockets from where it last did.

On a fair wheel the steps between successive positions, mod m, are independent and uniform, so the
monitor applies to them: to all steps, and to those of each dealer, direction and both. A step of
0 is left out, since a surplus of repeats is a logging fault; the rest are uniform on 1..m − 1.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.monitor import LOOK_SPINS, Monitor, budget
from core.monitor.diagnosis.standing_out import StandingOut, standing_out
from core.monitor.directions import SHORT_NAMES, going
from core.numerics.arrays import MIN_POCKETS, Floats, Ints, count_rows
from core.numerics.state import State
from core.wheel.kinds import KIND_BY_UNIT, OutcomeKind, Unit
from core.wheel.numbering import SpinNumbering

Group = tuple[str | None, str | None]
"""A dealer and a direction; None stands for any."""

MOST_GROUPS = 400
# The recent counts are multiplied by this at each look, so they cover about a thousand steps.
_FADING = 0.9
# An alarm can come this long after the spins that brought it near.
LINGERING_SPINS = 1000
_EVERY_SPIN: Group = (None, None)
# At a service, a group that has had no spin in this many makes room for others.
_FORGOTTEN_AFTER_SPINS = 100_000


@dataclass(frozen=True, kw_only=True)
class Signature:
    dealer: str | None
    direction: str | None
    step: int
    """The favoured (or, rarely, avoided) number of pockets from the last outcome, anticlockwise."""
    alarm_spin: int
    log_evidence: float
    summary: str
    persists: bool = False
    """It is the habit that raised the alarm before the last service."""
    may_rest_on_faults: bool = False
    """Its alarm came in or just after spins that were logged twice, which repeat their steps."""


class _GroupMonitor:
    """The monitor of one group's steps. `rank` counts the groups in order of appearance."""

    def __init__(self, m: int, alpha: float, rank: int) -> None:
        # Rank 0 is the group of all steps. The others' shares of their budget are 10/((rank +
        # 9)(rank + 10)), which sum to 1.
        share = budget.STEPS_BY_GROUP * 10 / ((rank + 9) * (rank + 10)) if rank else budget.STEPS
        self.monitor = Monitor(m - 1, alpha, share=share, shapes=rank == 0)
        self.alarm_spin: int | None = None
        self.rank, self.last_spin = rank, 0
        self._m = m
        self._waiting: Ints = np.zeros((0, 3), dtype=np.int64)
        self.recent_counts: Floats = np.zeros(m - 1)

    def update(self, transitions: Ints, biased_from: float) -> None:
        """Add steps. Each row is a spin's number, the position before it, and its own."""
        self.last_spin = int(transitions[:, 0].max(initial=self.last_spin))
        transitions = np.vstack([self._waiting, transitions])
        whole = len(transitions) // LOOK_SPINS * LOOK_SPINS
        self._waiting = transitions[whole:].copy()
        if not whole:
            return
        spins, origins, landings = transitions[:whole].T.reshape(3, -1, LOOK_SPINS)
        steps = (landings - origins) % self._m - 1
        counts = count_rows(steps, self._m - 1)
        adjustments = np.zeros(counts.shape)
        # Uneven pockets make uneven steps. After the pockets' alarm, the counts are adjusted to
        # take that out. The guarantee is not harmed, since it covers only a wheel's first alarm.
        if (biased := spins[:, -1] >= biased_from).any():
            adjustments[biased] = (_net_of_pockets(counts, origins, landings) - counts)[biased]
        done = self.monitor.spins
        self.monitor.update(steps.ravel(), corrections=adjustments)
        for look in counts + adjustments:
            self.recent_counts = _FADING * self.recent_counts + look
        if self.alarm_spin is None and self.monitor.first_alarm_spin:
            self.alarm_spin = int(transitions[self.monitor.first_alarm_spin - done - 1, 0])

    def drop_waiting(self) -> None:
        self._waiting = self._waiting[:0]

    def restart(self) -> None:
        self.monitor.restart()
        self.alarm_spin, self.recent_counts = None, np.zeros_like(self.recent_counts)

    def state(self) -> State:
        return {
            "monitor": self.monitor.state(),
            "alarm_spin": self.alarm_spin,
            "waiting": self._waiting,
            "last_spin": self.last_spin,
            "recent_counts": self.recent_counts,
        }

    def restore(self, state: State) -> None:
        self.monitor.restore(state["monitor"])
        self.alarm_spin = state["alarm_spin"]
        self._waiting, self.last_spin = state["waiting"], state["last_spin"]
        self.recent_counts = state["recent_counts"]


class StepMonitors:
    """Monitors the steps between spins: all of them, and those of each dealer and direction.

    It assumes that a spin's dealer and direction are settled before its outcome.
    """

    def __init__(self, m: int, alpha: float, unit: Unit = "pocket") -> None:
        self.m, self._alpha, self._kind = m, alpha, KIND_BY_UNIT[unit]
        self.spins = 0
        self.groups_overflowed = False
        self._last = self._ignored_through = self._groups_seen = 0
        self._swings: Floats | None = None
        self._groups: dict[Group, _GroupMonitor] = {}
        # Three pockets have only two steps, too few for a monitor, and symbols have none.
        if m > MIN_POCKETS and unit != "symbol":
            self._groups[_EVERY_SPIN] = _GroupMonitor(m, alpha, 0)

    @property
    def groups(self) -> int:
        """How many dealers, directions and pairs of the two are monitored."""
        return max(len(self._groups) - 1, 0)

    @property
    def alarm(self) -> bool:
        return any(group.alarm_spin for group in self._groups.values())

    @property
    def log_evidence(self) -> float:
        """The log evidence of the monitor on all steps, or 0 if the wheel has no such monitor."""
        return self._groups[_EVERY_SPIN].monitor.log_evidence if self._groups else 0.0

    def update(
        self,
        positions: Ints,
        dealers: Sequence[str | None],
        directions: Sequence[str | None],
        biased_from: float,
    ) -> None:
        """Add spins, oldest first, each with its dealer and direction or None.

        `biased_from` is the first spin of the look at which the pockets raised their alarm, or
        infinity if they have not.
        """
        if not len(positions) or not self._groups:
            return
        origins = np.concatenate([[self._last if self.spins else positions[0]], positions[:-1]])
        numbers = self.spins + 1 + np.arange(len(positions))
        transitions, is_step = np.stack([numbers, origins, positions], axis=1), origins != positions
        is_step &= numbers > self._ignored_through
        self.spins, self._last = int(numbers[-1]), int(positions[-1])
        self._groups[_EVERY_SPIN].update(transitions[is_step], biased_from)
        for group, rows in _rows_by_group(dealers, directions).items():
            if group not in self._groups and self.groups < MOST_GROUPS:
                self._groups_seen += 1
                self._groups[group] = _GroupMonitor(self.m, self._alpha, self._groups_seen)
            if group in self._groups:
                self._groups[group].update(transitions[rows][is_step[rows]], biased_from)
            else:
                self.groups_overflowed = True

    def ignore_through(self, spin: int) -> None:
        """Drop the steps up to this spin that no look has covered yet. For use after an alarm."""
        self._ignored_through = spin
        for group in self._groups.values():
            group.drop_waiting()

    def service(self, spin: int, *, restart: bool) -> None:
        """Record a service after this spin.

        With `restart`, the groups that have raised their alarm start again. If no room is left for
        new groups, those long unused are dropped.
        """
        if restart and self.alarm:
            self.ignore_through(spin)
            self._swings = None
            for group in self._groups.values():
                if group.alarm_spin:
                    group.restart()
        if self.groups == MOST_GROUPS:
            self._groups = {
                name: group
                for name, group in self._groups.items()
                if spin - group.last_spin < _FORGOTTEN_AFTER_SPINS
                or group.alarm_spin
                or not group.rank
            }
        self.groups_overflowed = False

    def forget_dealers(self) -> None:
        """Drop every dealer's monitors. A later dealer of the same name gets a new share of α."""
        self._groups = {name: group for name, group in self._groups.items() if name[0] is None}

    def estimate_swings(self) -> None:
        """Estimate how much the recent steps widen the swings of the pocket counts' harmonics.

        It does nothing before an alarm of the steps, since the guarantee covers only counts that
        are not adjusted.
        """
        if self.alarm:
            shares = np.maximum(np.append(0, self._groups[_EVERY_SPIN].recent_counts), 0)
            shares[0] = shares.mean()
            # A random walk's long-run variance, from the characteristic function of its steps.
            steps = 0.999 * np.fft.rfft(shares / shares.sum())
            self._swings = np.sqrt(np.maximum(((1 + steps) / (1 - steps)).real, 1))

    def pocket_corrections(self, looks: Ints) -> Floats | None:
        """Return the adjustments that damp those swings in each look's pocket counts, or None.

        They keep a dealer's signature from faking a bias of the pockets.
        """
        if self._swings is None:
            return None
        surplus = looks - looks.mean(axis=-1, keepdims=True)
        return np.fft.irfft(np.fft.rfft(surplus) / self._swings, self.m) - surplus

    def signatures(
        self, numbering: SpinNumbering, copies: Sequence[tuple[int, int]] = ()
    ) -> tuple[Signature, ...]:
        """Describe the habit of every group that has raised its alarm, strongest first.

        `copies` lists the ranges of spins that were logged twice. An alarm in or soon after one is
        marked as doubtful.
        """
        found = []
        for (dealer, direction), group in self._groups.items():
            if group.alarm_spin is not None:
                habit = standing_out(group.monitor)
                may_rest = any(
                    first <= group.alarm_spin <= last + LINGERING_SPINS for first, last in copies
                )
                summary = habit.told(_describe(dealer, direction, habit, self._kind))
                signature = Signature(
                    dealer=dealer,
                    direction=direction,
                    step=habit.position + 1,
                    alarm_spin=numbering.number(group.alarm_spin),
                    log_evidence=group.monitor.log_evidence,
                    summary=summary + " This may rest on spins that were logged twice." * may_rest,
                    persists=habit.persists,
                    may_rest_on_faults=may_rest,
                )
                found.append(signature)
        return tuple(sorted(found, key=lambda signature: -signature.log_evidence))

    def state(self) -> State:
        groups = [[*group, one.rank, one.state()] for group, one in self._groups.items()]
        return {name: getattr(self, name) for name in _SAVED} | {"groups": groups}

    def restore(self, state: State) -> None:
        for name in _SAVED:
            setattr(self, name, state[name])
        self._groups = {}
        for dealer, direction, rank, saved in state["groups"]:
            self._groups[dealer, direction] = _GroupMonitor(self.m, self._alpha, rank)
            self._groups[dealer, direction].restore(saved)


_SAVED = ("spins", "groups_overflowed", "_last", "_ignored_through", "_groups_seen", "_swings")


def _rows_by_group(
    dealers: Sequence[str | None], directions: Sequence[str | None]
) -> dict[Group, Ints]:
    """Return each group's rows. Groups are in order of appearance, which sets their shares."""
    if not any(dealers) and not any(directions):
        return {}
    rows_by_pair = defaultdict(list)
    for row, pair in enumerate(zip(dealers, directions, strict=True)):
        rows_by_pair[pair].append(row)
    rows: dict[Group, list[int]] = defaultdict(list)
    for (dealer, named), found in rows_by_pair.items():
        direction = SHORT_NAMES.get(named, named) if named else None
        for group in dict.fromkeys([(None, direction), (dealer, None), (dealer, direction)]):
            rows[group] += found
    return {group: np.sort(found) for group, found in rows.items() if group != _EVERY_SPIN}


def _net_of_pockets(counts: Ints, origins: Ints, landings: Ints) -> Floats:
    """Return each look's step counts as they would be if its pockets were even.

    First find the steps expected if the look's origins and landings were paired at random. Replace
    those by uniform steps, and scale what is left so that it varies no more than on a fair wheel.
    """
    m = counts.shape[1] + 1
    ends = np.stack([count_rows(origins, m), count_rows(landings, m)])
    # With repeats left out, a pocket of probability p shows in proportion to p(1 − p).
    weights = np.fft.rfft(ends / np.maximum(1 - ends / LOOK_SPINS, 0.5))
    pairs = np.maximum(np.fft.irfft(weights[0].conj() * weights[1], m)[:, 1:], 0)
    expected, even = LOOK_SPINS * pairs / pairs.sum(axis=1, keepdims=True), LOOK_SPINS / (m - 1)
    residuals = (counts - expected) / np.sqrt(np.maximum(expected / even, 1))
    return even + residuals - residuals.mean(axis=1, keepdims=True)


def without_dealer(text: str) -> str:
    """Take the dealer's name out of a text that describes a signature, whatever the name holds."""
    return re.sub(r" by dealer .*(?= (?:are|were) predictable)", " by one dealer", text, flags=re.S)


def _describe(
    dealer: str | None, direction: str | None, fault: StandingOut, kind: OutcomeKind
) -> str:
    whose, which = f" by dealer {dealer}" if dealer else "", going(direction, kind)
    step, m = fault.position + 1, len(fault.counts) + 1
    distance, way = (step, "anticlockwise") if 2 * step <= m else (m - step, "clockwise")
    state, tends = (
        ("were predictable for a time", "tended")
        if fault.has_ended
        else ("are predictable", "tends")
    )
    habit = (
        f"{tends} {'to' if fault.is_favoured else 'not to'} {kind.comes_to_rest} about {distance}"
    )
    return (
        f"Spins{whose}{which} {state}: the {kind.moving_part} {habit} "
        f"{kind.unit}{'' if distance == 1 else 's'} {way} of the previous outcome."
    )

"""The proof: limits on how far a wheel can be from fair, which hold however often one looks.

The burden of proof is on the wheel, so few spins give wide limits.

H0 for a departure d: some pocket comes up at least 1 + d times as often as it should (at most, for
a negative d). The evidence against H0 is that pocket's likelihood ratio of d/3 to d, which under H0
is a non-negative supermartingale. Its log is convex in d and 0 at d = 0, so it crosses the
threshold once on each side. Those crossings are the limits.

A limit can be wrong only if the faulty pocket itself passes, so the number of pockets needs no
allowance. A money wheel's symbol is treated as a pocket with its own fair share.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from core.numerics.arrays import Floats, Ints, as_positions, check_probability
from core.numerics.state import State
from core.wheel.fair import Fair

DEFAULT_RISK = 0.01
DEFAULT_TOLERANCE = 0.25
# The likelihood ratio compares d with this fraction of d. A fair wheel's fullest pocket is the last
# to pass, and by then it lies about this far towards d.
_RIVAL = 1 / 3
# Limits are rounded up to one part in this many.
_PARTS = 10**6
_MOST_SPINS_NEEDED = 10**12


@dataclass(frozen=True, kw_only=True)
class ProvedLimits:
    """What the spins prove. Each limit is for a fault that was there for all of these spins."""

    risk: float
    """For each limit: the chance that it is ever too low, over all looks and restarts."""
    spins: int
    pocket_excess: float
    """0.25 means that no pocket comes up more than 25% too often."""
    pocket_shortfall: float
    """0.25 means that no pocket comes up more than 25% too seldom."""
    arc_excess: float | None
    """The same limit of excess for any m

    4 neighbouring pockets together. Null for symbols.
    """
    restarts: int
    """How often the proof has restarted. Each restart used up a share of the risk."""

    def within(self, tolerance: float) -> bool:
        """Return whether both limits for a single pocket are at most the tolerance."""
        return max(self.pocket_excess, self.pocket_shortfall) <= tolerance


class Assurance:
    """Counts a wheel's spins since the proof last restarted, and gives the limits they prove."""

    def __init__(self, m: int | Fair, risk: float = DEFAULT_RISK) -> None:
        self.fair = Fair.of(m)
        self.m, self.risk = self.fair.m, check_probability(risk, "risk")
        self.counts: Ints = np.zeros(self.m, dtype=np.int64)
        self.restarts = 0

    @property
    def spins(self) -> int:
        return int(self.counts.sum())

    @property
    def pocket_excess(self) -> float:
        return self.limits().pocket_excess

    @property
    def pocket_shortfall(self) -> float:
        return self.limits().pocket_shortfall

    @property
    def arc_excess(self) -> float | None:
        return self.limits().arc_excess

    def update(self, positions: ArrayLike) -> None:
        """Add spins to the proof."""
        self.counts = self.counts + np.bincount(as_positions(positions, self.m), minlength=self.m)

    def restart(self) -> None:
        """Set the spins so far aside, as after a repair. With no spins, it counts as no restart."""
        self.restarts += bool(self.spins)
        self.counts = np.zeros_like(self.counts)

    def limits(self) -> ProvedLimits:
        """Return the limits that the spins since the last restart prove."""
        return proved_limits(self.counts, self.risk, self.restarts, self.fair)

    def proves(self, tolerance: float) -> bool:
        """Return whether the spins prove every pocket within this tolerance of its fair share."""
        if not tolerance > 0:
            raise ValueError(f"tolerance must be above 0, not {tolerance!r}")
        return self.limits().within(tolerance)

    def state(self) -> State:
        return {"counts": self.counts, "restarts": self.restarts}

    def restore(self, state: State) -> None:
        self.counts, self.restarts = state["counts"], state["restarts"]


def log_threshold(risk: float, restarts: int) -> float:
    """Return the log evidence that a limit needs, after this many restarts of the proof.

    Each run of the proof gets a share of the risk. The shares add up to 1, so restarting until the
    spins are lucky gains nothing. The first two runs get a third each, so that one repair costs an
    honest wheel nothing.
    """
    return math.log((3 if restarts < 2 else (restarts + 1) * (restarts + 2)) / risk)


def log_factors(fair_share: float, departure: float) -> tuple[float, float]:
    """Return what a hit, and what a miss, adds to the log evidence against this departure."""
    rival, faulty = fair_share * (1 + _RIVAL * departure), fair_share * (1 + departure)
    return math.log(rival / faulty), math.log1p(-rival) - math.log1p(-faulty)


def proved_limits(
    counts: Ints, risk: float = DEFAULT_RISK, restarts: int = 0, fair: Fair | None = None
) -> ProvedLimits:
    """Return the limits that these counts, by position, prove at this risk."""
    fair = fair or Fair.of(len(counts))
    m, spins, threshold = fair.total, int(counts.sum()), log_threshold(risk, restarts)

    def limit(hits: int, pockets: int, sign: int) -> float:
        return _limit(hits, spins, pockets, m, sign, threshold)

    arc_excess, width = None, max(m // 4, 1)
    if fair.has_angles:
        arcs = np.convolve(np.concatenate([counts, counts[: width - 1]]), [1] * width, "valid")
        arc_excess = limit(int(arcs.max()), width, 1)
    # Of outcomes with the same share, the fullest and the emptiest are the last to pass.
    alike = {size: counts[np.equal(fair.segments, size)] for size in set(fair.segments)}
    return ProvedLimits(
        risk=risk,
        spins=spins,
        pocket_excess=max(limit(int(hits.max()), size, 1) for size, hits in alike.items()),
        pocket_shortfall=max(limit(int(hits.min()), size, -1) for size, hits in alike.items()),
        arc_excess=arc_excess,
        restarts=restarts,
    )


def limits_by_outcome(counts: Ints, risk: float, restarts: int, fair: Fair) -> Floats:
    """Return a row for each outcome: the limits of its own shortfall and excess.

    `proved_limits` gives the widest of these.
    """
    spins, threshold = int(counts.sum()), log_threshold(risk, restarts)
    return np.array(
        [
            [_limit(hits, spins, size, fair.total, sign, threshold) for sign in (-1, 1)]
            for hits, size in zip(counts.tolist(), fair.segments, strict=True)
        ]
    )


def _limit(hits: int, spins: int, pockets: int, m: int, sign: int, threshold: float) -> float:
    # The largest departure possible needs no proof.
    unproved, proved = 0, _PARTS if sign < 0 else _PARTS * (m - pockets) // pockets
    while proved - unproved > 1:
        middle = (unproved + proved) // 2
        hit, miss = log_factors(pockets / m, sign * middle / _PARTS)
        if hits * hit + (spins - hits) * miss >= threshold:
            proved = middle
        else:
            unproved = middle
    return proved / _PARTS


def spins_needed(
    counts: Ints,
    tolerance: float,
    risk: float = DEFAULT_RISK,
    restarts: int = 0,
    fair: Fair | None = None,
) -> int:
    """Estimate how many more fair spins give an even chance of proving the tolerance.

    It uses the normal approximation, and returns 0 if the tolerance is proved already.
    """
    if proved_limits(counts, risk, restarts, fair).within(tolerance):
        return 0
    share, threshold = (fair or Fair.of(len(counts))).shares, log_threshold(risk, restarts)
    # An excess that would leave the others nothing needs no proof.
    is_possible = share * (1 + tolerance) < 1
    factors = [
        np.array([log_factors(one, departure) for one in shares.tolist()]).T
        for shares, departure in (
            (np.where(is_possible, share, 0.1), tolerance),
            (share, -tolerance),
        )
    ]

    def chance(more: int) -> float:
        total, spread = int(counts.sum()) + more, np.sqrt(more * share * (1 - share))
        below_most, below_fewest = (
            ndtr(((total * miss - threshold) / (miss - hit) - counts - more * share) / spread)
            for hit, miss in factors
        )
        return float(np.maximum(np.where(is_possible, below_most, 1) - below_fewest, 0).prod())

    too_few, enough = 0, _MOST_SPINS_NEEDED
    while enough - too_few > max(enough // 200, 1):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if chance(middle) >= 0.5 else (middle, enough)
    return enough


def player_edge(excess: float, m: int, payout: float) -> float:
    """Return the expected gain per unit staked on a pocket that comes up this much too often."""
    return (payout + 1) * (1 + excess) / m - 1

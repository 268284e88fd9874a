"""The rules that the monitor is compared with. All look after every 500th spin."""

from collections import defaultdict

import numpy as np

from benchmarks.detection.faults import Fault
from core import ChangepointPosterior
from core.numerics.arrays import Floats, Ints

BLOCK = 500
HORIZON_BLOCKS = 200
RULES = ("chi_square_all", "chi_square_recent", "told_kind", "oracle")
_RECENT_BLOCKS = 20


def statistics(blocks: Ints, fault: Fault) -> dict[str, Floats]:
    """Each rule's statistic after each block, from counts by wheel, block and cell.

    The cells are the pockets, for each direction if it matters.
    """
    so_far = blocks.cumsum(axis=1).astype(float)
    recent = so_far.copy()
    recent[:, _RECENT_BLOCKS:] -= so_far[:, :-_RECENT_BLOCKS]
    m = len(fault.weights)
    exact = np.log(m * fault.by_direction)
    found = {
        "chi_square_all": _chi_square(so_far),
        "chi_square_recent": _chi_square(recent),
        "oracle": _highest_cusum(so_far, exact.reshape(1, -1)),
    }
    # An irregular fault has no place apart from its pattern.
    if "irregular" not in fault.kinds:
        ways = (exact, exact[::-1])[: len(exact)]
        places = [np.roll(way, shift, axis=1).ravel() for way in ways for shift in range(m)]
        found["told_kind"] = _highest_cusum(so_far, np.array(places))
    return found


def thresholds(fault: Fault, wheels: int) -> dict[str, float]:
    """Set so that 1% of fair wheels raise an alarm within 100,000 spins."""
    directions, m = fault.by_direction.shape
    rng, peaks = np.random.default_rng([m, 0]), defaultdict(list)
    for _ in range(max(wheels // 100, 1)):
        size = (100, HORIZON_BLOCKS, directions)
        blocks = rng.multinomial(BLOCK // directions, np.full(m, 1 / m), size=size)
        for rule, path in statistics(blocks.reshape(*size[:2], -1), fault).items():
            peaks[rule].append(path.max(axis=1))
    return {rule: float(np.quantile(found, 0.99)) for rule, found in peaks.items()}


def papers_rule(positions: Ints, m: int, start: int) -> float:
    """Spins after `start` until the interval for ρ first excludes zero."""
    posterior = ChangepointPosterior(m)
    posterior.update(positions[:start])
    for stop in range(start // BLOCK * BLOCK + BLOCK, len(positions) + 1, BLOCK):
        posterior.update(positions[posterior.history.spins : stop])
        if posterior.summary().detected:
            return stop - start
    return np.inf


def _chi_square(counts: Floats) -> Floats:
    spins = counts.sum(axis=-1)
    return counts.shape[-1] * (counts**2).sum(axis=-1) / spins - spins


def _highest_cusum(so_far: Floats, log_ratios: Floats) -> Floats:
    """A CUSUM for each row of log ratios."""
    walks = so_far @ log_ratios.T
    return (walks - np.minimum.accumulate(np.minimum(walks, 0), axis=1)).max(axis=-1)

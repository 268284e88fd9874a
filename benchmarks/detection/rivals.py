"""The rules that the monitor is compared with. All look after every 500th spin."""

import numpy as np

from core import ChangepointPosterior
from core.arrays import Floats, Ints

BLOCK = 500
HORIZON_BLOCKS = 200
RULES = ("chi_square_all", "chi_square_recent", "oracle")
_RECENT_BLOCKS = 20


def statistics(blocks: Ints, fault: Floats) -> dict[str, Floats]:
    """Each rule's statistic after each block, from counts by wheel, block and pocket."""
    so_far = blocks.cumsum(axis=1)
    recent = so_far.copy()
    recent[:, _RECENT_BLOCKS:] -= so_far[:, :-_RECENT_BLOCKS]
    # The oracle is a CUSUM that is told the exact fault.
    walk = so_far @ np.log(len(fault) * fault)
    cusum = walk - np.minimum.accumulate(np.minimum(walk, 0), axis=1)
    return dict(zip(RULES, (_chi_square(so_far), _chi_square(recent), cusum), strict=True))


def thresholds(faults: list[Floats], wheels: int) -> list[dict[str, float]]:
    """Per fault: set so that 1% of fair wheels raise an alarm within 100,000 spins."""
    m = len(faults[0])
    rng = np.random.default_rng([m, 0])
    peaks: list[list[dict[str, Floats]]] = [[] for _ in faults]
    for _ in range(max(wheels // 100, 1)):
        blocks = rng.multinomial(BLOCK, np.full(m, 1 / m), size=(100, HORIZON_BLOCKS))
        for found, fault in zip(peaks, faults, strict=True):
            found.append(
                {rule: path.max(axis=1) for rule, path in statistics(blocks, fault).items()}
            )
    return [
        {rule: float(np.quantile([chunk[rule] for chunk in found], 0.99)) for rule in RULES}
        for found in peaks
    ]


def papers_rule(positions: Ints, m: int, start: int) -> float:
    """Spins after `start` until the interval for ρ first excludes zero."""
    posterior = ChangepointPosterior(m)
    posterior.update(positions[:start])
    for stop in range(start // BLOCK * BLOCK + BLOCK, len(positions) + 1, BLOCK):
        posterior.update(positions[posterior.history.spins : stop])
        if posterior.summary().detected:
            return stop - start
    return np.inf


def _chi_square(counts: Ints) -> Floats:
    spins = counts.sum(axis=-1)
    return counts.shape[-1] * (counts**2).sum(axis=-1) / spins - spins

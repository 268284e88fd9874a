"""Whether the fault behind a new alarm is the one that a service should have cured."""

import numpy as np

from core.arrays import Floats, Ints
from core.diagnosis.candidates import Explanations

STILL_THERE = "The fault that was found before the last service is still there."

_LEAST_Z = 2.5
_LEAST_SHARE = 0.4


def is_same_fault(earlier: Floats | Ints | None, now: Ints) -> bool:
    """The earlier pattern shows in the new counts, at any size, and is much of their fault."""
    if earlier is None or not now.any():
        return False
    before = np.maximum(earlier, 0).round().astype(np.int64)
    if not before.any() or not (pattern := Explanations(before).deviations).std():
        return False
    spins, observed = now.sum(), len(now) * now / now.sum() - 1
    z = np.sqrt(spins) * np.mean(pattern * observed) / pattern.std()
    explained = spins * np.mean(Explanations(now).deviations * observed)
    return bool(z >= _LEAST_Z and z**2 >= _LEAST_SHARE * explained)


def pooled(earlier: Ints, now: Ints) -> Ints:
    """One fault's counts from before and after a service. The earlier never outweigh the later."""
    return now + (earlier * min(now.sum() / earlier.sum(), 1)).round().astype(np.int64)

"""Whether a known fault shows in other spins, such as those after a service."""

import math
from typing import NamedTuple

import numpy as np

from core.monitor.diagnosis.candidates import Explanations
from core.numerics.arrays import Floats, Ints
from core.wheel.fair import Fair

STILL_THERE = "The fault that was found before the last service is still there."
_OUTLASTED = "The fault that was found before the last service outlasted it."

_LEAST_Z = 2.5
_LEAST_SHARE = 0.4


class Showing(NamedTuple):
    """How strongly a known fault shows in other spins."""

    share: float
    """Its size there, as a share of its known size."""
    error: float
    """The standard error of `share`."""

    @property
    def z(self) -> float:
        return self.share / self.error


def showing(known: Floats | Ints, now: Ints, fair: Fair) -> Showing:
    """Measure how strongly the pattern of the `known` counts shows in the counts `now`."""
    before, spins = np.maximum(known, 0).round().astype(np.int64), now.sum()
    if not (spins and before.any() and (pattern := Explanations(before, fair).deviations).std()):
        return Showing(0, math.inf)
    along, variance = fair.mean(pattern * fair.deviations(now)), fair.variance(pattern)
    return Showing(float(along / variance), float(1 / np.sqrt(spins * variance)))


def is_same_fault(earlier: Floats | Ints | None, now: Ints, fair: Fair) -> bool:
    """Return whether the earlier fault shows in the new counts, and explains much of their fault.

    It may have any size there.
    """
    if earlier is None or (z := showing(earlier, now, fair).z) < _LEAST_Z:
        return False
    explained = np.sum(Explanations(now, fair).deviations * (now - fair.expected(now)))
    return bool(z**2 >= _LEAST_SHARE * explained)


def describe_persisting(*, has_ended: bool) -> str:
    """Return the sentence for a fault that a service did not cure."""
    return _OUTLASTED if has_ended else STILL_THERE


def pooled(earlier: Ints, now: Ints) -> Ints:
    """Add one fault's counts from before a service to those from after it.

    The earlier counts are scaled down if need be, so that they never outweigh the later ones.
    """
    return now + (earlier * min(now.sum() / earlier.sum(), 1)).round().astype(np.int64)

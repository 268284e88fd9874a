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
    share: float
    """Of the fault's known size."""
    error: float

    @property
    def z(self) -> float:
        return self.share / self.error


def showing(known: Floats | Ints, now: Ints, fair: Fair) -> Showing:
    """How strongly the pattern of some counts shows in others."""
    before, spins = np.maximum(known, 0).round().astype(np.int64), now.sum()
    if not (spins and before.any() and (pattern := Explanations(before, fair).deviations).std()):
        return Showing(0, math.inf)
    along, variance = fair.mean(pattern * fair.deviations(now)), fair.variance(pattern)
    return Showing(float(along / variance), float(1 / np.sqrt(spins * variance)))


def is_same_fault(earlier: Floats | Ints | None, now: Ints, fair: Fair) -> bool:
    """The earlier pattern shows in the new counts, at any size, and is much of their fault."""
    if earlier is None or (z := showing(earlier, now, fair).z) < _LEAST_Z:
        return False
    explained = np.sum(Explanations(now, fair).deviations * (now - fair.expected(now)))
    return bool(z**2 >= _LEAST_SHARE * explained)


def describe_persisting(*, has_ended: bool) -> str:
    return _OUTLASTED if has_ended else STILL_THERE


def pooled(earlier: Ints, now: Ints) -> Ints:
    """One fault's counts from before and after a service. The earlier never outweigh the later."""
    return now + (earlier * min(now.sum() / earlier.sum(), 1)).round().astype(np.int64)

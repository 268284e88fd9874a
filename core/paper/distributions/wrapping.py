"""Distributions on the integers, wrapped and centered: Mardia & Sriram, section 2.2."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import Floats, Ints
from core.paper.distributions.distribution import DiscreteCircular, log_or_minus_infinity
from core.paper.distributions.support import SupportLike, as_lattice

_MAX_TERMS = 2**22


@runtime_checkable
class OnIntegers(Protocol):
    """A distribution on the integers, such as a frozen discrete one of `scipy.stats`."""

    def logpmf(self, k: Ints, /) -> ArrayLike: ...


def centered_wrapped(
    m: SupportLike,
    distribution: OnIntegers | Callable[[Ints], ArrayLike],
    t: int = 0,
    *,
    near: int = 0,
    tolerance: float = 1e-9,
) -> DiscreteCircular:
    """Wrap a distribution on the integers: return that of (Z + t) mod m.

    `distribution` is that of Z, or its probability function. The sum spreads out from `near` until
    no more than `tolerance` of the mass is missing.
    """
    points = as_lattice(m, "wrapping")
    turns, total = 2, 0.0
    while 2 * turns * points.m <= max(_MAX_TERMS, 4 * points.m):
        integers = np.arange(-turns * points.m, turns * points.m) + near - near % points.m
        logs = _log_probabilities(distribution, integers).reshape(-1, points.m)
        total = float(np.exp(logs).sum())
        if total > 1 + tolerance:
            raise ValueError(f"the probabilities add up to at least {total:.10g}, not to 1")
        # The outermost turns must be spare, so that even the least likely position is exact.
        if np.exp(logs[1:-1]).sum() >= 1 - tolerance:
            wrapped = np.logaddexp.reduce(logs, axis=0)
            return DiscreteCircular(points, np.roll(wrapped, check_centre(t, points.m)))
        turns *= 2
    raise ValueError(
        f"the {turns * points.m:,} integers around {near} hold only {total:.10g} of the mass; "
        "set `near`, raise `tolerance`, or use centered_wrapped_from_characteristic"
    )


def centered_wrapped_from_characteristic(
    m: SupportLike, characteristic: Callable[[Floats], ArrayLike], t: int = 0
) -> DiscreteCircular:
    """Return the distribution of (Z + t) mod m, from Z's characteristic function.

    φ(s) = E[exp(isZ)] gives the moments φ(2πp/m) exactly, however heavy the tail.
    """
    points = as_lattice(m, "wrapping")
    masses = np.fft.fft(np.asarray(characteristic(points.angles), dtype=complex)) / points.m
    if not (np.abs(masses - np.abs(masses)).max() < 1e-9 and abs(masses.sum() - 1) < 1e-9):
        raise ValueError("this is not the characteristic function of a distribution on integers")
    logs = log_or_minus_infinity(masses.real)
    return DiscreteCircular(points, np.roll(logs, check_centre(t, points.m)))


def check_centre(t: float, m: int) -> int:
    """Return t as an int. Raises `ValueError` unless it is a position."""
    if not (0 <= t < m and t == int(t)):
        raise ValueError(f"t must be a position from 0 to {m - 1}, not {t!r}")
    return int(t)


def _log_probabilities(
    distribution: OnIntegers | Callable[[Ints], ArrayLike], integers: Ints
) -> Floats:
    if isinstance(distribution, OnIntegers):
        logs = np.asarray(distribution.logpmf(integers), dtype=float)
    else:
        values = np.asarray(distribution(integers), dtype=float)
        logs = np.where(values >= 0, log_or_minus_infinity(values), np.nan)
    if np.isnan(logs).any():
        raise ValueError(f"the probability of {integers[np.isnan(logs)][0]} is negative or NaN")
    return logs

"""The points of the circle that a discrete distribution lives on."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from core.numerics.arrays import MIN_POCKETS, Floats, Ints, pocket_angles

TURN = 2 * np.pi
MIN_SEPARATION = 1e-6
_MAX_POINTS = 10**6


@dataclass(frozen=True, eq=False)
class Support:
    angles: Floats
    """By position, in radians."""
    arcs: Floats
    """The angle from each point to the next one anticlockwise."""
    ring: Ints
    """The positions in anticlockwise order."""
    is_lattice: bool
    """Position r is at 2πr/m."""

    @property
    def m(self) -> int:
        return len(self.angles)

    def flanking(self, angle: float) -> list[int]:
        """Return the positions on either side of a direction."""
        ahead = (self.angles - angle) % TURN
        return [int(ahead.argmax()), int(ahead.argmin())]


SupportLike: TypeAlias = Support | ArrayLike


def as_support(support: SupportLike) -> Support:
    """Make a support from m, for the regular lattice, or from distinct angles in any order."""
    if isinstance(support, Support):
        return support
    if isinstance(support, int | np.integer):
        m = _check_size(int(support))
        return Support(pocket_angles(m), np.full(m, TURN / m), np.arange(m), is_lattice=True)
    given = finite_numbers(support, "angles")
    m = _check_size(len(given))
    if np.abs(given - pocket_angles(m)).max() < 1e-12:
        return as_support(m)
    angles = given % TURN
    ring = np.argsort(angles, kind="stable")
    gaps = np.diff(angles[ring], append=angles[ring[0]] + TURN)
    if gaps.min() < MIN_SEPARATION:
        first, second = sorted(ring[[gaps.argmin(), (gaps.argmin() + 1) % m]])
        raise ValueError(
            f"angles[{first}] and angles[{second}] are the same direction, "
            f"to within {MIN_SEPARATION:g} radians"
        )
    return Support(angles, gaps[np.argsort(ring)], ring, is_lattice=False)


def as_lattice(support: SupportLike, purpose: str) -> Support:
    """Make a support. Raises `ValueError`, naming `purpose`, unless it is the lattice."""
    checked = as_support(support)
    if not checked.is_lattice:
        raise ValueError(f"{purpose} needs the regular lattice, so it takes no other angles")
    return checked


def finite_numbers(values: ArrayLike, name: str) -> Floats:
    """Return a flat array of floats. Raises `ValueError` unless all are finite real numbers."""
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a flat sequence of real numbers")
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        raise ValueError(f"{name}[{index}] is {array[index]}, but must be finite")
    return array.astype(float)


def signed_offset(offset: ArrayLike, period: float = TURN) -> Floats:
    """Return the same offset, within half a period of zero."""
    offsets = np.asarray(offset, dtype=float)
    return offsets - period * np.round(offsets / period)


def _check_size(m: int) -> int:
    if not MIN_POCKETS <= m <= _MAX_POINTS:
        raise ValueError(f"a support has {MIN_POCKETS} to {_MAX_POINTS:,} points, not {m}")
    return m

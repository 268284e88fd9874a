"""Array types, and the one place where callers' spins and counts are validated."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MIN_POCKETS = 3
MAX_POCKETS = 360
# Beyond this, rounding in a log-likelihood reaches the second decimal.
MAX_TOTAL_COUNT = 10**12


def check_pockets(m: int) -> int:
    """Return m as an int. Raises `ValueError` if no wheel has that many pockets."""
    if not isinstance(m, int | np.integer) or not MIN_POCKETS <= m <= MAX_POCKETS:
        raise ValueError(f"a wheel has {MIN_POCKETS} to {MAX_POCKETS} pockets, not {m!r}")
    return int(m)


def check_probability(value: float, name: str) -> float:
    """Return the value as a float. Raises `ValueError` unless it is strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def as_positions(positions: ArrayLike, m: int) -> Ints:
    """Return spins as an array. Raises `ValueError` unless each is a position from 0 to m − 1."""
    return _whole_numbers(positions, "positions", largest=m - 1)


def as_counts(counts: ArrayLike, outcomes: int | None = None) -> Ints:
    """Return a table of counts as an array. Raises `ValueError` if it fits no wheel.

    If `outcomes` is given, the table must have that many counts.
    """
    checked = _whole_numbers(counts, "counts", largest=MAX_TOTAL_COUNT)
    if outcomes is None:
        check_pockets(len(checked))
    elif len(checked) != outcomes:
        raise ValueError(f"{len(checked)} counts do not fit a wheel of {outcomes} outcomes")
    if checked.sum() > MAX_TOTAL_COUNT:
        raise ValueError(f"counts may add up to at most {MAX_TOTAL_COUNT:,}")
    return checked


def pocket_angles(m: int) -> Floats:
    """Return the angle 2πr/m of each position r."""
    return 2 * np.pi * np.arange(m, dtype=np.float64) / m


def wrap_angle(angle: float) -> float:
    """Return the same direction in [0, 2π)."""
    wrapped = float(angle % (2 * np.pi))
    # A rounding error below zero would otherwise come out as 2π.
    return wrapped if wrapped < 2 * np.pi - 1e-12 else 0.0


def nearest_position(angle: float, m: int) -> int:
    """Return the position whose angle is nearest to this one."""
    return round(angle * m / (2 * np.pi)) % m


def count_rows(positions: Ints, m: int) -> Ints:
    """Turn each row of positions into a row of m counts."""
    cells = positions + m * np.arange(len(positions))[:, None]
    return np.bincount(cells.ravel(), minlength=m * len(positions)).reshape(-1, m)


def floored_exp(values: Floats, out: Floats | None = None) -> Floats:
    """Return exp of the values, with any below −200 raised to that.

    An underflow is slow, and would leave zeros to take logs of.
    """
    floored = np.maximum(values, -200, out=out)
    return np.exp(floored, out=floored)


def log_sum_exp(values: Floats, axis: int | None = None) -> Floats:
    """Compute scipy's `logsumexp` for finite values, without its overhead on small arrays."""
    peak = values.max(axis=axis, keepdims=True)
    shifted = np.asarray(values - peak)
    return np.log(floored_exp(shifted, out=shifted).sum(axis=axis)) + peak.squeeze(axis=axis)


def log_add_exp(first: Floats, second: Floats) -> Floats:
    """Compute numpy's `logaddexp` for finite values, three times as fast on a long array."""
    return np.maximum(first, second) + np.log(1 + floored_exp(-np.abs(first - second)))


def _whole_numbers(values: ArrayLike, name: str, *, largest: int) -> Ints:
    array = np.atleast_1d(np.asarray(values))
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a flat sequence of whole numbers")
    valid = (array >= 0) & (array <= largest) & (array == np.floor(array))
    if not valid.all():
        index = int(np.argmin(valid))
        raise ValueError(
            f"{name}[{index}] is {array[index]}, but must be a whole number from 0 to {largest:,}"
        )
    return array.astype(np.int64)

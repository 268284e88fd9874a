"""Newton's method for one smooth maximum.

scipy's optimisers spend longer on bookkeeping than these small problems take to solve, and a
bootstrap solves thousands.
"""

from collections.abc import Callable

import numpy as np

from core.numerics.arrays import Floats

ROUNDING = 1e-15
_MAX_HALVINGS = 40
_SADDLE_NUDGE = 1e-3


def ascend(
    height: Callable[[Floats], float],
    derivatives: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    *,
    negligible_gain: float = ROUNDING,
    max_steps: int = 200,
) -> Floats:
    """Climb from `start` to a local maximum of `height`, and return that point.

    `height` should be of order 1, and −∞ out of bounds. `derivatives` gives its gradient and
    Hessian.
    """
    point, reached = start, height(start)
    for _ in range(max_steps):
        step = _uphill(*derivatives(point))
        step /= max(np.sqrt(step @ step) / (1 + np.sqrt(point @ point)), 1)
        for _ in range(_MAX_HALVINGS):
            gain = height(point + step) - reached
            # Near the top, rounding hides the gain of a step that still sharpens the point.
            if gain >= -ROUNDING:
                break
            step /= 2
        else:
            break
        point, reached = point + step, reached + gain
        if gain < max(negligible_gain, ROUNDING):
            break
    return point


def _uphill(gradient: Floats, hessian: Floats) -> Floats:
    curvatures, axes = np.linalg.eigh(-hessian)
    steepest = max(np.abs(curvatures).max(), 1e-30)
    # Absolute curvatures turn the step uphill near a saddle, and a nudge leaves its very centre.
    lengths = gradient @ axes / np.maximum(np.abs(curvatures), ROUNDING * steepest)
    if curvatures[0] < -1e-6 * steepest and abs(lengths[0]) < _SADDLE_NUDGE:
        lengths[0] = np.copysign(_SADDLE_NUDGE, lengths[0])
    return axes @ lengths

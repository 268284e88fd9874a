"""Maxima of functions that come without derivatives."""

from collections.abc import Callable

import numpy as np
import scipy

from core.numerics.arrays import Floats

# Stands for a likelihood of zero, since the optimisers do arithmetic on what they are given.
_FLOOR = -1e30


def maximise_on_line(height: Callable[[float], float], grid: Floats) -> float:
    """Find the best point of a grid, and refine it between its neighbours."""
    heights = [height(float(point)) for point in grid]
    best = int(np.argmax(heights))
    refined = scipy.optimize.minimize_scalar(
        lambda point: -max(height(point), _FLOOR),
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
        method="bounded",
        options={"xatol": 1e-8},
    )
    return float(refined.x if -refined.fun > heights[best] + 1e-15 else grid[best])


def maximise_on_plane(height: Callable[[complex], float], start: complex, step: float) -> complex:
    """Find a local maximum by Nelder–Mead, from a triangle of side `step` at `start`."""
    corners = start + step * np.array([0, 1, 1j]) * np.exp(1j * np.angle(start))
    found = scipy.optimize.minimize(
        lambda point: -max(height(complex(*point)), _FLOOR),
        [start.real, start.imag],
        method="Nelder-Mead",
        options={
            "initial_simplex": corners.view(float).reshape(3, 2),
            "xatol": 1e-7,
            "fatol": 1e-13,
            "maxfev": 500,
        },
    )
    return complex(*found.x)

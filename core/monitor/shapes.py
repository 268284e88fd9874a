"""The catalogue of simple faults: each a pattern over the pockets, at several sizes.

Pattern u at size e is the distribution p(r) ∝ exp(e·u_r). Patterns have mean 0 and variance 1, so
e is about the root mean square of m·p − 1, and faults of one size are equally hard to see.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from core.arrays import Floats, Ints, log_sum_exp, pocket_angles

ShapeKind = Literal[
    "tilt", "wobble", "alternation", "hot_pocket", "cold_pocket", "hot_arc", "cold_arc"
]

SIZES = np.array([0.012, 0.02, 0.031, 0.046, 0.067, 0.1, 0.16, 0.3])
_SIZE_WEIGHTS = np.array([0.04, 0.08, 0.17, 0.24, 0.22, 0.14, 0.07, 0.04])
_KIND_WEIGHTS: dict[ShapeKind, float] = {
    "tilt": 0.22,
    "wobble": 0.22,
    "alternation": 0.02,
    "hot_pocket": 0.26,
    "cold_pocket": 0.05,
    "hot_arc": 0.19,
    "cold_arc": 0.04,
}
_HIGHEST_HARMONIC = 18
_PHASES = 12


@dataclass(frozen=True)
class Shape:
    kind: ShapeKind
    order: int
    """Peaks around the wheel for a harmonic; pockets for an arc."""


@dataclass(frozen=True)
class Catalogue:
    """Arrays have a row per shape, and then a column per size (per pocket in `patterns`)."""

    shapes: tuple[Shape, ...]
    patterns: Floats
    log_normalisers: Floats
    log_priors: Floats

    def log_ratios(self, counts: Ints) -> Floats:
        """Log-likelihood against the uniform, by shape and size; pockets are the last axis."""
        scores = counts @ self.patterns.T
        spins = counts.sum(axis=-1)[..., None, None]
        return scores[..., None] * SIZES - spins * self.log_normalisers


@lru_cache(maxsize=16)
def catalogue(m: int) -> Catalogue:
    groups = [*_harmonics(m), *_arcs(m)]
    shapes = tuple(shape for shape, _, rows in groups for _ in rows)
    patterns = np.vstack([rows for _, _, rows in groups])
    patterns -= patterns.mean(axis=1, keepdims=True)
    patterns /= patterns.std(axis=1, keepdims=True)

    weights = np.concatenate([np.full(len(rows), weight / len(rows)) for _, weight, rows in groups])
    kinds = np.array([shape.kind for shape in shapes])
    for kind, share in _KIND_WEIGHTS.items():
        weights[kinds == kind] *= share / (weights[kinds == kind].sum() or 1)
    priors = np.outer(weights, _SIZE_WEIGHTS)
    normalisers = np.stack([log_sum_exp(size * patterns, axis=1) for size in SIZES], axis=1)
    return Catalogue(shapes, patterns, normalisers - np.log(m), np.log(priors / priors.sum()))


def alternating_signs(m: int) -> Floats:
    """Red against black. On an odd wheel the zero is neither, and breaks the alternation."""
    signs = np.where(np.arange(m) % 2, -1.0, 1.0)
    signs[0] = 1 - m % 2
    return signs


def _harmonics(m: int) -> list[tuple[Shape, float, Floats]]:
    phases = 2 * np.pi * np.arange(_PHASES)[:, None] / _PHASES
    groups = [
        (Shape("tilt" if k == 1 else "wobble", k), k**-1.5, np.cos(k * pocket_angles(m) - phases))
        for k in range(1, min(_HIGHEST_HARMONIC, (m - 1) // 2) + 1)
    ]
    signs = alternating_signs(m)
    return [*groups, (Shape("alternation", m // 2), 1.0, np.stack([signs, -signs]))]


def _arcs(m: int) -> list[tuple[Shape, float, Floats]]:
    groups = []
    width = 1
    while width <= max(1, m / 3):
        # Wide arcs overlap their neighbours so much that not every start is needed.
        starts = np.arange(0, m, max(1, width // 4))[:, None]
        inside = ((np.arange(m) - starts) % m < width).astype(float)
        groups.append((Shape("hot_pocket" if width == 1 else "hot_arc", width), 1.0, inside))
        groups.append((Shape("cold_pocket" if width == 1 else "cold_arc", width), 1.0, -inside))
        width = max(width + 1, round(1.5 * width + 0.1))
    return groups

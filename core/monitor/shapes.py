"""The catalogue of simple faults: each a pattern over the pockets, at several sizes.

Pattern u at size e is the distribution p(r) ∝ q(r)·exp(e·u_r), where q is the fair one. Under q,
patterns have mean 0 and variance 1, so e is about the root mean square of p/q − 1, and faults of
one size are equally hard to see.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from core.numerics.arrays import Floats, Ints, log_sum_exp, pocket_angles
from core.wheel.fair import Fair

ShapeKind = Literal[
    "tilt", "wobble", "alternation", "hot_pocket", "cold_pocket", "hot_arc", "cold_arc"
]

SIZES = np.array([0.016, 0.03, 0.045, 0.063, 0.09, 0.14, 0.28])
_SIZE_WEIGHTS = np.array([0.01, 0.05, 0.4, 0.4, 0.11, 0.02, 0.01])
_TINY_SIZES = 0.008 / 2.0 ** np.arange(12)
_KIND_WEIGHTS: dict[ShapeKind, float] = {
    "tilt": 0.28,
    "wobble": 0.24,
    "alternation": 0.01,
    "hot_pocket": 0.19,
    "cold_pocket": 0.03,
    "hot_arc": 0.235,
    "cold_arc": 0.015,
}
_HIGHEST_HARMONIC = 18
_PHASES = 12


@dataclass(frozen=True)
class Catalogue:
    """Every shape that the monitor bets on. A shape is a pattern at a size.

    Pockets are the last axis of all counts.
    """

    fair: Fair
    patterns: Floats
    log_normalisers: Floats
    """By shape: every pattern at the first size, then at the second, and so on."""
    log_priors: Floats
    reversed_normalisers: Floats
    """The log normaliser of each shape reversed, with its hot pockets cold."""

    def log_ratios(self, counts: Ints | Floats) -> Floats:
        """Return every shape's log-likelihood ratio against a fair wheel."""
        ratios = SIZES[:, None] * (counts @ self.patterns.T)[..., None, :]
        ratios = ratios.reshape(*counts.shape[:-1], -1)
        ratios -= counts.sum(axis=-1)[..., None] * self.log_normalisers
        return ratios

    def tiny_log_ratios(self, counts: Ints) -> Floats:
        """Return lower bounds on the log ratios of p ∝ 1 + e·u, for sizes e below `SIZES`.

        The log priors are included. Only a very large table of counts can show such a fault.
        """
        by_pattern = log_sum_exp(self.log_priors.reshape(len(SIZES), -1), axis=0)
        # log(1 + x) ≥ x − x²/(2(1 − |x|)), and u² < 1/q. Understating the evidence is safe.
        first, second = self.patterns @ counts, self.patterns**2 @ counts
        sizes, largest = _TINY_SIZES[:, None], np.sqrt(self.fair.odds.max())
        ratios = sizes * first - sizes**2 * second / 2 / (1 - sizes * largest)
        return (ratios + by_pattern - np.log(len(_TINY_SIZES))).ravel()

    def directed_log_ratios(self, clockwise: Floats, anticlockwise: Floats) -> Floats:
        """Return four log ratios for each shape, for a fault that depends on the ball's direction.

        The shape is in either direction alone, or in either direction and reversed in the other.
        """
        counts = np.stack([clockwise, anticlockwise], axis=-2)
        alone = self.log_ratios(counts)
        both_normalisers = self.log_normalisers + self.reversed_normalisers
        upside_down = -alone - counts.sum(axis=-1)[..., None] * both_normalisers
        ratios = np.concatenate([alone, alone + upside_down[..., ::-1, :]], axis=-2)
        return ratios.reshape(*clockwise.shape[:-1], -1)

    def some_log_ratios(self, counts: Ints | Floats, shapes: Ints) -> Floats:
        """Return `log_ratios` for the shapes with these indices only."""
        sizes, patterns = np.divmod(shapes, len(self.patterns))
        scores = counts @ self.patterns[patterns].T
        return scores * SIZES[sizes] - counts.sum(axis=-1)[..., None] * self.log_normalisers[shapes]


@lru_cache(maxsize=16)
def catalogue(wheel: int | Fair) -> Catalogue:
    """Build the shapes and their priors for a wheel."""
    fair = Fair.of(wheel)
    if fair.has_angles:
        groups, kind_weights = [*_harmonics(fair.m), *_arcs(fair.m)], _KIND_WEIGHTS
    else:
        groups, kind_weights = _symbols(fair), {}
    patterns = np.vstack([rows for _, _, rows in groups])
    patterns -= fair.mean(patterns)[:, None]
    patterns /= np.sqrt(fair.variance(patterns))[:, None]

    weights = np.concatenate([np.full(len(rows), weight / len(rows)) for _, weight, rows in groups])
    kinds = np.array([kind for kind, _, rows in groups for _ in rows])
    for kind, share in kind_weights.items():
        weights[kinds == kind] *= share / (weights[kinds == kind].sum() or 1)
    priors = np.outer(_SIZE_WEIGHTS, weights).ravel()
    log_segments = np.log(fair.segments)
    upright, upside_down = (
        np.hstack([log_sum_exp(sign * size * patterns + log_segments, axis=1) for size in SIZES])
        - np.log(fair.total)
        for sign in (1, -1)
    )
    return Catalogue(fair, patterns, upright, np.log(priors / priors.sum()), upside_down)


def alternating_signs(m: int) -> Floats:
    """Return +1 and −1 for the two colours, by position. On an odd wheel, the zero gets 0."""
    signs = np.where(np.arange(m) % 2, -1.0, 1.0)
    signs[0] = 1 - m % 2
    return signs


def _symbols(fair: Fair) -> list[tuple[ShapeKind, float, Floats]]:
    """List a money wheel's patterns: each symbol alone, and the rare ones together.

    Hot and cold get equal weight, since the house gains by a shortfall as a player does by an
    excess.
    """
    singles = np.eye(fair.m)
    groups: list[tuple[ShapeKind, float, Floats]] = [
        ("hot_pocket", 0.4, singles),
        ("cold_pocket", 0.4, -singles),
    ]
    if not fair.is_even:
        rare = (fair.shares <= np.unique(fair.shares)[:-1, None]).astype(float)
        groups += [("hot_pocket", 0.1, rare), ("cold_pocket", 0.1, -rare)]
    return groups


def _harmonics(m: int) -> list[tuple[ShapeKind, float, Floats]]:
    phases = 2 * np.pi * np.arange(_PHASES)[:, None] / _PHASES
    groups: list[tuple[ShapeKind, float, Floats]] = [
        ("tilt" if k == 1 else "wobble", max(k, 4) ** -2.0, np.cos(k * pocket_angles(m) - phases))
        for k in range(1, min(_HIGHEST_HARMONIC, (m - 1) // 2) + 1)
    ]
    signs = alternating_signs(m)
    return [*groups, ("alternation", 1.0, np.stack([signs, -signs]))]


def _arcs(m: int) -> list[tuple[ShapeKind, float, Floats]]:
    groups: list[tuple[ShapeKind, float, Floats]] = []
    width = 1
    while width <= max(1, m / 3):
        # Wide arcs overlap their neighbours so much that not every start is needed.
        starts = np.arange(0, m, max(1, width // 4))[:, None]
        # The widest arcs look much like a tilt, which has its own stake.
        weight = 1.0 if 2 < width < m / 4 else 0.5
        inside = ((np.arange(m) - starts) % m < width).astype(float)
        groups.append(("hot_pocket" if width == 1 else "hot_arc", weight, inside))
        groups.append(("cold_pocket" if width == 1 else "cold_arc", weight, -inside))
        width = max(width + 1, round(1.5 * width + 0.1))
    return groups

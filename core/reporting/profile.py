"""What the counts say of each pocket and each harmonic, and how large a bias they rule out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, chdtrc

from core.numerics.arrays import Floats, Ints, wrap_angle
from core.proof.baines import rayleigh
from core.wheel.fair import Fair
from core.wheel.layouts import Layout

CONFIDENCE = 0.95


@dataclass(frozen=True)
class PocketIntervals:
    confidence: float
    """The chance that all the intervals hold at once, for one look."""
    by_label: dict[str, tuple[float, float]]
    """The interval for each pocket's probability."""


@dataclass(frozen=True)
class Harmonic:
    """The term amplitude·cos(harmonic·θ − phase) of m·p − 1."""

    harmonic: int
    amplitude: float
    phase: float
    p_value: float
    """Rayleigh's, from its chi-square limit; not corrected for the other harmonics."""


@dataclass(frozen=True)
class RuledOut:
    """Upper confidence limits, each for a bias that was there for all of these spins."""

    confidence: float
    tilt_rho: float | None
    """Null on a money wheel whose spins carry no segment."""
    pocket_excess: float
    """0.1 means that no pocket comes up over 10% more often than it should."""
    pocket_edge: float | None
    """The most that a player can expect to gain per unit staked on one pocket or symbol."""


@dataclass(frozen=True)
class Return:
    """What comes back for each unit staked on a symbol, the stake included."""

    payout: float
    """What the symbol pays, to 1."""
    fair: float
    observed: float | None
    """Null when there are no spins."""
    interval: tuple[float, float]


@dataclass(frozen=True)
class ReturnToPlayer:
    confidence: float
    """The chance that all the intervals hold at once, for one look."""
    by_label: dict[str, Return | None]
    """Null for a symbol whose payout is not known."""


def pocket_intervals(counts: Ints, layout: Layout) -> PocketIntervals:
    """Return an interval for each pocket's probability, such that all hold together.

    They are Clopper–Pearson intervals, with the error shared among the pockets (Bonferroni).
    """
    tail = (1 - CONFIDENCE) / 2 / len(counts)
    lows, highs = 1 - _upper_limits(counts.sum() - counts, counts, tail), _upper(counts, tail)
    limits = zip(map(brief, lows), map(brief, highs), strict=True)
    return PocketIntervals(CONFIDENCE, dict(zip(layout.labels, limits, strict=True)))


def return_to_player(counts: Ints, layout: Layout) -> ReturnToPlayer | None:
    """Return what each symbol of a money wheel pays back per unit staked, or None for roulette."""
    if layout.payouts is None:
        return None
    spins, intervals = int(counts.sum()), pocket_intervals(counts, layout).by_label
    by_label: dict[str, Return | None] = dict.fromkeys(layout.labels)
    for position, (label, payout) in enumerate(zip(layout.labels, layout.payouts, strict=True)):
        if payout:
            chances = layout.fair.shares[position], counts[position] / max(spins, 1)
            fair, seen, low, high = (brief((payout + 1) * p) for p in (*chances, *intervals[label]))
            by_label[label] = Return(payout, fair, seen if spins else None, (low, high))
    return ReturnToPlayer(CONFIDENCE, by_label)


def spectrum(counts: Ints) -> tuple[Harmonic, ...]:
    """Return the amplitude, phase and p-value of each harmonic of the counts, from 1 to m

    2.
    """
    m, spins = len(counts), max(int(counts.sum()), 1)
    resultants = np.fft.rfft(counts - counts.mean()).conj() / spins
    harmonics = []
    for k in range(1, m // 2 + 1):
        statistic, freedom = rayleigh(counts, k)
        amplitude, phase = freedom * abs(resultants[k]), wrap_angle(np.angle(resultants[k]))
        harmonics.append(
            Harmonic(k, brief(amplitude), brief(phase), brief(chdtrc(freedom, statistic)))
        )
    return tuple(harmonics)


def ruled_out(counts: Ints, payout: float, layout: Layout | None = None) -> RuledOut:
    """Return upper confidence limits on a tilt, on a pocket's excess and on a player's edge.

    They hold for one look. There must be at least one spin.
    """
    fair, spins = layout.fair if layout else Fair.of(len(counts)), int(counts.sum())
    # The largest limit is wrong only if the likeliest pocket's own limit is, so the number of
    # pockets needs no allowance.
    limits, tilt_rho = _upper(counts, 1 - CONFIDENCE), None
    payouts = layout.payouts_by_position(payout) if layout else [payout] * fair.m
    returns = [(pays + 1) * limit for pays, limit in zip(payouts, limits, strict=True) if pays]
    if fair.has_angles:
        # ρ is the length of the first moment, whose error in any one direction is N(0, 1/2n).
        moment = math.sqrt(float(rayleigh(counts, 1)[0]) / (2 * spins))
        tilt_rho = brief(min(moment + 1.645 / math.sqrt(2 * spins), 1.0))
    return RuledOut(
        CONFIDENCE,
        tilt_rho=tilt_rho,
        pocket_excess=brief((fair.odds * limits).max() - 1),
        pocket_edge=brief(max(returns) - 1) if returns else None,
    )


def brief(value: float) -> float:
    """Round to six significant digits, which keeps a report's long lists small."""
    return float(f"{value:.6g}")


def _upper(counts: Ints, tail: float) -> Floats:
    return _upper_limits(counts, counts.sum() - counts, tail)


def _upper_limits(hits: Ints, misses: Ints, tail: float) -> Floats:
    return np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 1 - tail), 1.0)

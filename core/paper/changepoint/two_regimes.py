"""Mardia & Sriram's changepoint model in full: each regime has a ρ and a μ of its own.

Priors are flat on K in 1..n and on each ρ and μ, as in `ChangepointPosterior`. Given K the regimes
are independent, so the posterior of K is a product of two integrals over the unit disc.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from core.numerics.arrays import Floats, Ints, as_positions, check_pockets, log_sum_exp
from core.paper.changepoint.posterior import (
    LOG_PMFS,
    KappaPosterior,
    KPosterior,
    MuPosterior,
    RhoPosterior,
    summarise_k,
    summarise_kappa,
    summarise_mu,
    summarise_rho,
)
from core.paper.changepoint.quadrature import integrate_band
from core.paper.histogram import Histogram

Family = Literal["cdwc", "cdvm"]

_LONGEST_BAND = 1024
# How far a log-likelihood on a band's shared grid may be from that on a grid of its own.
_TOLERANCE = 0.02
_NEGLIGIBLE_SHARE = 1e-9
# `integrate_band` floors likelihoods that are 200 nats below its greatest.
_WIDEST_RANGE = 100


@dataclass(frozen=True)
class Regime:
    rho: RhoPosterior
    mu: MuPosterior
    kappa: KappaPosterior | None
    """None unless the regime is CDVM."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TwoRegimeSummary:
    before: Regime
    after: Regime
    k: KPosterior
    log_bayes_factor: float
    """The log Bayes factor of a change at some K < n, against no change. It has no error rate."""
    k_probabilities: Floats = field(repr=False)
    """The posterior probability of each K from 1 to n."""


def two_regime_changepoint(
    positions: ArrayLike, m: int, *, before: Family = "cdwc", after: Family | None = None
) -> TwoRegimeSummary:
    """Compute the posterior of one change between two regimes, each with its own ρ and μ.

    Spins 1..K come from the family `before`, and the rest from `after`, by default the same.
    """
    spins = as_positions(positions, check_pockets(m))
    families = {"before": before, "after": before if after is None else after}
    for name, family in families.items():
        if family not in LOG_PMFS:
            raise ValueError(f"{name} must be {' or '.join(LOG_PMFS)}, not {family!r}")
    if len(spins) < 2:
        raise ValueError(f"a change needs at least 2 spins, not {len(spins)}")
    first, second = _Side(before, m, spins), _Side(families["after"], m, spins[::-1])
    log_density = first.log_marginals[1:] + second.log_marginals[-2::-1]
    shares = softmax(log_density)
    return TwoRegimeSummary(
        before=first.regime(np.append(0, shares)),
        after=second.regime(np.append(shares[::-1], 0)),
        k=summarise_k(np.arange(1, len(spins) + 1), log_density),
        log_bayes_factor=float(
            log_sum_exp(log_density[:-1]) - np.log(len(spins) - 1) - log_density[-1]
        ),
        k_probabilities=shares,
    )


class _Side:
    """One regime, for each number of spins that it might hold, counted from its own end."""

    def __init__(self, family: Family, m: int, spins: Ints) -> None:
        self._family, self._m, self._spins = family, m, spins
        self._bands: list[tuple[int, int]] = []
        self.log_marginals = np.zeros(len(spins) + 1)
        cuts = [0, 4]
        while cuts[-1] <= len(spins):
            cuts.append(cuts[-1] + min(cuts[-1], _LONGEST_BAND))
        for start, stop in pairwise(cuts):
            self._integrate(start, min(stop, len(spins) + 1))

    def regime(self, shares: Floats) -> Regime:
        """Summarise the regime, averaged over its length, whose posterior is `shares`."""
        rho_parts, angles, masses = [], [], []
        for start, stop in self._bands:
            weights, heights = shares[start:stop], self.log_marginals[start:stop]
            matters, tiers = weights > _NEGLIGIBLE_SHARE, heights // _WIDEST_RANGE
            for tier in np.unique(tiers[matters]):
                rows = matters & (tiers == tier)
                # The band multiplies each row by its likelihood, which `shares` holds already.
                scaled = weights[rows] * np.exp(heights[rows].min() - heights[rows])
                counts = self._counts(start, stop)[rows]
                band = integrate_band(LOG_PMFS[self._family], counts, scaled)
                rho_parts.append(Histogram(band.rho_edges, weights[rows].sum() * band.rho_shares))
                angles.append(band.mu)
                masses.append(weights[rows].sum() * band.mu_shares)
        rho_masses = Histogram.sum_of(rho_parts)
        rho = summarise_rho(rho_masses)
        return Regime(
            rho,
            summarise_mu(np.concatenate(angles), np.concatenate(masses)),
            summarise_kappa(rho_masses, rho) if self._family == "cdvm" else None,
        )

    def _integrate(self, start: int, stop: int) -> None:
        """Compute the marginal likelihoods for the lengths from `start` to `stop` − 1.

        A band's grid follows its likeliest row, but here the other regime may favour any row. So
        the band is halved until the rows most at risk agree with grids of their own.
        """
        counts = self._counts(start, stop)
        found = self._marginals(counts)
        at_risk = {0, len(found) // 2, len(found) - 1, int(found.argmin())}
        if len(found) > 1 and any(
            abs(found[row] - self._marginals(counts[[row]])[0]) > _TOLERANCE for row in at_risk
        ):
            self._integrate(start, (start + stop) // 2)
            self._integrate((start + stop) // 2, stop)
        else:
            self.log_marginals[start:stop] = found
            self._bands.append((start, stop))

    def _marginals(self, counts: Floats) -> Floats:
        return integrate_band(LOG_PMFS[self._family], counts, np.ones(len(counts))).log_marginals

    def _counts(self, start: int, stop: int) -> Floats:
        """Return a row of counts for each length from `start` to `stop` − 1."""
        steps = np.zeros((stop - start, self._m))
        steps[0] = np.bincount(self._spins[:start], minlength=self._m)
        steps[np.arange(1, stop - start), self._spins[start : stop - 1]] = 1
        return steps.cumsum(axis=0)

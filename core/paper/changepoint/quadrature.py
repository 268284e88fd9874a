"""Integrate a family's likelihood over flat priors on ρ and μ, for a band of changepoints.

The likelihood of n spins is a peak about 1/√(2n) wide, anywhere in the unit disc, so no fixed
grid suits both ten spins and a million. Each band, whose changepoints are of similar age, gets a
midpoint grid on the box of (ρ, μ) where its likelihood is not negligible.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.numerics.arrays import Floats, Ints, floored_exp

LogPmf = Callable[[int, Floats, Floats], Floats]
"""Gives log-probabilities from m, ρ and μ, broadcasting as in `core.paper.families`."""

_TURN = 2 * np.pi
_NEGLIGIBLE_LOG_RATIO = 14.0
_SEARCH_NODES = (12, 16)
_MAX_SEARCH_STEPS = 60
_RHO_NODES = 20
_MU_NODES = 28
_RHO_REFINEMENT = 12


@dataclass(frozen=True)
class _Span:
    start: float
    stop: float

    @property
    def width(self) -> float:
        return self.stop - self.start

    def midpoints(self, nodes: int) -> Floats:
        return self.start + (np.arange(nodes) + 0.5) * (self.width / nodes)


@dataclass(frozen=True)
class Band:
    log_marginals: Floats
    """Per changepoint, the likelihood ratio against the uniform, averaged over the prior."""
    mean_points: NDArray[np.complex128]
    """Per changepoint, the posterior mean of ρ·e^{iμ}."""
    log_mass: float
    rho_edges: Floats
    rho_shares: Floats
    mu: Floats
    mu_shares: Floats


def integrate_band(log_pmf: LogPmf, counts_after: Floats, weights: Floats) -> Band:
    """Integrate the likelihood over ρ and μ, for each changepoint of a band.

    Each row of `counts_after` holds the counts after one changepoint. Its weight is the number of
    values of K that it stands for.
    """
    m = counts_after.shape[1]
    rho_span, mu_span = _find_box(log_pmf, counts_after)
    # Near ρ = 1 the likelihood has detail in μ down to a fraction of a pocket.
    finest_detail = max((1 - rho_span.stop) / 2, _TURN / max(4 * m, 128))
    mu = mu_span.midpoints(max(_MU_NODES, round(mu_span.width / finest_detail)))
    rho = rho_span.midpoints(_RHO_NODES)

    ratios = _log_ratios(log_pmf, counts_after, rho, mu)
    peaks = ratios.max(axis=1)
    ratios -= peaks[:, None]
    relative = floored_exp(ratios, out=ratios)
    x, y = np.outer(rho, np.cos(mu)).ravel(), np.outer(rho, np.sin(mu)).ravel()
    totals, sum_x, sum_y = np.stack([np.ones_like(x), x, y]) @ relative.T
    joint = ((weights * floored_exp(peaks - peaks.max())) @ relative).reshape(len(rho), len(mu))
    log_cell_prior = np.log(rho_span.width * mu_span.width / _TURN / joint.size)

    # Interpolating the log-density, nearly a parabola, places an interval's ends between nodes.
    log_density = _refiner() @ np.log(joint.sum(axis=1))
    density = floored_exp(log_density - log_density.max())
    return Band(
        log_marginals=peaks + np.log(totals) + log_cell_prior,
        mean_points=(sum_x + 1j * sum_y) / totals,
        log_mass=peaks.max() + np.log(joint.sum()) + log_cell_prior,
        rho_edges=np.linspace(rho_span.start, rho_span.stop, len(density) + 1),
        rho_shares=density / density.sum(),
        mu=mu,
        mu_shares=joint.sum(axis=0) / joint.sum(),
    )


def _log_ratios(log_pmf: LogPmf, counts_after: Floats, rho: Floats, mu: Floats) -> Floats:
    """Return log-likelihood ratios to the uniform: a row per changepoint, a column per (ρ, μ)."""
    m = counts_after.shape[1]
    # In slices of ρ, to bound memory on a wheel of 360 pockets.
    rows = max(1, 500_000 // (len(mu) * m))
    slices = []
    for first in range(0, len(rho), rows):
        table = log_pmf(m, rho[first : first + rows, None], mu).reshape(-1, m)
        table += np.log(m)
        slices.append(counts_after @ table.T)
    return slices[0] if len(slices) == 1 else np.hstack(slices)


def _find_box(log_pmf: LogPmf, counts_after: Floats) -> tuple[_Span, _Span]:
    """Zoom a coarse grid in on the likelihood, and back out wherever it reaches an edge."""
    rho, mu = _Span(0.0, 1.0), _Span(0.0, _TURN)
    for _ in range(_MAX_SEARCH_STEPS):
        ratios = _log_ratios(
            log_pmf, counts_after, rho.midpoints(_SEARCH_NODES[0]), mu.midpoints(_SEARCH_NODES[1])
        )
        best = ratios.max(axis=0).reshape(_SEARCH_NODES)
        matters = best > best.max() - _NEGLIGIBLE_LOG_RATIO
        wanted = _around(rho, np.flatnonzero(matters.any(axis=1)), _SEARCH_NODES[0])
        next_rho = _Span(max(wanted.start, 0.0), min(wanted.stop, 1.0))
        next_mu = _around_on_circle(mu, np.flatnonzero(matters.any(axis=0)))
        settled = _settled(rho, next_rho) and _settled(mu, next_mu)
        rho, mu = next_rho, next_mu
        if settled:
            break
    return rho, mu


def _around(span: _Span, cells: Ints, nodes: int) -> _Span:
    """Return the span from the node before these cells to the node after them.

    Where the cells touch an end of `span`, it reaches further out.
    """
    size, reach = span.width / nodes, span.width / 3
    return _Span(
        span.start + (cells[0] - 0.5) * size if cells[0] > 0 else span.start - reach,
        span.start + (cells[-1] + 1.5) * size if cells[-1] < nodes - 1 else span.stop + reach,
    )


def _around_on_circle(span: _Span, cells: Ints) -> _Span:
    nodes = _SEARCH_NODES[1]
    if span.width < _TURN:
        wanted = _around(span, cells, nodes)
    else:
        # Cut the circle open at its widest stretch of negligible likelihood.
        gaps = np.diff(cells, append=cells[0] + nodes)
        last = int(gaps.argmax())
        size = _TURN / nodes
        stop = span.start + (cells[last] + 1.5) * size
        wanted = _Span(stop - (nodes - gaps[last] + 2) * size, stop)
    return wanted if wanted.width < 0.85 * _TURN else _Span(0.0, _TURN)


def _settled(span: _Span, wanted: _Span) -> bool:
    inside = span.width == _TURN or (span.start <= wanted.start and wanted.stop <= span.stop)
    return inside and wanted.width > 0.45 * span.width


@cache
def _refiner() -> Floats:
    """The matrix that takes values at the ρ nodes to their cubic spline at finer midpoints.

    It is scipy's not-a-knot `CubicSpline`, whose import would take longer than a whole report.
    """
    span = _Span(-1.0, 1.0)
    nodes = span.midpoints(_RHO_NODES)

    def basis(x: Floats) -> Floats:
        return np.hstack([np.vander(x, 4), np.abs(x[:, None] - nodes[2:-2]) ** 3])

    finer = span.midpoints(_RHO_NODES * _RHO_REFINEMENT)
    return basis(finer) @ np.linalg.inv(basis(nodes))

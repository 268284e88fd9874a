"""The changepoint posterior of Mardia & Sriram ("Analysis 2"), by quadrature in place of MCMC.

Spins 1..K are uniform and spins K+1..n are CDWC(ρ, μ), with flat priors on K in 1..n, ρ in [0, 1)
and μ. It describes a change and has no error rate: only the monitor may raise an alert.

With CDVM in place of CDWC, the prior on κ is flat in ρ = I₁(κ)/I₀(κ), the mean resultant length of
the parent. A prior flat in κ would leave the posterior improper, and this way ρ means the same in
both families.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.numerics.arrays import Floats, Ints, floored_exp, wrap_angle
from core.numerics.history import SpinHistory
from core.paper.changepoint.quadrature import LogPmf, integrate_band
from core.paper.families import cdvm_log_pmf, cdwc_log_pmf, von_mises_kappa
from core.paper.fitting import MAX_KAPPA, MAX_RHO
from core.paper.histogram import Histogram

CREDIBILITY = 0.95
# The first step above zero on the paper's grid.
DETECTION_RHO = 0.001
_K_BINS = 40
_K_TAIL = 0.005
_BAND_AGES = 16 * 4 ** np.arange(20)
LOG_PMFS: dict[str, LogPmf] = {
    "cdwc": cdwc_log_pmf,
    "cdvm": lambda m, rho, mu: cdvm_log_pmf(m, von_mises_kappa(rho), mu),
}


@dataclass(frozen=True)
class RhoPosterior:
    mean: float
    sd: float
    hpd: tuple[float, float]
    """The shortest 95% interval."""


@dataclass(frozen=True)
class MuPosterior:
    mean: float
    """The circular mean, in radians."""
    sd: float
    """Root mean square angle from `mean`; 1.81 when nothing is known."""


@dataclass(frozen=True)
class KBins:
    """Up to 40 even bins over the central 99% of the posterior, and one for each tail."""

    edges: tuple[int, ...]
    """Bin i holds K from `edges[i]` to `edges[i + 1] - 1`."""
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class KPosterior:
    """K is the last spin before the change."""

    mode: int
    mean: float
    sd: float
    hpd: tuple[int, int]
    resolution: int
    """The spacing, in spins, of the values of K that are told apart near `mode`."""
    bins: KBins


@dataclass(frozen=True)
class ChangepointSummary:
    rho: RhoPosterior
    mu: MuPosterior
    k: KPosterior
    detected: bool
    """The paper's rule: the interval for ρ starts at or above 0.001. It has no error rate."""


@dataclass(frozen=True)
class KappaPosterior:
    """The posterior of κ. It has no mean, because the prior's tail is too heavy."""

    median: float
    interval: tuple[float, float]
    """The interval for ρ, as values of κ. It ends at no more than 10⁶, which stands for ∞."""


@dataclass(frozen=True)
class CdvmChangepointSummary(ChangepointSummary):
    kappa: KappaPosterior


class ChangepointPosterior:
    """Follows a stream of spins, and gives the posterior of a change from uniform to a tilt.

    The summary depends on the sequence alone, and not on its batches.
    """

    def __init__(self, m: int, family: Literal["cdwc", "cdvm"] = "cdwc") -> None:
        if family not in LOG_PMFS:
            raise ValueError(f"family must be {' or '.join(LOG_PMFS)}, not {family!r}")
        self.family = family
        self.history = SpinHistory(m)

    def update(self, positions: ArrayLike) -> None:
        """Add spins by position, oldest first."""
        self.history.update(positions)

    def summary(self) -> ChangepointSummary:
        """Summarise the posterior of ρ, μ and K, and for CDVM that of κ too.

        With no spins this is the prior, with K at 0.
        """
        history, log_pmf = self.history, LOG_PMFS[self.family]
        knots = history.knots if history.spins else np.zeros(1, dtype=np.int64)
        after = history.counts_after_knots() if history.spins else np.zeros((1, history.m))
        band_numbers = np.searchsorted(_BAND_AGES, history.spins - knots, side="right")
        cuts = [0, *(np.flatnonzero(np.diff(band_numbers)) + 1), len(knots)]
        rows = [slice(start, stop) for start, stop in pairwise(cuts)]
        # The trapezoid rule over K; exact where every spin is a knot.
        gaps = np.diff(knots, prepend=knots[0] - 1, append=knots[-1] + 1)
        weights = (gaps[:-1] + gaps[1:]) / 2
        bands = [integrate_band(log_pmf, after[row].astype(float), weights[row]) for row in rows]

        log_masses = np.array([band.log_mass for band in bands])
        weighted = list(zip(bands, floored_exp(log_masses - log_masses.max()), strict=True))
        rho_masses = Histogram.sum_of(
            [Histogram(band.rho_edges, mass * band.rho_shares) for band, mass in weighted]
        )
        rho = summarise_rho(rho_masses)
        mu = summarise_mu(
            np.concatenate([band.mu for band in bands]),
            np.concatenate([mass * band.mu_shares for band, mass in weighted]),
        )
        log_marginals = np.concatenate([band.log_marginals for band in bands])
        mean_points = np.concatenate([band.mean_points for band in bands])
        k = summarise_k(*_fill_in_recent(self.family, history, knots, log_marginals, mean_points))
        detected = rho.hpd[0] >= DETECTION_RHO
        if self.family == "cdvm":
            return CdvmChangepointSummary(rho, mu, k, detected, summarise_kappa(rho_masses, rho))
        return ChangepointSummary(rho, mu, k, detected)


def summarise_rho(posterior: Histogram) -> RhoPosterior:
    """Return the mean, standard deviation and shortest 95% interval of ρ's posterior."""
    mean, variance = posterior.mean_and_variance()
    return RhoPosterior(mean, math.sqrt(variance), posterior.shortest_interval(CREDIBILITY))


def summarise_kappa(posterior: Histogram, rho: RhoPosterior) -> KappaPosterior:
    """Convert the median and the interval of ρ's posterior to values of κ."""
    below = np.append(0, posterior.masses.cumsum())
    lengths = np.minimum([np.interp(below[-1] / 2, below, posterior.edges), *rho.hpd], MAX_RHO)
    median, low, high = np.minimum(von_mises_kappa(lengths), MAX_KAPPA).tolist()
    return KappaPosterior(median, (low, high))


def summarise_mu(angles: Floats, masses: Floats) -> MuPosterior:
    """Return the circular mean and the spread of a posterior with these masses at these angles."""
    shares = masses / masses.sum()
    resultant = shares @ np.exp(1j * angles)
    mean = wrap_angle(float(np.angle(resultant))) if abs(resultant) > 1e-12 else 0.0
    offsets = (angles - mean + np.pi) % (2 * np.pi) - np.pi
    return MuPosterior(mean, math.sqrt(shares @ offsets**2))


def summarise_k(values: Ints, log_density: Floats) -> KPosterior:
    """Summarise K's posterior from its log-density at some increasing values of K."""
    density = floored_exp(log_density - log_density.max())
    edges = np.append(values, values[-1] + 1)
    widths = np.diff(edges)
    # A wide cell shares in the density at both its ends, so a sharp change is never cut off.
    following = np.append(density[1:], 0.0)
    masses = (density * (widths + 1) + following * (widths - 1)) / 2
    # K stands as the cell from K to K + 1, which adds 1/2 to the mean and 1/12 to the variance.
    posterior = Histogram(edges.astype(float), masses)
    mean, variance = posterior.mean_and_variance()
    low, high = posterior.shortest_interval(CREDIBILITY)
    # Whole cells only: nothing is known of where in a cell the change lies.
    stop = int(edges[np.searchsorted(edges, high)])
    mode = int(density.argmax())
    return KPosterior(
        mode=int(values[mode]),
        mean=mean - 0.5,
        sd=math.sqrt(max(variance - 1 / 12, 0)),
        hpd=(int(low), stop - 1),
        resolution=int(widths[max(mode - 1, 0)]),
        bins=_bin_k(edges, masses),
    )


def _bin_k(edges: Ints, masses: Floats) -> KBins:
    below = np.append(0, masses.cumsum()) / masses.sum()
    start = edges[np.searchsorted(below, _K_TAIL, side="right") - 1]
    stop = edges[np.searchsorted(below, 1 - _K_TAIL)]
    central = np.linspace(start, stop, _K_BINS + 1).round().astype(np.int64)
    cuts = np.unique([edges[0], *central, edges[-1]])
    shares = np.diff(np.interp(cuts, edges, below))
    return KBins(tuple(cuts.tolist()), tuple(shares.round(6).tolist()))


def _fill_in_recent(
    family: str,
    history: SpinHistory,
    knots: Ints,
    log_marginals: Floats,
    mean_points: NDArray[np.complex128],
) -> tuple[Ints, Floats]:
    """Return values of K and their log-posterior: the old knots, and every K among recent spins.

    Moving K past a spin w divides the likelihood by m·p(w | ρ, μ). Between two knots the posterior
    of (ρ, μ) hardly changes, so its mean stands in for it. The small error left at the second knot
    is spread over the spins between the two.
    """
    dropped = history.spins - len(history.recent)
    first = int(np.searchsorted(knots, dropped))
    kept, points = knots[first:], mean_points[first:]
    cells = np.repeat(np.arange(len(kept) - 1), np.diff(kept))
    spins = history.recent[kept[0] - dropped :]
    log_ratios = LOG_PMFS[family](history.m, np.abs(points), np.angle(points)) + np.log(history.m)
    steps = log_ratios[cells, spins]
    walk = np.concatenate([[0.0], -steps.cumsum()])
    way = values = np.arange(kept[0], history.spins + 1)
    if family == "cdvm":
        # CDVM's tails are so light that one stray spin can change κ a lot. So the error is put on
        # the spins about which the two knots disagree.
        way = np.append(0, (np.abs(log_ratios[cells + 1, spins] - steps) + 1e-3).cumsum())
    at_knots = kept - kept[0]
    filled = walk + np.interp(way, way[at_knots], log_marginals[first:] - walk[at_knots])
    return np.concatenate([knots[:first], values]), np.concatenate([log_marginals[:first], filled])

"""The paper's normalising constants and characteristic functions on the regular lattice."""

import math

import numpy as np
import scipy

from core.paper.distributions.kato_jones import KatoJones
from core.paper.distributions.named import cdvm
from core.paper.distributions.parents import (
    FourierParent,
    VonMises,
    WrappedCauchy,
    check_range,
    squared_distance,
)
from core.paper.distributions.support import as_lattice
from core.paper.families import von_mises_kappa


def cdwc_normaliser(m: int, parent: WrappedCauchy) -> float:
    """Return CDWC's normalising constant, D₀ = Σ_r 1 / (1 + ρ² − 2ρ cos(θ_r − μ))."""
    rho = parent.rho
    return float(
        m * (1 - rho ** (2 * m)) / (squared_distance(rho**m, m * parent.mu) * (1 - rho**2))
    )


def cdkj_normaliser(m: int, parent: KatoJones) -> float:
    """Return CDKJ's normalising constant, D* = Σ_r 2π f(θ_r)."""
    rho, lam, turned = parent.rho, parent.lam, m * (parent.mu + parent.lam)
    alias = (math.cos(turned - lam) - rho**m * math.cos(lam)) / squared_distance(rho**m, turned)
    return float(m * (1 + 2 * parent.gamma * rho ** (m - 1) * alias))


def cdwc_moment(m: int, parent: WrappedCauchy, p: int = 1) -> complex:
    """Return CDWC's moment E[exp(ipΘ)]. The paper gives the cases p = 1 and μ = 0."""
    rho, mu, p = parent.rho, parent.mu, p % m
    direct = rho**p * (1 - rho ** (2 * (m - p))) * np.exp(1j * p * mu)
    aliased = rho ** (m - p) * (1 - rho ** (2 * p)) * np.exp(-1j * (m - p) * mu)
    return complex((direct + aliased) / (1 - rho ** (2 * m)))


def conditionalized_moment(
    m: int, parent: FourierParent, p: int = 1, *, terms: int = 200
) -> complex:
    """Return the p-th moment of a conditionalized parent, from the parent's moments φ.

    It is Σ_l φ_{lm+p} / Σ_l φ_{lm}, over |l| ≤ terms.
    """
    multiples = m * np.arange(-terms, terms + 1)
    moment = parent.trigonometric_moment
    return complex(moment(multiples + p % m).sum() / moment(multiples).sum())


def marginalized_moment(m: int, parent: FourierParent, p: int = 1, *, terms: int = 200) -> complex:
    """Return the p-th moment of a marginalized parent, from the parent's moments φ.

    It is (m/π) sin(πp/m) exp(−iπp/m) Σ_l φ_{lm+p} / (lm + p), over |l| ≤ terms.
    """
    if p % m == 0:
        return 1 + 0j
    orders, half_step = m * np.arange(-terms, terms + 1) + p % m, np.pi * (p % m) / m
    aliases = (parent.trigonometric_moment(orders) / orders).sum()
    return complex(m / np.pi * np.sin(half_step) * np.exp(-1j * half_step) * aliases)


def kappa_from_rho(rho: float, m: int | None = None) -> float:
    """Return the κ at which a von Mises has the first moment of a wrapped Cauchy with this ρ.

    With m, the two are CDVM and CDWC on m points at μ = 0. Without it, they are the continuous
    parents.
    """
    parent = WrappedCauchy(rho)
    if m is None or rho == 0:
        return float(von_mises_kappa(rho))
    points = as_lattice(m, "matching moments")
    # 1 − ρ_w and 1 − B(κ), since the moments themselves round to 1 long before ρ does.
    shortfall = (1 - parent.rho) * (1 - rho ** (m - 1)) / (1 + rho**m)
    versines = 2 * np.sin(points.angles / 2) ** 2

    def excess(kappa: float) -> float:
        return float(cdvm(points, kappa).probabilities @ versines - shortfall)

    return scipy.optimize.brentq(excess, 0, 100 / versines[1], xtol=1e-15) if excess(0) > 0 else 0.0


def rho_from_kappa(kappa: float, m: int | None = None) -> float:
    """Return the ρ that matches this κ. It is the inverse of `kappa_from_rho`."""
    check_range(kappa, "kappa", 0, math.inf, reaches_top=False)
    if m is None:
        return float(VonMises(kappa).trigonometric_moment().real)
    largest = math.nextafter(1, 0)
    if kappa >= kappa_from_rho(largest, m):
        return largest
    return scipy.optimize.brentq(lambda rho: kappa_from_rho(rho, m) - kappa, 0, largest, xtol=1e-15)

"""The paper's named families, each a case of one construction.

`support` is m for the regular lattice, or the angles of an irregular one: `cdvm(angles, ...)` is
the paper's ICDVM, and likewise ICDWC and ICDKJ.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from core.numerics.arrays import Floats, Ints
from core.paper.distributions.discretization import conditionalized, marginalized
from core.paper.distributions.distribution import DiscreteCircular
from core.paper.distributions.entropy import MaximumEntropy
from core.paper.distributions.kato_jones import KatoJones
from core.paper.distributions.parents import VonMises, WrappedCauchy, WrappedNormal, check_range
from core.paper.distributions.support import (
    TURN,
    SupportLike,
    as_lattice,
    as_support,
    finite_numbers,
)
from core.paper.distributions.trigonometric_sums import Cardioid, TrigonometricSum, harmonics
from core.paper.distributions.wrapping import (
    centered_wrapped,
    centered_wrapped_from_characteristic,
    check_centre,
)


def uniform(support: SupportLike) -> DiscreteCircular:
    """Give every point the same probability."""
    points = as_support(support)
    return DiscreteCircular(points, np.zeros(points.m))


def cdvm(support: SupportLike, kappa: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the conditionalized discrete von Mises distribution."""
    return conditionalized(support, VonMises(kappa, mu))


def mdvm(support: SupportLike, kappa: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the marginalized discrete von Mises distribution."""
    return marginalized(support, VonMises(kappa, mu))


def cdwc(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the conditionalized discrete wrapped Cauchy distribution."""
    return conditionalized(support, WrappedCauchy(rho, mu))


def mdwc(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the marginalized discrete wrapped Cauchy distribution."""
    return marginalized(support, WrappedCauchy(rho, mu))


def cdwn(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the conditionalized discrete wrapped normal distribution."""
    return conditionalized(support, WrappedNormal(rho, mu))


def mdwn(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the marginalized discrete wrapped normal distribution."""
    return marginalized(support, WrappedNormal(rho, mu))


def cd_cardioid(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the conditionalized discrete cardioid distribution."""
    return conditionalized(support, Cardioid(rho, mu))


def md_cardioid(support: SupportLike, rho: float, mu: float = 0.0) -> DiscreteCircular:
    """Make the marginalized discrete cardioid distribution."""
    return marginalized(support, Cardioid(rho, mu))


def cdts(support: SupportLike, c: ArrayLike) -> DiscreteCircular:
    """Make the conditionalized discrete trigonometric sum, with parent ∝ |Σ c_k exp(ikθ)|²."""
    return conditionalized(support, TrigonometricSum.from_coefficients(c))


def mdts(support: SupportLike, c: ArrayLike) -> DiscreteCircular:
    """Make the marginalized discrete trigonometric sum, with parent ∝ |Σ c_k exp(ikθ)|²."""
    return marginalized(support, TrigonometricSum.from_coefficients(c))


def cdkj(
    support: SupportLike, *, mu: float, gamma: float, rho: float, lam: float
) -> DiscreteCircular:
    """Make the conditionalized discrete Kato–Jones distribution, which can be skewed."""
    return conditionalized(support, KatoJones(mu=mu, gamma=gamma, rho=rho, lam=lam))


def beran(support: SupportLike, a: ArrayLike, b: ArrayLike) -> MaximumEntropy:
    """Make Beran's distribution: p(r) ∝ exp(Σ a_k cos kθ_r + b_k sin kθ_r), k = 1..q."""
    points, cosines, sines = as_support(support), finite_numbers(a, "a"), finite_numbers(b, "b")
    if len(cosines) != len(sines):
        raise ValueError(f"a has {len(cosines)} terms and b has {len(sines)}; they must match")
    statistics = harmonics(points.angles, len(cosines))[:, 1:].T
    return MaximumEntropy(points, statistics, np.column_stack([cosines, sines]).ravel())


def geometric(m: SupportLike, p: float) -> MaximumEntropy:
    """Make the geometric distribution p(r) ∝ pʳ, which rises with r when p > 1.

    It has the greatest entropy for a given mean position.
    """
    points = as_lattice(m, "the geometric")
    if not 0 < p < math.inf:
        raise ValueError(f"p must be positive and finite, not {p}")
    return MaximumEntropy(points, np.arange(points.m, dtype=float)[None], np.log([p]))


def wrapped_geometric(m: SupportLike, p: float, t: int = 0) -> DiscreteCircular:
    """Wrap (1 − p)pᶻ, z ≥ 0, round the circle from position t.

    That is `geometric`, started at t. Its limit p = 1 is the uniform.
    """
    check_range(p, "p", 0, 1, reaches_top=True)
    points = as_lattice(m, "wrapping")
    steps = (np.arange(points.m) - check_centre(t, points.m)) % points.m
    return DiscreteCircular(points, xlogy(steps, p))


def wrapped_poisson(m: SupportLike, lam: float, t: int = 0) -> DiscreteCircular:
    """Wrap a Poisson distribution of mean `lam` round the circle from position t."""
    check_range(lam, "lambda", 0, math.inf, reaches_top=False)
    points = as_lattice(m, "wrapping")
    # Once it has spread round the circle, no probability is small enough to need logs.
    if lam * (1 - math.cos(TURN / points.m)) > 0.25:
        return centered_wrapped_from_characteristic(
            points, lambda angles: np.exp(lam * np.expm1(1j * angles)), t
        )
    return centered_wrapped(points, _Poisson(lam), t, near=round(lam), tolerance=1e-6)


@dataclass(frozen=True)
class _Poisson:
    """scipy.stats has this too, but takes half a second to import."""

    mean: float

    def logpmf(self, k: Ints, /) -> Floats:
        events = np.maximum(k, 0)
        logs = xlogy(events, self.mean) - self.mean - gammaln(events + 1)
        return np.where(k >= 0, logs, -np.inf)

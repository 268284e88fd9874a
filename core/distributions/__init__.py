"""Discrete circular distributions, after Mardia & Sriram (arXiv:2009.05437)."""

from core.distributions.closed_forms import kappa_from_rho, rho_from_kappa
from core.distributions.discretization import conditionalized, marginalized
from core.distributions.distribution import DiscreteCircular
from core.distributions.entropy import ImpossibleMomentsError, MaximumEntropy, maximum_entropy
from core.distributions.kato_jones import KatoJones
from core.distributions.named import (
    beran,
    cd_cardioid,
    cdkj,
    cdts,
    cdvm,
    cdwc,
    cdwn,
    geometric,
    md_cardioid,
    mdts,
    mdvm,
    mdwc,
    mdwn,
    uniform,
    wrapped_geometric,
    wrapped_poisson,
)
from core.distributions.parents import Density, Parent, VonMises, WrappedCauchy, WrappedNormal
from core.distributions.trigonometric_sums import Cardioid, TrigonometricSum
from core.distributions.wrapping import centered_wrapped, centered_wrapped_from_characteristic

__all__ = [
    "Cardioid",
    "Density",
    "DiscreteCircular",
    "ImpossibleMomentsError",
    "KatoJones",
    "MaximumEntropy",
    "Parent",
    "TrigonometricSum",
    "VonMises",
    "WrappedCauchy",
    "WrappedNormal",
    "beran",
    "cd_cardioid",
    "cdkj",
    "cdts",
    "cdvm",
    "cdwc",
    "cdwn",
    "centered_wrapped",
    "centered_wrapped_from_characteristic",
    "conditionalized",
    "geometric",
    "kappa_from_rho",
    "marginalized",
    "maximum_entropy",
    "md_cardioid",
    "mdts",
    "mdvm",
    "mdwc",
    "mdwn",
    "rho_from_kappa",
    "uniform",
    "wrapped_geometric",
    "wrapped_poisson",
]

"""Discrete circular distributions, after Mardia & Sriram (arXiv:2009.05437)."""

from core.paper.distributions.closed_forms import kappa_from_rho, rho_from_kappa
from core.paper.distributions.discretization import conditionalized, marginalized
from core.paper.distributions.distribution import DiscreteCircular
from core.paper.distributions.entropy import ImpossibleMomentsError, MaximumEntropy, maximum_entropy
from core.paper.distributions.kato_jones import KatoJones
from core.paper.distributions.named import (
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
from core.paper.distributions.parents import Density, Parent, VonMises, WrappedCauchy, WrappedNormal
from core.paper.distributions.trigonometric_sums import Cardioid, TrigonometricSum
from core.paper.distributions.wrapping import centered_wrapped, centered_wrapped_from_characteristic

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

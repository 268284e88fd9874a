"""The families that can be fitted, by name."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from core.paper.distributions import conditionalized, marginalized
from core.paper.distributions.support import Support, as_support, finite_numbers
from core.paper.inference.continuous import ContinuousModel
from core.paper.inference.exponential import BeranModel, GeometricModel
from core.paper.inference.location import (
    VON_MISES,
    WRAPPED_CAUCHY,
    WRAPPED_NORMAL,
    CardioidModel,
    LocationModel,
    NewtonLocationModel,
)
from core.paper.inference.model import Model, UniformModel
from core.paper.inference.skewed import KatoJonesModel
from core.paper.inference.trigonometric import TrigonometricSumModel
from core.paper.inference.wrapped import WrappedGeometricModel, WrappedPoissonModel

_WITHOUT_ORDER: dict[str, Callable[[Support], Model]] = {
    "uniform": UniformModel,
    "cdvm": partial(NewtonLocationModel, family=VON_MISES, construct=conditionalized),
    "mdvm": partial(LocationModel, family=VON_MISES, construct=marginalized),
    "cdwc": partial(NewtonLocationModel, family=WRAPPED_CAUCHY, construct=conditionalized),
    "mdwc": partial(LocationModel, family=WRAPPED_CAUCHY, construct=marginalized),
    "cdwn": partial(LocationModel, family=WRAPPED_NORMAL, construct=conditionalized),
    "mdwn": partial(LocationModel, family=WRAPPED_NORMAL, construct=marginalized),
    "cd_cardioid": partial(CardioidModel, construct=conditionalized),
    "md_cardioid": partial(CardioidModel, construct=marginalized),
    "cdkj": KatoJonesModel,
    "geometric": GeometricModel,
    "wrapped_geometric": WrappedGeometricModel,
    "wrapped_poisson": WrappedPoissonModel,
}
_WITH_ORDER: dict[str, Callable[[Support, int], Model]] = {
    "cdts": partial(TrigonometricSumModel, construct=conditionalized),
    "mdts": partial(TrigonometricSumModel, construct=marginalized),
    "beran": BeranModel,
}
_CONTINUOUS: dict[str, Callable[[Support], Model]] = {
    "vm": partial(ContinuousModel, family=VON_MISES),
    "wc": partial(ContinuousModel, family=WRAPPED_CAUCHY),
}
# The paper's names on an irregular support, the cardioid without its prefix, and names in full.
ALIASES = {
    "icdvm": "cdvm",
    "icdwc": "cdwc",
    "icdkj": "cdkj",
    "cardioid": "cd_cardioid",
    "von_mises": "vm",
    "wrapped_cauchy": "wc",
}
FAMILIES = (*_WITHOUT_ORDER, *_WITH_ORDER)
"""The discrete families. Any of them can be ranked against each other."""
CONTINUOUS_FAMILIES = tuple(_CONTINUOUS)
ORDERED_FAMILIES = tuple(_WITH_ORDER)


def support_for(m: int, angles: ArrayLike | None) -> Support:
    """Return the support of m counts: the regular lattice, or these angles."""
    if angles is None:
        return as_support(m)
    checked = finite_numbers(angles, "angles")
    if len(checked) != m:
        raise ValueError(f"there are {m} counts and {len(checked)} angles; give one for each")
    return as_support(checked)


def largest_order(family: str, m: int) -> int:
    """Return the highest order of this family whose harmonics m points can tell apart."""
    return m // 2 if family == "beran" else (m - 1) // 2


def check_comparable(families: Iterable[str]) -> None:
    """Raise `ValueError` if the families mix densities with discrete distributions."""
    by_kind = {ALIASES.get(family, family) in _CONTINUOUS: family for family in families}
    if len(by_kind) > 1:
        raise ValueError(
            f"{by_kind[True]} is a density and {by_kind[False]} is discrete, so their likelihoods "
            "cannot be ranked; fit each and compare their parameters"
        )


def model_for(family: str, support: Support, order: int | None = None) -> Model:
    """Build the model of a family, by name. Raises `ValueError` for a wrong name or order."""
    name = ALIASES.get(family, family)
    if name in _WITH_ORDER:
        largest = largest_order(name, support.m)
        if not isinstance(order, int | np.integer) or not 1 <= order <= largest:
            given = "" if order is None else f", not {order!r}"
            raise ValueError(
                f"{family} on {support.m} points needs an order from 1 to {largest}{given}"
            )
        return _WITH_ORDER[name](support, int(order))
    if (build := _WITHOUT_ORDER.get(name) or _CONTINUOUS.get(name)) is None:
        known = ", ".join((*FAMILIES, *CONTINUOUS_FAMILIES))
        raise ValueError(f"unknown family {family!r}; choose {known}")
    if order is not None:
        raise ValueError(f"{family} has no order; only {', '.join(_WITH_ORDER)} take one")
    model = build(support)
    if model.free_parameters >= support.m:
        raise ValueError(
            f"{family} has {model.free_parameters} parameters, too many for {support.m} points"
        )
    return model

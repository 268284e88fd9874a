"""From a continuous parent to a discrete distribution: Mardia & Sriram, definitions 1 and 2."""

from collections.abc import Callable
from typing import TypeAlias

from numpy.typing import ArrayLike

from core.numerics.arrays import Floats
from core.paper.distributions.distribution import DiscreteCircular
from core.paper.distributions.parents import Density, Parent
from core.paper.distributions.support import SupportLike, as_support

ParentLike: TypeAlias = Parent | Callable[[Floats], ArrayLike]


def conditionalized(support: SupportLike, parent: ParentLike) -> DiscreteCircular:
    """Discretize a density by its heights, p(r) ∝ f(θ_r). It suits outcomes that are discrete."""
    points = as_support(support)
    return DiscreteCircular(points, _as_parent(parent).log_density(points.angles))


def marginalized(support: SupportLike, parent: ParentLike) -> DiscreteCircular:
    """Discretize a density by its mass from θ_r to the next point. It suits angles rounded down."""
    points = as_support(support)
    return DiscreteCircular(points, _as_parent(parent).log_arc_masses(points.angles, points.arcs))


def _as_parent(parent: ParentLike) -> Parent:
    return parent if isinstance(parent, Parent) else Density(parent)

"""Families with a direction μ and one concentration, and the paper's four estimates for them.

Searches run on the plane of s·exp(iμ), which is regular at the uniform. The stretch s grows like
the log of the concentration, so that one step size suits a fair wheel and a stuck pocket.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.numerics.arrays import Floats, Ints, pocket_angles, wrap_angle
from core.paper import fitting
from core.paper.distributions import (
    Cardioid,
    DiscreteCircular,
    Parent,
    VonMises,
    WrappedCauchy,
    WrappedNormal,
    rho_from_kappa,
)
from core.paper.distributions.ascent import ROUNDING
from core.paper.distributions.support import Support
from core.paper.distributions.trigonometric_sums import harmonics
from core.paper.inference.exponential import matching_multipliers
from core.paper.inference.model import Method, Model, Parameters
from core.paper.inference.search import maximise_on_line, maximise_on_plane
from core.paper.inference.trigonometric import Construction, TrigonometricSumModel

Score = Callable[[DiscreteCircular], float]


@dataclass(frozen=True)
class LocationFamily:
    """A parent with a direction and one concentration, and the stretch of that concentration."""

    parent: Callable[[float, float], Parent]
    concentration: str
    """The parameter's name."""
    largest: float
    from_stretch: Callable[[float], float]
    stretch_of: Callable[[float], float]

    @cached_property
    def largest_stretch(self) -> float:
        return self.stretch_of(self.largest)

    def at(self, stretch: float, mu: float) -> Parameters:
        """Return the parameters at this stretch and direction."""
        inside = stretch < self.largest_stretch
        return self.named(self.from_stretch(stretch) if inside else self.largest, mu)

    def named(self, concentration: float, mu: float) -> Parameters:
        """Name the parameters, snapping a concentration within rounding of 0 or of the largest."""
        if concentration < 1e-14:
            concentration = mu = 0.0
        elif abs(concentration / self.largest - 1) < 1e-12:
            concentration = self.largest
        return {self.concentration: concentration, "mu": wrap_angle(mu)}


_RHO_SCALE = ("rho", fitting.MAX_RHO, math.tanh, math.atanh)
VON_MISES = LocationFamily(VonMises, "kappa", fitting.MAX_KAPPA, math.sinh, math.asinh)
WRAPPED_CAUCHY = LocationFamily(WrappedCauchy, *_RHO_SCALE)
WRAPPED_NORMAL = LocationFamily(WrappedNormal, *_RHO_SCALE)
_CARDIOID = LocationFamily(Cardioid, "rho", 0.5, lambda stretch: stretch / 2, lambda rho: 2 * rho)


class LocationModel(Model):
    methods: tuple[Method, ...] = ("mle", "moments", "hybrid", "lattice")

    def __init__(self, support: Support, family: LocationFamily, construct: Construction) -> None:
        super().__init__(support)
        self.family, self.construct = family, construct

    def parent(self, parameters: Parameters) -> Parent:
        return self.family.parent(parameters[self.family.concentration], parameters["mu"])

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return self.construct(self.support, self.parent(parameters))

    def derived(self, parameters: Parameters) -> Parameters:
        return {"rho": rho_from_kappa(parameters["kappa"])} if self.family is VON_MISES else {}

    def null(self) -> DiscreteCircular:
        return self.distribution(self.family.named(0, 0))

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        if method == "hybrid":
            return self._best_towards(counts, cmath.phase(self.sample_moment(counts)))
        if method == "lattice":
            return self._best_on_support(counts)
        return self._match_moment(counts) if method == "moments" else self._most_likely(counts)

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        if parameters[self.family.concentration] >= self.family.largest:
            return True
        # With the spins on two neighbours, a search stalls once the rest have no probability.
        around = counts[self.support.ring]
        on_two_neighbours = (around + np.roll(around, 1)).max() == counts.sum()
        elsewhere = self.distribution(parameters).probabilities[counts == 0]
        return bool(on_two_neighbours and elsewhere.sum() < 1e-6)

    def _most_likely(self, counts: Ints) -> Parameters:
        return self._search(counts, _mean_log_likelihood(counts))

    def _match_moment(self, counts: Ints) -> Parameters:
        """Find the member whose first trigonometric moment is nearest to the sample's."""
        target = self.sample_moment(counts)
        return self._search(counts, lambda member: -abs(member.trigonometric_moment() - target))

    def _best_towards(self, counts: Ints, mu: float) -> Parameters:
        score = _mean_log_likelihood(counts)
        stretch = maximise_on_line(
            lambda stretch: score(self.distribution(self.family.at(stretch, mu))),
            self.family.largest_stretch * np.linspace(0, 1, 10) ** 2,
        )
        return self.family.at(stretch, mu)

    def _best_on_support(self, counts: Ints) -> Parameters:
        """Fit with μ held to the points of the support. Only those near a peak are tried."""
        support = self.support
        positions = {
            *support.flanking(self._most_likely(counts)["mu"]),
            *support.flanking(cmath.phase(self.sample_moment(counts))),
            *support.flanking(support.angles[counts.argmax()] + support.arcs[counts.argmax()] / 2),
        }
        rivals = [self._best_towards(counts, support.angles[r]) for r in sorted(positions)]
        return max(rivals, key=lambda rival: self.distribution(rival).log_likelihood(counts))

    def _search(self, counts: Ints, score: Score) -> Parameters:
        def height(point: complex) -> float:
            return score(self.distribution(self.family.at(*cmath.polar(point))))

        def best_start(mu: float, stretches: tuple[float, ...]) -> complex:
            return max((cmath.rect(stretch, mu) for stretch in stretches), key=height)

        mean = cmath.phase(self.sample_moment(counts))
        broad = [best_start(mean + turn, (0.05, 0.5, 1.5)) for turn in pocket_angles(6)]
        starts = [max(broad, key=height)]
        # When one point holds much of the sample, there can be a narrow peak on each side of it.
        if counts.max() >= 0.2 * counts.sum():
            fullest = int(np.flatnonzero(self.support.ring == counts.argmax())[0])
            for position in self.support.ring[[fullest - 1, fullest]]:
                middle = self.support.angles[position] + self.support.arcs[position] / 2
                starts.append(best_start(middle, (1, 2, 3.5, 5, 8)))
        best = max((maximise_on_plane(height, start, 0.05) for start in starts), key=height)
        # A search never quite reaches the uniform or the largest concentration, so either wins a
        # tie.
        rim = cmath.rect(2 * self.family.largest_stretch, cmath.phase(best))
        level = height(best) - ROUNDING
        best = next(point for point in (0j, rim, best) if height(point) >= level)
        return self.family.at(*cmath.polar(best))


class NewtonLocationModel(LocationModel):
    """CDVM and CDWC, which `core.paper.fitting` solves on the lattice for many tables at once."""

    def estimate_each(self, tables: Ints, method: Method) -> list[Parameters]:
        if method != "mle" or not self.support.is_lattice:
            return super().estimate_each(tables, method)
        solver = fitting.CDVM if self.family is VON_MISES else fitting.CDWC
        return [self.family.named(*cmath.polar(point)) for point in solver.maximise(tables)]

    def _most_likely(self, counts: Ints) -> Parameters:
        if self.support.is_lattice:
            return self.estimate_each(counts[None], "mle")[0]
        if self.family is not VON_MISES:
            return super()._most_likely(counts)
        multipliers = matching_multipliers(harmonics(self.support.angles, 1)[:, 1:].T, counts)
        return self.family.named(*cmath.polar(complex(*multipliers)))

    def _match_moment(self, counts: Ints) -> Parameters:
        # The first moment is sufficient for CDVM.
        if self.family is VON_MISES:
            return self._most_likely(counts)
        return super()._match_moment(counts)


class CardioidModel(LocationModel):
    """The trigonometric sum of order 1, in polar form."""

    is_linear = True

    def __init__(self, support: Support, construct: Construction) -> None:
        super().__init__(support, _CARDIOID, construct)
        self._as_sum = TrigonometricSumModel(support, 1, construct)

    def design(self) -> Floats:
        return self._as_sum.design()

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return parameters["rho"] > _CARDIOID.largest - 1e-7

    def _most_likely(self, counts: Ints) -> Parameters:
        return self._in_polar_form(self._as_sum.estimate(counts, "mle"))

    def _match_moment(self, counts: Ints) -> Parameters:
        return self._in_polar_form(self._as_sum.estimate(counts, "moments"))

    def _in_polar_form(self, moments: Parameters) -> Parameters:
        return self.family.named(*cmath.polar(complex(moments["a1"], moments["b1"])))


def _mean_log_likelihood(counts: Ints) -> Score:
    seen = np.flatnonzero(counts)
    shares = counts[seen] / counts.sum()
    return lambda member: float(shares @ member.log_probabilities[seen])

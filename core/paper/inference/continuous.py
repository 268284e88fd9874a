"""The von Mises and wrapped Cauchy densities, fitted as if the angles were not discrete.

They are the misspecified models of Mardia & Sriram's comparison, to be set beside CDVM and CDWC.
"""

import cmath

import numpy as np

from core.numerics.arrays import Floats, Ints
from core.paper.distributions import conditionalized
from core.paper.distributions.distribution import Complexes
from core.paper.distributions.support import TURN, Support
from core.paper.families import von_mises_kappa
from core.paper.fitting import MAX_RHO
from core.paper.inference.location import VON_MISES, LocationFamily, LocationModel
from core.paper.inference.model import Method, Parameters

_MAX_STEPS = 60


class ContinuousModel(LocationModel):
    """A continuous density, fitted to the angles of the spins.

    Its likelihood is the density's own. Only `distribution` is scaled to sum to 1 on the support.
    """

    methods = ("mle", "moments")
    is_continuous = True

    def __init__(self, support: Support, family: LocationFamily) -> None:
        super().__init__(support, family, conditionalized)
        # An uneven support looks like concentration. To the Cauchy, so does a point that holds
        # nearly half the sample, as one of three or four points often does.
        is_even = bool(np.ptp(support.arcs) < 1e-9)
        self.regular_at_uniform = is_even and (family is VON_MISES or support.m > 4)

    def log_terms(self, parameters: Parameters) -> Floats:
        return self.parent(parameters).log_density(self.support.angles)

    def null_log_terms(self) -> Floats:
        return np.full(self.support.m, -np.log(TURN))

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return parameters[self.family.concentration] >= self.family.largest

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        return self.estimate_each(counts[None], method)[0]

    def estimate_each(self, tables: Ints, method: Method) -> list[Parameters]:
        shares, points = (
            tables / tables.sum(axis=1, keepdims=True),
            np.exp(1j * self.support.angles),
        )
        if self.family is VON_MISES or method == "moments":
            found = shares @ points
        else:
            found = _cauchy_maxima(shares, points)
        lengths = np.minimum(np.abs(found), MAX_RHO)
        values = von_mises_kappa(lengths) if self.family is VON_MISES else lengths
        return [
            self.family.named(min(value, self.family.largest), cmath.phase(point))
            for value, point in zip(values.tolist(), found, strict=True)
        ]


def _cauchy_maxima(shares: Floats, points: Complexes) -> Complexes:
    """Return the wrapped Cauchy's maximum-likelihood ρ·exp(iμ), for each row of shares.

    It is the point whose Möbius map to 0 leaves the sample with no first moment.
    """
    # With half the sample on one point, the likelihood rises all the way to ρ = 1.
    stuck = shares.max(axis=1) >= 0.5
    found = np.where(stuck, points[shares.argmax(axis=1)], 0)
    rows = np.flatnonzero(~stuck)
    for _ in range(_MAX_STEPS):
        if not len(rows):
            break
        centres = found[rows]
        moved = (points - centres[:, None]) / (1 - centres.conj()[:, None] * points)
        first, second = ((shares[rows] * moved**p).sum(axis=1) for p in (1, 2))
        # Newton's step from the centre, shortened so that it stays in the disc and always climbs.
        steps = (first + second * first.conj()) / np.maximum(1 - np.abs(second) ** 2, 1e-15)
        steps /= 1 + np.abs(steps)
        centres = (centres + steps) / (1 + centres.conj() * steps)
        found[rows] = centres / np.maximum(np.abs(centres) / MAX_RHO, 1)
        rows = rows[np.abs(steps) > 1e-9]
    return found

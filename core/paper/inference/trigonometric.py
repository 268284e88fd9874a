"""Fitting trigonometric sums, CDTS and MDTS.

The parameters are the parent's moments a_k and b_k, which are unique where c is not. The search
runs over c, because every c gives a density. The likelihood is concave in the moments once their
scale is fixed, so its one maximum is the global one.
"""

from collections.abc import Callable

import numpy as np

from core.numerics.arrays import Floats, Ints, pocket_angles
from core.paper.distributions import DiscreteCircular, Parent, TrigonometricSum, marginalized
from core.paper.distributions.ascent import ascend
from core.paper.distributions.distribution import Complexes
from core.paper.distributions.support import Support
from core.paper.distributions.trigonometric_sums import arc_harmonics, harmonics, moments_of
from core.paper.inference.model import NEGLIGIBLE_GAIN, Method, Model, Parameters, harmonic_names

Construction = Callable[[Support, Parent], DiscreteCircular]


class TrigonometricSumModel(Model):
    is_linear = True

    def __init__(self, support: Support, order: int, construct: Construction) -> None:
        super().__init__(support)
        self.order, self.free_parameters, self.construct = order, 2 * order, construct
        self.names = harmonic_names(order)
        self._design = (
            arc_harmonics(support.angles, support.arcs, order)
            if construct is marginalized
            else harmonics(support.angles, order) / support.m
        )
        # A sum is fixed by its values at 2J + 1 nodes, and each weight is linear in those.
        nodes = pocket_angles(2 * order + 1)
        self._waves = np.exp(1j * np.outer(nodes, np.arange(order + 1)))
        from_nodes = self._design @ np.linalg.inv(harmonics(nodes, order))
        self._from_nodes = from_nodes / from_nodes.sum()

    def distribution(self, parameters: Parameters) -> DiscreteCircular:
        return self.construct(self.support, self._parent(parameters))

    def null(self) -> DiscreteCircular:
        return self.construct(self.support, TrigonometricSum([]))

    def design(self) -> Floats:
        return self._design

    def estimate(self, counts: Ints, method: Method) -> Parameters:
        if method == "mle":
            return self.named(moments_of(self.most_likely_coefficients(counts)).view(float))
        statistics = harmonics(self.support.angles, self.order).T
        series = np.linalg.lstsq(statistics @ self._design, statistics @ counts / counts.sum())[0]
        # On a lopsided support the matching series can have no positive mean, and so no scale.
        return self.named(series[1:] / (2 * max(series[0], 1e-12)))

    def at_boundary(self, counts: Ints, parameters: Parameters) -> bool:
        return self._parent(parameters).lowest_point()[1] < 1e-8

    def named(self, moments: Floats) -> Parameters:
        """Give the moments a1, b1, a2, b2, ... their names."""
        return dict(zip(self.names, moments.tolist(), strict=True))

    def weights(self, coefficients: Complexes) -> Floats:
        """Return probabilities up to a factor, for each row of c."""
        values = coefficients @ self._waves.T
        return (values.real**2 + values.imag**2) @ self._from_nodes.T

    def most_likely_coefficients(self, counts: Ints) -> Complexes:
        """Find the maximum-likelihood c.

        It maximises Σ f_r log w_r − Σ w_r, whose last term fixes the scale of c.
        """
        shares = counts[counts > 0] / counts.sum()
        seen, totals = self._from_nodes[counts > 0], self._from_nodes.sum(axis=0)
        # The point is Re c_0..c_J and Im c_1..c_J: a common phase would change nothing.
        basis = np.hstack([self._waves, 1j * self._waves[:, 1:]])

        def height(point: Floats) -> float:
            squares = np.abs(basis @ point) ** 2
            weights = seen @ squares
            return shares @ np.log(weights) - totals @ squares if weights.min() > 0 else -np.inf

        def derivatives(point: Floats) -> tuple[Floats, Floats]:
            values = basis @ point
            weights = seen @ np.abs(values) ** 2
            square_slopes = 2 * (values.conj()[:, None] * basis).real
            pulls = (shares / weights) @ seen - totals
            log_slopes = seen @ square_slopes / weights[:, None]
            bend = 2 * ((basis.conj().T * pulls) @ basis).real
            return pulls @ square_slopes, bend - (log_slopes.T * shares) @ log_slopes

        start = np.eye(2 * self.order + 1)[0]
        best = ascend(height, derivatives, start, negligible_gain=NEGLIGIBLE_GAIN / counts.sum())
        return best[: self.order + 1] + 1j * np.append(0, best[self.order + 1 :])

    def _parent(self, parameters: Parameters) -> TrigonometricSum:
        return TrigonometricSum(np.array([parameters[name] for name in self.names]).view(complex))

"""How often tests marked `reliable` reject a true model, and intervals cover the true value.

Run: python -m benchmarks.paper.levels [tests | intervals]
"""

import sys

import numpy as np
from scipy.special import chdtrc
from threadpoolctl import threadpool_limits

from benchmarks.paper.printing import section
from benchmarks.paper.tables import ACROPHASE_ANGLES
from core import distributions as dist
from core.numerics.arrays import Ints
from core.paper.distributions import DiscreteCircular
from core.paper.inference import bootstrap, fit, goodness_of_fit, uniformity_test

_TESTS = [
    (goodness_of_fit, "uniform", None, dist.uniform(360), 2100, 4000),
    (goodness_of_fit, "cdwc", None, dist.cdwc(360, 0.02), 2100, 4000),
    (goodness_of_fit, "cdvm", None, dist.cdvm(37, 0.3), 300, 4000),
    (goodness_of_fit, "cdts", 8, dist.uniform(37), 400, 2000),
    (goodness_of_fit, "wrapped_geometric", None, dist.wrapped_geometric(6, 0.7), 500, 2000),
    (uniformity_test, "cdwc", None, dist.uniform(37), 185, 2000),
    (uniformity_test, "beran", 50, dist.uniform(101), 505, 1000),
]
_INTERVALS = [
    *(("cdwc", "rho", rho, dist.cdwc(37, rho, 1), 1000) for rho in (0, 0.01, 0.03, 0.06, 0.6)),
    *(("cdvm", "kappa", k, dist.cdvm(37, k, 1), 30) for k in (0, 5)),
    *(("cdvm", "kappa", k, dist.cdvm(ACROPHASE_ANGLES, k, 1), 880) for k in (0, 1.5)),
    ("wc", "rho", 0, dist.uniform(37), 1000),
]


def tests() -> str:
    rows = []
    for test, family, order, truth, spins, samples in _TESTS:
        found = [
            test(fit(family, counts, order=order)) for counts in _tables(truth, spins, samples)
        ]
        kept = [one for one in found if one.reliable]
        fitted = fit(family, np.ones(truth.m), order=order).model.free_parameters
        freedom = fitted if test is uniformity_test else truth.m - 1 - fitted
        plain = np.mean([chdtrc(freedom, one.statistic) <= 0.05 for one in kept])
        ours = np.mean([one.p_value <= 0.05 for one in kept])
        name = f"`{family}`" + (f", order {order}" if order else "")
        rows.append(
            [f"`{test.__name__}`", name, truth.m, spins, len(kept), f"{plain:.1%}", f"{ours:.1%}"]
        )
    header = ["test", "family", "m", "n", "reliable samples", "plain χ²", "ours"]
    return section("Tests", header, rows, "The share rejected at 5%.")


def intervals(samples: int = 1000) -> str:
    rows = []
    for family, name, value, truth, spins in _INTERVALS:
        fits = (fit(family, c, angles=truth.angles) for c in _tables(truth, spins, samples))
        # These intervals do not depend on the draws.
        found = [bootstrap(one, draws=19, rng=1)[name].interval for one in fits]
        covered = np.mean([low <= value <= high for low, high in found])
        support = truth.m if truth.points.is_lattice else "acrophase"
        rows.append([f"`{family}`", support, spins, f"{name} = {value}", f"{covered:.1%}"])
    header = ["family", "support", "n", "truth", "covered"]
    return section("Intervals", header, rows, f"At 95%, over {samples:,} samples each.")


def _tables(truth: DiscreteCircular, spins: int, samples: int) -> Ints:
    return np.random.default_rng(1).multinomial(spins, truth.probabilities, samples)


if __name__ == "__main__":
    threadpool_limits(1)
    for study in (tests, intervals):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(study())

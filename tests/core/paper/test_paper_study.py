import numpy as np
import pytest
from scipy import optimize

from benchmarks.paper import misspecification
from benchmarks.paper.__main__ import report
from tests.samples import angles, wrapped_cauchy


def test_only_the_continuous_fit_is_biased_on_the_irregular_support():
    estimates, truth = misspecification.irregular_estimates(200), [0.785, 1.516]
    assert estimates["ICDVM"].mean(axis=0) == pytest.approx(truth, abs=0.02)
    assert (estimates["von Mises"].mean(axis=0) - truth > 0.1).all()


@pytest.mark.parametrize(("family", "truth"), [("CDVM", 10), ("CDWC", 0.7)])
def test_only_the_continuous_fit_is_biased_on_a_coarse_lattice(family, truth):
    continuous, discrete = misspecification.lattice_estimates(family, 10, truth, 200).mean(axis=1)
    assert discrete == pytest.approx(truth, rel=0.015)
    assert continuous > 1.1 * truth


def test_the_continuous_cauchy_fit_tends_to_its_population_maximum():
    def misfit(rho):
        density = (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(angles(10)))
        return -wrapped_cauchy(10, 0.6, 0) @ np.log(density)

    limit = optimize.minimize_scalar(misfit, bounds=(0, 0.99)).x
    found = misspecification.lattice_estimates("CDWC", 10, 0.6, 200)[0].mean()
    assert found == pytest.approx(limit, abs=0.01)


def test_the_report_prints_ours_beside_the_papers():
    printed = report(draws=19, samples=20)
    assert "| ours, moments | 2.248, 0.816, 0.495, 0.584 | no |" in printed
    assert "| ours, posterior mean | 4, 13, 23, 31 |" in printed
    assert "picks order 5" in printed
    assert "## What cannot be reproduced" in printed

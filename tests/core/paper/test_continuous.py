import numpy as np
import pytest
from scipy import optimize, stats

from core import distributions as dist
from core.paper.inference import bootstrap, compare, fit, goodness_of_fit, uniformity_test
from tests.samples import PAPER, angle_between, paper_counts

COUNTS = PAPER["acrophase"]["counts"]
CLOCK = np.array(PAPER["acrophase"]["steps_of_48"]) * 2 * np.pi / 48


def test_the_von_mises_fit_is_scipys():
    sample = np.repeat(CLOCK, COUNTS)
    kappa, mu, _ = stats.vonmises.fit(sample, fscale=1)
    fitted = fit("von_mises", COUNTS, angles=CLOCK)
    assert fitted.parameters == pytest.approx({"kappa": kappa, "mu": mu})
    assert fitted.derived["rho"] == pytest.approx(1 - stats.circvar(sample))
    assert fitted.log_likelihood == pytest.approx(stats.vonmises.logpdf(sample, kappa, mu).sum())


@pytest.mark.parametrize(
    ("counts", "angles"), [(COUNTS, CLOCK), ([499, 300, 1, 200], [1, 1.1, 3, 6])]
)
def test_the_cauchy_fit_maximises_scipys_density(counts, angles):
    def misfit(point):
        return -stats.wrapcauchy.logpdf((angles - point[1]) % (2 * np.pi), point[0]) @ counts

    options = {"xatol": 1e-7, "fatol": 1e-9}
    best = optimize.minimize(misfit, [0.5, 1.5], method="Nelder-Mead", options=options)
    fitted = fit("wc", counts, angles=angles)
    assert fitted.parameters["rho"] == pytest.approx(best.x[0], abs=1e-5)
    assert angle_between(fitted.parameters["mu"], best.x[1]) < 1e-5
    assert fitted.log_likelihood == pytest.approx(-best.fun)


def test_half_the_sample_on_one_point_has_no_cauchy_maximum():
    assert fit("wc", [1, 6, 2, 1]).at_boundary
    assert fit("vm", [0, 6, 0, 0]).at_boundary


def test_only_the_discrete_interval_holds_the_truth_on_an_irregular_support():
    counts = np.round(880 * dist.cdvm(CLOCK, 1.516, 0.785).probabilities)
    discrete, continuous = (
        bootstrap(fit(family, counts, angles=CLOCK), draws=19, rng=1)["kappa"].interval
        for family in ("cdvm", "vm")
    )
    assert discrete[0] < 1.516 < min(discrete[1], continuous[0])


def test_uniformity_is_rayleighs_test_and_needs_an_even_support():
    counts = paper_counts("data2")
    rayleigh = 2 * abs(counts @ np.exp(2j * np.pi * np.arange(37) / 37)) ** 2 / counts.sum()
    found = uniformity_test(fit("vm", counts))
    assert (found.statistic, found.reliable) == (pytest.approx(rayleigh, rel=1e-3), True)
    assert not uniformity_test(fit("vm", COUNTS, angles=CLOCK)).reliable
    assert not uniformity_test(fit("wc", [20, 20, 20])).reliable


def test_a_density_is_ranked_only_with_densities():
    counts = np.round(1000 * dist.cdwc(100, 0.6).probabilities)
    assert [rival.fit.family for rival in compare(["vm", "wc"], counts)] == ["wc", "vm"]
    with pytest.raises(ValueError, match="vm is a density and cdvm is discrete"):
        compare(["vm", "cdvm"], counts)
    with pytest.raises(ValueError, match="wc is a density"):
        goodness_of_fit(fit("wc", counts))

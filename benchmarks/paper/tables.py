"""The paper's results on its own data. The strings here are its printed figures."""

import numpy as np

from benchmarks.paper.printing import numbers, section
from core import EUROPEAN, ChangepointPosterior
from core.paper.distributions.support import TURN
from core.paper.fitting import CDWC
from core.paper.inference import bayesian_fit, best_shape, bootstrap, fit, uniformity_test
from tests.samples import PAPER, changepoint_labels, paper_counts

ACROPHASE_COUNTS = PAPER["acrophase"]["counts"]
ACROPHASE_ANGLES = TURN * np.array(PAPER["acrophase"]["steps_of_48"]) / 48
_UNIFORMITY = {
    "data1": "0.019 0.017 17 2.976 1.236 0.688 3.010 0.711",
    "data2": "0.020 0.007 30 5.106 0.414 6.676 5.420 0.046",
    "data3": "0.030 0.008 31 5.340 0.279 14.333 7.924 0.000",
}


def uniformity(draws: int) -> str:
    rows = []
    for name, printed in _UNIFORMITY.items():
        counts, rng = paper_counts(name), np.random.default_rng(1)
        fitted = fit("cdwc", counts)
        errors = bootstrap(fitted, draws=draws, rng=rng)
        test = uniformity_test(fitted, draws=draws, rng=rng)
        resamples = rng.multinomial(counts.sum(), counts / counts.sum(), draws)
        spread = np.std(2 * CDWC.log_ratio(resamples, CDWC.maximise(resamples)), ddof=1)
        rho, mu = fitted.parameters["rho"], fitted.parameters["mu"]
        ours = [rho, errors["rho"].standard_error, mu, errors["mu"].standard_error]
        cells = numbers([*ours, test.statistic, float(spread), test.p_value]).split(", ")
        cells.insert(2, str(int(37 * mu / TURN)))
        rows += [[f"data {name[-1]}", "paper", *printed.split()], ["", "ours", *cells]]
    return section(
        "CDWC tests of uniformity",
        ["wheel", "source", "ρ", "SE(ρ)", "t", "μ", "SE(μ)", "T", "SE(T)", "p"],
        rows,
        f"Our standard errors and p-values are from {draws:,} bootstrap draws.",
    )


def changepoint() -> str:
    rows = [["paper, true order", "0.035, 0.010", "0.015, 0.053", "5.305, 0.270", "1226, 723"]]
    for family in ("cdwc", "cdvm"):
        posterior = ChangepointPosterior(37, family)
        posterior.update(EUROPEAN.positions(changepoint_labels("data3-made-up-order")))
        found = posterior.summary()
        pairs = [(found.rho.mean, found.rho.sd), found.rho.hpd, (found.mu.mean, found.mu.sd)]
        change = numbers([found.k.mode, found.k.sd], 0)
        rows.append([f"ours, made-up order, {family.upper()}", *map(numbers, pairs), change])
    return section(
        "The changepoint of data 3",
        ["source", "ρ: mean, sd", "ρ: 95% HPD", "μ: mean, sd", "K: mode, sd"],
        rows,
        "This is no reproduction: the order of the spins is unpublished.",
    )


def wobble() -> str:
    counts = paper_counts("data4")
    rows = [["paper", "4, 13, 23, 31", "0.0279, 0.0319, 0.0289, 0.0305", ""]]
    posterior = bayesian_fit(counts, order=4, rng=1)
    intervals = ", ".join("{}–{}".format(*mode.position_interval) for mode in posterior.modes)
    for source, distribution, credible in (
        ("ours, posterior mean", posterior.distribution, intervals),
        ("ours, maximum likelihood", fit("cdts", counts, order=4).distribution, ""),
    ):
        modes = distribution.modes()
        rows.append([source, numbers(modes, 0), numbers(distribution.pmf(modes), 4), credible])
    shape = best_shape(counts, EUROPEAN)
    return section(
        "Data 4: CDTS of order 4",
        ["source", "modes", "their probabilities", "95% intervals"],
        rows,
        f"`best_shape` gives a {shape.kind} of order {shape.order}, with modes at pockets "
        f"{', '.join(mode.pocket for mode in shape.modes)}.",
    )


def order_choice() -> str:
    found = bayesian_fit(paper_counts("data4"), max_order=8, rng=1)
    best = max(score.lpml for score in found.orders)
    return section(
        "Data 4: the choice of order",
        ["order", *(str(score.order) for score in found.orders)],
        [
            ["LPML less the best", *(f"{score.lpml - best:.2f}" for score in found.orders)],
            ["its Monte Carlo error", *(f"{score.lpml_error:.2f}" for score in found.orders)],
            ["R-hat", *(f"{score.r_hat:.3f}" for score in found.orders)],
        ],
        f"Our log pseudo-marginal likelihood picks order {found.order}; the paper's picked 4.",
    )


def acrophase(draws: int) -> str:
    fitted = fit("cdvm", ACROPHASE_COUNTS, angles=ACROPHASE_ANGLES)
    estimates = fitted.parameters | fitted.derived
    ours = {
        name: (estimates[name], error.standard_error, *error.interval)
        for name, error in bootstrap(fitted, draws=draws, rng=1).items()
    }
    return section(
        "Acrophase: ICDVM",
        ["parameter", "paper: estimate, SE, 95% interval", "ours"],
        [
            ["μ", "2.462, 0.049, 2.367, 2.554", numbers(ours["mu"])],
            ["κ", "1.114, 0.060, 0.994, 1.230", numbers(ours["kappa"])],
            ["ρ", "0.485, 0.020, 0.444, 0.522", numbers(ours["rho"])],
        ],
        f"Ours is the maximum-likelihood fit, with log-likelihood {fitted.log_likelihood:.2f}.",
    )


def skewness() -> str:
    by_moments, by_likelihood = (
        fit("cdkj", ACROPHASE_COUNTS, angles=ACROPHASE_ANGLES, method=method)
        for method in ("moments", "mle")
    )
    rows = [["paper, moments", "2.248, 0.816, 0.495, 0.584", "not stated"]]
    for source, fitted in (("moments", by_moments), ("maximum likelihood", by_likelihood)):
        values = numbers(fitted.parameters[name] for name in ("mu", "lambda", "rho", "gamma"))
        rows.append([f"ours, {source}", values, "yes" if fitted.in_family else "no"])
    [mode] = by_likelihood.distribution.modes()
    hours, minutes = divmod(8 * 60 + 30 * PAPER["acrophase"]["steps_of_48"][mode], 60)
    return section(
        "Acrophase: ICDKJ",
        ["source", "mu, lambda, rho, gamma", "in the family"],
        rows,
        f"At the moment estimate, {by_moments.violation}. "
        f"The constrained fit has log-likelihood {by_likelihood.log_likelihood:.2f}, smallest "
        f"probability {by_likelihood.distribution.probabilities.min():.4f} and its mode at "
        f"{hours % 24}:{minutes:02}; the paper's mode is at about 18:30.",
    )

"""What a continuous model does to discrete data: the paper's section 5, by seeded simulation."""

import numpy as np
from scipy.special import chdtri

from benchmarks.paper.printing import numbers, section
from benchmarks.paper.tables import ACROPHASE_ANGLES
from core import distributions
from core.numerics.arrays import Floats, Ints
from core.paper.distributions import DiscreteCircular, kappa_from_rho
from core.paper.distributions.support import as_support, signed_offset
from core.paper.fitting import CDVM, CDWC
from core.paper.inference.catalogue import model_for

SPINS = 880


def irregular_estimates(samples: int) -> dict[str, Floats]:
    """Rows of (μ, κ), from samples of the paper's ICDVM(κ = 1.516, μ = 0.785)."""
    tables = _tables(distributions.cdvm(ACROPHASE_ANGLES, 1.516, 0.785), SPINS, samples)
    return {
        "von Mises": _estimates("vm", tables, ACROPHASE_ANGLES),
        "ICDVM": _estimates("cdvm", tables, ACROPHASE_ANGLES),
    }


def irregular_support(samples: int) -> str:
    printed = {
        "von Mises": ("0.910 (0.046)", "1.131 (0.060)"),
        "ICDVM": ("0.812 (0.033)", "1.553 (0.063)"),
    }
    rows = []
    for model, estimates in irregular_estimates(samples).items():
        ours = [f"{column.mean():.3f} ({column.std(ddof=1):.3f})" for column in estimates.T]
        rows.append([model, printed[model][0], ours[0], printed[model][1], ours[1]])
    return section(
        "Misspecification: the acrophase support",
        ["fitted model", "μ, paper", "μ, ours", "κ, paper", "κ, ours"],
        rows,
        f"The truth is μ = 0.785 and κ = 1.516, with n = {SPINS}. The paper has one sample and its "
        f"standard error; ours are the mean and standard deviation over {samples:,}. Both find "
        "the continuous fit biased, and μ agrees. **The paper's continuous κ does not reproduce:** "
        "it is below the truth and ours is above it, as it should be when the support is twice as "
        "dense around μ. The paper's sample statistics (0.912, 1.139) estimate the same quantities "
        "as its von Mises fit.",
    )


def lattice_estimates(family: str, m: int, concentration: float, samples: int) -> Floats:
    """The continuous fit's concentrations, then the discrete fit's, when μ = 0."""
    von_mises = family == "CDVM"
    truth = (distributions.cdvm if von_mises else distributions.cdwc)(m, concentration)
    tables = _tables(truth, SPINS, samples)
    fitted = ("vm", "cdvm") if von_mises else ("wc", "cdwc")
    return np.array([_estimates(name, tables, truth.angles)[:, 1] for name in fitted])


def regular_support(samples: int) -> str:
    rows = []
    for family, values in (("CDVM", (1, 10, 20)), ("CDWC", (0.5, 0.7, 0.8))):
        for value in values:
            means = [lattice_estimates(family, m, value, samples).mean(axis=1) for m in (10, 20)]
            truth = f"{family}, {'κ' if family == 'CDVM' else 'ρ'} = {value}"
            rows.append([truth, *(f"{mean:.3f}" for mean in np.concatenate(means))])
    return section(
        "Misspecification: the regular lattice",
        ["truth", "m = 10: continuous", "discrete", "m = 20: continuous", "discrete"],
        rows,
        f"Mean estimates of the concentration over {samples:,} samples of {SPINS}. The paper "
        "reports bias in the continuous fit, above all at high concentration.",
    )


def summary_statistics() -> str:
    rows = []
    for m in (5, 10, 20, 37, 100):
        both = distributions.cdwc(m, 0.5), distributions.mdwc(m, 0.5)
        lengths = [numbers(np.abs(member.trigonometric_moment([1, 2]))) for member in both]
        direction = signed_offset(np.angle(both[1].trigonometric_moment()))
        rows.append([m, *lengths, f"{direction:.3f}"])
    return section(
        "Misspecification: summary statistics",
        ["m", "CDWC: lengths of moments 1, 2", "MDWC: the same", "MDWC: mean direction"],
        rows,
        "Exact, for a parent with ρ = 0.5 and μ = 0, whose lengths are 0.500 and 0.250. The paper "
        "finds that discreteness matters for m ≤ 20.",
    )


def power(samples: int) -> str:
    rows, critical = [], chdtri(2, 0.05)
    for rho in (0, 0.01, 0.02, 0.03):
        truth = distributions.cdwc(37, rho, 1.0)
        tables = _tables(truth, 8000, samples)
        statistics = [
            2 * family.log_ratio(tables, family.maximise(tables)) for family in (CDWC, CDVM)
        ]
        statistics.append(2 * np.abs(tables @ np.exp(1j * truth.angles)) ** 2 / 8000)
        rows.append([rho, *(f"{np.mean(values > critical):.3f}" for values in statistics)])
    return section(
        "Misspecification: power",
        ["true ρ", "CDWC test", "CDVM test", "Rayleigh test"],
        rows,
        f"The share of {samples:,} wheels rejected at 5%, on 8,000 spins of 37 pockets. The paper "
        "finds that the three agree on such dispersed data.",
    )


def distances() -> str:
    rows = []
    for rho in (0.2, 0.5, 0.8):
        von_mises = distributions.cdvm(37, kappa_from_rho(rho, 37))
        cells = [
            numbers(
                [von_mises.kl_divergence(q), von_mises.l1_distance(q), von_mises.l2_distance(q)]
            )
            for q in (distributions.cdwc(37, rho), distributions.cdwn(37, rho))
        ]
        rows.append([rho, *cells])
    return section(
        "Distances between families",
        ["ρ", "CDVM to CDWC: KL, L1, L2", "CDVM to the wrapped normal: KL, L1, L2"],
        rows,
        "On 37 points, with first moments matched. The paper's remark names the wrapped normal "
        "twice; we read one of them as the von Mises.",
    )


def _tables(truth: DiscreteCircular, spins: int, samples: int) -> Ints:
    return np.random.default_rng(1).multinomial(spins, truth.probabilities, samples)


def _estimates(family: str, tables: Ints, angles: Floats) -> Floats:
    """Rows of (μ, concentration)."""
    model = model_for(family, as_support(angles))
    return np.array([[*found.values()][::-1] for found in model.estimate_each(tables, "mle")])

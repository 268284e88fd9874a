import numpy as np
import pytest
from scipy import stats

from core import baines_tests
from core.proof.baines_protocol import protocol_risks
from tests.samples import wrapped_cauchy


def fails(rng, chances, first, second, level):
    """The rule, one wheel at a time."""
    one, two = rng.multinomial(first, chances), rng.multinomial(second, chances)
    return not baines_tests(one, level=level).passed and not all(
        baines_tests(counts, level=level).passed for counts in (two, one + two)
    )


@pytest.mark.parametrize(("first", "level"), [(3700, 0.002), (1000, 0.05)])
def test_the_stated_risks_agree_with_simulating_the_rule(first, level):
    risks, rng = protocol_risks(37, first, 370, level), np.random.default_rng(7)
    failed = sum(fails(rng, np.full(37, 1 / 37), first, 370, level) for _ in range(6000))
    assert stats.binomtest(failed, 6000, risks.fair_wheel_fails).pvalue > 0.01

    hot = (1 + risks.pocket_excess) / 37
    faults = (
        lambda: wrapped_cauchy(37, risks.tilt_rho, rng.uniform(0, 2 * np.pi)),
        lambda: np.where(np.arange(37) == rng.integers(37), hot, (1 - hot) / 36),
    )
    for fault in faults:
        caught = np.mean([fails(rng, fault(), first, 370, level) for _ in range(1200)])
        assert caught == pytest.approx(0.9, abs=0.025)

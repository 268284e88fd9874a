import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from core import baines_tests
from tests.samples import PAPER, paper_counts


@pytest.mark.parametrize(
    ("name", "passes"), [("data1", True), ("data2", True), ("data3", False), ("data4", False)]
)
def test_the_papers_data(name, passes):
    result = baines_tests(paper_counts(name))
    tests = {test.name: test for test in result.tests}
    expected = PAPER[name]
    assert result.passed == passes
    pockets = tests["chi_square_pockets"]
    assert pockets.statistic == pytest.approx(expected["chi_square"]["statistic"], rel=1e-5)
    assert pockets.p_value == pytest.approx(expected["chi_square"]["p_asymptotic"], rel=1e-5)
    for k in "124":
        rayleigh = expected["rayleigh_by_harmonic"][k]
        assert tests[f"rayleigh_{k}"].statistic == pytest.approx(rayleigh, rel=1e-5)


@given(st.lists(st.integers(20, 90), min_size=13, max_size=60))
def test_arcs_match_scipys_chi_square(counts):
    m = len(counts)
    arcs = [12 * position // m for position in range(m)]
    expected = stats.chisquare(np.bincount(arcs, counts), np.bincount(arcs) * sum(counts) / m)
    found = baines_tests(counts).tests[1]
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize(("m", "spins"), [(4, 2000), (8, 2000), (37, 60), (38, 2000)])
def test_each_level_holds_also_where_harmonics_alias(m, spins):
    samples = np.random.default_rng(m).multinomial(spins, np.full(m, 1 / m), size=1500)
    results = [baines_tests(counts, level=0.05).tests for counts in samples]
    for tests in zip(*results, strict=True):
        failed = np.mean([not test.passed for test in tests])
        assert failed == (pytest.approx(0.05, abs=0.02) if tests[0].degrees_of_freedom else 0)


@pytest.mark.parametrize("each", [0, 1, 10**9])
def test_equal_counts_pass(each):
    result = baines_tests([each] * 37)
    assert [test.p_value for test in result.tests] == pytest.approx([1] * 5)


def test_a_small_sample_can_fail_the_default_level():
    assert not baines_tests([20] + [0] * 36).passed

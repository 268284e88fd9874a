import numpy as np
import pytest

from core import EUROPEAN, WheelAnalysis
from core.wheel.numbering import SpinNumbering
from tests.core.paper.test_changepoint import enumerate_posterior, summarise
from tests.samples import fair, tilted


@pytest.mark.parametrize(
    ("m", "before", "after", "rho"),
    [(37, 150, 150, 0.4), (37, 300, 0, 0.1), (3, 20, 60, 0.7), (8, 5, 3, 0.9), (37, 40, 300, 0.3)],
)
def test_bins_agree_with_enumeration(m, before, after, rho):
    positions = np.concatenate([fair(1, before, m), tilted(2, after, rho, 1, m)])
    bins = summarise(positions, m).k.bins
    assert (bins.edges[0], bins.edges[-1]) == (1, len(positions) + 1)
    masses = enumerate_posterior(positions, m)["k_masses"]
    expected = np.add.reduceat(masses, np.array(bins.edges[:-1]) - 1)
    assert bins.probabilities == pytest.approx(expected, abs=0.002)


def test_a_sharp_change_in_a_long_run_is_resolved_in_few_bins():
    bins = summarise(np.concatenate([fair(3, 100_000), tilted(4, 3000, 0.3)])).k.bins
    assert len(bins.probabilities) <= 42
    assert sum(bins.probabilities) == pytest.approx(1, abs=1e-4)
    peak = int(np.argmax(bins.probabilities))
    assert 99_950 < bins.edges[peak] < bins.edges[peak + 1] < 100_050


@pytest.mark.parametrize("positions", [[], [4]])
def test_with_one_possible_value_there_is_one_bin(positions):
    bins = summarise(positions).k.bins
    assert (bins.edges, bins.probabilities) == ((len(positions), len(positions) + 1), (1.0,))


def test_bins_follow_the_logs_own_spin_numbers():
    numbers = [*range(1001, 1101), *range(1601, 1801)]

    class WithGap(SpinNumbering):
        def number(self, spin):
            return numbers[spin - 1]

    analysis = WheelAnalysis(EUROPEAN)
    analysis.update(fair(5, 300))
    plain, moved = (analysis.report(way).changepoint.k.bins for way in (None, WithGap()))
    assert moved.edges == (*(numbers[edge - 1] for edge in plain.edges[:-1]), 1801)
    assert moved.probabilities == plain.probabilities

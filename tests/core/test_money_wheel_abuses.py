import numpy as np
import pytest

from core import BIG_SIX, Layout, analyze_spins
from core.monitor.logging_faults.voids import telling_start, unexplained_counts
from tests.samples import draw


@pytest.mark.parametrize("layout", [Layout.of_segments({"a": 1, "b": 1}), BIG_SIX])
@pytest.mark.parametrize("cheats", [False, True])
def test_real_repeats_cannot_be_voided_among_the_copies_of_a_doubled_log(layout, cheats):
    weights = layout.fair.shares * (1 + 0.5 * cheats * (np.arange(layout.m) == 0))
    spins = draw(1, 1700, weights)
    is_hot_repeat = (spins == 0) & (np.roll(spins, 1) == 0) & (draw(2, 1700, [1, 1]) == 1)
    is_voided = np.stack([is_hot_repeat & cheats, np.ones(1700, bool)], axis=1).ravel()
    logged = spins.repeat(2)
    voided = unexplained_counts(logged, is_voided, layout.fair)
    assert (telling_start([voided], 0.01, layout.fair) is not None) == cheats
    put_back = np.bincount(logged[~is_voided]) + voided
    assert put_back[0] / put_back.sum() == pytest.approx(np.mean(spins == 0), abs=0.01)


def test_a_summary_names_a_bet_that_gains_whichever_symbol_it_blames():
    layout = Layout.of_segments({"r": 9, "b": 1}).paying({"r": 0.05, "b": 8})
    report = analyze_spins(layout, [layout.labels[one] for one in draw(1, 2000, [9, 1.8])])
    assert "A bet on symbol b returns about 1" in report.summary

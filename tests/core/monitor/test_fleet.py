import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.monitor import Monitor
from core.monitor.fleet import count_suspects, log_e_value
from tests.samples import draw


@given(st.lists(st.floats(-5, 9), max_size=7), st.integers(0, 30), st.floats(0.01, 0.5))
def test_it_selects_the_largest_set_whose_members_all_reach_its_bar(values, others, fdr):
    wheels = len(values) + others
    sizes = [
        size
        for size in range(1, len(values) + 1)
        for chosen in itertools.combinations(values, size)
        if min(chosen) >= math.log(wheels / (fdr * size))
    ]
    assert count_suspects(values, wheels, fdr) == max(sizes, default=0)


def test_more_values_than_wheels_are_refused():
    with pytest.raises(ValueError, match="2 e-values"):
        count_suspects([1, 2], 1, 0.05)


def test_fleets_of_real_monitors_keep_to_the_rate_and_find_their_faults():
    """At a rate of a half, so that few wheels are enough to show one that is too high."""
    values = []
    for seed in range(200):
        monitor = Monitor(5)
        monitor.update(draw(seed, 500, [1 + (seed % 10 == 0), 1, 1, 1, 1]))
        values.append(log_e_value(monitor.verdict()))
    false, found = [], 0
    for fleet in np.reshape(values, (20, 10)):
        chosen = np.argsort(-fleet)[: count_suspects(fleet, 10, 0.5)]
        false.append(np.mean(chosen > 0) if len(chosen) else 0)
        found += 0 in chosen
    assert np.mean(false) <= 0.5 and found >= 18

import numpy as np
import pytest
from scipy.stats import binom, poisson

from core import EUROPEAN
from core.proof.screening import screen
from tests.samples import fair, real_log


def p_values(positions, m=37):
    found = screen(np.bincount(positions, minlength=m), positions, 1e-4)
    return {test.name: test.p_value for test in found.tests}


def decks(spins):
    rng = np.random.default_rng(1)
    return np.concatenate([rng.permutation(37) for _ in range(spins // 37 + 1)])[:spins]


def without_repeats(spins):
    return spins[np.diff(spins, prepend=-1) != 0]


@pytest.mark.parametrize(
    ("log", "test"),
    [
        (np.arange(100) % 37, "steps"),
        (decks(100), "evenness"),
        (decks(20_000), "matches"),
        (np.sort(fair(1, 3700)), "steps"),
        (without_repeats(fair(1, 3700)), "steps"),
        (np.repeat(fair(1, 3700), 1 + (fair(2, 3700) < 3)), "steps"),
        (np.tile(fair(1, 7000), 3), "matches"),
        (np.concatenate([fair(1, 20_000), fair(1, 20_000)[5000:5300]]), "matches"),
        (np.concatenate([fair(1, 150_000), decks(20_000)]), "matches"),
    ],
)
def test_an_impossible_log_fails(log, test):
    assert p_values(log)[test] < 1e-10


def test_matches_agree_with_a_direct_count():
    spins = np.concatenate([fair(1, 300, 5), fair(1, 300, 5)[:40]])
    tails = []
    for lag in range(2, 340):
        hits, trials = np.count_nonzero(spins[lag:] == spins[:-lag]), 340 - lag
        tails.append(min(binom.cdf(hits, trials, 0.2), binom.sf(hits - 1, trials, 0.2)))
    assert p_values(spins, 5)["matches"] == pytest.approx(2 * 338 * min(tails), rel=1e-9, abs=0)


@pytest.mark.parametrize(("m", "spins"), [(3, 100), (6, 600), (37, 100), (37, 500)])
def test_fair_logs_fail_no_more_often_than_the_level(m, spins):
    logs = fair(m, (300, spins), m)
    failed = sum(not screen(np.bincount(log, minlength=m), log, 0.1).passed for log in logs)
    assert failed <= 30


@pytest.mark.parametrize(("m", "each"), [(3, 40), (6, 100), (12, 10), (37, 3), (37, 10)])
def test_evenness_is_safe_far_into_its_tail_by_a_direct_sum(m, each):
    """Multinomial counts are Poisson ones given their total. Cells are by Σd and Σd²."""
    most = 120
    chances = np.zeros((2 * most + 1, most + 1))
    chances[most, 0] = 1
    for _ in range(m):
        before, chances = chances, np.zeros_like(chances)
        for d in range(-10, 11):
            moved = np.roll(before, d, axis=0)[:, : most + 1 - d * d]
            chances[:, d * d :] += poisson.pmf(each + d, each) * moved
    exact = chances[most].cumsum() / poisson.pmf(m * each, m * each)
    checked = 0
    for size in range(4):
        for pairs in range(m // 2 + 1):
            squares = 2 * pairs * size**2
            if squares <= most and size <= each:
                counts = each + np.pad([size, -size] * pairs, (0, m - 2 * pairs)).astype(int)
                (test,) = screen(counts, None, 1e-4).tests
                # Only a p-value near the levels in use could fail a fair wheel too often.
                assert exact[squares] <= max(test.p_value, 1e-13)
                checked += 1
    assert checked >= 8


def test_a_real_log_with_a_few_doubled_spins_passes():
    spins = EUROPEAN.positions(real_log("wiesbaden-table1.txt").decode().replace(",", " ").split())
    assert min(p_values(spins).values()) > 1e-4

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import binom

from core import EUROPEAN, Assurance, WheelAnalysis, analyze_counts
from core.proof.assurance import log_threshold, player_edge, proved_limits, spins_needed
from tests.samples import fair, hot

TABLES = st.lists(st.integers(0, 3000), min_size=3, max_size=12).map(np.array)


def ratio(hits, spins, share, departure):
    rival, faulty = (share * (1 + d) for d in (departure / 3, departure))
    return binom.logpmf(hits, spins, rival) - binom.logpmf(hits, spins, faulty)


def test_the_limits_are_where_the_binomial_likelihood_ratio_crosses():
    assurance = Assurance(37)
    assurance.update(fair(1, 20_000))
    counts = np.bincount(fair(1, 20_000))
    arcs = [np.roll(counts, turn)[:9].sum() for turn in range(37)]
    for limit, hits, pockets, sign in (
        (assurance.pocket_excess, counts.max(), 1, 1),
        (assurance.pocket_shortfall, counts.min(), 1, -1),
        (assurance.arc_excess, max(arcs), 9, 1),
    ):
        crossing = brentq(
            lambda d: ratio(hits, 20_000, pockets / 37, sign * d) - math.log(300),  # noqa: B023
            0.01,
            0.9,
        )
        assert crossing <= limit < crossing + 2e-6


@pytest.mark.parametrize("departure", [0.6, -0.6, 0.9])
def test_a_pocket_at_the_tolerance_passes_within_its_risk_by_a_direct_sum(departure):
    """Over every look, with the other pockets as even as can be."""
    m, risk, chance = 4, 0.05, (1 + departure) / 4
    alive, passed = np.ones(1), 0.0
    for spins in range(1, 151):
        alive = np.convolve(alive, [1 - chance, chance])
        for hits in np.flatnonzero(alive > 1e-12):
            others = [len(part) for part in np.array_split(range(spins - hits), m - 1)]
            if proved_limits(np.array([hits, *others]), risk).within(abs(departure)):
                passed, alive[hits] = passed + alive[hits], 0
    assert risk / 30 < passed <= risk / 3


def test_the_shares_of_all_restarts_add_up_to_the_risk():
    spent = sum(math.exp(-log_threshold(0.01, restarts)) for restarts in range(100_000))
    assert 0.00999 < spent <= 0.01


@given(TABLES, st.floats(0.001, 0.1))
def test_no_limit_is_tighter_than_an_exact_test_of_one_look_allows(counts, risk):
    limits, m, spins = proved_limits(counts, risk), len(counts), counts.sum()
    if limits.pocket_excess < m - 1:
        assert binom.cdf(counts.max(), spins, (1 + limits.pocket_excess) / m) <= risk
    if limits.pocket_shortfall < 1:
        assert binom.sf(counts.min() - 1, spins, (1 - limits.pocket_shortfall) / m) <= risk


@given(TABLES, st.integers(1, 11))
def test_turning_the_wheel_changes_nothing_and_more_of_the_same_tightens(counts, turn):
    limits = proved_limits(counts)
    assert proved_limits(np.roll(counts, turn)) == limits
    assert proved_limits(4 * counts).pocket_excess <= limits.pocket_excess
    assert proved_limits(counts, restarts=5).pocket_excess >= limits.pocket_excess


def test_nothing_is_proved_without_spins_or_of_a_pocket_that_never_comes():
    assurance = Assurance(37)
    assert (assurance.pocket_excess, assurance.pocket_shortfall) == (36, 1)
    assurance.update(fair(1, 100_000, m=36))
    assert (assurance.pocket_shortfall, assurance.proves(0.99)) == (1, False)


def first_proofs(seed, wheels, counts):
    rng, needed = np.random.default_rng(seed), []
    for _ in range(wheels):
        tables = counts + rng.multinomial(500, [1 / 37] * 37, size=100).cumsum(axis=0)
        needed.append(
            500 + 500 * next(i for i, t in enumerate(tables) if proved_limits(t).within(0.25))
        )
    return needed


@pytest.mark.parametrize("spins", [0, 10_000])
def test_the_spins_still_needed_are_a_fair_wheels_median(spins):
    counts = np.bincount(hot(2, spins, 0.15), minlength=37)
    median = np.median(first_proofs(1, 101, counts))
    assert spins_needed(counts, 0.25) == pytest.approx(median, rel=0.1)
    assert spins or median <= 22_000
    assert spins_needed(np.bincount(fair(1, 50_000)), 0.25) == 0


def test_a_report_keeps_its_assurance_through_all_but_a_repair_or_a_bias():
    analysis = WheelAnalysis(EUROPEAN)

    def after(spins, **service):
        analysis.update(spins)
        analysis.service(**service)
        analysis.update(fair(9, 10))
        found = analysis.report().assurance
        return found.spins, found.restarts

    assert after(fair(1, 1000)) == (1010, 0)
    assert after(fair(2, 1000), repaired_at=0.0) == (10, 1)
    assert after(hot(3, 2000, 3)) == (10, 2)


def test_counts_alone_prove_what_their_spins_do():
    assurance = Assurance(37)
    for batch in np.split(fair(1, 3000), 3):
        assurance.update(batch)
    counts = dict(zip(EUROPEAN.labels, np.bincount(fair(1, 3000)), strict=True))
    assert analyze_counts(EUROPEAN, counts).assurance == assurance.limits()


def test_a_pocket_at_25_percent_pays_22_and_one_at_1_in_36_nothing():
    assert round(player_edge(0.25, 37, 35), 2) == 0.22
    assert player_edge(1 / 36, 37, 35) == pytest.approx(0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Assurance(2), "3 to 360"),
        (lambda: Assurance(37, risk=1), "risk"),
        (lambda: Assurance(37).update([37]), "positions"),
        (lambda: Assurance(37).proves(math.nan), "tolerance"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

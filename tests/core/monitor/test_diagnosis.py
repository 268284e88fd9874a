import numpy as np
import pytest
from scipy.stats import binom

from benchmarks import diagnosis as study
from core import EUROPEAN, analyze_counts, analyze_spins
from tests.samples import angles, draw, fair, labels, wrapped_cauchy

POSITIONS = np.arange(37)


def diagnose(weights, spins=20_000, before=0):
    positions = np.concatenate([fair(1, before), draw(2, spins, weights)])
    return analyze_spins(EUROPEAN, labels(positions)).diagnosis


@pytest.mark.parametrize(
    ("kind", "weights", "positions"),
    [
        ("tilt", wrapped_cauchy(37, 0.2, 0.0), [33, 34, 35, 36, 0, 1, 2, 3, 4]),
        ("hot_pocket", 1 + 0.6 * (POSITIONS == 9), [9]),
        ("cold_pocket", 1 - 0.6 * (POSITIONS == 9), [9]),
        ("hot_arc", 1 + 0.4 * np.isin(POSITIONS, [35, 36, 0, 1]), [35, 36, 0, 1]),
        ("cold_arc", 1 - 0.4 * np.isin(POSITIONS, [5, 6, 7]), [5, 6, 7]),
        ("alternation", 1 + 0.2 * (POSITIONS % 2), list(range(1, 37, 2))),
        ("irregular", 1 + 0.8 * np.isin(POSITIONS, [3, 14, 29]), [3, 14, 29]),
    ],
)
def test_names_the_kind_and_the_pockets(kind, weights, positions):
    found = diagnose(weights)
    assert (found.kind, list(found.pockets)) == (kind, labels(positions))
    assert found.onset.spin == 1


def test_counts_the_peaks_of_a_wobble():
    found = diagnose(1 + 0.15 * np.cos(4 * angles(37)))
    assert (found.kind, found.harmonic) == ("wobble", 4)
    assert set(labels([0, 9, 18, 28])) <= set(found.pockets)


@pytest.mark.slow
def test_the_interval_for_a_late_onset_covers_it_and_is_narrow():
    wobble = 1 + 0.2 * np.cos(3 * angles(37))
    runs = [np.concatenate([fair(seed, 6000), draw(seed, 4000, wobble)]) for seed in range(40)]
    onsets = [analyze_spins(EUROPEAN, labels(run)).diagnosis.onset for run in runs]
    low, high = np.array([onset.interval for onset in onsets]).T
    assert np.mean((low <= 6001) & (high >= 6001)) >= 0.9
    assert np.median(high - low) < 1000


def test_size_and_edge_match_the_planted_fault_at_the_wheels_payout():
    counts = dict.fromkeys(EUROPEAN.labels, 27_000) | {"17": 36_000}
    chance = 36_000 / sum(counts.values())
    found = analyze_counts(EUROPEAN, counts, payout=30).diagnosis
    assert found.size.excess == pytest.approx(37 * chance - 1, rel=0.01)
    assert found.size.interval[0] < 37 * chance - 1 < found.size.interval[1]
    assert found.worth.best_pocket.pockets == ("17",)
    assert found.worth.best_pocket.edge == pytest.approx(31 * chance - 1, abs=0.005)
    assert found.worth.fair_edge == pytest.approx(-6 / 37)


def test_the_edge_is_corrected_for_picking_the_best():
    rng, errors, naive_errors = np.random.default_rng(1), [], []
    for _ in range(100):
        truth = rng.dirichlet(np.full(37, 60))
        counts = rng.multinomial(6000, truth)
        if found := analyze_counts(
            EUROPEAN, dict(zip(EUROPEAN.labels, counts, strict=True))
        ).diagnosis:
            best = found.worth.best_pocket
            errors.append(best.edge - (36 * truth[EUROPEAN.position(best.pockets[0])] - 1))
            naive_errors.append(36 * (counts.max() / 6000 - truth[counts.argmax()]))
    assert abs(np.mean(errors)) < 0.025 < 0.05 < np.mean(naive_errors)


def test_a_significant_but_tiny_bias_reads_as_tiny():
    counts = np.round(1e9 * wrapped_cauchy(37, 0.001, 1))
    report = analyze_counts(EUROPEAN, dict(zip(EUROPEAN.labels, counts, strict=True)))
    assert (report.status, report.diagnosis.kind) == ("biased", "tilt")
    assert report.diagnosis.severity == "tiny"
    assert "tiny" in report.summary
    assert "still lose" in report.summary


@pytest.mark.slow
def test_faults_drawn_at_random_are_placed_and_their_intervals_cover():
    """A small run of `benchmarks.diagnosis`, so each share is allowed its sampling error."""
    runs = [found for seed in range(60) if (found := study.run(seed, 20_000, least_size=0.1))]
    for group in ("all", "early", "late", "ended"):
        shares = study.shares(runs, group)
        for name in shares.keys() & {*study.INTERVALS, "place", "tense"}:
            wheels = sum(group in groups and name in marks for groups, marks in runs)
            assert round(shares[name] * wheels) >= binom.ppf(0.01, wheels, 0.95), (group, name)

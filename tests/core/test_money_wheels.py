"""Symbols with unequal shares: the guarantees against brute force, and the verdicts in words."""

import math
import re
from dataclasses import asdict
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from core import BIG_SIX, Assurance, Fair, Layout, WheelAnalysis, analyze_counts, analyze_spins
from core.monitor.learners import forecasts
from core.monitor.logging_faults import find_logging_faults
from core.monitor.logging_faults.voids import telling_start
from core.monitor.wealth import Block, Wealth, log_wealth_from_counts
from core.proof.assurance import limits_by_outcome, log_threshold, proved_limits, spins_needed
from core.proof.baines import all_pass
from core.proof.baines_protocol import protocol_risks
from core.proof.screening import screen
from core.wheel.simulation import Fault, rim_positions, simulate_layout

STUDIO = Layout.of_segments(dict(zip("ABCDEFGH", (21, 13, 7, 4, 4, 2, 2, 1), strict=True)))
SMALL = Layout(tuple("abacabad"))
ORDERED = Layout(tuple(BIG_SIX.labels[position] for position in rim_positions(BIG_SIX)))
PEARSONS_RUNS = [2462, 945, 333, 220, 135, 81, 43, 30, 12, 7, 5, 1]

wheels = st.lists(st.integers(1, 9), min_size=2, max_size=5).map(tuple).map(Fair)


def draw(layout, spins, seed=0):
    return np.random.default_rng(seed).choice(layout.m, spins, p=layout.fair.shares)


def spun(layout, fault, spins):
    pairs = list(islice(simulate_layout(layout, fault, seed=1), spins))
    return [spin.position for spin, _ in pairs], [segment for _, segment in pairs]


def report_on(layout, fault, spins=6000):
    positions, segments = spun(layout, fault, spins)
    analysis = WheelAnalysis(layout)
    analysis.update(positions, segments=segments)
    return analysis.report()


def test_the_studio_wheel_is_fair_on_its_segments_and_suspect_without():
    counts = dict(zip(STUDIO.labels, (4197, 2658, 1463, 776, 801, 418, 394, 202), strict=True))
    report = analyze_counts(STUDIO, counts)
    assert report.status == "no_bias_found" and not report.symbols_may_repeat
    assert [round(test.statistic, 2) for test in report.baines.tests] == [4.63]
    listed_once = analyze_counts(Layout(STUDIO.labels), counts)
    assert listed_once.symbols_may_repeat and "symbols may repeat" in listed_once.summary


@pytest.mark.parametrize(
    "die", [Layout(tuple("123456")), Layout.of_segments(dict.fromkeys("123456", 1))]
)
def test_wolfs_die_is_biased(die):
    counts = dict(zip("123456", (3246, 3449, 2897, 2841, 3635, 3932), strict=True))
    report = analyze_counts(die, counts)
    assert report.status == "biased" and not report.symbols_may_repeat
    assert report.baines.tests[0].statistic == pytest.approx(270.96, abs=0.005)


def test_pearsons_colours_have_even_totals_and_an_impossible_order():
    runs = np.random.default_rng(0).permutation(np.repeat(np.arange(1, 13), PEARSONS_RUNS))
    colours = Layout.of_segments({"red": 18, "black": 18})
    spins = np.repeat(np.arange(len(runs)) % 2, runs)
    report = analyze_spins(colours, np.array(colours.labels)[spins])
    assert report.baines.passed and not report.monitor.alarm
    assert not report.looks_random and "not random" in report.summary
    assert not screen(np.bincount(spins), spins, 1e-6, colours.fair).passed
    # Each length of run is half as likely as the one before.
    lengths = Layout.of_segments({str(k): 2 ** max(11 - k, 0) for k in range(1, 13)})
    table = analyze_counts(lengths, dict(zip(lengths.labels, PEARSONS_RUNS, strict=True)))
    assert table.baines.tests[0].statistic == pytest.approx(172, abs=1) and table.monitor.alarm


@settings(max_examples=15, deadline=None, derandomize=True)
@given(wheels, st.integers(0, 99))
def test_every_bet_is_at_fair_odds(fair, seed):
    rng = np.random.default_rng(seed)
    past = rng.multinomial(100, rng.dirichlet(np.ones(fair.m)), size=5).astype(float)
    assert forecasts(past, fair) @ fair.shares == pytest.approx(1)
    start = Wealth.initial(fair, directed=True)
    wealth, none = Block(start, past, (past, 0 * past), fair).following(), np.zeros((1, fair.m))
    after = [
        Block(wealth, spin[None], (none, spin[None]), fair).log_totals()[0]
        for spin in np.eye(fair.m)
    ]
    before = Block(wealth, none, None, fair).log_totals()[0]
    assert fair.shares @ np.exp(after - before) == pytest.approx(1)


def test_the_evidence_from_counts_has_mean_one():
    fair = Fair((5, 2, 1))
    tables = [np.array([a, b, 12 - a - b]) for a in range(13) for b in range(13 - a)]
    evidence = np.exp([log_wealth_from_counts(table, fair) for table in tables])
    assert evidence @ stats.multinomial.pmf(tables, 12, fair.shares) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_the_bound_on_matches_holds_for_every_sequence_counted(lag):
    fair, sequences = Fair((6, 2, 1)), np.array(list(product(range(3), repeat=9)))
    matches = (sequences[:, lag:] == sequences[:, :-lag]).sum(axis=1)
    exact = np.bincount(matches, fair.shares[sequences].prod(axis=1))
    hits = np.arange(len(exact))
    for upper, tail in ((True, exact[::-1].cumsum()[::-1]), (False, exact.cumsum())):
        bound = fair.match_tail(hits, 9 - lag, upper=upper)
        assert (tail <= bound * (1 + 1e-9)).all() and (bound < 6 * tail).all()


def test_fair_logs_keep_the_levels_of_the_screening_and_the_tests():
    logs = [draw(BIG_SIX, 600, seed) for seed in range(200)]
    tables = np.array([np.bincount(log, minlength=7) for log in logs])
    passed = [screen(t, log, 0.1, BIG_SIX.fair).passed for t, log in zip(tables, logs, strict=True)]
    assert np.mean(passed) >= 0.9
    for spins in (200, 5000):
        tables = np.random.default_rng(0).multinomial(spins, BIG_SIX.fair.shares, 20_000)
        assert 1 - all_pass(tables, 0.02, BIG_SIX.fair).mean() == pytest.approx(0.02, abs=0.005)
    assert find_logging_faults(draw(STUDIO, 30_000), STUDIO.fair) == []


def test_invented_logs_fail_the_screening():
    rim, rng = np.array(rim_positions(BIG_SIX)), np.random.default_rng(0)
    decks = np.concatenate([rng.permutation(rim) for _ in range(100)])
    copied = np.tile(draw(BIG_SIX, 2700), 2)
    for log, name in ((decks, "evenness"), (copied, "matches"), (np.sort(copied), "steps")):
        tests = screen(np.bincount(log), log, 1e-4, BIG_SIX.fair).tests
        assert {test.name: test.p_value for test in tests}[name] < 1e-5


def test_each_limit_is_where_the_symbols_own_likelihood_ratio_crosses():
    counts = np.bincount(draw(BIG_SIX, 20_000))
    own = limits_by_outcome(counts, 0.01, 0, BIG_SIX.fair)
    for hits, share, departures in zip(counts, BIG_SIX.fair.shares, own * [-1, 1], strict=True):
        rival, faulty = (
            stats.binom.logpmf(hits, 20_000, share * (1 + departures / k)) for k in (3, 1)
        )
        assert rival - faulty == pytest.approx(log_threshold(0.01, 0), abs=2e-3)
    limits = proved_limits(counts, fair=BIG_SIX.fair)
    assert [limits.pocket_shortfall, limits.pocket_excess] == own.max(axis=0).tolist()
    assert limits.arc_excess is None


def test_a_fair_wheel_proves_its_tolerance_about_when_forecast():
    needed, proved = spins_needed(np.zeros(7, np.int64), 0.25, fair=BIG_SIX.fair), 0
    for seed in range(100):
        assurance = Assurance(BIG_SIX.fair)
        assurance.update(draw(BIG_SIX, needed, seed))
        proved += assurance.proves(0.25)
    assert 35 <= proved <= 65
    # The common symbol cannot be 25% too frequent.
    assert 1000 < spins_needed(np.zeros(2, np.int64), 0.25, fair=Fair((9, 1))) < 5000


def test_the_baines_risks_are_those_of_one_test_on_the_rarest_symbol():
    risks = protocol_risks(SMALL.fair, 2000, 2000, 0.01)
    assert risks.tilt_rho is None
    assert risks.fair_wheel_needs_second_series == pytest.approx(0.01, abs=0.002)
    shift = 2000 * risks.pocket_excess**2 / 7
    assert stats.ncx2.sf(stats.chi2.isf(0.01, 3), 3, shift) == pytest.approx(0.9, abs=0.03)


def test_voids_are_weighed_against_the_shares():
    honest = np.bincount(draw(BIG_SIX, 3000))
    assert telling_start([honest], 0.01, BIG_SIX.fair) is None
    assert telling_start([honest, np.array([0, 0, 0, 0, 0, 9, 0])], 0.01, BIG_SIX.fair) == 1
    assert telling_start([np.full(7, 30)], 0.01, BIG_SIX.fair) == 0


def test_what_needs_an_angle_is_null():
    report = report_on(BIG_SIX, None, 1000)
    assert report.status == "no_bias_found" and "any symbol" in report.summary
    assert {report.lrt, report.changepoint, report.spectrum, report.rim} == {None}
    assert report.ruled_out.tilt_rho is None and report.dependence.log_evidence is None


@pytest.mark.parametrize("layout", [BIG_SIX, ORDERED], ids=["symbols", "segments"])
@pytest.mark.parametrize(("label", "excess"), [("1", 0.2), ("10", -0.5), ("20", 0.9)])
def test_a_faulty_symbol_is_named_with_its_size_onset_and_return(layout, label, excess):
    kind = "hot_pocket" if excess > 0 else "cold_pocket"
    fault = Fault(kind, abs(excess), 2001, position := layout.position(label))
    report, faulty = report_on(layout, fault), np.array(spun(layout, fault, 6000)[0][2000:])
    excess = np.mean(faulty == position) / layout.fair.shares[position] - 1
    found, returned = report.diagnosis, report.return_to_player.by_label[label]
    assert (found.kind, found.unit, found.pockets) == (kind, "symbol", (label,))
    assert found.size.interval[0] < excess < found.size.interval[1]
    assert found.onset.interval[0] <= 2001 <= found.onset.interval[1]
    bet = found.worth.best_pocket if excess > 0 else found.worth.worst_pocket
    assert bet.interval[0] < returned.fair * (1 + excess) - 1 < bet.interval[1]
    assert f"A bet on symbol {label} returns" in report.summary
    assert not re.search("pocket|ball|arc", report.summary + found.inspect)
    assert report.data_quality.faults == () and report.monitor.episodes == 1


def test_return_to_player_is_the_payout_times_the_exact_interval():
    counts = dict(zip(BIG_SIX.labels, (2400, 1500, 700, 400, 200, 90, 110), strict=True))
    found = analyze_counts(BIG_SIX, counts).return_to_player.by_label
    # The house edges that casinos publish.
    edges = [round(100 * (1 - one.fair), 2) for one in found.values()]
    assert edges == [11.11, 16.67, 22.22, 18.52, 22.22, 24.07, 24.07]
    exact = stats.binomtest(90, 5400).proportion_ci(1 - 0.05 / 7)
    assert found["joker"].interval == pytest.approx((41 * exact.low, 41 * exact.high), rel=1e-5)
    assert found["joker"].observed == pytest.approx(41 * 90 / 5400, rel=1e-5)
    assert analyze_counts(STUDIO, {"A": 1}).return_to_player.by_label["A"] is None


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (Fault("stuck", onset=3000, length=60), "stuck_sensor"),
        (Fault("stuck", onset=3000, position=5, length=12), "stuck_sensor"),
        (Fault("pasted", onset=3000, length=60), "pasted_block"),
        (Fault("doubled", 0.6, onset=3000), "doubled_spins"),
    ],
)
def test_logging_faults_are_found_among_symbols(fault, kind):
    (found,) = report_on(BIG_SIX, fault).data_quality.faults
    assert found.kind == kind and abs(found.first_spin - 3000) < 100


def test_dropped_repeats_are_blamed_for_the_bias_that_they_fake():
    spins = draw(BIG_SIX, 3000)
    report = analyze_spins(
        BIG_SIX, np.array(BIG_SIX.labels)[spins[np.diff(spins, prepend=-1) != 0]]
    )
    assert report.monitor.alarm and report.data_quality.verdict_may_rest_on_faults
    assert "repeats were dropped" in report.summary


def test_a_tilt_that_the_symbols_hide_shows_in_the_segments_at_the_logs_own_numbers():
    positions, segments = spun(ORDERED, Fault("tilt", 0.5, onset=3001), 6000)
    segments[::3] = [None] * 2000
    blind, analysis = WheelAnalysis(ORDERED), WheelAnalysis(ORDERED)
    blind.update(positions)
    analysis.update(positions, segments=segments)
    report = analysis.report()
    assert not blind.report().monitor.alarm and report.status == "biased"
    assert (report.diagnosis.kind, report.diagnosis.unit) == ("tilt", "segment")
    assert abs(report.diagnosis.onset.spin - 3001) < 200 and report.monitor.alarm_spin > 3001
    assert report.lrt.cdwc.p_value < 1e-6 and report.changepoint.detected
    assert "tilt towards segment" in report.summary and "4,000 of 6,000" in report.summary
    assert report.monitor.log_evidence > report.monitor.log_threshold
    assert report.monitor.log_threshold == pytest.approx(-math.log(0.01 * report.monitor.share))
    analysis.service()
    assert not analysis.report().monitor.alarm and analysis.assurance.spins == 0


def test_a_dealers_signature_shows_in_the_segments():
    report = report_on(ORDERED, Fault("signature", 0.6), 3000)
    assert not report.looks_random and "stop about 9 segments" in report.summary


def test_batches_and_saving_change_nothing():
    positions, segments = spun(SMALL, Fault("hot_arc", 0.4, width=2), 1700)
    segments = [None if i < 300 or i % 7 == 0 else one for i, one in enumerate(segments)]
    whole, saved = WheelAnalysis(SMALL), WheelAnalysis(SMALL).save()
    whole.update(positions, segments=segments)
    for start in range(0, 1700, 233):
        pieces = WheelAnalysis(SMALL)
        pieces.load(saved)
        pieces.update(positions[start : start + 233], segments=segments[start : start + 233])
        saved = pieces.save()
    assert whole.report().monitor.alarm and asdict(pieces.report()) == asdict(whole.report())


def test_a_segment_that_contradicts_its_outcome_changes_nothing():
    analysis = WheelAnalysis(SMALL)
    with pytest.raises(ValueError, match=r"segment 3 .* shows 'c', not 'b'"):
        analysis.update([0, 1], segments=[0, 3])
    assert analysis.spins == 0 and analysis.rim is None


def test_only_a_wheel_uneven_from_the_start_may_have_repeating_symbols():
    once, labels = Layout(STUDIO.labels), np.array(STUDIO.labels)
    uneven, even = labels[draw(STUDIO, 2000)], labels[draw(once, 1000)]
    assert analyze_spins(once, uneven).symbols_may_repeat
    assert not analyze_spins(once, [*even, *uneven]).symbols_may_repeat
    assert not analyze_spins(once, even[even != "H"]).symbols_may_repeat

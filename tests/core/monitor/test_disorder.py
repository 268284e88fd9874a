"""Logs that are not random."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import EUROPEAN, analyze_spins, find_logging_faults
from core.monitor.logging_faults import LoggingChecks
from core.monitor.logging_faults.matches import odd_matches
from tests.samples import draw, fair, hot, labels, tilted


def twice(size, spins=4000):
    return np.repeat(fair(1, spins // 2).reshape(-1, 1, size), 2, axis=1).ravel()


def board(size, step, spins=4000):
    return np.lib.stride_tricks.sliding_window_view(fair(1, spins // size), size)[:, ::step].ravel()


def copying(share, lag, spins=4000):
    log = fair(1, spins)
    for spin in lag + np.flatnonzero(np.random.default_rng(2).random(spins - lag) < share):
        log[spin] = log[spin - lag]
    return log


def without_repeats(spins=4000):
    return (log := fair(1, spins))[np.diff(log, prepend=-1) != 0]


def decks(count):
    return np.random.default_rng(1).permuted(np.tile(np.arange(37), (count, 1)), axis=1).ravel()


def found(*pieces, m=37):
    faults = find_logging_faults(np.concatenate(pieces), m)
    return [(fault.kind, fault.first_spin, fault.last_spin) for fault in faults]


@pytest.mark.parametrize(
    ("log", "kind"),
    [
        *((twice(size), "echoed_spins") for size in (2, 5, 10)),
        (twice(20), "pasted_block"),
        *((board(size, step), "echoed_spins") for size in (5, 10) for step in (1, -1)),
        (np.concatenate([fair(1, 3000), fair(1, 3000)[::-1]]), "pasted_block"),
        (copying(0.15, 2), "echoed_spins"),
        (copying(0.1, 60), "echoed_spins"),
        (without_repeats(), "missing_repeats"),
        (decks(100), "missing_repeats"),
    ],
)
def test_it_is_named_and_no_verdict_stands_on_it(log, kind):
    report = analyze_spins(EUROPEAN, labels(log))
    assert kind in {fault.kind for fault in report.data_quality.faults}
    assert report.status != "biased" or "may rest on a logging fault" in report.summary
    assert "No bias found" not in report.summary and "rule out" not in report.summary
    assert not report.looks_random


def test_a_faulty_stretch_is_placed_and_its_lag_given():
    (fault,) = find_logging_faults(
        np.concatenate([fair(2, 30_000), twice(5, 600), fair(3, 20_000)]), 37
    )
    assert fault.first_spin == pytest.approx(30_006, abs=30)
    assert fault.last_spin == pytest.approx(30_600, abs=30)
    assert "the spin 5 before" in fault.summary


def test_separate_faults_are_separate_ranges():
    log = fair(1, 900)
    log[300:340], log[345:365], log[700:740] = log[100:140], log[20:40][::-1], log[500:540]
    assert found(log) == [("pasted_block", *span) for span in ((301, 340), (346, 365), (701, 740))]
    assert found(log[:90], [3] * 12, log[90:130], [4] * 12) == [
        ("stuck_sensor", 91, 102),
        ("stuck_sensor", 143, 154),
    ]


def test_dropped_repeats_are_noted_before_they_are_proved():
    assert [kind for kind, *_ in found(without_repeats(700))] == ["scarce_repeats"]


def test_counts_that_are_too_even_vouch_for_nothing():
    report = analyze_spins(EUROPEAN, labels(decks(10)))
    assert not report.looks_random and "too even for chance" in report.summary


@pytest.mark.parametrize(
    "log",
    [
        np.concatenate([fair(1, 5050), hot(2, 20_000, 10)]),
        np.concatenate([tilted(1, 10_000, 0.5), tilted(2, 10_000, 0.5, 28)]),
        np.cumsum(hot(1, 30_000, 15, 9)) % 37,
        np.cumsum(tilted(1, 30_000, 0.6, 18)) % 37,
        np.cumsum(draw(1, 30_000, np.isin(np.arange(37), range(14, 24)))) % 37,
    ],
    ids=["a gross bias", "one that moves", "a sharp habit", "a broad one", "a sure one"],
)
def test_neither_a_biased_wheel_nor_a_dealers_habit_is_called_a_logging_fault(log):
    assert not {"echoed_spins", "missing_repeats"} & {kind for kind, *_ in found(log)}


def test_fair_wheels_keep_to_the_level():
    looks = np.arange(50, 2001, 50)
    flagged = sum(
        bool(odd_matches(fair(seed, 2000, 6), 0, looks, 6, 0.05, 20)) for seed in range(200)
    )
    assert flagged <= 0.05 * 200


@settings(max_examples=6)
@given(st.lists(st.integers(0, 30_000), max_size=8))
def test_batching_and_saving_change_nothing(cuts):
    log = np.concatenate([fair(2, 3000), twice(5, 300), fair(3, 20_000), decks(70), fair(4, 3033)])
    whole, pieces = LoggingChecks(37), LoggingChecks(37)
    whole.update(log)
    for batch in np.split(log, sorted(cuts)):
        pieces.update(batch)
        state, pieces = pieces.state(), LoggingChecks(37)
        pieces.restore(state)
    assert [kind for kind, *_ in whole.ranges()] == ["echoed_spins", "missing_repeats"]
    assert pieces.ranges() == whole.ranges()


def test_more_faults_than_a_report_lists_still_count():
    batches = fair(1, 10_000).reshape(-1, 100)
    report = analyze_spins(EUROPEAN, labels(np.hstack([batches, batches[:, :15]]).ravel()))
    assert len(report.data_quality.faults) == 50 and not report.looks_random
    assert report.data_quality.faulty_spins == pytest.approx(1500, abs=15)
    assert f"{report.data_quality.faulty_spins:,} spins are in doubt" in report.summary


def test_a_few_short_batches_sent_twice_are_noticed():
    batches = fair(1, 6000).reshape(-1, 10)
    log = np.repeat(batches, 1 + (np.arange(len(batches)) % 20 == 0), axis=0).ravel()
    assert {kind for kind, *_ in found(log)} >= {"echoed_spins"}


def test_copies_from_far_back_stay_apart():
    log = fair(1, 42_000)
    log[40_000:40_600], log[41_000:41_600] = log[1000:1600], log[3000:3600]
    (_, *one), (_, *other) = found(log)
    assert 40_000 < one[0] < one[1] <= 40_602 and 41_000 <= other[0] < other[1] <= 41_602


def test_a_signature_in_copied_spins_says_what_it_may_rest_on():
    (signature,) = analyze_spins(EUROPEAN, labels(board(10, 1))).dependence.signatures
    assert signature.may_rest_on_faults and "logged twice" in signature.summary

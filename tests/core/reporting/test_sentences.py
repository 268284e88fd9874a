"""What a report says, and when, on old wheels, short logs and odd tables."""

import numpy as np
import pytest

from core import (
    AMERICAN,
    EUROPEAN,
    TRIPLE_ZERO,
    Layout,
    WheelAnalysis,
    analyze_counts,
    analyze_spins,
)
from core.monitor.diagnosis import diagnose
from core.numerics.history import KnotCounts
from core.wheel.numbering import SpinNumbering
from tests.samples import draw, fair, hot, labels, tilted, wrapped_cauchy

AT = EUROPEAN.position


def report(*pieces, layout=EUROPEAN, **details):
    analysis = WheelAnalysis(layout, drop_zones=8 if "drop_zones" in details else None)
    analysis.update(np.concatenate(pieces), **details)
    return analysis.report()


def uneven(seed, spins, excesses, m=37):
    return draw(seed, spins, 1 + np.bincount(list(excesses), list(excesses.values()), m))


def table(counts):
    return analyze_counts(EUROPEAN, dict(zip(EUROPEAN.labels, counts, strict=True)))


def within(interval, value):
    return interval[0] <= value <= interval[1]


def test_a_fault_that_has_ended_is_told_in_the_past_tense():
    found = report(fair(1, 20_000), hot(2, 5000, 1, AT("9")), fair(3, 150_000))
    fault = found.diagnosis
    assert (found.status, fault.kind, fault.pockets) == ("biased", "hot_pocket", ("9",))
    assert within(fault.size.interval, 2 * 37 / 38 - 1) and fault.size.interval[0] > 0.5
    assert within(fault.onset.interval, 20_001) and within(fault.ended.interval, 25_000)
    assert np.ptp(fault.ended.interval) < 2000
    assert found.summary.startswith("This wheel was biased")
    assert f"until about spin {fault.ended.spin:,}" in found.summary
    assert "would have gained" in found.summary and "would gain" not in found.summary


def test_a_short_fault_stays_sharp_a_million_spins_later():
    history = KnotCounts(37)
    history.update(np.concatenate([fair(1, 9000), hot(2, 600, 3)]))
    history.anchors = (9300,)
    history.update(fair(3, 1_000_000))
    fault = diagnose(EUROPEAN, history, 35, SpinNumbering())
    assert within(fault.size.interval, 4 * 37 / 40 - 1) and fault.size.interval[0] > 1.5
    assert within(fault.ended.interval, 9600) and np.ptp(fault.ended.interval) < 300


@pytest.mark.parametrize(
    ("before", "between", "now"), [(60_000, 0, 15_000), (8000, 0, 30_000), (9000, 30_000, 6000)]
)
def test_a_fault_that_has_moved_is_named_where_it_is_now(before, between, now):
    found = report(hot(1, before, 0.6, AT("28")), fair(2, between), hot(3, now, 0.6, AT("23")))
    fault = found.diagnosis
    assert (fault.pockets, fault.ended, fault.earlier.pockets) == (("23",), None, ("28",))
    assert within(fault.onset.interval, before + between + 1)
    assert fault.earlier.last_spin == pytest.approx(before, abs=4000)
    assert found.summary.index("pocket 23") < found.summary.index("Before that, pocket 28")


@pytest.mark.parametrize("dead", [("7", "8"), ("0", "26"), ("5",), ("1", "2", "3")])
def test_pockets_that_never_come_up_are_the_ones_named(dead):
    counts = [0 if label in dead else 140 for label in EUROPEAN.labels]
    spins = np.random.default_rng(1).permutation(np.repeat(np.arange(37), counts))
    for found in (table(counts), report(spins)):
        fault = found.diagnosis
        assert (set(fault.pockets), fault.severity) == (set(dead), "large")
        assert fault.size.excess == fault.size.interval[0] == -1
        assert "never coming up" in found.summary and "would lose" in found.summary


@pytest.mark.parametrize("after", [0, 25_000], ids=["lasting", "ended"])
def test_a_late_habit_and_a_late_deflector_are_named_from_their_own_spins(after):
    for seed in range(3):
        steps = np.concatenate([fair(seed, 30_000), hot(seed, 2500, 2, 9), fair(9, after)])
        favoured = draw(seed, 2500, 1 + 0.7 * (np.arange(8) == 4))
        zones = 1 + np.concatenate([fair(seed, 30_000, 8), favoured, fair(8, after, 8)])
        found = report(np.cumsum(steps) % 37, drop_zones=zones.tolist())
        assert [signature.step for signature in found.dependence.signatures] == [9]
        assert "deflector 5 " in found.drop_zones.summary
        assert ("were predictable" in found.summary) == bool(after)
        assert ("may have been" in found.drop_zones.summary) == bool(after)


@pytest.mark.parametrize("before", [0, 10_000])
def test_a_deflector_that_is_never_hit_is_named(before):
    zones = 1 + np.concatenate([fair(1, before, 8), draw(2, 600, np.arange(8) != 2)])
    summary = report(fair(3, before + 600), drop_zones=zones.tolist()).drop_zones.summary
    assert "deflector 3 took" in summary and "out of level" not in summary


def test_the_interval_covers_the_onset_of_the_papers_own_case():
    covered = []
    for seed in range(60):
        history = KnotCounts(37)
        history.update(np.concatenate([fair(seed, 1226), tilted(seed, 6880, 0.035)]))
        covered.append(
            within(diagnose(EUROPEAN, history, 35, SpinNumbering()).onset.interval, 1227)
        )
    assert np.mean(covered) >= 0.9


def test_a_long_fair_past_does_not_vouch_for_the_present():
    found = report(fair(1, 150_000), hot(2, 2500, 0.4))
    assert found.status != "biased" and found.assurance.pocket_excess < 0.12
    assert 4900 < found.recent.spins <= 5000 and found.recent.pocket_excess > 0.4
    assert f"throughout, but in the last {found.recent.spins:,} only over" in found.summary


@pytest.mark.parametrize(
    "bias",
    [[hot(1, 6000, 1)], [fair(1, 40_000), hot(1, 4000, 1)], [hot(1, 4000, 1), fair(1, 40_000)]],
    ids=["throughout", "late", "ended"],
)
@pytest.mark.parametrize("stuck", [9, 200])
def test_a_stuck_sensor_takes_nothing_from_a_bias_that_was_proved_without_it(bias, stuck):
    found = report(*bias, [20] * stuck, fair(5, 50))
    assert [fault.kind for fault in found.data_quality.faults] == ["stuck_sensor"]
    assert found.diagnosis.pockets == tuple(labels([7]))
    assert not found.data_quality.verdict_may_rest_on_faults and "may rest" not in found.summary


def test_every_spin_is_judged_however_few_there_are_since_the_last_look():
    eight = Layout(tuple("01234567"))
    lopsided = np.random.default_rng(1).permutation(
        np.repeat(range(8), [4, 31, 5, 4, 3, 12, 8, 22])
    )
    short = report(lopsided, layout=eight)
    assert (short.status, short.monitor.alarm_spin) == ("biased", 89)
    assert short.monitor.log_evidence > short.monitor.log_threshold
    assert report(fair(1, 5000), hot(2, 99, 12)).status == "biased"
    assert report(fair(1, 89), drop_zones=(1 + lopsided).tolist()).drop_zones.alarm_spin == 89

    serviced = WheelAnalysis(eight)
    serviced.update(lopsided)
    serviced.service(alerts=())
    serviced.update(fair(1, 5, 8))
    assert serviced.report().monitor.alarm_spin == 89


def test_judging_between_looks_keeps_the_level():
    alarms = 0
    for seed in range(100):
        analysis = WheelAnalysis(Layout(tuple("01234567")), alpha=0.2)
        for batch in np.array_split(fair(seed, 150, 8), 7):
            analysis.update(batch)
            analysis.conclude()
        alarms += analysis.monitor.alarm
    assert alarms <= 20


@pytest.mark.parametrize(("spins", "rho"), [(10**8, 0.0006), (10**7, 0.002), (10**11, 0.00002)])
def test_a_faint_bias_in_a_vast_table_is_real_but_tiny(spins, rho):
    found = table(np.random.default_rng(1).multinomial(spins, wrapped_cauchy(37, rho, 1)))
    assert found.lrt.cdwc.p_value < 1e-11
    assert (found.diagnosis.kind, found.diagnosis.severity) == ("tilt", "tiny")
    assert within(found.diagnosis.size.interval, 1.8 * rho)
    assert "real but tiny" in found.summary


def test_counts_that_chance_cannot_explain_are_never_called_ordinary():
    found = analyze_spins(EUROPEAN, labels(hot(1, 4000, 1)), alpha=1e-40)
    assert (found.status, "Chance hardly explains" in found.summary) == ("watch", True)


@pytest.mark.parametrize(
    ("wheel", "log", "spins"),
    [(AMERICAN, EUROPEAN, 400), (AMERICAN, EUROPEAN, 9000), (TRIPLE_ZERO, AMERICAN, 3000)],
)
def test_a_log_without_a_zero_of_the_layout_blames_the_layout(wheel, log, spins):
    found = analyze_spins(wheel, labels(fair(1, spins, log.m), log))
    assert found.likelier_layout == log.name
    assert found.summary.startswith("The layout is probably wrong")
    assert analyze_counts(wheel, found.counts).summary == found.summary


def test_strong_evidence_short_of_the_alarm_is_a_watch_that_names_its_suspect():
    analysis, spins = WheelAnalysis(EUROPEAN), hot(1, 20_000, 0.4, AT("17"))
    for batch in np.split(spins, 200):
        analysis.update(batch)
        if analysis.monitor.log_evidence > 3.1:
            break
    found = analysis.report()
    assert (found.status, found.diagnosis, found.suspect.pockets) == ("watch", None, ("17",))
    assert "a hot pocket, at pocket 17" in found.summary


def test_a_lean_sends_the_inspector_to_the_rotor_and_a_pocket_to_its_frets():
    assert "rotor" in report(tilted(1, 2000)).diagnosis.inspect
    assert "frets" in report(hot(1, 2000, 2)).diagnosis.inspect


def test_a_fault_in_one_direction_may_come_back_in_a_log_without_directions():
    analysis = WheelAnalysis(EUROPEAN)
    analysis.update(
        np.stack([hot(1, 1500, 4), fair(2, 1500)], axis=1).ravel(), directions=["cw", "ccw"] * 1500
    )
    assert analysis.report().diagnosis.direction == "cw"
    analysis.service()
    analysis.update(hot(3, 1500, 2))
    assert analysis.report().diagnosis.pockets == tuple(labels([7]))


@pytest.mark.parametrize("seed", range(3))
def test_a_fault_that_has_only_weakened_has_not_ended(seed):
    found = report(hot(seed, 3000, 3), hot(9 + seed, 10_000, 0.35))
    fault = found.diagnosis
    assert (fault.pockets, fault.earlier.pockets) == (tuple(labels([7])),) * 2
    assert fault.ended is None and not fault.persists and fault.size.excess < 0.6
    assert found.summary.startswith("This wheel is biased")


def test_a_second_fault_does_not_end_the_first():
    first, second = (tuple(labels([position])) for position in (7, 20))
    lasting = hot(1, 20_000, 0.6)
    both = report(lasting, uneven(2, 5000, {7: 0.6, 20: 1.5}))
    assert (both.diagnosis.pockets, both.diagnosis.earlier.lasts) == (second, True)
    assert "still there too" in both.summary and "until" not in both.summary
    burst = report(lasting, uneven(2, 1000, {7: 0.6, 20: 6}), hot(3, 3500, 0.6)).diagnosis
    assert (burst.pockets, burst.ended) == (first, None)
    assert second[0] in burst.earlier.pockets and not burst.earlier.lasts


def test_a_habit_and_a_deflector_that_have_moved_are_named_where_they_are_now():
    steps = np.concatenate([hot(1, 20_000, 1, 9), hot(2, 8000, 1, 20)])
    zones = 1 + np.concatenate([uneven(3, 20_000, {1: 0.4}, 8), uneven(4, 8000, {4: 0.4}, 8)])
    found = report(np.cumsum(steps) % 37, drop_zones=zones.tolist())
    assert [signature.step for signature in found.dependence.signatures] == [20]
    assert "are predictable" in found.summary
    assert "may be out of level: deflector 5 " in found.drop_zones.summary


@pytest.mark.parametrize(
    ("after", "words", "flags"),
    [
        ([hot(2, 2000, 2), fair(3, 20_000)], "outlasted it", (True, False)),
        ([fair(3, 20_000), hot(2, 2000, 2)], "come back", (False, True)),
    ],
)
def test_a_fault_that_stopped_or_came_back_after_its_service_is_not_still_there(
    after, words, flags
):
    analysis = WheelAnalysis(EUROPEAN)
    analysis.update(hot(1, 4000, 2))
    analysis.service()
    analysis.update(np.concatenate(after))
    found = analysis.report()
    assert words in found.summary and "still there" not in found.summary
    assert (found.diagnosis.persists, found.diagnosis.returned) == flags
    assert ("since about spin" in found.summary) == found.diagnosis.returned


@pytest.mark.parametrize(("m", "dead"), [(8, (1, 3, 6)), (8, (0, 2, 4, 6)), (37, range(1, 37, 3))])
def test_dead_pockets_are_named_however_many_they_are(m, dead):
    layout = Layout(tuple(map(str, range(m))))
    found = report(uneven(1, 3000, dict.fromkeys(dead, -1), m), layout=layout)
    assert set(found.diagnosis.pockets) == set(map(str, dead))
    assert "never coming up" in found.summary and "Also" not in found.summary


@pytest.mark.parametrize("excess", [0.8, 2])
def test_neither_a_dead_pocket_nor_a_wrong_layout_hides_a_hot_one(excess):
    for dead in ("17", "00"):
        odd = {AMERICAN.position(dead): -1, AMERICAN.position("4"): excess}
        summary = report(uneven(1, 9000, odd, 38), layout=AMERICAN).summary
        assert f"pocket {dead} never" in summary and "pocket 4 com" in summary


def test_copies_of_a_few_spins_say_nothing_of_the_layout():
    assert report(fair(1, 15, 18), [3] * 400, layout=AMERICAN).likelier_layout is None


def test_a_caveat_names_only_what_could_explain_the_bias():
    habit = np.cumsum(hot(3, 3000, 2, 9)) % 37
    later = report(hot(1, 8000, 1), fair(2, 5000), habit)
    assert "are predictable" in later.summary and "may rest" not in later.summary
    log = fair(1, 13_000)
    stuck = report(log[:10_000], log[500:800], log[10_000:], [9] * 60, fair(2, 300))
    assert "may rest on a logging fault" in stuck.summary and "stuck sensor" in stuck.summary


@pytest.mark.parametrize("seed", range(4))
def test_two_directions_with_a_fault_each_are_not_called_opposed(seed):
    spins = np.stack([hot(seed, 6000, 1.5, 5), hot(9 + seed, 6000, 1.5, 20)], axis=1).ravel()
    fault = report(spins, directions=["cw", "ccw"] * 6000).diagnosis
    assert not fault.opposed
    assert set(fault.pockets) == set(
        labels({"cw": [5], "ccw": [20], None: [5, 20]}[fault.direction])
    )

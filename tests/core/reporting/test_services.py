"""The monitors run across services, and restart only after their own alarm."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import EUROPEAN, WheelAnalysis
from core.monitor.diagnosis.recurrence import STILL_THERE
from core.monitor.wealth import Block, Wealth
from tests.samples import draw, fair, hot, labels, tilted, wrapped_cauchy


def serviced(*periods, zones=None):
    analysis = WheelAnalysis(EUROPEAN, drop_zones=zones)
    for number, period in enumerate(periods):
        if number:
            analysis.service()
        analysis.update(**period if isinstance(period, dict) else {"positions": period})
    return analysis.report()


@settings(max_examples=10)
@given(st.lists(st.integers(0, 2999), max_size=8))
def test_services_before_an_alarm_change_neither_the_evidence_nor_the_diagnosis(cuts):
    positions = np.concatenate([fair(1, 3000), hot(2, 2000, 2.0)])
    never, often = serviced(positions), serviced(*np.split(positions, sorted(cuts)))
    assert never.status == often.status == "biased"
    assert (often.monitor, often.diagnosis) == (never.monitor, never.diagnosis)
    assert often.dependence.log_evidence == never.dependence.log_evidence
    assert often.spins == sum(often.counts.values()) == 5000 - max(cuts, default=0)


def test_a_report_says_how_far_back_its_monitor_reaches():
    report = serviced(fair(1, 3000), fair(2, 1000))
    assert (report.spins, report.monitor.spins, report.monitor.first_spin) == (1000, 4000, 1)
    assert "4,000 spins, 1,000 of them since the last service" in report.summary


def test_a_cured_wheel_starts_clean():
    report = serviced(tilted(1, 1234, 0.2), fair(2, 3000))
    assert (report.monitor.alarm, report.diagnosis) == (False, None)
    assert (report.monitor.spins, report.monitor.first_spin) == (3000, 1235)


@pytest.mark.parametrize(("pocket", "persists"), [(7, True), (25, False)])
def test_an_alarm_after_a_repair_says_whether_it_is_the_same_fault(pocket, persists):
    report = serviced(hot(1, 3000, 1.5), fair(2, 100), hot(3, 3000, 1.5, pocket))
    assert report.diagnosis.peak_pocket == labels([pocket])[0]
    assert report.diagnosis.persists == (STILL_THERE in report.summary) == persists
    assert ("since about spin" in report.summary) != persists
    assert report.diagnosis.onset.interval[0] > 3000


def test_a_surviving_tilts_worth_does_not_hang_on_one_pockets_count():
    edge = 36 * wrapped_cauchy(37, 0.15, 0).max() - 1
    found = [serviced(tilted(seed, 1000), tilted(seed + 50, 500)).diagnosis for seed in range(20)]
    errors = [one.worth.best_pocket.edge - edge for one in found if one and one.persists]
    # One pocket's count in 500 spins is uncertain by 0.3.
    assert len(errors) >= 15 and np.sqrt(np.mean(np.square(errors))) < 0.15


@pytest.mark.parametrize("seed", range(4))
def test_restarted_evidence_starts_at_one_and_is_a_martingale_by_direct_sum(seed):
    m = 12
    looks = [np.bincount(look, minlength=m) for look in tilted(seed, 500, 0.3, m=m).reshape(5, -1)]
    wealth = Block(Wealth.initial(m), np.array(looks, float)).following().restarted()
    assert Block(wealth, np.zeros((1, m))).log_totals()[0] == pytest.approx(0, abs=1e-9)
    after = [Block(wealth, spin[None]).log_totals()[0] for spin in np.eye(m)]
    assert np.exp(after).mean() == pytest.approx(1, abs=1e-9)


def test_a_stuck_sensor_soon_after_its_repair_is_a_new_fault():
    analysis = WheelAnalysis(EUROPEAN)
    analysis.update([*fair(1, 484), 3, *[17] * 15])
    analysis.service()
    analysis.update([*fair(2, 99), 3, *[5] * 15, 3])
    assert [span for _, *span in analysis.logging.ranges()] == [[486, 500], [601, 615]]


def test_one_monitors_alarm_does_not_restart_another():
    def period(seed):
        zones = draw(seed, 1500, [1, 1, 1, 3, 1, 1, 1, 1]).tolist()
        return {"positions": fair(seed + 9, 1500), "drop_zones": zones}

    report = serviced(period(1), period(2), zones=8)
    assert report.monitor.spins == 3000
    assert report.drop_zones.alarm_spin > 1500
    assert report.drop_zones.persists and "deflector 3 " in report.drop_zones.summary
    assert sum(report.drop_zones.counts) == 1500


def test_a_signature_is_found_across_services_and_again_after_its_own():
    walk = tilted(1, 12_000, 0.09).cumsum() % 37
    analysis, found = WheelAnalysis(EUROPEAN), []
    for period in walk.reshape(-1, 200):
        analysis.update(period)
        found += analysis.report().dependence.signatures if analysis.steps.alarm else []
        analysis.service()
    assert found[0].alarm_spin > 400
    assert [signature.persists for signature in found[:2]] == [False, True]


@settings(max_examples=8)
@given(st.lists(st.integers(0, 4000), max_size=5))
def test_batches_and_saving_change_nothing_with_services_directions_and_times(cuts):
    positions, services = hot(1, 4000, 3.0), (777, 1850, 1850, 3100)
    details = {
        "directions": ["cw", "ccw", None, "cw"] * 1000,
        "dealers": [f"d{spin // 40 % 3}" for spin in range(4000)],
        "drop_zones": draw(2, 4000, [1, 2, 1, 1]).tolist(),
        "times": np.random.default_rng(3).integers(1, 90, 4000).cumsum().tolist(),
    }

    def report(cuts):
        state = WheelAnalysis(EUROPEAN, drop_zones=4).save()
        edges = sorted({0, *cuts, *services, 4000})
        for start, stop in pairwise(edges):
            analysis = WheelAnalysis(EUROPEAN, drop_zones=4)
            analysis.load(state)
            for _ in range(services.count(start)):
                analysis.service()
            batch = {name: values[start:stop] for name, values in details.items()}
            analysis.update(positions[start:stop], **batch)
            state = analysis.save()
        return analysis.report()

    whole = report([])
    assert whole.diagnosis.persists and whole.data_quality.faults
    assert report(cuts) == whole

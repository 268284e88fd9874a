import json
import pickle
import subprocess
import sys
import zlib
from dataclasses import asdict
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import (
    EUROPEAN,
    Layout,
    UnreadableStateError,
    WheelAnalysis,
    analyze_counts,
    analyze_spins,
)
from core.numerics.state import pack
from core.wheel.simulation import Fault, simulate
from tests.samples import PAPER, ROOT, changepoint_labels, fair, labels, tilted


def numbered(m):
    return Layout(tuple(map(str, range(m))))


@settings(max_examples=10)
@given(st.lists(st.integers(0, 4321), max_size=4))
def test_saving_and_loading_changes_nothing(cuts):
    positions = np.concatenate([fair(1, 2000), tilted(2, 2321)])
    state = WheelAnalysis(EUROPEAN).save()
    for batch in np.split(positions, sorted(cuts)):
        analysis = WheelAnalysis(EUROPEAN)
        analysis.load(state)
        analysis.update(batch)
        state = analysis.save()
    assert analysis.report() == analyze_spins(EUROPEAN, labels(positions))


@pytest.mark.parametrize("kind", ["signature", "tilt"])
def test_a_long_batch_with_an_alarm_inside_it_gives_the_report_of_short_ones(kind):
    spins = list(islice(simulate(37, Fault(kind, size=0.5, onset=1500), seed=1), 5000))
    positions, dealers = [spin.position for spin in spins], [str(spin.dealer) for spin in spins]
    at_once, in_turn = WheelAnalysis(EUROPEAN), WheelAnalysis(EUROPEAN)
    at_once.update(positions, dealers=dealers)
    for start in range(0, 5000, 250):
        in_turn.update(positions[start : start + 250], dealers=dealers[start : start + 250])
    assert (at_once.steps.alarm, at_once.monitor.alarm) == (kind == "signature", kind == "tilt")
    assert at_once.report() == in_turn.report()


@pytest.mark.parametrize("state", [b"", b"junk", pack("0", {}), zlib.compress(pickle.dumps({}))])
def test_foreign_state_is_refused(state):
    with pytest.raises(UnreadableStateError):
        WheelAnalysis(EUROPEAN).load(state)


@settings(max_examples=30)
@given(
    m=st.sampled_from([3, 4, 7, 37]),
    runs=st.lists(st.tuples(st.integers(0, 36), st.sampled_from([1, 2, 150, 900])), max_size=5),
)
def test_no_report_holds_nan(m, runs):
    spins = [pocket % m for pocket, times in runs for _ in range(times)]
    counts = {str(pocket % m): times * 10**6 for pocket, times in runs}
    for report in (analyze_spins(numbered(m), spins), analyze_counts(numbered(m), counts)):
        assert json.loads(json.dumps(asdict(report), allow_nan=False))["summary"]


def test_statuses():
    assert analyze_spins(EUROPEAN, []).status == "collecting"
    assert analyze_spins(EUROPEAN, changepoint_labels("fair")).status == "no_bias_found"
    assert analyze_spins(EUROPEAN, changepoint_labels("late-tilt")).status == "biased"
    assert analyze_counts(EUROPEAN, PAPER["data2"]["counts"]).status == "no_bias_found"
    assert analyze_counts(EUROPEAN, PAPER["data3"]["counts"]).status == "biased"
    assert analyze_counts(EUROPEAN, PAPER["data4"]["counts"]).status == "watch"


def test_the_papers_rule_makes_a_wheel_watch_but_never_biased():
    report = analyze_spins(EUROPEAN, changepoint_labels("late-tilt"), alpha=1e-30)
    assert report.changepoint.detected
    assert (report.status, report.diagnosis) == ("watch", None)


def test_core_imports_nothing_of_the_service():
    program = "import sys, core; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "scipy" in loaded
    assert not {"app", "sqlalchemy", "fastapi", "pydantic"} & set(loaded)

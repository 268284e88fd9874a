import numpy as np
import pytest

from core.monitor.diagnosis.recurrence import STILL_THERE
from tests.samples import fair, hot, labels, tilted
from tests.server import assert_problem


def test_a_service_starts_a_period_and_hides_nothing(admin, wheel):
    admin.send_spins(wheel, labels(tilted(1, 1234, 0.3)))
    event = admin.create(f"/wheels/{wheel}/events", kind="levelling", note="Shimmed")
    assert (event["after_spin"], event["period"]) == (1234, 2)
    fresh = admin.read(f"/wheels/{wheel}/report")
    assert (fresh["status"], fresh["period"], fresh["spins"]) == ("collecting", 2, 0)

    admin.send_spins(wheel, labels(fair(2, 1000)))
    latest = admin.caught_up(wheel)
    assert (latest["spins"], latest["first_spin"], latest["last_spin"]) == (1000, 1235, 2234)
    assert not latest["monitor"]["alarm"]
    assert latest["changepoint"]["k"]["hpd"][0] >= 1235
    history = admin.items(f"/wheels/{wheel}/reports")
    assert [r["spins"] for r in history] == [500, 1000, 1234, 500, 1000]
    assert admin.items(f"/wheels/{wheel}/reports", period=1) == history[:3]
    periods = admin.items(f"/wheels/{wheel}/periods")
    assert [(p["last_spin"], p["status"]) for p in periods] == [
        (1234, "biased"),
        (None, latest["status"]),
    ]
    shown = admin.read(f"/wheels/{wheel}")
    assert (shown["open_alerts"], shown["last_biased_period"]) == (1, 1)
    assert admin.items(f"/wheels/{wheel}/events") == [event]


def test_a_fault_that_outlives_a_service_raises_a_new_alert(admin, wheel):
    for seed in (1, 2):
        admin.send_spins(wheel, labels(tilted(seed, 499, 0.4)))
        admin.create(f"/wheels/{wheel}/events", kind="repair")
        admin.create(f"/wheels/{wheel}/events", kind="move")
    admin.send_spins(wheel, labels(fair(3, 500)))
    assert admin.caught_up(wheel)["period"] == 5
    first, second = admin.items("/alerts", wheel=wheel)
    assert (first["period"], second["period"]) == (1, 3)
    assert first["spin"] <= 499 < second["spin"]
    assert STILL_THERE in second["summary"] and STILL_THERE not in first["summary"]


def test_levelling_every_500_spins_finds_a_bias_at_the_same_spin(admin):
    never, daily, positions = admin.new_wheel(), admin.new_wheel(), hot(1, 10_000, 0.7)
    admin.send_spins(never, labels(positions))
    for day in np.split(positions, 20):
        admin.send_spins(daily, labels(day))
        admin.create(f"/wheels/{daily}/events", kind="levelling")
    admin.caught_up(never), admin.caught_up(daily)
    expected, found = (admin.items("/alerts", wheel=wheel)[0] for wheel in (never, daily))
    assert (found["spin"], found["diagnosis"]) == (expected["spin"], expected["diagnosis"])
    report = admin.read(f"/wheels/{daily}/reports/{found['report']}")
    assert (report["spins"], report["monitor"]["first_spin"]) == (500, 1)
    assert report["monitor"]["spins"] == report["last_spin"] > 500


def test_an_inspection_records_its_checklist_and_neither_it_nor_a_cleaning_ends_anything(
    admin, wheel
):
    assert admin.certify(wheel, labels(fair(1, 400)), spins=400)["certificate"]
    checklist = dict.fromkeys(("magnets", "level", "free_rotation", "parts", "ball"), "pass")
    given = {"checklist": checklist, "result": "pass", "inspector": "<b>", "licence_number": "L-1"}
    admin.create(f"/wheels/{wheel}/events", kind="inspection", **given)
    admin.create(f"/wheels/{wheel}/events", kind="cleaning")
    inspection, cleaning = admin.items(f"/wheels/{wheel}/events")
    assert inspection == inspection | given
    assert (cleaning["period"], cleaning["checklist"]) == (1, None)
    assert admin.read(f"/wheels/{wheel}")["certificate_status"] == "valid"


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"kind": "repair", "result": "pass"}, "`result` is for an inspection"),
        ({"kind": "inspection", "checklist": {"lights": "pass"}}, "checklist.lights"),
        ({"kind": "inspection", "checklist": {"ball": "fail"}, "result": "pass"}, "checklist.ball"),
    ],
)
def test_an_event_that_contradicts_itself_is_refused(admin, wheel, event, cause):
    assert_problem(admin.post(f"/v1/wheels/{wheel}/events", json=event), 422, cause)
    assert admin.items(f"/wheels/{wheel}/events") == []


def test_a_regulator_may_record_an_inspection_which_changes_nothing(admin):
    casino = admin.new_casino()
    wheel, regulator = admin.new_wheel(casino=casino), admin.new_key("regulator", casino)
    assert regulator.create(f"/wheels/{wheel}/events", kind="inspection")["period"] == 1
    assert_problem(regulator.post(f"/v1/wheels/{wheel}/events", json={"kind": "repair"}), 403)


def test_a_retired_wheel_gets_a_last_report_and_takes_no_spins_until_serviced(admin, wheel):
    admin.send_spins(wheel, labels(fair(1, 620)))
    admin.create(f"/wheels/{wheel}/events", kind="retirement")
    assert_problem(admin.post(f"/v1/wheels/{wheel}/spins", json=[1]), 409, "retired")
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    admin.send_spins(wheel, labels(fair(2, 500)))
    admin.caught_up(wheel)
    assert [r["last_spin"] for r in admin.items(f"/wheels/{wheel}/reports")] == [500, 620, 1120]

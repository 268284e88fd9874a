from tests.samples import fair, labels, tilted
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

import pytest

pytestmark = pytest.mark.usefixtures("connected")


def test_a_wheels_incidents_are_listed_and_summed_up(run, read, refused, admin, wheel):
    assert run("incidents", wheel).stdout == "No incidents.\n"
    assert "Incidents" not in run("wheels", "show", wheel).stdout
    fault = {"incident_id": "f", "kind": "sensor_fault", "at": "2026-03-01T10:00:00Z"}
    zeros = [{"incident_id": n, "kind": "refused_spin", "outcome": "00"} for n in range(3)]
    admin.create(f"/wheels/{wheel}/incidents", incidents=[fault | {"detail": "Code 4"}, *zeros])
    row = run("incidents", wheel, "--to", "2026-03-02").stdout.splitlines()[1:]
    assert " ".join(*map(str.split, row)) == "1 2026-03-01 10:00:00Z sensor_fault 0 - Code 4"
    listed = read("incidents", wheel, "--kind", "refused_spin", "--newest-first", "--limit", 2)
    assert [one["number"] for one in listed] == [4, 3]
    assert "sensor_fault" in refused("incidents", wheel, "--kind", "fire")
    shown = run("wheels", "show", wheel).stdout
    assert "sensor fault: 1, refused spin: 3" in shown and '3 of "00"' in shown
    assert "A fault at 2026-03-01 10:00Z has not been cleared." in shown


def test_polling_events_fails_on_a_cursor_that_a_restore_undid(run, read, refused, admin, wheel):
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    (last,) = read("events", "--newest-first", "--limit", 1)
    run("events", "--after", last["id"], "--after-time", last["timestamp"])
    for lost in (["--after", 10**9], ["--after", last["id"], "--after-time", "2020-01-01"]):
        assert "To resume" in refused("events", *lost, exits=3)
    assert "--after" in refused("events", "--after-time", last["timestamp"])

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.base.access import Caller
from app.base.errors import Problem
from app.base.spin_ranges import SpinRanges
from app.base.spins import Spin
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import Wheel
from app.workflows.casinos.access import add_casino
from app.workflows.spins.ingest import Submission, ingest
from app.workflows.wheel.servicing import NewEvent, record_event
from app.workflows.wheel.wheels import NewWheel, WheelChanges, add_wheel, change_wheel
from tests.samples import SMALL, fair, labels, small
from tests.server import assert_problem

ranges = st.lists(st.tuples(st.integers(1, 40), st.integers(0, 5)).map(lambda r: (r[0], sum(r))))


@given(ranges, ranges, st.integers(0, 46), st.integers(0, 46))
def test_voids_behave_as_sets_of_spins(some, others, first, last):
    def members(found):
        return {spin for a, b in found for spin in range(a, b + 1)}

    voids, asked = SpinRanges(some), members([(first, last)])
    assert members(voids.without(SpinRanges(others)).ranges) == members(some) - members(others)
    assert members(voids.within(first, last)) == members(some) & asked
    assert voids.cover(first, last) == (bool(asked) and asked <= members(some))
    assert voids.overlaps(SpinRanges(others)) == bool(members(some) & members(others))
    assert voids.total == len(members(some))


def void(api, wheel, **spins):
    return api.create(f"/wheels/{wheel}/corrections", reason="Wrong", **spins)


def withdraw(api, wheel, correction, **params):
    path = f"/v1/wheels/{wheel}/corrections/{correction['id']}/withdraw"
    return api.post(path, json={"reason": "Right after all"}, params=params)


def voided(api, wheel):
    return [spin["number"] for spin in api.items(f"/wheels/{wheel}/spins") if spin["voided"]]


def test_a_dry_run_says_what_the_correction_then_does_and_changes_nothing(admin):
    wheel = admin.new_wheel(SMALL)
    spins = [{"outcome": outcome, "spin_id": n + 1} for n, outcome in enumerate(small(1, 1000))]
    certificate = admin.prove(wheel, spins, tolerance=0.6)["certificate"]
    attempt = admin.create(f"/wheels/{wheel}/certifications", spins=200)["id"]
    admin.send_spins(wheel, [{"outcome": 1, "spin_id": "late"}])
    admin.caught_up(wheel)

    def state():
        paths = ("/audit", "/alerts")
        return admin.read(f"/wheels/{wheel}"), [admin.items(path, wheel=wheel) for path in paths]

    before, body = state(), {"spin_ids": [9, "late", "8", 9, 700], "reason": "No-spins"}
    trial = admin.post(f"/v1/wheels/{wheel}/corrections?dry_run=true", json=body)
    assert (trial.status_code, state()) == (200, before)
    assert trial.json()["ranges"] == [[8, 9], [700, 700], [1001, 1001]]
    assert trial.json()["effects"] == {
        "spins": 4,
        "reports_superseded": 2,
        "certificates_suspended": [certificate],
        "certification_ended": attempt,
    }
    done = admin.create(f"/wheels/{wheel}/corrections", **body)
    assert done.items() >= (trial.json() | {"dry_run": False}).items()
    assert voided(admin, wheel) == [8, 9, 700, 1001] and admin.caught_up(wheel)["spins"] == 997
    assert admin.read(f"/certificates/{certificate}/status")["status"] == "suspended"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "give one of"),
        ({"first_spin": 1, "spins": [1]}, "give one of"),
        ({"last_spin": 1, "spins": [1]}, "goes with"),
        ({"spins": []}, "spins"),
        ({"spins": [1, 3]}, "spins[1]: there is no spin 3"),
        ({"spin_ids": ["a", "x"]}, "spin_ids[1]: no spin has the id 'x'"),
    ],
)
def test_a_bad_list_voids_nothing(admin, wheel, body, cause):
    admin.send_spins(wheel, [{"outcome": 1, "spin_id": "a"}, 2])
    response = admin.post(f"/v1/wheels/{wheel}/corrections", json=body | {"reason": "x"})
    assert_problem(response, 422, cause)
    assert voided(admin, wheel) == []


def test_a_withdrawal_brings_back_the_reports_and_the_alarm(own_server):
    admin = own_server.admin
    wheel = admin.new_wheel(SMALL)
    admin.send_spins(wheel, small(1, 500) + small(2, 500, excess=1.5))
    original = admin.caught_up(wheel)
    correction = void(admin, wheel, first_spin=501, last_spin=1000)
    assert admin.caught_up(wheel)["status"] != original["status"] == "biased"
    admin.acknowledge_all(wheel)

    trial = withdraw(admin, wheel, correction, dry_run=True).json()
    assert (trial["effects"]["spins"], trial["withdrawn_at"]) == (500, None)
    assert withdraw(admin, wheel, correction).json()["effects"] == trial["effects"]
    again = admin.caught_up(wheel)
    assert again | {name: original[name] for name in ("number", "created_at")} == original
    assert [alert["kind"] for alert in admin.items("/alerts", state="open")] == ["bias"]
    (listed,) = admin.items(f"/wheels/{wheel}/corrections")
    assert (listed["reason"], listed["withdrawal_reason"]) == ("Wrong", "Right after all")
    assert len(admin.items("/events", type="spins.restored")) == 1
    assert_problem(withdraw(admin, wheel, correction), 409, "withdrawn already")
    assert own_server.command("audit").returncode == 0


def test_spins_that_two_corrections_void_stay_voided_and_counted(admin, wheel):
    """Or each spin of a hot pocket could be voided twice, and the counted correction withdrawn."""
    positions = fair(1, 499)
    admin.send_spins(wheel, labels(positions))
    hot, others = ((found.nonzero()[0] + 1).tolist() for found in (positions == 7, positions != 7))
    for spin, other in zip(hot[:12], others[::40], strict=False):
        first = void(admin, wheel, spins=[spin])
        void(admin, wheel, spins=[spin, other])
        assert withdraw(admin, wheel, first).json()["effects"]["spins"] == 0
    assert voided(admin, wheel) == sorted(hot[:12] + others[::40][:12])
    assert [a["fault"]["kind"] for a in admin.items("/alerts", wheel=wheel)] == ["uneven_voids"]


def test_a_list_picked_by_outcome_raises_an_alert_and_one_mistake_made_often_does_not(admin, wheel):
    positions = fair(1, 499)
    admin.send_spins(wheel, labels(positions))
    for _ in range(7):
        assert withdraw(admin, wheel, void(admin, wheel, first_spin=3)).is_success
    assert admin.items("/alerts", wheel=wheel) == []
    void(admin, wheel, spins=((positions == 7).nonzero()[0][:6] + 1).tolist())
    assert len(admin.items("/alerts", wheel=wheel)) == 1


def test_a_withdrawal_never_makes_a_spin_count_twice(admin, wheel):
    admin.send_spins(wheel, [{"outcome": 1, "spin_id": "a"}])
    mistyped = void(admin, wheel, spin_ids=["a"])
    admin.send_spins(wheel, [{"outcome": 2, "spin_id": "a"}])
    assert_problem(withdraw(admin, wheel, mistyped), 409, "Spin 1 and spin 2")
    assert void(admin, wheel, spin_ids=["a"])["ranges"] == [[2, 2]]
    assert withdraw(admin, wheel, mistyped).is_success and voided(admin, wheel) == [2]

    log, path = " ".join(labels(fair(2, 60))), f"/v1/wheels/{wheel}/imports"
    assert admin.post(path, content=log).json()["first_spin"] == 3
    imported = void(admin, wheel, first_spin=3, last_spin=62)
    assert admin.post(path, content=log).json()["accepted"] == 60
    assert_problem(withdraw(admin, wheel, imported), 409, "Spin 3 and spin 63")


def test_a_casino_withdraws_its_own_corrections_only(admin):
    key = admin.new_key("casino", admin.new_casino())
    wheel, other = key.new_wheel(), key.new_wheel()
    key.send_spins(wheel, [1, 2])
    own, imposed = void(key, wheel, first_spin=1), void(admin, wheel, first_spin=2)
    assert_problem(withdraw(key, wheel, imposed), 403, "that an admin made")
    assert_problem(withdraw(key, other, own), 404, "on this wheel")
    assert withdraw(key, wheel, own).is_success


def test_an_unused_wheel_changes_its_layout(admin, wheel):
    path = f"/v1/wheels/{wheel}"
    etag = admin.get(f"{path}/report").headers["etag"]
    changed = admin.patch(path, json={"layout": SMALL}).json()
    assert (changed["labels"], changed["payout"]) == (list("01234"), 3)
    assert len(admin.get(f"{path}/report", headers={"If-None-Match": etag}).json()["counts"]) == 5
    assert admin.patch(path, json={"layout": "american", "payout": 34}).json()["payout"] == 34
    admin.send_spins(wheel, ["00"])
    void(admin, wheel, first_spin=1)
    assert admin.patch(path, json={"layout": "american", "name": "The same"}).is_success
    for body in ({"layout": "european"}, {"payout": 35}, {"drop_zones": 8}):
        assert_problem(admin.patch(path, json=body), 409, "has spins", "retirement")
    assert_problem(admin.delete(path), 409, "has spins")


@pytest.mark.parametrize("change", [{"layout": "american"}, {"casino": "b"}])
def test_a_request_that_a_change_overtakes_is_refused(database, change):
    admin, seller = Caller("admin", "admin"), Caller("k", "casino", casinos=("a",))
    for casino in "ab":
        add_casino(database, casino, None, "admin")
    seen = Wheel.from_row(add_wheel(database, NewWheel(id="w", layout="european"), seller))
    with closing(JobQueue(database)) as queue:
        change_wheel(database, queue, seen.pk, WheelChanges(**change), admin)
        with pytest.raises(Problem, match="layout or casino changed"):
            ingest(database, queue, Submission(seen.pk, [Spin(1)], "k", seen=seen))
        if "casino" in change:
            for act, body in (
                (record_event, NewEvent(kind="retirement")),
                (change_wheel, WheelChanges()),
            ):
                with pytest.raises(Problem, match="another casino"):
                    act(database, queue, seen.pk, body, seller)


def test_an_unused_wheel_is_removed_but_for_its_records(admin):
    key = admin.new_key("casino", admin.new_casino())
    identity = {"make": "Acme", "serial_number": key.key_id}
    wheel = key.new_wheel(SMALL, **identity)
    path = f"/v1/wheels/{wheel}"
    attempt = key.create(f"/wheels/{wheel}/certifications", protocol="assurance")["id"]
    assert_problem(key.delete(path), 409, "abandon it first")
    key.create(f"/certifications/{attempt}/abandon", reason="A mistake")
    feed = admin.new_key("feed", wheels=[wheel])
    failed = admin.create(f"/wheels/{wheel}/events", kind="inspection", result="fail")
    removed = key.delete(path).json()
    (stated,) = key.read(f"/casinos/{removed['casino']}/statements/{failed['at'][:7]}")[
        "statement"
    ]["wheels"]
    assert (stated["id"], stated["serial_number"]) == (removed["id"], key.key_id)
    assert stated["removed_at"] and stated["inspections"][0]["result"] == "fail"
    assert_problem(key.get(path), 404)
    assert key.items("/wheels") == [] and key.read("/fleet", retired="include")["wheels"] == 0
    last = key.items("/events")[-1]
    assert (last["type"], last["data"]["wheel"]) == ("wheel.removed", wheel)

    assert key.create("/wheels", id=wheel, layout=SMALL, **identity)["linked_wheels"] == []
    assert_problem(feed.post(f"{path}/spins", json=[1]), 404)
    counts = dict(zip("01234", (400, 100, 100, 100, 100), strict=True))
    attempt = key.create(f"/wheels/{wheel}/certifications", counts=counts)["id"]
    key.create(f"/certifications/{attempt}/abandon", reason="It went badly")
    assert_problem(key.delete(path), 409, "tested counts")

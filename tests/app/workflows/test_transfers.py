"""A wheel goes from one casino to another, with a dealer's habit at each."""

from types import SimpleNamespace

import numpy as np
import pytest

from app.base.visibility import WITHHELD
from core.monitor.dependence.signatures import without_dealer
from tests.samples import SMALL, small
from tests.server import assert_problem, running_server

OLD, NEW = "Olde are predictable", "Newcomer"


def with_a_habit(dealer, seed, spins):
    steps = np.random.default_rng(seed).choice(5, spins, p=[0.2, 0.6, 0.1, 0.05, 0.05])
    return [{"outcome": o, "dealer": dealer} for o in (steps.cumsum() % 5).tolist()]


def gap_noted_by(dealer):
    return {"incident_id": len(dealer), "kind": "gap", "detail": dealer}


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """The old dealer's spins are first judged after the move."""
    with running_server(tmp_path_factory.mktemp("moved")) as server:
        admin = server.admin
        old, new = admin.new_casino(), admin.new_casino()
        seller, former = (admin.new_key(role, old, name=OLD) for role in ("casino", "regulator"))
        buyer, present = (admin.new_key(role, new) for role in ("casino", "regulator"))
        hook = buyer.create("/webhooks", url="https://hooks.example/")["id"]
        wheel = seller.new_wheel(SMALL, name="At first")
        path = f"/wheels/{wheel}"
        certificate = seller.prove(wheel, small(1, 500), tolerance=0.6)["certificate"]
        attempt = seller.create(f"{path}/certifications", protocol="assurance", tolerance=0.01)
        seller.create(f"{path}/events", kind="levelling", note=f"By {OLD}")
        seller.send_spins(wheel, with_a_habit(OLD, 1, 400))
        seller.create(f"{path}/corrections", first_spin=900, reason=f"{OLD} mistyped")
        seller.create(f"{path}/incidents", incidents=[gap_noted_by(OLD)])
        admin.patch(f"/v1{path}", json={"casino": new})
        admin.caught_up(wheel)
        buyer.patch(f"/v1{path}", json={"name": NEW, "make": NEW})
        (alert,) = buyer.items("/alerts")
        buyer.create(f"/alerts/{alert['id']}/acknowledge", note=f"{NEW} takes over")
        buyer.send_spins(wheel, with_a_habit(NEW, 2, 600))
        buyer.caught_up(wheel)
        buyer.create(f"{path}/events", kind="repair", note=NEW)
        buyer.create(f"{path}/corrections", first_spin=1500, reason=NEW)
        buyer.create(f"{path}/incidents", incidents=[gap_noted_by(NEW)])
        later = buyer.create(f"{path}/certifications", protocol="assurance")
        buyer.caught_up(wheel)
        yield SimpleNamespace(**locals())
        assert server.command("audit").returncode == 0


def everything_read_by(key, moved):
    """The text of every route that answers, from the OpenAPI document."""
    month = moved.alert["raised_at"][:7]
    known = {"wheel_id": moved.wheel, "certificate_id": moved.certificate, "month": month}
    known |= {"webhook_id": moved.hook, "fit_id": "none"}
    choices = {
        "number": range(1, 8),
        "alert_id": range(1, 4),
        "casino_id": (moved.old, moved.new),
        "certification_id": (moved.attempt["id"], moved.later["id"]),
    }
    texts = {}
    for template, methods in key.get("/openapi.json").json()["paths"].items():
        name = next((name for name in choices if f"{{{name}}}" in template), "")
        for value in choices.get(name, [0]) if "get" in methods and ".pdf" not in template else ():
            response = key.get(path := template.format(**known, **{name: value}))
            assert response.status_code < 500, path
            texts[path] = response.text
    return texts


@pytest.mark.parametrize(
    ("who", "own", "other"), [("buyer", NEW, OLD), ("present", NEW, OLD), ("former", OLD, NEW)]
)
def test_no_route_shows_one_casino_the_others_people(moved, who, own, other):
    texts = everything_read_by(getattr(moved, who), moved)
    assert [path for path, text in texts.items() if other.split()[0] in text] == []
    for route in (
        "spins",
        "spins.csv",
        "analysis",
        "reports",
        "events",
        "corrections",
        "incidents",
    ):
        assert own in texts[f"/v1{moved.path}/{route}"]
    assert own in texts["/v1/alerts"]


def test_the_new_casino_gets_the_faults_without_the_names(moved):
    habit, _ = moved.buyer.items("/alerts")
    assert habit["summary"].startswith("Spins by one dealer are predictable: the ball tends")
    assert (habit["signature"]["dealer"], habit["signature"]["step"]) == (None, 1)
    assert moved.admin.items("/alerts")[0]["signature"]["dealer"] == OLD
    assert moved.buyer.items(f"{moved.path}/corrections")[0]["reason"] == WITHHELD
    sent = moved.buyer.items(f"/webhooks/{moved.hook}/deliveries")[0]["event"]
    assert sent["data"]["summary"] == habit["summary"]
    assert without_dealer("No bias was found.") == "No bias was found."


def test_a_move_ends_the_attempt_and_suspends_the_certificate(moved):
    (certificate,) = moved.former.items(f"{moved.path}/certificates")
    assert certificate["status"] == "suspended" and "another casino" in certificate["status_reason"]
    states = [one["state"] for one in moved.former.items(f"{moved.path}/certifications")]
    assert states == ["certified", "abandoned"]


def test_the_old_regulator_reads_the_history_up_to_the_move(moved):
    key, path = moved.former, moved.path
    wheel = key.read(path)
    assert wheel["left_at"] and (wheel["casino"], wheel["name"]) == (moved.old, "At first")
    assert (wheel["spins"], wheel["spins_voided"], wheel["period"]) == (900, 1, 2)
    assert len(key.items(f"{path}/spins")) == 900 and key.items(f"{path}/spins", cursor=900) == []
    assert [report["last_spin"] for report in key.items(f"{path}/reports")] == [500, 900]
    assert key.read(f"{path}/report")["last_spin"] == 900
    assert [period["last_spin"] for period in key.items(f"{path}/periods")] == [500, 900]
    for filters in ({}, {"wheel": moved.wheel}, {"casino": moved.old}):
        assert [(a["id"], a["casino"]) for a in key.items("/alerts", **filters)] == [
            (moved.alert["id"], moved.old)
        ]
    assert key.items("/alerts")[0]["left_at"] == key.read(path)["left_at"] is not None
    assert moved.buyer.items("/alerts")[0]["left_at"] is None
    trail = key.items("/audit", wheel=moved.wheel)
    assert (trail[0]["action"], trail[-1]["action"]) == ("wheel.added", "wheel.transferred")
    assert {entry["casino"] for entry in trail} == {moved.old}
    assert key.get(f"/v1/certificates/{moved.certificate}/bundle").is_success
    assert key.items("/wheels") == []
    for later in (
        f"{path}/reports/3",
        f"{path}/plots/wheel.svg?report=3",
        f"/certifications/{moved.later['id']}",
    ):
        assert_problem(key.get(f"/v1{later}"), 404)
    assert_problem(moved.seller.get(f"/v1{path}"), 404)


def test_neither_side_can_change_the_others_time(moved):
    alert, reason = f"/alerts/{moved.alert['id']}", {"reason": "x"}
    for path, body in {
        f"{moved.path}/events": {"kind": "inspection"},
        f"{moved.path}/certifications": {},
        f"{alert}/acknowledge": {},
        f"{alert}/notes": {"note": "x"},
        f"/certificates/{moved.certificate}/revoke": reason,
        f"/certifications/{moved.attempt['id']}/abandon": reason,
    }.items():
        assert_problem(moved.former.post(f"/v1{path}", json=body), 403, "another casino")
    corrections = f"/v1{moved.path}/corrections"
    assert_problem(moved.buyer.post(corrections, json={"spins": [7, 1000]} | reason), 403)
    assert_problem(moved.buyer.post(f"{corrections}/1/withdraw", json=reason), 403)


def test_an_alarm_goes_with_the_wheel_and_a_wheel_can_come_back(admin):
    first, second = admin.new_casino(), admin.new_casino()
    key, wheel = admin.new_key("casino", first), admin.new_wheel(SMALL, casino=first)
    for seed, (dealer, casino) in enumerate((("a", second), ("b", first), ("c", first))):
        admin.send_spins(wheel, [{"outcome": o, "dealer": dealer} for o in small(seed, 150, 2)])
        admin.patch(f"/v1/wheels/{wheel}", json={"casino": casino})
        assert admin.caught_up(wheel)["status"] == "biased"
    dealers = [spin["dealer"] for spin in key.items(f"/wheels/{wheel}/spins")]
    assert dealers == ["a"] * 150 + [None] * 150 + ["c"] * 150


def test_a_namesake_at_the_next_casino_gets_an_alert_of_their_own(admin):
    wheel = admin.new_wheel(SMALL, casino=admin.new_casino())
    for seed in (1, 2):
        admin.send_spins(wheel, with_a_habit("d7", seed, 300))
        admin.patch(f"/v1/wheels/{wheel}", json={"casino": admin.new_casino()})
        admin.caught_up(wheel)
    alerts = admin.items("/alerts", wheel=wheel, kind="dependence")
    assert [(a["signature"]["dealer"], a["spin"] > 300) for a in alerts] == [
        ("d7", False),
        ("d7", True),
    ]

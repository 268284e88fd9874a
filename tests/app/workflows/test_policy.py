"""The terms that a regulator sets for a casino."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from tests.samples import SMALL, small
from tests.server import assert_problem, wait_for

ASSURANCE = {"protocol": "assurance"}
COUNTS = {"0": 90, "1": 110, "2": 95, "3": 105, "4": 100}


@pytest.fixture
def place(admin):
    casino = admin.new_casino()
    key, regulator = (admin.new_key(role, casino) for role in ("casino", "regulator"))
    wheel = key.new_wheel(SMALL)
    return SimpleNamespace(
        casino=casino,
        key=key,
        regulator=regulator,
        wheel=wheel,
        path=f"/casinos/{casino}/policy",
        attempts=f"/wheels/{wheel}/certifications",
        set=lambda **rules: regulator.set_policy(casino, **rules),
    )


def test_a_regulator_replaces_it_a_casino_reads_it_and_both_see_the_trail(admin, place):
    assert set(place.key.read(place.path).values()) == {None}
    place.set(protocol="assurance", accept_counts=False)
    assert_problem(place.key.put(f"/v1{place.path}", json={}), 403)
    later = place.set(**place.key.read(place.path) | {"protocol": None, "tolerance": 0.1})
    assert later == place.key.read(place.path)
    *_, entry = place.key.items("/audit")
    assert (entry["action"], entry["actor"]) == ("policy.set", place.regulator.key_id)
    assert entry["details"]["tolerance"] == 0.1
    assert entry["details"]["previous"]["protocol"] == "assurance"
    assert admin.new_key("regulator", admin.new_casino()).items("/audit") == []
    assert set(place.set().values()) == {None}


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"tolerence": 0.1}, "tolerence"),
        ({"tolerance": 25}, "tolerance"),
        ({"accept_counts": "no"}, "accept_counts"),
        ({"protocol": "baines", "risk": 0.01}, "not baines"),
        ({"silent_after_seconds": 0}, "silent_after_seconds"),
    ],
)
def test_a_bad_policy_is_refused(place, rules, cause):
    assert_problem(place.regulator.put(f"/v1{place.path}", json=rules), 422, cause)


@pytest.mark.parametrize(
    ("rules", "request_", "rule"),
    [
        (ASSURANCE, {}, "protocol"),
        ({"tolerance": 0.25}, {"spins": 100_000}, "protocol"),
        ({"protocol": "baines"}, ASSURANCE, "protocol"),
        (ASSURANCE, ASSURANCE | {"tolerance": 0.26}, "tolerance"),
        ({"tolerance": 0.1}, ASSURANCE | {"tolerance": 0.25}, "tolerance"),
        ({"risk": 0.001}, ASSURANCE | {"risk": 0.01}, "risk"),
        ({"least_spins": 501}, {"spins": 500}, "least_spins"),
        ({"least_spins": 501}, {"counts": COUNTS}, "least_spins"),
        ({"accept_counts": False}, {"counts": COUNTS}, "accept_counts"),
        ({"accept_ranges": False}, {"first_spin": 1, "last_spin": 100}, "accept_ranges"),
    ],
)
def test_a_request_below_it_is_refused_with_the_rule(admin, place, rules, request_, rule):
    place.key.send_spins(place.wheel, small(1, 100))
    place.set(**rules)
    for key in (place.key, admin):
        assert_problem(key.post(f"/v1{place.attempts}", json=request_), 422, f"{rule}: the policy")
    assert place.key.items(place.attempts) == []


def test_a_certificate_takes_its_terms_from_it_and_falls_short_of_a_stricter_one(place):
    policy = place.set(tolerance=0.6, risk=0.005, certificate_days=30.1)
    done = place.key.prove(place.wheel, small(1, 500))
    signed = place.key.read(f"/certificates/{done['certificate']}")["certificate"]
    assert signed["policy"] == policy
    assert (signed["protocol"]["tolerance"], signed["assurance"]["risk"]) == (0.6, 0.005)
    issued, expires = (datetime.fromisoformat(signed[f"{at}_at"]) for at in ("issued", "expires"))
    assert expires - issued == timedelta(days=30.1)

    def shortfalls():
        (row,) = place.regulator.items("/wheels")
        assert row["certificate_status"] == "valid"
        return [rule.partition(":")[0] for rule in row["certificate_shortfalls"]]

    assert shortfalls() == []
    place.set(tolerance=0.5, certificate_days=30)
    assert shortfalls() == ["tolerance", "certificate_days"]


def test_an_attempt_under_way_must_meet_the_policy_at_its_decision(place):
    place.set(least_spins=600)
    opened = place.key.create(place.attempts)
    assert opened["plan"]["spins"] == 600
    place.set(protocol="assurance")
    place.key.send_spins(place.wheel, small(1, 600))
    done = place.key.ended(opened)
    assert (done["state"], "requires assurance" in done["reason"]) == ("abandoned", True)


def test_a_casino_cannot_abandon_a_regulators_attempt(place):
    path = f"/certifications/{place.regulator.create(place.attempts, **ASSURANCE)['id']}/abandon"
    assert_problem(place.key.post(f"/v1{path}", json={"reason": "No."}), 403, "regulator opened")
    assert place.regulator.create(path, reason="Done.")["state"] == "abandoned"


def test_where_only_the_regulator_closes_alerts_no_repair_settles_one(place):
    key, wheel = place.key, place.wheel
    place.set(regulator_closes_alerts=True)
    key.send_spins(wheel, small(1, 500, 1))
    key.caught_up(wheel)
    (alert,) = key.items("/alerts")
    assert_problem(
        key.post(f"/v1/alerts/{alert['id']}/acknowledge"), 403, "regulator_closes_alerts"
    )
    key.create(f"/wheels/{wheel}/events", kind="repair")
    held = key.prove(wheel, small(2, 500), tolerance=0.6)
    assert "A regulator must acknowledge" in held["reason"]
    place.regulator.acknowledge_all(wheel)
    assert key.ended(held)["state"] == "certified"


def test_another_id_waits_for_the_regulator_too_until_the_rule_is_lifted(place):
    key, names = place.key, {"make": "Acme", "serial_number": place.casino}
    place.set(regulator_closes_alerts=True)
    key.send_spins(old := key.new_wheel(SMALL, **names), small(1, 500, 1))
    key.caught_up(old)
    key.create(f"/wheels/{old}/events", kind="levelling")
    held = key.prove(key.new_wheel(SMALL, **names), small(2, 500), tolerance=0.7)
    assert "A regulator must acknowledge" in held["reason"]
    place.set()
    assert key.ended(held)["state"] == "certified"


def test_its_longest_silence_and_gap_raise_alerts_that_a_wheel_cannot_lift(place):
    key, wheel = place.key, place.wheel
    key.patch(f"/v1/wheels/{wheel}", json={"silent_after_seconds": 10**6})
    future = datetime.now(UTC) + timedelta(days=9)
    key.create(f"/wheels/{wheel}/events", kind="inspection", at=future.isoformat())
    place.set(silent_after_seconds=1, inspect_every_seconds=1)
    wait_for(lambda: len(key.items("/alerts")) == 2)
    assert {alert["kind"] for alert in key.items("/alerts")} == {
        "feed_silent",
        "inspection_overdue",
    }

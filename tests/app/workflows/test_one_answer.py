"""The wheel's proof, its attempt, its plot and its certificate agree on what is proved."""

import json
import math
import uuid
from datetime import UTC, datetime

import numpy as np
import pytest

from core.proof.assurance import proved_limits
from core.reporting.wording import percent_up
from tests.samples import SMALL, small


def limits_of(spins, restarts=0):
    """Worked out by the library alone."""
    return vars(proved_limits(np.bincount(spins), restarts=restarts))


def plot_text(api, wheel):
    return api.get(f"/v1/wheels/{wheel}/plots/assurance.svg").text


def stated_limits(api, casino):
    statement = api.read(f"/casinos/{casino}/statements/{datetime.now(UTC):%Y-%m}")["statement"]
    return statement["wheels"][0]["assurance"]


def command(server, *arguments):
    return server.command(*arguments, "--url", server.url, "--key", server.admin.key).stdout


def assert_all_say(server, wheel, expected):
    admin, shown = server.admin, percent_up(expected["pocket_excess"])
    report, proof = admin.caught_up(wheel), admin.read(f"/wheels/{wheel}/proof")
    assert report["assurance"]["pocket_excess"] < expected["pocket_excess"]
    assert proof["assurance"]["pocket_excess"] == pytest.approx(expected["pocket_excess"])
    assert shown in proof["summary"] and len(proof["wider_because"]) == 1
    casino = admin.read(f"/wheels/{wheel}")["casino"]
    assert stated_limits(admin, casino) == proof["assurance"]
    printed = command(server, "report", wheel)
    assert f"no pocket over {shown} too often" in printed and proof["wider_because"][0] in printed
    assert proof["summary"] in command(server, "certify", "proof", wheel)

    attempts = f"/wheels/{wheel}/certifications"
    waiting = admin.settled(admin.create(attempts, protocol="assurance", tolerance=0.01))
    assert waiting["assurance"] == proof["assurance"]
    assert waiting["spins_needed"] == admin.read(f"/wheels/{wheel}/proof")["spins_needed"]
    about = float(f"{waiting['spins_needed']:.2g}")
    assert f"About {about:,.0f} more spins" in plot_text(admin, wheel)
    admin.create(f"/certifications/{waiting['id']}/abandon", reason="Too tight")
    done = admin.ended(admin.create(attempts, protocol="assurance", tolerance=0.9))
    signed = admin.read(f"/certificates/{done['certificate']}")["certificate"]
    assert signed["assurance"] == proof["assurance"]
    assert admin.caught_up(wheel)["assurance"] == report["assurance"]


def test_tries_under_linked_ids_widen_the_limits_everywhere(server, admin):
    names = {"make": "Acme", "serial_number": uuid.uuid4().hex}
    for _ in range(3):
        admin.send_spins(admin.new_wheel(SMALL, **names), [1])
    wheel = admin.new_wheel(SMALL, casino=admin.new_casino(), **names)
    admin.send_spins(wheel, spins := small(1, 2000))
    assert_all_say(server, wheel, limits_of(spins, restarts=3))


def test_voided_hot_spins_widen_the_limits_everywhere(server, admin):
    wheel = admin.new_wheel(SMALL, casino=admin.new_casino(), alpha=1e-9)
    admin.send_spins(wheel, spins := small(1, 2000, 0.2))
    hot = [number for number, spin in enumerate(spins, 1) if spin == 0][::6]
    admin.create(f"/wheels/{wheel}/corrections", spins=hot, reason="Mistyped")
    admin.acknowledge_all(wheel)
    assert admin.read(f"/wheels/{wheel}/proof")["unexplained_voids"] == len(hot)
    assert_all_say(server, wheel, limits_of(spins))


def test_an_attempt_that_its_voided_spins_hold_back_is_told_how_many_more_it_needs(admin):
    admin.send_spins(wheel := admin.new_wheel(SMALL, alpha=1e-9), spins := small(1, 2000, 0.2))
    hot = [number for number, spin in enumerate(spins, 1) if spin == 0][::6]
    admin.create(f"/wheels/{wheel}/corrections", spins=hot, reason="Mistyped")
    admin.acknowledge_all(wheel)
    admin.caught_up(wheel)
    held = admin.settled(admin.create(f"/wheels/{wheel}/certifications", protocol="assurance"))
    proof = admin.read(f"/wheels/{wheel}/proof")
    assert "voided spins put back" in held["reason"]
    assert proof["state"] == "collecting" and proof["spins_needed"] > 0


def test_a_policys_smaller_risk_widens_the_limits_and_says_so(admin):
    admin.set_policy(casino := admin.new_casino(), risk=0.0001)
    admin.send_spins(wheel := admin.new_wheel(SMALL, casino=casino), small(1, 500))
    report, proof = admin.caught_up(wheel), admin.read(f"/wheels/{wheel}/proof")
    assert proof["assurance"]["pocket_excess"] > report["assurance"]["pocket_excess"]
    assert proof["wider_because"] == ["The proof takes a smaller risk than a report's 1%."]
    assert stated_limits(admin, casino) == proof["assurance"]


def test_a_certified_wheel_is_not_asked_for_more_spins_when_its_limits_wander(admin):
    wheel, spins = admin.new_wheel(SMALL, alpha=1e-9), small(1, 1000)
    proved = limits_of(spins)
    tolerance = math.ceil(100 * max(proved["pocket_excess"], proved["pocket_shortfall"])) / 100
    casino = admin.new_casino()
    admin.set_policy(casino, tolerance=tolerance)
    admin.patch(f"/v1/wheels/{wheel}", json={"casino": casino})
    admin.send_spins(wheel, spins[:500])
    admin.caught_up(wheel)
    assert admin.read(f"/wheels/{wheel}/proof")["state"] == "collecting"
    assert "more spins" in plot_text(admin, wheel)
    admin.send_spins(wheel, spins[500:])
    assert admin.read(f"/wheels/{wheel}/proof")["state"] == "proved"

    admin.caught_up(wheel)
    done = admin.ended(admin.create(f"/wheels/{wheel}/certifications", protocol="assurance"))
    admin.send_spins(wheel, small(2, 500, 0.55))
    admin.caught_up(wheel)
    proof = admin.read(f"/wheels/{wheel}/proof")
    assert proof["assurance"]["pocket_excess"] > tolerance
    assert (proof["state"], proof["spins_needed"]) == ("certified", 0)
    assert proof["certificate"] == done["certificate"]
    assert "more spins" not in plot_text(admin, wheel)


def test_more_spins_are_not_promised_to_help_a_biased_wheel(admin):
    admin.send_spins(wheel := admin.new_wheel(SMALL), small(1, 500, 1.2))
    admin.caught_up(wheel)
    proof = admin.read(f"/wheels/{wheel}/proof")
    assert (proof["state"], proof["spins_needed"]) == ("blocked", None)
    assert "more spins" not in plot_text(admin, wheel)

    admin.create(f"/wheels/{wheel}/events", kind="repair")
    proof = admin.read(f"/wheels/{wheel}/proof")
    assert (proof["state"], proof["first_spin"], proof["last_spin"]) == ("collecting", 501, 500)


def test_a_wheel_shows_its_valid_certificate_and_not_a_later_suspended_one(server, admin, tmp_path):
    casino = admin.new_casino()
    wheel = admin.new_wheel(SMALL, casino=casino)
    kept = admin.prove(wheel, small(1, 500), tolerance=0.6)["certificate"]
    later = admin.certify(wheel, small(2, 500), spins=500)["certificate"]

    def shown(status):
        (row,) = admin.items("/wheels", casino=casino, certificate=status)
        return row["certificate"], row["certificate_status"], row["certificate_worth"]["protocol"]

    assert shown("valid") == (later, "valid", "baines")
    admin.create(f"/wheels/{wheel}/events", kind="levelling")
    assert shown("valid") == (kept, "valid", "assurance")
    assert admin.items("/wheels", casino=casino, certificate="suspended") == []
    command(server, "certify", "download", wheel, "--to", tmp_path)
    assert json.loads((tmp_path / f"{kept}.json").read_text())["certificate"]["id"] == kept

    admin.create(f"/wheels/{wheel}/events", kind="repair")
    assert shown("suspended") == (later, "suspended", "baines")


def test_what_a_new_casino_does_never_reaches_the_old_ones_proof_or_statement(admin):
    old, new, serial = admin.new_casino(), admin.new_casino(), uuid.uuid4().hex
    former = admin.new_key("regulator", old)
    admin.send_spins(admin.new_wheel(SMALL, casino=new, make="Acme", serial_number=serial), [1])
    admin.send_spins(wheel := admin.new_wheel(SMALL, casino=old), small(1, 2000))
    admin.patch(f"/v1/wheels/{wheel}", json={"casino": new})
    admin.caught_up(wheel)
    proof = former.read(f"/wheels/{wheel}/proof")
    assert proof["assurance"] == stated_limits(former, old) == limits_of(small(1, 2000))

    admin.patch(f"/v1/wheels/{wheel}", json={"make": "Acme", "serial_number": serial})
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    assert admin.prove(wheel, small(2, 500), tolerance=0.7)["certificate"]
    assert former.read(f"/wheels/{wheel}/proof") == proof
    assert stated_limits(former, old) == proof["assurance"]


def test_the_proof_names_what_would_keep_an_attempt_from_its_certificate(admin):
    casino = admin.new_casino()
    wheel = admin.new_wheel(SMALL, casino=casino)

    def says():
        admin.caught_up(wheel)
        proof = admin.read(f"/wheels/{wheel}/proof")
        return proof["state"], proof["spins_needed"], proof["summary"].split("risk of 1%. ")[1]

    admin.send_spins(wheel, small(1, 2960) + small(1, 40))
    state, needed, words = says()
    assert (state, needed, "waits for data_quality alert" in words) == ("blocked", 0, True)
    admin.acknowledge_all(wheel)
    assert says() == ("proved", 0, "That is within the tolerance of 25%.")

    admin.set_policy(casino, protocol="baines")
    assert says() == ("blocked", None, "The policy accepts only the Baines protocol.")
    admin.set_policy(casino)
    admin.create(f"/wheels/{wheel}/corrections", first_spin=2961, last_spin=3000, reason="Pasted")
    certificate = admin.prove(wheel, [1], tolerance=0.5)["certificate"]
    assert says()[2] == f"Certificate {certificate} is valid, and proves the tolerance of 50%."
    admin.create(f"/certificates/{certificate}/revoke", reason="Seal broken")
    state, needed, words = says()
    assert (state, needed, "was revoked" in words) == ("blocked", None, True)


def test_the_proof_and_the_attempt_count_the_same_spins_to_go_between_looks(admin):
    wheel = admin.new_wheel(SMALL)
    attempt = admin.prove(wheel, small(1, 1000), tolerance=0.29)
    for seed in range(10, 14):
        admin.send_spins(wheel, small(seed, 100))
        needed = admin.read(f"/wheels/{wheel}/proof")["spins_needed"]
        assert admin.settled(attempt)["spins_needed"] == needed > 0

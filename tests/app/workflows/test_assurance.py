"""The assurance protocol, from the opening to what ends a certificate."""

import numpy as np
import pytest

from core import Assurance
from tests.samples import SMALL, fair, labels, small
from tests.server import assert_problem


@pytest.fixture
def wheel(admin):
    return admin.new_wheel(SMALL)


def status(api, wheel):
    api.caught_up(wheel)
    return api.read(f"/wheels/{wheel}")["certificate_status"]


def test_a_levelled_wheel_is_certified_at_the_first_look_that_proves_it(admin):
    wheel, spins, proof = admin.new_wheel(), fair(1, 20_000), Assurance(37)
    opened = admin.create(f"/wheels/{wheel}/certifications", protocol="assurance")
    assert (opened["plan"]["tolerance"], opened["plan"]["risk"]) == (0.25, 0.01)
    assert 17_000 < opened["spins_needed"] < 22_000
    for day in np.split(spins, 4):
        admin.send_spins(wheel, labels(day))
        admin.create(f"/wheels/{wheel}/events", kind="levelling")
    while proof.spins < len(spins) and not proof.proves(0.25):
        proof.update(spins[proof.spins : proof.spins + 500])
    done = admin.ended(opened)
    certificate = admin.read(f"/certificates/{done['certificate']}")["certificate"]
    assert (certificate["format"], certificate["assurance"]) == (2, vars(proof.limits()))
    (series,) = certificate["series"]
    assert len(series["baines"]["tests"]) == 5 and series["cdwc"] and series["cdvm"]

    proof.update(spins[proof.spins :])
    report = admin.caught_up(wheel)
    assert (report["spins"], report["assurance"]) == (0, vars(proof.limits()))
    assert status(admin, wheel) == "valid"


def test_what_is_proved_already_is_certified_in_the_reply(admin, wheel):
    admin.send_spins(wheel, small(1, 2345))
    admin.caught_up(wheel)
    done = admin.create(f"/wheels/{wheel}/certifications", protocol="assurance")
    assert (done["state"], done["series"][0]["spins"]) == ("certified", 2345)


def test_a_slight_bias_within_the_tolerance_can_be_proved_so(admin):
    wheel = admin.new_wheel(SMALL, alpha=1e-9)
    assert admin.prove(wheel, small(1, 2000, 0.1), tolerance=0.4)["state"] == "certified"


@pytest.mark.parametrize(
    ("kind", "is_kept"),
    [
        *((kind, True) for kind in ("levelling", "move", "inspection", "cleaning")),
        *((kind, False) for kind in ("repair", "retirement")),
    ],
)
def test_only_a_repair_or_retirement_ends_an_attempt_and_a_certificate(admin, wheel, kind, is_kept):
    assert admin.prove(wheel, small(1, 500), tolerance=0.6)["state"] == "certified"
    tighter = admin.prove(wheel, [1], tolerance=0.05)
    admin.create(f"/wheels/{wheel}/events", kind=kind)
    assert status(admin, wheel) == ("valid" if is_kept else "suspended")
    assert admin.settled(tighter)["state"] == ("collecting" if is_kept else "abandoned")


@pytest.mark.parametrize("is_levelled_first", [False, True])
def test_a_bias_alert_ends_both_also_if_a_levelling_beats_the_job(admin, wheel, is_levelled_first):
    admin.prove(wheel, small(1, 500), tolerance=0.6)
    tighter = admin.prove(wheel, [1], tolerance=0.05)
    # Short of a checkpoint, so that only the period's closing report sees them.
    admin.send_spins(wheel, small(2, 450 if is_levelled_first else 499, 1.2))
    if is_levelled_first:
        admin.create(f"/wheels/{wheel}/events", kind="levelling")
    assert status(admin, wheel) == "suspended"
    assert "found a bias" in admin.ended(tighter)["reason"]

    admin.create(f"/wheels/{wheel}/events", kind="levelling")
    assert admin.caught_up(wheel)["assurance"]["spins"] == 0
    before = admin.stored(wheel)
    (series,) = admin.prove(wheel, small(3, 500), tolerance=0.6)["series"]
    assert (series["first_spin"], series["spins"]) == (before + 1, 500)
    assert admin.caught_up(wheel)["assurance"]["spins"] == 500


def test_the_proof_starts_again_after_a_repair(admin, wheel):
    admin.send_spins(wheel, small(1, 3000))
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    waiting = admin.prove(wheel, small(2, 500))
    assert (waiting["state"], waiting["assurance"]["spins"]) == ("collecting", 500)
    assert waiting["assurance"] == admin.caught_up(wheel)["assurance"]


def test_a_correction_does_not_end_the_attempt_and_a_stuck_run_does_not_count(admin, wheel):
    opened = admin.prove(wheel, small(1, 200) + [3] * 40, tolerance=0.4)
    admin.create(f"/wheels/{wheel}/corrections", first_spin=201, last_spin=240, reason="Stuck")
    admin.create(f"/wheels/{wheel}/corrections", first_spin=7, reason="Mistyped")
    admin.send_spins(wheel, [0, *small(2, 1259)])
    signed = admin.read(f"/certificates/{admin.ended(opened)['certificate']}")["certificate"]
    assert sum(signed["voided_counts"].values()) == 1
    assert signed["assurance"]["spins"] == signed["series"][0]["last_spin"] - 41


def test_a_casino_cannot_undo_a_revocation_with_the_same_spins(admin):
    casino = admin.new_casino()
    key, regulator = (admin.new_key(role, casino) for role in ("casino", "regulator"))
    wheel = key.new_wheel(SMALL)
    revoked = key.prove(wheel, small(1, 500), tolerance=0.6)["certificate"]
    spare = key.prove(wheel, [1], tolerance=0.3)
    regulator.create(f"/certificates/{revoked}/revoke", reason="Seal broken")
    key.send_spins(wheel, small(2, 2000))
    assert (key.ended(spare)["state"], key.ended(spare)["certificate"]) == ("abandoned", None)
    path, terms = f"/wheels/{wheel}/certifications", {"protocol": "assurance", "tolerance": 0.6}
    assert_problem(key.post(f"/v1{path}", json=terms), 403, "revoked")
    assert regulator.ended(regulator.create(path, **terms))["state"] == "certified"
    key.create(f"/wheels/{wheel}/events", kind="repair")
    assert key.prove(wheel, small(3, 500), tolerance=0.6)["state"] == "certified"


def test_the_plot_shows_the_tolerance_and_the_spins_likely_to_be_needed(admin, wheel):
    waiting = admin.prove(wheel, small(1, 1000), tolerance=0.1)
    admin.caught_up(wheel)
    plot = admin.get(f"/v1/wheels/{wheel}/plots/assurance.svg").text
    about = float(f"{waiting['spins_needed']:.2g}")
    assert "Tolerance, 10%" in plot and f"About {about:,.0f} more spins" in plot

import numpy as np
import pytest

from tests.samples import PAPER, fair, labels, tilted
from tests.server import assert_problem


def shuffled(counts):
    return np.random.default_rng(0).permutation(np.repeat(np.arange(37), counts))


def scattered(each, spread):
    """Without a lean, and about as uneven as chance makes counts."""
    return each + spread * np.append(np.tile([1, -1, 0], 12), 0)


EVEN, LONG_AND_EVEN = shuffled(scattered(10, 3)), shuffled(scattered(80, 9))
# A slight lean, which fails a first series at 5% and raises no alarm.
UNLUCKY = shuffled(scattered(10, 2) + np.repeat([2, 0, -2], [18, 1, 18]))


def open_one(admin, wheel, **plan):
    return admin.create(f"/wheels/{wheel}/certifications", **plan)


def test_only_spins_after_the_opening_count_up_to_the_exact_size(admin, wheel):
    admin.send_spins(wheel, [7] * 8)
    opened = admin.certify(wheel, labels(fair(1, 3699)))
    assert (opened["state"], opened["spins_needed"]) == ("collecting", 1)
    assert (opened["plan"]["level"], opened["plan"]["second_spins"]) == (0.002, 370)
    admin.send_spins(wheel, [1, 2, 3])
    done = admin.settled(opened)
    (series,) = done["series"]
    assert (done["state"], series["first_spin"], series["last_spin"]) == ("certified", 9, 3708)
    assert admin.read(f"/wheels/{wheel}")["certificate"] == done["certificate"]


def test_one_batch_can_span_both_series_and_clear_the_wheel(admin, wheel):
    spins = np.concatenate([UNLUCKY, LONG_AND_EVEN, fair(3, 100)])
    done = admin.certify(wheel, labels(spins), spins=370, second_spins=2960, level=0.05)
    assert done["state"] == "certified"
    assert [(s["name"], s["spins"], s["baines"]["passed"]) for s in done["series"]] == [
        ("first", 370, False),
        ("second", 2960, True),
        ("combined", 3330, True),
    ]


def test_a_biased_wheel_fails_and_cannot_retry_until_serviced(admin, wheel):
    failed = admin.certify(wheel, labels(tilted(1, 1000, 0.3)), spins=500)
    assert (failed["state"], failed["certificate"]) == ("failed", None)
    assert "rayleigh_1" in failed["reason"]
    admin.caught_up(wheel)
    admin.create(f"/alerts/{admin.items('/alerts', wheel=wheel)[0]['id']}/acknowledge")
    assert_problem(admin.post(f"/v1/wheels/{wheel}/certifications"), 409, "bias alarm")

    admin.create(f"/wheels/{wheel}/events", kind="levelling")
    dropped = open_one(admin, wheel)
    assert_problem(admin.post(f"/v1/wheels/{wheel}/certifications"), 409, "under way")
    admin.create(f"/certifications/{dropped['id']}/abandon", reason="Closing early")
    passed = admin.certify(wheel, labels(EVEN), spins=370)
    listed = admin.read(f"/certificates/{passed['certificate']}")["certificate"]["earlier_attempts"]
    assert [(a["certification"], a["state"]) for a in listed] == [
        (failed["id"], "failed"),
        (dropped["id"], "abandoned"),
    ]
    assert len(admin.items(f"/wheels/{wheel}/certifications")) == 3


def test_an_alarm_during_a_series_that_passes_bars_the_certificate(admin, wheel):
    there_and_back = [*tilted(1, 1000, 0.15, 0), *tilted(2, 1000, 0.15, 18.5), *fair(3, 3000)]
    done = admin.certify(wheel, labels(there_and_back), spins=5000)
    assert done["series"][0]["baines"]["passed"]
    assert (done["state"], "bias alarm" in done["reason"]) == ("failed", True)


@pytest.mark.parametrize(
    ("path", "body"),
    [("events", {"kind": "repair"}), ("corrections", {"first_spin": 2, "reason": "Typo"})],
)
def test_a_service_or_a_correction_ends_an_attempt(admin, wheel, path, body):
    opened = admin.certify(wheel, [1, 2, 3], spins=370)
    admin.create(f"/wheels/{wheel}/{path}", **body)
    admin.send_spins(wheel, labels(EVEN))
    assert admin.settled(opened)["state"] == "abandoned"


def test_an_attempt_that_has_failed_cannot_be_passed_off_as_abandoned(admin):
    wheel = admin.new_wheel(checkpoint_every=100)
    opened = open_one(admin, wheel, spins=8000)
    admin.send_spins(wheel, labels(tilted(1, 8370, 0.1)))
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    assert admin.settled(opened)["state"] == "failed"


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("data1", "certified"),
        ("data2", "certified"),
        ("data3", "second_series"),
        ("data4", "second_series"),
    ],
)
def test_the_papers_counts_at_the_default_level(admin, wheel, name, state):
    done = open_one(admin, wheel, counts=PAPER[name]["counts"])
    assert (done["state"], done["retrospective"]) == (state, True)


def test_a_stored_range_is_marked_retrospective_and_leaves_voided_spins_out(admin, wheel):
    admin.send_spins(wheel, labels(fair(1, 1200)))
    admin.create(f"/wheels/{wheel}/corrections", first_spin=150, last_spin=159, reason="Typos")
    done = admin.settled(open_one(admin, wheel, first_spin=101, last_spin=1100))
    bundle = admin.read(f"/certificates/{done['certificate']}/bundle")
    assert bundle["spins"] == labels(np.delete(fair(1, 1200), range(149, 159))[100:1090])
    assert bundle["certificate"]["protocol"]["retrospective"]
    assert bundle["certificate"]["spins"]["voided_in_period"] == 10


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"level": 0.1}, "level"),
        ({"level": 0.0005}, "level"),
        ({"second_spins": 369}, "370"),
        ({"spins": 5}, "100"),
        ({"first_spin": 1}, "together"),
        ({"first_spin": 1, "last_spin": 500}, "no range"),
        ({"spins": 500, "counts": {}}, "only one"),
        ({"counts": {"00": 500}}, "american"),
        ({"counts": {"0": 5}}, "not 5"),
        ({"tolerance": 0.25}, "`tolerance` is for the protocol assurance"),
        ({"protocol": "assurance", "spins": 500}, "`spins` is for the protocol baines"),
        ({"protocol": "assurance", "first_spin": 1, "last_spin": 500}, "`first_spin` is for"),
        ({"protocol": "assurance", "tolerance": 25}, "tolerance"),
        ({"protocol": "assurance", "risk": 0}, "risk"),
        ({"protocol": "other"}, "protocol"),
    ],
)
def test_a_bad_plan_is_refused(admin, wheel, plan, cause):
    assert_problem(admin.post(f"/v1/wheels/{wheel}/certifications", json=plan), 422, cause)


def test_spins_since_the_last_checkpoint_are_judged_before_a_certificate(admin):
    wheel = admin.new_wheel(checkpoint_every=100_000)
    admin.send_spins(wheel, labels(tilted(1, 3000, 0.2)))
    done = admin.certify(wheel, labels(EVEN), spins=370)
    assert (done["state"], done["series"][0]["baines"]["passed"]) == ("failed", True)
    assert [alert["kind"] for alert in admin.items("/alerts", wheel=wheel)] == ["bias"]


def test_a_casino_cannot_undo_a_revocation_with_the_same_spins(admin):
    casino = admin.new_key("casino", admin.new_casino())
    wheel = casino.new_wheel()
    revoked = casino.certify(wheel, labels(EVEN), spins=370)["certificate"]
    admin.create(f"/certificates/{revoked}/revoke", reason="Seal broken")
    again = casino.post(
        f"/v1/wheels/{wheel}/certifications", json={"first_spin": 1, "last_spin": 370}
    )
    assert_problem(again, 403, "new spins")
    fresh = casino.certify(wheel, labels(UNLUCKY), spins=370)["certificate"]
    (listed,) = casino.read(f"/certificates/{fresh}")["certificate"]["earlier_certificates"]
    assert listed == {"id": revoked, "status": "revoked", "status_reason": "Seal broken"}


def test_both_series_carry_on_across_restarts(own_server):
    admin = own_server.admin
    wheel = admin.new_wheel()
    opened = open_one(admin, wheel, spins=370, second_spins=2960, level=0.05)
    for spins, state in ((UNLUCKY, "second_series"), (LONG_AND_EVEN, "certified")):
        admin.send_spins(wheel, labels(spins))
        own_server.kill()
        own_server.start()
        assert admin.settled(opened)["state"] == state
    assert len(admin.items(f"/wheels/{wheel}/certificates")) == 1

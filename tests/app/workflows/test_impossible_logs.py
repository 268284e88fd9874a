"""Logs that no fair wheel gives, and alerts that hold a decision back, under either protocol."""

import numpy as np
import pytest

from core import EUROPEAN
from tests.samples import SMALL, fair, hot, labels, small

PLANS = {
    "baines": {"spins": 1000},
    "assurance": {"protocol": "assurance", "tolerance": 0.45},
}
either_protocol = pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)


@pytest.fixture(scope="module")
def keys(server):
    casino = server.admin.new_casino()
    return [server.admin.new_key(role, casino) for role in ("casino", "regulator")]


def table(positions):
    return dict(zip(EUROPEAN.labels, np.bincount(positions, minlength=37).tolist(), strict=True))


def predictable(seed, spins):
    """Even pockets, of which each is too often the next one round."""
    return (np.cumsum(small(seed, spins, 0.9)) + np.arange(spins)) % 5


@either_protocol
def test_shuffled_decks_fail(admin, plan):
    rng = np.random.default_rng(1)
    decks = np.concatenate([rng.permutation(37) for _ in range(110)])
    attempt = admin.certify(wheel := admin.new_wheel(), labels(decks), **plan)
    admin.caught_up(wheel)
    admin.acknowledge_all(wheel)
    done = admin.ended(attempt)
    assert (done["state"], "No fair wheel" in done["reason"]) == ("failed", True)


@either_protocol
def test_counting_round_the_wheel_fails_whoever_closes_its_alerts(keys, plan):
    key, regulator = keys
    wheel = key.new_wheel(SMALL)
    held = key.certify(wheel, [0, 1, 2, 3, 4] * 200, **plan)
    assert (held["ended_at"], "waits for" in held["reason"]) == (None, True)
    key.caught_up(wheel)
    regulator.acknowledge_all(wheel)
    assert key.ended(held)["state"] == "failed"


def test_a_table_of_equal_counts_fails(admin, wheel):
    done = admin.create(f"/wheels/{wheel}/certifications", counts=table(np.arange(3700) % 37))
    assert (done["state"], "too even" in done["reason"]) == ("failed", True)


@pytest.mark.parametrize(
    ("logged", "state"),
    [
        (fair(1, 900), "certified"),
        (fair(2, 400), "certified"),
        (fair(2, 900), "failed"),
        (hot(2, 400, 2.2), "failed"),
        (
            np.concatenate([np.random.default_rng(deck).permutation(37) for deck in range(9)]),
            "failed",
        ),
    ],
    ids=["its own tally", "other fair spins", "as many spins", "a hot pocket", "decks"],
)
def test_supplied_counts_must_not_contradict_the_stored_log(admin, logged, state):
    wheel = admin.new_wheel(alpha=1e-9)
    admin.send_spins(wheel, labels(logged))
    done = admin.ended(admin.create(f"/wheels/{wheel}/certifications", counts=table(fair(1, 900))))
    assert (done["state"], "contradict" in (done["reason"] or "")) == (state, state == "failed")
    assert done["risks"]["fair_wheel_fails"] >= 0.0011


@either_protocol
def test_a_logging_fault_holds_the_decision_until_it_is_acknowledged(keys, plan):
    key, wheel = keys[0], keys[0].new_wheel(SMALL)
    held = key.certify(wheel, small(1, 300) + [3] * 19 + small(2, 681), **plan)
    (alert,) = key.items("/alerts", wheel=wheel)
    assert (held["state"], held["spins_needed"]) == ("collecting", 0)
    assert f"data_quality alert {alert['id']}" in held["reason"]
    assert key.items("/audit", wheel=wheel)[-1]["action"] == "certification.held"
    key.acknowledge_all(wheel)
    done = key.ended(held)
    assert (done["state"], done["reason"]) == ("certified", None)


def test_a_levelling_does_not_release_a_held_proof(keys):
    key, wheel = keys[0], keys[0].new_wheel(SMALL)
    held = key.prove(wheel, small(1, 300) + [3] * 19 + small(2, 681), tolerance=0.45)
    key.create(f"/wheels/{wheel}/events", kind="levelling")
    key.caught_up(wheel)
    assert key.settled(held)["reason"] == held["reason"]


@pytest.mark.parametrize("by", [0, 1], ids=["casino", "regulator"])
def test_a_casinos_word_alone_does_not_resolve_predictable_spins(keys, by):
    key, wheel = keys[0], keys[0].new_wheel(SMALL)
    key.send_spins(wheel, predictable(1, 1000).tolist())
    held = key.certify(wheel, small(1, 400), spins=400)
    assert "dependence alert" in held["reason"]
    keys[by].acknowledge_all(wheel)
    key.caught_up(wheel)
    assert key.settled(held)["state"] == ("collecting", "certified")[by]


@either_protocol
def test_a_later_dependence_alert_suspends_a_certificate(admin, plan):
    wheel = admin.new_wheel(SMALL)
    assert admin.certify(wheel, small(1, 1000), **plan)["state"] == "certified"
    admin.send_spins(wheel, predictable(1, 1000).tolist())
    admin.caught_up(wheel)
    (standing,) = admin.items(f"/wheels/{wheel}/certificates")
    assert (standing["status"], "predictable" in standing["status_reason"]) == ("suspended", True)

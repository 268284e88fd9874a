"""A casino's key, under a policy, gets at most 1% of wheels at the tolerance certified.

Each test draws a fleet of such wheels. Playing them all would be slow, so it plays those that at
some spin pass a test that any proof must pass too. They are over 1%, so a service that trusted that
test would fail here. The monitor is blinded throughout, by the least `alpha`.
"""

import itertools
import uuid

import numpy as np
import pytest
from scipy.stats import binom

from core.proof.assurance import proved_limits
from tests.samples import SMALL, small

TOLERANCE, FLEET, SPINS = 0.5, 200, 1000
HOT = (1 + TOLERANCE) / 5


@pytest.fixture(scope="module")
def key(server):
    casino = server.admin.new_casino()
    rules = {"protocol": "assurance", "tolerance": TOLERANCE, "risk": 0.01}
    server.admin.new_key("regulator", casino).set_policy(casino, **rules)
    return server.admin.new_key("casino", casino)


def new_wheel(key, **fields):
    return key.new_wheel(SMALL, **{"alpha": 1e-9} | fields)


def ask(key, wheel):
    """Whether it is certified now. An attempt that is not is abandoned."""
    key.caught_up(wheel)
    key.acknowledge_all(wheel)
    response = key.post(f"/v1/wheels/{wheel}/certifications", json={"protocol": "assurance"})
    if response.status_code == 409:
        assert "bias alarm" in response.text
        return False
    attempt = key.settled(response.json())
    if not attempt["ended_at"]:
        key.create(f"/certifications/{attempt['id']}/abandon", reason="Another try.")
    return attempt["state"] == "certified"


def up_to_its_luckiest_spin(seed, spins=SPINS):
    """None unless the hot pocket then passes an exact test at a third of the risk."""
    log = small(seed, spins, TOLERANCE)
    p_values = binom.cdf(np.cumsum(np.array(log) == 0), np.arange(1, spins + 1), HOT)[99:]
    return log[: 100 + p_values.argmin()] if p_values.min() <= 0.01 / 3 else None


def stop_when_it_suits(key, log):
    key.send_spins(wheel := new_wheel(key), log)
    return ask(key, wheel)


def retry(key, log):
    wheel, asked = new_wheel(key), []
    for piece in np.array_split(log, 3):
        key.send_spins(wheel, piece.tolist())
        asked.append(ask(key, wheel))
    return any(asked)


def service_daily(key, log):
    # The day before went badly, and is not left behind.
    wheel = new_wheel(key)
    for day in (small(1, 150, 1.5 * TOLERANCE), *np.array_split(log, 2)):
        key.send_spins(wheel, list(map(int, day)))
        key.create(f"/wheels/{wheel}/events", kind="levelling")
    return ask(key, wheel)


def choose_settings(key, log):
    alpha, every = (0.2, 100) if len(log) % 2 else (1e-9, 100_000)
    wheel = new_wheel(key, alpha=alpha, checkpoint_every=every)
    key.send_spins(wheel, log)
    return ask(key, wheel)


@pytest.mark.parametrize(
    ("cheat", "seed"),
    [(stop_when_it_suits, 1), (retry, 2), (service_daily, 3), (choose_settings, 4)],
)
def test_choosing_when_and_how_to_ask(key, cheat, seed):
    lucky = [log for wheel in range(FLEET) if (log := up_to_its_luckiest_spin([seed, wheel]))]
    assert len(lucky) > 0.01 * FLEET
    assert sum(cheat(key, log) for log in lucky) <= 0.01 * FLEET


def false_repairs(key, runs):
    wheel = new_wheel(key)
    for run in runs:
        key.create(f"/wheels/{wheel}/events", kind="repair")
        key.send_spins(wheel, run)
    return ask(key, wheel)


def register_again(key, runs):
    serial = uuid.uuid4().hex
    for run, make in zip(runs, itertools.cycle(["Acme", None]), strict=False):
        key.send_spins(wheel := new_wheel(key, make=make, serial_number=serial), run)
    return ask(key, wheel)


@pytest.mark.parametrize("cheat", [false_repairs, register_again])
def test_starting_again_until_a_run_is_lucky(key, cheat):
    """Here the test to pass is the proof itself, as if the run were the wheel's first."""
    lucky, fleet, seed = [], FLEET // 2, 6
    for wheel in range(fleet):
        for tries in range(1, 31):
            log = up_to_its_luckiest_spin([seed, wheel, tries], 600)
            if log and proved_limits(np.bincount(log, minlength=5)).within(TOLERANCE):
                given_up = [
                    small([seed, wheel, earlier], 9, TOLERANCE) for earlier in range(1, tries)
                ]
                lucky.append([*given_up, log])
                break
    assert len(lucky) > 0.01 * fleet
    assert sum(cheat(key, runs) for runs in lucky) <= 0.01 * fleet


@pytest.mark.parametrize("width", [2, 4])
def test_voiding_its_hot_spins(key, width):
    """With their neighbours. Every wheel can be made to look proved, so none may be certified."""
    wheel, log = new_wheel(key), np.array(small(width, 700, TOLERANCE))
    key.send_spins(wheel, log.tolist())
    standing = np.ones(len(log), dtype=bool)
    while not proved_limits(np.bincount(log[standing])).within(TOLERANCE):
        assert standing.mean() > 0.5
        first = np.convolve(standing & (log == 0), np.ones(width), "valid").argmax()
        standing[first : first + width] = False
        place = {"first_spin": int(first) + 1, "last_spin": int(first) + width}
        key.create(f"/wheels/{wheel}/corrections", **place, reason="Mistyped.")
    assert not ask(key, wheel)
    assert "voided spins put back" in key.prove(wheel, [1])["reason"]

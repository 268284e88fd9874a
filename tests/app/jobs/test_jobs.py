import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import pytest
from sqlalchemy import delete, func, insert, select, update

from app.base import clock
from app.base.settings import Settings
from app.base.spins import Spin
from app.store.analysis.reports import read_body
from app.store.spin_log.spins import LogWriter
from app.store.tables import alerts, engine_states, reports, wheels
from app.store.wheel.periods import start_period
from app.store.wheel.wheels import load_wheel
from app.workflows.analysis import catch_up as job
from app.workflows.analysis import checkpoint as checkpoints
from core import EUROPEAN, WheelAnalysis
from core.numerics.state import pack
from tests.samples import fair, labels, tilted
from tests.server import wait_for

POSITIONS = np.concatenate([fair(1, 1500), tilted(2, 1500, 0.2)])


def offline_reports(positions):
    analysis = WheelAnalysis(EUROPEAN)
    for block in positions.reshape(-1, 500):
        analysis.update(block)
        yield json.loads(json.dumps(asdict(analysis.report())))


def store_without_a_job(connection):
    fields = {"id": "w", "layout": "european", "labels": json.dumps(EUROPEAN.labels), "alpha": 0.01}
    fields |= {"checkpoint_every": 500, "next_checkpoint": 500, "payout": 35}
    pk = connection.scalar(
        insert(wheels).values(created_at=clock.now(), **fields).returning(wheels.c.pk)
    )
    start_period(connection, pk, number=1, spins_before=0)
    spins = [Spin(position) for position in POSITIONS.tolist()]
    wheel = load_wheel(connection, pk)
    writer = LogWriter(connection, [wheel], clock.now())
    writer.append(wheel, spins, "test")
    writer.finish()
    return pk


def catch_up(database, wheel_pk, should_pause):
    return job.catch_up(database, Settings(), wheel_pk, should_pause)


@pytest.fixture
def behind(database):
    with database.write() as connection:
        return store_without_a_job(connection)


def assert_complete(database):
    with database.read() as connection:
        bodies = map(
            read_body, connection.execute(select(reports).order_by(reports.c.number)).all()
        )
        assert connection.scalar(select(func.count()).select_from(alerts)) == 1
    for body, expected in zip(bodies, offline_reports(POSITIONS), strict=True):
        assert json.loads(body).items() >= expected.items()


@pytest.mark.slow
def test_no_checkpoint_is_missing_or_doubled_after_kill_9(own_server):
    admin = own_server.admin
    wheel = admin.new_wheel()
    positions = np.concatenate([fair(1, 10_000), tilted(2, 40_000, 0.06)])
    admin.send_spins(wheel, labels(positions))
    for passed, end in ((5, own_server.kill), (30, own_server.kill), (55, own_server.stop)):
        wait_for(lambda passed=passed: admin.read(f"/wheels/{wheel}")["reports"] >= passed)
        end()
        with own_server.sql() as connection:
            assert connection.scalar(select(wheels.c.reports)) < 100, "it ended before the kill"
        own_server.start()
    admin.caught_up(wheel)
    history = admin.items(f"/wheels/{wheel}/reports")
    for stored, expected in zip(history, offline_reports(positions), strict=True):
        assert stored.items() >= expected.items()
    assert len(admin.items("/alerts", wheel=wheel)) == 1


def test_a_success_survives_kill_9_and_the_sweep_finds_a_wheel_with_no_job(own_server):
    admin = own_server.admin
    path, key = f"/v1/wheels/{admin.new_wheel()}/spins", {"Idempotency-Key": "a"}
    assert admin.post(path, json=[1, 2], headers=key).is_success
    own_server.kill()
    with own_server.sql() as connection:
        store_without_a_job(connection)
    own_server.start()
    assert admin.post(path, json=[1, 2], headers=key).json()["duplicates"] == 2
    assert admin.caught_up("w")["number"] == 6


def test_concurrent_jobs_are_harmless(database, behind):
    with ThreadPoolExecutor(3) as pool:
        assert not any(pool.map(lambda _: catch_up(database, behind, lambda: False), range(3)))
    assert_complete(database)


@pytest.mark.parametrize(
    "damage",
    [
        update(engine_states).values(state=pack("another version", {})),
        update(engine_states).values(state=b"junk"),
        delete(engine_states),
    ],
)
def test_unusable_state_is_rebuilt_from_the_log(database, behind, damage):
    while catch_up(database, behind, should_pause=lambda: True):
        with database.write() as connection:
            connection.execute(damage)
    assert_complete(database)


def test_a_checkpoint_that_fails_leaves_nothing_behind(database, behind, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(checkpoints, "raise_alerts", lambda *_: 1 / 0)
        catch_up(database, behind, lambda: False)
    catch_up(database, behind, lambda: False)
    assert_complete(database)

"""Each act is a function that needs a database, and no server."""

from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import event

from app.base import clock
from app.base.access import Caller
from app.base.errors import Problem
from app.base.settings import Settings
from app.base.spins import Spin
from app.store.analysis.alerts import alerts_of
from app.store.analysis.engine_states import find_state
from app.store.certification.certificates import certificates_of
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import load_wheel
from app.workflows.alerting.overdue import raise_inspection_alerts
from app.workflows.analysis.catch_up import catch_up
from app.workflows.casinos.access import add_casino
from app.workflows.casinos.policy import NewPolicy, set_policy
from app.workflows.certification.opening import open_certification
from app.workflows.certification.request import NewCertification
from app.workflows.corrections.voiding import NewCorrection, void_spins
from app.workflows.operations.audit import audit
from app.workflows.spins.ingest import Submission, ingest
from app.workflows.wheel.servicing import NewEvent, record_event
from app.workflows.wheel.wheels import NewWheel, add_wheel
from tests.samples import fair


def test_a_wheel_is_certified_corrected_and_serviced(database, tmp_path):
    settings, caller = Settings(data_dir=tmp_path), Caller("admin", "admin")
    pk = add_wheel(database, NewWheel(id="w", layout="european"), caller).pk

    def caught_up():
        catch_up(database, settings, pk, should_pause=lambda: False)
        statuses = [row.status for row in database.query(certificates_of, pk)]
        return database.query(load_wheel, pk), statuses

    with closing(JobQueue(database)) as queue:
        plan = NewCertification(spins=400)
        open_certification(database, queue, settings, caught_up()[0], plan, caller)
        ingest(database, queue, Submission(pk, list(map(Spin, fair(1, 600).tolist())), "admin"))
        assert caught_up()[1] == ["valid"]

        void_spins(
            database,
            queue,
            pk,
            NewCorrection(first_spin=7, last_spin=9, reason="Mistyped."),
            caller,
        )
        with pytest.raises(Problem, match="voided already"):
            void_spins(database, queue, pk, NewCorrection(spins=[8], reason="Again."), caller)
        record_event(database, queue, pk, NewEvent(kind="repair"), Caller("admin", "admin"))
    wheel, statuses = caught_up()
    assert (wheel.spins_voided, wheel.period, wheel.reported_spins) == (3, 2, 600)
    assert statuses == ["suspended"]
    with database.snapshot() as connection:
        assert list(audit(connection)) == []


def test_a_checkpoint_asks_the_database_no_more_after_many_periods(database, tmp_path):
    settings, statements = Settings(data_dir=tmp_path), []
    event.listen(database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def cost(periods):
        new = NewWheel(id=f"w{periods}", layout="european")
        pk = add_wheel(database, new, Caller("admin", "admin")).pk
        for seed, spins in enumerate([600 // periods] * periods + [500]):
            record_event(database, queue, pk, NewEvent(kind="levelling"), Caller("admin", "admin"))
            ingest(database, queue, Submission(pk, list(map(Spin, fair(seed, spins).tolist())), ""))
            statements.clear()
            catch_up(database, settings, pk, should_pause=lambda: False)
        return len(statements), database.query(find_state, pk, through=10**6).state

    with closing(JobQueue(database)) as queue:
        (few, small), (many, large) = cost(2), cost(30)
    assert 0 < few == many
    assert len(large) < 1.05 * len(small)


def test_each_gap_between_inspections_raises_one_alert(database, monkeypatch):
    start, caller = clock.now(), Caller("admin", "admin")
    add_casino(database, "c", None, "admin")
    pk = add_wheel(database, NewWheel(id="w", layout="european", casino="c"), caller).pk
    set_policy(database, "c", NewPolicy(inspect_every_seconds=24 * 3600), "admin")

    def alerts_at(hour, kind=None, **event):
        monkeypatch.setattr(clock, "now", lambda: start + timedelta(hours=hour))
        if kind:
            record_event(
                database, queue, pk, NewEvent(kind=kind, **event), Caller("admin", "admin")
            )
        raise_inspection_alerts(database)
        return len(database.query(alerts_of, pk, kind="inspection_overdue"))

    with closing(JobQueue(database)) as queue:
        assert [alerts_at(20, "inspection"), alerts_at(43), alerts_at(45)] == [0, 0, 1]
        assert [alerts_at(46, "levelling"), alerts_at(99), alerts_at(100, "inspection")] == [1] * 3
        assert alerts_at(125, "inspection", at=start.isoformat()) == 2
        assert [alerts_at(126, "inspection"), alerts_at(200, "retirement")] == [2, 2]
    with database.snapshot() as connection:
        assert list(audit(connection)) == []

"""The work of a query, in steps of SQLite's machine, must not grow with what is stored."""

import hashlib
import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import insert

from app.base import clock
from app.base.access import Caller
from app.base.dates import Dates
from app.base.spins import Spin
from app.store.database import insert_rows
from app.store.fleet import Question, page_of_fleet
from app.store.reading import Paging
from app.store.spin_log.spins import LogWriter, link_digest, page_of_spins, spins_with_ids
from app.store.tables import casinos, wheels
from app.store.wheel.incident_summaries import state_incidents, summarize_incidents
from app.store.wheel.incidents import append_incidents
from app.store.wheel.wheels import load_wheel
from app.workflows.wheel.wheels import NewWheel, add_wheel
from tests.server import POSTGRES_URL

on_sqlite = pytest.mark.skipif(bool(POSTGRES_URL), reason="only SQLite counts its steps")


def steps(connection, query):
    counted, raw = [], connection.connection.driver_connection
    raw.set_progress_handler(lambda: counted.append(1), 1)
    assert query()
    raw.set_progress_handler(None, 1)
    return len(counted)


@on_sqlite
def test_finding_a_spins_id_does_not_read_the_log(database):
    with database.write() as connection:
        rows = [(1, number, 0, 0, f"id-{number}") for number in range(5000)]
        columns = ("wheel_pk", "number", "received_at", "position", "spin_id")
        insert_rows(connection, "spins", columns, rows)
        assert steps(connection, lambda: spins_with_ids(connection, [1], ["id-7", "new"])) < 500


@on_sqlite
@pytest.mark.parametrize("caller", [Caller("k", "admin"), Caller("k", "casino", casinos=("c",))])
def test_a_worst_first_page_does_not_rank_the_fleet(database, caller):
    wheel = {"casino": "c", "layout": "x", "labels": "[]", "alpha": 0.01, "payout": 35}
    wheel |= {"checkpoint_every": 500, "next_checkpoint": 500, "created_at": clock.now()}
    with database.write() as connection:
        connection.execute(insert(casinos).values(id="c", name="c", created_at=clock.now()))
        connection.execute(insert(wheels), [wheel | {"id": f"w{number}"} for number in range(5000)])

        def page():
            return page_of_fleet(
                connection, caller, Paging(None, 5), Question(), worst_first=True
            ).rows

        assert steps(connection, page) < 5000


@on_sqlite
def test_one_day_costs_the_same_in_a_long_log(database):
    day, costs = Dates(*(clock.from_microseconds(n * 86_400 * 10**6) for n in (3, 4))), []
    for size in (2000, 40_000):
        pk = add_wheel(
            database, NewWheel(id=f"w{size}", layout="european"), Caller("k", "admin")
        ).pk
        with database.write() as connection:
            wheel = load_wheel(connection, pk)
            log = LogWriter(connection, [wheel], clock.now())
            # The last spin arrives late.
            log.append(wheel, [Spin(0, at=n * 864 * 10**6) for n in [*range(size - 1), 350]], "k")
            (wheel,) = log.finish()

            def page(connection=connection, wheel=wheel):
                return page_of_spins(connection, wheel, Paging(None, 1000), day).rows

            assert len(page()) == 101
            costs.append(steps(connection, page))
    assert costs[1] < 1.1 * costs[0]


texts = st.none() | st.text(st.characters(max_codepoint=0x7F)) | st.text()


times = st.none() | st.integers(-(2**62), 2**62)
speeds = st.none() | st.integers(0, 100_000).map(lambda hundredths: hundredths / 100)


@given(st.lists(st.builds(Spin, st.integers(0, 400), texts, times, texts, rotor_speed=speeds)))
def test_a_links_digest_is_of_the_documented_text(spins):
    written = [spin if spin[6:] != (None, None) else spin[:6] for spin in spins]
    text = json.dumps(["w", 1, 2, "k", written], separators=(",", ":"))
    assert link_digest(b"x", "w", 1, 2, "k", spins) == hashlib.sha256(b"x" + text.encode()).digest()


@on_sqlite
def test_a_wheels_summary_and_its_month_cost_the_same_after_many_incidents(database):
    pk = add_wheel(database, NewWheel(id="w", layout="european"), Caller("k", "admin")).pk
    # It lies long after their arrival, so it holds only those that are dated in it.
    month, costs = Dates(datetime(2199, 1, 1, tzinfo=UTC), datetime(2199, 2, 1, tzinfo=UTC)), []
    kinds = ("no_spin", "refused_spin", "sensor_fault")
    with database.write() as connection:
        wheel = load_wheel(connection, pk)
        for numbers in (range(100), range(100, 5000)):
            new = [
                {"incident_id": f"{n}", "kind": kinds[n % 3], "outcome": "00"}
                | {"at": month.start if n < 20 else None}
                for n in numbers
            ]
            append_incidents(connection, wheel, new, "k")
            summary = steps(connection, lambda: summarize_incidents(connection, wheel))
            stated = steps(connection, lambda: state_incidents(connection, wheel, month))
            costs.append((summary, stated))
    assert all(late < 1.1 * early for early, late in zip(*costs, strict=True))

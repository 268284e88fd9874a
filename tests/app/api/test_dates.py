import csv
import io
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.base.dates import ANY_DATE
from app.base.errors import Problem
from app.base.settings import Settings
from app.store.database import Database
from app.store.wheel.wheels import find_wheels
from app.workflows.analysis import range_analysis
from tests.samples import SMALL, small
from tests.server import assert_problem

START = datetime(2026, 2, 20, tzinfo=UTC)
MARCH = {"from": "2026-03-01T00:00:00Z", "to": "2026-04-01T00:00:00Z"}


@pytest.fixture(scope="module")
def log(server):
    """Two spins an hour, of which some come late, some undated and two from long ago."""
    api, rng = server.admin, np.random.default_rng(1)
    wheel = api.new_wheel(SMALL)
    spins = [
        {"outcome": outcome, "spin_id": f"s{n}", "at": (START + timedelta(hours=n / 2)).isoformat()}
        for n, outcome in enumerate(small(1, 2600))
    ]
    for one in rng.choice(2600, 30):
        spins[one]["at"] = spins[rng.integers(2600)]["at"] if one % 2 else None
    spins[7]["at"], spins[8]["at"] = "1969-12-31T23:00:00Z", "1969-12-30T01:00:00Z"
    for piece in np.split(np.array(spins), [999, 1000, 1001, 2300]):
        api.send_spins(wheel, piece.tolist())
    api.create(f"/wheels/{wheel}/corrections", first_spin=600, last_spin=610, reason="Test")
    api.caught_up(wheel)
    return wheel, api.items(f"/wheels/{wheel}/spins")


def of_dates(spins, dates):
    start, end = (
        datetime.fromisoformat(dates.get(name, usual))
        for name, usual in (("from", "1800-01-01T00:00Z"), ("to", "2200-01-01T00:00Z"))
    )
    return [s for s in spins if start <= datetime.fromisoformat(s["at"] or s["received_at"]) < end]


@pytest.mark.parametrize(
    "dates",
    [
        MARCH,
        {"from": "2026-03-12T19:30:00Z", "to": "2026-03-12T22:30:00+02:00"},
        {"from": "2026-04-10T00:00:00Z"},
        {"to": "2026-02-20T05:00:00Z"},
        {"from": "1969-12-30T00:30:00Z", "to": "1969-12-31T00:00:00Z"},
        {"from": "1969-12-31T22:00:00Z", "to": "1970-01-01T00:00:00Z"},
    ],
)
def test_spins_their_csv_and_their_analysis_are_those_of_the_dates(admin, log, dates):
    wheel, spins = log
    expected = of_dates(spins, dates)
    assert expected
    path = f"/wheels/{wheel}/spins"
    assert admin.items(path, limit=400, **dates) == expected
    assert admin.items(path, limit=400, order="newest_first", **dates) == expected[::-1]

    standing = [spin for spin in expected if not spin["voided"]]
    rows = csv.DictReader(io.StringIO(admin.get(f"/v1{path}.csv", params=dates).text))
    assert [int(row["number"]) for row in rows] == [spin["number"] for spin in standing]

    report = admin.read(f"/wheels/{wheel}/analysis", **dates)
    assert +Counter(report["counts"]) == Counter(spin["outcome"] for spin in standing)
    ends = standing[0]["number"], standing[-1]["number"]
    assert (report["first_spin"], report["last_spin"]) == ends
    assert report["chosen_range"] and "no guarantee over looks" in report["summary"]


def test_a_report_has_the_date_of_its_last_spin_even_when_recomputed(admin, log):
    wheel, spins = log
    in_march = {spin["number"] for spin in of_dates(spins, MARCH)}
    expected = [r for r in admin.items(f"/wheels/{wheel}/reports") if r["last_spin"] in in_march]
    assert len(expected) == 3
    assert admin.items(f"/wheels/{wheel}/reports", limit=2, **MARCH) == expected
    assert admin.items(f"/wheels/{wheel}/reports", to="1900-01-01") == []


def test_a_day_a_month_and_an_unescaped_offset_are_read(admin, log):
    path, spins = f"/v1/wheels/{log[0]}/spins?limit=9999&", of_dates(log[1], MARCH)
    for query in ("from=2026-03&to=2026-04-01", "from=2026-03-01T01:00:00+01:00&to=2026-04"):
        assert admin.get(path + query).json()["items"] == spins


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("from=March", "query.from: must be an ISO 8601"),
        ("to=2026-13", "query.to"),
        ("to=1", "query.to"),
        ("from=2026-03-01T00:00:00", "no time zone"),
        ("from=0001-01-01", "1800"),
        ("from=2026-04&to=2026-03", "later than"),
    ],
)
def test_bad_dates_are_refused(admin, query, cause):
    assert_problem(admin.get(f"/v1/alerts?{query}"), 422, cause)


def test_an_analysis_names_spins_as_the_log_does_and_stores_nothing(admin):
    wheel = admin.new_wheel(SMALL, checkpoint_every=1000)
    admin.send_spins(wheel, [{"outcome": o, "at": "2026-02-01T00:00:00Z"} for o in small(2, 200)])
    admin.send_spins(wheel, small(3, 200, excess=2))
    report = admin.read(f"/wheels/{wheel}/analysis", **{"from": "2026-03"})
    assert (report["status"], report["spins"]) == ("biased", 200)
    assert 200 < report["monitor"]["alarm_spin"] <= 400
    assert admin.items("/alerts", wheel=wheel) == admin.items(f"/wheels/{wheel}/reports") == []
    empty = admin.read(f"/wheels/{wheel}/analysis", to="2020-01")
    assert (empty["spins"], empty["status"], empty["first_spin"]) == (0, "collecting", None)


def test_an_analysis_past_the_limit_is_refused(server, log, monkeypatch):
    monkeypatch.setattr(range_analysis, "ANALYSIS_SPINS", 1000)
    database = Database(Settings(database_url=server.database_url).database)
    with pytest.raises(Problem, match="1,000 spins"):
        range_analysis.range_report(
            database, database.query(find_wheels, log[:1])[log[0]], ANY_DATE
        )
    database.close()


def test_alerts_events_and_the_trail_are_split_at_a_moment(admin):
    casino = admin.new_casino()
    key, wheel = admin.new_key("regulator", casino), admin.new_wheel(SMALL, casino=casino)
    for _ in range(2):
        middle = datetime.now(UTC).isoformat()
        admin.send_spins(wheel, small(3, 500, excess=2))
        admin.caught_up(wheel)
        admin.create(f"/wheels/{wheel}/events", kind="repair")
    for path in ("/alerts", "/events", "/audit", f"/wheels/{wheel}/events"):
        before, after = key.items(path, to=middle), key.items(path, **{"from": middle})
        assert before and after and before + after == key.items(path), path
        assert key.items(path, order="newest_first", limit=2) == (before + after)[::-1], path


def test_spins_are_looked_up_by_id(admin, log):
    wheel, spins = log
    found = admin.items(f"/wheels/{wheel}/spins", spin_id=["s2000", "absent", "s604"], limit=1)
    assert found == [spins[604], spins[2000]] and found[0]["voided"]

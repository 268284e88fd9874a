import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from pypdf import PdfReader

from app.base import clock
from app.base.access import Caller
from app.base.errors import Problem
from app.base.settings import Settings
from app.base.visibility import WITHHELD
from app.documents.statement_csv import statement_csv
from app.documents.statement_pdf import statement_pdf
from app.store.wheel.wheels import load_wheel
from app.workflows.casinos.access import add_casino
from app.workflows.operations.audit import audit
from app.workflows.statements.issuing import issue_statement
from app.workflows.statements.pins import broken_pins
from app.workflows.wheel.incidents import IncidentBatch, store_incidents
from app.workflows.wheel.wheels import NewWheel, add_wheel, remove_wheel
from fairwheel import Client
from tests.server import assert_problem

ADMIN = Caller("admin", "admin")


def incident(incident_id, kind="no_spin", **fields):
    return {"incident_id": str(incident_id), "kind": kind} | fields


def report(key, wheel, *incidents):
    return key.create(f"/wheels/{wheel}/incidents", incidents=incidents)


def test_a_feed_key_reports_each_incident_of_its_own_wheel_once(server, admin, wheel):
    feed, other = admin.new_key("feed", wheels=[wheel]), admin.new_wheel()
    sent = [incident(1, at=datetime(2026, 3, 1, tzinfo=UTC)), incident(2, outcome=None)]
    with Client(server.url, feed.key) as client:
        assert client.report_incidents(wheel, sent).accepted == 2
    again = report(feed, wheel, incident(2), incident(3), incident(3))
    assert again == {"accepted": 1, "duplicates": 2}
    assert report(feed, wheel) == {"accepted": 0, "duplicates": 0}
    assert_problem(feed.post(f"/v1/wheels/{other}/incidents", json={"incidents": []}), 404)
    assert report(admin, other, incident(1))["accepted"] == 1


def test_concurrent_retries_store_each_incident_once(admin, wheel):
    batches = [[incident(n) for n in range(first, first + 20)] for first in range(0, 80, 10)]
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda batch: report(admin, wheel, *batch), batches))
    assert sum(reply["accepted"] for reply in replies) == 90


def test_the_largest_request_is_taken_with_any_characters(admin, wheel):
    texts = {"outcome": "\x00" * 100, "detail": "\x02🎲" * 250}
    largest = [incident(f"{n:0128}", "refused_spin", **texts) for n in range(500)]
    assert report(admin, wheel, *largest)["accepted"] == 500


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ([incident(2, "fire")], "incidents[1].kind"),
        ([incident("")], "incidents[1].incident_id"),
        ([incident(2, at="2026-03-01T10:00:00")], "no time zone"),
        ([incident(2, outcome="x" * 101)], "incidents[1].outcome"),
        ([incident(2, detail="x" * 501)], "incidents[1].detail"),
        ([incident(2, dealer="x")], "incidents[1].dealer"),
        ([incident(n) for n in range(500)], "500"),
    ],
)
def test_one_bad_incident_refuses_the_whole_request(admin, wheel, bad, cause):
    refused = admin.post(f"/v1/wheels/{wheel}/incidents", json={"incidents": [incident(1), *bad]})
    assert_problem(refused, 422, cause)
    assert report(admin, wheel, incident(1))["accepted"] == 1


def test_the_list_is_paged_and_takes_a_kind_and_dates(admin, wheel):
    admin.send_spins(wheel, [1, 2])
    dated = [incident(n, at=f"2026-03-0{n}T12:00:00+01:00") for n in (3, 1, 2)]
    report(
        admin, wheel, *dated, incident(4, "unread_line", detail="\x0217\r\n"), incident(3, "gap")
    )

    def ids(**asked):
        return "".join(i["incident_id"] for i in admin.items(f"/wheels/{wheel}/incidents", **asked))

    assert (ids(limit=1), ids(order="newest_first", limit=3)) == ("3124", "4213")
    assert (ids(kind="no_spin"), ids(kind="gap")) == ("312", "")
    assert ids(**{"from": "2026-03-02", "to": "2026-03-03T11:00:00Z"}) == "2"
    (last,) = admin.items(f"/wheels/{wheel}/incidents", cursor=3)
    assert (last["number"], last["after_spin"], last["detail"]) == (4, 2, r"\x0217\r\n")
    assert (last["at"], last["sent_by"]) == (last["received_at"], "admin")


def test_the_wheel_sums_up_its_incidents_and_the_trail_is_not_flooded(admin, wheel):
    def summary():
        return admin.read(f"/wheels/{wheel}")["incidents"]

    assert (summary()["total"], summary()["latest"]) == (0, None)
    trail = admin.items("/audit", wheel=wheel)
    garbled = [incident(f"g{n}", "refused_spin", outcome=f"?{n}") for n in range(60)]
    report(admin, wheel, *garbled, incident("n", outcome="17"), incident("r", "refused_spin"))
    for n, (kind, is_uncleared) in enumerate(
        [("sensor_fault", True), ("sensor_fault_cleared", False), ("sensor_fault", True)]
    ):
        # The wheel's clock runs backwards.
        fault = incident(f"f{n}", kind, at=f"202{5 - n}-01-01T00:00:00Z")
        report(admin, wheel, fault, incident(n, "refused_spin", outcome="zz"))
        assert summary()["sensor_fault_uncleared"] == is_uncleared
    found = summary()
    kinds = {"sensor_fault": 2, "sensor_fault_cleared": 1, "no_spin": 1, "refused_spin": 64}
    assert (found["total"], found["by_kind"]) == (68, kinds)
    outcomes = list(found["refused_outcomes"].items())
    assert (outcomes[0], len(outcomes)) == (("zz", 3), 50)
    assert found["latest"] == admin.items(f"/wheels/{wheel}/incidents")[-1]
    assert found["latest_at"]["sensor_fault"] == "2023-01-01T00:00:00Z"
    assert admin.items("/wheels", search=wheel)[0]["incidents"] is None
    assert admin.items("/audit", wheel=wheel) == trail


def test_each_side_of_a_transfer_sees_and_states_its_own_part(admin):
    old, new = admin.new_casino(), admin.new_casino()
    wheel = admin.new_wheel(casino=old)
    feed = admin.new_key("feed", wheels=[wheel])
    former, buyer = admin.new_key("regulator", old), admin.new_key("casino", new)
    report(feed, wheel, incident(1, "sensor_fault", detail="Ann saw it"))
    admin.patch(f"/v1/wheels/{wheel}", json={"casino": new})
    assert_problem(feed.post(f"/v1/wheels/{wheel}/incidents", json={"incidents": []}), 404)
    report(buyer, wheel, incident(2, "sensor_fault_cleared", at="2020-01-01T00:00:00Z", detail="B"))
    for key, casino, details, is_uncleared in (
        (former, old, ["Ann saw it"], True),
        (buyer, new, [WITHHELD, "B"], False),
    ):
        assert [one["detail"] for one in key.items(f"/wheels/{wheel}/incidents")] == details
        summary = key.read(f"/wheels/{wheel}")["incidents"]
        assert (summary["total"], summary["sensor_fault_uncleared"]) == (len(details), is_uncleared)
        signed = key.read(f"/casinos/{casino}/statements/{datetime.now(UTC):%Y-%m}")
        stated = signed["statement"]["wheels"][0]["incidents"]
        assert [one["detail"] for one in stated["latest"]] == details[-1:]
        assert (stated["total"], stated["chain"]["number"]) == (1, len(details))


@pytest.fixture
def stored(database, tmp_path, monkeypatch):
    """A wheel whose sensor failed in February and was mended in April."""

    def send(month, *incidents):
        monkeypatch.setattr(clock, "now", lambda: datetime(2025, month, 10, tzinfo=UTC))
        store_incidents(database, wheel, IncidentBatch(incidents=incidents), "admin")

    def issue(month):
        return issue_statement(database, Settings(data_dir=tmp_path), "c", month, "UTC")

    monkeypatch.setattr(clock, "now", lambda: datetime(2025, 2, 1, tzinfo=UTC))
    add_casino(database, "c", "Riverside", "admin")
    added = add_wheel(database, NewWheel(id="w", layout="european", casino="c"), ADMIN)
    wheel = database.query(load_wheel, added.pk)
    send(2, incident("f", "sensor_fault"))
    send(3, *(incident(n, "refused_spin", outcome="00") for n in range(22)))
    send(3, incident("u", "unread_line", detail="Ann;=1+1; #pagebreak()"))
    send(4, incident("late", at="2025-03-31T23:00:00Z"), incident("c", "sensor_fault_cleared"))
    return SimpleNamespace(wheel=wheel, issue=issue, send=send)


def test_a_statement_has_the_incidents_that_happened_or_arrived_in_its_month(stored):
    march, april = (stored.issue(m).statement.wheels[0].incidents for m in ("2025-03", "2025-04"))
    assert march.by_kind == {"no_spin": 1, "refused_spin": 22, "unread_line": 1}
    assert (march.refused_outcomes, march.sensor_fault_uncleared) == ({"00": 22}, True)
    assert [one.number for one in march.latest] == list(range(14, 26))
    assert april.by_kind == {"sensor_fault_cleared": 1, "no_spin": 1}
    assert (april.refused_outcomes, april.sensor_fault_uncleared) == ({}, False)


def test_the_pdf_and_the_csv_give_the_incidents(stored):
    signed = stored.issue("2025-03")
    pages = PdfReader(io.BytesIO(statement_pdf(signed))).pages
    text = " ".join(" ".join(page.extract_text().split()) for page in pages)
    for phrase in ("24 reported (", "fault had not been cleared", '22 of "00"', "#pagebreak()"):
        assert phrase in text
    rows = list(csv.DictReader(io.StringIO(statement_csv(signed.statement))))
    assert [(r["record"], r["kind"] or r["outcome"], r["incidents"]) for r in rows[:6]] == [
        ("wheel", "european", "24"),
        ("incident_count", "no_spin", "1"),
        ("incident_count", "refused_spin", "22"),
        ("incident_count", "unread_line", "1"),
        ("refused_outcome", "00", "22"),
        ("sensor_fault", "", ""),
    ]
    assert "Ann;'=1+1; #pagebreak()" in [row["text"] for row in rows]


def test_removing_an_unused_wheel_hides_none_of_its_incidents(database, stored):
    remove_wheel(database, stored.wheel.pk, ADMIN)
    statement = stored.issue("2025-03").statement
    assert statement.wheels[0].incidents.total == 24
    assert database.query(lambda connection: list(broken_pins(connection, statement))) == []
    with pytest.raises(Problem, match="removed"):
        stored.send(5, incident("after"))


@pytest.mark.parametrize(
    ("sql", "finding", "breaks_pin"),
    [
        ("UPDATE incidents SET detail = 'x' WHERE number = 3", "incident 3 was altered", False),
        ("DELETE FROM incidents WHERE number = 1", "incident 2 was altered, or the one", False),
        ("DELETE FROM incidents WHERE number = 26", "do not match their counts", True),
        ("DELETE FROM incidents", "do not match their counts", True),
        ("DELETE FROM incident_counts WHERE outcome = '00'", "do not match their counts", False),
    ],
)
def test_the_audit_notices_an_altered_or_removed_incident(
    database, stored, sql, finding, breaks_pin
):
    statement = stored.issue("2025-03").statement
    with database.write() as connection:
        assert [*audit(connection), *broken_pins(connection, statement)] == []
        connection.exec_driver_sql(sql)
        assert finding in next(audit(connection))
        assert bool(list(broken_pins(connection, statement))) == breaks_pin

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from fairwheel import Client
from tests.server import assert_problem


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

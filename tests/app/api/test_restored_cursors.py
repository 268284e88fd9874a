"""A poller keeps its cursor while the database is restored from an older backup."""

from datetime import datetime
from types import SimpleNamespace

import pytest

from fairwheel import ApiError, Client
from tests.samples import SMALL, small
from tests.server import Server, assert_problem, empty_database, running_server, started_together

LISTS = {
    "/events": "id",
    "/audit": "id",
    "/alerts": "id",
    "/wheels/w/events": "id",
    "/wheels/w/corrections": "id",
    "/wheels/w/reports": "number",
    "/wheels/w/periods": "number",
    "/wheels/w/incidents": "number",
    "/wheels/w/certifications": "attempt",
}


def add_to_every_list(admin, wheel, turn):
    path = f"/wheels/{wheel}"
    admin.create(f"{path}/certifications", protocol="assurance", tolerance=0.01)
    admin.send_spins(wheel, small(turn, 500, excess=2))
    admin.create(f"{path}/corrections", first_spin=admin.stored(wheel), reason="Mistyped.")
    admin.send_spins(wheel, [1])
    admin.caught_up(wheel)
    admin.acknowledge_all(wheel)
    admin.create(f"{path}/events", kind="repair")
    admin.create(f"{path}/incidents", incidents=[{"incident_id": turn, "kind": "no_spin"}])
    admin.caught_up(wheel)


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    before, after = (tmp_path_factory.mktemp(name) for name in ("before", "after"))
    with running_server(before) as server:
        admin = server.admin
        # Its numbers are higher than those that `w` loses, and must not vouch for them.
        admin.create("/wheels", id="older", layout=SMALL)
        for turn in (1, 2):
            add_to_every_list(admin, "older", turn)
        admin.create("/wheels", id="w", layout=SMALL)
        admin.send_spins("w", [1])
        kept = admin.items("/events")[-1]
        assert server.command("backup", before / "backup.db").returncode == 0
        add_to_every_list(admin, "w", 3)
        seen = {path: admin.items(path)[-1] for path in (*LISTS, "/wheels/w/spins")}
        for path, key in LISTS.items():
            assert admin.items(path, cursor=seen[path][key]) == []
    with empty_database(after) as url:
        server = Server(after, url)
        assert server.command("restore", before / "backup.db").returncode == 0
        with started_together(server):
            replies = {
                path: server.admin.get(f"/v1{path}", params={"cursor": seen[path][key]})
                for path, key in LISTS.items()
            }
            # The database then grows past every cursor.
            for turn in (4, 5):
                add_to_every_list(server.admin, "w", turn)
            yield SimpleNamespace(server=server, kept=kept, seen=seen, replies=replies)


@pytest.mark.parametrize("path", LISTS)
def test_a_cursor_beyond_the_newest_item_is_refused_with_the_way_to_resume(restored, path):
    assert_problem(restored.replies[path], 409, "beyond the newest", "restored", "To resume")


def test_a_cursor_with_its_time_is_refused_also_once_the_ids_have_caught_up(restored):
    server, lost, kept = restored.server, restored.seen["/events"], restored.kept
    spin = restored.seen["/wheels/w/spins"]
    with Client(server.url, server.admin.key) as client:
        assert list(client.events(after=lost["id"]))
        for items in (
            client.events(after=lost["id"], after_time=lost["timestamp"]),
            client.spins("w", after=spin["number"], after_time=spin["received_at"]),
        ):
            with pytest.raises(ApiError, match="To resume") as caught:
                next(items)
            assert caught.value.status == 409
        since_restore = list(client.events(after=kept["id"], after_time=kept["timestamp"]))
        assert list(client.events(start=lost["timestamp"])) == since_restore != []


def test_a_good_cursor_time_carries_a_poller_through_every_page(server, admin, wheel):
    admin.send_spins(wheel, [1, 2, 3, 4])
    admin.send_spins(wheel, [5, 6, 7])
    received = datetime.fromisoformat(admin.items(f"/wheels/{wheel}/spins")[0]["received_at"])
    rounded = received.isoformat(timespec="milliseconds")
    with Client(server.url, admin.key) as client:
        spins = client.spins(wheel, after=1, after_time=rounded, page_size=2)
        assert [spin.number for spin in spins] == [2, 3, 4, 5, 6, 7]
    assert_problem(admin.get("/v1/events", params={"cursor_time": rounded}), 422, "`cursor`")


def test_a_key_keeps_its_cursor_when_the_events_leave_its_sight(admin):
    key = admin.new_key("casino", admin.new_casino())
    assert key.read("/events", cursor=key.read("/events")["cursor"])["items"] == []
    wheel = key.new_wheel()
    key.create(f"/wheels/{wheel}/events", kind="repair")
    (event,) = key.items("/events")
    admin.patch(f"/v1/wheels/{wheel}", json={"casino": admin.new_casino()})
    assert key.items("/events") == []
    for asked in ({}, {"type": "policy.set"}, {"cursor_time": event["timestamp"]}):
        assert key.read("/events", cursor=event["id"], **asked)["cursor"] == str(event["id"])


def test_a_cursor_that_can_skip_nothing_may_be_too_high(admin, wheel):
    admin.send_spins(wheel, [1])
    assert admin.read(f"/wheels/{wheel}/spins", cursor=1000)["items"] == []
    assert admin.read("/audit", cursor=10**9, order="newest_first")["items"]

"""Upgrades from each release, and the way back, with the released code itself running."""

import sqlite3
import time
from contextlib import closing, suppress
from datetime import UTC, datetime

import httpx
import pytest

from app.store.backends.formats import CURRENT_FORMAT
from tests.releases import RELEASES, ReleasedServer, export
from tests.samples import SMALL, fair, labels, small
from tests.server import Server, empty_database, started_together, wait_for


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    return {commit: export(commit, tmp_path_factory.mktemp(commit)) for commit in RELEASES}


@pytest.fixture
def url(tmp_path):
    with empty_database(tmp_path) as url:
        yield url


def format_of(server):
    with server.sql() as connection:
        return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def detailed(seed, count):
    return [
        {"outcome": outcome, "spin_id": f"{seed}-{number}", "dealer": "Zoë", "direction": "cw"}
        for number, outcome in enumerate(labels(fair(seed, count)))
    ]


def played(api, wheel):
    fields = ("number", "outcome", "spin_id", "dealer", "direction")
    return [[spin[name] for name in fields] for spin in api.items(f"/wheels/{wheel}/spins")]


def unvoided(api, wheel):
    """Each with the time by which it is dated."""
    return [
        [spin["outcome"], spin["spin_id"], spin["dealer"], spin["at"] or spin["received_at"]]
        for spin in api.items(f"/wheels/{wheel}/spins")
        if not spin["voided"]
    ]


def follow(api, steps, folder):
    """Do what `spins-since` printed."""
    for wheel, verb, *words in (line.replace(": ", " ").split() for line in steps.splitlines()):
        if verb == "add":
            api.create("/wheels", id=wheel, layout="european")
        elif verb == "record":
            api.create(f"/wheels/{wheel}/events", kind=words[1], at=words[3])
        else:
            headers = {"Content-Type": "application/x-ndjson", "Idempotency-Key": words[0]}
            content = (folder / words[0]).read_bytes()
            for accepted in (int(words[2].replace(",", "")), 0):
                sent = api.post(f"/v1/wheels/{wheel}/spins", content=content, headers=headers)
                assert sent.json().get("accepted") == accepted, sent.text


def spins_in_statement(api, casino):
    statement = api.read(f"/casinos/{casino}/statements/{datetime.now(UTC):%Y-%m}")["statement"]
    return [wheel["spins"] for wheel in statement["wheels"]]


@pytest.mark.parametrize("commit", RELEASES)
def test_an_upgrade_and_the_way_back_lose_no_spin(tmp_path, url, sources, commit):
    """It follows the steps of docs/upgrading.md."""
    old, new = ReleasedServer(sources[commit], tmp_path, url), Server(tmp_path, url)
    with started_together(old):
        casino = old.admin.new_casino()
        wheel = old.admin.new_wheel(casino=casino)
        certificate = old.admin.certify(wheel, detailed(1, 400), spins=400)["certificate"]
        without_ids = old.admin.new_wheel()
        old.admin.send_spins(without_ids, labels(fair(4, 50)))
        bundle = old.admin.read(f"/certificates/{certificate}/bundle")

        # The new code is installed, and the old server is still running.
        assert new.command("backup", "before.db").returncode == 0
        for command in ("audit", "retry", "rebuild"):
            refused = new.command(command)
            assert refused.returncode == 1 and f"older format {RELEASES[commit]}" in refused.stderr
            assert "fairwheel serve" in refused.stderr
        assert "not empty" in new.command("restore", "before.db").stderr
        try:
            new.launch()
            wait_for(lambda: "is waiting" in new.log.read_text())
            old.admin.send_spins(wheel, detailed(2, 1000))
            assert format_of(new) == RELEASES[commit]

            old.stop()
            new.wait_until_ready()
            started = f"from format {RELEASES[commit]} to format {CURRENT_FORMAT} has started"
            assert started in new.log.read_text()
            new.admin.send_spins(wheel, detailed(3, 700))
            assert spins_in_statement(new.admin, casino) == [2100]
            new.admin.caught_up(wheel)
            assert new.command("audit").returncode == 0
            new.admin.send_spins(without_ids, labels(fair(5, 30)))
            saved = {one: played(new.admin, one) for one in (wheel, without_ids)}
        finally:
            new.kill()
    steps = new.command("spins-since", "before.db", "--to", "since").stdout

    assert "newer Fairwheel" in old.command("worker").stderr
    with closing(sqlite3.connect(tmp_path / "before.db")) as backup:
        assert backup.execute("SELECT * FROM alembic_version").fetchall() == [(RELEASES[commit],)]
    (tmp_path / "back").mkdir()
    with empty_database(tmp_path / "back") as second_url:
        back = ReleasedServer(sources[commit], tmp_path, second_url)
        assert "spins: 450" in back.command("restore", "before.db").stdout
        with started_together(back):
            assert back.admin.read(f"/certificates/{certificate}/bundle") == bundle
            follow(back.admin, steps, tmp_path / "since")
            for one, everything in saved.items():
                assert played(back.admin, one) == everything
            assert [back.admin.stored(one) for one in saved] == [2100, 80]
            assert back.command("audit").returncode == 0


@pytest.mark.parametrize("commit", RELEASES)
def test_the_way_back_doubles_alters_and_redates_no_spin(tmp_path, url, sources, commit):
    """A merged import of each wheel's CSV got the first three wheels wrong, and every date."""

    def with_signs(seed):
        return [
            {**spin, "spin_id": f"a;-{spin['spin_id']}", "dealer": "Ann;=1+1"}
            for spin in detailed(seed, 20)
        ]

    voiding = {"first_spin": 90, "last_spin": 92, "reason": "Mistyped"}
    with started_together(ReleasedServer(sources[commit], tmp_path, url)) as (old,):
        for wheel, spins in (
            ("voided", labels(fair(1, 100))),
            ("short", [5]),
            ("signs", with_signs(2)),
        ):
            old.admin.create("/wheels", id=wheel, layout="european")
            old.admin.send_spins(wheel, spins)
        old.admin.create("/wheels/short/events", kind="repair")
    new = Server(tmp_path, url, jobs=False)
    assert new.command("backup", "before.db").returncode == 0
    with started_together(new):
        api = new.admin
        api.send_spins("voided", labels(fair(3, 30)))
        api.create("/wheels/voided/corrections", **voiding)
        api.create("/wheels/voided/corrections", first_spin=110, reason="Mistyped")
        api.create("/wheels/short/events", kind="move")
        api.send_spins("short", [{"outcome": 7, "rotor_speed": 20.5}] * 3)
        api.create("/wheels/short/events", kind="levelling")
        api.send_spins("short", labels(fair(4, 10)))
        api.send_spins("signs", with_signs(5))
        api.create("/wheels", id="added", layout="european")
        api.send_spins("added", labels(fair(6, 10)))
        saved = {wheel: unvoided(api, wheel) for wheel in ("voided", "short", "signs", "added")}
    steps = new.command("spins-since", "before.db", "--to", "since").stdout

    (tmp_path / "back").mkdir()
    with empty_database(tmp_path / "back") as second_url:
        back = ReleasedServer(sources[commit], tmp_path, second_url)
        assert back.command("restore", "before.db").returncode == 0
        with started_together(back):
            api = back.admin
            api.create("/wheels/voided/corrections", **voiding)
            follow(api, steps, tmp_path / "since")
            assert {wheel: unvoided(api, wheel) for wheel in saved} == saved
            services = [
                (one["kind"], one["after_spin"]) for one in api.items("/wheels/short/events")
            ]
            assert services == [("repair", 1), ("move", 1), ("levelling", 4)]
            speed = api.items("/wheels/short/spins")[1].get("rotor_speed")
            assert speed == (None if RELEASES[commit] == "0001" else 20.5)


def test_spins_are_saved_only_against_a_backup_of_the_same_history(own_server):
    server, folder = own_server, own_server.directory / "since"
    server.admin.send_spins(server.admin.new_wheel(), [1, 2, 3])
    assert server.command("backup", "now.db").returncode == 0
    assert "lacks no spin" in server.command("spins-since", "now.db", "--to", "none").stdout
    assert "exists already" in server.command("spins-since", "now.db", "--to", "none").stderr
    with closing(sqlite3.connect(server.directory / "now.db")) as other, other:
        other.execute("UPDATE wheels SET chain_head = x'00'")
    refused = server.command("spins-since", "now.db", "--to", folder)
    assert refused.returncode == 1 and "not in this database with the same spins" in refused.stderr
    assert not folder.exists()


@pytest.mark.parametrize("commit", RELEASES)
def test_a_released_server_that_no_migration_could_see_stores_nothing(
    tmp_path, url, sources, commit
):
    """One that runs no jobs has no connection until its first request."""
    old = ReleasedServer(sources[commit], tmp_path, url, jobs=False)

    def answers():
        with suppress(httpx.TransportError):
            return old.admin.get("/healthz").is_success

    try:
        old.launch()
        wait_for(answers, 120)
        with started_together(Server(tmp_path, url)) as (new,):
            wheel = new.admin.new_wheel()
            for path, body in ((f"/wheels/{wheel}/spins", [1] * 9), ("/casinos", {"id": "c"})):
                refused = httpx.post(
                    f"{old.url}/v1{path}", json=body, headers=old.admin.headers, trust_env=False
                )
                assert refused.status_code in (500, 503)
            assert (new.admin.stored(wheel), new.admin.items("/casinos")) == (0, [])
            wait_for(lambda: "newer fairwheel" in old.log.read_text().lower().replace("_", " "))
    finally:
        old.kill()


def test_a_rebuild_repairs_what_the_first_release_wrote_under_the_seconds_backup(
    tmp_path, url, sources
):
    """The second release's `backup` migrated the database under a running server."""
    first, second = (ReleasedServer(sources[commit], tmp_path, url) for commit in RELEASES)
    with started_together(first):
        api, casino = first.admin, first.admin.new_casino()
        wheel = api.new_wheel(casino=casino)
        api.send_spins(wheel, detailed(1, 10))
        assert second.command("backup", "too-late.db").returncode == 0
        api.send_spins(wheel, detailed(2, 1000))
        api.create(f"/wheels/{wheel}/events", kind="inspection")
        wait_for(lambda: api.read(f"/wheels/{wheel}")["reports"] == 2)
    with started_together(Server(tmp_path, url)) as (new,):
        new.admin.caught_up(wheel)
        assert spins_in_statement(new.admin, casino) == [10]
        audit = new.command("audit")
        assert audit.returncode == 1 and "`fairwheel rebuild`" in audit.stdout
        assert "repaired: the index of its spins by day" in new.command("rebuild").stdout
        assert spins_in_statement(new.admin, casino) == [1010]
        assert new.command("audit").returncode == 0


def test_a_running_process_stops_writing_once_the_format_changes(own_server):
    server, api = own_server, own_server.admin
    wheel = api.new_wheel()

    def execute(statement):
        with server.sql() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    execute("UPDATE alembic_version SET version_num = '9999'")
    for spins in ([1], [1] * 5000):
        refused = api.post(f"/v1/wheels/{wheel}/spins", json=spins)
        assert refused.status_code == 503 and "to 9999" in refused.json()["detail"]
    assert api.post(f"/v1/wheels/{wheel}/events", json={"kind": "repair"}).status_code == 503
    assert api.get("/readyz").status_code == 503
    beats = execute("SELECT beats FROM workers")
    time.sleep(3)
    assert execute("SELECT beats FROM workers") == beats
    for command in (("audit",), ("backup", "later.db"), ("worker",)):
        assert "newer Fairwheel" in server.command(*command).stderr
    assert api.stored(wheel) == 0 and "Traceback" not in server.log.read_text()


@pytest.mark.parametrize("is_below_policy", [False, True])
def test_an_upgrade_shows_a_valid_certificate_that_a_later_one_hid(
    tmp_path, url, sources, is_below_policy
):
    old, new = ReleasedServer(sources["7ae38cb"], tmp_path, url), Server(tmp_path, url)
    with started_together(old):
        wheel = old.admin.new_wheel(SMALL, casino=(casino := old.admin.new_casino()))
        kept = old.admin.prove(wheel, small(1, 500), tolerance=0.6)["certificate"]
        old.admin.certify(wheel, small(2, 500), spins=500)
        old.admin.create(f"/wheels/{wheel}/events", kind="levelling")
        old.admin.set_policy(casino, tolerance=0.5 if is_below_policy else 0.6)
        assert old.admin.items("/wheels", certificate="valid") == []
    with started_together(new):
        (row,) = new.admin.items("/wheels", certificate="valid")
        assert (row["certificate"], row["certificate_status"]) == (kept, "valid")
        assert len(new.admin.items("/wheels", certificate="below_policy")) == is_below_policy
        assert new.command("audit").returncode == 0

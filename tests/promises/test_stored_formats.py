"""What a released version stored opens whole, and its certificates still verify."""

import gzip
import hashlib
import json

import psycopg
import pytest

from app.documents.statement_checks import verify_statement
from app.documents.verification import verify_bundle
from tests.samples import DATA, ROOT, fair, labels
from tests.server import (
    Api,
    Server,
    empty_database,
    environment,
    fairwheel,
    needs_postgres,
    started_together,
)

FORMATS = sorted((DATA / "formats").glob("*.db.gz"))
# As `sha256sum` writes them.
CHECKSUMS = (DATA / "formats" / "migrations.sha256").read_text(encoding="utf-8").splitlines()
RELEASED_MIGRATIONS = {name: digest for digest, name in map(str.split, CHECKSUMS)}


def unpacked(stored, path):
    path.write_bytes(gzip.decompress(stored.read_bytes()))
    return path


def assert_holds(later, earlier):
    """Later releases may add fields, but not lose or change any."""
    if isinstance(earlier, dict):
        for name, value in earlier.items():
            assert_holds(later[name], value)
    elif isinstance(earlier, list):
        for new, old in zip(later, earlier, strict=True):
            assert_holds(new, old)
    else:
        assert later == earlier


def assert_same_replies(server, seen):
    api = Api(server.url, seen["key"])
    for path, reply in seen["replies"].items():
        assert_holds(api.get(path).json(), reply)
    return api


def assert_whole(server, stored):
    expected = json.loads(
        gzip.decompress(stored.with_suffix("").with_suffix(".json.gz").read_bytes())
    )
    api = assert_same_replies(server, expected)
    keys = api.get("/v1/signing-keys").text
    for certificate in expected.get("certificates") or [expected["certificate"]]:
        bundle = api.read(f"/certificates/{certificate}/bundle")
        assert all(check.passed for check in verify_bundle(bundle, keys))
        assert api.get(f"/v1/certificates/{certificate}.pdf").content.startswith(b"%PDF")
    # Format 0001 had no statements, transfers or feed keys.
    if "statement" in expected:
        assert_same_replies(server, expected["former_regulator"])
        assert all(check.passed for check in verify_statement(expected["statement"], keys))
        (server.directory / "statement.json").write_text(json.dumps(expected["statement"]))
        assert server.command("audit", "--statement", "statement.json").returncode == 0
        assert Api(server.url, expected["feed_key"]).send_spins("proved", [1])["accepted"] == 1
    assert api.post("/v1/wheels/tilted/spins", json=[1], headers={"Idempotency-Key": "k"}).json()[
        "duplicates"
    ]

    # It must also carry on: from the saved state, and with new ids in every table.
    api.send_spins("tilted", labels(fair(5, 500)))
    assert api.caught_up("tilted")["spins"] == 1499
    wheel = api.new_wheel()
    api.send_spins(wheel, [7] * 500)
    assert api.caught_up(wheel)["status"] == "biased"
    api.create(f"/wheels/{wheel}/events", kind="repair")
    audit = server.command("audit")
    assert audit.returncode == 0, audit.stdout


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_database_of_each_released_format_opens_whole(tmp_path, stored):
    url = f"sqlite:///{unpacked(stored, tmp_path / 'fairwheel.db')}"
    with started_together(Server(tmp_path, url)) as (server,):
        assert_whole(server, stored)


@needs_postgres
@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_postgresql_database_of_each_released_format_opens_whole(tmp_path, stored):
    dump = stored.with_name(stored.name.replace(".db.", ".postgresql.sql."))
    with empty_database(tmp_path) as url:
        with psycopg.connect(url.replace("+psycopg", "")) as connection:
            connection.execute(gzip.decompress(dump.read_bytes()))
        with started_together(Server(tmp_path, url)) as (server,):
            assert_whole(server, dump)


def test_an_upgrade_finds_what_services_and_rare_reports_hid(tmp_path):
    """Stored in format 0001, with no alert: a pocket at +80% on a wheel levelled every 500 spins,
    and one at +200% on a certified wheel with a report every 100,000."""
    stored = unpacked(DATA / "hidden-faults-0001.db.gz", tmp_path / "fairwheel.db")
    with started_together(Server(tmp_path, f"sqlite:///{stored}")) as (server,):
        api = server.admin
        assert api.caught_up("seldom")["status"] == "biased"
        assert api.read("/wheels/seldom")["certificate_status"] == "suspended"

        report = api.caught_up("levelled")
        assert (report["status"], report["monitor"]["spins"]) == ("biased", 4000)
        *old, new = api.items("/wheels/levelled/reports")
        assert [one["engine_version"] for one in old] == ["1"] * 8 and new == report

        api.create("/wheels/levelled/corrections", first_spin=1, reason="Mistyped")
        assert api.caught_up("levelled")["status"] == "biased"
        assert len(api.items("/alerts", wheel="levelled")) == 1

        again = api.new_wheel(make="acme", serial_number="sn 1")
        assert api.read(f"/wheels/{again}")["linked_wheels"][0]["id"] == "levelled"
        assert server.command("audit").returncode == 0


@pytest.mark.parametrize(("name", "digest"), RELEASED_MIGRATIONS.items())
def test_a_released_migration_is_never_edited(name, digest):
    text = (ROOT / "migrations" / "versions" / name).read_text(encoding="utf-8")
    assert hashlib.sha256(text.encode()).hexdigest() == digest


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_move_from_sqlite_and_a_backup_of_it_restore_whole(tmp_path, stored):
    """On PostgreSQL this is SQLite → PostgreSQL → backup file → PostgreSQL."""
    (tmp_path / "second").mkdir()
    with empty_database(tmp_path) as first, empty_database(tmp_path / "second") as second:
        moved, restored = Server(tmp_path, first), Server(tmp_path / "second", second)
        source = unpacked(stored, tmp_path / "source.db")
        certificates = {"0001": 1, "0006": 4}[stored.name[:4]]
        assert f"certificates: {certificates}" in moved.command("restore", source).stdout
        assert moved.command("backup", "backup.db").returncode == 0
        assert restored.command("restore", tmp_path / "backup.db").returncode == 0
        assert "not empty" in restored.command("restore", source).stderr
        with started_together(restored):
            assert_whole(restored, stored)


def test_a_file_that_is_no_backup_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("17,0,32\n" * 100)
    done = fairwheel("restore", "notes.txt", cwd=tmp_path, env=environment(data_dir=tmp_path))
    assert (done.returncode, "not a Fairwheel backup" in done.stderr) == (1, True)

"""Store a small database as this release writes it, for every later release's tests to open.

Run once per new format and database, and never over an old one:
python -m tests.promises.store_format NAME, with and without FAIRWHEEL_TEST_POSTGRES_URL.
"""

import gzip
import json
import re
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.samples import DATA, fair, labels, tilted
from tests.server import POSTGRES_URL, running_server


def fill(admin):
    api = admin.new_key("casino", admin.create("/casinos", id="simulated", name="Simulated")["id"])
    api.create("/webhooks", url="https://hooks.example/fairwheel")
    api.create("/wheels", id="certified", layout="american", make="Ακμή", serial_number="1")
    american = [api.read("/wheels/certified")["labels"][p] for p in fair(1, 400, 38)]
    certificate = api.certify("certified", american, spins=400)["certificate"]
    api.create("/wheels/certified/events", kind="levelling")

    api.create("/wheels", id="tilted", layout="european", drop_zones=8)
    api.post("/v1/wheels/tilted/spins", json=[1], headers={"Idempotency-Key": "k"})
    details = {"spin_id": "a", "at": "2026-01-01T00:00:00Z", "dealer": "d", "direction": "cw"}
    api.send_spins(
        "tilted", [{"outcome": 2, "drop_zone": 3} | details, *labels(tilted(1, 998, 0.3))]
    )
    api.caught_up("tilted")
    api.create("/wheels/tilted/corrections", first_spin=900, reason="Mistyped")
    api.create(f"/alerts/{api.items('/alerts')[0]['id']}/acknowledge", note="Seen")
    for wheel in ("tilted", "certified"):
        api.caught_up(wheel)

    lists = (
        "spins",
        "reports?superseded=true",
        "periods",
        "events",
        "corrections",
        "certifications",
    )
    paths = [
        "wheels",
        "alerts",
        "events",
        "audit",
        "webhooks",
        f"certificates/{certificate}/bundle",
    ]
    paths += [f"wheels/{wheel}/{part}" for wheel in ("tilted", "certified") for part in lists]
    replies = {f"/v1/{path}": api.get(f"/v1/{path}").raise_for_status().json() for path in paths}
    return {"key": api.key, "certificate": certificate, "replies": replies}


def sqlite_file(server):
    with sqlite3.connect(server.directory / "fairwheel.db") as database:
        database.execute("VACUUM INTO ?", (f"{server.directory}/compact.db",))
    return (server.directory / "compact.db").read_bytes()


def postgres_dump(server):
    """Plain SQL, without the comments and psql commands that name this machine's server."""
    url = server.database_url.replace("+psycopg", "")
    dump = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", "--no-privileges", url])
    return re.sub(rb"(?m)^(--( .*)?|\\(un)?restrict .*)\n", b"", dump)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running_server(Path(scratch)) as server:
        expected = json.dumps(fill(server.admin)).encode()
        server.stop()
        with server.sql() as connection:
            # It names the machine.
            connection.exec_driver_sql("DELETE FROM workers")
        if POSTGRES_URL:
            contents = {"postgresql.sql": postgres_dump(server), "postgresql.json": expected}
        else:
            contents = {"db": sqlite_file(server), "json": expected}
    for suffix, content in contents.items():
        with (DATA / "formats" / f"{sys.argv[1]}.{suffix}.gz").open("xb") as file:
            file.write(gzip.compress(content, mtime=0))

"""Store a small database as this release writes it, for every later release's tests to open.

Run once per new format, and never over an old one: python -m tests.store_format NAME
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from pathlib import Path

from tests.samples import DATA, fair, labels, tilted
from tests.server import running_server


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running_server(Path(scratch), None) as server:
        expected = fill(server.admin)
        server.stop()
        with sqlite3.connect(f"{scratch}/fairwheel.db") as database:
            # It names the machine.
            database.execute("DELETE FROM workers")
            database.commit()
            database.execute("VACUUM INTO ?", (f"{scratch}/compact.db",))
        contents = {
            "db": Path(scratch, "compact.db").read_bytes(),
            "json": json.dumps(expected).encode(),
        }
    for suffix, content in contents.items():
        with (DATA / "formats" / f"{sys.argv[1]}.{suffix}.gz").open("xb") as file:
            file.write(gzip.compress(content, mtime=0))

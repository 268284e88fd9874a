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
from itertools import islice
from pathlib import Path

from core import BIG_SIX
from core.wheel.simulation import simulate_layout
from tests.samples import DATA, SMALL, fair, labels, small, tilted
from tests.server import POSTGRES_URL, running_server

WHEEL_LISTS = (
    "spins",
    "reports?superseded=true",
    "periods",
    "events",
    "corrections",
    "certifications",
    "certificates",
)


def fill(admin):
    """Returns what later releases must still accept and answer."""
    api = admin.new_key("casino", admin.create("/casinos", id="simulated", name="Simulated")["id"])
    api.create("/webhooks", url="https://hooks.example/fairwheel")
    admin.create("/casinos", id="seller", name="Seller")
    former = admin.new_key("regulator", "seller")
    certificates = [add_certified(api), add_proved(api), add_money_wheel(api), add_moved(admin)]
    add_tilted(api)
    admin.set_policy("simulated", protocol="assurance", tolerance=0.6)
    feed = admin.new_key("feed", wheels=["proved"])
    wheels = [wheel["id"] for wheel in api.items("/wheels")]
    for wheel in wheels:
        api.caught_up(wheel)

    paths = ["wheels", "alerts", "events", "audit", "webhooks", "casinos/simulated/policy"]
    paths += [f"certificates/{certificate}/bundle" for certificate in certificates]
    paths += [f"wheels/{wheel}/{part}" for wheel in wheels for part in WHEEL_LISTS]
    month = api.items("/audit")[0]["at"][:7]
    return {
        "key": api.key,
        "feed_key": feed.key,
        "certificates": certificates,
        "statement": api.read(f"/casinos/simulated/statements/{month}"),
        "replies": replies(api, paths),
        "former_regulator": {
            "key": former.key,
            "replies": replies(former, ["wheels/moved", "wheels/moved/spins", "audit"]),
        },
    }


def replies(api, paths):
    return {f"/v1/{path}": api.get(f"/v1/{path}").raise_for_status().json() for path in paths}


def add_certified(api):
    """Its Baines certificate is suspended."""
    api.create("/wheels", id="certified", layout="american", make="Ακμή", serial_number="1")
    american = [api.read("/wheels/certified")["labels"][p] for p in fair(1, 400, 38)]
    certificate = api.certify("certified", american, spins=400)["certificate"]
    api.create("/wheels/certified/events", kind="levelling")
    return certificate


def add_proved(api):
    """Its assurance certificate is valid, and it has enough spins for the index by day."""
    api.create("/wheels", id="proved", layout=SMALL)
    certificate = api.prove("proved", small(1, 1200), tolerance=0.6)["certificate"]
    api.create(
        "/wheels/proved/events", kind="inspection", result="pass", checklist={"ball": "pass"}
    )
    return certificate


def add_money_wheel(api):
    api.create("/wheels", id="money", layout="big-six")
    spun = islice(simulate_layout(BIG_SIX, None, seed=1), 5000)
    spins = [{"outcome": BIG_SIX.labels[spin.position], "segment": at} for spin, at in spun]
    return api.prove("money", spins, tolerance=0.7)["certificate"]


def add_moved(admin):
    """It is certified at one casino, and then plays on at another."""
    admin.create("/wheels", id="moved", layout=SMALL, casino="seller")
    before, after = ([{"outcome": o, "dealer": f"d{n}"} for o in small(n, 500)] for n in (2, 3))
    certificate = admin.prove("moved", before, tolerance=0.6)["certificate"]
    admin.patch("/v1/wheels/moved", json={"casino": "simulated"}).raise_for_status()
    admin.send_spins("moved", after)
    return certificate


def add_tilted(api):
    """It has an acknowledged alert with a note, one correction that stands and one withdrawn."""
    api.create("/wheels", id="tilted", layout="european", drop_zones=8)
    api.post("/v1/wheels/tilted/spins", json=[1], headers={"Idempotency-Key": "k"})
    details = {"spin_id": "a", "at": "2026-01-01T00:00:00Z", "dealer": "d", "direction": "cw"}
    details |= {"drop_zone": 3, "rotor_speed": 16.5}
    api.send_spins("tilted", [{"outcome": 2} | details, *labels(tilted(1, 998, 0.3))])
    api.caught_up("tilted")
    api.create("/wheels/tilted/corrections", first_spin=900, reason="Mistyped")
    mistake = api.create("/wheels/tilted/corrections", spins=[910, 920], reason="Mistyped")
    api.create(f"/wheels/tilted/corrections/{mistake['id']}/withdraw", reason="They were right")
    alert = api.items("/alerts", wheel="tilted")[0]["id"]
    api.create(f"/alerts/{alert}/acknowledge", note="Seen")
    api.create(f"/alerts/{alert}/notes", note="The rotor is to be checked")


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
    with (
        tempfile.TemporaryDirectory() as scratch,
        # The longest term, since the stored replies call some certificates valid.
        running_server(Path(scratch), certificate_days=3660) as server,
    ):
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

"""A feed's spool outlasts an upgrade, and the way back."""

import gzip
import subprocess
import sys

import pytest

from tests.captures import game, status
from tests.releases import export
from tests.samples import DATA, ROOT
from tests.server import environment


@pytest.fixture
def feed(tmp_path, server, wheel):
    """Runs the feed of a source tree to the end of `log`, after adding lines to that."""

    def run(source, lines, *flags, key=server.admin.key, exits=0):
        with (tmp_path / "log").open("a") as log:
            log.writelines(f"{line}\r\n" for line in lines)
        command = [sys.executable, "-m", "app", "feed", wheel, "log", "--spool", ".", *flags]
        env = environment(url=server.url, key=key)
        env |= {"PYTHONPATH": str(source), "no_proxy": "127.0.0.1"}
        done = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == exits, done.stderr
        return done.stdout

    return run


def test_a_released_spool_opens_whole_and_is_sent(tmp_path, feed, admin, wheel):
    """It has four waiting spins, a `00` that was set aside, a game in play and a bookmark."""
    for name, stored in ((f"{wheel}.spool", "spool-1.sqlite.gz"), ("log", "spool-1.log.gz")):
        (tmp_path / name).write_bytes(gzip.decompress((DATA / "formats" / stored).read_bytes()))
    # Only the saved game in play can tell that this line gives its result.
    lines = [f"[2026-03-14 18:06:00] {status(2, 256, 21)}"]
    said = feed(ROOT, lines, "--relabel", "00:0", "--timezone", "Europe/Malta")
    assert "Sent 6 spins; 0 waiting; 0 set aside" in said
    spins = admin.items(f"/wheels/{wheel}/spins")
    assert [(spin["outcome"], spin["at"]) for spin in spins] == [
        ("17", "2026-03-14T17:00:00Z"),
        ("0", "2026-03-14T17:01:00Z"),
        ("5", "1826-03-14T17:03:56Z"),
        ("5", "2026-03-14T17:03:00Z"),
        ("32", "2026-03-14T17:04:00Z"),
        ("21", "2026-03-14T17:05:00Z"),
    ]
    assert {(spin["direction"], spin["rotor_speed"]) for spin in spins} == {("cw", 16.5)}
    assert spins[0]["spin_id"] == "899273eb104e48cb8c5eacab2abc25dc"


def test_the_released_feed_goes_on_from_todays_spool_and_back(tmp_path, feed, admin, wheel):
    (released := tmp_path / "released").mkdir()
    export("7ae38cb", released)
    feed(ROOT, [*game(1, "", "7"), *game(2, "7", "9", no_spin=True)], key="wrong", exits=3)
    (tmp_path / "log").rename(tmp_path / "log.1")
    lines = [*game(3, "9", "4"), *game(4, "4", "30"), *game(5, "30", "2")]
    feed(ROOT, lines[:12], key="wrong", exits=3)
    assert "Sent 3 spins; 0 waiting" in feed(released, lines[12:22])
    feed(ROOT, lines[22:])
    spins = admin.items(f"/wheels/{wheel}/spins")
    assert [spin["outcome"] for spin in spins] == ["7", "4", "30", "2"]
    assert admin.read(f"/wheels/{wheel}")["incidents"]["by_kind"] == {"no_spin": 1}

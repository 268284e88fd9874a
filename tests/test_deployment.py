"""The systemd units and the Compose file. Neither systemd nor Docker runs them here."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
import typer
import yaml

from app.base import limits
from app.cli import cli
from tests.samples import ROOT

PROGRAM = "/opt/fairwheel/bin/fairwheel"
WHEEL = "table-1"
SERVICE, FEED = UNITS = ("fairwheel.service", "fairwheel-feed@.service")


def text_of(name):
    return (ROOT / "deploy" / name).read_text()


def settings_of(name):
    return dict(re.findall(r"^(\w+)=(.*)$", text_of(name), re.MULTILINE))


def complaints(name, text, directory):
    """A misspelt directive only gets a warning, so the exit status alone would miss it."""
    if not shutil.which("systemd-analyze"):
        pytest.skip("there is no systemd-analyze on PATH")
    unit = directory / name.replace("@", f"@{WHEEL}")
    # The program must exist.
    unit.write_text(text.replace(PROGRAM, sys.executable))
    done = subprocess.run(
        ["systemd-analyze", "verify", "--man=no", unit], capture_output=True, text=True, check=False
    )
    lines = (done.stdout + done.stderr).splitlines()
    # It also remarks on the host's own units.
    return [line for line in lines if done.returncode or unit.name in line]


def parsed_command(name):
    """ExecStart as systemd expands it, with the example's settings, and as the CLI reads it."""
    values, words = settings_of("feed.env.example"), []
    for word in shlex.split(settings_of(name)["ExecStart"].replace("%i", WHEEL)):
        if word.startswith("${"):
            words.append(values[word[2:-1]])
        else:
            words += values[word[1:]].split() if word.startswith("$") else [word]
    program, command, *arguments = words
    assert program == PROGRAM
    parser = typer.main.get_command(cli).commands[command]
    return command, parser.make_context(command, arguments).params


@pytest.mark.parametrize("name", UNITS)
def test_systemd_accepts_the_unit_and_would_notice_a_misspelling(name, tmp_path):
    assert complaints(name, text_of(name), tmp_path) == []
    misspelt = text_of(name).replace("RestartSec=", "RestartSeconds=")
    assert "RestartSeconds" in "".join(complaints(name, misspelt, tmp_path))


@pytest.mark.parametrize("name", UNITS)
def test_the_unit_always_restarts_and_is_given_time_to_stop(name):
    unit = settings_of(name)
    assert (unit["Restart"], unit["StartLimitIntervalSec"]) == ("always", "0")
    assert int(unit["TimeoutStopSec"]) > limits.REQUESTS_STOP_SECONDS + limits.JOBS_STOP_SECONDS


def test_the_service_runs_its_jobs_and_keeps_its_data_where_it_may_write():
    (command, given), unit = parsed_command(SERVICE), settings_of(SERVICE)
    assert (command, given["jobs"]) == ("serve", True)
    assert f"FAIRWHEEL_DATA_DIR=/var/lib/{unit['StateDirectory']}" in unit["Environment"].split()


def test_the_feed_can_open_its_device_and_keeps_its_spool():
    (command, given), unit = parsed_command(FEED), settings_of(FEED)
    assert (command, given["wheel"]) == ("feed", WHEEL)
    assert given["source"].startswith("/dev/serial/by-id/")
    assert str(given["folder"]) == f"/var/lib/{unit['StateDirectory']}"
    assert "--key" not in unit["ExecStart"] and "FAIRWHEEL_KEY" in settings_of("feed.env.example")
    assert unit["SupplementaryGroups"] == "dialout"
    assert not unit.keys() & {"PrivateDevices", "ProtectClock", "DevicePolicy", "DeviceAllow"}


def test_compose_gives_postgresql_more_shared_memory_than_dockers_64_mb():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    size, unit = re.fullmatch(r"(\d+)([mg])b", services["database"]["shm_size"]).groups()
    assert int(size) * {"m": 1, "g": 1024}[unit] >= 256

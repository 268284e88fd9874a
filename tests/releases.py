"""The released versions, run from this repository's history."""

import subprocess
import sys

import pytest

from tests.samples import ROOT
from tests.server import Server

# Each release's commit, and the format of its database.
RELEASES = {"8f9b0be": "0001", "7ae38cb": "0006"}


def export(commit, directory):
    """Skips the test in a copy of the source that lacks the history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"the release {commit} is not in this clone's history")
    subprocess.run(["tar", "-x", "-C", directory], input=archive.stdout, check=True)
    return directory


class ReleasedServer(Server):
    # A fork would run this checkout's code.
    forks = False

    def __init__(self, source, directory, database_url, **settings):
        super().__init__(directory, database_url, **settings)
        self.environment["PYTHONPATH"] = str(source)

    def command(self, *arguments):
        return subprocess.run(
            [sys.executable, "-m", "app", *map(str, arguments)],
            cwd=self.directory,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=300,
        )

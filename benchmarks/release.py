"""This checkout beside an earlier commit, taking turns so that the machine's swings hit both.

Run: python -m benchmarks.release COMMIT [analyze] [requests]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.service.load import hammer
from benchmarks.service.rates import one_spin_messages, poll_messages
from tests.samples import ROOT, fair, labels
from tests.server import Server, empty_database, environment, started_together

ROUNDS = 7


def compare(what: str, earlier: Callable[[], float], ours: Callable[[], float]) -> None:
    earlier(), ours()  # To fill the caches.
    pairs = [(earlier(), ours()) for _ in range(ROUNDS)]
    then, now = (median(figures) for figures in zip(*pairs, strict=True))
    ratios = sorted(second / first for first, second in pairs)
    spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
    print(f"{what}: {now:,.2f} against {then:,.2f}; ratio {median(ratios):.2f} ({spread})")


def analyze(earlier: Path, scratch: Path) -> None:
    def seconds(source: Path) -> float:
        command, start = [sys.executable, "-m", "app", "analyze", "log.txt"], time.perf_counter()
        settings = environment() | {"PYTHONPATH": str(source)}
        subprocess.run(command, cwd=scratch, env=settings, check=True, capture_output=True)
        return time.perf_counter() - start

    for spins in (3, 1_000_000):
        (scratch / "log.txt").write_text("\n".join(labels(fair(1, spins))))
        compare(f"analyze {spins:,} spins, s", partial(seconds, earlier), partial(seconds, ROOT))


def requests(earlier: Path, scratch: Path) -> None:
    def rate(port: int, message: Callable[[int], bytes]) -> float:
        return hammer(port, message, clients=32, seconds=2).per_second

    with ExitStack() as stack:
        servers = []
        for source in (earlier, ROOT):
            directory = Path(tempfile.mkdtemp(dir=scratch))
            server = Server(
                directory, stack.enter_context(empty_database(directory)), rate_limit=10**6
            )
            server.environment["PYTHONPATH"] = str(source)
            servers += stack.enter_context(started_together(server))
        for what, prepare in (("one-spin requests", one_spin_messages), ("polls", poll_messages)):
            compare(f"{what} a second", *(partial(rate, s.port, prepare(s)) for s in servers))


PARTS = {"analyze": analyze, "requests": requests}

if __name__ == "__main__":
    commit, *parts = sys.argv[1:]
    with tempfile.TemporaryDirectory() as exported, tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", exported], input=archive, check=True)
        for part in parts or PARTS:
            PARTS[part](Path(exported), Path(scratch))

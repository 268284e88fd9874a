"""This checkout beside an earlier commit, taking turns so that the machine's swings hit both.

Run: python -m benchmarks.release COMMIT [analyze] [requests] [engine] [checkpoints]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.service.load import hammer
from benchmarks.service.rates import one_spin_messages, poll_messages
from tests.releases import export
from tests.samples import ROOT, fair, labels
from tests.server import Server, empty_database, environment, started_together, wait_for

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

    with both_servers(earlier, scratch) as servers:
        for what, prepare in (("one-spin requests", one_spin_messages), ("polls", poll_messages)):
            compare(f"{what} a second", *(partial(rate, s.port, prepare(s)) for s in servers))


def engine(earlier: Path, scratch: Path) -> None:
    def milliseconds(source: Path, kind: str) -> float:
        command = [sys.executable, "-P", str(ROOT / "benchmarks" / "engine_cost.py"), kind]
        settings = environment() | {"PYTHONPATH": str(source)}
        return float(subprocess.check_output(command, cwd=scratch, env=settings))

    for kind in ("fair", "biased", "directed"):
        compare(f"{kind}, ms", *(partial(milliseconds, source, kind) for source in (earlier, ROOT)))


def checkpoints(earlier: Path, scratch: Path) -> None:
    """Each one loads the wheel's state, as it does when spins arrive at a table's pace."""
    seeds = count()

    def judge(server: Server, wheel: str, directed: bool) -> float:
        """Milliseconds from the reply to 500 spins until their report was written."""
        details = [{"direction": way} if directed else {} for way in ("cw", "ccw")] * 250
        outcomes = labels(fair(next(seeds), 500))
        due = server.admin.read(f"/wheels/{wheel}")["reports"] + 1
        spins = [{"outcome": one} | more for one, more in zip(outcomes, details, strict=True)]
        server.admin.send_spins(wheel, spins)
        start = time.time()
        time.sleep(0.1)  # Polling would compete with it.
        wait_for(lambda: server.admin.read(f"/wheels/{wheel}")["reports"] == due)
        written = server.admin.read(f"/wheels/{wheel}/reports/{due}")["created_at"]
        return 1000 * (datetime.fromisoformat(written).timestamp() - start)

    def prepared(server: Server, periods: int, directed: bool = False) -> Callable[[], float]:
        wheel = server.admin.new_wheel()
        for period in fair(0, 20_000).reshape(periods, -1):
            server.admin.create(f"/wheels/{wheel}/events", kind="levelling")
            server.admin.send_spins(wheel, labels(period))
        if periods > 1:
            server.admin.create(f"/wheels/{wheel}/events", kind="levelling")
        wait_for(lambda: not server.admin.read(f"/wheels/{wheel}")["spins_not_covered"], 300)
        return lambda: median(judge(server, wheel, directed) for _ in range(5))

    with both_servers(earlier, scratch) as servers:
        compare("a checkpoint, ms", *(prepared(server, 1) for server in servers))
        compare("with directions, ms", *(prepared(server, 1, True) for server in servers))
        compare("after 400 periods against 4, ms", *(prepared(servers[1], n) for n in (4, 400)))


@contextmanager
def both_servers(earlier: Path, scratch: Path) -> Iterator[list[Server]]:
    with ExitStack() as stack:
        servers = []
        for source in (earlier, ROOT):
            directory = Path(tempfile.mkdtemp(dir=scratch))
            server = Server(
                directory, stack.enter_context(empty_database(directory)), rate_limit=10**6
            )
            server.environment["PYTHONPATH"] = str(source)
            servers += stack.enter_context(started_together(server))
        yield servers


PARTS = {"analyze": analyze, "requests": requests, "engine": engine, "checkpoints": checkpoints}

if __name__ == "__main__":
    commit, *parts = sys.argv[1:]
    with tempfile.TemporaryDirectory() as exported, tempfile.TemporaryDirectory() as scratch:
        export(commit, exported)
        for part in parts or PARTS:
            PARTS[part](Path(exported), Path(scratch))

"""The demo's casino. Its spins are simulated, and the server judges and certifies them as usual.

This module imports `core` and the client, which are slow to load. Import it inside a function.
"""

import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import NamedTuple

from app.cli.common.connecting import wait_for_reports
from app.cli.common.output import tell
from app.cli.offline.simulated import Record, records
from core import AMERICAN, EUROPEAN, Layout
from core.wheel.simulation import Fault
from fairwheel import ApiError, Client

_CASINO = "simulated"
_BETWEEN_SPINS = timedelta(seconds=90)


class _Table(NamedTuple):
    name: str
    layout: Layout
    fault: Fault | None
    seed: int
    history_spins: int = 3000


_TABLES = {
    "fair": _Table("fair", AMERICAN, None, 1),
    "tilted": _Table(
        "tilts to 17 from spin 1,000",
        EUROPEAN,
        Fault("tilt", size=0.4, onset=1000, position=EUROPEAN.position("17")),
        5,
    ),
    "wobbling": _Table("wobbles with 4 peaks", EUROPEAN, Fault("wobble", size=0.25), 3),
    "certified": _Table("fair, and certified", EUROPEAN, None, 4, 20_000),
}


def open_casino(client: Client) -> dict[str, Iterator[Record]]:
    """Add the casino and its wheels, with some past spins. Return each wheel's future spins."""
    client.add_casino(_CASINO, "Simulated casino")
    upcoming, now = {}, datetime.now(UTC)
    for wheel, table in _TABLES.items():
        client.add_wheel(wheel, table.layout.name, casino=_CASINO, name=f"Simulated: {table.name}")
        upcoming[wheel] = records(table.layout, table.fault, table.seed)
        history = enumerate(islice(upcoming[wheel], table.history_spins), -table.history_spins)
        client.send_spins(wheel, [spin | {"at": now + n * _BETWEEN_SPINS} for n, spin in history])
    for wheel in upcoming:
        wait_for_reports(client, wheel)
    client.open_certification("certified", protocol="assurance")
    return upcoming


def keep_spinning(client: Client, upcoming: dict[str, Iterator[Record]], per_second: float) -> None:
    owed = 0.0
    while True:
        time.sleep(1)
        due, owed = divmod(owed + per_second, 1)
        for wheel, spins in list(upcoming.items()) if due else ():
            try:
                # These spins carry no times. The server would report them as too close together.
                client.send_spins(wheel, islice(spins, int(due)))
            except ApiError as error:
                # A visitor may have retired the wheel.
                tell(f"{wheel} has stopped spinning: {error}")
                del upcoming[wheel]

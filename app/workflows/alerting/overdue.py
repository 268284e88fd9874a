"""The optional alerts for a silent feed and a missed inspection: one for each gap."""

from app.store.analysis.alerts import Finding, alerts_of, raise_once
from app.store.database import Database
from app.store.fleet import silent_wheels, uninspected_wheels
from app.store.records import Numbered
from app.store.wheel.wheels import load_wheel


def raise_silence_alerts(database: Database) -> None:
    for pk, spins in database.query(silent_wheels):
        with database.write() as connection:
            wheel = load_wheel(connection, pk, lock=True)
            if wheel.spins == spins:
                since = wheel.last_spin_at or wheel.created_at
                summary = f"No spin has arrived since {since:%Y-%m-%d %H:%M} UTC."
                raise_once(
                    connection,
                    pk,
                    wheel.period,
                    Finding("feed_silent", Numbered(spins), spins, summary),
                )


def raise_inspection_alerts(database: Database) -> None:
    for pk in database.query(uninspected_wheels):
        with database.write() as connection:
            wheel = load_wheel(connection, pk, lock=True)
            if uninspected_wheels(connection, pk):
                episode = Numbered(len(alerts_of(connection, pk, kind="inspection_overdue")) + 1)
                summary = (
                    "The wheel has gone without an inspection for longer than the policy allows."
                )
                finding = Finding("inspection_overdue", episode, wheel.spins, summary)
                raise_once(connection, pk, wheel.period, finding)

"""The optional alert for a feed that has gone silent: one per silence."""

from app.store.alerts import Finding, raise_once, silent_wheels
from app.store.database import Database
from app.store.wheels import load_wheel


def raise_silence_alerts(database: Database) -> None:
    for pk, spins in database.query(silent_wheels):
        with database.write() as connection:
            wheel = load_wheel(connection, pk, lock=True)
            if wheel.spins == spins:
                since = wheel.last_spin_at or wheel.created_at
                summary = f"No spin has arrived since {since:%Y-%m-%d %H:%M} UTC."
                raise_once(
                    connection, pk, wheel.period, Finding("feed_silent", str(spins), spins, summary)
                )

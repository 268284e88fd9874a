"""The optional alert for a feed that has gone silent: one per silence."""

from sqlalchemy import BigInteger, cast, exists, func, select, type_coerce

from app.base import clock
from app.store.database import Database
from app.store.tables import alerts, wheels
from app.store.wheels import load_wheel
from app.workflows.alerts import Finding, raise_once


def raise_silence_alerts(database: Database) -> None:
    heard = type_coerce(func.coalesce(wheels.c.last_spin_at, wheels.c.created_at), BigInteger)
    deadline = heard + cast(wheels.c.silent_after_seconds, BigInteger) * 10**6
    alerted = exists().where(
        alerts.c.wheel_pk == wheels.c.pk,
        alerts.c.kind == "feed_silent",
        alerts.c.spin == wheels.c.spins,
    )
    silent = select(wheels.c.pk, wheels.c.spins).where(
        deadline < clock.to_microseconds(clock.now()), wheels.c.retired_at.is_(None), ~alerted
    )
    with database.read() as connection:
        found = connection.execute(silent).all()
    for pk, spins in found:
        with database.write() as connection:
            wheel = load_wheel(connection, pk, lock=True)
            if wheel.spins == spins:
                since = wheel.last_spin_at or wheel.created_at
                summary = f"No spin has arrived since {since:%Y-%m-%d %H:%M} UTC."
                raise_once(
                    connection, pk, wheel.period, Finding("feed_silent", str(spins), spins, summary)
                )

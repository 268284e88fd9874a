"""Show that the database takes writes."""

from datetime import timedelta

from app.base import clock
from app.store.backends.formats import require_unchanged_format
from app.store.database import Database
from app.store.operations.health import last_probe, probe

_PROBE_EVERY = timedelta(seconds=1)


def check_writes(database: Database) -> None:
    """Raise the database's error if it takes no writes."""
    database.query(require_unchanged_format)
    is_due = abs(clock.now() - database.query(last_probe)) > _PROBE_EVERY
    # A long import holds SQLite's one writer, and itself shows that writes work.
    if is_due and not database.is_writing:
        with database.write() as connection:
            probe(connection)

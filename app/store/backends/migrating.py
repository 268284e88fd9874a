"""Migrate a database, but only once no process of another release is using it."""

import logging
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, Pool, event

from app.store.backends import postgres_upgrade, sqlite_upgrade
from app.store.backends.formats import MIGRATIONS, MigrationBlockedError, stored_format

_LONGEST_PAUSE_SECONDS = 0.5
# Processes that start together wait for each other for a moment, which is not worth a line.
_QUIET_SECONDS = 1.0
_REMIND_EVERY_SECONDS = 30.0

logger = logging.getLogger(__name__)


def migrate_tables(url: URL, wanted: str) -> None:
    """Bring Fairwheel's tables to the `wanted` format in one transaction, however long it waits."""
    backend = sqlite_upgrade if url.get_backend_name() == "sqlite" else postgres_upgrade
    next_reminder = time.monotonic() + _QUIET_SECONDS
    while True:
        try:
            with backend.turn_to_migrate(url, wanted) as connection:
                found, started = stored_format(connection), time.monotonic()
                if found == wanted:
                    return
                source = f"format {found}" if found else "an empty database"
                logger.info("the migration from %s to format %s has started", source, wanted)
                _run_alembic(connection, wanted)
            seconds = time.monotonic() - started
            logger.info("the migration to format %s finished in %.1f s", wanted, seconds)
            return
        except MigrationBlockedError as cause:
            if time.monotonic() >= next_reminder:
                logger.warning("the migration to format %s is waiting: %s", wanted, cause)
                next_reminder = time.monotonic() + _REMIND_EVERY_SECONDS
            # Random, so that two waiting processes do not keep getting in each other's way.
            time.sleep(random.uniform(0, _LONGEST_PAUSE_SECONDS))


def migrate_job_tables(url: URL) -> None:
    """Migrate the tables of DBOS, which takes its own lock for that."""
    from dbos import DBOS

    with _preparing_new_connections():
        DBOS.migrate(url.render_as_string(hide_password=False))


def _run_alembic(connection: Connection, wanted: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, wanted)


@contextmanager
def _preparing_new_connections() -> Iterator[None]:
    """Prepare every connection that is opened within the block.

    DBOS migrates through an engine of its own, which we can reach only by this event.
    """

    def prepare(connection: object, _: object) -> None:
        sqlite_upgrade.prepare(connection)
        postgres_upgrade.prepare(connection)

    event.listen(Pool, "connect", prepare)
    try:
        yield
    finally:
        event.remove(Pool, "connect", prepare)

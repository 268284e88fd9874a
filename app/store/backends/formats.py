"""A database's format: the number of the last migration that was applied to it."""

from importlib.resources import files

from sqlalchemy import Connection, inspect

MIGRATIONS = files("migrations")
KNOWN_FORMATS = sorted(
    file.name[:4] for file in (MIGRATIONS / "versions").iterdir() if file.name.endswith(".py")
)
CURRENT_FORMAT = KNOWN_FORMATS[-1]
FORMAT_TABLE = "alembic_version"

_READ_FORMAT = f"SELECT version_num FROM {FORMAT_TABLE}"


class FormatError(Exception):
    """This release cannot use the database in the format that it has."""


class FormatChangedError(FormatError):
    """The format changed while this process was running."""


class MigrationBlockedError(Exception):
    """A migration cannot start yet. The message says what it waits for."""


def stored_format(connection: Connection) -> str | None:
    """Return the database's format, or None if Fairwheel has never used the database.

    A later release's format raises `FormatError`.
    """
    if not inspect(connection).has_table(FORMAT_TABLE):
        return None
    found = connection.exec_driver_sql(_READ_FORMAT).scalar()
    if found is not None and found not in KNOWN_FORMATS:
        raise FormatError(
            f"The database is from a newer Fairwheel than this one: it has format {found}, and "
            f"this release knows formats up to {CURRENT_FORMAT}. Run the newer release, or "
            "restore a backup from before the upgrade into a new database."
        )
    return found


def required_format(connection: Connection) -> str:
    """For a command that needs data. A database without any is usually the wrong one."""
    if (found := stored_format(connection)) is None:
        raise FormatError(
            "The database holds no Fairwheel data. Check FAIRWHEEL_DATABASE_URL and "
            "FAIRWHEEL_DATA_DIR, or start `fairwheel serve` to set it up."
        )
    return found


def require_current_format(connection: Connection) -> None:
    """Refuse a database in any other format. Commands that must not migrate call this."""
    if (found := required_format(connection)) != CURRENT_FORMAT:
        raise FormatError(
            f"The database has the older format {found}, and this release needs format "
            f"{CURRENT_FORMAT}. Nothing was changed. To upgrade it, stop the running server, run "
            "`fairwheel backup FILE`, and start `fairwheel serve` or `fairwheel worker`. Until "
            "then, use the release that made it."
        )


def require_unchanged_format(connection: Connection) -> None:
    """Refuse to go on if another release has migrated the database.

    In a transaction, this read also keeps a migration out until the transaction ends.
    """
    if (found := connection.exec_driver_sql(_READ_FORMAT).scalar()) != CURRENT_FORMAT:
        raise FormatChangedError(
            f"The database's format changed from {CURRENT_FORMAT} to {found} while this process "
            "was running, so it has stopped writing. Replace it with the release that made the "
            "change."
        )

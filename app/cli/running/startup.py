"""Read the settings and open the database. A failure exits with one line that names its cause."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pydantic import ValidationError

from app.base.database_urls import without_secrets
from app.base.settings import Settings
from app.store.backends import postgres
from app.store.backends.formats import FormatError, require_current_format
from app.store.backends.outages import DATABASE_ERRORS, driver_error
from app.store.database import Database
from app.workflows.casinos.access import issue_first_admin_key
from app.workflows.certification.signing_key import published_signing_key


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise SystemExit(f"FAIRWHEEL_{str(first['loc'][0]).upper()} {cause}") from None


@contextmanager
def opened(settings: Settings, *, create: bool = False) -> Iterator[Database]:
    """Open the database without migrating it. Only `create` lets SQLite make a new file."""
    url = settings.database
    if not create and url.get_backend_name() == "sqlite" and not Path(url.database or "").exists():
        raise SystemExit(f"There is no database at {url.database}; set FAIRWHEEL_DATA_DIR.")
    try:
        with closing(Database(url, guards_format=True)) as database:
            if not database.is_sqlite:
                postgres.require_sessions(database.engine)
                # A database in another encoding can still be audited, and backed up.
                if create:
                    postgres.require_utf8(database.engine)
            yield database
    except FormatError as error:
        raise SystemExit(str(error)) from None
    except (OSError, postgres.UnfitDatabaseError, *DATABASE_ERRORS) as error:
        where, cause = without_secrets(url), driver_error(error)
        raise SystemExit(f"Cannot open the database {where}: {cause}") from None


@contextmanager
def opened_in_current_format() -> Iterator[Database]:
    """Open the database, and refuse it unless it is in this release's format.

    It is not migrated, because a server of another release may be using it.
    """
    with opened(read_settings()) as database:
        database.query(require_current_format)
        yield database


def prepare(*, admin_key: bool = True) -> Settings:
    """Migrate, publish the signing key, and show a new admin key if one was needed."""
    settings = read_settings()
    with opened(settings, create=True) as database:
        database.migrate()
        try:
            with database.write() as connection:
                published_signing_key(connection, settings)
        except (OSError, ValueError, TypeError) as error:
            raise SystemExit(
                f"Cannot use the signing key in {settings.data_dir}: {error}"
            ) from None
        if admin_key and not settings.admin_key and (key := issue_first_admin_key(database)):
            print(f"Admin key (shown only this once): {key}", flush=True)
    return settings

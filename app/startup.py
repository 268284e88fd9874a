"""What a command does before it serves, with failures put in a line an operator can act on."""

from alembic.util import CommandError
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from app.access.keys import create_first_admin_key
from app.database import Database
from app.settings import Settings


def prepare() -> Settings:
    """Read the settings, migrate the database, and show a new admin key if one was needed."""
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise SystemExit(f"FAIRWHEEL_{str(first['loc'][0]).upper()} {cause}") from None
    try:
        database = Database(settings.database)
        database.migrate()
        key = None if settings.admin_key else create_first_admin_key(database)
        database.close()
    except (OSError, DBAPIError) as error:
        cause = str(getattr(error, "orig", error))
        raise SystemExit(f"Cannot open the database {settings.database}: {cause}") from None
    except CommandError as error:
        raise SystemExit(f"The database is from a newer Fairwheel than this one: {error}") from None
    if key:
        print(f"Admin key (shown only this once): {key}", flush=True)
    return settings

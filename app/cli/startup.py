"""Start and stop a process, with failures put in a line that an operator can act on."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from alembic.util import CommandError
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError
from threadpoolctl import threadpool_limits

from app.base.settings import Settings
from app.documents import signing
from app.jobs.runner import JobRunner
from app.store.database import Database
from app.store.keys import create_first_admin_key
from app.store.queue import JobQueue
from app.store.trail import SYSTEM
from app.workflows.certification.issuing import publish_key


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise SystemExit(f"FAIRWHEEL_{str(first['loc'][0]).upper()} {cause}") from None


@contextmanager
def opened(settings: Settings, *, create: bool = True) -> Iterator[Database]:
    """The database, migrated."""
    url = settings.database
    if not create and url.get_backend_name() == "sqlite" and not Path(url.database or "").exists():
        raise SystemExit(f"There is no database at {url.database}; set FAIRWHEEL_DATA_DIR.")
    try:
        database = Database(url)
        database.migrate()
        yield database
        database.close()
    except (OSError, DBAPIError) as error:
        cause = str(getattr(error, "orig", error))
        raise SystemExit(f"Cannot open the database {url}: {cause}") from None
    except CommandError as error:
        raise SystemExit(f"The database is from a newer Fairwheel than this one: {error}") from None


def prepare(*, admin_key: bool = True) -> Settings:
    """Migrate, publish the signing key, and show a new admin key if one was needed."""
    settings = read_settings()
    with opened(settings) as database:
        try:
            signing_key = signing.load_key(settings.data_dir)
        except (OSError, ValueError, TypeError) as error:
            raise SystemExit(
                f"Cannot use the signing key in {settings.data_dir}: {error}"
            ) from None
        with database.write() as connection:
            publish_key(connection, signing_key, SYSTEM)
        if admin_key and not settings.admin_key and (key := create_first_admin_key(database)):
            print(f"Admin key (shown only this once): {key}", flush=True)
    return settings


@contextmanager
def running(settings: Settings, *, run_jobs: bool) -> Iterator[tuple[Database, JobQueue]]:
    # The engine's matrices are small: more threads would only take cores from requests.
    threadpool_limits(1)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.database)))
        queue = stack.enter_context(closing(JobQueue(database)))
        if run_jobs:
            runner = JobRunner(settings, database, queue)
            runner.start()
            stack.callback(runner.stop)
        # Otherwise the collector keeps walking every imported module, which pauses all requests.
        gc.freeze()
        gc.set_threshold(20_000)
        yield database, queue

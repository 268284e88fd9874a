"""Tell a database that is not available from a fault of ours."""

import sqlite3

import psycopg
import sqlalchemy.exc

from app.store.backends.formats import FormatChangedError

# COPY and the checkpoint go straight to the driver, whose errors are then not wrapped.
DATABASE_ERRORS = (
    sqlalchemy.exc.DBAPIError,
    sqlalchemy.exc.TimeoutError,
    psycopg.Error,
    sqlite3.Error,
    FormatChangedError,
)

# These classes of SQLSTATE are from appendix A of PostgreSQL's manual. In the other classes, the
# statement or its data is at fault.
_UNAVAILABLE_CLASSES = {
    "08": "connection exception",
    "25": "invalid transaction state: read-only, or idle too long",
    "28": "invalid authorization",
    "3D": "invalid catalog name",
    "40": "transaction rollback",
    "53": "insufficient resources",
    "55": "object not in prerequisite state: a lock's timeout",
    "57": "operator intervention",
    "58": "system error",
    "72": "snapshot failure",
    "F0": "configuration file error",
    "XX": "internal error",
}


def driver_error(error: BaseException) -> BaseException:
    return getattr(error, "orig", None) or error


def is_outage(error: BaseException) -> bool:
    """Whether the same work may succeed later."""
    cause = driver_error(error)
    if isinstance(cause, FormatChangedError):
        # The work will succeed in the process that replaces this one.
        return True
    if isinstance(cause, psycopg.Error) and cause.sqlstate:
        return cause.sqlstate[:2] in _UNAVAILABLE_CLASSES
    if isinstance(cause, sqlite3.OperationalError):
        return cause.sqlite_errorcode != sqlite3.SQLITE_ERROR
    return isinstance(
        cause, psycopg.OperationalError | psycopg.InterfaceError | sqlalchemy.exc.TimeoutError
    )

"""List the wheels whose shown certificate misses the policy. SQL alone cannot work that out."""

from sqlalchemy import ColumnElement, delete, insert, select

from app.documents.worth import appraise
from app.store.access.policies import load_policy
from app.store.database import Connection, take_turns
from app.store.tables import certificates, shortfalls, wheels
from app.store.wheel.cache import of_shown_certificate

MISSES_THE_POLICY = wheels.c.pk.in_(select(shortfalls.c.wheel_pk))


def refresh_shortfalls(connection: Connection, casino: str | None, only: int | None = None) -> None:
    """Work out again which of a casino's wheels belong on the list.

    Call this after the casino's policy is set. If one wheel's certificates or casino changed, pass
    its `pk` as `only`.
    """
    take_turns(connection, "trail")
    chosen = wheels.c.pk == only if only else wheels.c.casino == casino
    listed = shortfalls.c.wheel_pk.in_(select(wheels.c.pk).where(chosen))
    connection.execute(delete(shortfalls).where(listed))
    verdicts = _misses_the_policy(connection, casino, chosen)
    if missing := [{"wheel_pk": pk} for pk, misses in verdicts.items() if misses]:
        connection.execute(insert(shortfalls), missing)


def is_listed_rightly(connection: Connection, casino: str | None, wheel_pk: int) -> bool:
    """Whether the list is right about this wheel.

    The list matters only for wheels with a valid certificate, so any other wheel may stay on it.
    """
    verdicts = _misses_the_policy(connection, casino, wheels.c.pk == wheel_pk)
    is_listed = connection.execute(select(shortfalls).filter_by(wheel_pk=wheel_pk)).first()
    return not verdicts or verdicts[wheel_pk] == bool(is_listed)


def _misses_the_policy(
    connection: Connection, casino: str | None, chosen: ColumnElement[bool]
) -> dict[int, bool]:
    """For each chosen wheel with a valid certificate, say whether that misses the policy."""
    shown = select(wheels.c.pk, of_shown_certificate(certificates.c.document, "document"))
    valid = shown.where(chosen, wheels.c.shown_certificate_status == "valid")
    policy = load_policy(connection, casino)
    return {
        pk: bool(policy.shortfalls(appraise(text)[1]))
        for pk, text in connection.execute(valid)
        if text
    }

"""The serial numbers that wheels have had, by which one wheel is known under several ids."""

import unicodedata

from sqlalchemy import ColumnElement, and_, delete, exists, func, or_, select

from app.store.database import Connection, insert_row
from app.store.tables import serial_numbers, wheels
from app.store.wheel.wheels import Wheel

_OWN, _OTHER = serial_numbers.alias("own"), serial_numbers.alias("other")
_SAME_MAKE = _OWN.c.identity == _OTHER.c.identity
_SHARED = _OWN.join(
    _OTHER,
    and_(
        _OWN.c.plain_number == _OTHER.c.plain_number,
        _OWN.c.wheel_pk != _OTHER.c.wheel_pk,
        # If either wheel has no make, the serial number alone links them.
        or_(_SAME_MAKE, _OWN.c.identity.is_(None), _OTHER.c.identity.is_(None)),
    ),
)

SHARES_AN_IDENTITY = exists().select_from(_SHARED).where(_OWN.c.wheel_pk == wheels.c.pk)


def plain(name: str | None) -> str:
    """Strip case, spaces and punctuation, so that `SN-01` matches `sn 01`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name or "").casefold()))


def has_serial_number(connection: Connection, wheel: Wheel) -> bool:
    """Whether the wheel's present serial number is on record, or needs no record."""
    recorded = select(serial_numbers).filter_by(**_row_of(wheel))
    is_needed = wheel.serial_number is not None and not wheel.removed_id
    return not is_needed or connection.execute(recorded).first() is not None


def record_serial_number(connection: Connection, wheel: Wheel) -> None:
    if not has_serial_number(connection, wheel):
        insert_row(connection, serial_numbers, **_row_of(wheel))


def forget_serial_numbers(connection: Connection, wheel: Wheel) -> None:
    connection.execute(delete(serial_numbers).filter_by(wheel_pk=wheel.pk))


def had_serial_number_with(text: str) -> ColumnElement[bool]:
    matches = serial_numbers.c.serial_number.icontains(text, autoescape=True)
    return wheels.c.pk.in_(select(serial_numbers.c.wheel_pk).where(matches))


def linked_wheels(connection: Connection, wheel: Wheel) -> list[Wheel]:
    """Return the wheel's linked ids, direct and indirect, oldest first.

    Another casino's wheel counts only if it had the make and serial number first. So nobody can
    spoil a wheel's record by adding a wheel with the same number.
    """
    found, unsearched = {wheel.pk: wheel}, [wheel]
    first_had = select(func.min(serial_numbers.c.id)).where(
        serial_numbers.c.wheel_pk == _OWN.c.wheel_pk, serial_numbers.c.identity == _OWN.c.identity
    )
    while unsearched:
        one = unsearched.pop()
        counts = or_(
            _SAME_MAKE & (_OTHER.c.id < first_had.scalar_subquery()),
            wheels.c.casino.is_not_distinct_from(one.casino),
        )
        query = select(wheels).select_from(_SHARED.join(wheels, wheels.c.pk == _OTHER.c.wheel_pk))
        for row in connection.execute(query.where(_OWN.c.wheel_pk == one.pk, counts)).all():
            if row.pk not in found:
                found[row.pk] = Wheel.from_row(row)
                unsearched.append(found[row.pk])
    return [found[pk] for pk in sorted(found) if pk != wheel.pk]


def _row_of(wheel: Wheel) -> dict[str, object]:
    names = plain(wheel.make), plain(wheel.serial_number)
    identity = "/".join(names) if all(names) else None
    return {
        "wheel_pk": wheel.pk,
        "serial_number": wheel.serial_number,
        "identity": identity,
        "plain_number": names[1] or None,
    }

"""Spins on their way to and from the log."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from app.base.errors import Problem
from core import Layout

CHUNK_SPINS = 10_000


class Spin(NamedTuple):
    position: int
    spin_id: str | None = None
    at: int | None = None
    """Microseconds since 1970."""
    dealer: str | None = None
    direction: str | None = None
    drop_zone: int | None = None
    rotor_speed: float | None = None
    """Revolutions a minute."""
    segment: int | None = None
    """The segment of a money wheel's rim at which it stopped."""


def as_hashed(spins: Iterable[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Return the spins in the form that is hashed.

    `rotor_speed` and `segment` are left out if a spin has neither. That keeps the digests from
    before those fields valid.
    """
    return [spin[:6] if spin[6] is None and spin[7] is None else spin[:] for spin in spins]


@lru_cache(maxsize=256)
def bare_spins(layout: Layout) -> dict[str, Spin]:
    """Make one shared `Spin` for each label, so a million bare outcomes take little memory."""
    return {label: Spin(position) for position, label in enumerate(layout.labels)}


def spans(after: int, through: int, size: int = CHUNK_SPINS) -> Iterator[tuple[int, int]]:
    """Cut a range of the log into `(after, through)` pieces that fit in memory."""
    return ((start, min(start + size, through)) for start in range(after, through, size))


def merged(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Sort the ranges, and join those that touch or overlap. Each is a first and a last spin."""
    found: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if found and first <= found[-1][1] + 1:
            first, before = found.pop()
            last = max(last, before)
        found.append((first, last))
    return found


def check_segments(spins: Sequence[Spin], layout: Layout, start: int = 0) -> None:
    """Refuse spins that show two symbols on one segment.

    This check works even if the order of the rim is not known.
    """
    shown: dict[int, int] = {}
    for index, spin in enumerate(spins if layout.is_money_wheel else (), start):
        if spin.segment is None:
            continue
        if (earlier := shown.setdefault(spin.segment, spin.position)) != spin.position:
            symbols = (
                f"{layout.labels[earlier]!r}, so it cannot show {layout.labels[spin.position]!r}"
            )
            detail = f"spins[{index}]: segment {spin.segment} has shown {symbols}."
            raise Problem(422, detail, index=index)


def without_duplicates(
    spins: Sequence[Spin], layout: Layout, seen: dict[str, int], start: int = 0
) -> list[Spin]:
    """Drop each spin whose id came before, or refuse it if its outcome differs.

    `seen` maps ids to positions. The new ids are added to it.
    """
    new = []
    for index, spin in enumerate(spins, start):
        if spin.spin_id is None:
            new.append(spin)
        elif spin.spin_id not in seen:
            seen[spin.spin_id] = spin.position
            new.append(spin)
        elif seen[spin.spin_id] != spin.position:
            stored, sent = layout.labels[seen[spin.spin_id]], layout.labels[spin.position]
            cause = f"spin_id {spin.spin_id!r} has the outcome {stored!r} already, not {sent!r}"
            raise Problem(409, f"spins[{index}]: {cause}.", index=index)
    return new

"""Spins on their way to and from the log."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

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


@lru_cache(maxsize=256)
def bare_spins(layout: Layout) -> dict[str, Spin]:
    """One shared object per label, so that a million bare outcomes take little memory."""
    return {label: Spin(position) for position, label in enumerate(layout.labels)}


def spans(after: int, through: int, size: int = CHUNK_SPINS) -> Iterator[tuple[int, int]]:
    """Cut a range of the log into pieces that bound memory."""
    return ((start, min(start + size, through)) for start in range(after, through, size))

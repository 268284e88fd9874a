"""A spin on its way to the log."""

from functools import lru_cache
from typing import NamedTuple

from core import Layout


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

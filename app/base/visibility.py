"""What a key may see of a wheel that has been at several casinos."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from app.base.spin_ranges import SpinRanges
from core.monitor.dependence.signatures import without_dealer

WITHHELD = "Withheld: it was written at another casino."

# Free text is withheld as well as names, because it can name a dealer.
_FREE_TEXT = ("note", "reason", "withdrawal_reason")
_NAMES = ("dealer", "by_name", "acknowledged_by_name")


@dataclass(frozen=True)
class Departure:
    """When and where in its log a wheel was transferred from a casino."""

    casino: str
    at: datetime
    last_spin: int
    period: int


@dataclass(frozen=True)
class CasinoStay:
    """A wheel's time at one casino."""

    casino: str | None
    is_reached: bool
    """Whether the key reaches that casino."""
    spins_before: int
    arrived_at: datetime | None
    """None for the wheel's first casino."""
    departure: Departure | None
    """None while the stay lasts."""

    @property
    def left_at(self) -> datetime | None:
        """The last moment of the stay, or None while it lasts."""
        return self.departure.at if self.departure else None


@dataclass(frozen=True)
class Visibility:
    stays: tuple[CasinoStay, ...] = ()
    """The wheel's stays, oldest first. Empty if the wheel has never left a casino."""

    @cached_property
    def foreign_spins(self) -> SpinRanges:
        """The spins that were played at casinos which the key does not reach."""
        return SpinRanges(
            (stay.spins_before + 1, last)
            for stay in self.stays
            if not stay.is_reached
            and (last := stay.departure.last_spin if stay.departure else 2**53) > stay.spins_before
        )

    @cached_property
    def foreign_stays(self) -> list[int]:
        """The indexes in `stays` of the casinos that the key does not reach."""
        return [index for index, stay in enumerate(self.stays) if not stay.is_reached]

    def stay_at(self, moment: datetime) -> CasinoStay | None:
        return next((s for s in self.stays if s.left_at is None or moment <= s.left_at), None)

    def is_foreign(self, *, spin: int | None = None, at: datetime | None = None) -> bool:
        """Whether this spin, or this moment, belongs to a casino that the key does not reach."""
        stay = at and self.stay_at(at)
        return (spin is not None and spin in self.foreign_spins) or bool(
            stay and not stay.is_reached
        )

    def shown(
        self, value: dict[str, Any], *, spin: int | None = None, at: datetime | None = None
    ) -> dict[str, Any]:
        """The value, with names and free text withheld if it comes from another casino."""
        return _withheld(value) if self.is_foreign(spin=spin, at=at) else value

    def shown_entry(self, entry: dict[str, Any]) -> dict[str, Any]:
        """An entry of the audit trail, as the key may see it."""
        # An alert may be raised on a stay's spins after the stay has ended.
        spin = entry["details"].get("spin") if entry["details"].get("report") else None
        shown = self.shown(entry, spin=spin, at=entry["at"])
        stay = self.stay_at(entry["at"])
        return shown | {"casino": stay.casino} if stay else shown


def _withheld(value: Any, name: str = "") -> Any:
    if isinstance(value, dict):
        return {key: _withheld(item, key) for key, item in value.items()}
    if isinstance(value, list):
        return [_withheld(item) for item in value]
    if name in _NAMES:
        return None
    if isinstance(value, str) and name in ("summary", *_FREE_TEXT):
        return without_dealer(value) if name == "summary" else WITHHELD
    return value

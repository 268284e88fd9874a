"""How a report names spins."""

from datetime import datetime


class SpinNumbering:
    """Maps the n-th spin analysed, from 1, to its number and time in the caller's log.

    This class keeps the number and knows no time. Subclass it for a log with voided spins, or with
    times.
    """

    def number(self, spin: int) -> int:
        return spin

    def time(self, spin: int) -> datetime | None:
        return None


class After(SpinNumbering):
    """The numbering for a part that began after `spins` spins, and counts from 1 again."""

    def __init__(self, spins: int, whole: SpinNumbering) -> None:
        self._spins, self._whole = spins, whole

    def number(self, spin: int) -> int:
        return self._whole.number(self._spins + spin)

    def time(self, spin: int) -> datetime | None:
        return self._whole.time(self._spins + spin)

"""How a report names spins."""

from datetime import datetime


class SpinNumbering:
    """Maps the n-th spin analysed, from 1, to its number and time in the caller's log.

    As it stands the two are the same and no time is known. Subclass it where they differ.
    """

    def number(self, spin: int) -> int:
        return spin

    def time(self, spin: int) -> datetime | None:
        return None


class After(SpinNumbering):
    """For a part that counts from 1 again, after some spins."""

    def __init__(self, spins: int, whole: SpinNumbering) -> None:
        self._spins, self._whole = spins, whole

    def number(self, spin: int) -> int:
        return self._whole.number(self._spins + spin)

    def time(self, spin: int) -> datetime | None:
        return self._whole.time(self._spins + spin)

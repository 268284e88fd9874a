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

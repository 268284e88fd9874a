"""A set of a wheel's spins, such as the voided ones, held as ranges of spin numbers."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from app.base.spins import merged, spans


class SpinRanges:
    def __init__(self, ranges: Iterable[tuple[int, int]] = ()) -> None:
        """Each range is a first and a last spin. The ranges may overlap."""
        self.ranges = merged(ranges)

    def as_subject(self) -> str:
        """Name these spins at the start of a sentence, as in "Spins 5 to 9 were"."""
        first, last = self.ranges[0][0], self.ranges[-1][1]
        if len(self.ranges) > 1:
            return f"{self.total:,} spins among {first:,} to {last:,} were"
        return f"Spin {first:,} was" if first == last else f"Spins {first:,} to {last:,} were"

    def __contains__(self, spin: int) -> bool:
        return self.cover(spin, spin)

    def cover(self, first: int, last: int) -> bool:
        return self.within(first, last) == [(first, last)]

    def within(self, first: int, last: int) -> list[tuple[int, int]]:
        lowest = bisect_left(self.ranges, first, key=lambda one: one[1])
        beyond = bisect_left(self.ranges, last + 1, key=lambda one: one[0])
        met = self.ranges[lowest:beyond] if first <= last else []
        return [(max(start, first), min(stop, last)) for start, stop in met]

    def count(self, first: int, last: int) -> int:
        return sum(stop - start + 1 for start, stop in self.within(first, last))

    @property
    def total(self) -> int:
        return sum(last - first + 1 for first, last in self.ranges)

    def overlaps(self, other: "SpinRanges") -> bool:
        return any(other.within(first, last) for first, last in self.ranges)

    def without(self, other: "SpinRanges") -> "SpinRanges":
        return SpinRanges(
            (after + 1, through)
            for first, last in self.ranges
            for after, through in other.outside(first - 1, last)
        )

    def outside(self, after: int, through: int) -> Iterator[tuple[int, int]]:
        """Yield the parts of a stretch of the log that are not in the set, cut up by `spans`."""
        for first, last in self.within(after + 1, through):
            yield from spans(after, first - 1)
            after = last
        yield from spans(after, through)

    def nth_outside(self, after: int, n: int) -> int:
        """The number of the nth spin after `after` that is not in the set."""
        spin = after + n
        for first, last in self.ranges:
            if last > after and first <= spin:
                spin += last - max(first, after + 1) + 1
        return spin

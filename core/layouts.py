"""Which label sits at which position on a wheel."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Ints, as_counts, check_pockets


@dataclass(frozen=True)
class Layout:
    """Labels by position: anticlockwise from zero, so that position r has angle 2πr/m."""

    labels: tuple[str, ...]
    name: str = "custom"

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", tuple(str(label) for label in self.labels))
        check_pockets(len(self.labels))
        label, times = Counter(self.labels).most_common(1)[0]
        if times > 1:
            raise ValueError(f"label {label!r} appears {times} times; each pocket needs its own")

    @staticmethod
    def named(name: str) -> "Layout":
        if name not in STANDARD_LAYOUTS:
            raise ValueError(f"unknown layout {name!r}; choose {', '.join(STANDARD_LAYOUTS)}")
        return STANDARD_LAYOUTS[name]

    @property
    def m(self) -> int:
        return len(self.labels)

    @property
    def usual_payout(self) -> float:
        """To 1, on a single pocket: 35 on the standard wheels, else that of a single-zero game."""
        return 35.0 if 37 <= self.m <= 39 else self.m - 2.0

    @cached_property
    def _position_by_label(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def position(self, label: str | int) -> int:
        try:
            return self._position_by_label[str(label)]
        except KeyError:
            raise ValueError(self.explain_unknown(str(label))) from None

    def positions(self, labels: Iterable[str | int]) -> Ints:
        return np.array([self.position(label) for label in labels], dtype=np.int64)

    def counts(self, count_by_label: Mapping[str, int]) -> Ints:
        """Counts by position. A label left out counts as zero."""
        counts = [0] * self.m
        for label, count in count_by_label.items():
            counts[self.position(label)] = count
        return as_counts(counts)

    def likelier_layout(self, counts: Ints) -> "Layout | None":
        """A smaller standard one, if the zeros that it lacks are absent beyond all chance."""
        used = {label for label, count in zip(self.labels, counts, strict=True) if count}
        for other in STANDARD_LAYOUTS.values() if self.name in STANDARD_LAYOUTS else ():
            # These pockets are named in advance, so few spins make their absence telling.
            if other.m < self.m and used <= set(other.labels):
                return other if (other.m / self.m) ** int(counts.sum()) < 1e-4 else None
        return None

    def explain_unknown(self, label: str) -> str:
        shown = label if len(label) <= 40 else label[:40] + "..."
        message = f"{shown!r} is not a pocket of the {self.name} layout"
        fitting = [name for name, other in STANDARD_LAYOUTS.items() if label in other.labels]
        if fitting and self.name in STANDARD_LAYOUTS:
            message += f"; the {fitting[0]} layout has it"
        return message


def _from_clockwise(name: str, order: str) -> Layout:
    zero, *rest = order.split()
    return Layout((zero, *reversed(rest)), name)


_EUROPEAN_AFTER_ZERO = (
    "32 15 19 4 21 2 25 17 34 6 27 13 36 11 30 8 23 10 "
    "5 24 16 33 1 20 14 31 9 22 18 29 7 28 12 35 3 26"
)
EUROPEAN = _from_clockwise("european", f"0 {_EUROPEAN_AFTER_ZERO}")
AMERICAN = _from_clockwise(
    "american",
    "0 28 9 26 30 11 7 20 32 17 5 22 34 15 3 24 36 13 1 "
    "00 27 10 25 29 12 8 19 31 18 6 21 33 16 4 23 35 14 2",
)
TRIPLE_ZERO = _from_clockwise("triple-zero", f"0 000 00 {_EUROPEAN_AFTER_ZERO}")
STANDARD_LAYOUTS = {layout.name: layout for layout in (EUROPEAN, AMERICAN, TRIPLE_ZERO)}

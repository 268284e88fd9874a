"""Which label sits at which position on a wheel."""

import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.numerics.arrays import MAX_POCKETS, MIN_POCKETS, Ints, as_counts, check_pockets
from core.wheel.fair import Fair
from core.wheel.kinds import POCKETS, SEGMENTS, SYMBOLS, OutcomeKind, Unit

MAX_SEGMENTS = 10_000
# The most of a wheel's segments that one symbol may have. With more, a copied stretch of the log
# would have to be very long to be told from chance.
LARGEST_SHARE = 0.9


@dataclass(frozen=True)
class Layout:
    """A wheel's labels, by position.

    Positions run anticlockwise from zero, so position r has the angle 2πr/m.

    If labels repeat, the wheel is a money wheel. The labels given become its `rim`, and `labels`
    holds each symbol once. A symbol's position has no angle.
    """

    labels: tuple[str, ...]
    name: str = "custom"
    segments: tuple[int, ...] | None = None
    """How many segments each symbol has. None except on a money wheel."""
    rim: tuple[str, ...] | None = None
    """The symbol on each segment, if this is a money wheel whose order is known."""
    payouts: tuple[float | None, ...] | None = None
    """What each symbol pays, to 1, or None where it is not known. Only a money wheel has these."""

    def __post_init__(self) -> None:
        labels = tuple(str(label) for label in self.labels)
        times, found = Counter(labels), {"labels": labels}
        if self.segments is None:
            check_pockets(len(labels))
            if len(times) < len(labels):
                object.__setattr__(self, "segments", tuple(times.values()))
                found = {"labels": tuple(times), "rim": labels}
        for name, value in found.items():
            object.__setattr__(self, name, value)
        if self.segments is not None:
            _check_segments(self.labels, self.segments)
            object.__setattr__(self, "payouts", self.payouts or self._face_values())

    @staticmethod
    def named(name: str) -> "Layout":
        """Return the built-in layout of this name, such as "european"."""
        if name not in NAMED_LAYOUTS:
            raise ValueError(f"unknown layout {name!r}; choose {', '.join(NAMED_LAYOUTS)}")
        return NAMED_LAYOUTS[name]

    @staticmethod
    def of_segments(segments: Mapping[str, int], name: str = "custom") -> "Layout":
        """Make a money wheel from the number of segments that each symbol has."""
        return Layout(tuple(segments), name, tuple(map(operator.index, segments.values())))

    def paying(self, payouts: Mapping[str, float | None]) -> "Layout":
        """Return a copy of this money wheel with new payouts, to 1, for the symbols given."""
        if self.payouts is None:
            raise ValueError("payouts by symbol are for a money wheel, whose symbols repeat")
        paid = list(self.payouts)
        for label, payout in payouts.items():
            if payout is not None and not 0 < payout < float("inf"):
                raise ValueError(f"the payout of {label!r} must be above 0, not {payout!r}")
            paid[self.position(label)] = None if payout is None else float(payout)
        return Layout(self.labels, self.name, self.segments, self.rim, tuple(paid))

    def _face_values(self) -> tuple[float | None, ...]:
        """Guess the payouts: a symbol that is a number pays that number, as on most money wheels.

        The guess is kept only if every such symbol would then return 50% to 100% of stakes.
        """
        faces = [
            float(label) if label.isascii() and label.isdecimal() else None for label in self.labels
        ]
        pairs = zip(faces, self.fair.shares, strict=True)
        is_usual = all(face is None or (face and 0.5 <= (face + 1) * p <= 1) for face, p in pairs)
        return tuple(faces) if is_usual else (None,) * self.m

    @cached_property
    def fair(self) -> Fair:
        """The share of the spins that each outcome has on a fair wheel."""
        return Fair.of(self.m) if self.segments is None else Fair(self.segments)

    @property
    def is_money_wheel(self) -> bool:
        return self.segments is not None

    @property
    def segments_by_label(self) -> dict[str, int] | None:
        return dict(zip(self.labels, self.segments, strict=True)) if self.segments else None

    @property
    def takes_segments(self) -> bool:
        """Whether spins may say their segment: a money wheel whose rim can be analysed."""
        return self.is_money_wheel and MIN_POCKETS <= self.fair.total <= MAX_POCKETS

    @property
    def kind(self) -> OutcomeKind:
        """The kind of outcome that a label names, with the words for it."""
        return SYMBOLS if self.is_money_wheel else POCKETS

    @property
    def unit(self) -> Unit:
        """The word for one outcome, such as "pocket"."""
        return self.kind.unit

    @property
    def m(self) -> int:
        """The number of different outcomes: pockets, or symbols."""
        return len(self.labels)

    @property
    def usual_payout(self) -> float:
        """What a single pocket pays, to 1: 35 on a wheel of 37 to 39 pockets, and otherwise m − 2.

        On a money wheel it is the highest of `payouts`, or 0 if none is known.
        """
        if self.payouts:
            return max(payout or 0.0 for payout in self.payouts)
        return 35.0 if 37 <= self.m <= 39 else self.m - 2.0

    def payouts_by_position(self, pocket_payout: float) -> tuple[float | None, ...]:
        """Return what a bet on each outcome pays, to 1, or None where that is not known.

        Every pocket pays `pocket_payout`. A money wheel's symbols have payouts of their own.
        """
        return self.payouts or (pocket_payout,) * self.m

    @cached_property
    def _position_by_label(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def position(self, label: str | int) -> int:
        """Return the position of a label. Raises `ValueError` if the wheel lacks it."""
        try:
            return self._position_by_label[str(label)]
        except KeyError:
            raise ValueError(self.explain_unknown(str(label))) from None

    def positions(self, labels: Iterable[str | int]) -> Ints:
        """Return the position of each label, in the order given."""
        return np.array([self.position(label) for label in labels], dtype=np.int64)

    def counts(self, count_by_label: Mapping[str, int]) -> Ints:
        """Turn counts by label into counts by position. A label left out counts as zero."""
        counts = [0] * self.m
        for label, count in count_by_label.items():
            counts[self.position(label)] = count
        return as_counts(counts, self.m)

    def check_segment(self, position: int, segment: int) -> None:
        """Raise `ValueError` unless the symbol at this position can lie on this segment."""
        total = self.fair.total
        if not self.is_money_wheel:
            raise ValueError(f"only a money wheel has segments, and the {self.name} layout is none")
        if not self.takes_segments:
            raise ValueError(f"segments are taken on a rim of {MIN_POCKETS} to {MAX_POCKETS}")
        if not 0 <= segment < total:
            raise ValueError(f"the segments are numbered 0 to {total - 1}, so none is {segment}")
        if self.rim and self.rim[segment] != self.labels[position]:
            shown, outcome = self.rim[segment], self.labels[position]
            raise ValueError(f"segment {segment} (from 0) shows {shown!r}, not {outcome!r}")

    def likelier_layout(self, counts: Ints) -> "Layout | None":
        """Return a smaller standard layout that fits these counts better, or None.

        For example, an American wheel on which 00 never comes up is probably European.
        """
        used = {label for label, count in zip(self.labels, counts, strict=True) if count}
        for other in STANDARD_LAYOUTS.values() if self.name in STANDARD_LAYOUTS else ():
            # These pockets are named in advance, so few spins make their absence telling.
            if other.m < self.m and used <= set(other.labels):
                return other if (other.m / self.m) ** int(counts.sum()) < 1e-4 else None
        return None

    def explain_unknown(self, label: str) -> str:
        """Word the error for a label that this wheel lacks."""
        shown = label if len(label) <= 40 else label[:40] + "..."
        message = f"{shown!r} is not a {self.unit} of the {self.name} layout"
        fitting = [name for name, other in STANDARD_LAYOUTS.items() if label in other.labels]
        if fitting and self.name in STANDARD_LAYOUTS:
            message += f"; the {fitting[0]} layout has it"
        return message


class Rim(Layout):
    """A money wheel's segments, numbered from 0 and treated as a wheel of equal pockets."""

    @staticmethod
    def of(layout: Layout) -> "Rim":
        return Rim(tuple(map(str, range(layout.fair.total))), "rim")

    @property
    def kind(self) -> OutcomeKind:
        return SEGMENTS


def _check_segments(labels: Sequence[str], segments: Sequence[int]) -> None:
    if not 2 <= len(set(labels)) == len(labels) == len(segments) <= MAX_POCKETS:
        raise ValueError(f"a money wheel has 2 to {MAX_POCKETS} different symbols")
    for label, count in zip(labels, segments, strict=True):
        if count < 1:
            raise ValueError(f"{label!r} must have at least one segment, not {count!r}")
    if sum(segments) > MAX_SEGMENTS:
        raise ValueError(f"a money wheel has at most {MAX_SEGMENTS:,} segments")
    if max(segments) > LARGEST_SHARE * sum(segments):
        raise ValueError(f"no symbol may have over {LARGEST_SHARE:.0%} of the segments")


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
"""The roulette wheels, by name."""
# The Las Vegas wheel. It has no `rim`, since each maker orders the segments differently.
BIG_SIX = Layout.of_segments(
    {"1": 24, "2": 15, "5": 7, "10": 4, "20": 2, "joker": 1, "logo": 1}, "big-six"
).paying({"joker": 40, "logo": 40})
NAMED_LAYOUTS = STANDARD_LAYOUTS | {BIG_SIX.name: BIG_SIX}

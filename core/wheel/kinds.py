"""The three kinds of outcome that a wheel can have, and the words that reports use for each.

A roulette wheel has pockets. A money wheel has symbols, and each symbol covers one or more
segments of its rim. `Layout.kind` chooses among them, so that no sentence has to.
"""

from dataclasses import dataclass, replace
from typing import Literal

Unit = Literal["pocket", "symbol", "segment"]


@dataclass(frozen=True, kw_only=True)
class OutcomeKind:
    """What one outcome of a wheel is, and how a sentence speaks of it."""

    unit: Unit
    has_ball: bool
    takes_bets: bool
    moving_part: str
    """The subject of "goes clockwise"."""
    motion: str
    """Completes "with the ... clockwise"."""
    comes_to_rest: str
    """The verb for the end of a spin."""
    alternation: str
    """The name of a fault that favours every second outcome."""
    baines_tests: str
    """The name of those tests of the Baines protocol that apply."""


POCKETS = OutcomeKind(
    unit="pocket",
    has_ball=True,
    takes_bets=True,
    moving_part="ball",
    motion="ball going",
    comes_to_rest="land",
    alternation="a preference for every second pocket (one colour)",
    baines_tests="the Baines tests",
)
SYMBOLS = OutcomeKind(
    unit="symbol",
    has_ball=False,
    takes_bets=True,
    moving_part="wheel",
    motion="wheel turning",
    comes_to_rest="stop",
    alternation="a preference for every second symbol",
    baines_tests="the chi-square test",
)
SEGMENTS = replace(
    SYMBOLS,
    unit="segment",
    takes_bets=False,
    alternation="a preference for every second segment",
    baines_tests=POCKETS.baines_tests,
)
KIND_BY_UNIT = {kind.unit: kind for kind in (POCKETS, SYMBOLS, SEGMENTS)}

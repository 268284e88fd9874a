"""The parts of a certificate that differ between a roulette wheel and a money wheel."""

from dataclasses import dataclass

from app.base.policy import ProtocolName
from app.documents.certificate import Format
from core import Layout


@dataclass(frozen=True, kw_only=True)
class Game:
    """The formats and the words of one game's certificates. `game_of` chooses it."""

    name: str
    formats: dict[ProtocolName, Format]
    decision_rules: dict[ProtocolName, str]
    scope: tuple[str, ...]
    """What every certificate states about its own limits."""
    test_names: dict[str, str]
    baines_passed: str
    """Completes "Passed ... on 1,000 spins"."""
    size: str
    """A template with the numbers of `outcomes` and `segments`."""


_BARS = (
    "A wheel with an unresolved alarm is not certified, nor one whose counts are too even, or "
    "whose order is too regular, for chance."
)
_ROULETTE_RULES: dict[ProtocolName, str] = {
    "baines": (
        "The wheel is certified if the first series passes all five tests. Otherwise a second "
        "series is collected, and the wheel is certified only if all five pass on it and on the "
        f"two series combined. A test fails when its p-value is at or below the level. {_BARS} "
        "The CDWC and CDVM tests are for information."
    ),
    "assurance": (
        "The wheel is certified once its spins prove that no pocket comes up too often or too "
        "seldom by more than the tolerance. They are all its spins since its last repair, or "
        "service after a bias alert. The proof must also hold with the voided spins put back, "
        f"except those that a logging fault explains. {_BARS} The five Baines tests and the CDWC "
        "and CDVM tests are for information."
    ),
}
_ROULETTE_SCOPE = (
    "The results concern only the spins tested, as they were reported to the issuer.",
    "The limits are for a fault that was there for all of those spins, in both directions of the "
    "ball together. They do not rule out one that came and went, or that starts later.",
    "The five tests are Fairwheel's reconstruction of those of Baines (1990), from the outline in "
    "Mardia & Sriram, arXiv:2009.05437. The original definitions were not available.",
    "This is statistical evidence. It is no accreditation or finding of regulatory compliance.",
)
_MONEY_WHEEL_RULES: dict[ProtocolName, str] = {
    "baines": (
        "The wheel is certified if the first series passes the chi-square test of its symbols "
        "against their shares of the segments. Otherwise a second series is collected, and the "
        "wheel is certified only if the test passes on it and on the two series combined. It "
        f"fails when its p-value is at or below the level. {_BARS}"
    ),
    "assurance": (
        "The wheel is certified once its spins prove that no symbol comes up too often or too "
        "seldom, for its share of the segments, by more than the tolerance. They are all its spins "
        "since its last repair, or service after a bias alert. The proof must also hold with the "
        f"voided spins put back, except those that a logging fault explains. {_BARS} The "
        "chi-square test is for information."
    ),
}
_MONEY_WHEEL_SCOPE = (
    _ROULETTE_SCOPE[0],
    "The limits are for a fault that was there for all of those spins, in both directions of the "
    "wheel together. They do not rule out one that came and went, or that starts later.",
    "The limits are for the symbols, and not for single segments. The numbers of segments and the "
    "payouts are as they were declared; multipliers and bonus games are not covered.",
    "Of the five tests of Baines (1990), four need an angle, which a symbol lacks.",
    _ROULETTE_SCOPE[-1],
)
_ROULETTE_TESTS = {
    "chi_square_pockets": "Chi-square over pockets",
    "chi_square_arcs": "Chi-square over arcs",
    "rayleigh_1": "Rayleigh, harmonic 1 (tilt)",
    "rayleigh_2": "Rayleigh, harmonic 2",
    "rayleigh_4": "Rayleigh, harmonic 4 (wobble)",
    "evenness": "Screening: counts too even",
    "steps": "Screening: steps between spins",
    "matches": "Screening: repetition",
}
_MONEY_WHEEL_TESTS = _ROULETTE_TESTS | {
    "chi_square_pockets": "Chi-square over symbols",
    "steps": "Screening: which symbol follows which",
}

ROULETTE = Game(
    name="Roulette wheel",
    formats={"baines": 1, "assurance": 2},
    decision_rules=_ROULETTE_RULES,
    scope=_ROULETTE_SCOPE,
    test_names=_ROULETTE_TESTS,
    baines_passed="the Baines protocol",
    size="{outcomes} pockets",
)
MONEY_WHEEL = Game(
    name="Money wheel",
    formats={"baines": 3, "assurance": 3},
    decision_rules=_MONEY_WHEEL_RULES,
    scope=_MONEY_WHEEL_SCOPE,
    test_names=_MONEY_WHEEL_TESTS,
    baines_passed="the Baines protocol's chi-square test",
    size="{outcomes} symbols on {segments:,} segments",
)


def game_of(layout: Layout) -> Game:
    """Return the game that is played on a wheel with this layout."""
    return MONEY_WHEEL if layout.is_money_wheel else ROULETTE

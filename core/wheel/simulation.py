"""Seeded spins of a fair wheel, or of one that develops a fault."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Literal, NamedTuple, get_args

import numpy as np

from core.numerics.arrays import MAX_POCKETS, MIN_POCKETS, Floats, check_pockets, pocket_angles
from core.wheel.layouts import Layout

FaultKind = Literal[
    "tilt",
    "wobble",
    "alternation",
    "hot_pocket",
    "cold_pocket",
    "hot_arc",
    "cold_arc",
    "irregular",
    "signature",
    "drop_zone",
    "doubled",
    "stuck",
    "pasted",
]

DEALERS = 3
SHIFT_SPINS = 100
DROP_ZONES = 8
_BLOCK = 1000
_NEED_NO_ANGLE = ("hot_pocket", "cold_pocket", "doubled", "stuck", "pasted")


class SimulatedSpin(NamedTuple):
    position: int
    dealer: int
    """The dealer's number, from 1. Dealers take turns of `SHIFT_SPINS`."""
    drop_zone: int
    """The number of the deflector that the ball hit, from 1."""


@dataclass(frozen=True)
class Fault:
    """A fault to simulate. Each kind uses only some of the fields."""

    kind: FaultKind
    size: float = 0.3
    """0.3 means that the pocket or zone most affected comes up 30% too often, or too seldom.

    For `signature` it is the share of dealer 1's spins that are aimed, and for `doubled` the
    share of spins that are logged twice.
    """
    onset: int = 1
    """The first faulty spin, from 1."""
    position: int = 0
    """The position of the peak, of the pocket, or of the middle of the arc."""
    peaks: int = 4
    """The number of a wobble's peaks."""
    width: int = 5
    """The width of an arc, in pockets."""
    step: int = 9
    """A signature's step: the number of pockets anticlockwise from the previous outcome."""
    length: int = 50
    """The length of a stuck run or a pasted block, in spins."""
    others: tuple[int, ...] = ()
    """Further positions that are hot or cold with the pocket."""


def pocket_probabilities(m: int, fault: Fault | None) -> Floats:
    """Return each position's probability once the fault has begun.

    They are equal unless the fault is in the pockets.
    """
    check_pockets(m)
    if fault is None:
        return np.full(m, 1 / m)
    _check(m, fault)
    angles, offsets, size = pocket_angles(m), np.arange(m), fault.size
    if fault.kind == "tilt":
        # The wrapped Cauchy's peak is (1 + ρ) / (1 − ρ) times its mean.
        rho = size / (2 + size)
        weights = 1 / (1 + rho**2 - 2 * rho * np.cos(angles))
    elif fault.kind == "wobble":
        weights = 1 + size * np.cos(fault.peaks * angles)
    elif fault.kind == "alternation":
        # Colours alternate from the zero, which on an odd wheel has neither.
        signs = np.where((offsets - fault.position) % 2, -1, 1)
        signs[0] *= 1 - m % 2
        weights = np.roll(1 + size * signs, -fault.position)
    elif fault.kind in ("hot_pocket", "cold_pocket", "hot_arc", "cold_arc"):
        width = fault.width if fault.kind.endswith("arc") else 1
        affected = (offsets + width // 2) % m < width
        affected[[other - fault.position for other in fault.others]] = True
        weights = _with_excess(affected, size if fault.kind.startswith("hot") else -size)
    elif fault.kind == "irregular":
        # A chirp spreads over every harmonic, so no smooth shape explains it.
        pattern = np.cos(np.sqrt(2) * offsets**2)
        pattern -= pattern.mean()
        weights = 1 + size * pattern / np.abs(pattern).max()
    else:
        weights = np.ones(m)
    if weights.min() < 0:
        raise ValueError(f"size {size:g} is too large for this fault: no chance can be negative")
    return np.roll(weights / weights.sum(), fault.position)


def simulate(m: int, fault: Fault | None = None, *, seed: int) -> Iterator[SimulatedSpin]:
    """Yield spins without end. Those before the onset are the fair wheel's with the same seed."""
    spins = _independent_spins(pocket_probabilities(m, fault), fault, seed)
    if fault is None:
        return spins
    chance = np.random.default_rng([seed, 1])
    if fault.kind == "signature":
        return _aimed(spins, m, fault, chance)
    if fault.kind == "doubled":
        return _doubled(spins, fault, chance)
    return _overwritten(spins, fault) if fault.kind in ("stuck", "pasted") else spins


def simulate_layout(
    layout: Layout, fault: Fault | None = None, *, seed: int
) -> Iterator[tuple[SimulatedSpin, int | None]]:
    """Yield spins of any layout without end, each with its segment or None.

    On a money wheel, the fault's position is that of a symbol, and a hot or cold pocket means all
    of that symbol's segments. A spin has its segment if the layout has a rim, or if the fault needs
    one, as a tilt does.
    """
    if not layout.is_money_wheel:
        return ((spin, None) for spin in simulate(layout.m, fault, seed=seed))
    if not layout.takes_segments:
        raise ValueError(f"layout must have {MIN_POCKETS} to {MAX_POCKETS} segments to simulate")
    symbols = rim_positions(layout)
    has_segments = bool(layout.rim or (fault and fault.kind not in _NEED_NO_ANGLE))
    if fault and fault.kind == "drop_zone":
        raise ValueError("fault drop_zone needs a ball, which a money wheel lacks")
    if fault:
        first, *others = (at for at, symbol in enumerate(symbols) if symbol == fault.position)
        is_symbol = fault.kind.endswith("pocket")
        fault = replace(fault, position=first, others=tuple(others) if is_symbol else ())
    return (
        (spin._replace(position=symbols[spin.position]), spin.position if has_segments else None)
        for spin in simulate(len(symbols), fault, seed=seed)
    )


def rim_positions(layout: Layout) -> list[int]:
    """Return the position of the symbol on each segment.

    If the order of the rim is not known, each symbol is spread evenly round it.
    """
    if layout.rim:
        return layout.positions(layout.rim).tolist()
    places = (
        ((index + (symbol + 0.5) / layout.m) / count, symbol)
        for symbol, count in enumerate(layout.fair.segments)
        for index in range(count)
    )
    return [symbol for _, symbol in sorted(places)]


def _check(m: int, fault: Fault) -> None:
    kind = fault.kind
    largest = {"signature": 1, "doubled": 1, "drop_zone": DROP_ZONES - 1}.get(kind, 1000)
    rules = [
        (kind in get_args(FaultKind), f"kind {kind!r} is no known fault"),
        (0 < fault.size <= largest, f"size must be above 0 and at most {largest}"),
        (fault.onset >= 1, "onset must be 1 or more"),
        (0 <= fault.position < m, f"position must be from 0 to {m - 1}"),
        (kind != "wobble" or 2 <= fault.peaks <= m // 2, f"peaks must be from 2 to {m // 2}"),
        (not kind.endswith("arc") or 1 <= fault.width < m, f"width must be from 1 to {m - 1}"),
        (kind != "signature" or 1 <= fault.step < m, f"step must be from 1 to {m - 1}"),
        (fault.length >= 1, "length must be 1 or more"),
        (
            kind != "pasted" or fault.onset > fault.length,
            f"onset must come after the {fault.length} spins that are pasted again",
        ),
    ]
    for holds, message in rules:
        if not holds:
            raise ValueError(message)


def _with_excess(affected: np.ndarray, excess: float) -> Floats:
    """Return weights of mean 1: the affected have this excess, and the others make up for it."""
    share = affected.mean()
    return np.where(affected, 1 + excess, 1 - excess * share / (1 - share))


def _independent_spins(pockets: Floats, fault: Fault | None, seed: int) -> Iterator[SimulatedSpin]:
    rng, onset = np.random.default_rng([seed, 0]), fault.onset if fault else 1
    zone_excess = fault.size if fault and fault.kind == "drop_zone" else 0
    zones = _with_excess(np.arange(DROP_ZONES) == 0, zone_excess) / DROP_ZONES

    def draw(faulty: Floats, has_begun: np.ndarray) -> list[int]:
        uniform = rng.random(_BLOCK)
        skewed = np.searchsorted(faulty.cumsum()[:-1], uniform, side="right")
        return np.where(has_begun, skewed, (uniform * len(faulty)).astype(int)).tolist()

    for before in count(0, _BLOCK):
        index = np.arange(before, before + _BLOCK)
        positions, drops = draw(pockets, index + 1 >= onset), draw(zones, index + 1 >= onset)
        dealers = (index // SHIFT_SPINS % DEALERS).tolist()
        for position, dealer, drop in zip(positions, dealers, drops, strict=True):
            yield SimulatedSpin(position, dealer + 1, drop + 1)


def _aimed(
    spins: Iterator[SimulatedSpin], m: int, fault: Fault, chance: np.random.Generator
) -> Iterator[SimulatedSpin]:
    previous = next(spins)
    yield previous
    for number, spin in enumerate(spins, 2):
        if number >= fault.onset and spin.dealer == 1 and chance.random() < fault.size:
            spin = spin._replace(position=(previous.position + fault.step) % m)
        yield (previous := spin)


def _doubled(
    spins: Iterator[SimulatedSpin], fault: Fault, chance: np.random.Generator
) -> Iterator[SimulatedSpin]:
    yield from islice(spins, fault.onset - 1)
    for spin in spins:
        yield spin
        if chance.random() < fault.size:
            yield next(spins)._replace(position=spin.position)


def _overwritten(spins: Iterator[SimulatedSpin], fault: Fault) -> Iterator[SimulatedSpin]:
    """Overwrite `length` spins from the onset with one pocket, or with the spins before them."""
    earlier: deque[int] = deque(maxlen=fault.length)
    for spin in islice(spins, fault.onset - 1):
        earlier.append(spin.position)
        yield spin
    for spin in islice(spins, fault.length):
        yield spin._replace(position=fault.position if fault.kind == "stuck" else earlier.popleft())
    yield from spins

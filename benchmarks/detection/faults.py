"""The simulated faults."""

from dataclasses import dataclass

import numpy as np

from core.numerics.arrays import Floats, Ints, pocket_angles
from tests.samples import paper_counts, wrapped_cauchy

LATE_ONSET = 50_000


@dataclass(frozen=True)
class Fault:
    name: str
    weights: Floats
    kinds: tuple[str, ...]
    onsets: tuple[int, ...] = (0, LATE_ONSET)
    anticlockwise: Floats | None = None
    """If the ball's direction matters. It then alternates, and `weights` are for clockwise."""

    @property
    def probabilities(self) -> Floats:
        return self.weights / self.weights.sum()

    @property
    def by_direction(self) -> Floats:
        """A row of probabilities for each direction, or one if it does not matter."""
        rows = np.array([one for one in (self.weights, self.anticlockwise) if one is not None])
        return rows / rows.sum(axis=1, keepdims=True)

    def draw(self, rng: np.random.Generator, spins: int) -> Ints:
        rows = self.by_direction
        turns = [rng.choice(len(row), spins // len(rows), p=row) for row in rows]
        return np.stack(turns, axis=1).ravel()


def faults(m: int) -> list[Fault]:
    theta, position = pocket_angles(m), np.arange(m)
    tilt, mixed = wrapped_cauchy(m, 0.035, 2.0), ("irregular",)
    # Four of them begin between two blocks.
    other, hot = (20_250,), position == 7
    return [
        Fault("tilt, ρ = 0.035", tilt, ("tilt",)),
        Fault("wobble, 1 + 0.11 cos(4θ − 1)", 1 + 0.11 * np.cos(4 * theta - 1), ("wobble",)),
        Fault("one pocket at 1/28", np.where(position == 7, (m - 1) / 27, 1), ("hot_pocket",)),
        Fault("arc of 5 at +15%", 1 + 0.15 * (abs(position - 12) <= 2), ("hot_arc",)),
        Fault("data 3's frequencies", _stretched("data3", m), mixed),
        Fault("data 4's frequencies", _stretched("data4", m), (*mixed, "wobble")),
        Fault("one colour at +12%", 1 + 0.12 * (position % 2), ("alternation", "wobble"), other),
        Fault("one pocket at −35%", 1 - 0.35 * (position == 20), ("cold_pocket",), other),
        Fault("three pockets at +25%", 1 + 0.25 * np.isin(position, [3, 14, 29]), mixed, other),
        Fault("that tilt, and a pocket at +30%", tilt * (1 + 0.3 * (position == 30)), mixed, other),
        Fault(
            "a pocket at +40% clockwise", 1 + 0.4 * hot, ("hot_pocket",), anticlockwise=np.ones(m)
        ),
        Fault(
            "+35% clockwise, −35% back",
            1 + 0.35 * hot,
            ("hot_pocket",),
            anticlockwise=1 - 0.35 * hot,
        ),
    ]


def _stretched(name: str, m: int) -> Floats:
    """The paper's 37 counts, with the same harmonics on m pockets."""
    return np.fft.irfft(np.fft.rfft(paper_counts(name)), m)

"""Name the fault behind an alarm: its kind, its pockets and its onset."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, floored_exp
from core.diagnosis.candidates import Candidate, FaultKind, candidates
from core.diagnosis.onset import locate_onset
from core.history import SpinHistory
from core.layouts import Layout


@dataclass(frozen=True)
class Onset:
    spin: int
    """The likely first spin of the fault."""
    interval: tuple[int, int]
    """95% credible."""


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    kind: FaultKind
    confidence: float
    """Posterior probability of this kind among those tried."""
    harmonic: int | None
    """Peaks around the wheel: 1 for a tilt, more for a wobble."""
    pockets: tuple[str, ...]
    """The favoured pockets (shunned, for a cold kind), in wheel order."""
    peak_pocket: str
    onset: Onset | None
    """Null for counts alone."""


def diagnose(layout: Layout, spins: SpinHistory | Ints) -> Diagnosis:
    """From a history, or from counts by position; there must be at least one spin."""
    onset = None
    if isinstance(spins, SpinHistory):
        spin, interval, counts = locate_onset(spins)
        onset = Onset(spin, interval)
    else:
        counts = spins

    rivals = candidates(counts)
    log_weights = np.array([rival.log_weight for rival in rivals])
    weights = floored_exp(log_weights - log_weights.max())
    kinds = np.array([rival.kind for rival in rivals])
    kind_weights = (kinds[:, None] == kinds) @ weights / weights.sum()
    best = rivals[int(np.lexsort((log_weights, kind_weights))[-1])]
    positions, peak = _affected(best, counts)
    return Diagnosis(
        kind=best.kind,
        confidence=min(float(kind_weights.max()), 1.0),
        harmonic=best.order if best.kind in ("tilt", "wobble") else None,
        pockets=tuple(layout.labels[position] for position in positions),
        peak_pocket=layout.labels[peak],
        onset=onset,
    )


def _affected(fault: Candidate, counts: Ints) -> tuple[list[int], int]:
    """The positions that the fault moves most, and the one at its heart."""
    m = len(counts)
    effect: Floats = -fault.deviations if fault.kind.startswith("cold") else fault.deviations
    if fault.kind == "tilt":
        peak, reach = int(effect.argmax()), m // 8
        return [(peak + step) % m for step in range(-reach, reach + 1)], peak
    # An arc or an alternation has two levels, so this cut takes exactly its pockets.
    chosen = effect >= 0.6 * effect.max()
    # Start after a gap, so that an arc across zero reads in one piece.
    order = np.roll(np.arange(m), -int(chosen.argmin()))
    positions = [int(position) for position in order[chosen[order]]]
    if fault.kind.endswith("arc"):
        return positions, positions[len(positions) // 2]
    return positions, int(np.lexsort((counts, effect))[-1])

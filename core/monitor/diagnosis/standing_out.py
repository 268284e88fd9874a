"""Name the step or the deflector behind a monitor's alarm, even if the fault has shifted since.

`Timeline` places a fault of the pockets, from a full history of counts. A wheel can have 400
monitors of steps, which is too many for a history each. This module works from the few running
totals that a monitor keeps after its alarm, and weighs their stretches with the same `evidence`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.monitor import Monitor
from core.monitor.diagnosis.candidates import Explanations, is_cold
from core.monitor.diagnosis.evidence import PROOF, every_stretch, log_evidence
from core.monitor.diagnosis.recurrence import describe_persisting, is_same_fault
from core.numerics.arrays import Ints
from core.wheel.fair import Fair

# A fault has ended if its stretch loses this much log evidence when extended to the present.
_END = 5.0


class StandingOut(NamedTuple):
    """The step or the deflector that is furthest from its share."""

    position: int
    is_favoured: bool
    counts: Ints
    """The counts of the stretch of spins in which the fault shows."""
    has_ended: bool
    persists: bool

    def told(self, sentence: str) -> str:
        """Return the sentence, adding that the fault outlived a service if it did."""
        if self.persists:
            return f"{sentence} {describe_persisting(has_ended=self.has_ended)}"
        return sentence


def standing_out(monitor: Monitor) -> StandingOut:
    """Find what stands out in a monitor that has raised its alarm.

    If the first fault has gone and another is clear, the result is that later fault.
    """
    counts, has_ended = monitor.fault_counts(), monitor.has_faded
    position, is_favoured = _oddest(counts)
    if later := _elsewhere(monitor.counts_since_alarm(), counts, position):
        counts, has_ended = later
        position, is_favoured = _oddest(counts)
    persists = is_same_fault(monitor.earlier_counts, counts, monitor.fair)
    return StandingOut(position, is_favoured, counts, has_ended, persists)


def _oddest(counts: Ints) -> tuple[int, bool]:
    deviations = Explanations(counts).deviations
    if is_cold(deviations, Fair.of(len(counts))):
        return int(deviations.argmin()), False
    return int(deviations.argmax()), True


def _elsewhere(through: Ints, known: Ints, position: int) -> tuple[Ints, bool] | None:
    """Look for a later fault, in a stretch from whose start on `position` has been sound.

    Return the clearest such stretch's counts and whether its fault has ended, or None.
    """
    starts, stops = every_stretch(np.arange(len(through)))
    if not len(starts):
        return None
    stretches, to_now = (
        np.maximum(end - through[starts], 0) for end in (through[stops], through[-1])
    )
    is_open = _is_sound(stretches, known, position) & _is_sound(to_now, known, position)
    fair = Fair.of(len(known))
    evidence = np.where(is_open, log_evidence(stretches, fair), -np.inf)
    if evidence[best := int(evidence.argmax())] < PROOF:
        return None
    return stretches[best], bool(log_evidence(to_now[best, None], fair)[0] < evidence[best] - _END)


def _is_sound(tables: Ints, known: Ints, position: int) -> NDArray[np.bool_]:
    """Mark the tables in which `position` is under a third as far off as in `known`.

    The drop must also be over three standard errors.
    """
    m, totals = len(known), np.maximum(tables.sum(axis=1), 1)
    was = m * known[position] / known.sum() - 1
    now = np.sign(was) * (m * tables[:, position] / totals - 1)
    return (now < abs(was) / 3) & (abs(was) - now > 3 * np.sqrt((m - 1) / totals))

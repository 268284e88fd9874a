"""A verdict in a sentence or two, for a reader who is not a statistician."""

from collections.abc import Sequence
from typing import Literal

from core.arrays import nearest_position
from core.baines import BainesResult
from core.changepoint import ChangepointSummary
from core.diagnosis import Diagnosis
from core.layouts import Layout

Status = Literal["collecting", "no_bias_found", "watch", "biased"]

_MOST_POCKETS_NAMED = 12


def summarise(
    status: Status,
    spins: int,
    layout: Layout,
    baines: BainesResult,
    changepoint: ChangepointSummary | None,
    diagnosis: Diagnosis | None,
) -> str:
    seen = f"{spins:,} spin{'' if spins == 1 else 's'}"
    if diagnosis:
        return f"This wheel is biased. {describe_fault(diagnosis)}"
    if status == "collecting":
        return f"Too few spins to judge this wheel: {seen} analysed so far."
    if status == "watch" and changepoint:
        pocket = layout.labels[nearest_position(changepoint.mu.mean, layout.m)]
        return (
            f"There is a hint of a lean towards pocket {pocket}, but no proof of bias in {seen}. "
            "Fair wheels often show such hints, so keep collecting."
        )
    if status == "watch":
        return (
            f"These {seen} fail the Baines tests, but fall short of an alarm. "
            "Collect a second series."
        )
    if not baines.passed:
        return (
            f"The monitor found no bias in {seen}. They fail the Baines tests, which a fair wheel "
            "also does now and then, so a fresh series is worth testing."
        )
    return f"No bias found in {seen}."


def describe_fault(diagnosis: Diagnosis) -> str:
    pockets = _list_pockets(diagnosis.pockets)
    arc = f"the arc from {diagnosis.pockets[0]} to {diagnosis.pockets[-1]}"
    what = {
        "tilt": f"a tilt towards pocket {diagnosis.peak_pocket}, favouring {arc}",
        "wobble": f"a wobble with {diagnosis.harmonic} peaks, favouring {pockets}",
        "alternation": f"every second pocket (one colour) being favoured: {pockets}",
        "hot_pocket": f"{pockets} coming up too often",
        "cold_pocket": f"{pockets} coming up too seldom",
        "hot_arc": f"{arc} ({pockets}) coming up too often",
        "cold_arc": f"{arc} ({pockets}) coming up too seldom",
        "irregular": f"an irregular fault, favouring {pockets}",
    }[diagnosis.kind]
    if diagnosis.onset is None:
        return f"It looks like {what}."
    if diagnosis.onset.spin == 1:
        return f"It looks like {what}, probably from the start."
    return f"It looks like {what}, since about spin {diagnosis.onset.spin:,}."


def _list_pockets(labels: Sequence[str]) -> str:
    if len(labels) == 1:
        return f"pocket {labels[0]}"
    if len(labels) > _MOST_POCKETS_NAMED:
        rest = len(labels) - _MOST_POCKETS_NAMED
        return f"pockets {', '.join(labels[:_MOST_POCKETS_NAMED])} and {rest} more"
    return f"pockets {', '.join(labels[:-1])} and {labels[-1]}"

"""Incidents: what a wheel's feed reports beside its spins, such as a sensor fault."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal

from app.base.fields import Reply

IncidentKind = Literal[
    "sensor_fault",
    "sensor_fault_cleared",
    "no_spin",
    "missed_result",
    "refused_spin",
    "unread_line",
    "gap",
    "sending_stopped",
]

# A garbled line can give any number of long outcomes, and a sentence must fit on a page.
_OUTCOMES_NAMED = 5


class Incident(Reply):
    number: int
    """The incident's place among the wheel's incidents, in order of arrival, from 1."""
    incident_id: str
    kind: IncidentKind
    at: datetime
    """When the incident happened. If the sender gave no time, this is when it arrived."""
    outcome: str | None
    detail: str | None
    received_at: datetime
    sent_by: str
    """The id of the key that sent the incident."""
    after_spin: int
    """How many spins the wheel had when the incident arrived."""


class IncidentCounts(Reply):
    total: int
    by_kind: dict[str, int]
    """The number of incidents of each kind. A kind that did not occur is left out."""
    refused_outcomes: dict[str, int]
    """The number of refused spins for each of the 50 commonest outcomes.

    The analysis lacks these spins, which can make a fair wheel look biased.
    """
    sensor_fault_uncleared: bool
    """True if no `sensor_fault_cleared` arrived after the latest `sensor_fault`."""


class IncidentSummary(IncidentCounts):
    latest: Incident | None
    """The incident that arrived last."""
    latest_at: dict[str, datetime]
    """For each kind, the `at` of the incident that arrived last."""


def kind_in_words(kind: str) -> str:
    return {"no_spin": "no-spin", "gap": "gap in the feed"}.get(kind, kind.replace("_", " "))


def kinds_in_words(by_kind: Mapping[str, int]) -> str:
    return ", ".join(f"{kind_in_words(kind)}: {count:,}" for kind, count in by_kind.items())


def refusals_in_words(refused_outcomes: Mapping[str, int]) -> str:
    """Warn of the refused spins, or return "" if there are none. Pass the commonest first."""
    if not refused_outcomes:
        return ""
    commonest = list(refused_outcomes.items())[:_OUTCOMES_NAMED]
    listed = ", ".join(f'{count:,} of "{outcome}"' for outcome, count in commonest)
    return (
        f"The refused spins include {listed}. Unless they were sent again, the analysis lacks "
        "them, which can make a fair wheel look biased."
    )

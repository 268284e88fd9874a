"""Store the incidents that a wheel's feed reports: a request all or none, and each at most once."""

from typing import Annotated

from pydantic import AfterValidator, Field

from app.base import limits
from app.base.errors import Problem
from app.base.fields import Reply, Request, Time, Token, escape_controls
from app.base.incidents import IncidentKind
from app.store.database import Database
from app.store.wheel.incidents import append_incidents, stored_ids
from app.store.wheel.wheels import Wheel, load_wheel

# An incident often quotes a garbled line. Refusing its control characters would lose the incident.
_QUOTED = AfterValidator(escape_controls)


class NewIncident(Request):
    incident_id: Token
    """An id that is unique within the wheel. An incident sent again with it counts once."""
    kind: IncidentKind
    at: Time | None = None
    """When the incident happened. It defaults to the time of arrival."""
    outcome: Annotated[str, Field(max_length=limits.OUTCOME_CHARACTERS), _QUOTED] | None = None
    """The outcome of a refused spin, as the wheel gave it."""
    detail: Annotated[str, Field(max_length=limits.DETAIL_CHARACTERS), _QUOTED] | None = None


class IncidentBatch(Request):
    incidents: list[NewIncident] = Field(max_length=limits.BATCH_INCIDENTS)
    """The incidents, oldest first."""


class ReportedIncidents(Reply):
    accepted: int
    """How many incidents this request stored."""
    duplicates: int
    """How many incidents had an id that came before. The first one with each id is kept."""


def store_incidents(
    database: Database, seen: Wheel, batch: IncidentBatch, sent_by: str
) -> ReportedIncidents:
    """Store the incidents whose ids are new.

    `seen` is the wheel as it was when the key was checked. A retired wheel takes incidents too, so
    that its feed can say that its spins are refused.
    """
    by_id: dict[str, NewIncident] = {}
    for incident in batch.incidents:
        by_id.setdefault(incident.incident_id, incident)
    with database.write() as connection:
        wheel = load_wheel(connection, seen.pk, lock=True)
        if wheel.removed_id or wheel.transfers != seen.transfers:
            raise Problem(409, "The wheel was removed, or went to another casino, just now.")
        known = stored_ids(connection, wheel.pk, list(by_id))
        if new := [one.model_dump() for one in by_id.values() if one.incident_id not in known]:
            append_incidents(connection, wheel, new, sent_by)
    return ReportedIncidents(accepted=len(new), duplicates=len(batch.incidents) - len(new))

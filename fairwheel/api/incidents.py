"""Sensor faults, no-spins, refused spins and the like."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fairwheel.arguments import Order, When, between, times
from fairwheel.connection import Connection, given, route
from fairwheel.models import Incident, Page, ReportedIncidents


class IncidentMethods(Connection):
    def report_incidents(
        self, wheel: str, incidents: Iterable[Mapping[str, Any]]
    ) -> ReportedIncidents:
        """Report up to 500 incidents, oldest first. One sent again with the same id counts once.

        Each has an `incident_id` and a `kind`, and may have an `at`, an `outcome` and a `detail`.
        """
        if isinstance(incidents, str | bytes | Mapping):
            raise TypeError("incidents must be a list of incidents, even for one")
        body = {"incidents": [given(one) | times(at=one.get("at")) for one in incidents]}
        path = route("wheels/{}/incidents", wheel)
        return self._post(ReportedIncidents, path, body, repeatable=True)

    def incidents(
        self,
        wheel: str,
        *,
        kind: str | None = None,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[Incident]:
        """List a wheel's incidents in order of arrival. The dates apply to each one's `at`."""
        path = route("wheels/{}/incidents", wheel)
        return self._items(Page[Incident], path, kind=kind, order=order, **between(start, end))

"""List and acknowledge alerts, and add notes to them."""

from collections.abc import Iterator

from fairwheel.arguments import Order, When, between
from fairwheel.connection import Connection, route
from fairwheel.models import Alert, Page


class AlertMethods(Connection):
    def alerts(
        self,
        *,
        wheel: str | None = None,
        casino: str | None = None,
        kind: str | None = None,
        state: str | None = None,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[Alert]:
        query = {"wheel": wheel, "casino": casino, "kind": kind, "state": state, "order": order}
        return self._items(Page[Alert], "alerts", **query, **between(start, end))

    def alert(self, alert: int) -> Alert:
        return self._read(Alert, route("alerts/{}", alert))

    def acknowledge(self, alert: int, note: str | None = None) -> Alert:
        """Acknowledge an alert. A later acknowledgement only adds its note to `notes`."""
        path = route("alerts/{}/acknowledge", alert)
        return self._post(Alert, path, {"note": note}, repeatable=True)

    def add_note(self, alert: int, note: str) -> Alert:
        # Repeatable: the server drops a note that repeats the alert's last note from the same key.
        return self._post(Alert, route("alerts/{}/notes", alert), {"note": note}, repeatable=True)

"""Add, change and remove a wheel, and record its services and inspections."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairwheel.arguments import LayoutChoice, Order, When, between, layout_json, times
from fairwheel.connection import Connection, route
from fairwheel.models import Page, Period, Wheel, WheelEvent


class WheelMethods(Connection):
    def add_wheel(self, wheel: str, layout: LayoutChoice = "european", **fields: Any) -> Wheel:
        """Add a wheel. `fields` are the route's other fields, such as `casino` and `payout`."""
        return self._post(Wheel, "wheels", {"id": wheel, "layout": layout_json(layout), **fields})

    def wheel(self, wheel: str) -> Wheel:
        return self._read(Wheel, route("wheels/{}", wheel))

    def watch_wheel(self, wheel: str, *, every: float = 0.5) -> Iterator[Wheel]:
        """Yield the wheel at each poll, until no analysis is due or its job has failed."""
        while True:
            yield (found := self.wheel(wheel))
            # A server of an older release does not send `analysis_due`.
            is_due = found.analysis_due or found.spins_not_covered >= found.checkpoint_every
            if found.job_error or not is_due:
                return
            self._retries.sleep(every)

    def change_wheel(self, wheel: str, /, **changes: Any) -> Wheel:
        """Change a wheel's fields. None clears a field.

        Only an unused wheel can change its `layout`, `payout` or `drop_zones`.
        """
        if changes.get("layout") is not None:
            changes["layout"] = layout_json(changes["layout"])
        # Not repeatable: a repeat could undo what someone else has changed since.
        return self._change(Wheel, "PATCH", route("wheels/{}", wheel), changes)

    def transfer_wheel(self, wheel: str, casino: str) -> Wheel:
        """Transfer a wheel to another casino, as an admin."""
        return self.change_wheel(wheel, casino=casino)

    def remove_wheel(self, wheel: str) -> Wheel:
        """Remove a wheel that was never used."""
        # Not repeatable: the id is free at once, so a repeat could remove a new wheel.
        return self._change(Wheel, "DELETE", route("wheels/{}", wheel))

    def record_event(
        self,
        wheel: str,
        kind: str,
        note: str | None = None,
        *,
        at: When | None = None,
        checklist: Mapping[str, str] | None = None,
        result: str | None = None,
        inspector: str | None = None,
        licence_number: str | None = None,
    ) -> WheelEvent:
        """Record a service, a cleaning, a retirement or an inspection.

        `checklist`, `result`, `inspector` and `licence_number` are for an inspection.
        """
        body = {
            "kind": kind,
            "note": note,
            "checklist": dict(checklist) if checklist else None,
            "result": result,
            "inspector": inspector,
            "licence_number": licence_number,
        }
        return self._post(WheelEvent, route("wheels/{}/events", wheel), body | times(at=at))

    def wheel_events(
        self,
        wheel: str,
        *,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[WheelEvent]:
        path = route("wheels/{}/events", wheel)
        return self._items(Page[WheelEvent], path, order=order, **between(start, end))

    def periods(self, wheel: str) -> Iterator[Period]:
        return self._items(Page[Period], route("wheels/{}/periods", wheel))

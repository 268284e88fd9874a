"""List and count the wheels that a key reaches, and find which to inspect first."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypedDict, Unpack

from fairwheel.arguments import When, times
from fairwheel.connection import Connection
from fairwheel.models import FleetTotals, Page, Suspects, Wheel

Retired = Literal["include", "exclude", "only"]


class FleetQuestion(TypedDict, total=False):
    search: str | None
    certificate: Sequence[str] | None
    """Any of `none`, `below_policy` and a certificate's statuses."""
    expires_before: When | None
    silent: bool | None
    silent_for: int | None
    """Seconds."""
    inspection_overdue: bool | None
    unanswered_bias: bool | None
    """A bias alert is acknowledged, and the wheel has had no service since."""
    retired: Retired | None
    order: Literal["id", "worst_first"] | None


class FleetMethods(Connection):
    def wheels(
        self,
        *,
        casino: str | None = None,
        status: Sequence[str] | None = None,
        **question: Unpack[FleetQuestion],
    ) -> Iterator[Wheel]:
        """List the wheels that match all the given filters."""
        return self._items(Page[Wheel], "wheels", **_fleet_query(casino, status, question))

    def export_wheels(
        self,
        file: BinaryIO | Path,
        *,
        casino: str | None = None,
        status: Sequence[str] | None = None,
        **question: Unpack[FleetQuestion],
    ) -> None:
        """Save what `wheels` lists as CSV. Nothing is written until all of it has arrived."""
        self._save_csv(file, "wheels.csv", **_fleet_query(casino, status, question))

    def fleet_totals(
        self, *, casino: str | None = None, retired: Retired | None = None
    ) -> FleetTotals:
        """Count the wheels by status, and their open alerts. Retired wheels count only if asked."""
        return self._read(FleetTotals, "fleet", casino=casino, retired=retired)

    def suspects(self, fdr: float | None = None, *, casino: str | None = None) -> Suspects:
        """The wheels to inspect first, at the false discovery rate `fdr`. All pages are joined."""
        pages = list(self._pages(Suspects, "fleet/suspects", fdr=fdr, casino=casino, limit=1000))
        # The ranking can change between pages, so a wheel may appear twice.
        selected = {wheel.id: wheel for page in pages for wheel in page.items}
        return pages[-1].model_copy(update={"items": list(selected.values())})


def _fleet_query(
    casino: str | None, status: Sequence[str] | None, question: FleetQuestion
) -> dict[str, Any]:
    expiry = times(expires_before=question.get("expires_before"))
    return {"casino": casino, "status": status, **question, **expiry}

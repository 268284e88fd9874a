"""Corrections, the audit trail, and monthly statements."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, TypedDict, Unpack

import httpx

from fairwheel.arguments import (
    Order,
    When,
    between,
    id_list,
)
from fairwheel.connection import Connection, given, parse, require_type, route
from fairwheel.errors import InvalidIdError
from fairwheel.models import (
    ChangedCorrection,
    Correction,
    Page,
    TrailEntry,
    TrialCorrection,
)

_MEDIA_TYPES = {"": "application/json", ".pdf": "application/pdf", ".csv": "text/csv"}


class SpinChoice(TypedDict, total=False):
    """The spins to void: a range, a list of their numbers in the wheel's log, or a list of ids."""

    first_spin: int | None
    last_spin: int | None
    spins: Sequence[int] | None
    spin_ids: Iterable[str | int] | None


class EvidenceMethods(Connection):
    def void_spins(self, wheel: str, reason: str, **which: Unpack[SpinChoice]) -> ChangedCorrection:
        """Void spins by a correction. `try_voiding` says first what that would suspend."""
        # Not repeatable: the server would refuse spins that are voided already. Worse, an id that
        # was sent again meanwhile would name a new spin, and a repeat would void that one.
        path = route("wheels/{}/corrections", wheel)
        return parse(
            ChangedCorrection, self._post_correction(path, _correction_body(reason, which), False)
        )

    def try_voiding(self, wheel: str, reason: str, **which: Unpack[SpinChoice]) -> TrialCorrection:
        """A dry run: what `void_spins` would void, supersede and suspend."""
        path = route("wheels/{}/corrections", wheel)
        return parse(
            TrialCorrection, self._post_correction(path, _correction_body(reason, which), True)
        )

    def withdraw_correction(
        self, wheel: str, correction: int, reason: str, *, dry_run: bool = False
    ) -> ChangedCorrection:
        """Withdraw a correction, so that its spins count again. It restores no certificate."""
        # Not repeatable: the server would refuse a repeat, so a success would look like a failure.
        path = route("wheels/{}/corrections/{}/withdraw", wheel, correction)
        return parse(ChangedCorrection, self._post_correction(path, {"reason": reason}, dry_run))

    def corrections(
        self,
        wheel: str,
        *,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[Correction]:
        """List corrections, in force or withdrawn. The dates apply to when each was recorded."""
        path = route("wheels/{}/corrections", wheel)
        return self._items(Page[Correction], path, order=order, **between(start, end))

    def trail(
        self,
        *,
        wheel: str | None = None,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[TrailEntry]:
        """The audit trail: who did what."""
        return self._items(
            Page[TrailEntry], "audit", wheel=wheel, order=order, **between(start, end)
        )

    def statement(self, casino: str, month: str | date, *, time_zone: str | None = None) -> bytes:
        """Issue a new statement for a month such as `2026-03`, and return its signed JSON."""
        return self._statement(casino, month, "", time_zone)

    def statement_pdf(
        self, casino: str, month: str | date, *, time_zone: str | None = None
    ) -> bytes:
        return self._statement(casino, month, ".pdf", time_zone)

    def statement_csv(
        self, casino: str, month: str | date, *, time_zone: str | None = None
    ) -> bytes:
        return self._statement(casino, month, ".csv", time_zone)

    def _statement(self, casino: str, month: str | date, suffix: str, zone: str | None) -> bytes:
        name = f"{month:%Y-%m}" if isinstance(month, date) else month
        if not re.fullmatch(r"[0-9]{4}-[0-9]{2}", name):
            raise InvalidIdError(f"The month must be written as 2026-03, not {name!r}.")
        path = route("casinos/{}/statements/{}", casino, name) + suffix
        return require_type(self._get_slowly(path, time_zone=zone), _MEDIA_TYPES[suffix]).content

    def _post_correction(self, path: str, body: dict[str, Any], dry_run: bool) -> httpx.Response:
        query = {"dry_run": dry_run or None}
        return self._send(
            "POST", path, repeatable=dry_run, query=query, json=body, timeout=self._slow_timeout
        )[0]


def _correction_body(reason: str, which: SpinChoice) -> dict[str, Any]:
    ids = which.get("spin_ids")
    return given({**which, "spin_ids": None if ids is None else id_list(ids), "reason": reason})

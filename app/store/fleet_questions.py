"""What can be asked of a fleet, as conditions on the wheels' own rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, false, func, or_, select, true, tuple_

from app.base import clock
from app.base.access import Caller
from app.base.policy import USUAL_SILENCE_SECONDS
from app.store.certification.certificates import CertificateStatus
from app.store.certification.shortfalls import MISSES_THE_POLICY
from app.store.overdue import is_silent, is_silent_for, is_uninspected
from app.store.reading import in_reach
from app.store.tables import alerts, wheels
from app.store.wheel.cache import IS_OPEN
from app.store.wheel.serial_numbers import had_serial_number_with
from core.reporting.report import Status

CertificateQuestion = Literal[CertificateStatus, "none", "below_policy"]
Retired = Literal["include", "exclude", "only"]

_SEARCHED = (wheels.c.id, wheels.c.name, wheels.c.casino, wheels.c.make)
_IS_RETIRED = wheels.c.retired_at.is_not(None)
# A service would have started a new period.
_HAS_UNANSWERED_BIAS = ~_IS_RETIRED & tuple_(wheels.c.pk, wheels.c.period).in_(
    select(alerts.c.wheel_pk, alerts.c.period).where(alerts.c.kind == "bias", ~IS_OPEN)
)


@dataclass(frozen=True, kw_only=True)
class Question:
    """A wheel must meet every part that is not None."""

    casino: str | None = None
    statuses: Sequence[Status] | None = None
    search: str | None = None
    certificates: Sequence[CertificateQuestion] | None = None
    expires_before: datetime | None = None
    silent: bool | None = None
    silent_for: int | None = None
    inspection_overdue: bool | None = None
    unanswered_bias: bool | None = None
    retired: Retired = "include"

    @property
    def may_match_few(self) -> bool:
        """Of the wheels that the indexes of casino and status leave."""
        return (
            self != Question(casino=self.casino, statuses=self.statuses, retired=self.retired)
            or self.retired == "only"
        )

    def conditions(self, caller: Caller) -> Iterator[ColumnElement[bool]]:
        yield in_reach(caller, wheels.c.casino) & wheels.c.removed_id.is_(None)
        if self.casino:
            yield wheels.c.casino == self.casino
        if self.statuses:
            yield wheels.c.status.in_(self.statuses)
        if self.search:
            named = (one.icontains(self.search, autoescape=True) for one in _SEARCHED)
            yield or_(had_serial_number_with(self.search), *named)
        if self.certificates:
            yield or_(*map(_has_certificate, set(self.certificates)))
        if self.expires_before:
            yield _has_certificate("valid")
            yield wheels.c.latest_certificate_expires_at < self.expires_before
        if self.silent_for:
            yield is_silent_for(self.silent_for)
        if self.silent is not None:
            yield _is(self.silent, is_silent(USUAL_SILENCE_SECONDS))
        if self.inspection_overdue is not None:
            yield _is(self.inspection_overdue, is_uninspected())
        if self.unanswered_bias is not None:
            yield _is(self.unanswered_bias, _HAS_UNANSWERED_BIAS)
        yield self.meets_retired()

    def meets_retired(self) -> ColumnElement[bool]:
        return {"include": true(), "exclude": ~_IS_RETIRED, "only": _IS_RETIRED}[self.retired]


def _is(wanted: bool, condition: ColumnElement[bool]) -> ColumnElement[bool]:
    return condition if wanted else ~func.coalesce(condition, false())


def _has_certificate(asked: CertificateQuestion) -> ColumnElement[bool]:
    """Its latest. Expiry shows at once, without waiting for the sweep to record it."""
    status, end = wheels.c.latest_certificate_status, wheels.c.latest_certificate_expires_at
    if asked == "none":
        return status.is_(None)
    if asked == "valid":
        return (status == "valid") & (end > clock.now())
    if asked == "below_policy":
        return _has_certificate("valid") & MISSES_THE_POLICY
    if asked == "expired":
        return status.in_(("valid", "expired")) & (end <= clock.now())
    return status == asked

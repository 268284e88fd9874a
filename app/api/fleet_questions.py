"""The parameters that filter a fleet."""

from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator

from app.api.dates import Bound
from app.base.fields import ID_PATTERN, Name
from app.base.limits import LARGEST_NUMBER
from app.store.fleet import CertificateQuestion, Question, Retired
from core.reporting.report import Status

CasinoFilter = Annotated[str | None, Query(pattern=ID_PATTERN)]
RetiredFilter = Annotated[
    Retired,
    BeforeValidator(lambda text: {"true": "include", "false": "exclude"}.get(text, text)),
    Query(description="`true` is read as `include`, and `false` as `exclude`."),
]


async def _question(
    casino: CasinoFilter = None,
    status: Annotated[list[Status] | None, Query(description="May be repeated.")] = None,
    search: Annotated[
        Name | None,
        Query(description="Part of the id, name, casino, make, or any serial number it has had."),
    ] = None,
    certificate: Annotated[
        list[CertificateQuestion] | None,
        Query(description="The status of the wheel's certificate. May be repeated."),
    ] = None,
    expires_before: Annotated[
        Bound | None, Query(description="Its certificate is valid now, and ends before this.")
    ] = None,
    silent: Annotated[
        bool | None, Query(description="No spin within its limit, or the policy's or else a day.")
    ] = None,
    silent_for: Annotated[
        int | None, Query(ge=1, le=LARGEST_NUMBER, description="No spin for this many seconds.")
    ] = None,
    inspection_overdue: Annotated[
        bool | None, Query(description="The policy's time between inspections has passed.")
    ] = None,
    unanswered_bias: Annotated[
        bool | None, Query(description="A bias alert is acknowledged, and has had no service.")
    ] = None,
    retired: RetiredFilter = "include",
) -> Question:
    return Question(
        casino=casino,
        statuses=status,
        search=search,
        certificates=certificate,
        expires_before=expires_before,
        silent=silent,
        silent_for=silent_for,
        inspection_overdue=inspection_overdue,
        unanswered_bias=unanswered_bias,
        retired=retired,
    )


AskedQuestion = Annotated[Question, Depends(_question)]

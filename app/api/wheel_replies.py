"""A wheel as replies give it."""

from collections.abc import Sequence
from datetime import datetime

from app.api.runtime import Runtime
from app.base.access import Caller
from app.base.fields import Reply
from app.base.incidents import IncidentSummary
from app.base.layouts import layout_fields
from app.base.policy import Policy
from app.documents.certificate import LinkedWheel
from app.documents.worth import Worth, appraise
from app.store.access.policies import load_policies
from app.store.database import Row
from app.store.records import CertificateStatus
from app.store.wheel.wheels import Wheel
from app.workflows.certification.linked_history import linked_history
from core.reporting.report import Status


class WheelReply(Reply):
    id: str
    casino: str | None
    name: str | None
    layout: str
    labels: list[str]
    """The labels in order, anticlockwise from zero. A money wheel lists each symbol once."""
    segments: dict[str, int] | None
    """How many segments show each symbol. Only a money wheel has this, `rim` and `payouts`."""
    rim: list[str] | None
    """The symbol on each segment, if the order was given."""
    payouts: dict[str, float | None] | None
    alpha: float
    checkpoint_every: int
    payout: float
    """What a single pocket pays, to 1. On a money wheel it is the highest of `payouts`, or 0."""
    drop_zones: int | None
    make: str | None
    serial_number: str | None
    silent_after_seconds: int | None
    created_at: datetime
    spins: int
    """How many spins are stored, including voided ones."""
    spins_voided: int
    period: int
    retired_at: datetime | None
    left_at: datetime | None
    """When the wheel was transferred out of your casinos. The reply then shows it as it was."""
    last_spin_at: datetime | None
    """When the latest spin was received."""
    inspected_at: datetime | None
    """When its latest inspection was done."""
    status: Status
    """The status in the latest report of the current period."""
    log_e_value: float | None
    """The monitor's evidence against the wheel at its last checkpoint. Suspects rank by this."""
    reports: int
    spins_not_covered: int
    """Stored spins that the latest report does not cover."""
    analysis_due: bool
    """True while the wheel's background job has spins to analyse."""
    job_error: str | None
    """Why the wheel's background job last failed. Null once the job succeeds.

    The text also says if the job is set aside until `fairwheel retry`.
    """
    open_alerts: int
    last_biased_period: int | None
    """The latest period with a bias alert. A service does not clear this."""
    certificate: str | None
    """The id of its newest valid certificate or, if none is valid, of its newest."""
    certificate_status: CertificateStatus | None
    certificate_expires_at: datetime | None
    certificate_worth: Worth | None
    certificate_shortfalls: list[str]
    """The rules of today's policy that the certificate does not meet, if it is valid."""
    linked_wheels: list[LinkedWheel]
    """This wheel's linked ids. Their history counts as its own.

    An `id` is null if your key does not reach that wheel.
    """
    incidents: IncidentSummary | None = None
    """A summary of all the wheel's incidents. It is null in lists of wheels."""


def wheel_replies(
    runtime: Runtime, caller: Caller, rows: Sequence[Row], seen: Wheel | None = None
) -> list[WheelReply]:
    """Make a reply of each row. With one row, `seen` may give its wheel as the key sees it."""
    certified = {row.casino for row in rows if row.certificate_status == "valid"}
    policies = runtime.database.query(load_policies, certified)
    return [_reply(runtime, caller, policies.get(row.casino), row, seen) for row in rows]


def _reply(
    runtime: Runtime, caller: Caller, policy: Policy | None, row: Row, seen: Wheel | None
) -> WheelReply:
    wheel = seen if seen and seen.left_at else Wheel.from_row(row)
    linked = (
        runtime.database.query(linked_history, wheel)
        if row.shares_an_identity and not wheel.left_at
        else []
    )
    worth, terms = appraise(row.certificate_document) if row.certificate else (None, None)
    shortfalls = []
    if terms and policy and row.certificate_status == "valid":
        shortfalls = policy.shortfalls(terms)
    return WheelReply.model_validate(
        row._asdict()
        | vars(wheel)
        | layout_fields(wheel.layout)
        | {
            "spins_not_covered": wheel.spins - wheel.reported_spins,
            "analysis_due": wheel.is_behind,
            "certificate_worth": worth,
            "certificate_shortfalls": shortfalls,
            "linked_wheels": [
                {"id": one.wheel.id if caller.reaches(one.wheel.casino) else None, **one.tally()}
                for one in linked
            ],
        }
    )

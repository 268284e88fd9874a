"""The database schema. A change here needs a migration."""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Computed,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
    text,
    type_coerce,
)

from app.base.clock import from_microseconds, to_microseconds


class Moment(TypeDecorator[datetime]):
    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else to_microseconds(value)

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else from_microseconds(value)


def as_stored(column: Column[Any]) -> ColumnElement[Any]:
    """Select a time as its microseconds, and any other column as usual."""
    return type_coerce(column, BigInteger) if isinstance(column.type, Moment) else column


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

casinos = Table(
    "casinos",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
)

# A column for each field of `Policy`.
policies = Table(
    "policies",
    metadata,
    Column("casino", ForeignKey("casinos.id"), primary_key=True),
    Column("protocol", Text),
    Column("tolerance", Double),
    Column("risk", Double),
    Column("least_spins", Integer),
    Column("accept_counts", Boolean),
    Column("accept_ranges", Boolean),
    Column("certificate_days", Double),
    Column("silent_after_seconds", Integer),
    Column("inspect_every_seconds", Integer),
    Column("regulator_closes_alerts", Boolean),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("name", Text),
    Column("casinos", JSON, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("revoked_at", Moment),
    # A feed key's wheels: each one's id, with its `pk` and `transfers` when the key was issued.
    Column("wheels", JSON(none_as_null=True)),
    Column("expires_at", Moment),
    Column("last_used_at", Moment),
)

# The most urgent wheel has the lowest rank. A retired wheel goes last once no alert is open.
_URGENCY = (
    "CASE WHEN status = 'biased' AND is_alerting THEN 0"
    " WHEN retired_at IS NOT NULL AND NOT is_alerting THEN 7"
    " WHEN status = 'biased' THEN 1"
    " WHEN is_alerting OR job_error IS NOT NULL THEN 2"
    " WHEN status = 'watch' THEN 3"
    " WHEN shown_certificate_status <> 'valid' THEN 4"
    " WHEN status = 'collecting' THEN 5 ELSE 6 END"
)

wheels = Table(
    "wheels",
    metadata,
    # Other tables refer to this number, which is far shorter than the id.
    Column("pk", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("casino", ForeignKey("casinos.id")),
    Column("name", Text),
    Column("layout", Text, nullable=False),
    # JSON, kept as text so that a known layout needs no parsing.
    Column("labels", Text, nullable=False),
    Column("alpha", Double, nullable=False),
    Column("checkpoint_every", Integer, nullable=False),
    Column("payout", Double, nullable=False),
    Column("drop_zones", SmallInteger),
    Column("make", Text),
    Column("serial_number", Text),
    Column("silent_after_seconds", Integer),
    Column("created_at", Moment, nullable=False),
    # The id that a removed wheel had. The row stays for the trail, with an `id` that no request can
    # name.
    Column("removed_id", Text),
    # The rest changes as spins arrive and jobs run.
    Column("spins", BigInteger, nullable=False, default=0),
    Column("last_spin_at", Moment),
    Column("chain_head", LargeBinary, nullable=False, default=b""),
    Column("spins_voided", BigInteger, nullable=False, default=0),
    Column("period", Integer, nullable=False, default=1),
    Column("retired_at", Moment),
    Column("next_checkpoint", BigInteger, nullable=False),
    Column("certification_due", BigInteger),
    Column("reports", Integer, nullable=False, default=0),
    Column("latest_report", Integer),
    Column("reported_spins", BigInteger, nullable=False, default=0),
    Column("status", Text, nullable=False, default="collecting"),
    Column("job_failures", Integer, nullable=False, default=0),
    Column("job_error", Text),
    Column("job_retry_at", Moment),
    Column("judged_spins", BigInteger, nullable=False, server_default="0"),
    Column("furthest_judged", BigInteger, nullable=False, server_default="0"),
    Column("urgency", Integer, Computed(_URGENCY)),
    # Copies from other tables, so that a question about the fleet reads this table alone.
    # `app/store/wheel/cache.py` defines and writes all of them but `log_e_value`.
    Column("is_alerting", Boolean, nullable=False, server_default=false()),
    Column("shown_certificate_status", Text),
    Column("shown_certificate_expires_at", Moment),
    Column("inspected_at", Moment),
    Column("log_e_value", Double, nullable=False, server_default="0", index=True),
    Column("void_changes", Integer, nullable=False, server_default="0"),
    Column("transfers", Integer, nullable=False, server_default="0"),
    Index(None, "urgency", "id"),
    Index(None, "casino", "urgency", "id"),
    Index(None, "casino", "id"),
    Index(None, "status", "id"),
)

# One row for each transfer: the casino that the wheel left, and its last spin and period there.
transfers = Table(
    "transfers",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False, index=True),
    Column("casino", ForeignKey("casinos.id"), nullable=False, index=True),
    Column("at", Moment, nullable=False),
    Column("last_spin", BigInteger, nullable=False),
    Column("period", Integer, nullable=False),
)

# Wheels whose shown certificate misses the policy. The trail's lock guards it, not the wheels'.
shortfalls = Table(
    "shortfalls", metadata, Column("wheel_pk", Integer, primary_key=True, autoincrement=False)
)

# Every serial number that a wheel has had, in the order in which they were given.
serial_numbers = Table(
    "serial_numbers",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False, index=True),
    Column("serial_number", Text, nullable=False),
    # The make and serial number, however they are spelt. Null without a make.
    Column("identity", Text, index=True),
    # The serial number alone, however it is spelt.
    Column("plain_number", Text, index=True),
)

spins = Table(
    "spins",
    metadata,
    # No foreign key: checking one per row would slow ingest, which holds the wheel's row anyway.
    Column("wheel_pk", Integer, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("received_at", Moment, nullable=False),
    Column("position", SmallInteger, nullable=False),
    Column("spin_id", Text),
    Column("at", Moment),
    Column("dealer", Text),
    Column("direction", Text),
    Column("drop_zone", SmallInteger),
    Column("rotor_speed", Double),
    Column("segment", SmallInteger),
    # Not unique: the id of a voided spin may be used again for its correction.
    Index(
        None,
        "wheel_pk",
        "spin_id",
        sqlite_where=text("spin_id IS NOT NULL"),
        postgresql_where=text("spin_id IS NOT NULL"),
    ),
    sqlite_with_rowid=False,
)

# Where each day's spins lie, within each whole block of the log.
spin_days = Table(
    "spin_days",
    metadata,
    Column("wheel_pk", Integer, primary_key=True),
    Column("day", Integer, primary_key=True),
    Column("first_spin", BigInteger, primary_key=True),
    Column("last_spin", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# The hash chain over a wheel's spins: a link per request, or per 10,000 spins of a large one.
links = Table(
    "links",
    metadata,
    Column("wheel_pk", Integer, primary_key=True),
    Column("last_spin", BigInteger, primary_key=True),
    Column("sent_by", Text, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# What a wheel's feed reports beside its spins. Append-only, and numbered from 1 within the wheel.
incidents = Table(
    "incidents",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("incident_id", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("at", Moment, nullable=False),
    Column("outcome", Text),
    Column("detail", Text),
    Column("received_at", Moment, nullable=False),
    Column("sent_by", Text, nullable=False),
    Column("after_spin", BigInteger, nullable=False),
    # How many times the wheel had changed casinos when the incident arrived.
    Column("stay", Integer, nullable=False),
    # The digest of this row together with the digest of the wheel's previous incident.
    Column("digest", Text, nullable=False),
    UniqueConstraint("wheel_pk", "incident_id"),
    Index(None, "wheel_pk", "kind", "number"),
    Index(None, "wheel_pk", "at"),
    Index(None, "wheel_pk", "received_at"),
)

# Running counts, so that a wheel's summary does not read all of its incidents. The audit also
# compares them with the incidents, which is how it notices that the latest were removed.
incident_counts = Table(
    "incident_counts",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("stay", Integer, primary_key=True),
    Column("kind", Text, primary_key=True),
    # Empty except for refused spins.
    Column("outcome", Text, primary_key=True),
    Column("incidents", Integer, nullable=False),
    Column("last_number", Integer, nullable=False),
)

corrections = Table(
    "corrections",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False, index=True),
    Column("first_spin", BigInteger, nullable=False),
    Column("last_spin", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    Column("recorded_at", Moment, nullable=False),
    Column("recorded_by", Text, nullable=False),
    # How many of its spins no logging fault explains, by position and then by any segment.
    Column("unexplained", JSON(none_as_null=True)),
    # Null if it voids every spin from its first to its last.
    Column("ranges", JSON(none_as_null=True)),
    Column("withdrawn_at", Moment),
    Column("withdrawn_by", Text),
    Column("withdrawal_reason", Text),
)

wheel_events = Table(
    "wheel_events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("note", Text),
    Column("at", Moment, nullable=False),
    Column("after_spin", BigInteger, nullable=False),
    Column("period", Integer, nullable=False),
    Column("recorded_at", Moment, nullable=False),
    Column("recorded_by", Text, nullable=False),
    Column("checklist", JSON(none_as_null=True)),
    Column("result", Text),
    Column("inspector", Text),
    Column("licence_number", Text),
    Index(None, "wheel_pk", "period"),
    Index(None, "wheel_pk", "kind", "recorded_at"),
)

periods = Table(
    "periods",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("spins_before", BigInteger, nullable=False),
    Column("last_spin", BigInteger),
    Column("started_at", Moment, nullable=False),
    Column("ended_at", Moment),
    Index(None, "wheel_pk", "spins_before", "number"),
)

# Requests already stored, so that a retry adds nothing.
receipts = Table(
    "receipts",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("key", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False),
    Column("first_spin", BigInteger, nullable=False),
    Column("last_spin", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

engine_states = Table(
    "engine_states",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("last_spin", BigInteger, nullable=False),
    Column("state", LargeBinary, nullable=False),
)

reports = Table(
    "reports",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("period", Integer, nullable=False),
    Column("last_spin", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("superseded_at", Moment),
    Column("digest", LargeBinary, nullable=False),
    # JSON, compressed with zlib.
    Column("body", LargeBinary, nullable=False),
    # After an upgrade, a spin gets a second report if the new engine finds a fault there.
    Column("engine", Text, nullable=False, server_default="1"),
    Index(
        None,
        "wheel_pk",
        "last_spin",
        "engine",
        unique=True,
        sqlite_where=text("superseded_at IS NULL"),
        postgresql_where=text("superseded_at IS NULL"),
    ),
)

alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False),
    Column("period", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("episode", Text, nullable=False),
    Column("report", Integer),
    Column("spin", BigInteger, nullable=False),
    Column("summary", Text, nullable=False),
    Column("details", JSON, nullable=False),
    Column("raised_at", Moment, nullable=False),
    Column("acknowledged_at", Moment),
    Column("acknowledged_by", Text),
    Column("acknowledged_by_name", Text),
    Column("note", Text),
    UniqueConstraint("wheel_pk", "period", "kind", "episode"),
    Index(None, "kind", "id"),
    Index(None, "raised_at"),
)

# Every note on an alert, except the acknowledgement's, which is in the alert's own row.
alert_notes = Table(
    "alert_notes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("alert", ForeignKey("alerts.id"), nullable=False, index=True),
    Column("note", Text, nullable=False),
    Column("at", Moment, nullable=False),
    Column("by", Text, nullable=False),
    Column("by_name", Text),
)

certifications = Table(
    "certifications",
    metadata,
    Column("id", Text, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("period", Integer, nullable=False),
    Column("state", Text, nullable=False),
    Column("plan", JSON, nullable=False),
    Column("risks", JSON, nullable=False),
    Column("series", JSON, nullable=False),
    Column("after_spin", BigInteger, nullable=False),
    Column("opened_at", Moment, nullable=False),
    Column("opened_by", Text, nullable=False),
    Column("ended_at", Moment),
    Column("reason", Text),
    Column("certificate", Text),
    UniqueConstraint("wheel_pk", "attempt"),
)

certificates = Table(
    "certificates",
    metadata,
    Column("id", Text, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False, index=True),
    Column("issued_at", Moment, nullable=False),
    Column("expires_at", Moment, nullable=False),
    Column("status", Text, nullable=False),
    Column("status_reason", Text),
    Column("status_changed_at", Moment, nullable=False),
    # The signed JSON, exactly as issued.
    Column("document", Text, nullable=False),
    Index(None, "status", "expires_at"),
)

# Only the public half of each signing key is stored.
signing_keys = Table(
    "signing_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("pem", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
)

trail = Table(
    "trail",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("wheel_pk", ForeignKey("wheels.pk")),
    Column("subject", Text, nullable=False),
    Column("details", JSON, nullable=False),
    # The digests of the subject's row before and after the action. The third digest covers this
    # entry together with the previous entry's digest.
    Column("prior_digest", Text),
    Column("row_digest", Text, nullable=False),
    Column("digest", Text, nullable=False),
    # Null if the action was not an event when the entry was written. So a release that adds a type
    # of event does not change the past of the event list.
    Column("is_event", Boolean),
    Index(None, "wheel_pk", "id"),
    Index(None, "at"),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("url", Text, nullable=False),
    # Signing needs the secret itself, so it cannot be hashed.
    Column("secret", Text, nullable=False),
    Column("types", JSON, nullable=False),
    Column("owner", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("removed_at", Moment),
    Column("disabled_at", Moment),
    # Earlier secrets that still sign, each with its end in microseconds.
    Column("old_secrets", JSON(none_as_null=True)),
    Column("paused_until", Moment),
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("webhook", ForeignKey("webhooks.id"), nullable=False),
    Column("type", Text, nullable=False),
    Column("payload", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("next_attempt_at", Moment, index=True),
    Index(None, "webhook", "number"),
)

delivery_attempts = Table(
    "delivery_attempts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("delivery", ForeignKey("deliveries.number"), nullable=False, index=True),
    Column("at", Moment, nullable=False),
    Column("status_code", Integer),
    Column("error", Text),
    Column("seconds", Double, nullable=False),
)

fit_jobs = Table(
    "fit_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("owner", Text, nullable=False, index=True),
    Column("request", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("result", JSON),
    Column("error", Text),
    Column("created_at", Moment, nullable=False),
    # How many workers died while running the fit.
    Column("deaths", Integer, nullable=False, server_default="0"),
)

# The processes that run jobs. A live one keeps raising its `beats`.
workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("host", Text, nullable=False),
    Column("pid", Integer, nullable=False),
    Column("beats", BigInteger, nullable=False),
    Column("seen_at", Moment, nullable=False),
)

# One row, which the readiness check rewrites to learn whether the database takes writes.
write_probe = Table(
    "write_probe",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("at", Moment, nullable=False),
)

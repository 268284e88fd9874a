"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("casinos", sa.JSON(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("revoked_at", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
        sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
    )
    op.create_table(
        "casinos",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_casinos"),
    )
    op.create_table(
        "fit_jobs",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_fit_jobs"),
    )
    op.create_index("ix_fit_jobs_owner", "fit_jobs", ["owner"], unique=False)
    op.create_table(
        "links",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=False),
        sa.Column("sent_by", sa.Text(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("wheel_pk", "last_spin", name="pk_links"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "signing_keys",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("pem", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_signing_keys"),
    )
    op.create_table(
        "spins",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("received_at", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.SmallInteger(), nullable=False),
        sa.Column("spin_id", sa.Text(), nullable=True),
        sa.Column("at", sa.BigInteger(), nullable=True),
        sa.Column("dealer", sa.Text(), nullable=True),
        sa.Column("direction", sa.Text(), nullable=True),
        sa.Column("drop_zone", sa.SmallInteger(), nullable=True),
        sa.PrimaryKeyConstraint("wheel_pk", "number", name="pk_spins"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_spins_wheel_pk_spin_id",
        "spins",
        ["wheel_pk", "spin_id"],
        unique=False,
        sqlite_where=sa.text("spin_id IS NOT NULL"),
        postgresql_where=sa.text("spin_id IS NOT NULL"),
    )
    op.create_table(
        "webhooks",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("types", sa.JSON(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("removed_at", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="pk_webhooks"),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("host", sa.Text(), nullable=False),
        sa.Column("pid", sa.Integer(), nullable=False),
        sa.Column("beats", sa.BigInteger(), nullable=False),
        sa.Column("seen_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_workers"),
    )
    op.create_table(
        "write_probe",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_write_probe"),
    )
    op.create_table(
        "deliveries",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("webhook", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("payload", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("next_attempt_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["webhook"], ["webhooks.id"], name="fk_deliveries_webhook"),
        sa.PrimaryKeyConstraint("number", name="pk_deliveries"),
        sa.UniqueConstraint("id", name="uq_deliveries_id"),
    )
    op.create_index(
        "ix_deliveries_next_attempt_at", "deliveries", ["next_attempt_at"], unique=False
    )
    op.create_index(
        "ix_deliveries_webhook_number", "deliveries", ["webhook", "number"], unique=False
    )
    op.create_table(
        "wheels",
        sa.Column("pk", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("casino", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("layout", sa.Text(), nullable=False),
        sa.Column("labels", sa.Text(), nullable=False),
        sa.Column("alpha", sa.Double(), nullable=False),
        sa.Column("checkpoint_every", sa.Integer(), nullable=False),
        sa.Column("payout", sa.Double(), nullable=False),
        sa.Column("drop_zones", sa.SmallInteger(), nullable=True),
        sa.Column("make", sa.Text(), nullable=True),
        sa.Column("serial_number", sa.Text(), nullable=True),
        sa.Column("silent_after_seconds", sa.Integer(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("spins", sa.BigInteger(), nullable=False),
        sa.Column("last_spin_at", sa.BigInteger(), nullable=True),
        sa.Column("chain_head", sa.LargeBinary(), nullable=False),
        sa.Column("spins_voided", sa.BigInteger(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("retired_at", sa.BigInteger(), nullable=True),
        sa.Column("next_checkpoint", sa.BigInteger(), nullable=False),
        sa.Column("certification_due", sa.BigInteger(), nullable=True),
        sa.Column("reports", sa.Integer(), nullable=False),
        sa.Column("latest_report", sa.Integer(), nullable=True),
        sa.Column("reported_spins", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("job_failures", sa.Integer(), nullable=False),
        sa.Column("job_error", sa.Text(), nullable=True),
        sa.Column("job_retry_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["casino"], ["casinos.id"], name="fk_wheels_casino"),
        sa.PrimaryKeyConstraint("pk", name="pk_wheels"),
        sa.UniqueConstraint("id", name="uq_wheels_id"),
    )
    op.create_index("ix_wheels_casino_id", "wheels", ["casino", "id"], unique=False)
    op.create_index("ix_wheels_status_id", "wheels", ["status", "id"], unique=False)
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("episode", sa.Text(), nullable=False),
        sa.Column("report", sa.Integer(), nullable=True),
        sa.Column("spin", sa.BigInteger(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("raised_at", sa.BigInteger(), nullable=False),
        sa.Column("acknowledged_at", sa.BigInteger(), nullable=True),
        sa.Column("acknowledged_by", sa.Text(), nullable=True),
        sa.Column("acknowledged_by_name", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_alerts_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_alerts"),
        sa.UniqueConstraint(
            "wheel_pk", "period", "kind", "episode", name="uq_alerts_wheel_pk_period_kind_episode"
        ),
    )
    op.create_table(
        "certificates",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("issued_at", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("status_reason", sa.Text(), nullable=True),
        sa.Column("status_changed_at", sa.BigInteger(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_certificates_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_certificates"),
    )
    op.create_index(
        "ix_certificates_status_expires_at", "certificates", ["status", "expires_at"], unique=False
    )
    op.create_index("ix_certificates_wheel_pk", "certificates", ["wheel_pk"], unique=False)
    op.create_table(
        "certifications",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("attempt", sa.Integer(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("plan", sa.JSON(), nullable=False),
        sa.Column("risks", sa.JSON(), nullable=False),
        sa.Column("series", sa.JSON(), nullable=False),
        sa.Column("after_spin", sa.BigInteger(), nullable=False),
        sa.Column("opened_at", sa.BigInteger(), nullable=False),
        sa.Column("opened_by", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.BigInteger(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("certificate", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_certifications_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_certifications"),
        sa.UniqueConstraint("wheel_pk", "attempt", name="uq_certifications_wheel_pk_attempt"),
    )
    op.create_table(
        "corrections",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("first_spin", sa.BigInteger(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.BigInteger(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_corrections_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_corrections"),
    )
    op.create_index("ix_corrections_wheel_pk", "corrections", ["wheel_pk"], unique=False)
    op.create_table(
        "delivery_attempts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("delivery", sa.Integer(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("status_code", sa.Integer(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["delivery"], ["deliveries.number"], name="fk_delivery_attempts_delivery"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_delivery_attempts"),
    )
    op.create_index(
        "ix_delivery_attempts_delivery", "delivery_attempts", ["delivery"], unique=False
    )
    op.create_table(
        "engine_states",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_engine_states_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", name="pk_engine_states"),
    )
    op.create_table(
        "periods",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("spins_before", sa.BigInteger(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=True),
        sa.Column("started_at", sa.BigInteger(), nullable=False),
        sa.Column("ended_at", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_periods_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", "number", name="pk_periods"),
    )
    op.create_table(
        "receipts",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("first_spin", sa.BigInteger(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_receipts_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", "key", name="pk_receipts"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reports",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("last_spin", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("superseded_at", sa.BigInteger(), nullable=True),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_reports_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", "number", name="pk_reports"),
    )
    op.create_index(
        "ix_reports_wheel_pk_last_spin",
        "reports",
        ["wheel_pk", "last_spin"],
        unique=True,
        sqlite_where=sa.text("superseded_at IS NULL"),
        postgresql_where=sa.text("superseded_at IS NULL"),
    )
    op.create_table(
        "trail",
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=True),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("prior_digest", sa.Text(), nullable=True),
        sa.Column("row_digest", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_trail_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_trail"),
    )
    op.create_index("ix_trail_wheel_pk_id", "trail", ["wheel_pk", "id"], unique=False)
    op.create_table(
        "wheel_events",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("after_spin", sa.BigInteger(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("recorded_at", sa.BigInteger(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_wheel_events_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_wheel_events"),
    )
    op.create_index("ix_wheel_events_wheel_pk", "wheel_events", ["wheel_pk"], unique=False)
    op.execute("INSERT INTO write_probe (id, at) VALUES (1, 0)")

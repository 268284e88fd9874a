"""Webhooks that pause or rotate, fits that kill their worker, and an index of wheels by urgency."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_URGENCY = (
    "CASE WHEN status = 'biased' AND is_alerting THEN 0"
    " WHEN retired_at IS NOT NULL AND NOT is_alerting THEN 7"
    " WHEN status = 'biased' THEN 1"
    " WHEN is_alerting OR job_error IS NOT NULL THEN 2"
    " WHEN status = 'watch' THEN 3"
    " WHEN certificate_lapsed THEN 4"
    " WHEN status = 'collecting' THEN 5 ELSE 6 END"
)


def upgrade() -> None:
    op.add_column("webhooks", sa.Column("disabled_at", sa.BigInteger()))
    op.add_column("webhooks", sa.Column("old_secrets", sa.JSON()))
    op.add_column("webhooks", sa.Column("paused_until", sa.BigInteger()))
    op.add_column("fit_jobs", sa.Column("deaths", sa.Integer(), nullable=False, server_default="0"))

    for name in ("is_alerting", "certificate_lapsed"):
        op.add_column(
            "wheels", sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())
        )
    op.execute(
        "UPDATE wheels SET is_alerting = EXISTS "
        "(SELECT 1 FROM alerts WHERE wheel_pk = wheels.pk AND acknowledged_at IS NULL), "
        "certificate_lapsed = 'valid' <> COALESCE((SELECT status FROM certificates "
        "WHERE wheel_pk = wheels.pk ORDER BY issued_at DESC LIMIT 1), 'valid')"
    )
    # Each database can add only one kind of generated column.
    kind = "VIRTUAL" if op.get_bind().dialect.name == "sqlite" else "STORED"
    op.execute(f"ALTER TABLE wheels ADD urgency INTEGER GENERATED ALWAYS AS ({_URGENCY}) {kind}")
    op.create_index("ix_wheels_urgency_id", "wheels", ["urgency", "id"])
    op.create_index("ix_wheels_casino_urgency_id", "wheels", ["casino", "urgency", "id"])

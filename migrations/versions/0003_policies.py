"""Each casino's policy, and an index to find a wheel's repairs and recent inspections."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "policies",
        sa.Column("casino", sa.Text(), nullable=False),
        sa.Column("protocol", sa.Text()),
        sa.Column("tolerance", sa.Double()),
        sa.Column("risk", sa.Double()),
        sa.Column("least_spins", sa.Integer()),
        sa.Column("accept_counts", sa.Boolean()),
        sa.Column("accept_ranges", sa.Boolean()),
        sa.Column("certificate_days", sa.Double()),
        sa.Column("silent_after_seconds", sa.Integer()),
        sa.Column("inspect_every_seconds", sa.Integer()),
        sa.Column("regulator_closes_alerts", sa.Boolean()),
        sa.ForeignKeyConstraint(["casino"], ["casinos.id"], name="fk_policies_casino"),
        sa.PrimaryKeyConstraint("casino", name="pk_policies"),
    )
    op.create_index(
        "ix_wheel_events_wheel_pk_kind_recorded_at",
        "wheel_events",
        ["wheel_pk", "kind", "recorded_at"],
    )

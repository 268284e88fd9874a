"""Incidents that a wheel's feed reports, and their running counts."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "incidents",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("incident_id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("outcome", sa.Text()),
        sa.Column("detail", sa.Text()),
        sa.Column("received_at", sa.BigInteger(), nullable=False),
        sa.Column("sent_by", sa.Text(), nullable=False),
        sa.Column("after_spin", sa.BigInteger(), nullable=False),
        sa.Column("stay", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_incidents_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", "number", name="pk_incidents"),
        sa.UniqueConstraint("wheel_pk", "incident_id", name="uq_incidents_wheel_pk_incident_id"),
    )
    for columns in (["kind", "number"], ["at"], ["received_at"]):
        name = f"ix_incidents_wheel_pk_{'_'.join(columns)}"
        op.create_index(name, "incidents", ["wheel_pk", *columns])
    op.create_table(
        "incident_counts",
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("stay", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("incidents", sa.Integer(), nullable=False),
        sa.Column("last_number", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_incident_counts_wheel_pk"),
        sa.PrimaryKeyConstraint("wheel_pk", "stay", "kind", "outcome", name="pk_incident_counts"),
    )

"""Each casino's policy, serial numbers without a make, and an index of events by kind."""

import unicodedata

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
    op.add_column("serial_numbers", sa.Column("plain_number", sa.Text()))
    op.create_index("ix_serial_numbers_plain_number", "serial_numbers", ["plain_number"])
    connection = op.get_bind()
    for row, number in connection.execute(
        sa.text("SELECT id, serial_number FROM serial_numbers")
    ).all():
        plain = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", number).casefold()))
        connection.execute(
            sa.text("UPDATE serial_numbers SET plain_number = :plain WHERE id = :row"),
            {"plain": plain or None, "row": row},
        )

"""Judgements between reports, the inspection log, voided outcomes, and serial numbers."""

import time
import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _judge_again()
    _finish_recomputations()
    _allow_a_report_per_engine()
    _link_serial_numbers()
    op.add_column("corrections", sa.Column("unexplained", sa.JSON()))
    op.add_column("wheel_events", sa.Column("checklist", sa.JSON()))
    for name in ("result", "inspector", "licence_number"):
        op.add_column("wheel_events", sa.Column(name, sa.Text()))
    op.create_index("ix_wheel_events_wheel_pk_period", "wheel_events", ["wheel_pk", "period"])
    op.create_index(
        "ix_periods_wheel_pk_spins_before_number", "periods", ["wheel_pk", "spins_before", "number"]
    )


def _judge_again() -> None:
    """The last reported spin is made due, and judging it rebuilds the wheel from its log."""
    for name in ("judged_spins", "furthest_judged"):
        op.add_column(
            "wheels", sa.Column(name, sa.BigInteger(), nullable=False, server_default="0")
        )
    op.execute(
        "UPDATE wheels SET furthest_judged ="
        " (SELECT coalesce(max(last_spin), 0) FROM reports WHERE wheel_pk = pk)"
    )
    op.execute(
        "UPDATE wheels SET judged_spins = reported_spins - 1, next_checkpoint = reported_spins"
        " WHERE reported_spins > 0"
    )
    op.execute(
        "UPDATE wheels SET next_checkpoint = 500 WHERE reported_spins = 0 AND next_checkpoint > 500"
    )


def _allow_a_report_per_engine() -> None:
    op.add_column("reports", sa.Column("engine", sa.Text(), nullable=False, server_default="1"))
    op.drop_index("ix_reports_wheel_pk_last_spin", "reports")
    standing = sa.text("superseded_at IS NULL")
    op.create_index(
        "ix_reports_wheel_pk_last_spin_engine",
        "reports",
        ["wheel_pk", "last_spin", "engine"],
        unique=True,
        sqlite_where=standing,
        postgresql_where=standing,
    )


def _finish_recomputations() -> None:
    """A correction used to leave later periods' reports standing. One still under way may not."""
    op.execute(
        sa.text(
            "UPDATE reports SET superseded_at = :now WHERE superseded_at IS NULL"
            " AND last_spin > (SELECT reported_spins FROM wheels WHERE pk = wheel_pk)"
        ).bindparams(sa.bindparam("now", time.time_ns() // 1000, type_=sa.BigInteger()))
    )
    op.execute(
        "UPDATE wheels SET latest_report = NULL, status = 'collecting' WHERE EXISTS (SELECT 1 FROM"
        " reports WHERE wheel_pk = pk AND number = latest_report AND superseded_at IS NOT NULL)"
    )


def _link_serial_numbers() -> None:
    table = op.create_table(
        "serial_numbers",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("wheel_pk", sa.Integer(), nullable=False),
        sa.Column("serial_number", sa.Text(), nullable=False),
        sa.Column("identity", sa.Text()),
        sa.ForeignKeyConstraint(["wheel_pk"], ["wheels.pk"], name="fk_serial_numbers_wheel_pk"),
        sa.PrimaryKeyConstraint("id", name="pk_serial_numbers"),
    )
    for column in ("wheel_pk", "identity"):
        op.create_index(f"ix_serial_numbers_{column}", "serial_numbers", [column])
    known = "SELECT pk, make, serial_number FROM wheels WHERE serial_number IS NOT NULL ORDER BY pk"
    rows = [
        {"wheel_pk": pk, "serial_number": serial, "identity": _identity(make or "", serial)}
        for pk, make, serial in op.get_bind().execute(sa.text(known)).all()
    ]
    op.bulk_insert(table, rows)


def _identity(*names: str) -> str | None:
    plain = [
        "".join(filter(str.isalnum, unicodedata.normalize("NFKC", n).casefold())) for n in names
    ]
    return "/".join(plain) if all(plain) else None

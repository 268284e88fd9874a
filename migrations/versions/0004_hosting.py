"""Webhooks that are disabled, paused or change their secret, and fits that kill their worker."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("webhooks", sa.Column("disabled_at", sa.BigInteger()))
    op.add_column("webhooks", sa.Column("old_secrets", sa.JSON()))
    op.add_column("webhooks", sa.Column("paused_until", sa.BigInteger()))
    op.add_column("fit_jobs", sa.Column("deaths", sa.Integer(), nullable=False, server_default="0"))

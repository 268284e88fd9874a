"""A wheel shows its newest valid certificate, even if a later one is no longer valid."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_URGENCY = (
    "CASE WHEN status = 'biased' AND is_alerting THEN 0"
    " WHEN retired_at IS NOT NULL AND NOT is_alerting THEN 7"
    " WHEN status = 'biased' THEN 1"
    " WHEN is_alerting OR job_error IS NOT NULL THEN 2"
    " WHEN status = 'watch' THEN 3"
    " WHEN shown_certificate_status <> 'valid' THEN 4"
    " WHEN status = 'collecting' THEN 5 ELSE 6 END"
)
_INDEXES = {
    "ix_wheels_urgency_id": ["urgency", "id"],
    "ix_wheels_casino_urgency_id": ["casino", "urgency", "id"],
}
_HIDDEN_BY_A_LATER_ONE = """
    SELECT wheels.pk, wheels.casino, certificates.expires_at, certificates.document
    FROM wheels JOIN certificates ON certificates.wheel_pk = wheels.pk
    WHERE certificates.status = 'valid' AND wheels.shown_certificate_status <> 'valid'
    ORDER BY certificates.issued_at
"""


def upgrade() -> None:
    for name in _INDEXES:
        op.drop_index(name, "wheels")
    for name in ("urgency", "certificate_lapsed"):
        op.execute(f"ALTER TABLE wheels DROP COLUMN {name}")
    for name in ("certificate_status", "certificate_expires_at"):
        op.execute(f"ALTER TABLE wheels RENAME COLUMN latest_{name} TO shown_{name}")
    # Each database can add only one kind of generated column.
    kind = "VIRTUAL" if op.get_bind().dialect.name == "sqlite" else "STORED"
    op.execute(f"ALTER TABLE wheels ADD urgency INTEGER GENERATED ALWAYS AS ({_URGENCY}) {kind}")
    for name, columns in _INDEXES.items():
        op.create_index(name, "wheels", columns)
    _show_valid_certificates(op.get_bind())


def _show_valid_certificates(connection: sa.Connection) -> None:
    # Oldest first, so that a wheel ends up with its newest.
    for pk, casino, end, document in connection.execute(sa.text(_HIDDEN_BY_A_LATER_ONE)).all():
        statements = [
            "UPDATE wheels SET shown_certificate_status = 'valid', "
            "shown_certificate_expires_at = :end WHERE pk = :pk",
            "DELETE FROM shortfalls WHERE wheel_pk = :pk",
        ]
        if _misses_the_policy(connection, casino, document):
            statements.append("INSERT INTO shortfalls (wheel_pk) VALUES (:pk)")
        for statement in statements:
            connection.execute(sa.text(statement), {"pk": pk, "end": end})


def _misses_the_policy(connection: sa.Connection, casino: str | None, document: str) -> bool:
    """By the running release's rules, since its audit checks the list by them."""
    from app.base.policy import Policy
    from app.documents.worth import appraise

    query = sa.text("SELECT * FROM policies WHERE casino = :casino")
    stored = connection.execute(query, {"casino": casino}).mappings().first()
    policy = Policy.model_validate(dict(stored or {}), strict=False)
    return bool(policy.shortfalls(appraise(document)[1]))

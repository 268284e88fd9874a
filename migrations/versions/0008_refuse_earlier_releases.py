"""Refuse writes from the releases that do not check the format before they write.

Those are the releases up to format 0006. One of their processes that had no connection open during
the migration could otherwise go on storing spins in a format that it does not know. Later releases
check the format in every write, and say so on each connection.
"""

from alembic import op

revision = "0008"
down_revision = "0007"

# Storing spins, judging them and every audited act each insert into one of these.
_GUARDED = ("links", "engine_states", "reports", "trail")

_REFUSE = """
    CREATE FUNCTION refuse_earlier_release() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE object_not_in_prerequisite_state USING MESSAGE =
            'The database was upgraded. Replace this process with the newer Fairwheel.';
    END $$
"""


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        # A connection that has not defined this function fails with its name.
        action = "BEGIN SELECT needs_the_newer_fairwheel(); END"
    else:
        op.execute(_REFUSE)
        action = (
            "FOR EACH STATEMENT "
            "WHEN (current_setting('fairwheel.checks_format', true) IS DISTINCT FROM 'on') "
            "EXECUTE FUNCTION refuse_earlier_release()"
        )
    for table in _GUARDED:
        op.execute(
            f"CREATE TRIGGER {table}_need_the_newer_release BEFORE INSERT ON {table} {action}"
        )

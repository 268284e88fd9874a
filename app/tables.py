"""The database schema. A change here needs a migration."""

from datetime import datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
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
    text,
)

from app.clock import from_microseconds, to_microseconds


class Moment(TypeDecorator[datetime]):
    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else to_microseconds(value)

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else from_microseconds(value)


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
    Column("labels", JSON, nullable=False),
    Column("alpha", Double, nullable=False),
    Column("checkpoint_every", Integer, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("spins", BigInteger, nullable=False, default=0),
    Column("last_spin_at", Moment),
    Column("reports", Integer, nullable=False, default=0),
    Column("reported_spins", BigInteger, nullable=False, default=0),
    Column("status", Text, nullable=False, default="collecting"),
    Index(None, "casino", "id"),
    Index(None, "status", "id"),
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
    Index(
        None,
        "wheel_pk",
        "spin_id",
        unique=True,
        sqlite_where=text("spin_id IS NOT NULL"),
        postgresql_where=text("spin_id IS NOT NULL"),
    ),
    sqlite_with_rowid=False,
)

# Requests already stored, so that a retry adds nothing.
receipts = Table(
    "receipts",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("key", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

engine_states = Table(
    "engine_states",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("state", LargeBinary, nullable=False),
)

reports = Table(
    "reports",
    metadata,
    Column("wheel_pk", ForeignKey("wheels.pk"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("last_spin", BigInteger, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("body", Text, nullable=False),
    UniqueConstraint("wheel_pk", "last_spin"),
)

alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("wheel_pk", ForeignKey("wheels.pk"), nullable=False),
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
    UniqueConstraint("wheel_pk", "kind", "episode"),
)

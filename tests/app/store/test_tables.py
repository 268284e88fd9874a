from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.store.tables import metadata


def test_the_migrations_make_the_schema_in_tables(database):
    with database.read() as connection:
        differences = compare_metadata(MigrationContext.configure(connection), metadata)
    # On SQLite the tables of DBOS lie beside ours.
    foreign = [d for d in differences if d[0] in ("remove_table", "remove_index")]
    assert differences == foreign
    assert not {getattr(d[1], "table", d[1]).name for d in foreign} & set(metadata.tables)

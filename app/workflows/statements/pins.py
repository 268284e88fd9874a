"""Check that a database still holds the history that a filed statement pins."""

from collections.abc import Iterator

from app.documents.statement import Statement
from app.store.database import Connection
from app.store.events.trail import find_entry
from app.store.spin_log.spins import chain_head_at
from app.store.wheel.incidents import has_incident_digest
from app.store.wheel.wheels import find_wheels


def broken_pins(connection: Connection, statement: Statement) -> Iterator[str]:
    """Yield a line for each head in the statement that the database does not hold.

    The audit checks separately that the chains lead to these heads.
    """
    name = f"the statement for {statement.month}"
    if head := statement.trail:
        entry = find_entry(connection, head.number)
        if not entry or entry.digest != head.digest:
            yield f"the trail up to entry {head.number} is not the one that {name} pins"
    for stated in statement.wheels:
        head, wheel = stated.chain, find_wheels(connection, [stated.id]).get(stated.id)
        found = chain_head_at(connection, wheel.pk, head.number) if wheel else b""
        if found.hex() != head.digest:
            yield f"wheel {stated.id}: spins 1 to {head.number} are not those that {name} pins"
        last = stated.incidents.chain if stated.incidents else None
        if last and not has_incident_digest(connection, stated.id, last.number, last.digest):
            yield f"wheel {stated.id}: incidents 1 to {last.number} are not those that {name} pins"

"""Send spins, and read them back."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from fairwheel.arguments import AnySpin, Order, When, between, cursor_query, id_list, spins_json
from fairwheel.connection import Connection, parse, route
from fairwheel.models import (
    Imported,
    Ingested,
    Page,
    StoredSpin,
)

# Even the longest ASCII ids then fit the 8 KiB that proxies allow a URL.
_IDS_IN_A_URL = 20


class SpinMethods(Connection):
    def send_spins(
        self, wheel: str, spins: Iterable[AnySpin], *, idempotency_key: str | None = None
    ) -> Ingested:
        """One batch, oldest first: all of it is stored once, or none of it."""
        batch = spins_json(spins)
        # Ids already make a retry safe, and the server would keep a key for ever.
        have_ids = all(isinstance(spin, dict) and "spin_id" in spin for spin in batch)
        response, attempts = self._send(
            "POST",
            route("wheels/{}/spins", wheel),
            repeatable=True,
            json={"spins": batch},
            headers={} if have_ids and idempotency_key is None else _once(idempotency_key),
            timeout=self._slow_timeout,
        )
        return parse(Ingested, response).model_copy(update={"attempts": attempts})

    def import_log(
        self,
        wheel: str,
        file: BinaryIO | Path,
        *,
        dry_run: bool = False,
        idempotency_key: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        **reading: str | int | None,
    ) -> Imported:
        """Store the spins of a log file. `reading` holds the import options.

        `progress` is called with the bytes sent so far and the size of the upload.
        """
        path, query = route("wheels/{}/imports", wheel), {"dry_run": dry_run, **reading}
        response, attempts = self._upload(path, file, query, _once(idempotency_key), progress)
        return parse(Imported, response).model_copy(update={"attempts": attempts})

    def spins(
        self,
        wheel: str,
        *,
        after: int = 0,
        after_time: When | None = None,
        page_size: int = 1000,
        start: When | None = None,
        end: When | None = None,
        order: Order | None = None,
    ) -> Iterator[StoredSpin]:
        """List a wheel's spins, including voided ones.

        The list resumes after the spin numbered `after`: with `newest_first`, at the next older.
        Give that spin's `received_at` as `after_time` to get a 409 if a restore has undone it.
        """
        path = route("wheels/{}/spins", wheel)
        query = cursor_query(after, after_time) | between(start, end)
        return self._items(Page[StoredSpin], path, limit=page_size, order=order, **query)

    def find_spins(self, wheel: str, spin_ids: Iterable[str | int]) -> list[StoredSpin]:
        """Find spins by id, oldest first. Unknown ids are skipped.

        If an id was sent again after its spin was voided, each spin with that id is returned.
        """
        path, ids = route("wheels/{}/spins", wheel), sorted(set(id_list(spin_ids)))
        found = (
            spin
            for first in range(0, len(ids), _IDS_IN_A_URL)
            for spin in self._items(
                Page[StoredSpin], path, spin_id=ids[first : first + _IDS_IN_A_URL]
            )
        )
        return sorted(found, key=lambda spin: spin.number)

    def export_spins(
        self,
        wheel: str,
        file: BinaryIO | Path,
        *,
        start: When | None = None,
        end: When | None = None,
    ) -> None:
        """Save the unvoided spins as CSV. Nothing is written until all of it has arrived."""
        self._save_csv(file, route("wheels/{}/spins.csv", wheel), **between(start, end))


def _once(key: str | None) -> dict[str, str]:
    """Make the `Idempotency-Key` header. Every retry sends the same one, so spins count once."""
    if key is None:
        key = uuid.uuid4().hex
    if not (key and key.isascii() and key.isprintable() and key == key.strip()):
        raise ValueError("idempotency_key must be printable ASCII, without outer spaces")
    return {"Idempotency-Key": key}

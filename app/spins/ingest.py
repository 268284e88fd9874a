"""Store a request's spins: all or none, and each at most once."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection, insert, select, update

from app import clock
from app.http.problems import Problem
from app.service import Service
from app.spins import log
from app.spins.log import Spin
from app.spins.schemas import Ingested
from app.tables import receipts, wheels
from app.wheels.store import Wheel, load_wheel
from core import Layout


def ingest(
    service: Service,
    wheel_pk: int,
    spins: Sequence[Spin],
    *,
    idempotency_key: str | None = None,
    once_by_content: bool = False,
    dry_run: bool = False,
) -> Ingested:
    """With `once_by_content`, the same spins in the same order are a retry even without a key."""
    digest = _digest(spins) if idempotency_key or once_by_content else b""
    keys = [f"key:{idempotency_key}"] if idempotency_key else []
    if once_by_content:
        keys.append(f"content:{digest.hex()}")

    with service.database.write() as connection:
        # The lock orders this wheel's requests, so two retries cannot both look new.
        wheel = load_wheel(connection, wheel_pk, lock=True)
        known = _known_receipts(connection, wheel, keys, digest)
        new = [] if known else _unseen(connection, wheel, spins)
        if not dry_run:
            for key in set(keys) - known:
                connection.execute(
                    insert(receipts), {"wheel_pk": wheel.pk, "key": key, "digest": digest}
                )
            if new:
                _store(service, connection, wheel, new)
    total = wheel.spins + (0 if dry_run else len(new))
    return Ingested(accepted=len(new), duplicates=len(spins) - len(new), total=total)


def _store(service: Service, connection: Connection, wheel: Wheel, new: Sequence[Spin]) -> None:
    now, total = clock.now(), wheel.spins + len(new)
    log.append(connection, wheel.pk, wheel.spins + 1, new, now)
    connection.execute(
        update(wheels).where(wheels.c.pk == wheel.pk).values(spins=total, last_spin_at=now)
    )
    # A wheel that was behind already has a job, which reads the total under this same lock.
    if replace(wheel, spins=total).is_behind and not wheel.is_behind:
        service.jobs.enqueue_catch_up(connection, wheel.pk)


def _known_receipts(
    connection: Connection, wheel: Wheel, keys: list[str], digest: bytes
) -> set[str]:
    if not keys:
        return set()
    found = connection.execute(
        select(receipts).where(receipts.c.wheel_pk == wheel.pk, receipts.c.key.in_(keys))
    ).all()
    if any(receipt.digest != digest for receipt in found):
        raise Problem(409, "This Idempotency-Key was used on this wheel with other spins.")
    return {receipt.key for receipt in found}


def _unseen(connection: Connection, wheel: Wheel, spins: Sequence[Spin]) -> Sequence[Spin]:
    ids = [spin.spin_id for spin in spins if spin.spin_id is not None]
    if not ids:
        return spins
    return without_duplicates(spins, wheel.layout, log.positions_by_id(connection, wheel.pk, ids))


def without_duplicates(spins: Sequence[Spin], layout: Layout, seen: dict[str, int]) -> list[Spin]:
    """Drop spins whose id came before. `seen` holds positions by id, and gains the new ones."""
    new = []
    for index, spin in enumerate(spins):
        if spin.spin_id is None:
            new.append(spin)
        elif spin.spin_id not in seen:
            seen[spin.spin_id] = spin.position
            new.append(spin)
        elif seen[spin.spin_id] != spin.position:
            labels = layout.labels
            raise Problem(
                409,
                f"spins[{index}]: spin_id {spin.spin_id!r} has the outcome "
                f"{labels[seen[spin.spin_id]]!r} already, not {labels[spin.position]!r}.",
                index=index,
            )
    return new


def _digest(spins: Sequence[Spin]) -> bytes:
    """Of the spins as read, so that a retry may spell its body differently."""
    digest = hashlib.sha256()
    for start, stop in log.spans(0, len(spins)):
        digest.update(json.dumps(spins[start:stop]).encode())
    return digest.digest()

"""Store a request's spins: all or none, and each at most once."""

import hashlib
import json
from collections.abc import Sequence

from sqlalchemy import Connection, select

from app import clock
from app.database import upsert
from app.evidence.voids import Voids
from app.http.problems import Problem
from app.service import Service
from app.spins import log
from app.spins.log import Spin
from app.spins.schemas import Ingested
from app.tables import receipts
from app.wheels.store import Wheel, load_wheel, update_wheel
from core import Layout


def ingest(
    service: Service,
    wheel_pk: int,
    spins: Sequence[Spin],
    *,
    sent_by: str,
    idempotency_key: str | None = None,
    once_by_content: bool = False,
    dry_run: bool = False,
) -> Ingested:
    """With `once_by_content`, the same spins in the same order are a retry even without a key,
    until a correction has voided them."""
    digest = _digest(spins) if idempotency_key or once_by_content else b""
    keys = [f"key:{idempotency_key}"] if idempotency_key else []
    if once_by_content:
        keys.append(f"content:{digest.hex()}")

    with service.database.write() as connection:
        # The lock orders this wheel's requests, so two retries cannot both look new.
        before = wheel = load_wheel(connection, wheel_pk, lock=True)
        voids, now = Voids.of(connection, wheel), clock.now()
        known = _known_receipts(connection, wheel, keys, digest, voids)
        for start, stop in log.spans(0, 0 if known else len(spins)):
            chunk = spins[start:stop]
            _check_drop_zones(wheel, chunk, start)
            if new := _unseen(connection, wheel, chunk, start, voids, reuse_ids=once_by_content):
                wheel = log.append(connection, wheel, new, now, sent_by)
        for key in set(keys) - known:
            values = {"digest": digest, "first_spin": before.spins + 1, "last_spin": wheel.spins}
            receipt = upsert(connection, receipts).values(wheel_pk=wheel.pk, key=key, **values)
            connection.execute(
                receipt.on_conflict_do_update(index_elements=["wheel_pk", "key"], set_=values)
            )
        if accepted := wheel.spins - before.spins:
            if wheel.retired_at:
                raise Problem(409, "This wheel is retired. Record a service to bring it back.")
            update_wheel(
                connection,
                wheel.pk,
                spins=wheel.spins,
                chain_head=wheel.chain_head,
                last_spin_at=now,
            )
            service.jobs.wake(connection, before, wheel)
        if dry_run:
            connection.rollback()
    total = before.spins if dry_run else wheel.spins
    return Ingested(accepted=accepted, duplicates=len(spins) - accepted, total=total)


def _known_receipts(
    connection: Connection, wheel: Wheel, keys: list[str], digest: bytes, voids: Voids
) -> set[str]:
    if not keys:
        return set()
    found = connection.execute(
        select(receipts).where(receipts.c.wheel_pk == wheel.pk, receipts.c.key.in_(keys))
    ).all()
    if any(receipt.digest != digest for receipt in found):
        raise Problem(409, "This Idempotency-Key was used on this wheel with other spins.")
    return {
        receipt.key
        for receipt in found
        if receipt.key.startswith("key:") or not voids.cover(receipt.first_spin, receipt.last_spin)
    }


def _check_drop_zones(wheel: Wheel, spins: Sequence[Spin], start: int) -> None:
    if wheel.drop_zones is None:
        return
    for index, spin in enumerate(spins, start):
        if (spin.drop_zone or 0) > wheel.drop_zones:
            cause = f"drop_zone is {spin.drop_zone}, but the wheel has {wheel.drop_zones}"
            raise Problem(422, f"spins[{index}]: {cause}.", index=index)


def _unseen(
    connection: Connection,
    wheel: Wheel,
    spins: Sequence[Spin],
    start: int,
    voids: Voids,
    *,
    reuse_ids: bool,
) -> Sequence[Spin]:
    """A voided spin's id is free for another outcome; with `reuse_ids`, for the same one too."""
    sent = {spin.spin_id: spin.position for spin in spins if spin.spin_id is not None}
    if not sent:
        return spins
    stored = log.with_ids(connection, wheel.pk, list(sent))
    seen = {row.spin_id: row.position for row in stored if row.number not in voids}
    if not reuse_ids:
        seen |= {row.spin_id: row.position for row in stored if row.position == sent[row.spin_id]}
    return without_duplicates(spins, wheel.layout, seen, start)


def without_duplicates(
    spins: Sequence[Spin], layout: Layout, seen: dict[str, int], start: int = 0
) -> list[Spin]:
    """Drop spins whose id came before. `seen` holds positions by id, and gains the new ones."""
    new = []
    for index, spin in enumerate(spins, start):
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

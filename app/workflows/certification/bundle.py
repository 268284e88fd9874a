"""The evidence bundle: a signed certificate with the spins that it rests on."""

import json
from collections.abc import Sequence
from typing import Any

from app.base.spin_ranges import SpinRanges
from app.documents.series import Series
from app.store.database import Connection
from app.store.records import StoredCertificate
from app.store.spin_log.spins import spins_between
from app.store.wheel.wheels import Wheel, load_wheel


def bundle_of(connection: Connection, stored: StoredCertificate) -> dict[str, Any]:
    wheel = load_wheel(connection, stored.wheel_pk)
    # The bundle repeats the stored JSON, since the signature is over exactly its fields.
    signed = json.loads(stored.document)
    series = [Series(**one) for one in signed["certificate"]["series"]]
    return signed | {"spins": _tested_labels(connection, wheel, series)}


def _tested_labels(connection: Connection, wheel: Wheel, series: Sequence[Series]) -> list[str]:
    """The labels of the spins that were tested. A later correction changes nothing here."""
    labels: list[str] = []
    for one in series:
        if one.first_spin and one.last_spin:
            for start, stop in SpinRanges(one.voided).outside(one.first_spin - 1, one.last_spin):
                rows = spins_between(connection, wheel.pk, start, stop, "position")
                labels += [wheel.layout.labels[position] for (position,) in rows]
    return labels

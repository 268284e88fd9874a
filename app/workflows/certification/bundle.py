"""The evidence bundle: a signed certificate with the spins that it rests on."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from app.base.voids import Voids
from app.store import spins as log
from app.store.tables import spins
from app.store.wheels import Wheel
from app.workflows.certification.plan import Series


def build_bundle(connection: Connection, wheel: Wheel, signed_json: str) -> dict[str, Any]:
    signed = json.loads(signed_json)
    series = [Series(**one) for one in signed["certificate"]["series"]]
    return signed | {"spins": tested_labels(connection, wheel, series)}


def tested_labels(connection: Connection, wheel: Wheel, series: Sequence[Series]) -> list[str]:
    """As they were tested: a later correction changes nothing here."""
    labels: list[str] = []
    for one in series:
        if one.first_spin and one.last_spin:
            for start, stop in Voids(one.voided).standing(one.first_spin - 1, one.last_spin):
                query = log.between(wheel.pk, start, stop).with_only_columns(spins.c.position)
                labels += [wheel.layout.labels[position] for position in connection.scalars(query)]
    return labels

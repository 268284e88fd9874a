"""The best-fitting shape of a wheel."""

import json

from app.store.database import Database
from app.store.reports import load_report, read_body
from app.store.wheels import Wheel
from core import Shape, best_shape


def latest_shape(database: Database, wheel: Wheel) -> Shape:
    """Of its latest report's counts."""
    counts = {}
    if wheel.latest_report:
        report = database.query(load_report, wheel.pk, wheel.latest_report)
        counts = json.loads(read_body(report))["counts"]
    return best_shape(wheel.layout.counts(counts), wheel.layout)

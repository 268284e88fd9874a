"""The best-fitting shape of a wheel."""

import json

from app.base.errors import Problem
from app.store.analysis.reports import load_report, read_body
from app.store.database import Database
from app.store.wheel.wheels import Wheel
from core import Shape, best_shape
from core.wheel.layouts import Rim


def latest_shape(database: Database, wheel: Wheel) -> Shape:
    """Fit a shape to the latest report's counts. On a money wheel, use the segments' counts."""
    report = {}
    if wheel.latest_report:
        report = json.loads(read_body(database.query(load_report, wheel.pk, wheel.latest_report)))
    if not wheel.layout.is_money_wheel:
        return best_shape(wheel.layout.counts(report.get("counts", {})), wheel.layout)
    if not report.get("rim"):
        raise Problem(409, "A shape needs angles, and no spin in this report carries a `segment`.")
    return best_shape(report["rim"]["counts"], Rim.of(wheel.layout))

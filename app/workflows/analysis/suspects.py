"""Rank the wheels in reach by their evidence, and select those worth inspecting."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.base.access import Caller
from app.store.database import Database, Row
from app.store.fleet import Question, by_evidence, count_wheels, log_e_values
from core.monitor.fleet import count_suspects

RUNNERS_UP = 10


class Ranking(NamedTuple):
    wheels: int
    selected: int
    page: Sequence[Row]
    runners_up: Sequence[Row]
    """The next few wheels by evidence. Empty except on the last page."""


def rank_suspects(
    database: Database, caller: Caller, casino: str | None, fdr: float, start: int, limit: int
) -> Ranking:
    everyone = Question(casino=casino)
    in_use = replace(everyone, retired="exclude")
    with database.snapshot() as connection:
        # Retired wheels count too. Otherwise retiring a suspect would lower the bar for the rest.
        wheels = count_wheels(connection, caller, everyone)
        strong = log_e_values(connection, caller, in_use, -math.log(fdr))
        selected = count_suspects(strong, wheels, fdr)
        start, stop = min(start, selected), min(start + limit, selected)
        more = RUNNERS_UP if stop == selected else 0
        rows = by_evidence(connection, caller, in_use, start, stop + more)
    return Ranking(wheels, selected, rows[: stop - start], rows[stop - start :])

"""Make the incidents that a feed reports, and keep a noisy line from making too many."""

import time
import uuid
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from app.base import clock
from app.base.fields import parse_time
from app.base.incidents import IncidentKind
from app.feed.spool import Incident

# Each kind may be reported this often in a row. It earns one more report with every ten spins, and
# one with every ten minutes.
_IN_A_ROW = 20
_SPINS_FOR_ONE, _SECONDS_FOR_ONE = 10, 600
_OUTCOME_CHARACTERS, _DETAIL_CHARACTERS = 100, 440


def incident(
    kind: IncidentKind,
    detail: str,
    *,
    at: str | None = None,
    outcome: str | None = None,
    about: str | None = None,
) -> Incident:
    """Make an incident. If `about` gives a spin's id, a repeat of the incident counts once."""
    return {
        "incident_id": f"{kind}-{about or uuid.uuid4().hex}",
        "kind": kind,
        "at": clock.iso(_moment(at)),
        "outcome": outcome and _printable(outcome, _OUTCOME_CHARACTERS),
        "detail": _printable(detail, _DETAIL_CHARACTERS),
    }


def _moment(at: str | None) -> datetime:
    """A time that the server would refuse must not keep the incident from it."""
    try:
        return parse_time(parse_time(at).astimezone(UTC).isoformat())
    except ValueError:
        return clock.now()


def _printable(text: str, most: int) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:most])[:most]


@dataclass
class _Allowance:
    reports: float
    as_of: float
    latest_held: Incident | None = None
    held: int = 0

    def earn(self, reports: float) -> None:
        self.reports = min(self.reports + reports, _IN_A_ROW)


class Incidents:
    """Limit how many incidents of each kind are reported.

    Past the limit, only the latest is kept. When it is reported, it says how many were left out.
    """

    def __init__(self) -> None:
        self.ready: list[Incident] = []
        """The incidents that are ready to be spooled."""
        self._allowances: dict[str, _Allowance] = {}

    def saved(self) -> dict[str, Any]:
        return {kind: asdict(allowance) for kind, allowance in self._allowances.items()}

    def restore(self, saved: dict[str, Any]) -> None:
        self._allowances |= {kind: _Allowance(**fields) for kind, fields in saved.items()}

    def progress(self) -> object:
        """Changes with what a kill must not lose: the kinds that are held back."""
        return [one.latest_held["kind"] for one in self._allowances.values() if one.latest_held]

    def add(self, kind: IncidentKind, detail: str, **fields: str | None) -> None:
        # A fault and its end share an allowance, so the last one reported is the wheel's state.
        shared = kind.removesuffix("_cleared")
        allowance = self._allowances.setdefault(shared, _Allowance(_IN_A_ROW, time.time()))
        allowance.latest_held = incident(kind, detail, **fields)
        allowance.held += 1
        self.release()

    def count_spins(self, spins: int) -> None:
        for allowance in self._allowances.values():
            allowance.earn(spins / _SPINS_FOR_ONE)

    def release(self, *, everything: bool = False) -> None:
        now = time.time()
        for allowance in self._allowances.values():
            allowance.earn(max(now - allowance.as_of, 0) / _SECONDS_FOR_ONE)
            allowance.as_of = now
            if (latest := allowance.latest_held) and (everything or allowance.reports >= 1):
                if others := allowance.held - 1:
                    latest["detail"] += f" Others like it that are not listed: {others:,}."
                self.ready.append(latest)
                allowance.reports = max(allowance.reports - 1, 0)
                allowance.latest_held, allowance.held = None, 0

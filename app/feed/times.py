"""When a line was written: by the time before it, or else by when it was read."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import TYPE_CHECKING

from app.base.clock import from_microseconds, to_microseconds

if TYPE_CHECKING:
    from app.imports.options import DateOrder

_MARK = "\x1f"
_SHORT_YEAR = re.compile(r"\d\d?[-./]\d\d?[-./]\d\d(?!\d)")
_TWO_HOURS = 2 * 3600 * 10**6


def stamped(line: str, *, is_live: bool) -> str:
    """The stamp stays with a game's saved lines, so a result found after a restart has its time."""
    return f"{datetime.now(UTC).isoformat(timespec='milliseconds') * is_live}{_MARK}{line}"


class Times:
    def __init__(
        self, zone: tzinfo | None, order: "DateOrder | None", tell_once: Callable[[str], None]
    ) -> None:
        self._zone, self._order, self._tell_once = zone, order, tell_once
        self.previous = 0
        """The latest time that was read in the zone, in microseconds. Keep it between runs."""

    def of(self, lead: str) -> str | None:
        stamp, _, text = lead.partition(_MARK) if _MARK in lead else ("", "", lead)
        written = self._written(text) if re.search(r"\d:\d|\d{10}", text) else None
        # On a live line, our own clock is surer than a guess at the writer's zone.
        if written is None or (stamp and not (written.tzinfo or self._zone)):
            return stamp or None
        if not (written.tzinfo or self._zone):
            self._tell_once("Times name no zone and are read as UTC. Name theirs with --timezone.")
        return (written if written.tzinfo else self._in_zone(written, stamp)).isoformat()

    def _in_zone(self, written: datetime, stamp: str) -> datetime:
        from app.imports.common.times import place_in_zone

        zone = self._zone or UTC
        at = place_in_zone(written, zone, near=self.previous)
        # A line that was written just now needs no spin before it to tell which hour it is in.
        if stamp and abs((now := to_microseconds(datetime.fromisoformat(stamp))) - at) < _TWO_HOURS:
            at = place_in_zone(written, zone, near=now)
        self.previous = at
        return from_microseconds(at)

    def _written(self, text: str) -> datetime | None:
        # These load numpy, which a wheel's own line never needs.
        from app.imports.common.times import parse_time, time_within

        orders: tuple[DateOrder, ...] = (self._order,) if self._order else ("dmy", "mdy")
        moments, written = set(), time_within(text)
        for order in orders:
            with suppress(ValueError, OverflowError):
                moments.add(parse_time(written, order))
        if len(moments) > 1:
            self._tell_once("Dates that do not tell day from month are left out. See --date-order.")
        elif written and not moments:
            self._tell_once("Times that do not exist, such as 30 February, are left out.")
        elif not self._order and _SHORT_YEAR.match(written):
            self._tell_once("A year of two digits is taken to come last. See --date-order.")
        moment = moments.pop() if len(moments) == 1 else None
        return moment if isinstance(moment, datetime) else None

"""Spins from lines: a Cammegh wheel's status lines, or one result a line."""

import re
import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Literal

from app.base.cammegh import STATUS, Event, Games, Kind, Status
from app.base.incidents import IncidentKind
from app.feed.incidents import Incidents
from app.feed.labels import Labels
from app.feed.spool import Spin
from app.feed.times import Times, stamped

Protocol = Literal["auto", "cammegh", "numbers"]
# The first feed fails on a saved game that has other fields than it knew.
_NEWER_GAME_FIELDS = ("odd_number", "unconfirmed")
_LINES_WITHOUT_STATUS = 100
_MOST_HELD = 200
_MOST_TOLD = 20
_BARE_IN_A_ROW = 3
_NEWS: dict[Kind, tuple[IncidentKind, str]] = {
    Kind.NO_SPIN: ("no_spin", "A no-spin was left out: the ball went the rotor's way"),
    Kind.MISSED: ("missed_result", "A game's result was not seen"),
    Kind.FAULT: ("sensor_fault", "FAULT: the wheel reports a sensor or motor fault"),
    Kind.FAULT_OVER: ("sensor_fault_cleared", "The wheel's sensor or motor fault has cleared"),
}


class Results:
    """A Cammegh wheel sends bare numbers too, so the first are held until the protocol shows."""

    def __init__(
        self,
        protocol: Protocol,
        times: Times,
        tell: Callable[[str], None],
        labels: Labels | None = None,
    ) -> None:
        self.protocol = self._asked = protocol
        self._times, self._tell, self._labels = times, tell, labels or Labels()
        self._games = Games()
        self._bare_in_a_row = self._without_status = 0
        self._has_hashes: bool | None = None
        """Whether numbers come as `#17`. None until a number has come."""
        self.incidents = Incidents()
        self.held: list[tuple[str, str]] = []
        self.spins: list[Spin] = []
        """Found, and not yet taken away."""
        self.counts: Counter[Kind] = Counter()
        self.unread = self.gaps = 0

    def saved(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The state of the game, and notes of all else that the next run needs."""
        games = asdict(self._games)
        return games, {
            "games": {name: games.pop(name) for name in _NEWER_GAME_FIELDS},
            "games belong to": games,
            "previous time": self._times.previous,
            "has hashes": self._has_hashes,
            "incidents": self.incidents.saved(),
        }

    def restore(
        self,
        games: dict[str, Any],
        notes: dict[str, Any],
        protocol: Protocol,
        held: list[list[str]],
    ) -> None:
        fields: dict[str, Any] = {
            name: Status(*value) if isinstance(value, list) else value
            for name, value in games.items()
        }
        self._games = Games(**fields)
        # If an earlier release has run since the notes were saved, it has read on without them.
        if notes.get("games belong to") == games:
            self._games.odd_number = notes["games"]["odd_number"]
            self._games.unconfirmed = [Status(*line) for line in notes["games"]["unconfirmed"]]
        self._times.previous = notes.get("previous time", 0)
        self._has_hashes = notes.get("has hashes")
        self.incidents.restore(notes.get("incidents", {}))
        self.protocol = protocol if self._asked == "auto" else self._asked
        self.held = [(lead, line) for lead, line in held]

    def progress(self) -> object:
        """Changes when there is something to save: not with each line's time or speed."""
        games = self._games
        lines = [line and line[:4] for line in (games.latest, games.doubtful, *games.unconfirmed)]
        return lines, games.announced, self.protocol, len(self.held), self.incidents.progress()

    def read(self, line: str, *, is_live: bool) -> None:
        if self._asked == "auto" and self.protocol != "cammegh" and STATUS.search(line):
            self.protocol, self.held, self.unread = "cammegh", [], 0
        if self.protocol == "cammegh":
            self._read_status(line, is_live)
        elif line.strip():
            self.held.append((stamped("", is_live=is_live), line.strip()))
            numbers = sum(text.isdecimal() for _, text in self.held)
            if self.protocol == "numbers" or numbers >= _MOST_HELD // 10:
                self.release()
            elif len(self.held) > _MOST_HELD:
                self._read_number(*self.held.pop(0))

    def release(self) -> None:
        """No status line came, so the held lines are results."""
        if self.held and self.protocol != "cammegh":
            for lead, text in self.held:
                self._read_number(lead, text)
        self.held = []

    def confirm(self) -> None:
        """No further status line came, so the last result stands."""
        for event in self._games.finish():
            self._take(event)

    def pass_over(self, line: str, why: str) -> None:
        if line.strip():
            self.note_unread(f"The line {line[:80]!r} {why}, and was not sent.")

    def note_unread(self, message: str) -> None:
        self.unread += 1
        self.incidents.add("unread_line", message)
        if self.unread <= _MOST_TOLD:
            last = " More such lines will only be counted." * (self.unread == _MOST_TOLD)
            self._tell(message + last)

    def _read_number(self, lead: str, text: str) -> None:
        if re.fullmatch(r"#?\d+", text):
            self._has_hashes = self._has_hashes or text.startswith("#")
        if text.startswith("#") and not self._labels.is_code(text):
            if self._is_comment(text):
                return
            text = text[1:].strip()
        if self._add(self._labels.spooled(text), lead):
            self.protocol = "numbers"

    def _is_comment(self, text: str) -> bool:
        """Where numbers come as `#17`, a padded `# 7` and `#joker` are results too."""
        if self._has_hashes is None:
            return not re.fullmatch(r"#(\s*[+-]?\d+|[$€£]?\w+)", text)
        return not (self._has_hashes and re.fullmatch(r"#(\s*[+-]?\d+|\S.*)", text))

    def _read_status(self, line: str, is_live: bool) -> None:
        before = self._games.newest
        for event in self._games.read(stamped(line, is_live=is_live)):
            self._take(event)
        if self._games.newest is not before:
            self._bare_in_a_row = self._without_status = 0
        elif line.strip():
            self._without_status += 1
            self._bare_in_a_row += (is_bare := line.strip().isdecimal())
            if is_bare and self._bare_in_a_row == _BARE_IN_A_ROW:
                self.note_unread(
                    "Numbers without status lines are not sent. See --protocol numbers."
                )
            elif self._without_status == _LINES_WITHOUT_STATUS:
                self.pass_over(line, f"is the {_LINES_WITHOUT_STATUS}th in a row without a status")

    def _take(self, event: Event) -> None:
        kind, game = event
        self.counts[kind] += 1
        if kind in _NEWS:
            incident, news = _NEWS[kind]
            at = self._times.of(game.lead)
            self._tell(f"{news} (game {game.counter}{f', {at}' if at else ''}).")
            self.incidents.add(incident, f"{news} (game {game.counter}).", at=at)
        else:
            details = {"direction": game.ball_direction, "rotor_speed": game.rotor_speed}
            self._add(game.number, game.lead, **details)

    def _add(self, outcome: str, lead: str, **details: Any) -> bool:
        """False if the outcome is no label. It is spooled even so, since it may stand for one."""
        if is_label := self._labels.label(outcome) is not None:
            self.incidents.count_spins(1)
        elif self._labels.is_ignored(outcome):
            return False
        else:
            self.pass_over(outcome, "holds no result alone")
        spin = {"outcome": outcome, "spin_id": uuid.uuid4().hex, **details}
        self.spins.append(spin | ({"at": at} if (at := self._times.of(lead)) else {}))
        return is_label

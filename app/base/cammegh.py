"""Games from the status lines of a Cammegh wheel, for saved captures and live lines alike.

    *X;<state>;<counter>;<number>;<flags>;<speed>;<direction>

A result repeats on many lines, whole states get lost, and the counter repeats and skips. So a game
is told by the changes between lines, and by no one field. The lines have no checksum, so a
result counts only when a second line agrees with it, or when none says otherwise.
"""

import re
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

STATUS = re.compile(
    r"\*X[;:]([1-6])[;:] *(\d{1,3})[;:]( *[^;:*\s]{0,16} *)[;:]([0-9A-Fa-f])[;:]"
    r" *(\d{1,4})[;:]([01])(?![\d;])",
    re.ASCII,
)
_LAST_NUMBER = re.compile(r"(?<![\d.,;-])(\d{1,2})\s*$", re.ASCII)
_DIGITS_AND_SPACES = dict.fromkeys(map(ord, "0123456789 \t\r\n"))
_IN_RIM, _BETS_CLOSED, _RESULT = 3, 4, 5
_WRONG_WAY, _FAULT = 2, 4
_COUNTER_VALUES = 256
_LONGEST_LEAD = 200


class Status(NamedTuple):
    state: int
    counter: int
    number: str
    flags: int
    tenths_of_rpm: int
    rotor_is_anticlockwise: bool
    lead: str
    """The text before it on its line, which may hold a time."""

    @property
    def game(self) -> tuple[int, str]:
        return self.counter, self.number

    @property
    def is_result(self) -> bool:
        return self.state == _RESULT and bool(self.number)

    @property
    def rotor_speed(self) -> float:
        return self.tenths_of_rpm / 10

    @property
    def ball_direction(self) -> Literal["cw", "ccw"]:
        return "cw" if self.rotor_is_anticlockwise else "ccw"


class Kind(Enum):
    SPIN = "spin"
    RECOVERED = "recovered"
    """A spin whose state 5 was lost, and whose number the next game's lines show."""
    NO_SPIN = "no-spin"
    MISSED = "missed"
    """A game, or more, of which too little was seen to give a spin."""
    FAULT = "fault"
    FAULT_OVER = "fault over"


class Event(NamedTuple):
    kind: Kind
    status: Status


@dataclass
class Games:
    """Takes lines in order. Its fields are all that it knows, so they can be saved and restored."""

    latest: Status | None = None
    result: Status | None = None
    """The latest game's first line of state 5."""
    in_play: Status | None = None
    """The latest line of a game whose ball is away."""
    is_no_spin: bool = False
    announced: str | None = None
    """The number of a bare line in this game. It may be a cut line's end, so it only confirms."""
    doubtful: Status | None = None
    """A line of state 5 that differs from the one before in one field, as noise could make it."""
    pads: bool = False
    """Whether a short number has come padded. One that then comes bare has lost a character."""
    odd_number: str | None = None
    """The latest line's number, if it was not written as numbers are."""
    unconfirmed: list[Status] = field(default_factory=list)
    """A game's first line of state 5, and the lines since, until they show if it is right."""

    @property
    def newest(self) -> Status | None:
        """The last line that was read. `latest` is the last that was acted on."""
        return self.unconfirmed[-1] if self.unconfirmed else self.latest

    def read(self, line: str) -> list[Event]:
        events = []
        start = 0
        for found in STATUS.finditer(line):
            state, counter, number, flags, speed, direction = found.groups()
            lead, start = line[start : found.start()][:_LONGEST_LEAD], found.end()
            if self._believes(number):
                fields = (int(state), int(counter), unpadded(number), int(flags, 16), int(speed))
                events += self._check(Status(*fields, direction == "1", lead))
        if not start and self.in_play and (number := self.bare_number(line)):
            self.announced = number
        return events

    def finish(self) -> list[Event]:
        """No more lines are coming for now, so an unconfirmed result is taken as it stands."""
        events = []
        while self.unconfirmed:
            events += self._accept(self.unconfirmed)
        return events

    def bare_number(self, line: str) -> str | None:
        """Of a line that holds a number where the others hold a status."""
        if not self.newest or not (found := _LAST_NUMBER.search(line[-20:])):
            return None
        lead = self.newest.lead.translate(_DIGITS_AND_SPACES)
        return unpadded(found[1]) if line.translate(_DIGITS_AND_SPACES) == lead else None

    def _believes(self, number: str) -> bool:
        """An odd number is noise on one line. On two in a row, it is how the wheel writes it.

        To pass over such lines for good would leave out every spin with that number.
        """
        is_odd = bool(number.strip(" 0123456789")) or (self.pads and len(number) < 2)
        is_repeat = number == self.odd_number
        self.odd_number = number if is_odd else None
        self.pads |= len(number) > 1 and number[0] in " 0" and number != "00"
        return is_repeat or not is_odd

    def _check(self, now: Status) -> list[Event]:
        if not self.unconfirmed and not self._needs_confirming(now):
            return self._take(now)
        self.unconfirmed.append(now)
        if len(self.unconfirmed) == 1:
            return []
        first, second, *later = lines = self.unconfirmed
        if self._has_wrong_state(first, second):
            return self._go_on_with(lines[1:])
        if not self._contradicts(first, second):
            return self._accept(lines)
        is_announced = second.number == self.announced
        if not (later or is_announced):
            return []
        # One of the two lines is wrong, and a third decides.
        if not is_announced and later[0].number != second.number:
            return self._accept(lines)
        if not second.is_result:
            return self._accept([first._replace(number=second.number), *lines[1:]])
        is_outvoted = not later or later[0].game != first.game
        return self._go_on_with(lines[1:]) if is_outvoted else self._accept(lines)

    def _needs_confirming(self, now: Status) -> bool:
        if not now.is_result:
            return False
        if self.in_play:
            return now.game != (self.in_play.counter, self.announced)
        if self.result and self.latest and self.latest.state == _RESULT:
            # One changed field is left to `doubtful`.
            return _changes(self.result, now) == 2
        return not self.result or now.game != self.result.game

    def _has_wrong_state(self, first: Status, second: Status) -> bool:
        """One wrong bit makes state 5 of state 1 or 4. The next line shows the game going on."""
        if not self.latest or self.latest.number != first.number or second.game != first.game:
            return False
        return second.state == _BETS_CLOSED if self.in_play else second.state < _RESULT

    def _contradicts(self, first: Status, second: Status) -> bool:
        """Whether the two lines tell of one result in two ways."""
        if not second.is_result:
            # Later states show the result too, unless whole games were lost between.
            return _step(first, second) <= 1 and _one_bit_apart(first.number, second.number)
        if _changes(first, second) != 1:
            return False
        if self.latest and self.latest.state != _RESULT:
            return first.number != second.number or first.counter != self.latest.counter
        # Where only results are seen, the two may be two games, unless one bit explains them.
        return _one_bit_apart(*(f"{s.counter:03}{s.number:>3}" for s in (first, second)))

    def _accept(self, lines: list[Status]) -> list[Event]:
        return self._take(lines[0]) + self._go_on_with(lines[1:])

    def _go_on_with(self, lines: list[Status]) -> list[Event]:
        self.unconfirmed = []
        return [event for line in lines for event in self._check(line)]

    def _take(self, now: Status) -> list[Event]:
        events = self._settle_doubt(now)
        before, self.latest = self.latest, now
        if (now.flags & _FAULT) != (before.flags & _FAULT if before else 0):
            events.append(Event(Kind.FAULT if now.flags & _FAULT else Kind.FAULT_OVER, now))
        if self.in_play and _is_another_game(self.in_play, now):
            events.append(self._cut_short(self.in_play, now))
        elif before and now.state != _RESULT and _hides_a_game(before, now):
            events.append(Event(Kind.MISSED, now))
        if now.state in (_IN_RIM, _BETS_CLOSED) and not _is_stale(before, now):
            # A result's bare line comes last in its game, so an earlier one was something else.
            self.in_play, self.announced = now, None
            self.is_no_spin |= now.state == _IN_RIM and bool(now.flags & _WRONG_WAY)
        elif now.is_result:
            events += self._result(before, now)
        return events

    def _result(self, before: Status | None, now: Status) -> list[Event]:
        if self.result and not self.in_play:
            changes = _changes(self.result, now)
            if changes == 1 and before and before.state == _RESULT:
                self.doubtful = now
                return []
            if not changes:
                return []
        return [self._end(Kind.SPIN, now)]

    def _settle_doubt(self, now: Status) -> list[Event]:
        doubtful, self.doubtful = self.doubtful, None
        if not doubtful or not self.result or now.number != doubtful.number:
            return []
        if doubtful.number == self.result.number:
            # The counter alone moved: for another game, unless it only ran ahead of the state.
            step = _step(doubtful, now)
            if step != (now.state != _RESULT) or now.counter == self.result.counter:
                return []
        return [self._end(Kind.SPIN, doubtful)]

    def _cut_short(self, last: Status, now: Status) -> Event:
        follows = now.state != _RESULT and _step(last, now) == 1
        # An unchanged number may be a repeat, or a game given up. Only a bare line tells which.
        is_shown = now.number == self.announced or (follows and now.number != last.number)
        if now.number and is_shown and now.state != _RESULT:
            return self._end(Kind.RECOVERED, last._replace(number=now.number))
        return self._end(Kind.MISSED, last)

    def _end(self, kind: Kind, status: Status) -> Event:
        if self._is_replay(status):
            kind = Kind.MISSED
        event = Event(Kind.NO_SPIN if self.is_no_spin else kind, status)
        if kind is not Kind.MISSED:
            self.result = status
        self.in_play, self.is_no_spin, self.announced = None, False, None
        return event

    def _is_replay(self, status: Status) -> bool:
        """The latest game's lines once more. A true repeat shows its number while in play, too."""
        if not self.result or not self.in_play or self.in_play.number in ("", status.number):
            return False
        return status.game == self.result.game


def unpadded(number: str) -> str:
    """`07` is 7, but `00` is a pocket of its own."""
    number = number.strip()
    return (number.isdecimal() and number.lstrip("0")) or number


def _changes(one: Status, other: Status) -> int:
    return (one.counter != other.counter) + (one.number != other.number)


def _one_bit_apart(one: str, other: str) -> bool:
    """Of digits, whether the wheel pads them with zeros or with spaces."""
    if not (one and other):
        return False
    width = max(len(one), len(other))
    pairs = zip(*(text.replace(" ", "0").rjust(width, "0") for text in (one, other)), strict=True)
    return sum((ord(a) ^ ord(b)).bit_count() for a, b in pairs) == 1


def _step(earlier: Status, later: Status) -> int:
    return (later.counter - earlier.counter) % _COUNTER_VALUES


def _is_stale(before: Status | None, now: Status) -> bool:
    """A lone line of state 4 in the game that has ended, as one wrong bit makes of state 5."""
    if not before or (before.state, now.state) != (_RESULT, _BETS_CLOSED):
        return False
    return now.game == before.game


def _is_another_game(in_play: Status, now: Status) -> bool:
    if now.counter != in_play.counter or now.state not in (_IN_RIM, _BETS_CLOSED, _RESULT):
        return True
    return now.state < in_play.state and now.number != in_play.number


def _hides_a_game(before: Status, now: Status) -> bool:
    return bool(now.number) and now.number != before.number and now.counter != before.counter

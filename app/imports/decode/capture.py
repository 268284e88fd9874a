"""A saved capture of a Cammegh wheel's serial line, as a row for each game."""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator

from app.base.cammegh import STATUS, Event, Games, Kind, Status
from app.base.errors import Problem
from app.base.limits import MIB
from app.imports import limits
from app.imports.common.context import Context, Grid, Row, too_many_rows
from app.imports.common.times import time_within
from app.imports.decode.text import Text

_HEADER = ["result", "time", "direction", "rotor_speed"]
_NUMBER_ALONE = re.compile(r"^ *\d{1,2} *$", re.MULTILINE)
_REMARKS = {
    Kind.FAULT: "Sensor or motor faults that the wheel reported: {}. Their games were kept.",
    Kind.MISSED: "Places where a game's lines stop before its result, or are missing: {}.",
    Kind.RECOVERED: "Results taken from the next game's lines, as their own are missing: {}.",
    Kind.NO_SPIN: "No-spins left out, where the ball went the rotor's way: {}.",
}


def is_capture(text: Text) -> bool:
    head = text.head(MIB)
    statuses = len(STATUS.findall(head))
    return statuses > 0 and statuses >= len(_NUMBER_ALONE.findall(head))


def capture_grid(text: Text, context: Context) -> Grid:
    context.reading.format = "cammegh"
    # A game has some eighty lines, so they are read once, and only the games are walked again.
    table = context.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    games, account = Games(), _Account(context)

    def record(events: list[Event], number: int, line: str) -> None:
        for event in events:
            account.event(number, line, event)
            if event.kind in (Kind.SPIN, Kind.RECOVERED):
                game = event.status
                cells = (game.number, time_within(game.lead), game.ball_direction, game.rotor_speed)
                table.write("\t".join(map(str, (number, *cells))).encode() + b"\n")

    place = (0, "")
    for number, line in _lines(text, context):
        # A result that waits to be confirmed keeps the place of its first line.
        if not games.unconfirmed:
            place = (number, line)
        before = games.newest
        record(games.read(line), *place)
        if games.newest and games.newest is not before:
            account.status(before, games.newest)
        else:
            account.other(number, line, is_bare=games.bare_number(line) is not None)
    record(games.finish(), *place)
    account.finish()

    def rows() -> Iterator[Row]:
        for _, line in _lines(Text(table, "utf-8"), context):
            if line:
                number, *cells = line.split("\t")
                yield int(number), cells

    return Grid(rows, _HEADER)


def _lines(text: Text, context: Context) -> Iterator[tuple[int, str]]:
    number, unfinished = 0, ""
    for chunk in text.chunks():
        *lines, unfinished = (unfinished + chunk).split("\n")
        yield from enumerate(lines, number + 1)
        number += len(lines)
        if number > limits.ROWS:
            raise too_many_rows()
        if len(unfinished) > limits.LINE_CHARACTERS:
            cause = f"it is over the limit of {limits.LINE_CHARACTERS:,} characters."
            raise context.refusal(number + 1, cause, 413)
    if unfinished:
        yield number + 1, unfinished


class _Account:
    """What became of each line, and whether the lines are one wheel's, in order."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._events: Counter[Kind] = Counter()
        self._first_lines: dict[Kind, int] = {}
        self._moves: Counter[tuple[int, int]] = Counter()
        self._statuses = self._bare = self._returns = 0
        self._previous_game: tuple[int, str] | None = None
        self._opening: Status | None = None

    def status(self, before: Status | None, now: Status) -> None:
        self._statuses += 1
        if not before:
            self._opening = now
        if before and before.state != now.state:
            self._moves[before.state, now.state] += 1
        if before and before.counter != now.counter:
            # A wheel that is switched on again reuses its counters, but with other numbers.
            self._returns += (now.counter, now.number) == self._previous_game
            self._previous_game = (before.counter, before.number)

    def other(self, number: int, line: str, *, is_bare: bool) -> None:
        self._bare += is_bare
        if line.strip():
            reason = "a status line cut short" if "*X" in line else "not a status line"
            self._context.skip("a number alone" if is_bare else reason, number, [line])

    def event(self, number: int, line: str, event: Event) -> None:
        self._events[event.kind] += 1
        self._first_lines.setdefault(event.kind, number)
        self._context.check_size(self._events[Kind.SPIN])
        if event.kind is Kind.NO_SPIN:
            self._context.skip("a no-spin", number, [line])

    def finish(self) -> None:
        context, events = self._context, self._events
        spins = events[Kind.SPIN] + events[Kind.RECOVERED]
        if self._returns > max(3, spins / 4):
            detail = "The game counter goes to and fro, so the capture mixes several wheels' lines."
            raise Problem(422, f"{detail} Send each wheel's lines by themselves.")
        rounds = ((2, 3), (3, 4), (4, 5))
        if sum(self._moves[b, a] - self._moves[a, b] for a, b in rounds) > 1:
            detail = "The capture's games run backwards. Put its lines oldest first."
            raise Problem(422, detail)
        remarks = {
            kind: remark.format(f"{events[kind]:,}, the first at line {self._first_lines[kind]}")
            for kind, remark in _REMARKS.items()
            if events[kind]
        }
        if not spins:
            detail = f"The capture holds no spins in its {self._statuses:,} status lines."
            raise Problem(422, " ".join([detail, *remarks.values()]))
        context.note(f"The capture's {self._statuses:,} status lines give {spins:,} spins.")
        for kind, remark in remarks.items():
            (context.note if kind is Kind.NO_SPIN else context.warn)(remark)
        if self._opening and self._opening.is_result and self._moves:
            context.warn(
                f"The capture starts while the result {self._opening.number} is shown, which was "
                "read as its first spin. Remove those lines if the capture before it has them too."
            )
        if (unread := self._bare - spins - events[Kind.NO_SPIN]) > 1:
            context.warn(
                f"At least {unread:,} lines hold a number that no status line gives as a result. "
                "They were not read as spins."
            )

"""Read a source into the spool, so that a restart goes on exactly where the spool stands."""

import re
import time
from collections.abc import Callable
from typing import Any

from app.base.cammegh import STATUS
from app.feed.results import Results
from app.feed.sources import PAUSE, Break, File, Port, Source
from app.feed.spool import Spool, SpoolError

_LINE_END = re.compile(rb"[\r\n]")
_LONGEST_LINE = 4096
# In seconds. A Cammegh wheel sends a status line twice a second.
_WAIT_FOR_STATUS = 2
_WAIT_FOR_LINE_END = 3
_WAIT_FOR_CONFIRMATION = 5
_LONGEST_SILENCE = 15
_GAMES, _SOURCE = "games", "source "


class Intake:
    def __init__(
        self, source: Source, results: Results, spool: Spool, tell: Callable[[str], None]
    ) -> None:
        self._source, self._results, self._spool, self._tell = source, results, spool, tell
        self._unfinished = b""
        self._is_cut = False
        """The start of the current line is gone, so `7` may be the end of `17`."""
        self._saved: object = None
        self._left_and_saved = 0
        self._heard_at = time.monotonic()
        self._is_silent = False
        self._held_since: float | None = None
        self._unfinished_since: float | None = None
        self._has_told_of_no_line_end = False
        self._has_ended = False
        self.trouble: SpoolError | None = None
        """Why the latest lines are not on disk yet."""
        source.on_gap = self._note_gap
        self._restore(spool.state(), spool.notes())

    @property
    def is_done(self) -> bool:
        return self._has_ended and not self.trouble

    def _restore(self, state: dict[str, Any], notes: dict[str, Any]) -> None:
        own = state.get(_SOURCE + self._source.name, {})
        if isinstance(self._source, File):
            files = [v for name, v in state.items() if name != _GAMES and v["bookmark"]]
            mark = self._source.resume(own.get("bookmark"), [file["bookmark"] for file in files])
            own = next(
                (file for file in (own, *files) if mark and file.get("bookmark") == mark), {}
            )
        elif self._source.name == "-":
            # The next pipe need not come from the same writer.
            own = {"held": own.get("held", [])}
        games = state.get(_GAMES, {})
        self._results.restore(games, notes, own.get("protocol", "auto"), own.get("held", []))
        self._is_cut = own.get("is_cut", False)
        if own and isinstance(self._source, Port):
            detail = "The feed was started again. It cannot see games played while it was down."
            self._results.incidents.add("gap", detail)

    def _note_gap(self, message: str) -> None:
        self._tell(message)
        self._results.gaps += 1
        self._results.incidents.add("gap", message)

    def close(self) -> None:
        """Save the incidents that were held back."""
        self._results.incidents.release(everything=True)
        self._save()

    def step(self) -> bool:
        """Take what the source has, within a pause. True if spins were spooled."""
        if self._has_ended or (self.trouble and self._source.can_wait):
            time.sleep(PAUSE)
            return self._save()
        try:
            data = self._source.read()
        except Break:
            self._drop_unfinished()
            data = b""
        if data is None:
            self._end()
        elif data:
            self._take(data)
        self._mind_the_clock(is_idle=not data)
        return self._save(is_due=self._source.can_wait and data != b"")

    def _take(self, data: bytes) -> None:
        *lines, self._unfinished = _LINE_END.split(self._unfinished + data)
        for line in lines:
            self._take_line(line)
        if lines:
            self._unfinished_since = None
            # A program that writes a file in blocks leaves a line unfinished time and again.
            self._has_told_of_no_line_end &= self._source.can_wait
        if len(self._unfinished) > _LONGEST_LINE:
            self._note_no_line_end()
            self._unfinished, self._is_cut = b"", True

    def _note_no_line_end(self) -> None:
        self._results.note_unread(
            f"Bytes arrive, but no line ends: {repr(self._unfinished[:40])[1:]}. The feed needs "
            "a CR or LF after each result. Check the wheel's output format, and --baud."
        )
        self._has_told_of_no_line_end = True

    def _take_line(self, raw: bytes) -> None:
        line = raw.decode("utf-8-sig", errors="replace")
        # A status line proves itself whole.
        if self._is_cut and "*X" not in line:
            self._pass_over_part(line, "may be the end of a longer one")
        else:
            self._results.read(line, is_live=self._source.is_live)
        self._is_cut = False

    def _pass_over_part(self, text: str, why: str) -> None:
        # Status lines repeat, so a part of one is no loss.
        if self._results.protocol != "cammegh":
            self._results.pass_over(text, why)

    def _drop_unfinished(self) -> None:
        self._pass_over_part(self._unfinished.decode(errors="replace"), "was cut short")
        # A file starts again at the start of a line. A live source may go on within one.
        was_cut = self._is_cut or bool(self._unfinished.strip())
        self._unfinished, self._is_cut = b"", was_cut and not self._source.can_wait

    def _end(self) -> None:
        if self._unfinished:
            text = self._unfinished.decode("utf-8-sig", errors="replace").strip()
            # A last line needs no end. But frames, as between STX and ETX, are no line at all.
            if not (text.isprintable() or STATUS.search(text)):
                self._note_no_line_end()
            else:
                self._take_line(self._unfinished)
            self._unfinished, self._is_cut = b"", True
        self._results.release()
        self._results.confirm()
        self._has_ended = True

    def _mind_the_clock(self, *, is_idle: bool) -> None:
        now = time.monotonic()
        self._held_since = (self._held_since or now) if self._results.held else None
        is_current = is_idle or self._source.is_live
        if self._held_since and is_current and now - self._held_since > _WAIT_FOR_STATUS:
            self._results.release()
        self._unfinished_since = (
            (self._unfinished_since or now) if self._unfinished.strip() else None
        )
        is_overdue = self._unfinished_since and now - self._unfinished_since > _WAIT_FOR_LINE_END
        if is_overdue and is_current and not self._has_told_of_no_line_end:
            self._note_no_line_end()
        if is_idle and now - self._heard_at > _WAIT_FOR_CONFIRMATION:
            self._results.confirm()
        self._results.incidents.release()
        if not is_idle:
            self._heard_at, self._is_silent = now, False
        elif self._results.protocol == "cammegh" and now - self._heard_at > _LONGEST_SILENCE:
            if not self._is_silent:
                name = self._source.name
                self._note_gap(f"{name} has been silent for {_LONGEST_SILENCE} seconds.")
            self._heard_at, self._is_silent = now, True
            self._source.reconnect()

    def _save(self, *, is_due: bool = False) -> bool:
        results = self._results
        # A file's unfinished line is read again, where a live one's is lost with the process.
        is_cut = self._is_cut or (bool(self._unfinished.strip()) and not self._source.can_wait)
        is_cut = is_cut and results.protocol != "cammegh"
        progress = (results.progress(), is_cut)
        is_due = is_due or bool(results.spins or results.incidents.ready)
        if not (is_due or self.trouble or progress != self._saved):
            return False
        own = {
            "protocol": results.protocol,
            "held": results.held,
            "is_cut": is_cut,
            "bookmark": self._source.bookmark(len(self._unfinished)),
        }
        try:
            games, notes = results.saved()
            state = {_GAMES: games, _SOURCE + self._source.name: own}
            for mark in self._source.left_behind[self._left_and_saved :]:
                state[f"{_SOURCE}left {mark['head']}"] = own | {"held": [], "bookmark": mark}
            self._spool.add(results.spins, state, notes=notes, incidents=results.incidents.ready)
        except SpoolError as error:
            if not self.trouble:
                self._tell(f"{error} New spins wait in memory, where a kill would lose them.")
            self.trouble = error
            return False
        if self.trouble:
            self._tell("The spool can be written again.")
        spooled, results.spins, results.incidents.ready = results.spins, [], []
        self._saved, self.trouble = progress, None
        self._left_and_saved = len(self._source.left_behind)
        return bool(spooled)

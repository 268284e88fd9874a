"""Read a log with one spin a row, and the details beside it."""

import re
import statistics
from collections.abc import Iterator
from dataclasses import fields
from functools import lru_cache
from itertools import chain, islice

from app.base import limits as request_limits
from app.base.errors import Problem
from app.base.formulas import unescape_formulas
from app.base.hints import Message, hint
from app.imports import limits
from app.imports.choose_columns.columns import Column, serial_parts
from app.imports.choose_columns.details import Details, drop_zone_of, rotor_speed_of
from app.imports.collect.collected import Collected
from app.imports.collect.groups import Groups
from app.imports.collect.statuses import RowChoice
from app.imports.common import vocabulary
from app.imports.common.context import Context, Row, quoted
from app.imports.common.times import TimeReader, kind_of_time, settle_date_order
from app.imports.common.wheel_choice import WheelChoice
from app.imports.find_table.sample import Sample
from app.imports.find_table.skipping import Skipper, is_total, mark_reason, text_of
from app.imports.storage import ABSENT, DetailColumn, NumberColumn

_UNSTORABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,10}E\+\d\d")
_SEGMENT = re.compile(r"([0-9]{1,9})(?:[.,]0+)?")
_ROWS_PER_FLUSH = 50_000
_NO_OUTCOME = "no outcome"


def _opens_remark(cell: str) -> bool:
    return not cell[-1:].isdigit() and len(cell) < 200 and _is_caption(cell)


@lru_cache(maxsize=1024)
def _is_caption(cell: str) -> bool:
    return is_total(cell) or cell.lstrip().startswith(("# ", "//"))


def _serial(cells: list[str], column: Column) -> int:
    parts = serial_parts(cells[column.index].strip())
    return parts[1] if parts and parts[0] == column.series else ABSENT


class TableReader:
    def __init__(
        self,
        sample: Sample,
        columns: list[Column],
        outcomes: list[Column],
        details: Details,
        context: Context,
    ) -> None:
        self._sample, self._outcomes, self._details = sample, outcomes, details
        self._context, self._labels = context, context.labels
        self._skipper = Skipper(context, sample.header, sample.titles)
        self._is_export = sample.is_export
        used = {f.name: column for f in fields(details) if (column := getattr(details, f.name))}
        context.reading.details |= {meaning: column.name for meaning, column in used.items()}
        self._width = 1 + max(column.index for column in (*outcomes, *used.values()))
        unused = [c for c in columns if c not in (*outcomes, *used.values())]
        self._rows = RowChoice(columns, [] if sample.is_export else unused, context)
        self._places = [column.index for column in outcomes]
        self._day = self._unknown_direction = self._unknown_speed = ""
        self._has_warned_of_encoding = False
        texts = (details.spin_id, details.dealer, details.table, *outcomes)
        self._free_places = sorted({0, 1, 2} - {column.index for column in texts if column})
        filled = [sum(map(bool, cells)) for _, cells in sample.rows]
        self._usually_filled = statistics.median(filled or [0])
        self._dealers = set(details.dealer.values if details.dealer else ())
        self._latest_total: tuple[int, int] | None = None
        self._latest_spin: Row = (0, [])
        # A separator inside an unquoted cell moves the cells after it.
        may_shift = sample.header and context.reading.separator and self._places != [0]
        usual = max((len(cells) for _, cells in sample.rows[:3]), default=0)
        self._most_cells = max(len(sample.names), usual) if may_shift else limits.COLUMNS
        self._dealer_by_mark = not details.dealer and any(
            mark_reason(cells) == "a change of dealer" for _, cells in sample.titles + sample.others
        )
        stored = (details.spin_id, details.dealer, details.direction, details.drop_zone)
        stores_text = any(stored) or details.rotor_speed or details.segment
        names_wheels = details.table and vocabulary.names_wheels(details.table.heading)
        is_settled = sample.is_export or context.options.table_column
        watched = [] if is_settled else [c for c in unused if c not in self._rows.statuses]
        if names_wheels:
            # Beside a column of wheels, only another place or piece of equipment is in doubt.
            watched = [c for c in watched if vocabulary.names_place(c.heading)]
        self._collected = Collected(
            lines=NumberColumn("i"),
            details=DetailColumn() if stores_text or self._dealer_by_mark else None,
            id_hashes=NumberColumn("q") if details.spin_id else None,
            serials=NumberColumn("q") if details.running_number else None,
            times=NumberColumn("q") if details.time else None,
            clock=self._time_reader(),
            is_export=sample.is_export,
            groups=[Groups(column) for column in watched if column.could_name_wheels],
        )

    def collect(self) -> Collected:
        collected, table = self._collected, self._details.table
        wheels = WheelChoice(self._context, table.name) if table else None
        rows = self._rows or None
        for line, cells in self._sample.body():
            if len(cells) < self._width:
                cells += [""] * (self._width - len(cells))
            cell = self._outcome_cell(line, cells)
            position = self._labels[cell]
            if position is None and not self._labels.resembles(cell):
                self._pass_over_unlabelled(line, cells, cell, wheels)
            elif self._is_remark(cells):
                self._pass_over_remark(line, cells)
            elif wheels and table and not wheels.takes(cells[table.index]):
                self._context.skip("another table", line, cells)
            elif rows and rows.drops(line, cells):
                continue
            elif position is None:
                raise self._context.refusal(line, self._explain(cell))
            else:
                self._add(line, cells, position)
        if wheels:
            wheels.finish()
        self._rows.finish(len(collected.positions))
        self._finish()
        return collected

    def _time_reader(self) -> TimeReader | None:
        dated = self._details.date or self._details.time
        if dated is None:
            return None

        def all_dates() -> Iterator[str]:
            for _, cells in self._sample.body():
                yield from islice(cells, dated.index, dated.index + 1)

        order = settle_date_order(chain(dated.values, all_dates()), self._context)
        return TimeReader(self._context, order)

    def _outcome_cell(self, line: int, cells: list[str]) -> str:
        if len(self._places) == 1:
            cell = cells[self._places[0]]
            return unescape_formulas(cell) if self._is_export and "'" in cell else cell
        filled = [cells[place] for place in self._places if not vocabulary.is_blank(cells[place])]
        if sum(map(self._labels.resembles, filled)) > 1:
            if any(map(is_total, cells)):
                return "total"
            cause = f"a score card has one spin a row, but this has {quoted(filled)}."
            raise self._context.refusal(line, cause)
        return max(filled, key=self._labels.resembles, default="")

    def _is_remark(self, cells: list[str]) -> bool:
        """Whether a row is a total or a title, though it has a label in the outcomes' column."""
        if self._is_export or self._sample.grid.header:
            return False
        for place in self._free_places:
            if place < len(cells) and _opens_remark(cells[place]):
                return True
        serial = self._details.running_number
        if serial is None or serial.series or (cell := cells[serial.index].strip()).isdecimal():
            return False
        if serial_parts(cell) and not cell[0].isalpha():
            return False
        # A spoilt number in a row that is otherwise complete is still a spin's.
        filled = sum(map(bool, cells))
        return not vocabulary.is_blank(cell) and (filled <= 2 or filled < self._usually_filled)

    def _pass_over_remark(self, line: int, cells: list[str]) -> None:
        spins = len(self._collected.positions)
        if any(map(is_total, cells)):
            self._context.skip("a total", line, cells)
            self._latest_total = (line, spins) if spins else None
            return
        cause = f"{quoted([text_of(cells)])} is not like the rows of spins around it."
        self._skipper.pass_over(line, cells, cause, after_spins=bool(spins))

    def _explain(self, cell: str) -> str | Message:
        return self._labels.explain(cell, [v for column in self._outcomes for v in column.values])

    def _pass_over_unlabelled(
        self, line: int, cells: list[str], cell: str, wheels: WheelChoice | None
    ) -> None:
        """For a row whose outcome is no label."""
        if not (self._rows and self._rows.drops(line, cells, has_label=False)):
            self._skip_or_refuse(line, cells, cell)
        elif wheels and self._details.table:
            # A dropped row may name the wheel of the rows below it.
            wheels.takes(cells[self._details.table.index])

    def _skip_or_refuse(self, line: int, cells: list[str], cell: str) -> None:
        if not any(cells):
            self._context.skip("blank", line, cells)
            return
        is_empty, is_spin = vocabulary.is_blank(cell), self._is_meant_as_spin(cells)
        is_mark = mark_reason([cell] if is_spin else cells) is not None
        is_text = not is_spin and not cell.strip()[:1].isdigit()
        after_spins = bool(self._collected.positions)
        if is_empty and is_spin:
            self._context.skip(_NO_OUTCOME, line, cells)
        elif is_empty and after_spins and not is_mark:
            self._skipper.note_text(line, cells)
        elif is_mark or is_text or any(map(is_total, cells)) or self._is_remark(cells):
            self._skipper.pass_over(line, cells, self._explain(cell), after_spins=after_spins)
        else:
            raise self._context.refusal(line, self._explain(cell))

    def _is_meant_as_spin(self, cells: list[str]) -> bool:
        """True for a record, or a row with its own dealer, number or time. False for text."""
        if self._sample.grid.header:
            return True
        details = self._details
        if details.dealer and cells[details.dealer.index].strip() in self._dealers:
            return True
        keys = [cells[c.index].strip() for c in (details.spin_id, details.running_number) if c]
        if any(re.fullmatch(r"\S*\d\S*", key) for key in keys):
            return True
        return details.time is not None and kind_of_time(cells[details.time.index]) is not None

    def _add(self, line: int, cells: list[str], position: int) -> None:
        collected, details = self._collected, self._details
        if self._skipper.held:
            self._skipper.refuse_held()
        if len(cells) > self._most_cells and any(map(str.strip, cells[self._most_cells :])):
            cause = (
                f"it has more than the {self._most_cells:,} cells of a row, so its outcome may "
                "have moved. Put quotation marks around any cell that holds the separator."
            )
            raise self._context.refusal(line, cause)
        collected.positions.append(position)
        self._latest_spin = (line, cells)
        assert collected.lines
        collected.lines.append(line)
        for groups in collected.groups:
            if not groups.add(cells, position):
                collected.groups = [other for other in collected.groups if other is not groups]
        if collected.times:
            collected.times.append(self._time(line, cells))
        if collected.serials and details.running_number:
            collected.serials.append(_serial(cells, details.running_number))
        if collected.details:
            self._add_details(line, cells, position, collected.details)
        spins = len(collected.positions)
        if spins % _ROWS_PER_FLUSH == 0 or spins > self._context.most_spins:
            self._context.check_size(spins)
            collected.flush()

    def _add_details(
        self, line: int, cells: list[str], position: int, stored: DetailColumn
    ) -> None:
        details = self._details
        zone, speed, segment = details.drop_zone, details.rotor_speed, details.segment
        spin_id = self._spin_id(line, cells)
        if id_hashes := self._collected.id_hashes:
            id_hashes.append(hash(spin_id) if spin_id else ABSENT)
        stored.append(
            spin_id,
            self._token(line, cells, details.dealer, "dealer_column") or self._skipper.dealer,
            self._direction(cells),
            drop_zone_of(cells[zone.index].strip()) if zone else "",
            self._speed(cells[speed.index]) if speed else "",
            self._segment(line, cells[segment.index], position) if segment else "",
        )

    def _time(self, line: int, cells: list[str]) -> int:
        column, day, clock = self._details.time, self._details.date, self._collected.clock
        assert column and clock
        cell = cells[column.index].strip()
        if day and cell:
            # A date may be written once, at the start of its day.
            self._day = cells[day.index].strip() or self._day
            cell = f"{re.sub('[T ]00:00:00$', '', self._day)} {cell}"
        try:
            return clock.read(cell) if cell else ABSENT
        except (ValueError, OverflowError):
            if vocabulary.is_blank(cells[column.index]):
                return ABSENT
            cause = (
                f"{quoted([cell])} cannot be read as a time like the others. Correct it, set "
                + hint("date_order")
                + ", or leave the times out with "
                + hint("time_column", "none")
                + "."
            )
            raise self._context.refusal(line, cause, option="time_column") from None

    def _spin_id(self, line: int, cells: list[str]) -> str:
        spin_id = self._token(line, cells, self._details.spin_id, "id_column")
        if self._is_export or ("." not in spin_id and "," not in spin_id):
            return spin_id
        if _ROUNDED_ID.fullmatch(spin_id):
            cause = (
                f"a spreadsheet rounded the id {spin_id!r}. Leave ids out with "
                + hint("id_column", "none")
                + "."
            )
            raise self._context.refusal(line, cause, option="id_column")
        return re.sub(r"^(\d+)[.,]0$", r"\1", spin_id)

    def _token(self, line: int, cells: list[str], column: Column | None, option: str) -> str:
        if column is None:
            return ""
        text = cells[column.index]
        if not self._is_export:
            text = " ".join(text.split())
            if len(text) < 5 and text.upper() in ("-", "--", "N/A", "#N/A", "NULL", "NAN", "NONE"):
                return ""
        if "'" in text:
            text = unescape_formulas(text)
        if len(text) > request_limits.TOKEN_CHARACTERS or _UNSTORABLE.search(text):
            cause = (
                f"{column.name!r} holds a control character or over "
                f"{request_limits.TOKEN_CHARACTERS} characters. Leave it out with "
                + hint(option, "none")
                + "."
            )
            raise self._context.refusal(line, cause, option=option)
        if not text.isascii() and not self._has_warned_of_encoding:
            self._warn_of_encoding(text)
        return text

    def _warn_of_encoding(self, text: str) -> None:
        self._has_warned_of_encoding = True
        encoding = self._context.reading.encoding or "utf-8"
        if not encoding.startswith("utf") and not self._context.options.encoding:
            self._context.warn(
                f"The file does not say its code page, and was read as {encoding}. "
                f"If {text!r} is misspelt, name the right one with " + hint("encoding") + "."
            )

    def _direction(self, cells: list[str]) -> str:
        column = self._details.direction
        if column is None:
            return ""
        word = vocabulary.compact(cells[column.index])
        if word in vocabulary.DIRECTIONS or vocabulary.is_blank(word):
            return vocabulary.DIRECTIONS.get(word, "")
        self._unknown_direction = self._unknown_direction or cells[column.index]
        return ""

    def _speed(self, cell: str) -> str:
        speed = rotor_speed_of(cell.strip())
        if not (speed or self._unknown_speed or vocabulary.is_blank(cell)):
            self._unknown_speed = cell
        return speed

    def _segment(self, line: int, cell: str, position: int) -> str:
        if vocabulary.is_blank(cell):
            return ""
        try:
            if not (found := _SEGMENT.fullmatch(cell.strip())):
                raise ValueError(f"{quoted([cell])} is no segment's number")
            self._labels.layout.check_segment(position, int(found[1]))
        except ValueError as error:
            cause = (
                f"{error}. Correct it, or leave the segments out with "
                + hint("segment_column", "none")
                + "."
            )
            raise self._context.refusal(line, cause, option="segment_column") from None
        return found[1]

    def _doubt_the_last_rows(self) -> None:
        """Figures below a table may pass for spins."""
        unit, (line, cells) = self._context.unit, self._latest_spin
        if self._latest_total:
            total_line, spins = self._latest_total
            if 0 < (later := len(self._collected.positions) - spins) < spins / 4:
                self._context.warn(
                    f"Rows below the total at {unit.lower()} {total_line} were read as spins: "
                    f"{later:,}. Remove them if they are figures."
                )
        is_sparse = sum(map(bool, cells)) == 1 < self._usually_filled
        if is_sparse and not self._sample.grid.header:
            self._context.warn(
                f"{unit} {line}, the last, holds a number alone and was read as a spin. "
                "Remove it if it is a total."
            )

    def _finish(self) -> None:
        context = self._context
        self._skipper.finish()
        self._doubt_the_last_rows()
        if self._collected.clock and self._collected.clock.kinds:
            self._collected.clock.report()
        if self._unknown_direction:
            context.warn(
                f"Directions such as {quoted([self._unknown_direction])} were left out, since "
                "they say neither clockwise nor anticlockwise."
            )
        if self._unknown_speed:
            context.warn(
                f"Rotor speeds such as {quoted([self._unknown_speed])} were left out, since they "
                f"are not 0 to {request_limits.ROTOR_SPEED:,} revolutions a minute."
            )
        for skipped in context.reading.skipped:
            if skipped.reason == _NO_OUTCOME:
                if not self._collected.positions:
                    raise Problem(422, f"The column {self._outcomes[0].name!r} holds no spins.")
                place = f"{context.unit.lower()} {skipped.lines[0]}"
                context.warn(f"Rows without an outcome: {skipped.rows:,}, the first at {place}.")

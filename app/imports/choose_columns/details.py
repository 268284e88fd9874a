"""Find the columns beside the outcome: time, spin id, running number, dealer, direction, wheel."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import pairwise

from app.base import limits
from app.base.hints import hint
from app.imports.choose_columns.columns import Column, choices, chosen_column
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed, quoted
from app.imports.common.times import kind_of_time
from app.imports.common.wheel_choice import folded
from app.imports.find_table.sample import Sample

# Numbers that start this low count a file's rows, and would collide with the next file's.
LARGEST_ROW_NUMBER = 1000
_SPEED = re.compile(r"(\d{1,4}(?:[.,]\d{1,20})?) ?(?:rpm)?", re.ASCII | re.IGNORECASE)
_WHEEL_NAME = re.compile(
    r"(table|tisch|wheel|mesa|tavolo)[ _-]?\w{1,3}|t\d\d?|.{0,40}(roulette|ruleta).{0,40}",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Details:
    time: Column | None = None
    date: Column | None = None
    """Where it stands apart from the time of day."""
    spin_id: Column | None = None
    running_number: Column | None = None
    dealer: Column | None = None
    direction: Column | None = None
    drop_zone: Column | None = None
    rotor_speed: Column | None = None
    segment: Column | None = None
    table: Column | None = None


def find_details(
    sample: Sample, columns: list[Column], outcomes: list[Column], context: Context
) -> Details:
    options = context.options
    others = [column for column in columns if column not in outcomes]

    def candidates(option: str, *roles: str | None) -> list[Column]:
        wanted = getattr(options, option)
        if wanted:
            return [] if wanted == "none" else [chosen_column(columns, wanted, option)]
        return [column for role in roles for column in others if column.role == role]

    def first(option: str, role: str) -> Column | None:
        return next(iter(candidates(option, role)), None)

    table = table_column(others, context) or _column_with_table(sample, others, context)
    speeds = candidates("rotor_speed_column", "rotor_speed")
    speed = next((c for c in speeds if options.rotor_speed_column or _is_in_rpm(c)), None)
    segment = first("segment_column", "segment")
    if sample.is_export:
        if context.labels.layout.is_money_wheel and not options.segment_column:
            segment = next((column for column in others if column.heading == "segment"), None)
        return Details(
            time=first("time_column", "time"),
            spin_id=first("id_column", "id"),
            running_number=columns[0],
            dealer=first("dealer_column", "dealer"),
            direction=first("direction_column", "direction"),
            drop_zone=columns[6],
            rotor_speed=speed,
            segment=segment,
        )
    moment, day = _time_columns(candidates("time_column", "time", "date", None), others, context)
    others = [column for column in others if column not in (moment, day, table)]
    numbered = candidates("id_column", "id", "serial")
    numbered = [c for c in numbered if options.id_column or not _restates(c, outcomes[0])]
    spin_id = next((c for c in numbered if _is_id(c, outcomes[0], table, context)), None)
    if not options.id_column:
        numbered += [c for c in others if c.role in (None, "number", "count") and c.counts_rows]
    serial = [c for c in numbered if len(set(c.serials)) > 1 and not _goes_round(c)]
    zones = [column for column in others if column.role == "drop_zone"]
    return Details(
        time=moment,
        date=day,
        spin_id=spin_id,
        # An id orders the spins themselves, where a row number may only follow the page.
        running_number=spin_id if spin_id in serial else next(iter(serial), None),
        dealer=first("dealer_column", "dealer"),
        direction=first("direction_column", "direction"),
        drop_zone=next((c for c in zones if all(map(drop_zone_of, c.values))), None),
        rotor_speed=speed,
        segment=segment,
        table=table,
    )


def table_column(columns: list[Column], context: Context) -> Column | None:
    wanted = context.options.table_column
    if wanted:
        return None if wanted == "none" else chosen_column(columns, wanted, "table_column")
    named = [column for column in columns if column.role == "table" and column.values]
    equipment = [column for column in columns if column not in named and _is_equipment(column)]
    # Many terminals may serve one table, so they do not outrank a column that names it.
    has_wheels = any(vocabulary.names_wheels(column.heading) for column in named)
    lesser = [c for c in equipment if has_wheels and not vocabulary.names_wheels(c.heading)]
    # Under any heading, a column may say "Table 4" or "Auto Roulette" on every row.
    named = named or [
        column
        for column in columns
        if column.role in (None, "serial") and column.values
        if all(map(_WHEEL_NAME.fullmatch, column.values)) and not column.counts_rows
    ]
    named += [column for column in equipment if column not in (*named, *lesser)]
    if table := context.options.table:
        named.sort(key=lambda c: table.casefold() not in map(str.casefold, c.values))
    else:
        named.sort(key=lambda column: -len(set(column.values)))
    return next(iter(named), None)


def _column_with_table(sample: Sample, columns: list[Column], context: Context) -> Column | None:
    """Where no heading tells, the wheel that `table` names shows which column names wheels."""
    is_taken = context.reading.table not in (None, context.part)
    if not context.options.table or context.options.table_column or is_taken:
        return None
    wanted = folded(context.options.table)
    possible = [column for column in columns if column.could_name_wheels]
    possible = [c for c in possible if 2 * len(set(c.values)) <= len(c.values)] or possible
    found = [column for column in possible if wanted in map(folded, column.values)]
    for _, cells in sample.body() if possible else ():
        if found:
            break
        found = [c for c in possible if c.index < len(cells) and folded(cells[c.index]) == wanted]
    if len(found) > 1:
        cause = f"Several columns hold {context.options.table!r}."
        raise choice_needed(cause, "table_column", choices(found))
    return next(iter(found), None)


def _restates(column: Column, outcome: Column) -> bool:
    """A copy of the outcome, or a code for it, would merge all the spins of a pocket into one."""
    pairs = set(zip(column.cells, outcome.cells, strict=True))
    is_one_to_one = len(pairs) == len(set(column.cells)) == len(set(outcome.cells))
    # Twenty different spins all but surely show some pocket twice.
    is_telling = len(pairs) >= 20 or column.cells == outcome.cells
    return is_one_to_one and is_telling and len(pairs) < len(column.cells)


def _goes_round(column: Column) -> bool:
    """As 1, 2, 3, 4, 1, 2, 3, 4 does, which numbers wheels rather than spins."""
    different = len(set(column.serials))
    return different <= 12 and 3 * different <= sum(a != b for a, b in pairwise(column.serials))


def _is_in_rpm(column: Column) -> bool:
    unit = re.search(r"[(\[](.*)[)\]]", column.heading)
    return not unit or vocabulary.compact(unit[1]) in ("rpm", "revmin", "umin", "1min")


def rotor_speed_of(cell: str) -> str:
    """The speed as Fairwheel stores it, or nothing if the cell is no speed."""
    found = _SPEED.fullmatch(cell)
    speed = float(found[1].replace(",", ".")) if found else math.inf
    return str(round(speed, 2)) if speed <= limits.ROTOR_SPEED else ""


def _is_equipment(column: Column) -> bool:
    if not column.values or not vocabulary.names_equipment(column.heading) or column.counts_rows:
        return False
    rows, different = len(column.cells), len(set(column.values))
    if column.role in ("number", "outcome", "serial"):
        return different <= min(rows / 2, 12)
    return rows < 8 or different <= rows / 2


def drop_zone_of(cell: str) -> str:
    number = cell.removesuffix(".0")
    fits = number.isascii() and number.isdecimal() and len(number) < 4
    return number if fits and int(number) <= limits.DROP_ZONES else ""


def _time_kind(column: Column) -> type | None:
    # Any long number could pass for a time, so it takes a name to make it one.
    values = column.values[:20] + column.values[-20:]
    if column.role is None and not all(re.search(r"[^\d.,]|\..*\.", value) for value in values):
        return None
    kinds = [kind_of_time(value) for value in values]
    if kinds.count(None) * 2 >= len(kinds):
        return None
    return next(kind for kind in (datetime, date, time) if kind in kinds)


def _time_columns(
    candidates: list[Column], others: list[Column], context: Context
) -> tuple[Column | None, Column | None]:
    if context.options.time_column and candidates:
        chosen = candidates[0]
        days = [column for column in others if column is not chosen and _time_kind(column) is date]
        return chosen, days[0] if days and _time_kind(chosen) is time else None
    kinds = {column: _time_kind(column) for column in candidates}
    found = {
        kind: [column for column in candidates if kinds[column] is kind]
        for kind in (datetime, date, time)
    }
    if found[time] and found[datetime] and not found[date]:
        # Spreadsheets write a date as its midnight.
        found[date] = [c for c in found[datetime] if all("00:00:00" in v for v in c.values)]
        found[datetime] = [column for column in found[datetime] if column not in found[date]]
    if found[datetime]:
        if len(found[datetime]) > 1:
            names = quoted(column.name for column in found[datetime][:10])
            context.note(
                f"Of the times {names}, the first was used; "
                + hint("time_column")
                + " picks another."
            )
        return found[datetime][0], None
    if found[time]:
        return found[time][0], next(iter(found[date]), None)
    for column in candidates:
        if column.role and column.values and column not in found[date]:
            context.warn(
                f"The column {column.name!r} was not used, since {quoted(column.values[:1])} "
                "is not a known way to write a time."
            )
    return next(iter(found[date]), None), None


def _is_id(column: Column, outcome: Column, table: Column | None, context: Context) -> bool:
    if context.options.id_column:
        return True
    is_number = column.serials and column.series.strip() in ("", "#")
    if column.role == "serial" and is_number and min(column.serials) <= LARGEST_ROW_NUMBER:
        return False
    if column.role == "serial" and not any(re.search(r"\d|^\w{1,2}$", v) for v in column.values):
        return False
    wheels = table.cells if table else [""] * len(column.cells)
    rows = [
        ((wheel, cell), outcome.reader.spelling(label))
        for wheel, cell, label in zip(wheels, column.cells, outcome.cells, strict=True)
        if not vocabulary.is_blank(cell)
    ]
    first = dict(reversed(rows))
    conflicts = sum(first[key] != label for key, label in rows)
    # A few conflicts are faults in an id, and are refused; many mean that it names something else.
    # They are counted in rows, whose share does not change as the file grows.
    if conflicts > (max(1, len(rows) / 4) if len(first) > 1 else 0):
        context.note(f"{column.name!r} is no spin id: its values recur with other outcomes.")
        return False
    return bool(rows) or column.role == "id"

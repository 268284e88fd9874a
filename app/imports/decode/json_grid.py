"""JSON and NDJSON as rows: find the list of spins, and lay its records flat."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from app.base.errors import Problem
from app.imports import limits
from app.imports.common import vocabulary
from app.imports.common.context import (
    Context,
    Grid,
    Row,
    choice_needed,
    quoted,
    shortened,
    too_many_rows,
)
from app.imports.common.wheel_choice import WheelChoice
from app.imports.decode import json_stream
from app.imports.decode.json_stream import KEY, Collection
from app.imports.decode.text import Text

Items = Callable[[], Iterator[tuple[int, Any]]]

# A log line may open with a bracket too: "[2026-03-14 20:00] 17", "[Table 4]".
_JSON_START = re.compile(
    r"\s*(\{|\[(?!\d+[-:/]\d|\d+\.\d+\.|\d+\] +\w|(?!null|true|false)[^\W\d]))"
)
_DATE = re.compile(r"\d+[-./]\d+[-./]\d+")
_LIST = "[a list]"
_MOST_WARNINGS = 10
_MOST_PARALLEL_COLUMNS = 20


def looks_like_json(head: str) -> bool:
    return _JSON_START.match(head) is not None


def json_grid(text: Text, context: Context) -> Grid:
    items: Items
    if _is_one_value_a_line(text):
        context.reading.format = "ndjson"
        items = lambda: json_stream.ndjson_items(text, context)  # noqa: E731
    else:
        context.reading.format, context.unit = "json", "Item"
        items = _document_items(text, context)
    return _flat_grid(_unnested(items, context), context)


def _is_one_value_a_line(text: Text) -> bool:
    first, _, rest = text.head(limits.LINE_CHARACTERS).lstrip().partition("\n")
    try:
        value = json_stream.LINE_DECODER.decode(first)
    except (ValueError, RecursionError):
        return False
    is_one_spin = isinstance(value, dict) and _has_outcome(value) and not _spin_list(value)
    return bool(rest.strip()) or (is_one_spin and list not in map(type, value.values()))


def _document_items(text: Text, context: Context) -> Items:
    def is_key(name: str) -> bool:
        is_id = re.search(r"^\d|\d{3}|^-[\w-]{19}$|^[0-9a-f-]{24,}$", name) is not None
        return is_id or context.labels[name] is not None

    def items_of(collection: Collection) -> Iterator[Any]:
        return json_stream.items_at(text, collection.path, is_key)

    found = [each for each in json_stream.collections(text, is_key) if each.length]
    if columns := _parallel_columns(found):
        names = [column.path[-1] for column in columns]
        return lambda: (
            (number, dict(zip(names, map(_without_key, values), strict=True)))
            for number, values in enumerate(zip(*map(items_of, columns), strict=True), 1)
        )
    chosen = _choose_list(found, context)
    if chosen.path:
        context.note(f"The list {chosen.name!r} was read.")
    if chosen.path and vocabulary.role_of(chosen.path[-1]) == "count":
        return lambda: enumerate(map(_as_count, items_of(chosen)), 1)
    for other in found:
        if other.path == (*chosen.path[:-1], "columns") and other is not chosen:
            header = [_cell(name) for name in islice(items_of(other), limits.COLUMNS)]
            return lambda: (
                (number, dict(zip(header, row, strict=False)) if type(row) is list else row)
                for number, row in enumerate(items_of(chosen), 1)
            )
    return lambda: enumerate(items_of(chosen), 1)


def _as_count(item: Any) -> Any:
    if isinstance(item, dict):
        return {name or "count": value for name, value in item.items()}
    return {"count": item}


def _without_key(item: Any) -> Any:
    return item.get("", item) if isinstance(item, dict) else item


def _parallel_columns(found: list[Collection]) -> list[Collection]:
    """Lists of one length that are a table's columns, as in {"number": [...], "time": [...]}."""
    if not 2 <= len(found) <= _MOST_PARALLEL_COLUMNS:
        return []
    if len({(each.path[:-1], each.length) for each in found}) > 1:
        return []
    if any(isinstance(_without_key(i), dict | list) for each in found for i in each.first_items):
        return []
    return found if any(vocabulary.names_outcomes(each.path[-1]) for each in found) else []


def _choose_list(found: list[Collection], context: Context) -> Collection:
    if not found:
        raise Problem(422, "The file holds no spins: the JSON has no list of them.")
    holding = [each for each in found if _holds_label(each.first_items, context)] or found
    holding = [each for each in holding if each.path[-1:] != ("index",)] or holding
    if len(holding) == 1:
        return holding[0]
    # A list can be named by its whole path, or by any step that is in no other list's path.
    steps = Counter(step for each in holding for step in set(each.path))
    by_name = {step: each for each in holding for step in each.path if steps[step] == 1}
    by_name |= {each.name: each for each in holding}
    if name := context.take_part(list(by_name)):
        return by_name[name]
    named = [each for each in holding if _names_spins(each.path[-1])]
    others = [each for each in holding if each not in named]
    if len(named) == 1 and all(vocabulary.role_of(each.path[-1]) == "decoy" for each in others):
        context.note(f"Lists that were not read: {quoted(each.name for each in others[:10])}.")
        return named[0]
    names = [each.name for each in holding]
    raise choice_needed("The JSON holds several lists that could be spins.", "table", names)


def _names_spins(name: str) -> bool:
    is_list = vocabulary.compact(name) in vocabulary.SPIN_LISTS
    return is_list or vocabulary.names_outcomes(name)


def _holds_label(value: Any, context: Context) -> bool:
    if isinstance(value, dict | list):
        members = value.values() if isinstance(value, dict) else value
        return any(_holds_label(member, context) for member in members)
    return context.labels.resembles(_cell(value))


def _has_outcome(record: dict[str, Any]) -> bool:
    names = (name for name in _flat(record) if not name[-1:].isdigit())
    return any(vocabulary.names_outcomes(name) for name in names)


def _spin_list(record: dict[str, Any]) -> str | None:
    """The member that holds this record's own list of spins."""
    lists = [name for name, value in record.items() if type(value) is list]
    named = [name for name in lists if not name or _names_spins(name)]
    if len(named) > 1:
        raise Problem(422, f"A record has several lists of spins: {quoted(named[:10])}. Keep one.")
    return named[0] if named else lists[0] if len(lists) == 1 and len(record) < 4 else None


def _unnested(items: Items, context: Context) -> Items:
    """Open records that each hold a list of spins: one for each wheel, day or poll."""
    first = next((item for _, item in items()), None)
    if not isinstance(first, dict) or (member := _spin_list(first)) is None:
        return items
    flat = _flat(first)
    if _has_outcome({name: value for name, value in flat.items() if value != _LIST}):
        return items
    owners = [name for name in flat if vocabulary.role_of(name) == "table"]
    owners += [name for name in flat if vocabulary.names_equipment(name)]
    owners += [name for name in ("name", "id", KEY) if name in flat and not _DATE.match(flat[name])]
    owner = owners[0] if owners and context.options.table_column != "none" else None

    def opened() -> Iterator[tuple[int, Any]]:
        wheels = WheelChoice(context, owner or "")
        for number, record in items():
            if not isinstance(record, dict) or type(spins := record.get(member)) is not list:
                raise context.refusal(number, f"it has no list {member!r}, as the first has.")
            if owner and not wheels.takes(_flat(record).get(owner, "")):
                continue
            if any(isinstance(spin, dict) for spin in spins):
                yield from ((number, spin) for spin in spins)
            else:
                yield number, spins
        wheels.finish()

    return opened


def _flat_grid(items: Items, context: Context) -> Grid:
    header = _field_names(items)
    records = _Records(header, context)

    def rows() -> Iterator[Row]:
        for taken, (number, item) in enumerate(items()):
            if taken > limits.ROWS:
                raise too_many_rows()
            yield number, records.cells_of(number, item) if header else _bare_cells(item)

    return Grid(rows, header or None)


def _field_names(items: Items) -> list[str]:
    """Of the first records. Names that differ only in letter case are one field."""
    names: dict[str, str] = {}
    for _, item in islice(items(), limits.SAMPLE_ROWS):
        if isinstance(item, dict):
            names |= {n.casefold(): n for n in _flat(item) if n.casefold() not in names}
            if len(names) > limits.COLUMNS:
                raise Problem(413, f"The records are over the limit of {limits.COLUMNS:,} fields.")
    return list(names.values())


def _bare_cells(item: Any) -> list[str]:
    return [_cell(value) for value in item] if type(item) is list else [_cell(item)]


class _Records:
    """Puts each field of a record under its name in the header."""

    def __init__(self, header: list[str], context: Context) -> None:
        self._context = context
        self._places = {name.casefold(): place for place, name in enumerate(header)}
        self._outcomes = [p for p, name in enumerate(header) if vocabulary.names_outcomes(name)]

    def cells_of(self, number: int, item: Any) -> list[str]:
        places = self._places
        cells = [""] * len(places)
        if isinstance(item, dict):
            for name, value in _flat(item).items():
                if (place := places.get(name.casefold())) is not None:
                    cells[place] = value
                else:
                    self._warn_of_late_field(name)
        elif len(self._outcomes) == 1:
            # A bare label may stand among records.
            cells[self._outcomes[0]] = _cell(item)
        else:
            raise self._context.refusal(number, "a bare value stands among records.")
        return cells

    def _warn_of_late_field(self, name: str) -> None:
        has_room = len(self._context.warnings) < _MOST_WARNINGS
        if has_room and vocabulary.role_of(name) not in (None, "decoy"):
            self._context.warn(
                f"The field {shortened(name)!r} was not read, since none of the first "
                f"{limits.SAMPLE_ROWS:,} records has it."
            )


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    if depth > limits.JSON_DEPTH:
        raise json_stream.too_deep()
    flat = {}
    for name, value in record.items():
        if type(value) is str:
            flat[prefix + name] = value
        elif type(value) is dict:
            flat |= _flat(value, f"{prefix}{name[:100]}.", depth + 1)
        else:
            flat[prefix + name] = _cell(value)
    return flat


def _cell(value: Any) -> str:
    if isinstance(value, dict | list):
        return _LIST if isinstance(value, list) else "{an object}"
    return "" if value is None else str(value)

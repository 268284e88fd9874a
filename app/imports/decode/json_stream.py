"""Walk JSON of any size, one item of a list at a time."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import ijson  # type: ignore[import-untyped]

from app.base.errors import Problem
from app.imports import limits
from app.imports.common.context import Context, shortened, too_many_rows
from app.imports.decode.text import Text

Event = tuple[str, Any]
Path = tuple[str, ...]
KEY = "key"
# A list is judged by its first few items, of which very large ones are left out.
_ITEMS_KEPT, _LARGEST_KEPT = 20, 20_000
_OPENS, _CLOSES = ("start_map", "start_array"), ("end_map", "end_array")
# Python refuses to convert longer integers, and the C parser does not survive that.
_ENDLESS_NUMBER = re.compile(r"(?<![0-9])[0-9]{2000}")


@dataclass
class Collection:
    """A list, or an object that is used as one: its names are ids, numbers or labels."""

    path: Path
    length: int
    first_items: list[Any]

    @property
    def name(self) -> str:
        return shortened(".".join(self.path), 200)


def too_deep() -> Problem:
    return Problem(422, f"The JSON is nested too deeply: over {limits.JSON_DEPTH} levels.")


def collections(text: Text, is_key: Callable[[str], bool]) -> list[Collection]:
    found = []
    for path, items in _walk(_events(text), is_key):
        collection = Collection(path, 0, [])
        for item in items:
            collection.length += 1
            if collection.length <= _ITEMS_KEPT and len(repr(item)) < _LARGEST_KEPT:
                collection.first_items.append(item)
            if not path and collection.length == _ITEMS_KEPT:
                # The document is this one list, so nothing else is to be found.
                return [collection]
            if collection.length > limits.ROWS:
                raise too_many_rows()
        found.append(collection)
        if len(found) > limits.JSON_LISTS:
            raise Problem(413, f"The JSON is over the limit of {limits.JSON_LISTS:,} lists.")
    return found


def items_at(text: Text, wanted: Path, is_key: Callable[[str], bool]) -> Iterator[Any]:
    for path, items in _walk(_events(text), is_key):
        for item in items:
            if path == wanted:
                yield item


def ndjson_items(text: Text, context: Context) -> Iterator[tuple[int, Any]]:
    number, unfinished = 0, ""
    for chunk in chain(text.chunks(), "\n"):
        *lines, unfinished = (unfinished + chunk).split("\n")
        for line in lines:
            number += 1
            if line.strip():
                yield number, _parse_line(line, number, context)
        if number > limits.ROWS:
            raise too_many_rows()
        if len(unfinished) > limits.LINE_CHARACTERS:
            cause = f"it is over the limit of {limits.LINE_CHARACTERS:,} characters."
            raise context.refusal(number + 1, cause, 413)


def _parse_line(line: str, number: int, context: Context) -> Any:
    try:
        return LINE_DECODER.decode(line)
    except RecursionError:
        raise too_deep() from None
    except ValueError as error:
        raise context.refusal(number, f"not valid JSON: {getattr(error, 'msg', error)}.") from None


def _repeated(name: str) -> Problem:
    return Problem(422, f"The name {shortened(name)!r} appears twice in one JSON object.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        names = sorted(name for name, _ in pairs)
        raise _repeated(next(name for index, name in enumerate(names) if names[index + 1] == name))
    return members


LINE_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=str, parse_int=str, parse_constant=str
)


def _events(text: Text) -> Iterator[Event]:
    return chain.from_iterable(_event_batches(text))


def _event_batches(text: Text) -> Iterator[list[Event]]:
    batch = ijson.sendable_list()
    parser = ijson.basic_parse_coro(batch, allow_comments=False)
    unparsed = 0
    try:
        for chunk in filter(None, text.chunks()):
            if _ENDLESS_NUMBER.search(chunk):
                raise Problem(422, "The JSON holds a number of thousands of digits.")
            parser.send(chunk.encode(errors="replace"))
            unparsed = 0 if batch else unparsed + len(chunk)
            if unparsed > limits.JSON_TOKEN_CHARACTERS:
                limit = f"{limits.JSON_TOKEN_CHARACTERS:,} characters"
                raise Problem(413, f"A value in the JSON is over the limit of {limit}.")
            yield batch
            batch.clear()
        parser.close()
    except (ijson.JSONError, ValueError, ArithmeticError) as error:
        raise _invalid(text, error) from None
    yield batch


def _invalid(text: Text, error: Exception) -> Problem:
    """The streaming parser counts no lines, so the standard one is asked where the fault is."""
    head = text.head(limits.SAMPLE_CHARACTERS)
    try:
        if len(head) < limits.SAMPLE_CHARACTERS:
            LINE_DECODER.decode(head)
    except json.JSONDecodeError as found:
        place = f"Line {found.lineno}, column {found.colno}"
        return Problem(422, f"{place}: not valid JSON: {found.msg}.", line=found.lineno)
    except RecursionError:
        return too_deep()
    cause = " ".join(str(error).split("\n")[:2])
    return Problem(422, f"The file is not valid JSON: {shortened(' '.join(cause.split()), 160)}")


def _walk(
    events: Iterator[Event], is_key: Callable[[str], bool], path: Path = ()
) -> Iterator[tuple[Path, Iterator[Any]]]:
    """The outermost collections of the next value. Finish each before asking for another."""
    if len(path) > limits.JSON_DEPTH:
        raise too_deep()
    kind, _ = next(events)
    if kind == "start_array":
        yield path, _list_items(events)
    elif kind == "start_map":
        kind, name = next(events)
        if kind == "map_key" and is_key(name):
            yield path, _keyed_items(chain([(kind, name)], events))
        else:
            for member in _member_names(chain([(kind, name)], events)):
                yield from _walk(events, is_key, (*path, member))
    if not path:
        # Reading to the end finds whatever follows the document.
        next(events, None)


def _member_names(events: Iterator[Event]) -> Iterator[str]:
    """Of an object. The caller must read each member's value before asking for the next name."""
    seen: set[str] = set()
    for kind, name in events:
        if kind == "end_map":
            return
        if name in seen:
            raise _repeated(name)
        if len(seen) > limits.JSON_LISTS:
            limit = f"{limits.JSON_LISTS:,} names"
            raise Problem(413, f"An object in the JSON is over the limit of {limit}.")
        seen.add(name)
        yield name


def _list_items(events: Iterator[Event]) -> Iterator[Any]:
    for kind, value in events:
        if kind == "end_array":
            return
        yield _build(kind, events) if kind in _OPENS else value


def _keyed_items(events: Iterator[Event]) -> Iterator[Any]:
    for kind, name in events:
        if kind == "end_map":
            return
        kind, value = next(events)
        item = _build(kind, events) if kind in _OPENS else value
        yield {KEY: name} | (item if isinstance(item, dict) else {"": item})


def _build(opening: str, events: Iterator[Event]) -> Any:
    """As `ijson.items` does, but within the limits on depth and size."""
    stack: list[Any] = [{} if opening == "start_map" else []]
    name = ""
    for taken, (kind, value) in enumerate(events):
        if kind == "map_key":
            name = value
            continue
        if kind in _CLOSES:
            finished = stack.pop()
            if not stack:
                return finished
            continue
        parent = stack[-1]
        if kind in _OPENS:
            value = {} if kind == "start_map" else []
            stack.append(value)
            if len(stack) > limits.JSON_DEPTH:
                raise too_deep()
        if type(parent) is list:
            parent.append(value)
        elif name in parent:
            raise _repeated(name)
        else:
            parent[name] = value
        if taken > limits.JSON_ITEM_VALUES:
            break
    limit = f"{limits.JSON_ITEM_VALUES:,} values"
    raise Problem(413, f"An item of a JSON list is over the limit of {limit}.")

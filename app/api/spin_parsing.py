"""Turn JSON and NDJSON bodies into spins, or name the first bad one."""

import codecs
from typing import Any, get_args

from app.api.bodies import validate
from app.api.spin_schemas import DetailedSpin, Direction
from app.base import limits
from app.base.clock import to_microseconds
from app.base.errors import Problem
from app.base.fields import parse_time
from app.base.spins import Spin, bare_spins
from app.base.strict_json import parse_json
from core import Layout

_USUAL_FIELDS = frozenset(("outcome", "spin_id", "at", "dealer", "direction", "drop_zone"))
_DIRECTIONS = (None, *get_args(Direction))


def spins_from_json(raw: bytes, layout: Layout) -> list[Spin]:
    try:
        body = parse_json(raw)
    except Problem as problem:
        raise Problem(422, f"{problem.detail} A log file goes to /imports.") from None
    if isinstance(body, dict) and "spins" in body:
        if unknown := body.keys() - {"spins"}:
            raise Problem(422, f"{min(unknown)[:40]!r} may not stand beside `spins`.")
        return spins_from_list(body["spins"], layout)
    return spins_from_list(body if isinstance(body, list) else [body], layout)


def spins_from_list(values: Any, layout: Layout) -> list[Spin]:
    if not isinstance(values, list):
        raise Problem(422, "spins: must be a list.")
    if len(values) > limits.BATCH_SPINS:
        raise Problem(
            413, f"{len(values):,} spins are over the limit of {limits.BATCH_SPINS:,} in one list."
        )
    bare = bare_spins(layout)
    return [_spin(value, layout, bare, index) for index, value in enumerate(values)]


class NdjsonReader:
    """Takes a body in chunks as it arrives, so that a bad line ends the request early."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._bare = layout, bare_spins(layout)
        self._spins: list[Spin] = []
        self._lines = 0
        self._unfinished = b""

    def feed(self, chunk: bytes) -> None:
        *lines, self._unfinished = (self._unfinished + chunk).split(b"\n")
        for line in lines:
            self._read_line(line)
        if len(self._unfinished) > limits.NDJSON_LINE_BYTES:
            self._read_line(self._unfinished)

    def finish(self) -> list[Spin]:
        self._read_line(self._unfinished)
        return self._spins

    def _read_line(self, raw: bytes) -> None:
        self._lines += 1
        index, line = len(self._spins), self._lines
        if len(raw) > limits.NDJSON_LINE_BYTES:
            detail = f"Line {line} is over the limit of {limits.NDJSON_LINE_BYTES:,} bytes."
            raise Problem(413, detail, index=index, line=line)
        if not raw.removeprefix(codecs.BOM_UTF8).strip():
            return
        if index == limits.STREAM_SPINS:
            raise Problem(413, f"The body is over the limit of {limits.STREAM_SPINS:,} spins.")
        value = parse_json(raw, within=_place(index, line), index=index, line=line)
        self._spins.append(_spin(value, self._layout, self._bare, index, line))


def _spin(
    value: Any, layout: Layout, bare: dict[str, Spin], index: int, line: int | None = None
) -> Spin:
    if type(value) is dict and (usual := _usual_spin(value, bare)):
        return usual
    if type(value) in (str, int) and (known := bare.get(str(value))):
        return known
    place = _place(index, line)
    fields = value if isinstance(value, dict) else {"outcome": value}
    spin = validate(DetailedSpin, fields, within=place, index=index, line=line)
    try:
        position = layout.position(spin.outcome)
        if spin.segment is not None:
            layout.check_segment(position, spin.segment)
    except ValueError as error:
        raise Problem(422, f"{place}: {error}.", index=index, line=line) from None
    at = to_microseconds(spin.at) if spin.at else None
    details = spin.dealer, spin.direction, spin.drop_zone, spin.rotor_speed, spin.segment
    return Spin(position, spin.spin_id, at, *details)


def _usual_spin(fields: dict[str, Any], bare: dict[str, Spin]) -> Spin | None:
    """Parse the commonest kind of valid spin, at a third of pydantic's cost.

    Return None for any other object, which pydantic then decides.
    """
    get, longest = fields.get, limits.TOKEN_CHARACTERS
    outcome, spin_id, at, dealer = get("outcome"), get("spin_id"), get("at"), get("dealer")
    direction, zone = get("direction"), get("drop_zone")
    if not (
        type(outcome) in (str, int)
        and (known := bare.get(str(outcome)))
        and _USUAL_FIELDS.issuperset(fields)
        and (
            spin_id is None
            or (type(spin_id) is str and 0 < len(spin_id) <= longest and spin_id.isprintable())
        )
        and (
            dealer is None
            or (type(dealer) is str and 0 < len(dealer) <= longest and dealer.isprintable())
        )
        and direction in _DIRECTIONS
        and (zone is None or (type(zone) is int and 0 <= zone <= limits.DROP_ZONES))
    ):
        return None
    try:
        time = None if at is None else to_microseconds(parse_time(at))
    except ValueError:
        return None
    # Spin's own constructor would cost one more Python call for each spin.
    return tuple.__new__(Spin, (known.position, spin_id, time, dealer, direction, zone, None, None))


def _place(index: int, line: int | None) -> str:
    return f"spins[{index}]" if line is None else f"line {line}, spins[{index}]"

"""JSON in which a repeated name or a NaN is refused, with the cause and the place."""

import json
from collections import Counter
from contextlib import suppress
from typing import Any, NoReturn

import jiter

from app.base.errors import Problem


def parse_json(raw: bytes, *, within: str = "The body", **members: Any) -> Any:
    # jiter is quicker. If it fails, `json` tries: it gives clearer errors, and also takes a BOM and
    # UTF-16.
    with suppress(ValueError):
        return jiter.from_json(
            raw, allow_inf_nan=False, catch_duplicate_keys=True, cache_mode="keys"
        )
    try:
        return _DECODER.decode(raw.decode(json.detect_encoding(raw)))
    except json.JSONDecodeError as error:
        place = f"column {error.colno}"
        cause = f"{error.msg} at {place if members else f'line {error.lineno}, {place}'}"
        if error.msg == "Extra data" and error.lineno > 1:
            cause += ". For one value a line, send Content-Type: application/x-ndjson"
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not valid {error.encoding}"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(error).partition(";")[0]
    raise Problem(422, f"{within} is not valid JSON: {cause}.", **members)


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the name {name[:40]!r} appears twice in one object")
    return members


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON number")


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object_without_repeats, parse_constant=_refuse_constant
)

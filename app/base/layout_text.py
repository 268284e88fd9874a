"""A layout in one line, as a flag or a URL gives it. The CLI needs this without loading `core`."""

import json
import re
from typing import Any

_SYMBOL = re.compile(r"(.+?)\s*[:=]\s*([1-9][0-9]{0,8})(?::([0-9]{1,9}(?:\.[0-9]+)?))?")


def layout_from_text(text: str) -> str | dict[str, Any]:
    """Parse a layout into the form that a request's body holds, or raise `ValueError`.

    The text is a layout's name, JSON, or a list with commas between its items. The items are either
    labels or `symbol:segments[:payout]`.
    """
    if re.match(r'\s*\{\s*"', text):
        try:
            return dict(json.loads(text))
        except (ValueError, RecursionError):
            raise ValueError("it starts like JSON, but is none") from None
    if "," not in text:
        return text
    items = [item.strip() for item in text.split(",")]
    symbols = [found for item in items if (found := _SYMBOL.fullmatch(item))]
    if len(symbols) < len(items):
        return {"labels": items}
    segments = {found[1]: int(found[2]) for found in symbols}
    if len(segments) < len(symbols):
        raise ValueError("a symbol is given its segments twice")
    payouts = {found[1]: float(found[3]) for found in symbols if found[3]}
    return {"segments": segments, "payouts": payouts}

"""Put flags in the places where a message names query options."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.cli.common.options import flag

if TYPE_CHECKING:
    from app.base.hints import Hint as LocalHint
    from fairwheel.models import Hint as ServerHint

    Hint = LocalHint | ServerHint


def in_flags(text: str, hints: "Sequence[Hint]") -> str:
    """For example, `?id_column=none` becomes `--id-column none`."""
    # The last is replaced first, so that the places of the others still hold.
    for hint in reversed(hints):
        text = text[: hint.start] + _for_a_shell(hint) + text[hint.end :]
    return text


def refusal(detail: str, hints: "Sequence[Hint]", option: str | None) -> str:
    """`option` would settle the matter. Its flag is added if no hint names it."""
    message = in_flags(detail, hints)
    if option and all(hint.option != option for hint in hints):
        return f"{message} See {flag(option)}."
    return message


def _for_a_shell(hint: "Hint") -> str:
    name, value = flag(hint.option), hint.value
    if hint.choices is not None:
        return f"Choose with {name}, one of: {', '.join(map(_in_quotes, hint.choices))}."
    if not value:
        return name
    # After a space, a value such as -1:00 would look like another flag.
    joint = "=" if value.startswith("-") else " "
    return name + joint + (value if shlex.quote(value) == value else _in_quotes(value))


def _in_quotes(value: str) -> str:
    return "'" + value.replace("'", r"'\''") + "'"

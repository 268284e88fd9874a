"""PDF/A through Typst. Users' text reaches a template as data, never as markup."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import typst

Standard = Literal["a-2b", "a-3b"]

# Typst carries this font itself, with Latin, Greek and Cyrillic.
FONT = "Libertinus Serif"
_GLYPH_PROBE = f"""
#set document(date: datetime(year: 2000, month: 1, day: 1))
#set text(font: "{FONT}", fallback: false)
#json(bytes(sys.inputs.data))
""".encode()
MISSING_GLYPHS = (
    "A character that this document's font lacks is shown as its Unicode number, in the "
    "form [U+0000]. The signed JSON holds the text itself."
)


def typeset(template: str, data: Any, standard: Standard = "a-2b") -> bytes:
    """Fill a template of this folder with `data`, and return the PDF.

    Every text in `data` that is printed must have been through `printable`.
    """
    # Typst gets the path, so that it finds the styles that the template imports.
    return _compile(str(Path(__file__).with_name(template)), data, standard)


def _compile(template: str | bytes, data: Any, standard: Standard = "a-2b") -> bytes:
    # PDF/A makes a missing glyph an error, where plain PDF would print a box.
    return typst.compile(
        template,
        sys_inputs={"data": json.dumps(data)},
        ignore_system_fonts=True,
        pdf_standards=standard,
    )


def printable(value: Any) -> Any:
    """Replace each character that the font cannot show, in a text or in nested lists and dicts.

    White space becomes a space, and any other character its Unicode number.
    """
    if isinstance(value, str):
        return "".join(
            c if " " <= c <= "~" or _has_glyph(c) else " " if c.isspace() else f"[U+{ord(c):04X}]"
            for c in value
        )
    if isinstance(value, dict):
        return {name: printable(item) for name, item in value.items()}
    return [printable(item) for item in value] if isinstance(value, list) else value


@lru_cache(maxsize=4096)
def _has_glyph(character: str) -> bool:
    # Invisible characters, such as those that reverse text, could disguise a name.
    if not character.isprintable():
        return False
    try:
        _compile(_GLYPH_PROBE, f"a{character}")
    except RuntimeError:
        return False
    return True

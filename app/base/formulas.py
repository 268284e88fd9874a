"""Keep a spreadsheet from running users' text as a formula, and undo that on import.

Quoting a CSV cell is not enough. A spreadsheet that splits on another separator does not see the
quotes as the cell's own, so it starts a new cell at each separator or line break inside the text.
An apostrophe therefore goes at every place where a cell could start with a formula's sign:
`Ann;=1+1` is written as `Ann;'=1+1`.
"""

import re

# The start of the text, or just after a separator or a line break.
_CELL_START = r"(?<![^,;|\t\n\v\f\r\x85\u2028\u2029])"
# Spreadsheets may drop spaces and quotes before the sign, and East Asian ones take full-width
# signs. The apostrophe is escaped too, so that the original text can always be recovered.
_FORMULA_AHEAD = r"""(?=[\s"]*+[-=+@'\uff0d\uff1d\uff0b\uff20])"""
_NEEDS_ESCAPE = re.compile(_CELL_START + _FORMULA_AHEAD)
_ESCAPE = re.compile(f"{_CELL_START}'{_FORMULA_AHEAD}")


def escape_formulas(text: str) -> str:
    # Most cells of a long log are plain, and skipping the search for them speeds up an export.
    return text if text.isalnum() else _NEEDS_ESCAPE.sub("'", text)


def unescape_formulas(text: str) -> str:
    return _ESCAPE.sub("", text)

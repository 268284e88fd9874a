"""How a log file was read."""

from pydantic import Field

from fairwheel.models.base import Reply


class Hint(Reply):
    """`text[start:end]` names a query option. With `choices`, it is a sentence that lists them."""

    start: int
    end: int
    option: str
    value: str | None = None
    choices: list[str] | None = None


class Skipped(Reply):
    reason: str
    rows: int
    lines: list[int]


class Reading(Reply):
    format: str
    content: str
    layout: str
    encoding: str | None
    sheet: str | None
    table: str | None
    column: str | None
    column_reason: str
    details: dict[str, str]
    order: str
    order_reason: str
    skipped: list[Skipped]
    duplicates: int
    notes: list[str]
    hints: dict[str, list[Hint]] = Field(default_factory=dict)
    """For each reason, note or warning that names an option, by its text."""

"""What a file turned out to hold, and how it was read."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from app.base.errors import Problem
from app.base.fields import Reply
from app.base.hints import Hint
from app.imports.storage import PackedSpins
from core import Layout


class Skipped(Reply):
    reason: str
    rows: int
    lines: list[int]
    """The first few, counting from 1. In a JSON list, these number its items."""
    example: str


class Reading(Reply):
    format: Literal["text", "csv", "json", "ndjson", "xlsx", "sqlite", "cammegh"] = "text"
    content: Literal["spins", "counts"] = "spins"
    layout: str = ""
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    """Of a workbook, or the table of a database."""
    table: str | None = None
    column: str | None = None
    """Of the outcomes. Null when every cell is one."""
    column_reason: str = ""
    details: dict[str, str] = Field(default_factory=dict)
    """The other columns that were used, by their meaning."""
    order: Literal["file_order", "reversed", "sorted"] = "file_order"
    """What was done to put the spins oldest first."""
    order_reason: str = ""
    skipped: list[Skipped] = Field(default_factory=list)
    duplicates: int = 0
    """Spins that the file itself repeats, counted once."""
    notes: list[str] = Field(default_factory=list)
    hints: dict[str, list[Hint]] = Field(default_factory=dict)
    """Where the reasons, notes and warnings name query options, by their text."""


@dataclass(frozen=True)
class SpinLog:
    layout: Layout
    reading: Reading
    warnings: list[str]
    positions: NDArray[np.int16]
    """Oldest first."""
    spins: PackedSpins
    guess: Problem | None = None
    """The question that a warning left open. It must be put before the spins are called biased."""


@dataclass(frozen=True)
class CountsTable:
    layout: Layout
    reading: Reading
    warnings: list[str]
    counts: dict[str, int]
    """By label."""

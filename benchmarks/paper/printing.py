"""Markdown tables, so that the output can be read in a terminal or pasted into the docs."""

from collections.abc import Iterable, Sequence


def section(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], note: str) -> str:
    lines = [header, ["---"] * len(header), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return f"## {title}\n\n{table}\n\n{note}\n"


def numbers(values: Iterable[float], digits: int = 3) -> str:
    return ", ".join(f"{value:z.{digits}f}" for value in values)

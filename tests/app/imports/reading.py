"""Shortcuts for handing the reader a file."""

import io
import re
import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pytest

from app.base.errors import Problem
from app.imports.reader import ReadOptions, read_log
from core import EUROPEAN
from tests.samples import fair, labels

SPINS = labels(fair(3, 40))


def read(content, layout=EUROPEAN, **options):
    raw = content.encode() if isinstance(content, str) else content
    log = read_log(io.BytesIO(raw), layout, ReadOptions(**options))
    reading = log.reading
    reasons = [reading.column_reason, reading.order_reason, *(s.reason for s in reading.skipped)]
    for text in (*reasons, *reading.notes, *log.warnings):
        check_hints(text, reading.hints.get(text, []))
    return log


def check_hints(text, hints):
    """Each option in the text has its hint, which a message loses if an f-string quotes it."""
    places = [(one.option, text.index("?", one.start, one.end)) for one in hints]
    assert places == [(found[1], found.start()) for found in re.finditer(r"\?(\w+)=", text)]


def labels_of(log):
    return labels(log.positions, log.layout)


def outcomes(content, layout=EUROPEAN, **options):
    return labels_of(read(content, layout, **options))


def refusal(content, *phrases, layout=EUROPEAN, status=422, **options):
    with pytest.raises(Problem) as caught:
        read(content, layout, **options)
    assert caught.value.status == status, caught.value.detail
    check_hints(caught.value.detail, caught.value.hints)
    for phrase in phrases:
        assert phrase in caught.value.detail
    return caught.value.members


def table(header, row, spins=SPINS):
    """`row` is a template: {o} is the outcome, {i} counts from 1, and {t} is a rising clock."""
    rows = [
        row.format(o=o, i=i, t=f"{20 + i // 60}:{i % 60:02}", other=(int(o) * 7 + i) % 37)
        for i, o in enumerate(spins, 1)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def upside_down(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *reversed(rows)])


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def database(script="", **tables):
    """Each table is its columns' definitions, and then its rows."""
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, (columns, *rows) in tables.items():
            connection.execute(f'CREATE TABLE "{name}" ({columns})')
            for row in rows:
                connection.execute(f'INSERT INTO "{name}" VALUES ({",".join("?" * len(row))})', row)
        connection.executescript(script)
        return connection.serialize()

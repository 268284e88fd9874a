import io
import zipfile
from datetime import UTC, date, datetime, time

import pytest

from app.base.clock import to_microseconds
from app.imports import limits
from core import AMERICAN
from tests.app.imports.reading import SPINS, labels_of, outcomes, read, refusal, workbook

COLUMN = [[int(spin)] for spin in SPINS]


def with_part(name, content):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Log=COLUMN))) as original,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as changed,
    ):
        for part in set(original.namelist()) - {name}:
            changed.writestr(part, original.read(part))
        changed.writestr(name, content)
    return packed.getvalue()


def test_a_sheet_with_a_title_dates_and_a_total():
    rows = [[None, date(2026, 3, 14), time(20, n), float(spin)] for n, spin in enumerate(SPINS)]
    sheet = [["Table 4"], [], [None, "Date", "Time", "Number"], *rows[::-1], ["Total", 0, 0, 36]]
    log = read(workbook(Notes=[["Kept by the pit"], ["Table", 4]], Log=sheet))
    assert (labels_of(log), log.reading.sheet) == (SPINS, "Log")
    assert log.spins[0].at == to_microseconds(datetime(2026, 3, 14, 20, tzinfo=UTC))


def test_several_sheets_need_a_choice():
    book = workbook(March=COLUMN[:9], April=COLUMN)
    assert refusal(book, "?sheet=")["choices"] == ["March", "April"]
    assert outcomes(book, sheet="april") == outcomes(book, sheet="2") == SPINS
    refusal(book, "no sheet 'May'", sheet="May")
    refusal("1,2", "not a workbook", sheet="May")


@pytest.mark.parametrize(("cells", "zero"), [(["A2"], "00"), (["A1", "A2"], "0")])
def test_a_zero_shown_as_00(cells, zero):
    def pad(sheet):
        for cell in cells:
            sheet[cell].number_format = "00"

    assert outcomes(workbook(pad, Log=[[7], [0], ["00"]]), AMERICAN) == ["7", zero, "00"]


def test_a_bad_label_names_its_row():
    refusal(workbook(Log=[["Number"], [1], [], [99]]), "Row 4", "'99'")


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("xl/styles.xml", limits.WORKBOOK_PART_BYTES + 1),
        ("xl/sharedStrings.xml", limits.WORKBOOK_TEXT_BYTES + 1),
        ("xl/worksheets/sheet1.xml", 2 * limits.WORKBOOK_ROW_BYTES),
    ],
)
def test_a_part_that_unpacks_too_far_is_refused(name, size):
    refusal(with_part(name, bytes(size)), "limit", status=413)


def test_a_workbook_that_declares_gigabytes_is_refused_unopened():
    book = bytearray(workbook(Log=COLUMN))
    size_field = book.index(b"PK\x01\x02") + 24
    book[size_field : size_field + 4] = (3 * 2**30).to_bytes(4, "little")
    refusal(bytes(book), "The workbook unpacks to 3,2", status=413)


def test_xml_entities_are_not_expanded():
    sheet = (
        '<!DOCTYPE w [<!ENTITY a "17">]><worksheet xmlns="http://schemas.openxmlformats.org/'
        'spreadsheetml/2006/main"><sheetData><row><c><v>&a;</v></c></row></sheetData></worksheet>'
    )
    refusal(with_part("xl/worksheets/sheet1.xml", sheet), "damaged")

import csv
import io
import re

from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.base.formulas import escape_formulas, unescape_formulas
from app.documents.csv_text import csv_text
from tests.app.imports.reading import read

SIGNS = tuple("=+-@\uff1d")
texts = st.text(",;|\t\r\n \u00a0\"'a1" + "".join(SIGNS), max_size=8)
one_line_texts = st.text(",;| \"'a" + "".join(SIGNS), min_size=1, max_size=8)


def formulas_in(text):
    """The cells that some spreadsheet would run, whether or not it honours quotation marks."""
    cells = []
    for separators in (",", ";", "\t", "|", ",;\t"):
        cells += re.split(f"[{separators}\r\n]", text)
        unified = re.sub(f"[{separators}]", separators[0], text)
        rows = csv.reader(io.StringIO(unified, newline=""), delimiter=separators[0])
        cells += [cell for row in rows for cell in row]
    return [cell for cell in cells if re.sub(r'^[\s"]+', "", cell).startswith(SIGNS)]


@settings(max_examples=500)
@given(st.lists(st.lists(texts, min_size=1, max_size=3), max_size=3))
@example([["1", "Ann;=1+1;"], ["2", "Fret loose.\r\n @SUM(1)"], ["3", 'a\t"-1']])
def test_no_way_of_splitting_a_csv_finds_a_formula(rows):
    assert formulas_in(csv_text(rows)) == []


def test_the_splitting_finds_formulas_that_quoting_alone_leaves():
    assert "=1+1" in formulas_in('1,"Ann;=1+1;"\r\n') and "=2" in formulas_in('1,"a\n=2\nb"\r\n')


@settings(max_examples=500)
@given(texts)
def test_escaping_can_be_undone(text):
    assert unescape_formulas(escape_formulas(text)) == text


def test_numbers_and_harmless_text_are_written_as_they_are():
    row = [-1, -0.5, None, "O'Brien; Ann-Marie", "t1-0001", "a = b"]
    assert csv_text([row]) == "-1,-0.5,,O'Brien; Ann-Marie,t1-0001,a = b\r\n"


@given(st.lists(one_line_texts, min_size=1, max_size=5, unique=True))
def test_an_exported_log_reads_back_with_its_ids_and_dealers(names):
    header = "number,outcome,spin_id,at,dealer,direction,drop_zone,received_at,rotor_speed"
    rows = [(n, n, name, None, name, *[None] * 4) for n, name in enumerate(names, 1)]
    spins = read(csv_text([header.split(","), *rows])).spins
    assert [(spin.spin_id, spin.dealer) for spin in spins] == [(name, name) for name in names]

import csv
import io
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.base.errors import Problem
from app.imports import limits
from app.imports.reader import SpinLog, read_log
from core import AMERICAN, EUROPEAN, Layout
from tests.app.imports.reading import SPINS, outcomes, read, refusal, table, workbook
from tests.samples import DATA, fair, labels

SEEDS = [path.read_bytes() for path in sorted((DATA / "inputs").glob("*-*"))]
SEEDS.append(workbook(Log=[["Number"], *([int(spin)] for spin in SPINS)]))
WORDS = st.sampled_from(
    [
        *("number", "result", "time", "date", "id", "spin_id", "dealer", "table", "count", "spins"),
        *("N", "Z", "R", "red", "Total", "--", "", " ", "#", '"', "²", "٣", "00", "1e9", "17.0"),
        *("2026-03-14T20:00Z", "03/04/26", "20:15", "9999-12-31 23:59", "1 Mar", "9" * 18, "key"),
    ]
)
CELLS = WORDS | st.integers(0, 38).map(str) | st.text(max_size=4)
DOCUMENTS = st.recursive(
    CELLS | st.integers(0, 38) | st.none() | st.floats() | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(CELLS, inner, max_size=4),
)
LAYOUTS = st.sampled_from([None, EUROPEAN, Layout(("a", "-", "number"))])
OPTIONS = st.sampled_from(
    [
        *[{}] * 5,
        *({"column": column} for column in ("1", "all")),
        *({f"{role}_column": "1"} for role in ("time", "id", "dealer", "table", "count")),
        {"table": "1"},
        {"overlap": "merge", "timezone": "Europe/Berlin", "date_order": "ymd"},
    ]
)


def assert_read_or_refused(content, layout, options):
    try:
        log = read(content, layout, **options)
    except Problem as problem:
        assert problem.status in (413, 422)
        assert json.loads(problem.response().body)["detail"]
        return
    assert json.loads(log.reading.model_dump_json())["layout"] == log.layout.name
    assert all(warning.encode() for warning in log.warnings)
    if isinstance(log, SpinLog):
        assert [spin.position for spin in log.spins] == log.positions.tolist()
        assert 0 <= log.positions.min() <= log.positions.max() < log.layout.m


@settings(max_examples=100)
@given(st.sampled_from([b"", b"\xff\xfe", b"[", b"PK\x03\x04"]), st.binary(), LAYOUTS, OPTIONS)
def test_no_bytes_crash_the_reader(start, rest, layout, options):
    assert_read_or_refused(start + rest, layout, options)


@settings(max_examples=150)
@given(
    st.sampled_from(SEEDS), st.integers(0, 5000), st.integers(0, 20), st.binary(max_size=6), OPTIONS
)
def test_no_damage_to_a_sample_crashes_the_reader(seed, place, cut, patch, options):
    place %= len(seed)
    assert_read_or_refused(seed[:place] + patch + seed[place + cut :], None, options)


@settings(max_examples=200)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=8), st.sampled_from(",; "), LAYOUTS, OPTIONS)
def test_no_table_crashes_the_reader(rows, separator, layout, options):
    assert_read_or_refused("\n".join(map(separator.join, rows)), layout, options)


@settings(max_examples=150)
@given(st.lists(DOCUMENTS, min_size=1, max_size=2), LAYOUTS, OPTIONS)
def test_no_json_crashes_the_reader(documents, layout, options):
    assert_read_or_refused("\n".join(map(json.dumps, documents)), layout, options)


@settings(max_examples=100)
@given(
    seed=st.integers(0, 1000),
    spins=st.integers(1, 80),
    columns=st.permutations(["Spin", "Time", "Winning number", "Won", "Dealer"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.lists(st.sampled_from([[], ["Évening report"], ["Table", 4]]), max_size=3),
    shuffler=st.randoms(use_true_random=False),
)
def test_a_table_reads_the_same_however_it_is_saved(
    seed, spins, columns, separator, encoding, quoting, titles, shuffler
):
    expected = labels(fair(seed, spins, 38), AMERICAN)
    rows = [
        {
            "Spin": n,
            "Time": 1_773_518_700 + 41 * n,
            "Winning number": o,
            "Won": n % 2,
            "Dealer": "é",
        }
        for n, o in enumerate(expected, 1)
    ]
    shuffler.shuffle(rows)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([*titles, columns, *([row[name] for name in columns] for row in rows)])
    assert outcomes(text.getvalue().encode(encoding), AMERICAN) == expected


@given(st.slices(40))
def test_spins_behave_as_a_list(piece):
    spins = read(table("number,spin_id,time", "{o},s{i},2026-03-14T{t}Z")).spins
    assert spins[piece] == list(spins)[piece]
    assert spins[-1].spin_id == "s40"


@pytest.mark.parametrize("text", [",".join(SPINS), table("number", "{o}"), json.dumps(SPINS)])
def test_the_limit_on_spins_is_exact(text):
    assert len(read_log(io.BytesIO(text.encode()), None, most_spins=40).spins) == 40
    with pytest.raises(Problem, match="limit of 39 spins"):
        read_log(io.BytesIO(text.encode()), None, most_spins=39)


def test_too_many_lines_are_refused_before_they_are_read():
    with pytest.raises(Problem, match="lines are over the limit of 100 spins"):
        read_log(io.BytesIO(b"1\n99\n" * 2000), None, most_spins=100)


def test_an_endless_line_is_refused():
    refusal("x" * 2 * limits.LINE_CHARACTERS, "Line 1", "limit", status=413)

import json
import subprocess
import sys

import pytest

from core import Layout
from tests.app.imports.reading import labels_of, outcomes, read, refusal
from tests.samples import DATA, ROOT, real_log

INPUTS = DATA / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
PHRASES = {
    "double-zero-on-european.csv": ("Line 8", "'00'", "american"),
    "two-tables.json": ("'A', 'B'", "?table="),
    "colours-only.txt": ("colours do not identify pockets",),
    "logged-twice.txt": ("twice",),
    "pasted-twice.txt": ("201 to 215", "pasted"),
    "other-wheel.txt": ("13 of the wheel's 37 pockets", "another layout"),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample_gives_its_expected_result(name):
    expected, content = EXPECTED[name], (INPUTS / name).read_bytes()
    layout = Layout.named(expected["layout"])
    if expected["expect"] == "read":
        log = read(content, layout)
        assert (labels_of(log), log.warnings) == (expected["outcomes"], [])
    elif expected["expect"] == "refused":
        refusal(content, *PHRASES[name], layout=layout)
    else:
        warnings = " ".join(read(content, layout).warnings)
        assert all(phrase in warnings for phrase in PHRASES[name]), warnings


def test_the_reading_accounts_for_a_score_card():
    reading = read((INPUTS / "scorecard-three-columns.csv").read_bytes()).reading
    assert (reading.format, reading.encoding, reading.column) == ("csv", "utf-16", "N, Z, R")
    skipped = {skipped.reason: skipped.lines for skipped in reading.skipped}
    assert (skipped["a title"], skipped["a mark with no outcome"]) == ([1], [19])
    assert skipped["a total"] == [37]


def test_the_reading_accounts_for_a_feed():
    log = read((INPUTS / "polled-feed.csv").read_bytes())
    assert (log.reading.order, log.reading.duplicates, log.reading.table) == ("sorted", 2, "T4")
    assert [spin.spin_id for spin in log.spins] == [f"r-{n}" for n in range(7000, 7030)]


def test_one_of_two_tables_can_be_chosen():
    content = (INPUTS / "two-tables.json").read_bytes()
    expected = [str(row["number"]) for row in json.loads(content) if row["table_id"] == "B"]
    assert outcomes(content, table="b") == expected
    assert refusal(content, "no table 'C'", table="C")["choices"] == ["A", "B"]


@pytest.mark.parametrize(
    ("name", "spins", "first"),
    [
        ("wiesbaden-table1.txt", 187_630, "12 13 16 18 0"),
        ("live-table.txt", 512, "26 12 4 11 1"),
        ("online-export.csv", 4462, "1 28 19 14 20"),
    ],
)
def test_public_logs(name, spins, first):
    log = read(real_log(name), None)
    assert (len(log.spins), labels_of(log)[:5]) == (spins, first.split())
    assert log.layout.name == "european"


def test_the_reader_loads_without_the_service():
    code = (
        "import sys, app.imports.reader; print({'dbos', 'app.store.database'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout == "set()\n", run.stderr

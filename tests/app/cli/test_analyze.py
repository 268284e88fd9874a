import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from app.cli.common.reading import READING_FLAGS
from app.imports.options import ReadOptions
from tests.samples import DATA, fair, labels, tilted

INPUTS = DATA / "inputs"
FAIR = "\n".join(labels(fair(3, 600)))
TILTED = "\n".join(labels(tilted(1, 600, rho=0.3)))


def test_the_exit_status_follows_the_verdict(run):
    assert run("analyze", "-", "--strict", input=FAIR).stdout.startswith("NO BIAS FOUND")
    biased = run("analyze", "-", input=TILTED, exits=1)
    assert biased.stdout.startswith("BIASED: standard input, 600 spins\nThis wheel is biased")
    assert biased.stderr == ""
    assert run("analyze", "-", input="17\n4\n").stdout.startswith("COLLECTING")
    run("analyze", "-", "--strict", input="17\n4\n", exits=4)


def test_json_is_the_services_report(run, admin):
    flags = ("--json", "--payout", 30, "--alpha", 0.05)
    local = json.loads(run("analyze", "-", *flags, input=TILTED, exits=1).stdout)
    assert local == admin.post("/v1/analyses?payout=30&alpha=0.05", content=TILTED).json()
    assert (local["diagnosis"]["worth"]["payout"], local["monitor"]["alpha"]) == (30, 0.05)


def test_a_wheel_that_shows_one_pocket_is_reported(run):
    assert "Log fault" in run("analyze", "-", input="17\n" * 200, exits=1).stdout


def test_counts_on_a_custom_layout(run):
    shown = run("analyze", "-", "--layout", "a,b,c", input='{"a":600,"b":200,"c":200}', exits=1)
    assert "counts from json" in shown.stdout
    assert "a (600)" in shown.stdout


def test_every_option_of_the_reader_is_a_flag():
    assert READING_FLAGS.keys() == ReadOptions.model_fields.keys()


def test_a_refusal_names_the_flag_that_settles_it(run, refused):
    line = refused("analyze", INPUTS / "two-tables.json")
    assert "Choose with --table, one of: 'A', 'B'" in line
    assert "add --table-column none" in line
    assert "table B" in run("analyze", INPUTS / "two-tables.json", "--table", "B").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Missing argument"),
        (["absent.csv"], "absent.csv: No such file"),
        (["."], "directory"),
        (["-", "--colum", "x"], "--column"),
        (["-", "--alpha", "0.9"], "--alpha: "),
        (["-", "--payout", "nan"], "--payout: "),
        (["-", "--timezone", "Mars"], "--timezone: "),
        (["-", "--layout", "french"], "--layout: unknown layout"),
        (["-", "--layout", "1,1,1"], "--layout: "),
        (["-", "--plot", "wheel.gif"], ".svg, .png or .pdf"),
        (["-", "--plot", "absent/wheel.svg"], "no folder"),
        ([INPUTS / "colours-only.txt"], "olour"),
        ([INPUTS / "double-zero-on-european.csv", "--layout", "european"], "american"),
    ],
)
def test_bad_input_is_one_line_and_not_a_verdict(refused, arguments, words):
    assert words in refused("analyze", *arguments, input=TILTED)


def test_a_crash_is_not_taken_for_a_bias(refused, monkeypatch):
    monkeypatch.setattr("app.workflows.analysis.analyze.read_log", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in refused("analyze", "-", input=FAIR, exits=70)


def test_a_files_name_cannot_drive_the_terminal(run, refused):
    name = "[bold]\x1b]0;x\x07\n\u202e.txt"
    shown = r"[bold]\x1b]0;x\x07\n\u202e.txt"
    assert shown in refused("analyze", name)
    Path(name).write_text("17\n4\n")
    assert shown in run("analyze", name).stdout


def test_plots_follow_their_extension(run):
    run("analyze", "-", "--plot", "wheel.svg", input=TILTED, exits=1)
    texts = set(ElementTree.parse("wheel.svg").getroot().itertext())
    assert {"600", "36"} <= texts
    assert any(text.endswith("Dashed line: the fitted shape.") for text in texts)
    for name, signature in (("wheel.PNG", b"\x89PNG"), ("wheel.pdf", b"%PDF")):
        run("analyze", "-", "--plot", name, input="17\n4\n")
        assert Path(name).read_bytes().startswith(signature)

"""Every hint of the reader is pasted, into a shell and into a URL, and must then read the file."""

import json
import re
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest
import typer
from typer.testing import CliRunner

from app.cli import cli
from app.cli.common.reading import READING_FLAGS
from tests.app.imports.reading import SPINS, database, table, workbook
from tests.samples import DATA, ROOT, labels, tilted

FEW = SPINS[:12]
ODD = "it's $5 & #1"
POCKETS = [f"{n},{n * 7 % 23}" for n in range(37)]
TWO_WHEELS = [{"wheel": wheel, "number": spin} for spin in FEW for wheel in "AB"]
FILES = {
    "minus one": (DATA / "misread" / "minus-one.txt").read_text(),
    "thirty-seven": "37\n0\n5",
    "padded": "07\n00\n12",
    "columns": table(f"{ODD},-x.", "{o},{other}", FEW),
    "awkward headings": table(f"all,{'long ' * 50}", "{o},{other}", FEW),
    "columns beside times": table("", "{t},{o},{other}", FEW),
    "rival": table(f"Number,{ODD}", "{o},{other}"),
    "grid": (DATA / "misread" / "previous-actual-guesses.csv")
    .read_text()[:600]
    .rpartition("\n")[0],
    "wide grid": "\n".join(",".join(SPINS[n : n + 5]) for n in range(0, 40, 5)),
    "wheels": table("Table,Number", f"{ODD},{{o}}\n-a\\b{'c' * 70},{{other}}", FEW),
    "unnamed wheels": table("", "P,{o}\nQ,{other}", FEW),
    "unused column": table(f"{ODD},Number", "P,{o}\nQ,{other}", FEW),
    "biased by a guess": table("Src,Number", "P,{o}\nQ,{o}", labels(tilted(1, 90, rho=0.7))),
    "headings": "Table 1\n5\n9\nTable 2\n7",
    "captions": f"North: {','.join(SPINS[:6])}\nSouth: {','.join(SPINS[6:13])}",
    "lists": json.dumps({"spins": FEW, "old": {"spins": SPINS}}),
    "wheels in lists": json.dumps({"a": TWO_WHEELS, "b": FEW}),
    "sheets": workbook(**{ODD: [[5], [9]], "B": [[7]]}),
    "database": database(a=["number", [5]], b=["number", [7]]),
    "statuses": table("Number,Status", '{o},"so, so"\n{other},fine', FEW),
    "void": table("Number,Status", "{o},OK\n0,void", FEW),
    "overlap": "\n".join(",".join(SPINS[n : n + 10]) for n in range(5)),
    "dates": "time,number\n03/04/26 20:00,5\n04/03/26 20:00,6",
    "short years": "time,number\n14/03/26 20:00,5",
    "bad time": table("time,number", "2026-03-14T{t}Z,{o}", FEW) + "soon,5",
    "ties": "time,number\n2026-03-14T20:01Z,5\n2026-03-14T20:01Z,6\n2026-03-14T20:00Z,7",
    "ids": "spin_id,number\na,5\nb,9\na,6",
    "rounded ids": "spin_id,number\n1.23457E+15,5",
    "long dealer": f"dealer,number\n{'x' * 300},5",
    "counts or spins": "\n".join([f"Pocket,{ODD}", *POCKETS]),
    "figures": "\n".join(["The number,Payout", *(f"{n * 5 % 37},{n * n + 50}" for n in range(37))]),
    "repeated counts": "number,count\n5,3\n5,9\n7,1",
}
TWO_QUESTIONS = ("wheels in lists", "grid")
# A flag and its value, or a flag and its choices, up to the stop or space that ends them.
WORD = r"(?:'[^']*'|\\'|[^\s'.,;]|,(?=\S))+"
IN_A_SHELL = re.compile(
    rf"(?:add|with|;) (--[a-z-]+)(?:, one of: ({WORD}(?:, {WORD})*)|([ =]{WORD}))"
)


def as_bytes(name):
    return FILES[name].encode() if isinstance(FILES[name], str) else FILES[name]


def shell_hints(text):
    """Each hint's words, as one real shell splits them."""
    script = "".join(
        f"printf '%s\\0' {flag}{value or ' ' + choice}\necho\n"
        for flag, choices, value in IN_A_SHELL.findall(text)
        for choice in re.findall(WORD, choices) or [""]
    )
    printed = subprocess.run(["sh", "-ec", script], capture_output=True, check=True).stdout
    return [words.split("\0") for words in printed.decode().split("\0\n")[:-1]]


def url_hints(reply):
    said = [reply.get("detail", ""), *reply.get("warnings", [])]
    said.append(reply.get("reading", {}).get("order_reason", ""))
    written = re.findall(r"(?<!as )\?(\w+=[^\s.,;]\S*?)[.,;]?(?:\s|$)", " ".join(said))
    return written + [f"{reply['option']}={quote(choice)}" for choice in reply.get("choices", [])]


@pytest.fixture(scope="module")
def command():
    return typer.main.get_command(cli)


@pytest.fixture
def analyze(run, command, monkeypatch):
    # The runner would build every command's options again for each call.
    monkeypatch.setattr("typer.testing._get_command", lambda _: command)
    return lambda *flags: CliRunner().invoke(cli, ["analyze", "log", *flags])


@pytest.mark.parametrize("name", FILES)
def test_each_hint_works_in_a_shell(name, analyze):
    Path("log").write_bytes(as_bytes(name))
    hints = shell_hints(analyze().output)
    assert hints
    for hint in hints:
        result = analyze(*hint)
        if result.exit_code == 2 and name in TWO_QUESTIONS:
            result = analyze(*hint, *shell_hints(result.output)[-1])
        assert result.exit_code in (0, 1), (hint, result.output)


@pytest.mark.parametrize("name", FILES)
def test_each_hint_works_in_a_url(name, admin):
    def post(query):
        return admin.post(f"/v1/analyses?alpha=0.01&{query}", content=as_bytes(name))

    hints = url_hints(post("").json())
    assert hints
    for hint in hints:
        reply = post(hint)
        if reply.is_error and name in TWO_QUESTIONS:
            reply = post(f"{hint}&{url_hints(reply.json())[0]}")
        assert reply.status_code == 200, (hint, reply.text)


def test_a_hint_keeps_the_codes_given_before(analyze):
    Path("log").write_text("x y\n5\n-1\nx y")
    (hint,) = shell_hints(analyze("--relabel", "x y:0").output)
    assert (hint, analyze(*hint).exit_code) == (["--relabel", "x y:0,-1:00"], 0)


@pytest.fixture(params=["locally", "by the server"])
def printed(request, run, analyze):
    """What the command line prints about a file."""

    def read_file(content, *flags):
        Path("log").write_text(content, encoding="utf-8")
        if request.param == "locally":
            return analyze(*flags).output
        request.getfixturevalue("connected")
        wheel = request.getfixturevalue("admin").new_wheel()
        return CliRunner().invoke(cli, ["import", wheel, "log", "--dry-run", *flags]).output

    return read_file


def test_a_choice_that_looks_like_a_hint_stays_as_it_is(printed):
    assert (
        "Choose with --column, one of: '?column=x', '🎲', 'all'. "
        "If every cell is a spin, to be read row by row, add --column all."
    ) in printed(table("?column=x,🎲", "{o},{other}", FEW))


def test_a_cell_that_looks_like_a_hint_stays_as_it_is(printed):
    assert "'1 ?rows=all' is not a pocket" in printed("dealer,number\nA,5\nA,1 ?rows=all\nA,6")


def test_a_warning_turns_only_its_own_hint_into_a_flag(printed):
    said = printed(table("Number,?column=x", "{o},{other}"))
    assert "'?column=x' looks like spins" in said
    assert "add --column '?column=x'." in said


def test_the_reasons_of_a_reading_name_flags(printed):
    said = printed(FILES["void"], "--rows", "Status:OK", "--column", "1", "--order", "newest_first")
    for reason in ("not chosen by --rows ", "as --column asks", "as --order newest_first asks"):
        assert reason in said


def test_a_problem_document_gives_each_hints_place(admin):
    problem = admin.post("/v1/analyses", content=table("?column=x,🎲", "{o},{other}", FEW)).json()
    choices = ["?column=x", "🎲", "all"]
    assert [
        (problem["detail"][one["start"] : one["end"]], one["option"], one["value"], one["choices"])
        for one in problem["hints"]
    ] == [
        ("Choose with ?column=, one of: '?column=x', '🎲', 'all'.", "column", None, choices),
        ("?column=all", "column", "all", None),
    ]


def test_hints_name_only_options_that_exist():
    sources = "".join(path.read_text() for path in (ROOT / "app" / "imports").rglob("*.py"))
    named = re.findall(r"""(?:(?<= )\?(?=\w+=)|hint\(['"]|option=")(\w+)""", sources)
    assert {"column", "relabel"} <= set(named) <= READING_FLAGS.keys()

import json
import uuid
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import pytest

from app.cli.offline import simulated
from app.cli.offline.simulate import FAULTS
from app.imports.reader import read_log
from core import AMERICAN
from core.wheel.simulation import FaultKind


def test_every_fault_is_offered():
    assert get_args(FaultKind) == FAULTS


def test_the_seed_that_is_shown_repeats_a_run(run):
    first = run("simulate", "-n", 50)
    seed = first.stderr.split()[-1].rstrip(".")
    assert len(first.stdout.split()) == 50
    assert run("simulate", "-n", 50, "--seed", seed).stdout == first.stdout
    assert run("simulate", "-n", 50, "--seed", int(seed) + 1).stdout != first.stdout


@pytest.mark.parametrize("name", ["log.txt", "log.csv", "log.json", "log.ndjson"])
def test_each_format_reads_back_as_the_same_spins(run, name, monkeypatch):
    monkeypatch.setattr(simulated, "_LARGEST_BATCH", 150)
    arguments = ("simulate", "-n", 400, "--seed", 5, "--layout", "american")
    run(*arguments, "-o", name)
    with Path(name).open("rb") as file:
        log = read_log(file, None)
    assert log.reading.format == name.removeprefix("log.").replace("txt", "text")
    assert [AMERICAN.labels[p] for p in log.positions] == run(*arguments).stdout.split()


def test_a_fault_is_found_at_its_pocket_and_onset(run):
    fault = ("--fault", "hot-pocket", "--pocket", 17, "--size", 5, "--onset", 801)
    spins = run("simulate", "-n", 1400, "--seed", 1, *fault).stdout
    found = json.loads(run("analyze", "-", "--json", input=spins, exits=1).stdout)["diagnosis"]
    assert (found["kind"], found["pockets"]) == ("hot_pocket", ["17"])
    assert found["onset"]["spin"] == pytest.approx(801, abs=100)


def test_a_rate_spaces_the_spins(run, monkeypatch):
    waits = []
    monkeypatch.setattr(simulated, "time", SimpleNamespace(monotonic=lambda: 0, sleep=waits.append))
    run("simulate", "-n", 4, "--rate", 2)
    assert waits == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--fault bent", "tilt, wobble"),
        ("--onset 10", "--onset needs"),
        ("--fault tilt --peaks 3", "--peaks needs"),
        ("--fault tilt --onset 5001", "beyond"),
        ("--fault tilt --pocket 00", "no pocket '00'"),
        ("--fault cold_arc --size 2", "--size 2 is too large"),
        ("--rate inf", "finite"),
        ("--force", "--wheel"),
    ],
)
def test_flags_that_make_no_sense_leave_the_file_alone(refused, flags, words):
    Path("log.txt").write_text("17")
    assert words in refused("simulate", "--seed", 1, "-o", "log.txt", *flags.split())
    assert Path("log.txt").read_text() == "17"


def test_streaming_adds_a_labelled_wheel_and_a_repeat_counts_once(run, connected, admin):
    wheel = uuid.uuid4().hex
    run("simulate", "--wheel", wheel, "--seed", 1, "-n", 30, "--layout", "american")
    assert "had 30 already" in run("simulate", "--wheel", wheel, "--seed", 1, "-n", 50).stdout
    assert admin.read(f"/wheels/{wheel}")["name"] == "Simulated: fair"
    written = run("simulate", "--seed", 1, "-n", 50, "--layout", "american").stdout.split()
    assert [spin["outcome"] for spin in admin.items(f"/wheels/{wheel}/spins")] == written


def test_real_spins_are_not_mixed_with_simulated_ones(run, refused, connected, admin, wheel):
    admin.send_spins(wheel, ["17"])
    arguments = ("simulate", "--wheel", wheel, "--seed", 1, "-n", 5)
    assert "--force" in refused(*arguments)
    assert admin.stored(wheel) == 1
    run(*arguments, "--force")
    assert admin.stored(wheel) == 6


def test_a_simulated_csv_holds_no_formula_and_reads_back(run, read, tmp_path):
    layout = "=a,b|+c,d"
    run("simulate", "--layout", layout, "--spins", 60, "--seed", 1, "--output", "log.csv")
    outcomes = {line.split(",")[1] for line in (tmp_path / "log.csv").read_text().splitlines()[1:]}
    assert outcomes == {"'=a", "b|'+c", "d"}
    assert read("analyze", "log.csv", "--layout", layout)["spins"] == 60

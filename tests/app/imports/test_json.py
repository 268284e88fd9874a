import json

import pytest

from app.imports import limits
from tests.app.imports.reading import SPINS, outcomes, refusal

NUMBERS = [int(spin) for spin in SPINS]
TIMES = [1_773_518_700 + 40 * index for index in range(len(SPINS))]
RECORDS = [{"time": time, "number": number} for time, number in zip(TIMES, NUMBERS, strict=True)]


@pytest.mark.parametrize(
    "document",
    [
        NUMBERS,
        SPINS,
        [float(number) for number in NUMBERS],
        [NUMBERS[:7], NUMBERS[7:9], NUMBERS[9:]],
        RECORDS[::-1],
        {"ok": True, "errors": [], "data": {"spins": RECORDS}},
        {"history": NUMBERS, "hot": [1, 2, 3], "tags": ["live"]},
        [{"data": {"result": {"outcome": {"number": n, "color": "Red"}}}} for n in NUMBERS],
        [{"result": n, "luckyNumbers": [1, 2], "winners": [{"n": 1}]} for n in NUMBERS],
        {"time": TIMES[::-1], "number": NUMBERS[::-1]},
        {"time": dict(enumerate(TIMES)), "number": dict(enumerate(NUMBERS))},
        {"columns": ["x", "number"], "index": list(range(40)), "data": [[7, n] for n in NUMBERS]},
        [["time", "number"], *map(list, zip(TIMES, NUMBERS, strict=True))],
        {f"round-{7000 + index}": record for index, record in enumerate(RECORDS)},
        {"2026-03-14": NUMBERS[:9], "2026-03-15": NUMBERS[9:]},
        {"spins": [*SPINS[:5], *({"outcome": spin} for spin in SPINS[5:])]},
    ],
    ids=lambda document: json.dumps(document)[:30],
)
def test_shapes_of_json(document):
    assert outcomes(json.dumps(document)) == SPINS
    assert outcomes(json.dumps(document, indent=1).encode("utf-16")) == SPINS


def test_one_value_a_line():
    assert outcomes("\r\n\n".join(map(json.dumps, RECORDS[::-1]))) == SPINS
    assert outcomes('{"outcome": "17"}') == ["17"]
    assert refusal('{"number": 1}\n\n{"number": 99}', "'99'")["line"] == 3
    refusal('{"number": 1}\n{"number": ', "Line 2", "not valid JSON")


@pytest.mark.parametrize(
    "document",
    [
        {"A": [1, 2, 3], "B": NUMBERS},
        {"A": {"spins": [1]}, "B": {"spins": RECORDS}},
        [{"table": "A", "spins": [1]}, {"table": "B", "spins": NUMBERS}],
        {"wheels": [{"name": "A", "results": RECORDS[:3]}, {"name": "B", "results": RECORDS}]},
    ],
)
def test_several_wheels_need_a_choice(document):
    choices = refusal(json.dumps(document), "?table=")["choices"]
    assert len(choices) == 2
    assert outcomes(json.dumps(document), table=choices[1]) == SPINS


def test_snapshots_of_the_latest_spins_overlap():
    polls = [{"time": TIMES[n], "history": NUMBERS[n : n + 10][::-1]} for n in range(31)]
    text = "\n".join(map(json.dumps, polls))
    refusal(text, "?overlap=")
    assert outcomes(text, overlap="merge") == SPINS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1, 2,\n 3", "Line 2"),
        (json.dumps(NUMBERS) + " [1]", "not valid JSON"),
        ('{"spins": [1]} {', "not valid JSON"),
        ("[1, 2, true]", "Item 3"),
        ("[1, 2, 37]", "Item 3"),
        ('[{"number": 1, "number": 2}]', "twice"),
        ('{"spins": [1], "spins": [2]}', "twice"),
        ('```json\n{"spins": [1]}\n```', "Line 1: a comment or code fence"),
        ("{}", "no spins"),
        ("[" * 100_000, "too deeply"),
        ('{"a":' * 100_000, "too deeply"),
        ('{"number": 1}\n' + '{"a":' * 50 + "1" + "}" * 50, "too deeply"),
        ("[" + "9" * 5000 + "]", "digits"),
        ("[1e999999999999999999999]", "JSON"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_json(text, cause):
    refusal(text, cause)


def test_one_huge_value_is_refused():
    refusal('["' + "x" * 2 * limits.JSON_TOKEN_CHARACTERS + '"]', "limit", status=413)

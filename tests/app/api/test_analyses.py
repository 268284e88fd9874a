import json

import pytest

from app.imports.limits import ANALYSIS_SPINS
from tests.app.imports.reading import SPINS, table, workbook
from tests.samples import CHANGEPOINTS, PAPER, assert_changepoint_agrees, changepoint_labels
from tests.server import assert_problem


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("data1", "0.019 2.976 0.688"),
        ("data2", "0.020 5.106 6.676"),
        ("data3", "0.030 5.340 14.333"),
    ],
)
def test_the_papers_table_to_its_printed_digits(admin, name, printed):
    report = admin.create("/analyses", layout="european", counts=PAPER[name]["counts"])
    assert "{rho:.3f} {mu:.3f} {statistic:.3f}".format(**report["lrt"]["cdwc"]) == printed
    assert report["changepoint"] is None
    assert len(report["baines"]["tests"]) == 5


@pytest.mark.parametrize("name", CHANGEPOINTS)
def test_the_reference_sequences(admin, name):
    report = admin.create("/analyses", layout="european", spins=changepoint_labels(name))
    assert_changepoint_agrees(report["changepoint"], CHANGEPOINTS[name], report["spins"])


@pytest.mark.parametrize(
    ("data", "status"),
    [
        ({"spins": []}, "collecting"),
        ({"counts": {}}, "collecting"),
        ({"spins": [7]}, "collecting"),
        ({"counts": {"7": 10**9}}, "biased"),
        ({"counts": dict.fromkeys(range(37), 10**9)}, "no_bias_found"),
    ],
)
def test_the_edges_give_plain_numbers(admin, data, status):
    response = admin.post("/v1/analyses", json={"layout": "european"} | data)
    report = response.json(parse_constant=pytest.fail)
    assert report["status"] == status
    # A NaN would be written as null.
    assert None not in (report["monitor"]["log_evidence"], report["lrt"]["cdwc"]["p_value"])


def test_a_repeated_spin_id_counts_once(admin):
    spins = [{"outcome": 1, "spin_id": "a"}] * 3
    assert admin.create("/analyses", layout="european", spins=spins)["spins"] == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({}, "either"),
        ({"spins": [1], "counts": {"1": 1}}, "either"),
        ({"spins": [1, "x"]}, "spins[1]"),
        ({"counts": {"00": 1}}, "american"),
        ({"counts": {"1": -1}}, "counts.1"),
        ({"counts": {"1": 1.5}}, "counts.1"),
        ({"counts": {"1": 10**12, "2": 1}}, "add up to at most"),
    ],
)
def test_bad_input(admin, data, cause):
    assert_problem(admin.post("/v1/analyses", json={"layout": "european"} | data), 422, cause)


@pytest.mark.parametrize(
    "request_",
    [
        {"content": table("Spin;Zahl", "{i};{o}"), "params": {"layout": "european"}},
        {"content": ",".join(SPINS[::-1]), "params": {"order": "newest_first"}},
        {
            "content": table("", '{{"number": {o}}}'),
            "headers": {"Content-Type": "application/json"},
        },
        {"json": {"history": SPINS}},
        {"json": {"spins": SPINS}, "params": {"layout": "european"}},
        {"files": {"file": workbook(Log=[[spin] for spin in SPINS])}},
    ],
)
def test_a_file_gives_the_report_of_its_spins(admin, request_):
    report = admin.post("/v1/analyses", **request_).json()
    assert (report.pop("reading")["layout"], report.pop("warnings")) == ("european", [])
    assert report == admin.create("/analyses", layout="european", spins=SPINS)


def test_a_file_of_counts_is_analysed_as_counts(admin):
    counts = PAPER["data3"]["counts"]
    content = "pocket,count\n" + "\n".join(f"{label},{n}" for label, n in counts.items())
    report = admin.post("/v1/analyses", content=content, params={"alpha": 0.05}).json()
    assert (report["counts"], report["changepoint"]) == (counts, None)
    assert (report["reading"]["content"], report["monitor"]["alpha"]) == ("counts", 0.05)


def test_a_request_needs_no_content_type(admin):
    body = json.dumps({"spins": ["a"], "layout": {"labels": ["a", "b", "c"]}})
    assert admin.post("/v1/analyses", content=body).json()["counts"] == {"a": 1, "b": 0, "c": 0}


@pytest.mark.parametrize(
    ("request_", "status", "cause"),
    [
        ({"content": "1\n00", "params": {"layout": "european"}}, 422, "american"),
        ({"content": "1", "params": {"layout": "french"}}, 422, "layout"),
        ({"json": {"spins": [1]}}, 422, "layout"),
        ({"json": {"layout": "american", "spins": [1]}, "params": {"alpha": 0.1}}, 422, "URL"),
        ({"content": '{"layout": "european", '}, 422, "not valid JSON"),
        ({"content": "1," * ANALYSIS_SPINS + "1"}, 413, "limit"),
    ],
)
def test_bad_files(admin, request_, status, cause):
    assert_problem(admin.post("/v1/analyses", **request_), status, cause)


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/json"}])
@pytest.mark.parametrize(
    ("setting", "cause"),
    [({"alpha": 0.1}, "layout"), ({"layuot": "american"}, "layuot"), ({"aplha": 0.1}, "aplha")],
)
def test_a_request_without_its_layout_is_not_read_as_a_file(admin, headers, setting, cause):
    body = json.dumps({"spins": [1, 2]} | setting)
    assert_problem(admin.post("/v1/analyses", content=body, headers=headers), 422, cause)


@pytest.mark.parametrize(("more", "params"), [({}, {"layout": "european"}), ({"name": "A"}, {})])
def test_settings_within_a_file_are_warned_of(admin, more, params):
    reply = admin.post("/v1/analyses", json={"spins": SPINS, "alpha": 0.1} | more, params=params)
    assert "'alpha' had no effect" in reply.json()["warnings"][0]

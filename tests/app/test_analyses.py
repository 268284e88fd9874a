import pytest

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

import json

import pytest

from core import EUROPEAN, analyze_counts
from tests.samples import paper_counts
from tests.server import assert_problem

COUNTS = paper_counts("data2").tolist()


def by_label(counts):
    return dict(zip(EUROPEAN.labels, counts, strict=True))


def requests(wheel, counts):
    return {
        "/v1/fits": {"family": "cdwc", "counts": counts},
        "/v1/analyses": {"layout": "european", "counts": by_label(counts)},
        f"/v1/wheels/{wheel}/certifications": {"counts": by_label(counts)},
    }


def test_counts_may_end_in_point_zero(admin, wheel):
    floats = [float(count) for count in COUNTS]
    fitted, analysed, opened = (
        admin.post(path, json=body).raise_for_status().json()
        for path, body in requests(wheel, floats).items()
    )
    assert fitted == admin.create("/fits", family="cdwc", counts=COUNTS)
    for counts in (analysed["counts"], opened["plan"]["counts"]):
        assert counts == by_label(COUNTS)
        assert {type(count) for count in counts.values()} == {int}
    assert analyze_counts(EUROPEAN, by_label(floats)) == analyze_counts(EUROPEAN, by_label(COUNTS))


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("7.5", "must be a whole number, not 7.5"),
        ("1e999", "must be a whole number, not inf"),
        ("1e30", "less than or equal to"),
        ("-7.0", "greater than or equal to 0"),
        ("true", "valid integer"),
        ('"7"', "valid integer"),
        ("NaN", "NaN is not a JSON number"),
    ],
)
def test_other_values_are_refused(admin, wheel, written, cause):
    for path, body in requests(wheel, ["?", *COUNTS[1:]]).items():
        response = admin.post(path, content=json.dumps(body).replace('"?"', written))
        assert_problem(response, 422)
        assert cause in response.json()["detail"]
        assert written == "NaN" or "counts" in response.json()["detail"]

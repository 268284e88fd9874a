import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from app.api.bodies import validate
from app.base.errors import Problem
from app.workflows.fits.compute import is_long, run_fit
from app.workflows.fits.schemas import FitRequest
from core.paper.inference import CONTINUOUS_FAMILIES, FAMILIES
from tests.samples import PAPER, labels, paper_counts, tilted
from tests.server import Api, assert_problem, wait_for

DATA_4 = paper_counts("data4").tolist()
ACROPHASE = {
    "counts": PAPER["acrophase"]["counts"],
    "angles": [2 * np.pi * step / 48 for step in PAPER["acrophase"]["steps_of_48"]],
}


def answer(**body):
    return run_fit(FitRequest(**body))


def test_data_4(admin):
    reply = admin.create("/fits", family="cdts", counts=DATA_4, order=4)
    assert reply["modes"] == [4, 13, 23, 31]
    probabilities = np.array(reply["probabilities"])
    assert probabilities[reply["modes"]] == pytest.approx(
        [0.0279, 0.0319, 0.0289, 0.0305], abs=0.001
    )
    assert reply["log_likelihood"] == pytest.approx(np.log(probabilities) @ DATA_4)
    assert reply["goodness_of_fit"]["degrees_of_freedom"] == 28


def test_the_bayesian_fit_chooses_an_order(admin):
    reply = admin.create("/fits", family="cdts", counts=DATA_4, method="bayes")
    posterior = reply["posterior"]
    assert reply["order"] == max(posterior["orders"], key=lambda s: s["lpml"])["order"] == 5
    assert [mode["position"] for mode in posterior["modes"]] == reply["modes"]
    assert posterior["converged"]
    assert reply["warnings"] == []


def test_acrophase_with_a_bootstrap_and_rivals(admin):
    body = {"family": "cdvm", **ACROPHASE, "bootstrap": {}, "goodness_of_fit": {"draws": 19}}
    reply = admin.create("/fits", **body, compare=[{"family": "cdkj"}, {"family": "uniform"}])
    assert reply["parameters"] == pytest.approx({"mu": 2.462, "kappa": 1.114}, abs=0.01)
    assert reply["derived"] == pytest.approx({"rho": 0.485}, abs=0.003)
    assert reply["uncertainty"]["rho"]["interval"] == pytest.approx([0.444, 0.522], abs=0.008)
    assert reply["uncertainty"]["mu"]["standard_error"] == pytest.approx(0.049, abs=0.01)
    assert (reply["uniformity"]["p_value"], reply["goodness_of_fit"]["p_value"]) == (
        1 / 200,
        1 / 20,
    )
    assert [rival["family"] for rival in reply["comparison"]] == ["cdkj", "cdvm", "uniform"]
    assert admin.create("/fits", **body)["uncertainty"] == reply["uncertainty"]
    assert admin.create("/fits", **body, seed=1)["uncertainty"] != reply["uncertainty"]


def test_an_estimate_outside_its_family_is_flagged_and_has_no_probabilities(admin):
    reply = admin.create("/fits", family="cdkj", method="moments", **ACROPHASE)
    assert reply["parameters"]["gamma"] == pytest.approx(0.584, abs=5e-4)
    assert (reply["in_family"], reply["probabilities"], reply["modes"]) == (False, None, [])
    assert "outside the family" in reply["warnings"][0]


def test_a_continuous_fit_has_intervals_and_no_aic(admin):
    reply = admin.create(
        "/fits", family="vm", **ACROPHASE, bootstrap={}, compare=[{"family": "wc"}]
    )
    sample = np.repeat(ACROPHASE["angles"], ACROPHASE["counts"])
    kappa, mu, _ = stats.vonmises.fit(sample, fscale=1)
    assert reply["parameters"] == pytest.approx({"kappa": kappa, "mu": mu})
    assert reply["log_likelihood"] == pytest.approx(stats.vonmises.logpdf(sample, kappa, mu).sum())
    assert reply["uncertainty"].keys() == {"kappa", "mu", "rho"}
    assert (reply["is_continuous"], reply["aic"], reply["goodness_of_fit"]) == (True, None, None)
    assert {rival["family"] for rival in reply["comparison"]} == {"vm", "wc"}


@pytest.mark.parametrize(("data", "is_fair"), [("data1", True), ("data3", False)])
def test_the_interval_for_rho_starts_at_zero_unless_the_wheel_is_tilted(admin, data, is_fair):
    reply = admin.create("/fits", family="cdwc", counts=paper_counts(data).tolist(), bootstrap={})
    low, high = reply["uncertainty"]["rho"]["interval"]
    assert (low == 0) == is_fair
    assert low < reply["parameters"]["rho"] < high


def test_a_key_is_needed(admin):
    with Api(str(admin.base_url), None) as stranger:
        assert_problem(stranger.post("/v1/fits", json={"family": "cdvm", "counts": DATA_4}), 401)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"family": "normal"}, "unknown family 'normal'"),
        ({"counts": [0, 0, 0]}, "all zero"),
        ({"counts": [1, 2]}, "counts: List should have at least 3"),
        ({"counts": [1, 2.5, 3]}, "counts[1]"),
        ({"counts": [10**12] * 3}, "add up to at most"),
        ({"angles": [0, 1, 2]}, "37 counts and 3 angles"),
        ({"counts": [1, 2, 3], "angles": [0, 120, 240]}, "angles[1]: must be in radians"),
        ({"counts": [1, 2, 3], "angles": [0, 1, 1]}, "angles[1] and angles[2]"),
        ({"family": "geometric", **ACROPHASE}, "needs the regular lattice"),
        ({"order": 2}, "cdvm has no order"),
        ({"family": "cdts", "order": 19}, "order: "),
        ({"family": "beran", "method": "hybrid"}, "no method 'hybrid'"),
        ({"method": "bayes"}, "for cdts and mdts, not cdvm"),
        ({"family": "cdts", "method": "bayes", "bootstrap": {}}, "neither"),
        ({"posterior": {}}, "for the method bayes"),
        ({"compare": [{"family": "cdts"}]}, "compare[0]: cdts on 37 points needs an order"),
        ({"family": "cdkj", "bootstrap": {"draws": 9999}}, "the limit is 60 s"),
        (
            {
                "family": "cdts",
                "method": "bayes",
                "counts": [1] * 360,
                "posterior": {"draws": 20_000},
            },
            "at most 16,666",
        ),
        ({"compare": [{"family": "vm"}]}, "compare[0]: vm is a density and cdvm is discrete"),
        ({"family": "wc", "goodness_of_fit": {}}, "wc is a density"),
        ({"boostrap": {}}, "boostrap: is not a known field"),
    ],
)
def test_impossible_requests_are_refused_with_the_cause(admin, change, message):
    response = admin.post("/v1/fits", json={"family": "cdvm", "counts": DATA_4} | change)
    assert_problem(response, 422)
    assert message in response.json()["detail"]


def test_only_heavy_simulations_are_long():
    for family in FAMILIES:
        for counts in (DATA_4, [5, 3, *[0] * 358]):
            assert not is_long(FitRequest(family=family, counts=counts))
    assert not is_long(FitRequest(family="cdts", counts=DATA_4, method="bayes"))
    assert not is_long(FitRequest(family="cdwc", counts=DATA_4, bootstrap={"draws": 1999}))
    assert is_long(FitRequest(family="cdkj", counts=DATA_4, bootstrap={}))
    assert is_long(FitRequest(family="cdts", counts=DATA_4, method="bayes", max_order=18))


def test_an_order_left_out_is_chosen_and_the_reply_says_so():
    reply = answer(family="beran", counts=DATA_4, max_order=4)
    assert reply.order == 4
    assert "lowest AIC of 1 to 4" in reply.warnings[0]
    fixed = answer(family="beran", counts=DATA_4, order=4).uniformity.p_value
    assert fixed < reply.uniformity.p_value < 4 * fixed


@st.composite
def awkward_requests(draw):
    counts = draw(st.lists(st.sampled_from([0, 0, 1, 7, 10**11]), min_size=3, max_size=9))
    family = draw(st.sampled_from(FAMILIES + CONTINUOUS_FAMILIES))
    methods = ["mle", "moments", *(["bayes"] if family.endswith("ts") else ["hybrid", "lattice"])]
    body = {"family": family, "counts": counts, "method": draw(st.sampled_from(methods))}
    if body["method"] == "bayes":
        body |= {"posterior": {"draws": 1000}, "order": draw(st.integers(1, 3))}
    if draw(st.booleans()):
        gaps = [draw(st.sampled_from([2e-6, 0.01, 0.7])) for _ in counts]
        body["angles"] = np.cumsum(gaps).tolist()
    return body


@settings(max_examples=60)
@given(awkward_requests())
def test_whatever_passes_validation_gets_a_finite_reply(body):
    try:
        request = validate(FitRequest, body)
    except Problem as refusal:
        assert refusal.status == 422
        return
    reply = run_fit(request)
    json.dumps(reply.model_dump(), allow_nan=False)
    assert reply.in_family or request.method == "moments"
    assert reply.log_likelihood is not None or request.method == "moments"
    if reply.in_family:
        assert min(reply.probabilities) >= 0
        assert sum(reply.probabilities) == pytest.approx(1)


def test_a_long_fit_runs_as_a_job_for_its_own_key_only(admin):
    asked = {"family": "cdkj", "counts": DATA_4, "bootstrap": {"draws": 99}}
    queued = admin.post("/v1/fits", json=asked)
    assert (queued.status_code, queued.json()["state"]) == (202, "queued")
    assert_problem(admin.new_key("admin").get(queued.headers["location"]), 404)
    done = wait_for(lambda: admin.get(queued.headers["location"]).json()["result"], 120)
    assert done["probabilities"] == answer(family="cdkj", counts=DATA_4).probabilities
    assert done["uncertainty"]


def test_a_wheels_shape_is_in_its_report_once_biased_and_on_request(admin, wheel):
    assert admin.read(f"/wheels/{wheel}/shape")["kind"] == "uniform"
    admin.send_spins(wheel, labels(tilted(1, 2000, 0.3, towards=10)))
    shape = admin.caught_up(wheel)["shape"]
    assert (shape["kind"], [mode["pocket"] for mode in shape["modes"]]) == ("tilt", ["9"])
    assert admin.read(f"/wheels/{wheel}/shape") == shape

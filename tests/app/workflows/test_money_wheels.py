"""A money wheel from its layout to its certificate, with each reply held to its own schema."""

import io
import json
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from itertools import islice

import jsonschema_rs
import pytest
from pypdf import PdfReader

from app.documents.verification import verify_bundle
from core import BIG_SIX, Layout
from core.wheel.simulation import Fault, simulate_layout
from tests.samples import fair, labels
from tests.server import Api, assert_problem

RIM = list("abacabad")
PLOTS = ("wheel", "rim", "evidence", "assurance", "rho", "k", "onset", "spectrum")


def spun(layout, count, fault=None, seed=1):
    pairs = islice(simulate_layout(layout, fault, seed=seed), count)
    return [{"outcome": layout.labels[spin.position], "segment": at} for spin, at in pairs]


@pytest.fixture(scope="module")
def fits(server):
    components = server.admin.get("/openapi.json").json()["components"]

    def is_valid(name, reply):
        schema = {"$ref": f"#/components/schemas/{name}", "components": components}
        return jsonschema_rs.is_valid(schema, reply)

    return is_valid


def failed_checks(admin, bundle):
    keys = admin.get("/v1/signing-keys").text
    return [check.name for check in verify_bundle(bundle, keys) if not check.passed]


def pdf_text(admin, path):
    pages = PdfReader(io.BytesIO(admin.get(f"/v1{path}.pdf").content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def plots(admin, wheel):
    replies = {name: admin.get(f"/v1/wheels/{wheel}/plots/{name}.svg") for name in PLOTS}
    assert all(reply.is_success for reply in replies.values())
    return {name: reply.text for name, reply in replies.items()}


@pytest.mark.parametrize(
    ("terms", "spins"), [({"protocol": "assurance", "tolerance": 0.7}, 5000), ({}, 5400)]
)
def test_big_six_earns_a_certificate_that_verifies(server, admin, fits, terms, spins):
    wheel = admin.new_wheel("big-six")
    assert fits("MoneyWheelReport", admin.read(f"/wheels/{wheel}/report"))
    attempt = admin.certify(wheel, spun(BIG_SIX, spins), **terms)
    path = f"/certificates/{attempt['certificate']}"
    bundle, report = admin.read(f"{path}/bundle"), admin.caught_up(wheel)
    assert fits("MoneyCertification", attempt) and fits("MoneyBundle", bundle)
    assert fits("MoneyWheelReport", report) and not fits("WheelReport", report)
    assert bundle["certificate"]["format"] == 3 and failed_checks(admin, bundle) == []

    forged = deepcopy(bundle)
    forged["certificate"]["wheel"]["segments"] |= {"1": 23, "2": 16}
    assert {"signature", "tests"} <= set(failed_checks(admin, forged))
    forged["certificate"]["wheel"]["segments"] = None
    assert {"proof", "decision"} <= set(failed_checks(admin, forged))

    text, page = pdf_text(admin, path), Api(server.url, None).get(path).text
    assert "Money wheel test certificate" in text and "40 to 1 75.9%" in text
    assert "no symbol comes up more than" in page and "pocket" not in text + page
    drawn = plots(admin, wheel)
    assert "joker" in drawn["wheel"] and "carry their segment" in drawn["spectrum"]
    assert_problem(admin.get(f"/v1/wheels/{wheel}/shape"), 409, "segment")


def test_a_roulette_wheels_replies_keep_their_schemas(admin, wheel, fits):
    attempt = admin.certify(wheel, labels(fair(1, 500)), spins=500)
    assert fits("Certification", attempt) and fits("WheelReport", admin.caught_up(wheel))


def test_a_tilt_in_the_segments_raises_one_alert_until_a_service(admin, fits):
    casino = admin.new_casino()
    wheel = admin.new_wheel({"labels": RIM, "payouts": {"d": 6}}, casino=casino)
    admin.send_spins(wheel, spun(Layout(tuple(RIM)), 2000, Fault("tilt", 0.6, position=3)))
    report, (alert,) = admin.caught_up(wheel), admin.items("/alerts", wheel=wheel)
    assert "tilt towards segment 7" in report["summary"] and alert["kind"] == "bias"
    assert fits("MoneyWheelReport", report) and fits("MoneyAlert", alert)
    assert report["return_to_player"]["by_label"]["d"]["fair"] == 0.875
    assert not any("carry their segment" in svg for svg in plots(admin, wheel).values())
    assert admin.read(f"/wheels/{wheel}/shape")["kind"] == "tilt"
    assert admin.read(f"/wheels/{wheel}/analysis")["rim"] == report["rim"]
    assert [one["id"] for one in admin.read("/fleet/suspects", casino=casino)["items"]] == [wheel]
    copy, export = admin.new_wheel({"labels": RIM}), admin.get(f"/v1/wheels/{wheel}/spins.csv")
    assert admin.post(f"/v1/wheels/{copy}/imports", content=export.content).is_success
    assert admin.caught_up(copy)["rim"] == report["rim"]
    statement = f"/casinos/{casino}/statements/{datetime.now(UTC):%Y-%m}"
    assert "no symbol more than" in pdf_text(admin, statement)
    assert_problem(admin.post(f"/v1/wheels/{wheel}/certifications"), 409, "bias")

    admin.create(f"/wheels/{wheel}/events", kind="repair")
    admin.send_spins(wheel, spun(Layout(tuple(RIM)), 500, seed=2))
    assert not admin.caught_up(wheel)["monitor"]["alarm"]


def test_voids_are_uneven_only_against_the_shares(admin):
    wheel, spins = admin.new_wheel("big-six"), spun(BIG_SIX, 1500)
    admin.send_spins(wheel, spins)
    path = f"/wheels/{wheel}/corrections"
    admin.create(path, first_spin=1, last_spin=400, reason="A trial run.")
    assert admin.items("/alerts", wheel=wheel) == []
    jokers = [n for n, spin in enumerate(spins, 1) if n > 400 and spin["outcome"] == "joker"]
    admin.create(path, spins=jokers, reason="Too costly.")
    assert "symbol joker has" in admin.items("/alerts", wheel=wheel)[0]["summary"]


def test_voids_picked_by_segment_are_noticed_unless_a_stuck_sensor_explains_them(admin):
    wheel, spins = admin.new_wheel({"labels": RIM}), spun(Layout(tuple(RIM)), 400)
    admin.send_spins(wheel, [*spins, *[{"outcome": "a", "segment": 2}] * 30])
    path = f"/wheels/{wheel}/corrections"
    admin.create(path, first_spin=401, last_spin=430, reason="A stuck sensor.")
    assert admin.items("/alerts", wheel=wheel) == []
    # This half of the rim holds the symbols in nearly their fair shares.
    half = [n for n, spin in enumerate(spins[:80], 1) if spin["segment"] < 4]
    admin.create(path, spins=half, reason="One side.")
    assert "far from even: segment" in admin.items("/alerts", wheel=wheel)[0]["summary"]


@pytest.mark.parametrize(
    ("layout", "spin", "cause"),
    [
        ({"labels": RIM}, {"outcome": "b", "segment": 3}, "shows 'c', not 'b'"),
        ("big-six", {"outcome": "1", "segment": 54}, "0 to 53"),
        ("european", {"outcome": "1", "segment": 3}, "only a money wheel"),
        ("big-six", "7", "not a symbol of the big-six"),
    ],
)
def test_a_spin_that_cannot_be_is_refused(admin, layout, spin, cause):
    wheel = admin.new_wheel(layout)
    assert_problem(admin.post(f"/v1/wheels/{wheel}/spins", json=[spin]), 422, "spins[0]", cause)
    asked = {"layout": layout, "spins": [spin]}
    assert_problem(admin.post("/v1/analyses", json=asked), 422, cause)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"layout": {"segments": {"a": 3, "b": 0}}}, "segments.b"),
        ({"layout": {"segments": {"a,b": 3, "c": 1}}}, "comma"),
        ({"layout": {"segments": {"a": 3, "b": 1}, "labels": RIM}}, "labels"),
        ({"layout": {"labels": RIM, "payouts": {"z": 1}}}, "'z' is not a symbol"),
        ({"layout": {"labels": list("abc"), "payouts": {"a": 1}}}, "for a money wheel"),
        ({"layout": {"labels": list("aaa")}}, "different symbols"),
        ({"layout": "big-six", "payout": 35}, "each symbol"),
        ({"layout": "big-six", "drop_zones": 8}, "no ball"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(admin, fields, cause):
    assert_problem(admin.post("/v1/wheels", json={"id": "refused", **fields}), 422, cause)


def test_an_unused_wheel_may_become_a_money_wheel_and_return(admin):
    path = f"/v1/wheels/{admin.new_wheel({'labels': list('abcd')}, payout=2.5, drop_zones=8)}"
    changed = admin.patch(path, json={"layout": {"labels": RIM}}).json()
    assert (changed["labels"], changed["rim"]) == (list("abcd"), RIM)
    assert (changed["segments"]["a"], changed["payout"], changed["drop_zones"]) == (4, 0, None)
    back = admin.patch(path, json={"layout": {"labels": list("abcd")}}).json()
    assert (back["segments"], back["payout"]) == (None, 2)


@pytest.mark.parametrize(
    "layout", ["a:4:0.9,b:2,c:1,d:1", json.dumps({"labels": RIM, "payouts": {"a": 0.9}})]
)
def test_a_file_takes_its_layout_from_the_url(admin, layout):
    log = "\n".join(spin["outcome"] for spin in spun(Layout(tuple(RIM)), 300))
    report = admin.post("/v1/analyses", params={"layout": layout}, content=log).json()
    assert report["status"] == "no_bias_found"
    assert report["return_to_player"]["by_label"]["a"]["fair"] == 0.95


def test_the_pace_and_a_steady_rotor_reach_reports_and_raise_no_alert(admin, wheel):
    start = datetime(2025, 3, 1, tzinfo=UTC)
    spins = [
        {"outcome": label, "at": (start + timedelta(seconds=45 * n)).isoformat(), "rotor_speed": 20}
        for n, label in enumerate(labels(fair(1, 500)))
    ]
    admin.send_spins(wheel, spins)
    for report in (
        admin.caught_up(wheel),
        admin.create("/analyses", layout="european", spins=spins),
    ):
        assert report["pace"] == {"games": 499, "games_per_hour": 80, "median_seconds": 45}
        assert report["rotor"]["steady"] and "ran at 20 rpm" in report["summary"]
    assert admin.items("/alerts", wheel=wheel) == []


def test_a_segment_cannot_show_two_symbols(admin):
    wheel, log = admin.new_wheel("big-six"), "outcome,segment\n1,3\n2,4\n5,3\n"
    for path in (f"/v1/wheels/{wheel}/imports", "/v1/analyses?layout=big-six"):
        assert_problem(admin.post(path, content=log), 422, "spins[2]: segment 3 has shown '1'")
    assert admin.stored(wheel) == 0

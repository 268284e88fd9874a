"""The client's methods against the OpenAPI document's routes."""

import inspect
import io
import re
from collections.abc import Iterator
from datetime import date

import httpx
import pytest

from app.api.main import create_app
from app.api.routes.analyses import FileOptions
from app.base.settings import Settings
from app.imports.options import ReadOptions
from fairwheel import ApiError, Client, Retries

DATES = {"start": date(2026, 3, 1), "end": "2026-04"}
LISTED = DATES | {"order": "newest_first"}
QUESTION = {
    **{"casino": "c", "status": ["watch"], "search": "x", "certificate": ["none"]},
    **{"expires_before": "2026-04", "silent": True, "silent_for": 60, "retired": "only"},
    **{"inspection_overdue": False, "unanswered_bias": True, "order": "worst_first"},
}
PLOTS = ("wheel", "rim", "evidence", "assurance", "rho", "k", "onset", "spectrum")


def call(name, /, *arguments, **options):
    return name, arguments, options


READS = [
    *map(call, ("me", "casinos", "keys", "webhooks", "signing_keys")),
    *(call(name, "w") for name in ("wheel", "watch_wheel", "report", "watch_report", "shape")),
    *(call(name, "w") for name in ("periods", "proof", "certifications", "certificates")),
    *(call(name, "x") for name in ("certification", "watch_certification", "fit_job", "policy")),
    *(call(f"certificate{part}", "x") for part in ("", "_pdf", "_bundle", "_status", "_worth")),
    *(call(f"statement{part}", "c", "2026-03", time_zone="UTC") for part in ("", "_pdf", "_csv")),
    *(call("plot", "w", name, period=1, report=1) for name in PLOTS),
    *(call(name, "w", **LISTED) for name in ("spins", "wheel_events", "corrections")),
    call("wheels", **QUESTION),
    call("export_wheels", io.BytesIO(), **QUESTION),
    call("fleet_totals", casino="c", retired="include"),
    call("suspects", 0.1, casino="c"),
    call("find_spins", "w", ["a"]),
    call("export_spins", "w", io.BytesIO(), **DATES),
    call("report", "w", 1),
    call("reports", "w", period=1, superseded=True, **LISTED),
    call("analyze_dates", "w", **DATES),
    call("alert", 1),
    call("alerts", wheel="w", casino="c", kind="bias", state="open", **LISTED),
    call("trail", wheel="w", **LISTED),
    call("spins", "w", after=1, after_time="2026-03-01T10:00:00Z"),
    call("incidents", "w", kind="no_spin", **LISTED),
    call("events", after=1, after_time="2026-03-01T10:00:00Z", types=["policy.set"], **LISTED),
    call("deliveries", "h", order="newest_first"),
]
DRY_RUNS = [
    call("try_voiding", "w", "why", spins=[1]),
    call("withdraw_correction", "w", 1, "why", dry_run=True),
    call("import_log", "w", io.BytesIO(), dry_run=True),
]
REPEATED = [
    call("send_spins", "w", ["1"]),
    call("report_incidents", "w", [{"incident_id": "1", "kind": "no_spin"}]),
    call("import_log", "w", io.BytesIO(), **dict.fromkeys(ReadOptions.model_fields, "x")),
    call("analyze", "european", spins=["1"]),
    call("analyze_log", io.BytesIO(), **dict.fromkeys(FileOptions.model_fields, "x")),
    call("fit", "cdvm", [1, 2, 3]),
    call("acknowledge", 1),
    call("add_note", 1, "Loose fret."),
    call("revoke_certificate", "x", "why"),
    call("enable_webhook", "h"),
]
SENT_ONCE = [
    *(call(name, "x") for name in ("add_casino", "set_policy", "issue_key", "revoke_key")),
    *(call(name, "w") for name in ("add_wheel", "remove_wheel", "open_certification")),
    *(call(name, "h") for name in ("add_webhook", "remove_webhook", "test_webhook")),
    call("change_wheel", "w", name=None),
    call("transfer_wheel", "w", "c"),
    call("record_event", "w", "repair"),
    call("abandon_certification", "x", "why"),
    call("rotate_signing_key"),
    call("void_spins", "w", "why", spin_ids=["a"]),
    call("withdraw_correction", "w", 1, "why"),
    call("rotate_webhook_secret", "h"),
    call("resend_delivery", "h", "d"),
]
CALLS = READS + DRY_RUNS + REPEATED + SENT_ONCE


def failing(name, arguments, options):
    """The requests that a call sends to a gateway that times out, and its error."""
    requests = []
    transport = httpx.MockTransport(lambda request: requests.append(request) or httpx.Response(504))
    retries = Retries(attempts=2, first_wait=0)
    client = Client("http://mock.invalid", transport=transport, retries=retries)
    with pytest.raises(ApiError) as caught:
        if isinstance(result := getattr(client, name)(*arguments, **options), Iterator):
            next(result)
    return requests, caught.value


def test_every_route_has_a_method_that_can_send_each_of_its_parameters():
    paths = create_app(Settings.model_construct()).openapi()["paths"]
    paging = {"cursor", "limit"}
    offered = {
        (method.upper(), path): {
            one["name"] for one in operation.get("parameters", ()) if one["in"] == "query"
        }
        - paging
        for path, methods in paths.items()
        for method, operation in methods.items()
        if path.startswith("/v1/")
    }
    sent = {}
    for one in CALLS:
        request = failing(*one)[0][0]
        (route,) = (
            (method, path)
            for method, path in offered
            if method == request.method
            and re.fullmatch(re.sub(r"{\w+}", "[^/.]+", path), request.url.path)
        )
        sent.setdefault(route, set()).update(request.url.params.keys() - paging)
    assert sent == offered


def test_every_method_is_among_the_calls():
    public = {name for name, _ in inspect.getmembers(Client, inspect.isfunction) if name[0] != "_"}
    assert public - {"close"} == {name for name, _, _ in CALLS}


@pytest.mark.parametrize(
    ("calls", "attempts", "is_in_doubt"),
    [(READS, 2, False), (DRY_RUNS, 2, False), (REPEATED, 2, True), (SENT_ONCE, 1, True)],
    ids=["reads", "dry runs", "repeated", "sent once"],
)
def test_only_what_is_safe_goes_again_after_a_lost_reply(calls, attempts, is_in_doubt):
    for one in calls:
        requests, error = failing(*one)
        assert (len(requests), error.outcome_unknown) == (attempts, is_in_doubt), one

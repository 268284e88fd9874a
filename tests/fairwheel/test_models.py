"""The client's models against the server's OpenAPI document, so that neither drifts."""

import inspect

import pytest
from pydantic import BaseModel

from app.api.main import create_app
from app.base.settings import Settings
from fairwheel import errors, models
from tests.promises.interface import released_interface, reply_fields, request_fields

# Each model that a method returns, and the server's schema for that reply.
REPLIES = {
    models.Alert: "Alert",
    models.ChangedCorrection: "ChangedCorrection",
    models.CreatedWebhook: "CreatedWebhook",
    models.Delivery: "Delivery",
    models.FitJob: "FitJob",
    models.FleetTotals: "FleetTotals",
    models.Me: "Me",
    models.Period: "PeriodReply",
    models.Proof: "WheelProof",
    models.PublicKey: "PublicKey",
    models.RangeReport: "RangeReport",
    models.Standing: "Standing",
    models.Suspects: "Suspects",
    models.TrailEntry: "TrailEntry",
    models.TrialCorrection: "TrialCorrection",
    models.WheelEvent: "WheelEvent",
    models.Casino: "Casino",
    models.CertificateStatus: "PublicStatus",
    models.Certification: "Certification",
    models.FileReport: "FileReport",
    models.Imported: "Imported",
    models.Ingested: "Ingested",
    models.IssuedKey: "IssuedKey",
    models.Key: "Key",
    models.Page[models.Wheel]: "Page_WheelReply_",
    models.Policy: "Policy",
    models.Worth: "PublicStatus",
    models.Report: "Report",
    models.ReportedIncidents: "ReportedIncidents",
    models.StoredSpin: "StoredSpin",
    models.WheelReport: "WheelReport",
}


@pytest.fixture(scope="module")
def schemas():
    return create_app(Settings.model_construct()).openapi()["components"]["schemas"]


@pytest.fixture(scope="module")
def released():
    return released_interface()


def drift(model, schema, schemas):
    """The client's fields that the server lacks, or may send as another type."""
    own = model.model_json_schema(mode="serialization")
    sent = dict(reply_fields("", schema, schemas))
    return [
        name
        for name, read in reply_fields("", own, own.get("$defs", {}))
        if name not in sent or not _reads(set(read["gives"]), set(sent[name]["gives"]))
    ]


def _reads(read, sent):
    return sent <= read | ({"integer"} if "number" in read else set())


@pytest.mark.parametrize(("model", "name"), REPLIES.items(), ids=REPLIES.values())
def test_every_field_that_the_client_reads_is_sent_as_it_expects(schemas, model, name):
    for schema in {name, f"Money{name}"} & schemas.keys() or [name]:
        assert drift(model, schemas[schema], schemas) == []


@pytest.mark.parametrize(
    ("model", "reply"),
    [
        (models.Alert, "GET /v1/alerts/{alert_id} 200"),
        (models.ChangedCorrection, "POST /v1/wheels/{wheel_id}/corrections 201"),
        (models.CreatedWebhook, "POST /v1/webhooks 201"),
        (models.Delivery, "POST /v1/webhooks/{webhook_id}/test 202"),
        (models.FitJob, "GET /v1/fits/{fit_id} 200"),
        (models.FleetTotals, "GET /v1/fleet 200"),
        (models.IssuedKey, "POST /v1/keys 201"),
        (models.Me, "GET /v1/me 200"),
        (models.Page[models.Period], "GET /v1/wheels/{wheel_id}/periods 200"),
        (models.Page[models.TrailEntry], "GET /v1/audit 200"),
        (models.Standing, "POST /v1/certificates/{certificate_id}/revoke 200"),
        (models.Wheel, "GET /v1/wheels/{wheel_id} 200"),
        (models.WheelEvent, "POST /v1/wheels/{wheel_id}/events 201"),
    ],
)
def test_no_field_is_needed_that_the_released_service_lacks(released, model, reply):
    own = model.model_json_schema()
    fields = dict(reply_fields(f"{reply} application/json ", own, own.get("$defs", {})))
    assert next(iter(fields)) in released
    for name in fields.keys() & released.keys():
        needed = {one for one in fields[name].get("has", ()) if one.startswith("always ")}
        assert needed <= set(released[name].get("has", ())), name


def test_every_reply_model_is_compared():
    compared = {models.Reply, models.Page}
    for model in REPLIES:
        nested = model.model_json_schema().get("$defs", {})
        for one in (model, *(getattr(models, name) for name in nested)):
            compared |= set(one.__mro__)
    declared = {cls for _, cls in inspect.getmembers(models, inspect.isclass)}
    assert {cls for cls in declared if issubclass(cls, models.Reply)} <= compared


def test_a_renamed_field_or_a_new_null_is_drift(schemas):
    class Drifted(BaseModel):
        id: str
        title: str
        revoked_at: str

    assert drift(Drifted, schemas["Key"], schemas) == [".title", ".revoked_at"]


def test_the_client_sends_every_field_of_a_spin_and_no_other(schemas):
    own = models.Spin.model_json_schema()
    taken = {name for name, _ in request_fields("", schemas["DetailedSpin"], schemas)}
    assert {name for name, _ in request_fields("", own, {})} <= taken
    assert own["properties"].keys() == schemas["DetailedSpin"]["properties"].keys()


def test_the_client_reads_only_members_that_a_problem_has(schemas):
    assert errors._Problem.model_fields.keys() <= schemas["ProblemDocument"]["properties"].keys()

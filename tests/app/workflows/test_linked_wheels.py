"""The same wheel under another name."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pytest
from pypdf import PdfReader

from tests.samples import SMALL, fair, labels, small, tilted
from tests.server import assert_problem


@pytest.fixture
def serial():
    return uuid.uuid4().hex


def found_biased(api, serial):
    wheel = api.new_wheel(make="Acme", serial_number=serial)
    attempt = api.certify(wheel, labels(tilted(1, 1000, 0.3)), spins=400, second_spins=400)
    assert attempt["state"] == "failed"
    assert api.caught_up(wheel)["status"] == "biased"
    api.create(f"/wheels/{wheel}/events", kind="retirement")
    return wheel


@pytest.mark.parametrize("is_same_casino", [True, False])
def test_a_new_id_inherits_the_history_and_shows_none_of_another_casinos_data(
    admin, serial, is_same_casino
):
    casino = admin.new_casino()
    first = admin.new_key("casino", casino)
    second = first if is_same_casino else admin.new_key("casino", admin.new_casino())
    old = found_biased(first, serial)
    new = second.new_wheel(make="ACME ", serial_number=f"{serial[:4]}-{serial[4:].upper()}")
    (linked,) = second.read(f"/wheels/{new}")["linked_wheels"]
    assert (linked["bias_alerts"], linked["unsuccessful_attempts"]) == (1, 1)
    assert linked["id"] == (old if is_same_casino else None)
    assert admin.read(f"/wheels/{new}")["linked_wheels"][0]["id"] == old

    assert_problem(second.post(f"/v1/wheels/{new}/certifications"), 409, "under another id")
    second.create(f"/wheels/{new}/events", kind="repair")
    second.send_spins(new, labels(fair(2, 400)))
    on_stored = {"first_spin": 1, "last_spin": 400}
    assert_problem(
        second.post(f"/v1/wheels/{new}/certifications", json=on_stored), 403, "new spins"
    )
    certificate = second.certify(new, labels(fair(1, 400)), spins=400)["certificate"]
    bundle = json.dumps(second.read(f"/certificates/{certificate}/bundle"))
    assert "bias_alerts" in bundle
    assert (old in bundle) == (casino in bundle) == is_same_casino
    pages = PdfReader(BytesIO(second.get(f"/v1/certificates/{certificate}.pdf").content)).pages
    printed = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "make and serial number" in printed and (old in printed) == is_same_casino


def test_a_later_wheel_of_another_casino_cannot_spoil_one_in_use(admin, serial):
    honest, rival = (admin.new_key("casino", admin.new_casino()) for _ in range(2))
    wheel = honest.new_wheel(make="Acme", serial_number=serial)
    found_biased(rival, serial)
    respelt = honest.patch(f"/v1/wheels/{wheel}", json={"serial_number": f"{serial}."})
    assert respelt.json()["linked_wheels"] == []
    assert honest.certify(wheel, labels(fair(1, 400)), spins=400)["state"] == "certified"


@pytest.mark.parametrize("is_same_casino", [True, False])
def test_a_bias_under_a_later_id_suspends_the_casinos_certificate(admin, serial, is_same_casino):
    first = admin.new_key("casino", admin.new_casino())
    wheel = first.new_wheel(make="Acme", serial_number=serial)
    first.certify(wheel, labels(fair(1, 400)), spins=400)
    found_biased(first if is_same_casino else admin.new_key("casino", admin.new_casino()), serial)
    status = first.read(f"/wheels/{wheel}")["certificate_status"]
    assert status == ("suspended" if is_same_casino else "valid")


def test_another_make_is_another_wheel(admin, serial):
    admin.new_wheel(make="Acme", serial_number=serial)
    other = admin.new_wheel(make="Apex", serial_number=serial)
    assert admin.read(f"/wheels/{other}")["linked_wheels"] == []


def test_a_changed_serial_number_hides_nothing(admin, serial):
    wheel = admin.new_wheel(make="Acme", serial_number=serial)
    admin.certify(wheel, labels(fair(1, 400)), spins=400)
    attempt = admin.create(f"/wheels/{wheel}/certifications")["id"]

    def after(**changes):
        assert admin.patch(f"/v1/wheels/{wheel}", json=changes).is_success
        status = admin.read(f"/wheels/{wheel}")["certificate_status"]
        return status, admin.read(f"/certifications/{attempt}")["ended_at"] is not None

    assert after(name="Salon", serial_number=serial) == ("valid", False)
    assert after(serial_number=uuid.uuid4().hex) == ("suspended", True)
    changes = [one["details"] for one in admin.items("/audit", wheel=wheel)]
    assert {"serial_number": serial} in [details.get("previous") for details in changes]
    assert [found["id"] for found in admin.items("/wheels", search=serial[:20])] == [wheel]
    again = admin.new_wheel(make="Acme", serial_number=serial)
    assert [one["id"] for one in admin.read(f"/wheels/{again}")["linked_wheels"]] == [wheel]


@pytest.mark.parametrize("is_same_casino", [True, False])
def test_within_a_casino_leaving_the_make_out_hides_nothing(admin, serial, is_same_casino):
    first, other = (admin.new_key("casino", admin.new_casino()) for _ in range(2))
    old, key = (
        first.new_wheel(make="Acme", serial_number=serial),
        first if is_same_casino else other,
    )
    linked = key.read(f"/wheels/{key.new_wheel(serial_number=serial)}")["linked_wheels"]
    assert [one["id"] for one in linked] == [old] * is_same_casino


def test_a_revocation_leaves_no_spare_certificate_under_any_id(admin, serial):
    first, second = (admin.new_wheel(SMALL, make="Acme", serial_number=serial) for _ in range(2))
    issued = [
        admin.prove(wheel, small(seed, 500), tolerance=0.7)["certificate"]
        for seed, wheel in enumerate((first, first, second))
    ]
    admin.create(f"/certificates/{issued[1]}/revoke", reason="Seal broken")
    statuses = [admin.read(f"/certificates/{one}/status")["status"] for one in issued]
    assert statuses == ["suspended", "revoked", "suspended"]


@pytest.mark.parametrize("trial", range(3))
def test_certificates_of_linked_ids_can_be_revoked_at_the_same_moment(admin, serial, trial):
    wheels = [admin.new_wheel(SMALL, make="Acme", serial_number=serial) for _ in range(3)]
    issued = [admin.prove(one, small(trial, 500), tolerance=0.9)["certificate"] for one in wheels]

    def revoke(certificate):
        return admin.create(f"/certificates/{certificate}/revoke", reason="Seal broken")["status"]

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(revoke, issued)) == ["revoked"] * 3

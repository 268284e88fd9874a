"""What a certificate says it is worth: in its proof, its PDF, its public status and the fleet."""

import copy
import io
import json
import re

import pytest
import segno
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from app.base.settings import Settings
from app.documents import pdf, signing
from app.documents.certificate import SignedCertificate
from app.documents.status_page import status_page
from app.documents.verification import verify_bundle
from app.store.certification.key_file import load_key
from core import EUROPEAN, Assurance
from core.reporting.wording import percent_up
from tests.samples import ROOT, SMALL, fair, hot, labels, small
from tests.server import Api, running_server


def printed(content):
    pages = PdfReader(io.BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.fixture(scope="module")
def bundle(server):
    admin = server.admin
    wheel = admin.new_wheel(SMALL, name="Salon 7", serial_number="SN-77")
    admin.send_spins(wheel, small(1, 400))
    admin.create(f"/wheels/{wheel}/corrections", first_spin=3, last_spin=5, reason="Typos")
    certificate = admin.prove(wheel, small(2, 100), tolerance=0.6)["certificate"]
    return admin.read(f"/certificates/{certificate}/bundle")


def test_a_pass_on_100_spins_says_everywhere_how_little_it_proves(server, admin, wheel):
    spins, proof = hot(1, 100, 1), Assurance(37)
    proof.update(spins)
    certificate = admin.certify(wheel, labels(spins), spins=100)["certificate"]
    public = Api(server.url, None)
    worth = public.read(f"/certificates/{certificate}/status")
    assert (worth["protocol"], worth["spins"]) == ("baines", 100)
    assert worth["pocket_excess"] == proof.pocket_excess > 2
    assert worth["player_edge"] == pytest.approx(36 * (1 + proof.pocket_excess) / 37 - 1)
    assert admin.read(f"/wheels/{wheel}")["certificate_worth"].items() <= worth.items()
    for figure in ("pocket_excess", "player_edge"):
        assert percent_up(worth[figure]) in worth["summary"]
    assert worth["summary"] in public.get(f"/certificates/{certificate}").text
    assert (
        worth["summary"] in printed(admin.get(f"/v1/certificates/{certificate}.pdf").content)[:400]
    )


def test_supplied_counts_are_named_first(admin, wheel):
    counts = dict.fromkeys(EUROPEAN.labels, 0)
    for label in labels(fair(1, 900)):
        counts[label] += 1
    certificate = admin.create(f"/wheels/{wheel}/certifications", counts=counts)["certificate"]
    summary = admin.read(f"/certificates/{certificate}/status")["summary"]
    first, *_ = admin.read(f"/certificates/{certificate}")["certificate"]["statements"]
    assert summary.startswith(first) and "supplied" in first


def test_the_public_page_names_no_wheel_and_keeps_text_as_text(server, bundle):
    public, signed = Api(server.url, None), SignedCertificate(**bundle).certificate
    page = public.get(f"/certificates/{signed.id}")
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "This certificate is valid" in page.text and "within 60%" in page.text
    said = page.text + public.get(f"/v1/certificates/{signed.id}/status").text
    assert not [name for name in (signed.wheel.id, "Salon 7", "SN-77") if name in said]
    revoked = status_page(signed.model_copy(update={"issuer": "<script>"}), "revoked")
    assert "&lt;script&gt;" in revoked and "is revoked" in revoked
    for absent in ("FW-0", "%3Cb%3E%00"):
        missing = public.get(f"/certificates/{absent}")
        assert (missing.status_code, "no such certificate" in missing.text) == (404, True)


def test_the_pdf_points_to_the_public_page_where_an_address_is_set(tmp_path):
    with running_server(tmp_path, public_url="https://wheels.example/fw/") as server:
        wheel = server.admin.new_wheel(SMALL)
        certificate = server.admin.prove(wheel, small(1, 500), tolerance=0.6)["certificate"]
        content = server.admin.get(f"/v1/certificates/{certificate}.pdf").content
    address = f"https://wheels.example/fw/certificates/{certificate}"
    assert address.encode() in content or address in printed(content).replace(" ", "")


@pytest.mark.parametrize("address", [None, "https://wheels.example/certificates/FW-1"])
def test_the_code_holds_that_address_or_is_left_out(bundle, monkeypatch, address):
    encoded, make = [], segno.make_qr
    monkeypatch.setattr(segno, "make_qr", lambda text, **o: encoded.append(text) or make(text, **o))
    text = printed(pdf.render_pdf(SignedCertificate(**bundle), "valid", address))
    assert encoded == [address] * bool(address)
    assert ("scan the code" in text) == bool(address)
    assert text.count("for information") >= 7 and "Voided spins put back: 3" in text


@pytest.mark.parametrize(
    "address", ["wheels.example", "https://a/?b", "javascript:x", "http://a b"]
)
def test_a_public_address_that_is_none_is_refused(address):
    with pytest.raises(ValueError, match="must be an address"):
        Settings(public_url=address)


def test_the_documented_lines_check_the_proof_without_fairwheel(bundle, tmp_path, monkeypatch):
    (lines,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/certificates.md").read_text(), re.S)
    assert "core" not in lines and "fairwheel" not in lines
    monkeypatch.chdir(tmp_path)
    proved = max(bundle["certificate"]["assurance"][f"pocket_{w}"] for w in ("excess", "shortfall"))

    def check(tolerance):
        altered = copy.deepcopy(bundle)
        altered["certificate"]["protocol"]["tolerance"] = tolerance
        (tmp_path / "bundle.json").write_text(json.dumps(altered))
        exec(lines, {})

    check(proved)
    with pytest.raises(AssertionError):
        check(proved - 2e-6)


@pytest.mark.parametrize(
    ("alter", "check"),
    [
        (lambda c: None, None),
        (lambda c: c["assurance"].update(pocket_excess=0.01), "proof"),
        (lambda c: c["assurance"].update(restarts=9), "proof"),
        (lambda c: c["assurance"].update(risk=0), "proof"),
        (lambda c: c["voided_counts"].update({"0": 90}), "proof"),
        (lambda c: c.update(assurance=None), "proof"),
        (lambda c: c["protocol"].update(tolerance=0.1), "decision"),
        (lambda c: c["protocol"].update(risk=0.001), "decision"),
        (lambda c: c["series"][0].update(first_spin=None), "decision"),
    ],
)
def test_a_false_proof_is_caught_even_when_the_issuer_signs_it(bundle, tmp_path, alter, check):
    key, forged = load_key(tmp_path), copy.deepcopy(bundle)
    alter(forged["certificate"])
    forged["signature"] = signing.sign(key, forged["certificate"]).model_dump()
    checks = verify_bundle(forged, signing.public_pem(key.public_key()))
    assert next((one.name for one in checks if not one.passed), None) == check


def test_verifying_screens_the_order_again(bundle):
    checks = verify_bundle(bundle | {"spins": sorted(bundle["spins"])}, "")
    assert {one.name for one in checks if not one.passed} == {"signature", "digest", "screening"}


@given(st.integers(1, 400 * 10**6))
def test_a_limit_is_never_shown_below_itself(millionths):
    shown = float(percent_up(millionths / 1e6).rstrip("%").replace(",", "")) * 1e4
    assert millionths * (1 - 1e-12) <= shown < 1.01 * millionths

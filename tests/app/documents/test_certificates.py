import base64
import copy
import hashlib
import io
import json

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from pypdf import PdfReader
from rfc8785 import dumps as canonical

from app.documents import signing
from app.documents.verification import verify_bundle
from app.documents.worth import Worth
from app.store.certification.key_file import load_key
from tests.samples import fair, labels, tilted
from tests.server import Api, assert_problem, fairwheel, running_server, wait_for

SPINS = labels(fair(1, 400))


def certified(admin, **fields):
    wheel = admin.new_wheel(**fields)
    return wheel, admin.certify(wheel, SPINS, spins=400)["certificate"]


def status(server, certificate):
    reply = Api(server.url, None).read(f"/certificates/{certificate}/status")
    assert set(reply) == {"id", "status", *Worth.model_fields}
    return reply["status"]


def failed_checks(bundle, keys):
    return [check.name for check in verify_bundle(bundle, keys) if not check.passed]


def pdf_pages(admin, certificate):
    response = admin.get(f"/v1/certificates/{certificate}.pdf")
    assert response.headers["content-type"] == "application/pdf"
    return [page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages]


@pytest.fixture(scope="module")
def bundle(server):
    return server.admin.read(f"/certificates/{certified(server.admin)[1]}/bundle")


@pytest.fixture
def keys(server, bundle):
    return Api(server.url, None).get("/v1/signing-keys").text


def test_anyone_can_verify_it_by_the_documented_steps(bundle, keys):
    pems = {key["id"]: key["pem"] for key in json.loads(keys)["items"]}
    public = load_pem_public_key(pems[bundle["signature"]["key_id"]].encode())
    public.verify(base64.b64decode(bundle["signature"]["value"]), canonical(bundle["certificate"]))
    digest = hashlib.sha256(("\n".join(SPINS) + "\n").encode()).hexdigest()
    assert bundle["certificate"]["spins"]["digest"] == digest


def test_the_verify_command_passes_a_bundle_and_names_the_check_that_fails(bundle, keys, tmp_path):
    (tmp_path / "keys.json").write_text(keys)
    altered = bundle | {"spins": ["36" if SPINS[0] == "0" else "0", *SPINS[1:]]}
    cases = [(bundle, 0, "is genuine"), (altered, 1, "FAILED digest"), ([], 1, "FAILED format")]
    for content, code, said in cases:
        (tmp_path / "bundle.json").write_text(json.dumps(content, indent=2))
        done = fairwheel("verify", "bundle.json", "--public-key", "keys.json", cwd=tmp_path)
        assert (done.returncode, said in done.stdout) == (code, True), done


def test_changing_any_value_breaks_the_signature(bundle, keys):
    def leaves(value, path=()):
        if isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(min(len(value), 2)):
                yield from leaves(value[key], (*path, key))
        else:
            yield path, value

    for (*parents, last), value in leaves(bundle["certificate"]):
        altered = copy.deepcopy(bundle)
        place = altered["certificate"]
        for step in parents:
            place = place[step]
        place[last] = (
            value + "1"
            if isinstance(value, str)
            else (not value)
            if isinstance(value, bool)
            else (value or 0) + 1
        )
        assert failed_checks(altered, keys)[0] in ("signature", "format"), (parents, last)


@pytest.mark.parametrize(
    ("alter", "check"),
    [
        (lambda c: c["series"][0]["baines"]["tests"][2].update(p_value=0.999), "tests"),
        (lambda c: c["series"][0]["cdwc"].update(statistic=0.0), "tests"),
        (lambda c: c["series"][0]["counts"].update({"0": 0}), "counts"),
        (lambda c: c["protocol"].update(spins=3700), "decision"),
        (lambda c: c["protocol"].update(level=0.999), "decision"),
    ],
)
def test_a_false_figure_is_caught_even_when_the_issuer_signs_it(bundle, tmp_path, alter, check):
    key, forged = load_key(tmp_path), copy.deepcopy(bundle)
    alter(forged["certificate"])
    forged["signature"] = signing.sign(key, forged["certificate"]).model_dump()
    assert failed_checks(forged, signing.public_pem(key.public_key()))[0] == check


def test_rotation_keeps_old_certificates_verifiable_and_no_private_key_leaks(own_server):
    admin, secret = own_server.admin, own_server.directory / "signing-key.pem"
    old, private_pem = certified(admin)[1], secret.read_text()
    new_key = admin.create("/signing-keys")
    bundles = [admin.read(f"/certificates/{c}/bundle") for c in (old, certified(admin)[1])]
    assert [failed_checks(b, admin.get("/v1/signing-keys").text) for b in bundles] == [[], []]
    assert [failed_checks(b, new_key["pem"]) for b in bundles] == [["signature"], []]
    assert secret.stat().st_mode & 0o077 == 0
    for path in set(own_server.directory.iterdir()) - {secret}:
        assert private_pem.splitlines()[1].encode() not in path.read_bytes()


@pytest.mark.parametrize(
    ("path", "body", "expected"),
    [
        ("spins", {"spins": labels(tilted(1, 600, 0.4))}, "suspended"),
        ("events", {"kind": "move"}, "suspended"),
        ("events", {"kind": "inspection"}, "valid"),
        ("corrections", {"first_spin": 400, "reason": "Typo"}, "suspended"),
        ("corrections", {"first_spin": 401, "reason": "Typo"}, "valid"),
    ],
)
def test_what_suspends_a_certificate(server, admin, keys, path, body, expected):
    wheel, certificate = certified(admin)
    admin.send_spins(wheel, [1])
    admin.create(f"/wheels/{wheel}/{path}", **body)
    admin.caught_up(wheel)
    assert status(server, certificate) == expected
    assert failed_checks(admin.read(f"/certificates/{certificate}/bundle"), keys) == []


def test_a_regulator_revokes_with_a_reason(server, admin):
    casino = admin.new_casino()
    certificate, regulator = certified(admin, casino=casino)[1], admin.new_key("regulator", casino)
    path = f"/certificates/{certificate}/revoke"
    assert_problem(regulator.post(f"/v1{path}", json={"reason": " "}), 422, "blank")
    revoked = regulator.create(path, reason="Seal broken")
    assert admin.create(path, reason="Other") == revoked
    assert (status(server, certificate), revoked["status_reason"]) == ("revoked", "Seal broken")
    assert "REVOKED" in pdf_pages(admin, certificate)[0]
    assert_problem(admin.get("/v1/certificates/FW-0/status"), 404)


def test_a_certificate_expires(tmp_path):
    with running_server(tmp_path, certificate_days=1e-6) as server:
        wheel, certificate = certified(server.admin)
        wait_for(lambda: status(server, certificate) == "expired")
        wait_for(
            lambda: server.admin.items("/audit", wheel=wheel)[-1]["action"].endswith("expired")
        )


def test_the_pdf_prints_names_as_text_and_never_a_silent_box(admin):
    name = 'Καζίνο Казино Łódź #panic("x") *b* <i>'
    casino = admin.create("/casinos", id="pdf-names", name=name)["id"]
    _, certificate = certified(admin, casino=casino, make="輪 Works", serial_number="SN-0042")
    pages = pdf_pages(admin, certificate)
    text = " ".join(" ".join(pages).split())
    for expected in (name, "[U+8F2A] Works", "SN-0042", "reconstruction", "9 times in 10", "CDVM"):
        assert expected in text
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page
        assert certificate in page

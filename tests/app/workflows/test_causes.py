"""The table of causes says what a running server does, and the docs and help say the same."""

import json
import re
import uuid

import numpy as np
import pytest

from app.workflows.certification.rulebook.causes import CAUSES, OnAttempt, OnCertificate
from tests.samples import ROOT, SMALL, draw, small
from tests.server import fairwheel, wait_for

PROTOCOLS = ("assurance", "baines")
TERMS = {
    "assurance": ({"tolerance": 0.7}, {"tolerance": 0.16}),
    "baines": ({"spins": 500}, {"spins": 3000}),
}

# The attempt's state right after the cause, and once all its spins have come.
UNTOUCHED = ("collecting", "certified")
COURSES = {
    OnAttempt.CARRIES_ON: UNTOUCHED,
    OnAttempt.ABANDONED: ("abandoned", "abandoned"),
    OnAttempt.ABANDONED_IF_TESTED: ("abandoned", "abandoned"),
    OnAttempt.FAILS: ("failed", "failed"),
    OnAttempt.WAITS: ("collecting", "held"),
    OnAttempt.WAITS_FOR_A_REGULATOR: ("collecting", "held"),
    OnAttempt.FAILS_AT_DECISION: ("collecting", "failed"),
    OnAttempt.ABANDONED_IF_BELOW_POLICY: ("collecting", "abandoned"),
    OnAttempt.ABANDONED_IF_CASINO_OPENED_IT: ("collecting", "abandoned"),
    # The scene's attempt is on new spins. The other case has a test of its own.
    OnAttempt.ABANDONED_IF_CASINO_CHOSE_ITS_SPINS: UNTOUCHED,
}


def predictable(seed, spins):
    return (np.cumsum(draw(seed, spins, [2, 5, 2, 2, 2])) % 5).tolist()


class Scene:
    """A wheel with two valid certificates and an attempt under way, and a method for each cause.

    Where an effect says "if", the method meets that condition only if `is_met`.
    """

    def __init__(self, admin, protocol, cause, is_met):
        self.admin, self.protocol, self.is_met = admin, protocol, is_met
        self.casino = admin.new_casino()
        self.key = admin if cause == "first_casino" else admin.new_key("casino", self.casino)
        self.names = {"make": "Acme", "serial_number": uuid.uuid4().hex}
        self.earlier = admin.new_wheel(SMALL, casino=admin.new_casino(), **self.names)
        self.wheel = self.key.new_wheel(SMALL, **self.names)
        self.path = f"/wheels/{self.wheel}"
        easy, hard = (terms | {"protocol": protocol} for terms in TERMS[protocol])
        self.certificate = self.key.certify(self.wheel, small(1, 500), **easy)["certificate"]
        self.other = self.key.certify(self.wheel, small(2, 500), **easy)["certificate"]
        admin.send_spins(self.wheel, small(3, 10))
        opener = admin if cause.endswith("revocation") and not is_met else self.key
        self.attempt = opener.certify(self.wheel, small(4, 10), **hard)

    def happen(self, cause):
        if hasattr(self, cause):
            getattr(self, cause)()
        else:
            self.key.create(f"{self.path}/events", kind=cause)

    def send(self, spins, wheel=None):
        self.admin.send_spins(wheel or self.wheel, spins)
        self.admin.caught_up(wheel or self.wheel)

    def raise_alert(self, kind, spins, wheel=None):
        self.send(spins, wheel)
        alerts = self.admin.items("/alerts", wheel=wheel or self.wheel)
        assert {alert["kind"] for alert in alerts} == {kind}

    def change(self, **values):
        assert self.admin.patch(f"/v1{self.path}", json=values).is_success

    def new_identity(self):
        self.change(make="Apex")

    def transfer(self):
        self.change(casino=self.admin.new_casino())

    def first_casino(self):
        self.new_policy()
        self.change(casino=self.casino)

    def new_policy(self):
        (other,) = set(PROTOCOLS) - {self.protocol}
        self.admin.set_policy(self.casino, protocol=other if self.is_met else self.protocol)

    def correction(self):
        # Spin 7 is in the certificate, spin 1,015 in the attempt, and spin 1,005 between them.
        spins = [7, 1015] if self.is_met else [1005]
        self.key.create(f"{self.path}/corrections", spins=spins, reason="Mistyped")

    def bias(self):
        self.raise_alert("bias", small(5, 480, 1.2))

    def dependence(self):
        self.raise_alert("dependence", predictable(5, 980))

    def data_quality(self):
        self.raise_alert("data_quality", small(5, 440) + small(5, 40))

    def other_alert(self):
        self.change(silent_after_seconds=1)
        wait_for(lambda: self.admin.items("/alerts", wheel=self.wheel, kind="feed_silent"))

    def abandonment(self):
        self.key.create(f"/certifications/{self.attempt['id']}/abandon", reason="Closing")

    def revocation(self):
        self.admin.create(f"/certificates/{self.other}/revoke", reason="Seal broken")

    def linked_bias(self):
        self.raise_alert("bias", small(5, 500, 1.2), self.key.new_wheel(SMALL, **self.names))

    def linked_dependence(self):
        self.admin.set_policy(self.casino, regulator_closes_alerts=self.is_met)
        linked = self.key.new_wheel(SMALL, **self.names)
        self.raise_alert("dependence", predictable(5, 1000), linked)

    def earlier_casinos_bias(self):
        self.raise_alert("bias", small(5, 500, 1.2), self.earlier)

    def earlier_casinos_revocation(self):
        certificate = self.admin.certify(self.earlier, small(5, 500), spins=500)["certificate"]
        self.admin.create(f"/certificates/{certificate}/revoke", reason="Seal broken")

    def attempt_state(self):
        found = self.admin.settled(self.attempt)
        return "held" if found["reason"] and not found["ended_at"] else found["state"]

    def certificate_status(self):
        return self.admin.read(f"/certificates/{self.certificate}/status")["status"]


def has_a_condition(words):
    return " if " in words


def cases():
    for name, cause in CAUSES.items():
        for protocol in PROTOCOLS:
            yield name, protocol, True
            if any(has_a_condition(part.value) for part in cause.effect_under(protocol)):
                yield name, protocol, False


@pytest.mark.parametrize(("name", "protocol", "is_met"), list(cases()))
def test_each_cause_does_what_its_row_says(admin, name, protocol, is_met):
    on_attempt, on_certificate = CAUSES[name].effect_under(protocol)
    course = COURSES[on_attempt] if is_met or not has_a_condition(on_attempt.value) else UNTOUCHED
    is_suspended = on_certificate == OnCertificate.SUSPENDED or (
        on_certificate == OnCertificate.SUSPENDED_IF_TESTED and is_met
    )
    scene = Scene(admin, protocol, name, is_met)
    assert (scene.certificate_status(), scene.attempt_state()) == ("valid", "collecting")

    scene.happen(name)
    assert scene.certificate_status() == ("suspended" if is_suspended else "valid")
    assert scene.attempt_state() == course[0]
    if course[0] == "collecting":
        scene.send(small(6, 4000))
        assert scene.attempt_state() == course[1]


def test_a_revocation_ends_a_casinos_attempt_on_spins_that_it_already_had(admin):
    key = admin.new_key("casino", admin.new_casino())
    wheel = key.new_wheel(SMALL, alpha=1e-9)
    certificate = key.certify(wheel, small(1, 500), spins=500)["certificate"]
    key.send_spins(wheel, small(2, 100, 1.0))
    key.caught_up(wheel)
    chosen = {"first_spin": 501, "last_spin": 600, "second_spins": 5000}
    attempt = key.settled(key.create(f"/wheels/{wheel}/certifications", **chosen))
    assert attempt["state"] == "second_series"
    admin.create(f"/certificates/{certificate}/revoke", reason="Seal broken")
    key.send_spins(wheel, small(3, 5000))
    ended = key.ended(attempt)
    assert (ended["state"], "revoked certificate" in ended["reason"]) == ("abandoned", True)


def table_rows():
    for cause in CAUSES.values():
        is_same = cause.assurance == cause.baines
        for protocol in PROTOCOLS[:1] if is_same else PROTOCOLS:
            attempt, certificate = cause.effect_under(protocol)
            name = "both" if is_same else protocol.replace("baines", "Baines")
            yield f"| {cause.description} | {name} | {attempt.value} | {certificate.value} |"


def test_the_docs_table_is_the_rulebooks():
    page = (ROOT / "docs/certification.md").read_text()
    (table,) = re.findall(r"^\| cause \|.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE)
    assert table.splitlines() == list(table_rows())


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("wheels record", ["cleaning", "levelling", "move", "repair", "retirement"]),
        ("wheels change", ["new_identity"]),
        ("wheels transfer", ["transfer", "first_casino"]),
        ("corrections add", ["correction"]),
        ("corrections withdraw", ["correction"]),
    ],
)
def test_a_commands_help_gives_the_effects_of_what_it_records(tmp_path, command, names):
    printed = " ".join(fairwheel(*command.split(), "--help", cwd=tmp_path).stdout.split())
    for name in names:
        assert CAUSES[name].description in printed and CAUSES[name].in_words() in printed


def test_the_dashboard_asks_only_for_sentences_that_the_rulebook_has(admin):
    script = admin.get("/dashboard/rulebook.js").text
    served = json.loads(re.search(r"EFFECTS = (\{.*?\});", script, re.DOTALL)[1])
    assert served == {name: cause.in_words() for name, cause in CAUSES.items()}
    sources = "".join(file.read_text() for file in (ROOT / "app/api/dashboard").rglob("*.js"))
    asked = set(re.findall(r"EFFECTS\.(\w+)", sources))
    assert asked and asked <= served.keys()

"""A casino's February, March and April, lived through with a clock that the test sets."""

import csv
import io
import json
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from pypdf import PdfReader
from sqlalchemy import update

from app.base import clock
from app.base.access import Caller
from app.base.settings import Settings
from app.base.spins import Spin
from app.documents.statement_checks import verify_statement
from app.documents.statement_csv import statement_csv
from app.documents.statement_pdf import statement_pdf
from app.store import tables
from app.store.analysis.alerts import alerts_of
from app.store.certification.signing_keys import published_keys
from app.store.database import Database
from app.store.operations.queue import JobQueue
from app.store.wheel.wheels import load_wheel
from app.workflows.alerting.answering import acknowledge, add_note
from app.workflows.analysis.catch_up import catch_up
from app.workflows.casinos.access import add_casino
from app.workflows.casinos.policy import NewPolicy, set_policy
from app.workflows.certification.opening import open_certification
from app.workflows.certification.request import NewCertification
from app.workflows.corrections.voiding import NewCorrection, void_spins
from app.workflows.spins.ingest import Submission, ingest
from app.workflows.statements.issuing import issue_statement
from app.workflows.statements.pins import broken_pins
from app.workflows.wheel.servicing import NewEvent, record_event
from app.workflows.wheel.wheels import NewWheel, WheelChanges, add_wheel, change_wheel
from tests.samples import SMALL, small
from tests.server import assert_problem, empty_database

ADMIN = Caller("admin", "admin", "The desk")
MARKUP = "=1+1 #pagebreak() *陈*"


def day(month, number, hour=0):
    return datetime(2025, month, number, hour, tzinfo=UTC)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    directory = tmp_path_factory.mktemp("statements")
    settings = Settings(data_dir=directory)
    with (
        empty_database(directory) as url,
        closing(Database(Settings(database_url=url).database)) as database,
        closing(JobQueue(database)) as queue,
    ):
        database.migrate()
        with pytest.MonkeyPatch.context() as patch:
            live(database, queue, settings, lambda at: patch.setattr(clock, "now", lambda: at))

        def issue(month, casino="c", zone="UTC"):
            return issue_statement(database, settings, casino, month, zone)

        def wheels(*asked):
            return {wheel.id: wheel for wheel in issue(*asked).statement.wheels}

        yield SimpleNamespace(database=database, issue=issue, wheels=wheels)


def live(database, queue, settings, set_clock):
    def add(name):
        new = NewWheel(id=name, layout=SMALL, casino="c", name=MARKUP)
        return add_wheel(database, new, ADMIN).pk

    def send(pk, outcomes, start=None):
        """A spin an hour from `start`, or else undated."""
        times = [
            start and clock.to_microseconds(start + timedelta(hours=n))
            for n in range(len(outcomes))
        ]
        spins = [Spin(outcome, at=at) for outcome, at in zip(outcomes, times, strict=True)]
        ingest(database, queue, Submission(pk, spins, "admin"))
        catch_up(database, settings, pk, lambda: False)

    def event(pk, kind, **details):
        record_event(database, queue, pk, NewEvent(kind=kind, **details), ADMIN)
        catch_up(database, settings, pk, lambda: False)

    set_clock(day(2, 1))
    add_casino(database, "c", MARKUP, "admin")
    add_casino(database, "other", None, "admin")
    sound, faulty, ignored, sold, scrapped = map(
        add, ("sound", "faulty", "ignored", "sold", "scrapped")
    )
    set_clock(day(2, 25))
    send(sound, small(1, 500), day(2, 2))
    plan = NewCertification(protocol="assurance", tolerance=0.6)
    open_certification(database, queue, settings, database.query(load_wheel, sound), plan, ADMIN)
    send(ignored, small(2, 500, excess=1))
    acknowledge(database, queue, database.query(alerts_of, ignored)[0], ADMIN, None)
    event(scrapped, "retirement")

    set_clock(day(3, 10))
    set_policy(database, "c", NewPolicy(tolerance=0.2, silent_after_seconds=2 * 86_400), "admin")
    event(sound, "inspection", checklist={"level": "pass"}, result="pass", inspector=MARKUP)
    send(sold, small(3, 30))
    send(faulty, small(2, 500, excess=1), day(1, 1))
    alert = database.query(alerts_of, faulty)[0]
    set_clock(day(3, 11))
    acknowledge(database, queue, alert, ADMIN, MARKUP)
    change_wheel(database, queue, sold, WheelChanges(casino="other"), ADMIN)
    set_clock(day(3, 30))
    send(sold, small(4, 70))
    send(sound, small(5, 100), day(3, 4))
    send(sound, small(6, 400), day(3, 12))

    set_clock(day(4, 2))
    send(sound, [1], day(3, 31, 23))
    void_spins(database, queue, sound, NewCorrection(spins=[500, 501], reason=MARKUP), ADMIN)
    catch_up(database, settings, sound, lambda: False)
    event(faulty, "repair")
    add_note(database, alert, ADMIN, "A fret was loose.")
    set_clock(day(4, 3))
    late = add("late")
    send(late, small(7, 5), day(3, 20))

    # Last year's logs: one that ends biased in October, and one whose report comes a month late.
    stray, straddling = add("stray"), add("straddling")
    send(stray, small(2, 500, excess=1), day(10, 1).replace(year=2024))
    event(stray, "repair")
    send(stray, small(8, 500), day(11, 1).replace(year=2024))
    send(stray, [1], day(10, 25).replace(year=2024))
    send(straddling, small(2, 400, excess=1), day(10, 1).replace(year=2024))
    send(straddling, small(9, 100), day(11, 1).replace(year=2024))
    set_clock(day(6, 1))
    change_wheel(
        database, queue, sound, WheelChanges(serial_number="7", silent_after_seconds=1), ADMIN
    )


def test_a_month_has_the_spins_of_its_dates_and_their_gaps(year):
    wheels = year.wheels("2025-03")
    assert list(wheels) == ["faulty", "ignored", "late", "sold", "sound"]
    sound = wheels["sound"]
    standing = [*small(5, 100)[1:], *small(6, 400), 1]
    assert sound.counts == Counter(map(str, standing))
    assert (sound.spins, sound.spins_received, sound.chain.number) == (500, 500, 1001)
    assert [(gap.start, gap.end) for gap in sound.gaps] == [
        (day(3, 1), day(3, 4, 1)),
        (day(3, 8, 3), day(3, 12)),
        (day(3, 28, 15), day(3, 31, 23)),
    ]
    assert [(gap.start, gap.end) for gap in wheels["late"].gaps] == [(day(3, 20, 4), day(4, 1))]
    assert year.wheels("2025-03", "c", "Europe/Malta")["sound"].spins == 499
    assert "scrapped" in year.wheels("2025-02") and year.wheels("2024-12") == {}


def test_status_limits_and_certificates_are_as_at_the_months_end(year):
    february, march, april, may = (year.wheels(f"2025-0{month}") for month in (2, 3, 4, 5))
    assert [m["sound"].assurance.spins for m in (february, march)] == [499, 998]
    assert [m["sound"].certificates[0].status for m in (march, april, may)] == [
        "valid",
        "suspended",
        "suspended",
    ]
    assert [len(m["sound"].voids) for m in (february, march, april, may)] == [1, 1, 1, 0]
    assert [len(m["sound"].inspections) for m in (february, march, april)] == [0, 1, 0]
    assert (april["faulty"].status, april["faulty"].assurance) == ("collecting", None)
    statement = year.issue("2025-03").statement
    assert statement.complete and statement.policy.silent_after_seconds is None
    assert statement.policy_changes[0].policy == year.issue("2025-04").statement.policy


def test_misdating_spins_hides_no_fault_and_an_ignored_one_stays_in_every_month(year):
    faulty = year.wheels("2025-03")["faulty"]
    assert (faulty.spins, faulty.spins_received, faulty.status) == (0, 500, "biased")
    (alert,) = faulty.alerts
    assert [note.note for note in alert.notes] == [MARKUP, "A fret was loose."]
    assert (alert.next_service.kind, alert.next_service.at) == ("repair", day(4, 2))
    assert year.wheels("2025-01")["faulty"].alerts == [alert]
    may = year.wheels("2025-05")
    assert (may["faulty"].alerts, may["ignored"].alerts[0].next_service) == ([], None)


def test_an_imported_month_gets_the_verdict_of_its_own_spins(year):
    october, november = year.wheels("2024-10"), year.wheels("2024-11")
    assert (october["stray"].status, october["stray"].report, october["stray"].spins) == (
        "biased",
        1,
        501,
    )
    for month in (october, november):
        assert month["straddling"].status == "biased" and len(month["straddling"].alerts) == 1


def test_later_changes_do_not_reach_back(year):
    march, june = (year.wheels(month)["sound"] for month in ("2025-03", "2025-06"))
    assert [(one.serial_number, one.gap_seconds) for one in (march, june)] == [
        (None, 172_800),
        ("7", 1),
    ]
    assert march.certificates[0].shortfalls == [
        "tolerance: the policy allows at most 0.2, not 0.6."
    ]
    assert year.wheels("2025-02")["sound"].certificates[0].shortfalls == []


def test_a_sold_wheel_is_split_between_its_casinos(year):
    old, new = (year.wheels("2025-03", casino)["sold"] for casino in ("c", "other"))
    assert (old.spins, old.spins_received, old.chain.number, old.left_at) == (
        30,
        30,
        30,
        day(3, 11),
    )
    assert (new.spins, new.spins_received, new.chain.number, new.gaps[0].start) == (
        70,
        70,
        100,
        day(3, 11),
    )
    assert "sold" not in year.wheels("2025-04") and year.wheels("2025-02", "other") == {}


def test_any_change_to_a_statement_fails_its_check(year):
    raw = json.loads(year.issue("2025-03").model_dump_json())
    keys = year.database.query(published_keys)[0].pem
    assert [check.passed for check in verify_statement(raw, keys)] == [True, True]
    raw["statement"]["wheels"][0]["alerts"] = []
    assert [check.passed for check in verify_statement(raw, keys)] == [False, True]
    raw["statement"]["wheels"][0]["spins"] = 1
    assert not verify_statement(raw, keys)[1].passed
    assert verify_statement({"statement": 1}, keys)[0].name == "format"


def test_a_rebuilt_chain_no_longer_has_the_pinned_heads(year):
    statement = year.issue("2025-03").statement
    with year.database.write() as connection:
        assert list(broken_pins(connection, statement)) == []
        connection.execute(update(tables.trail).values(digest="rebuilt"))
        connection.execute(update(tables.links).filter_by(last_spin=30).values(digest=b"rebuilt"))
        trail, chain = broken_pins(connection, statement)
        connection.rollback()
    assert "the trail up to entry" in trail and "wheel sold: spins 1 to 30" in chain


def test_the_pdf_and_the_csv_say_the_same_with_text_as_text(year):
    signed = year.issue("2025-03")
    pdf = PdfReader(io.BytesIO(statement_pdf(signed)))
    assert pdf.attachments["statement.json"] == [signed.model_dump_json().encode()]
    text = "".join("".join(page.extract_text().split()) for page in pdf.pages)
    rows = list(csv.DictReader(io.StringIO(statement_csv(signed.statement))))
    for phrase in (
        "#pagebreak()*[U+9648]*",
        "Afretwasloose.",
        "Noservicehasfollowed.",
        signed.statement.trail.digest,
    ):
        assert phrase in text
    faulty = [(row["record"], row["text"][:6]) for row in rows if row["wheel"] == "faulty"]
    assert [record for record, _ in faulty] == [
        "wheel",
        "alert",
        "acknowledgement",
        "note",
        "note",
        "gap",
    ]
    assert faulty[0][1] == faulty[3][1] == "'=1+1 "
    assert {row["wheel"]: row["chain_digest"] for row in rows if row["record"] == "wheel"} == {
        wheel.id: wheel.chain.digest for wheel in signed.statement.wheels
    }


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ("2026-3", "2026-03"),
        ("2026-13.pdf", "2026-03"),
        ("2026-03.xml", "2026-03"),
        ("2199-01", "has not begun"),
        ("2026-03?time_zone=localtime", "time_zone"),
        ("2026-03?time_zone=Europe", "time_zone"),
        ("2026-03?time_zone=../x", "time_zone"),
    ],
)
def test_a_bad_month_or_zone_is_refused(admin, asked, cause):
    assert_problem(admin.get(f"/v1/casinos/{admin.new_casino()}/statements/{asked}"), 422, cause)

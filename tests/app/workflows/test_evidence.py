import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import text

from app.base.spin_ranges import SpinRanges
from app.store.events.trail import amend
from app.store.tables import wheels
from app.workflows.operations.audit import audit
from core import EUROPEAN, analyze_spins
from tests.samples import fair, hot, labels, tilted
from tests.server import assert_problem, running_server

ranges = st.lists(st.tuples(st.integers(1, 40), st.integers(0, 9)).map(lambda r: (r[0], sum(r))))


def void(admin, wheel, first, last=None):
    return admin.create(
        f"/wheels/{wheel}/corrections", first_spin=first, last_spin=last, reason="Wrong"
    )


@given(ranges, st.integers(0, 40))
def test_voids_agree_with_a_plain_set(voided, after):
    gone = {spin for first, last in voided for spin in range(first, last + 1)}
    left, voids = [spin for spin in range(after + 1, 61) if spin not in gone], SpinRanges(voided)
    assert [
        s for start, stop in voids.outside(after, 60) for s in range(start + 1, stop + 1)
    ] == left
    assert [voids.nth_outside(after, n + 1) for n in range(len(left))] == left
    assert voids.count(after + 1, 60) == 60 - after - len(left)


def test_a_correction_supersedes_and_recomputes_the_reports_after_it(admin, wheel):
    spins = labels(fair(1, 2000))
    admin.send_spins(wheel, spins)
    admin.caught_up(wheel)
    before = admin.items(f"/wheels/{wheel}/reports")
    void(admin, wheel, 1200)
    latest = admin.caught_up(wheel)
    assert (latest["spins"], latest["spins_voided"], latest["number"]) == (1999, 1, 6)
    offline = json.loads(json.dumps(asdict(analyze_spins(EUROPEAN, spins[:1199] + spins[1200:]))))
    assert all(latest[part] == offline[part] for part in ("counts", "lrt", "monitor"))
    assert [r["number"] for r in admin.items(f"/wheels/{wheel}/reports")] == [1, 2, 5, 6]
    old = admin.read(f"/wheels/{wheel}/reports/4")
    assert old["superseded_at"] and old | {"superseded_at": None} == before[3]
    assert len(admin.items(f"/wheels/{wheel}/reports", superseded=True)) == 6
    assert admin.read(f"/wheels/{wheel}/spins", cursor=1199, limit=1)["items"][0]["voided"]
    assert len(admin.get(f"/v1/wheels/{wheel}/spins.csv").text.splitlines()) == 2000


def test_voiding_a_wrong_import_clears_the_status_but_not_the_alert(admin, wheel):
    admin.send_spins(wheel, labels(fair(1, 1000)))
    wrong = ",".join(labels(tilted(2, 1000, 0.3)))
    admin.post(f"/v1/wheels/{wheel}/imports", content=wrong)
    assert admin.caught_up(wheel)["status"] == "biased"
    void(admin, wheel, 1001, 2000)
    report = admin.caught_up(wheel)
    assert (report["monitor"]["alarm"], report["spins"], report["spins_voided"]) == (
        False,
        1000,
        1000,
    )
    alerts = [(alert["kind"], alert["state"]) for alert in admin.items("/alerts", wheel=wheel)]
    assert alerts == [("bias", "open"), ("data_quality", "open")]
    assert_problem(admin.post(f"/v1/wheels/{wheel}/certifications"), 409, "bias alarm")
    assert admin.post(f"/v1/wheels/{wheel}/imports", content=wrong).json()["accepted"] == 1000
    assert admin.caught_up(wheel)["diagnosis"]["onset"]["interval"][1] > 2000


def test_a_correction_in_an_old_period_reaches_the_monitor_of_later_ones(admin, wheel):
    admin.send_spins(wheel, labels(fair(1, 700)))
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    admin.send_spins(wheel, labels(fair(2, 1000)))
    admin.caught_up(wheel)
    void(admin, wheel, 1, 600)
    admin.send_spins(wheel, labels(fair(3, 500)))
    latest = admin.caught_up(wheel)
    assert (latest["spins"], latest["monitor"]["spins"]) == (1500, 1600)
    assert latest["monitor"]["first_spin"] == 601
    standing = {r["number"]: r["spins"] for r in admin.items(f"/wheels/{wheel}/reports")}
    assert standing == {5: 0, 6: 100, 7: 500, 8: 1000, 9: 1500}


def test_a_correction_cannot_make_an_earlier_levelling_answer_an_alarm(admin, wheel):
    positions = hot(3, 9000, 0.7)
    admin.send_spins(wheel, labels(positions[:2400]))
    admin.create(f"/wheels/{wheel}/events", kind="levelling")
    admin.send_spins(wheel, labels(positions[2400:2900]))
    assert admin.caught_up(wheel)["status"] == "biased"
    void(admin, wheel, 1401, 1500)
    report = admin.caught_up(wheel)
    assert report["status"] == "biased" and report["monitor"]["alarm_spin"] <= 2400
    assert [alert["period"] for alert in admin.items("/alerts", wheel=wheel)] == [2]


@pytest.mark.parametrize("every", [500, 100_000])
def test_an_alarm_that_a_correction_only_delays_keeps_its_one_alert(admin, every):
    wheel = admin.new_wheel(checkpoint_every=every)
    admin.send_spins(wheel, labels(hot(1, 8000, 1.0)[:4000]))
    admin.caught_up(wheel)
    void(admin, wheel, 1, 1000)
    assert admin.caught_up(wheel)["status"] == "biased"
    assert len(admin.items("/alerts", wheel=wheel, kind="bias")) == 1


def test_voiding_a_backlog_from_before_a_repair_is_explained(admin, wheel):
    admin.create(f"/wheels/{wheel}/events", kind="repair")
    times = [f"2026-01-01T{minute // 60:02}:{minute % 60:02}:00Z" for minute in range(1000)]
    backlog = zip(labels(tilted(1, 1000, 0.3)), times, strict=True)
    admin.send_spins(wheel, [{"outcome": outcome, "at": at} for outcome, at in backlog])
    assert admin.caught_up(wheel)["data_quality"]["verdict_may_rest_on_faults"]
    void(admin, wheel, 1, 1000)
    assert admin.items("/alerts", wheel=wheel, kind="data_quality") == []


def test_corrections_during_a_backfill_leave_one_right_report_per_checkpoint(admin, wheel):
    positions, voided = fair(1, 15_000), [9000, 30, 14_000, 2600]
    admin.send_spins(wheel, labels(positions))
    for spin in voided:
        void(admin, wheel, spin)
    admin.caught_up(wheel)
    reports = sorted(admin.items(f"/wheels/{wheel}/reports"), key=lambda r: r["last_spin"])
    assert [report["last_spin"] for report in reports] == list(range(500, 15_001, 500))
    for report in reports:
        kept = [spin - 1 for spin in range(1, report["last_spin"] + 1) if spin not in voided]
        assert list(report["counts"].values()) == np.bincount(positions[kept]).tolist()


def test_a_voided_spins_id_takes_its_corrected_outcome_but_no_late_retry(admin, wheel):
    typo, right = ({"outcome": outcome, "spin_id": "a"} for outcome in (13, 31))
    admin.send_spins(wheel, [typo])
    void(admin, wheel, 1)
    assert [admin.send_spins(wheel, [spin])["accepted"] for spin in (typo, right, right, typo)] == [
        0,
        1,
        0,
        0,
    ]
    path = f"/v1/wheels/{wheel}/corrections"
    assert_problem(admin.post(path, json={"first_spin": 1, "reason": "x"}), 409, "already")
    assert_problem(admin.post(path, json={"first_spin": 3, "reason": "x"}), 422, "1 to 2")


def test_a_voided_batch_sent_again_with_one_spin_put_right_counts_whole(admin, wheel):
    batch = [{"outcome": number, "spin_id": number} for number in range(20)]
    admin.send_spins(wheel, batch)
    void(admin, wheel, 1, 20)
    assert admin.send_spins(wheel, batch)["accepted"] == 0
    assert admin.send_spins(wheel, [batch[0] | {"dealer": "d"}, *batch[1:]])["accepted"] == 20


def test_any_saving_of_a_voided_import_can_be_sent_again(admin, wheel):
    path, files = f"/v1/wheels/{wheel}/imports", (b"1\n2\n3\n", b"1\r\n2\r\n3\r\n")
    assert [admin.post(path, content=file).json()["accepted"] for file in files] == [3, 0]
    void(admin, wheel, 1, 3)
    assert admin.post(path, content=files[1]).json()["accepted"] == 3


def test_an_alarm_undone_by_a_correction_does_not_swallow_the_next(admin, wheel):
    admin.send_spins(wheel, labels([*fair(1, 400), *[7] * 100]))
    admin.caught_up(wheel)
    void(admin, wheel, 401, 500)
    for alert in admin.items("/alerts", wheel=wheel):
        admin.create(f"/alerts/{alert['id']}/acknowledge")
    admin.caught_up(wheel)
    assert admin.certify(wheel, labels(fair(2, 400)), spins=400)["certificate"]
    admin.send_spins(wheel, labels(tilted(3, 2100, 0.3)))
    admin.caught_up(wheel)
    shown = admin.read(f"/wheels/{wheel}")
    assert (shown["open_alerts"], shown["certificate_status"]) == (1, "suspended")


def test_an_alarm_that_survives_a_correction_is_not_raised_again(admin, wheel):
    admin.send_spins(wheel, labels([*fair(1, 900), *np.repeat(fair(3, 40), 2), *tilted(2, 2020)]))
    admin.caught_up(wheel)
    before = admin.items("/alerts", wheel=wheel)
    void(admin, wheel, 5, 54)
    admin.caught_up(wheel)
    assert [alert["kind"] for alert in before] == ["data_quality", "bias"]
    assert admin.items("/alerts", wheel=wheel) == before


def test_an_honest_change_does_not_cover_up_an_altered_row(busy):
    with busy.sql() as connection:
        connection.execute(text("UPDATE wheels SET alpha = 1e-9"))
        amend(connection, "admin", "wheel.changed", wheels, 1, {"name": "New"})
        assert "wheels/1 was altered before" in " ".join(audit(connection))
        connection.rollback()


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """A stopped server whose database has something in every table."""
    with running_server(tmp_path_factory.mktemp("busy")) as server:
        admin, casino = server.admin, server.admin.new_casino()
        key = admin.new_key("casino", casino)
        wheel = key.new_wheel()
        key.certify(wheel, labels(fair(1, 400)), spins=400)
        details = {"spin_id": "é", "at": "2026-01-01T00:00:00Z", "dealer": "d", "drop_zone": 1}
        details["rotor_speed"] = 16
        key.send_spins(wheel, [{"outcome": 1} | details, *labels(tilted(1, 700, 0.4))])
        void(key, wheel, 450)
        key.caught_up(wheel)
        key.create(f"/alerts/{key.items('/alerts')[0]['id']}/acknowledge", note="Seen")
        key.create(f"/wheels/{wheel}/events", kind="levelling")
        key.send_spins(wheel, labels(fair(2, 510)))
        key.caught_up(wheel)
        server.trail, server.key_id = key.items("/audit"), key.key_id
        server.stop()
        yield server


def test_the_trail_says_who_did_what(busy):
    own = [entry["action"] for entry in busy.trail if entry["actor"] == busy.key_id]
    assert own == [
        "wheel.added",
        "certification.opened",
        "spins.voided",
        "alert.acknowledged",
        "wheel.levelling",
    ]
    assert {"alert.raised", "certificate.issued"} < {entry["action"] for entry in busy.trail}


def test_the_audit_command_passes_an_honest_database_and_fails_an_altered_one(busy):
    assert busy.command("audit").returncode == 0
    change = "UPDATE spins SET position = (position + {}) % 37 WHERE number = 1610"
    with busy.sql() as connection:
        connection.execute(text(change.format(1)))
    done = busy.command("audit")
    with busy.sql() as connection:
        connection.execute(text(change.format(36)))
    assert (done.returncode, "spins 1102 to 1611" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE spins SET position = 36 - position WHERE number < 9", "digest check"),
        ("UPDATE spins SET position = 99 WHERE number = 9", "cannot be read"),
        ("UPDATE spins SET dealer = 'x' WHERE number = 401", "spins 401 to 1101"),
        ("UPDATE spins SET received_at = 5 WHERE number = 600", "spins 401 to 1101"),
        ("DELETE FROM spins WHERE number = 1611", "1610 are stored"),
        ("UPDATE links SET sent_by = 'x'", "link"),
        ("UPDATE reports SET status = 'no_bias_found' WHERE status = 'biased'", "was altered"),
        ("DELETE FROM reports WHERE number = 1", "reports are stored"),
        ("UPDATE wheels SET status = 'biased'", "its status"),
        ("UPDATE wheels SET next_checkpoint = 99999999", "schedule"),
        ("UPDATE wheels SET alpha = 1e-9", "wheels/1"),
        ("UPDATE periods SET spins_before = 7 WHERE number = 2", "periods"),
        ("DELETE FROM alerts", "alerts/1 was removed"),
        ("UPDATE certificates SET status = 'valid'", "certificates/FW"),
        ("UPDATE corrections SET last_spin = 999", "corrections/1"),
        ("UPDATE api_keys SET role = 'admin'", "api_keys/"),
        ("UPDATE trail SET actor = 'x' WHERE id = 3", "trail entry 3"),
        ("DELETE FROM trail WHERE id = 3", "trail entry 4"),
    ],
)
def test_the_audit_finds_an_altered_row(busy, statement, finding):
    with busy.sql() as connection:
        connection.execute(text(statement))
        findings = list(audit(connection))
        connection.rollback()
    assert any(finding in line for line in findings), findings


@pytest.mark.parametrize(
    ("table", "column", "place", "later_finding"),
    [
        ("trail", "at", "the trail", "reports are stored"),
        ("alerts", "raised_at", "the trail", "reports are stored"),
        ("spins", "received_at", "wheel ", "reports are stored"),
        ("wheels", "last_spin_at", "the wheels", "trail entry 3"),
    ],
)
def test_an_unreadable_row_is_a_finding_and_hides_no_other_check(
    busy, table, column, place, later_finding
):
    with busy.sql() as connection:
        connection.execute(text(f"UPDATE {table} SET {column} = 9000000000000000000"))
        connection.execute(text("DELETE FROM reports WHERE number = 1"))
        connection.execute(text("UPDATE trail SET actor = 'x' WHERE id = 3"))
        findings = list(audit(connection))
        connection.rollback()
    assert any(line.startswith(place) and "cannot be read" in line for line in findings), findings
    assert any(later_finding in line for line in findings), findings

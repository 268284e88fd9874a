"""Questions by date and about a fleet, keys, statements and webhooks."""

import csv
import io
import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from pypdf import PdfReader

from fairwheel import Client
from tests.app.jobs.test_webhooks import Receiver
from tests.samples import SMALL, small
from tests.server import running_server, wait_for

pytestmark = pytest.mark.usefixtures("connected")

MARKUP = "[red]x[/] :smile: \u202e"
ESCAPED = r"[red]x[/] :smile: \u202e"


def test_spins_by_date_in_a_named_zone_by_id_and_as_csv(run, read, refused, admin, wheel):
    times = ("02-28T22:30", "02-28T23:30", "03-01T00:00", "03-31T22:00")
    details = ({"at": f"2026-{at}Z", "spin_id": f"s{n}"} for n, at in enumerate(times, 1))
    admin.send_spins(wheel, [one | {"outcome": "7", "dealer": MARKUP} for one in details])

    def numbers(*flags):
        return [spin["number"] for spin in read("spins", wheel, *flags)]

    march, malta = ("--from", "2026-03", "--to", "2026-04"), ("--timezone", "Europe/Malta")
    assert numbers(*march) == [3, 4]
    assert numbers(*march, *malta) == [2, 3]
    assert numbers("--to", "2026-03-01 00:45", *malta) == [1, 2]
    assert numbers("--to", "2026-03-01T00:00+01:00", "--timezone", "Asia/Tokyo") == [1]
    assert numbers("--spin-id", "s4", "--spin-id", "s2") == [2, 4]
    newest = run("spins", wheel, "--newest-first", "--limit", 1)
    assert newest.stdout.splitlines()[1].split()[0] == "4"
    assert ESCAPED in newest.stdout and "more than these 1" in newest.stderr

    run("spins", wheel, *march, "--csv", "march.csv")
    printed = run("spins", wheel, *march, "--csv", "-").stdout_bytes
    assert printed == Path("march.csv").read_bytes()
    assert [row["spin_id"] for row in csv.DictReader(io.StringIO(printed.decode()))] == ["s3", "s4"]

    assert "has the id 's9'" in refused("spins", wheel, "--spin-id", "s9", exits=3)
    assert "no wheel" in refused("spins", "absent", "--csv", "march.csv", exits=3)
    assert Path("march.csv").read_bytes() == printed


def test_csv_on_a_terminal_is_escaped(run, admin, wheel, monkeypatch):
    admin.send_spins(wheel, [{"outcome": "7", "dealer": MARKUP}])
    assert MARKUP in run("spins", wheel, "--csv", "-").stdout
    terminal = SimpleNamespace(stdout=SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("app.cli.common.replies.sys", terminal)
    assert ESCAPED in run("spins", wheel, "--csv", "-").stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--from", "2026-03-01T20:00"], "--from has no time zone"),
        (["--from", "2026-10-25T02:30", "--timezone", "Europe/Malta"], "the clocks change"),
        (["--to", "2026-03-29T02:30", "--timezone", "Europe/Malta"], "the clocks change"),
        (["--to", "03/04/2026"], "--to takes a form such as"),
        (["--to", ""], "--to takes a form such as"),
        (["--to", "2026-02-30"], "--to takes a form such as"),
        (["--to", "0001-01", "--timezone", "Asia/Tokyo"], "--to: must lie between"),
        (["--from", "2026-04", "--to", "2026-03"], "--from is later than --to"),
        (["--timezone", "Europe"], "--timezone takes a name"),
        (["--spin-id", "\udcff"], "not valid text"),
        (["--spin-id", "a", "--from", "2026-03"], "--spin-id takes none of"),
        (["--csv", "-", "--json"], "only one of"),
        (["--csv", "-", "--limit", 1], "saves them all"),
        (["--csv", "absent/spins.csv"], "absent/spins.csv: No such file"),
    ],
)
def test_an_unclear_question_is_refused(refused, wheel, flags, cause):
    assert cause in refused("spins", wheel, *flags)


def test_a_biased_wheel_by_date_by_question_and_in_its_thread(run, read, refused, admin):
    casino = admin.new_casino()
    biased, idle, retired = (admin.new_wheel(SMALL, casino=casino) for _ in range(3))
    admin.send_spins(biased, [{"outcome": n, "at": "2026-03-14T20:00Z"} for n in small(1, 500, 1)])
    admin.caught_up(biased)
    run("wheels", "record", retired, "retirement")

    shown = run("report", biased, "--from", "2026-03", "--to", "2026-04", exits=1).stdout
    assert shown.startswith(f"BIASED: a chosen range of {biased}, 500 spins")
    assert "no guarantee over looks" in shown
    assert read("report", biased, "--to", "2026-03")["spins"] == 0
    assert "leave out" in refused("report", biased, "--to", "2026-03", "--follow")
    assert "biased" in run("reports", biased, "--from", "2026-03-14", "--to", "2026-03-15").stdout
    assert run("reports", biased, "--from", "2026-03-15").stdout == "No reports.\n"

    def listed(*flags):
        return {one["id"] for one in read("wheels", "--casino", casino, *flags)}

    assert run("fleet", "--casino", casino).stdout.startswith("2 wheels: 1 collecting")
    assert read("fleet", "--casino", casino, "--retired", "include")["wheels"] == 3
    assert listed("--certificate", "none", "list", "--retired", "exclude") == {biased, idle}
    assert listed("--unanswered-bias") == listed("--expires-before", "2100-01") == set()
    assert listed("--silent") == listed("--silent-for", 9999) == set()
    assert listed("--inspection-overdue") == set()
    assert "--certificate: " in refused("wheels", "--certificate", "soon")
    assert "Last spin" not in run("wheels", "--casino", casino).stdout
    saved = run("wheels", "--casino", casino, "--worst-first", "--csv", "-").stdout.splitlines()
    assert (len(saved), saved[1].split(",")[0]) == (4, biased)
    selected, _, runners_up = run("suspects", "--casino", casino).stdout.partition("not selected")
    assert selected.startswith("Selected 1 of 3 wheels, at a false discovery rate of 5%.")
    assert biased in selected and biased not in runners_up
    assert "--fdr: " in refused("suspects", "--fdr", 5)

    (alert,) = read("alerts", "--wheel", biased, "--kind", "bias", "--from", "2026-01")
    assert read("alerts", "--to", "2026-01", "list", "--wheel", biased) == []
    assert "has 1 note" in run("alerts", "note", alert["id"], f"{MARKUP}\nloose").stdout
    assert "It is open." in run("alerts", "show", alert["id"]).stdout
    run("alerts", "ack", alert["id"])
    assert run("alerts", "show", alert["id"]).stdout.endswith(rf": {ESCAPED}\nloose" + "\n")
    assert listed("--unanswered-bias") == {biased}
    assert "Period 2 begins" in run("wheels", "record", biased, "levelling").stdout
    assert listed("--unanswered-bias") == set()

    (noted,) = read("events", "--type", "alert.noted", "--newest-first", "--limit", 1)
    assert noted["data"]["alert"] == alert["id"]
    later = run("events", "--after", noted["id"]).stdout
    assert "wheel.levelling" in later and "alert.noted" not in later
    assert ESCAPED in run("trail", "--wheel", biased).stdout
    assert read("trail", "--wheel", biased, "--to", "2026-01") == []
    assert read("events", "--to", "2026-01") == []


def test_a_feed_key_with_an_expiry(run, read, refused, admin, wheel):
    feed = ("keys", "issue", "--role", "feed")
    assert "at least one id in --wheel" in refused(*feed)
    assert "fairwheel wheels add" in refused(*feed, "--wheel", "absent")
    assert "--expires-at has passed" in refused(*feed, "--wheel", wheel, "--expires-at", "2020-01")
    issued = read(*feed, "--wheel", wheel, "--expires-at", "2100-01", "--timezone", "Europe/Malta")

    def row():
        return next(line for line in run("keys").stdout.splitlines() if issued["id"] in line)

    assert row().split()[1:7] == ["feed", "-", wheel, "never", "2099-12-31", "23:00Z"]
    assert f"for wheels: {wheel}" in run("keys", "me", "--key", issued["key"]).stdout
    assert "never" not in row()
    refused("spins", wheel, "--key", issued["key"], exits=3)


def test_a_statements_files_are_one_document_and_are_not_replaced(run, refused, admin, monkeypatch):
    casino = admin.new_casino()
    admin.send_spins(admin.new_wheel(casino=casino), [{"outcome": 1, "at": "2026-03-31T22:30Z"}])
    command = ("statement", casino, "2026-04", "--timezone", "Europe/Malta", "--to", "the file")
    done = run(*command)
    signed, pdf, table, keys = map(Path, done.stdout.splitlines())
    assert done.stderr == f"To check it: fairwheel verify '{signed}' --public-key '{keys}'\n"
    assert "is genuine" in run("verify", signed, "--public-key", keys).stdout
    document = json.loads(signed.read_bytes())
    assert [wheel["spins"] for wheel in document["statement"]["wheels"]] == [1]
    assert [json.loads(one) for (one,) in PdfReader(pdf).attachments.values()] == [document]
    assert document["statement"]["wheels"][0]["id"] in table.read_text()

    assert "--force" in refused(*command)
    assert json.loads(signed.read_bytes()) == document
    assert "written as 2026-03" in refused("statement", casino, "2026-03.pdf")
    assert "has not begun" in refused("statement", casino, "2199-01")
    assert "no casino" in refused("statement", "absent", "2026-03", exits=3)

    # Rendered here, a newer service's statement would lose a field that was signed.
    document["statement"]["newer"] = 1
    monkeypatch.setattr(Client, "statement", lambda *_, **__: json.dumps(document).encode())
    assert "issued apart" in run(*command, "--force").stderr
    assert json.loads(signed.read_bytes()) == document


def test_a_webhook_from_adding_to_removal(run, read, refused, tmp_path, monkeypatch):
    settings = {"send_webhooks": True, "webhook_networks": "127.0.0.1/32"}
    with running_server(tmp_path, **settings) as server, Receiver() as receiver:
        monkeypatch.setenv("FAIRWHEEL_URL", server.url)
        assert "Error: url: must be an http" in refused("webhooks", "add", "nowhere")
        assert "--type: " in refused("webhooks", "add", receiver.url, "--type", "spun")
        secret = run("webhooks", "add", receiver.url, "--type", "policy.set").stdout.strip()
        (listed,) = read("webhooks")
        webhook = listed["id"]
        assert secret.startswith("whsec_") and listed["types"] == ["policy.set"]

        receiver.status = 410
        delivery = read("webhooks", "test", webhook)["id"]
        wait_for(lambda: "disabled since" in run("webhooks", "list").stdout)
        assert " 410" in run("webhooks", "deliveries", webhook).stdout
        receiver.status = 204
        assert run("webhooks", "enable", webhook).stdout.endswith("is enabled.\n")
        rotated = run("webhooks", "rotate", webhook, "--overlap-seconds", 0).stdout.strip()
        assert rotated.startswith("whsec_") and rotated != secret
        run("webhooks", "resend", webhook, delivery)
        wait_for(lambda: "delivered" in run("webhooks", "deliveries", webhook).stdout)
        assert {headers["webhook-id"] for _, headers in receiver.received} == {delivery}
        run("webhooks", "remove", webhook)
        refused("webhooks", "test", webhook, exits=3)

import io
import subprocess
import sys
import uuid
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

import app.client
import fairwheel
from fairwheel import (
    ApiError,
    Client,
    InvalidIdError,
    NoReplyError,
    Retries,
    Spin,
    UnexpectedReplyError,
)
from tests.samples import fair, labels, tilted
from tests.server import ADMIN_KEY, environment

CASINO = {"id": "a", "name": "A", "created_at": "2026-01-31T21:05:00Z"}


class LosingReplies(httpx.HTTPTransport):
    """The server answers every request, but the first few replies never arrive."""

    def __init__(self, lost=0, gateway=False):
        super().__init__(verify=False)
        self.lost, self.gateway, self.statuses = lost, gateway, []

    def handle_request(self, request):
        response = super().handle_request(request)
        response.read()
        self.statuses.append(response.status_code)
        if len(self.statuses) > self.lost:
            return response
        if self.gateway:
            return httpx.Response(504, text="<h1>Gateway Timeout</h1>")
        raise httpx.ReadTimeout("timed out")


@pytest.fixture
def connect(server):
    clients = []

    def connected(transport=None, sleep=lambda _: None):
        transport, retries = transport or LosingReplies(), Retries(attempts=3, sleep=sleep)
        clients.append(Client(server.url, ADMIN_KEY, transport=transport, retries=retries))
        return clients[-1]

    yield connected
    for client in clients:
        client.close()


def scripted(*replies, **retries):
    """A client that gets these replies in turn, the requests that it sends, and its waits."""
    requests, waits = [], []

    def answer(request):
        requests.append(request)
        if isinstance(reply := replies[len(requests) - 1], Exception):
            raise reply
        return reply

    client = Client(
        "http://mock.invalid/prefix",
        "a-key",
        timeout=7,
        transport=httpx.MockTransport(answer),
        retries=Retries(sleep=waits.append, **retries),
    )
    return client, requests, waits


@pytest.mark.parametrize("gateway", [False, True])
def test_spins_count_once_when_replies_are_lost_after_the_commit(connect, admin, wheel, gateway):
    transport = LosingReplies(2, gateway)
    client = connect(transport)
    reply = client.send_spins(wheel, iter(["17", 0, "17"]))
    assert transport.statuses == [200] * 3
    assert (reply.total, reply.duplicates, reply.attempts) == (3, 3, 3)
    # The same outcomes in a new call are new spins.
    assert client.send_spins(wheel, ["17", 0, "17"]).accepted == 3
    assert admin.stored(wheel) == 6


def test_a_call_that_gives_up_hands_back_the_key_that_makes_resending_safe(connect, admin, wheel):
    with pytest.raises(NoReplyError) as caught:
        connect(LosingReplies(3)).send_spins(wheel, ["5", "6"])
    assert caught.value.outcome_unknown
    key = caught.value.idempotency_key
    assert connect().send_spins(wheel, ["5", "6"], idempotency_key=key).accepted == 0
    assert admin.stored(wheel) == 2
    with pytest.raises(ApiError, match="other spins"):
        connect().send_spins(wheel, ["7"], idempotency_key=key)


@pytest.mark.parametrize(
    ("spins", "key", "has_key"),
    [
        ([{"outcome": "5", "spin_id": "a"}], None, False),
        ([{"outcome": "5", "spin_id": "a"}], "mine", True),
        ([{"outcome": "5", "spin_id": "a"}, {"outcome": "6", "spin_id": None}], None, True),
        ([{"outcome": "5", "spin_id": "a"}, "6"], None, True),
    ],
)
def test_a_key_is_made_only_where_ids_do_not_make_a_retry_safe(spins, key, has_key):
    receipt = {"accepted": len(spins), "duplicates": 0, "total": 9}
    client, requests, _ = scripted(httpx.Response(200, json=receipt))
    client.send_spins("w", spins, idempotency_key=key)
    assert ("Idempotency-Key" in requests[0].headers) is has_key


def test_an_import_is_resent_unchanged_even_if_its_file_grows(connect, admin, wheel, tmp_path):
    path, seen = tmp_path / "log.txt", []
    path.write_text("17\n4\n32\n")

    def grow(_):
        with path.open("a") as log:
            log.write("9\n")

    with path.open("rb") as file:
        client = connect(LosingReplies(1), sleep=grow)
        reply = client.import_log(wheel, file, progress=lambda *sent: seen.append(sent))
    assert (reply.attempts, reply.total, admin.stored(wheel)) == (2, 3, 3)
    assert seen == [(8, 8), (8, 8)]


@pytest.mark.parametrize("gateway", [False, True])
def test_a_key_is_not_issued_twice(connect, admin, gateway):
    name = uuid.uuid4().hex
    with pytest.raises((NoReplyError, ApiError)) as caught:
        connect(LosingReplies(1, gateway)).issue_key("admin", name=name)
    assert caught.value.outcome_unknown
    assert [key["name"] for key in admin.items("/keys")].count(name) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda client: client.add_casino("a"),
        lambda client: client.add_wheel("a"),
        lambda client: client.revoke_key("a"),
        lambda client: client.open_certification("a"),
        lambda client: client.abandon_certification("a", "why"),
    ],
)
def test_unsafe_requests_go_again_only_if_they_had_no_effect(call):
    client, requests, _ = scripted(
        httpx.ConnectError("refused"), httpx.Response(429), httpx.Response(503)
    )
    with pytest.raises(ApiError) as caught:
        call(client)
    assert (len(requests), caught.value.status, caught.value.outcome_unknown) == (3, 503, True)


def test_waits_double_up_to_a_limit_and_attempts_are_bounded():
    client, requests, waits = scripted(
        *[httpx.ConnectError("refused")] * 9, attempts=6, first_wait=1, longest_wait=8
    )
    with pytest.raises(NoReplyError) as caught:
        client.send_spins("a", ["1"])
    assert not caught.value.outcome_unknown
    assert len(requests) == 6
    assert all(most / 2 <= wait <= most for wait, most in zip(waits, [1, 2, 4, 8, 8], strict=True))


@pytest.mark.parametrize(
    "form", ["%a, %d %b %Y %H:%M:%S GMT", "%A, %d-%b-%y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y"]
)
def test_retry_after_may_be_a_date_in_any_of_its_three_forms(form):
    in_an_hour = (datetime.now(UTC) + timedelta(hours=1)).strftime(form)
    busy = [httpx.Response(429, headers={"Retry-After": in_an_hour}) for _ in range(2)]
    client, _, waits = scripted(*busy, attempts=2, longest_wait=4000)
    with pytest.raises(ApiError):
        client.wheel("a")
    assert waits == [pytest.approx(3600, abs=300)]


def test_retry_after_is_obeyed_or_ends_the_call():
    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    asked = ["9", "soon", in_an_hour, "99999"]
    client, requests, waits = scripted(
        *(httpx.Response(429, headers={"Retry-After": wait}) for wait in asked), longest_wait=4000
    )
    with pytest.raises(ApiError):
        client.wheel("a")
    assert len(requests) == 4
    assert waits == [9, pytest.approx(0.75, abs=0.25), pytest.approx(3600, abs=300)]


def test_a_refusal_is_not_retried_and_keeps_its_members(connect, wheel):
    transport = LosingReplies()
    client = connect(transport)
    with pytest.raises(ApiError) as caught:
        client.send_spins(wheel, ["1", "00"])
    assert (caught.value.index, caught.value.outcome_unknown) == (1, False)
    with pytest.raises(ApiError) as caught:
        client.import_log(wheel, io.BytesIO(b"table,result\nA,1\nB,2\nA,3\nB,4\n"))
    assert (caught.value.option, caught.value.choices) == ("table", ["A", "B"])
    assert transport.statuses == [422, 422]


def test_pages_are_fetched_as_they_are_needed(connect, wheel):
    transport, at = LosingReplies(), datetime(2026, 1, 31, 21, 5, tzinfo=UTC)
    client = connect(transport)
    client.send_spins(wheel, [Spin(outcome=9, at=at, dealer="d7"), {"outcome": "0"}, 1, 2, 3])
    spins = client.spins(wheel, page_size=2)
    first = next(spins)
    assert (first.outcome, first.at, first.dealer, len(transport.statuses)) == ("9", at, "d7", 2)
    assert [spin.outcome for spin in spins] == ["0", "1", "2", "3"]
    assert len(transport.statuses) == 4


def test_watching_a_report_downloads_it_only_when_it_changes(connect, admin, wheel):
    transport = LosingReplies()

    def spin_after_three_polls(_):
        if len(transport.statuses) == 3:
            admin.send_spins(wheel, ["4"])

    reports = connect(transport, sleep=spin_after_three_polls).watch_report(wheel)
    assert [next(reports).spins_not_covered for _ in range(2)] == [0, 1]
    assert transport.statuses == [200, 304, 304, 200]


def test_analyses_take_a_payout(connect):
    client, counts = connect(), {"a": 600, "b": 200, "c": 200}
    report = client.analyze(["a", "b", "c"], counts=counts, payout=1.5)
    assert (report.status, report.diagnosis.worth["payout"]) == ("biased", 1.5)
    spins = labels(fair(1, 400))
    usual, lower = (client.analyze("european", spins=spins, payout=p) for p in (None, 17))
    assert 1 + lower.ruled_out["pocket_edge"] == pytest.approx(
        (1 + usual.ruled_out["pocket_edge"]) / 2
    )


def test_new_fields_are_kept_and_requests_carry_the_key_and_timeout():
    page = {"items": [CASINO | {"licence": "x"}], "next": None, "total": 1}
    client, requests, _ = scripted(httpx.Response(200, json=page))
    assert next(client.casinos()).licence == "x"
    assert requests[0].url == "http://mock.invalid/prefix/v1/casinos"
    assert requests[0].headers["Authorization"] == "Bearer a-key"
    assert set(requests[0].extensions["timeout"].values()) == {7}


def test_a_page_from_something_else_is_an_error():
    client, _, _ = scripted(httpx.Response(200, text="<h1>Sign in</h1>"))
    with pytest.raises(UnexpectedReplyError):
        client.wheel("a")


def test_a_redirect_to_something_that_is_no_address_is_an_error_of_the_clients_own():
    transport = httpx.MockTransport(lambda _: httpx.Response(302, headers={"Location": "mailto:x"}))
    client = Client("http://mock.invalid", transport=transport, retries=Retries(attempts=1))
    with pytest.raises(fairwheel.FairwheelError):
        client.wheel("a")


def test_mistakes_that_would_store_wrong_spins_send_nothing():
    client, requests, _ = scripted()
    for spins in ("17", {"17": 4}):
        with pytest.raises(TypeError):
            client.send_spins("a", spins)
    with pytest.raises(ValueError, match="timezone"):
        client.send_spins("a", [{"outcome": "1", "at": "2026-01-31T21:05:00"}])
    with pytest.raises(ValueError, match="idempotency_key"):
        client.send_spins("a", ["1"], idempotency_key="")
    for wheel in ("", "..", "a/spins"):
        with pytest.raises(InvalidIdError):
            client.send_spins(wheel, ["1"])
    assert not requests


def test_the_client_imports_nothing_of_the_service():
    code = "import sys, fairwheel; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True)
    packages = {name.partition(".")[0] for name in loaded.split()}
    assert {"httpx", "pydantic"} <= packages
    assert not packages & {
        "app",
        "core",
        "numpy",
        "scipy",
        "fastapi",
        "starlette",
        "sqlalchemy",
        "typer",
    }


def test_the_client_works_in_a_project_with_its_own_app_and_core(tmp_path, server, wheel):
    for name in ("app", "core"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("OWNER = 'the casino'")
    (tmp_path / "feed.py").write_text(
        "import sys, app, core\n"
        "from fairwheel import Client\n"
        "stored = Client(sys.argv[1], sys.argv[2]).send_spins(sys.argv[3], ['17'])\n"
        "print(app.OWNER, core.OWNER, stored.total, sep=';')"
    )
    command = [sys.executable, tmp_path / "feed.py", server.url, ADMIN_KEY, wheel]
    said = subprocess.check_output(command, env=environment() | {"no_proxy": "*"}, text=True)
    assert said == "the casino;the casino;1\n"


def test_the_first_import_name_gives_the_same_classes():
    for name in app.client.__all__:
        assert getattr(app.client, name) is getattr(fairwheel, name)


def test_a_time_never_gets_a_guessed_zone(connect, wheel):
    client, malta = connect(), ZoneInfo("Europe/Malta")
    hours = ("02-28T22:30", "02-28T23:30", "03-01T00:00", "04-01T00:00")
    client.send_spins(wheel, [Spin(outcome=n, at=f"2026-{at}Z") for n, at in enumerate(hours)])

    def numbers(**dates):
        return [spin.number for spin in client.spins(wheel, **dates)]

    assert numbers(start=date(2026, 3, 1), end="2026-04") == [3]
    assert numbers(start=datetime(2026, 3, 1, tzinfo=malta), order="newest_first") == [4, 3, 2]
    assert numbers(end="2026-03-01T00:00+01:00") == [1]
    for naive in ("2026-03-01T00:00", datetime.fromisoformat("2026-03-01T00:00")):
        with pytest.raises(ValueError, match="start has no time zone"):
            client.spins(wheel, start=naive)
    with pytest.raises(ValueError, match="end must be"):
        client.spins(wheel, end="")
    assert client.analyze_dates(wheel, start="2026-03").chosen_range


def test_a_correction_whose_reply_is_lost_is_made_once(connect, wheel):
    client = connect()
    client.send_spins(wheel, [Spin(outcome=5, spin_id=17), Spin(outcome=6, spin_id=1)])
    trial = connect(LosingReplies(2)).try_voiding(wheel, "Mistyped.", spin_ids=[17])
    assert (trial.ranges, list(client.corrections(wheel))) == ([(1, 1)], [])
    with pytest.raises(NoReplyError) as caught:
        connect(LosingReplies(1)).void_spins(wheel, "Mistyped.", spin_ids=[17])
    assert caught.value.outcome_unknown
    assert [one.ranges for one in client.corrections(wheel)] == [[(1, 1)]]
    with pytest.raises(TypeError, match="list of ids"):
        client.void_spins(wheel, "Mistyped.", spin_ids="17")


def test_a_note_whose_reply_is_lost_is_written_once(connect, admin, wheel):
    admin.send_spins(wheel, labels(tilted(1, 500, rho=0.3)))
    admin.caught_up(wheel)
    alert = next(connect().alerts(wheel=wheel, kind="bias"))
    noted = connect(LosingReplies(2)).add_note(alert.id, "Loose fret.")
    assert [one.note for one in noted.notes] == ["Loose fret."]


def test_more_ids_than_a_url_holds_are_found_in_order(connect, wheel):
    client, ids = connect(), [f"{999 - n}{'/' * 125}" for n in range(200)]
    client.send_spins(wheel, [Spin(outcome=n % 37, spin_id=one) for n, one in enumerate(ids)])
    assert [spin.spin_id for spin in client.find_spins(wheel, [*ids, "other", ids[0]])] == ids
    assert client.find_spins(wheel, []) == []


def test_a_download_that_breaks_off_leaves_no_part_of_a_file(tmp_path):
    def csv(*, breaks):
        def chunks():
            yield b"number\n1\n"
            if breaks:
                yield b"a longer line than the whole one has\n"
                raise httpx.ReadError("reset")

        return httpx.Response(200, content=chunks(), headers={"Content-Type": "text/csv"})

    page, path = httpx.Response(200, html="<h1>Sign in</h1>"), tmp_path / "spins.csv"
    client, _, _ = scripted(*(csv(breaks=n < 3) for n in range(4)), page, page, attempts=2)
    path.write_bytes(b"earlier")
    with pytest.raises(NoReplyError):
        client.export_spins("a", path)
    assert path.read_bytes() == b"earlier"
    client.export_spins("a", path)
    with pytest.raises(UnexpectedReplyError):
        client.export_wheels(path)
    assert path.read_bytes() == b"number\n1\n"
    with pytest.raises(UnexpectedReplyError):
        client.statement("a", date(2026, 3, 14))


def test_the_pages_of_suspects_are_joined(connect, wheel):
    found = connect().wheel(wheel).model_dump(mode="json")

    def page(ids, following, runners_up):
        items, rest = ([found | {"id": one} for one in some] for some in (ids, runners_up))
        body = {"items": items, "next": following, "runners_up": rest}
        return httpx.Response(200, json=body | {"fdr": 0.1, "wheels": 9, "selected": 3})

    client, requests, _ = scripted(page("ab", "2", ""), page("bc", None, "d"))
    suspects = client.suspects(0.1)
    assert [one.id for one in suspects.items + suspects.runners_up] == list("abcd")
    assert requests[1].url.params["cursor"] == "2"


def test_a_change_sends_null_to_clear_and_labels_as_a_layout(connect, admin):
    client, wheel = connect(), admin.new_wheel(name="Salon", make="Acme")
    changed = client.change_wheel(wheel, name=None, layout=["a", "b", "c"])
    assert (changed.name, changed.make, changed.labels) == (None, "Acme", ["a", "b", "c"])


def test_a_log_is_analysed_and_counts_are_fitted(connect):
    client = connect(LosingReplies(1))
    report = client.analyze_log(io.BytesIO(b"17\n00\n32\n"))
    assert (report.spins, report.reading.layout) == (3, "american")
    assert client.fit("cdvm", [30, 20, 10, 20]).parameters["kappa"] > 0

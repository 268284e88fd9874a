"""Every receiver here is started by the test, on loopback. Other addresses meet only fakes."""

import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_network

import httpx
import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.jobs.dispatcher import RETRY_SECONDS
from app.jobs.sending import send
from app.store.events.trail import amend
from app.store.tables import alerts
from tests.samples import fair, labels, tilted
from tests.server import assert_problem, free_port, running_server, wait_for

LOOPBACK = [ip_network("127.0.0.1/32")]


class Receiver:
    def __init__(self):
        self.port, self.received, self.status = free_port(), [], 204
        self.url = f"http://127.0.0.1:{self.port}/hook"
        self.headers = {"Location": "/elsewhere"}
        self.answering = threading.Event()
        self.answering.set()

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                receiver.received.append((body, {k.lower(): v for k, v in self.headers.items()}))
                receiver.answering.wait(60)
                self.send_response(receiver.status)
                for header in receiver.headers.items():
                    self.send_header(*header)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()


@pytest.fixture(scope="module")
def sender(tmp_path_factory):
    settings = {"send_webhooks": True, "webhook_networks": "127.0.0.1/32"}
    with running_server(tmp_path_factory.mktemp("sender"), **settings) as server:
        yield server


@pytest.fixture
def key(sender):
    return sender.admin.new_key("casino", sender.admin.new_casino())


def raise_alert(api, wheel=None):
    wheel = wheel or api.new_wheel()
    api.send_spins(wheel, labels(tilted(1, 600, 0.3)))
    api.caught_up(wheel)
    return api.items("/alerts", wheel=wheel)[0]


def deliveries(api, webhook):
    return api.items(f"/webhooks/{webhook['id']}/deliveries")


def test_the_specifications_library_verifies_what_the_feed_also_lists(sender, key):
    with Receiver() as receiver:
        webhook = key.create("/webhooks", url=receiver.url)
        raise_alert(sender.admin)
        wheel = key.new_wheel()
        certificate = key.certify(wheel, labels(fair(1, 400)), spins=400)["certificate"]
        alert = raise_alert(key, wheel)
        wait_for(lambda: len(receiver.received) == 3)
    events = [Webhook(webhook["secret"]).verify(*message) for message in receiver.received]
    assert [e["type"] for e in events] == [
        "certificate.issued",
        "alert.raised",
        "certificate.suspended",
    ]
    assert (events[0]["data"]["certificate"], events[1]["data"]["alert"]) == (
        certificate,
        alert["id"],
    )
    body, headers = receiver.received[0]
    with pytest.raises(WebhookVerificationError):
        Webhook(webhook["secret"]).verify(body + b" ", headers)
    feed = key.read("/events")
    assert feed["items"] == events == key.items("/events", limit=1)
    assert key.read("/events", cursor=feed["cursor"]) == feed | {"items": []}
    assert webhook["secret"] not in f"{key.items('/webhooks')} {sender.log.read_text()}"


def test_a_delivery_survives_a_receiver_that_is_down_and_kill_9(sender, key):
    receiver = Receiver()
    webhook = key.create("/webhooks", url=receiver.url, types=["alert.raised"])
    raise_alert(key)
    wait_for(lambda: deliveries(key, webhook)[0]["attempts"])
    sender.kill()
    with receiver:
        sender.start()
        wait_for(lambda: deliveries(key, webhook)[0]["state"] == "delivered")
    (delivery,) = deliveries(key, webhook)
    assert "ConnectError" in delivery["attempts"][0]["error"]
    assert delivery["attempts"][-1]["status_code"] == 204
    assert receiver.received[0][1]["webhook-id"] == delivery["id"]
    assert sum(RETRY_SECONDS) > 3 * 86_400


def test_retries_and_a_resend_keep_the_id_and_no_redirect_is_followed(key):
    with Receiver() as receiver:
        receiver.status = 307
        webhook = key.create("/webhooks", url=receiver.url)
        test = key.create(f"/webhooks/{webhook['id']}/test")
        wait_for(lambda: deliveries(key, webhook)[0]["attempts"])
        receiver.status = 410
        wait_for(lambda: deliveries(key, webhook)[0]["state"] == "failed")
        receiver.status = 200
        key.create(f"/webhooks/{webhook['id']}/deliveries/{test['id']}/resend")
        wait_for(lambda: deliveries(key, webhook)[0]["state"] == "delivered")
    attempts = deliveries(key, webhook)[0]["attempts"]
    assert [attempt["status_code"] for attempt in attempts][-3:] == [307, 410, 200]
    assert [headers["webhook-id"] for _, headers in receiver.received] == [test["id"]] * len(
        attempts
    )


def test_a_410_disables_the_webhook_until_it_is_enabled(sender, key):
    with Receiver() as receiver:
        receiver.status = 410
        webhook = key.create("/webhooks", url=receiver.url)
        for _ in range(2):
            key.create(f"/webhooks/{webhook['id']}/test")
        wait_for(lambda: {one["state"] for one in deliveries(key, webhook)} == {"failed"})
        raise_alert(key)
        assert (len(receiver.received), len(deliveries(key, webhook))) == (1, 2)
        assert key.items("/webhooks")[0]["disabled_at"]
        receiver.status = 204
        assert key.create(f"/webhooks/{webhook['id']}/enable")["disabled_at"] is None
        raise_alert(key)
        wait_for(lambda: len(receiver.received) == 2)
    assert sender.command("audit").returncode == 0


def test_a_receiver_that_asks_for_an_hour_gets_no_message_meanwhile(sender, key):
    with Receiver() as receiver:
        receiver.status, receiver.headers = 429, {"Retry-After": "3600"}
        webhook = key.create("/webhooks", url=receiver.url)
        for _ in range(3):
            key.create(f"/webhooks/{webhook['id']}/test")
        until = wait_for(lambda: key.items("/webhooks")[0]["paused_until"])
        time.sleep(1)
        assert len(receiver.received) == 1
        assert 3500 < (datetime.fromisoformat(until) - datetime.now(UTC)).total_seconds() <= 3600
        assert deliveries(key, webhook)[0]["next_attempt_at"] == until
    assert sender.command("audit").returncode == 0


def test_an_overloaded_receiver_gets_a_pause_and_then_the_other_messages_first(key):
    with Receiver() as receiver:
        receiver.status = 502
        receiver.answering.clear()
        webhook = key.create("/webhooks", url=receiver.url)
        sent = [key.create(f"/webhooks/{webhook['id']}/test")["id"] for _ in range(3)]
        receiver.answering.set()
        wait_for(lambda: key.items("/webhooks")[0]["paused_until"])
        receiver.status = 204
        wait_for(lambda: {one["state"] for one in deliveries(key, webhook)} == {"delivered"})
    assert [headers["webhook-id"] for _, headers in receiver.received] == [*sent, sent[0]]


def test_retry_after_may_be_a_date_and_may_be_nonsense():
    def asked(value):
        reply = httpx.Response(503, headers={"Retry-After": value})
        fake = httpx.MockTransport(lambda _: reply)
        return send("http://a.example/", {}, "", [], resolve=lambda _: ["11.2.3.4"], transport=fake)

    date = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    assert asked(date).retry_after == pytest.approx(3600, abs=60)
    for nonsense in ("soon", "-1", "nan", "Mon, 99 Dec 99999 25:00:00 GMT"):
        assert asked(nonsense).retry_after is None


def test_old_secrets_sign_beside_the_new_one_until_their_overlap_ends(key):
    def verifying(secrets):
        receiver.received.clear()
        key.create(f"{path}/test")
        (message,) = wait_for(lambda: receiver.received)
        for secret in secrets:
            with suppress(WebhookVerificationError):
                yield Webhook(secret).verify(*message) and secret

    with Receiver() as receiver:
        webhook = key.create("/webhooks", url=receiver.url)
        path, secrets = f"/webhooks/{webhook['id']}", [webhook["secret"]]
        secrets += [key.create(f"{path}/rotate")["secret"] for _ in range(4)]
        assert list(verifying(secrets)) == secrets and len(set(secrets)) == 5
        assert_problem(key.post(f"/v1{path}/rotate"), 409, "5 secrets")
        secrets.append(key.create(f"{path}/rotate", overlap_seconds=0)["secret"])
        assert list(verifying(secrets)) == secrets[-1:]
        secrets.append(key.create(f"{path}/rotate", overlap_seconds=1)["secret"])
        time.sleep(1)
        assert list(verifying(secrets)) == secrets[-1:]
    assert "whsec_" not in str(key.items("/webhooks"))


def test_a_slow_receiver_holds_up_neither_analysis_nor_other_receivers(key):
    with Receiver() as slow, Receiver() as quick:
        slow.answering.clear()
        stuck = key.create("/webhooks", url=slow.url)
        key.create("/webhooks", url=quick.url)
        for _ in range(3):
            raise_alert(key)
        wait_for(lambda: len(quick.received) == 3)
        assert len(slow.received) == 1
        assert {delivery["state"] for delivery in deliveries(key, stuck)} == {"pending"}
        key.delete(f"/v1/webhooks/{stuck['id']}")


def test_one_key_cannot_take_all_the_senders(key):
    with Receiver() as slow:
        slow.answering.clear()
        hooks = [key.create("/webhooks", url=slow.url)["id"] for _ in range(6)]
        for hook in hooks:
            key.create(f"/webhooks/{hook}/test")
        wait_for(lambda: len(slow.received) >= 4)
        time.sleep(0.6)
        assert len(slow.received) == 4
        slow.answering.set()
        wait_for(lambda: len(slow.received) == 6)


def test_a_webhook_is_its_keys_own_and_ends_with_it(sender, key):
    admin, casino = sender.admin, key.items("/casinos")[0]["id"]
    with Receiver() as receiver:
        webhook = key.create("/webhooks", url=receiver.url)
        colleague = admin.new_key("regulator", casino)
        assert colleague.items("/webhooks") == []
        assert_problem(colleague.post(f"/v1/webhooks/{webhook['id']}/test"), 404)
        admin.delete(f"/v1/keys/{key.key_id}")
        raise_alert(admin, admin.new_wheel(casino=casino))
    assert deliveries(admin, webhook) == []


def test_the_feed_skips_nothing_when_transactions_would_commit_out_of_order(server, admin):
    early, late = raise_alert(admin), raise_alert(admin)
    cursor = str(admin.items("/events")[-1]["id"])
    with server.sql() as connection:
        amend(connection, "test", "alert.acknowledged", alerts, early["id"], {"note": "First"})
        overtaking = threading.Thread(
            target=admin.create, args=(f"/alerts/{late['id']}/acknowledge",)
        )
        overtaking.start()
        overtaking.join(0.5)
        meanwhile = admin.read("/events", cursor=cursor)
    overtaking.join()
    events = meanwhile["items"] + admin.read("/events", cursor=meanwhile["cursor"])["items"]
    seen = [event["data"]["alert"] for event in events if event["type"] == "alert.acknowledged"]
    assert seen == [early["id"], late["id"]]


@pytest.mark.parametrize(
    "url",
    [
        "http://127.0.0.1/",
        "http://localhost./",
        "http://[::1]/",
        "http://0x7f.1/",
        "ftp://a.example/",
        "http://u:p@a.example/",
        "http://a.example:99999/",
        "http://a\x00b/",
        "nothing",
    ],
)
def test_a_url_that_cannot_be_a_target_is_refused(admin, url):
    assert_problem(admin.post("/v1/webhooks", json={"url": url}), 422, "url")


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.1.2.3",
        "172.16.0.1",
        "192.168.1.1",
        "169.254.1.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "fe80::1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
        "::10.0.0.1",
    ],
)
def test_a_name_that_resolves_inwards_is_never_connected_to(address):
    never = httpx.MockTransport(lambda request: pytest.fail(f"asked for {request.url}"))
    outcome = send("http://a.example/", {}, "", [], resolve=lambda _: [address], transport=never)
    assert "FAIRWHEEL_WEBHOOK_NETWORKS" in outcome.error


def test_the_address_that_was_checked_is_the_one_connected_to():
    answers, asked = iter([["10.0.0.1", "11.2.3.4"], ["10.0.0.1"]]), []
    fake = httpx.MockTransport(lambda request: asked.append(request) or httpx.Response(200))
    send("https://a.example:8443/x", {}, "", [], resolve=lambda _: next(answers), transport=fake)
    (request,) = asked
    assert (str(request.url), request.headers["host"]) == (
        "https://11.2.3.4:8443/x",
        "a.example:8443",
    )
    assert request.extensions["sni_hostname"] == "a.example"


def test_the_operator_can_allow_a_network():
    with Receiver() as receiver:
        url = f"http://receiver.example:{receiver.port}/"
        outcomes = [
            send(url, {}, "{}", allowed, resolve=lambda _: ["127.0.0.1"])
            for allowed in ([], LOOPBACK)
        ]
    assert [outcome.status_code for outcome in outcomes] == [None, 204]
    assert len(receiver.received) == 1

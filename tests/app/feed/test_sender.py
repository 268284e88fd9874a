"""From the spool to a real service, through a proxy that may answer in its place."""

import json
from contextlib import closing

import httpx
import pytest

from app.feed import sender as senders
from app.feed.incidents import incident
from app.feed.labels import Labels
from app.feed.refusals import try_again
from app.feed.reporter import Reporter
from app.feed.sender import Sender
from app.feed.spool import Spool
from fairwheel import Client, Retries

OUTCOMES = list("123456789")
PAGE = "<html><body>Please sign in</body></html>"


class Link:
    def __init__(self, spool, admin, wheel):
        self.spool, self._admin, self._wheel = spool, admin, wheel
        self.requests, self.said = [], []

    def add(self, outcomes, **details):
        self.spool.add(
            [{"outcome": one, "spin_id": f"s{n}", **details} for n, one in enumerate(outcomes)]
        )

    def run(self, kind=Sender, proxy=lambda body: None, *arguments, most_requests=30):
        def answer(request):
            self.requests.append(request)
            if len(self.requests) >= most_requests:
                worker.stop()
            (body,) = json.loads(request.content).values()
            return proxy(body) or self._admin.post(request.url.path, content=request.content)

        transport, retries = httpx.MockTransport(answer), Retries(attempts=1)
        with Client("http://127.0.0.1", "k", transport=transport, retries=retries) as client:
            worker = kind(client, self._wheel, self.spool, self.said.append, *arguments)
            worker.end_when_done()
            worker.run()
        assert getattr(worker, "crash", None) is None
        return worker

    def stored(self, what="spins", field="outcome"):
        return [one[field] for one in self._admin.items(f"/wheels/{self._wheel}/{what}")]


@pytest.fixture
def link(tmp_path, monkeypatch, admin, wheel):
    monkeypatch.setattr(senders, "_FIRST_WAIT", 0)
    with closing(Spool(tmp_path / "spool")) as spool:
        yield Link(spool, admin, wheel)


def test_passing_trouble_is_waited_out(link):
    replies = [httpx.Response(status, text="no") for status in (503, 429, 408, 500, 200)]
    link.add(OUTCOMES)
    sender = link.run(Sender, lambda _: replies and replies.pop())
    assert (link.stored(), link.spool.sizes(), sender.barred) == (OUTCOMES, (0, 0), None)


@pytest.mark.parametrize("status", [301, 400, 401, 403, 404, 409, 413, 422])
@pytest.mark.parametrize(
    "body", [{"text": PAGE}, {"json": {"detail": "Blocked.", "index": 0}}], ids=["page", "json"]
)
def test_no_spin_is_blamed_for_a_refusal_that_is_not_fairwheels(link, status, body):
    link.add(OUTCOMES)
    sender = link.run(Sender, lambda _: httpx.Response(status, **body))
    assert (link.spool.sizes(), bool(sender.barred)) == ((9, 0), True)


@pytest.mark.parametrize(
    "body",
    [{"text": PAGE}, {}, {"json": {}}, {"json": {"accepted": 0, "duplicates": 0, "total": 0}}],
    ids=["page", "empty", "json", "receipt for nothing"],
)
def test_only_a_receipt_removes_a_spin(link, body):
    link.add(OUTCOMES)
    sender = link.run(Sender, lambda _: httpx.Response(200, **body))
    assert (link.spool.sizes(), sender.sent) == ((9, 0), 0)
    assert ["kept in the spool" in text for text in link.said] == [True]


def test_a_proxys_limit_on_size_leads_to_smaller_batches(link):
    link.add(OUTCOMES)
    link.run(Sender, lambda spins: len(spins) > 2 and httpx.Response(413, text=PAGE))
    assert (link.stored(), link.spool.sizes(), link.said) == (OUTCOMES, (0, 0), [])


def test_spins_with_ids_carry_no_idempotency_key(link):
    link.add(OUTCOMES)
    link.run()
    assert ["Idempotency-Key" in request.headers for request in link.requests] == [False]


@pytest.mark.parametrize(
    ("details", "stored_time"),
    [
        ({"at": "1826-03-14T18:02:00+00:58:04"}, "1826-03-14T17:03:56Z"),
        ({"at": "1800-01-01T00:10:00+01:00"}, None),
        ({"at": "0001-01-01T00:00:00+01:00"}, None),
        ({"at": "9999-01-01T00:00:00Z"}, None),
        ({"at": "2026-03-14T18:02:00"}, None),
        ({"at": "soon"}, None),
        ({"rotor_speed": 999.9}, None),
        ({"rotor_speed": float("nan"), "direction": "up"}, None),
    ],
    ids=str,
)
def test_no_detail_keeps_a_spin_from_the_service(link, details, stored_time):
    link.add(["5", "17"], **details)
    link.run()
    assert (link.stored(), link.stored(field="at")) == (["5", "17"], [stored_time] * 2)


def test_a_spin_whose_receipt_was_lost_is_not_stored_again_under_a_new_code(link):
    link.add(["1", "2"])
    link.run()
    link.add(["1", "2", "3"])
    link.run(Sender, lambda _: None, Labels({"2": "20"}))
    assert (link.stored(), link.spool.sizes()) == (["1", "2", "3"], (0, 0))


def test_a_damaged_row_blocks_no_other(link):
    link.add(OUTCOMES)
    link.spool._connection.execute("UPDATE spins SET spin = '{' WHERE place = 1")
    link.run()
    assert (link.stored(), link.spool.sizes()) == (OUTCOMES[1:], (0, 1))


@pytest.mark.parametrize(
    ("outcomes", "stops"),
    [
        (["1", "00", "2", "00", "3"], False),
        (["1", "00", "2", "00", "3", "00", "4"], True),
        (["1", "-0", "2", "-0", "3", "-0", "4"], True),
        (["1", *(["00", *["2"] * 1500] * 3)], False),
        (["1", *(text for n in range(19) for text in (f"0 ({n})", "2"))], False),
        (["1", *(text for n in range(20) for text in (f"0 ({n})", "2"))], True),
        (["1", *(f"?{n}" for n in range(199)), "2"], False),
        (["1", *(f"?{n}" for n in range(200)), "2"], True),
    ],
    ids=["twice", "thrice", "no label", "far apart", "19 texts", "20 texts", "burst", "flood"],
)
def test_sending_stops_before_refusals_can_bias_the_log(link, outcomes, stops):
    link.add(outcomes)
    sender = link.run(most_requests=300)
    pockets = [one for one in outcomes if one in OUTCOMES]
    assert (link.stored(), bool(sender.halt)) == (["1"] if stops else pockets, stops)
    assert sum(link.spool.sizes()) == len(outcomes) - sender.sent


@pytest.mark.parametrize("status", [200, 403, 404, 405, 413, 503])
def test_incidents_wait_for_a_service_that_takes_them(link, status):
    link.spool.add(incidents=[incident("gap", "One."), incident("no_spin", "Two.")])
    link.run(Reporter, lambda _: httpx.Response(status, text=PAGE))
    assert ["older release" in text for text in link.said] == [True] * (status in (403, 404, 405))
    link.run(Reporter)
    assert (link.stored("incidents", "kind"), link.spool.incidents(9)) == (["gap", "no_spin"], {})


def test_the_service_takes_an_incident_whatever_the_line_held(link):
    odd = "\x02\u2028\udc80" * 500
    times = ("1826-03-14T18:02:00+00:58:04", "1800-01-01T00:10:00+01:00", "soon")
    link.spool.add(incidents=[incident("refused_spin", odd, at=at, outcome=odd) for at in times])
    link.run(Reporter)
    assert link.stored("incidents", "kind") == ["refused_spin"] * 3


def test_an_incident_that_is_refused_holds_up_no_other(link):
    link.spool.add(incidents=[incident(kind, "Text.") for kind in ("gap", "eclipse", "no_spin")])
    link.run(Reporter)
    assert link.stored("incidents", "kind") == ["gap", "no_spin"]


def test_spins_that_were_all_set_aside_are_tried_again_in_order(link):
    """Release 7ae38cb set every spin aside when a proxy answered 400."""
    link.add(played := OUTCOMES * 3)
    link.spool.set_aside(dict.fromkeys(link.spool.waiting(99), "The proxy answered 400."))
    try_again(link.spool, Labels(), everything=False)
    link.run()
    assert (link.stored(), link.spool.sizes()) == (played, (0, 0))


def test_ignored_lines_do_not_push_refusals_out_of_sight(link):
    link.add(["1", "00", *["READY"] * 1500, "2", "00", *["READY"] * 1500, "3", "00", "4"])
    sender = link.run(Sender, lambda _: None, Labels(ignored=["R*"]))
    assert (bool(sender.halt), "4" in link.stored()) == (True, False)
    assert sum("'READY' is ignored" in text for text in link.said) == 1


def test_a_redirect_to_no_address_is_waited_out(link):
    link.add(OUTCOMES)
    link.spool.add(incidents=[incident("gap", "One.")])
    for kind in (Sender, Reporter):
        link.run(kind, lambda _: httpx.Response(302, headers={"Location": "mailto:it"}))
    assert (link.spool.sizes(), len(link.spool.incidents(9))) == ((9, 0), 1)


def test_old_noise_does_not_add_up_when_an_old_spin_is_tried_again(link):
    link.add(["99", *(["\x00", *["2"] * 1100] * 3), "00", "00", "00", "4"])
    assert link.run().halt
    try_again(link.spool, labels := Labels({"00": "0"}), everything=False)
    assert link.run(Sender, lambda _: None, labels).halt is None
    assert link.spool.sizes() == (0, 4)

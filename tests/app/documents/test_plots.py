import json
import re
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binom
from sqlalchemy import event, insert

from app.base import clock
from app.documents.plots.bars import chance_amplitude
from app.documents.plots.chart import BOTTOM, TOP
from app.documents.plots.streams import Moment, evidence_svg
from app.documents.plots.svg import ABOVE, INK
from app.documents.plots.wheel import chance_limits, wheel_svg
from app.store.tables import reports, wheels
from app.store.wheel.history import MOST_MOMENTS, History
from app.store.wheel.periods import start_period
from app.store.wheel.wheels import load_wheel
from core import EUROPEAN
from tests.samples import fair, labels, tilted
from tests.server import assert_problem

PLOTS = ("wheel", "assurance", "evidence", "rho", "k", "onset", "spectrum")


def parse(svg):
    assert not re.search(r"\b(nan|inf)\b", svg)
    return ElementTree.fromstring(svg)


def fetch(api, wheel, name, **query):
    response = api.get(f"/v1/wheels/{wheel}/plots/{name}.svg", params=query)
    assert (response.status_code, response.headers["content-type"]) == (200, "image/svg+xml")
    return parse(response.text)


def texts(svg):
    return [element.text for element in svg.findall("{*}text")]


def marked(svg, tag, attribute, value):
    return svg.findall(f"{{*}}{tag}[@{attribute}='{value}']")


def points(element):
    return np.array([pair.split(",") for pair in element.get("points").split()], dtype=float)


@pytest.fixture(scope="module")
def serviced(server):
    """Tilted from spin 501 of 1,000, then levelled, and fair for 500 more."""
    admin = server.admin
    wheel = admin.new_wheel()
    admin.send_spins(wheel, labels([*fair(1, 500), *tilted(2, 500, 0.5)]))
    admin.create(f"/wheels/{wheel}/events", kind="levelling")
    admin.send_spins(wheel, labels(fair(3, 500)))
    admin.caught_up(wheel)
    return wheel


def test_a_period_or_report_chooses_what_is_drawn(admin, serviced):
    assert "500" in texts(fetch(admin, serviced, "wheel"))
    assert "1,000" in texts(fetch(admin, serviced, "wheel", period=1))
    for name in PLOTS:
        asked = ({"period": 1}, {"report": 2}, {"report": 1}, {"period": 2})
        drawn = [ElementTree.tostring(fetch(admin, serviced, name, **query)) for query in asked]
        assert drawn[0] == drawn[1], name
        assert len(set(drawn)) == 3, name


@pytest.mark.parametrize(
    ("query", "status"),
    [("period=3", 404), ("report=4", 404), ("period=1&report=1", 422), (f"report={10**30}", 422)],
)
def test_an_absent_period_or_report_is_refused(admin, serviced, query, status):
    assert_problem(admin.get(f"/v1/wheels/{serviced}/plots/rho.svg?{query}"), status)


def test_evidence_shows_the_alarm_and_the_service_that_followed(admin, serviced):
    svg = fetch(admin, serviced, "evidence")
    assert "Levelling" in texts(svg)
    alarm = points(marked(svg, "polyline", "stroke", ABOVE)[0])[0, 1]
    before, after = map(points, marked(svg, "polyline", "stroke-linejoin", "round"))
    # Heights count downwards.
    assert before[-1, 1] < alarm < after[-1, 1]


def test_the_fitted_shape_and_the_spectrum_show_the_tilt(admin, serviced):
    (shape,) = marked(fetch(admin, serviced, "wheel", period=1), "polygon", "stroke", INK)
    curve = points(shape) - 260
    x, y = curve[np.hypot(*curve.T).argmax()]
    assert np.arctan2(-x, -y) * 37 / (2 * np.pi) == pytest.approx(10, abs=1)
    assert marked(fetch(admin, serviced, "spectrum", period=1), "rect", "fill", ABOVE)
    assert not marked(fetch(admin, serviced, "spectrum"), "rect", "fill", ABOVE)


def test_the_onset_is_drawn_around_the_true_change(admin, serviced):
    ticks = [
        int(text) for text in texts(fetch(admin, serviced, "onset", period=1)) if text.isdigit()
    ]
    assert 440 <= min(ticks) <= 500 <= max(ticks) <= 560


def test_a_wheel_without_spins_says_so(admin, wheel):
    assert texts(fetch(admin, wheel, "wheel")) == [*EUROPEAN.labels, "0", "spins"]
    for name in PLOTS[1:]:
        assert texts(fetch(admin, wheel, name)) == ["Nothing to show until the first report."]


@pytest.mark.parametrize(
    ("pockets", "spins"),
    [
        (["<b>&", "</svg>", "\uffff"], [0] * 100),
        (["a", "b", "c"], [0, 1, 2, 0] * 25),
        ([str(n) for n in range(360)], fair(4, 100, 360)),
    ],
)
def test_odd_wheels_are_drawn_inside_the_frame(admin, pockets, spins):
    wheel = admin.new_wheel({"labels": pockets}, checkpoint_every=100)
    admin.send_spins(wheel, [pockets[spin] for spin in spins])
    admin.caught_up(wheel)
    for name in PLOTS:
        svg = fetch(admin, wheel, name)
        shapes = [*svg.findall("{*}polygon"), *svg.findall("{*}polyline")]
        placed = np.vstack([points(shape) for shape in shapes])
        assert ((placed >= 0) & (placed <= np.array(svg.get("viewBox").split()[2:], float))).all()
    assert pockets[0] in texts(fetch(admin, wheel, "wheel"))


def test_voided_spins_leave_the_plots_and_the_old_report_can_still_be_drawn(admin):
    wheel = admin.new_wheel({"labels": [0, 1, 2]}, checkpoint_every=100)
    admin.send_spins(wheel, fair(5, 200, 3).tolist())
    admin.caught_up(wheel)
    old = [ElementTree.tostring(fetch(admin, wheel, name)) for name in ("wheel", "onset")]
    admin.create(f"/wheels/{wheel}/corrections", first_spin=1, last_spin=130, reason="Wrong table.")
    admin.caught_up(wheel)
    assert "70" in texts(fetch(admin, wheel, "wheel"))
    assert old == [
        ElementTree.tostring(fetch(admin, wheel, n, report=2)) for n in ("wheel", "onset")
    ]
    # The first report after the correction covers no spin at all.
    for name in PLOTS:
        assert texts(fetch(admin, wheel, name, report=3))


@pytest.mark.parametrize("log_evidence", [-40, 0, 800, 1e9])
def test_the_alarm_line_stays_in_sight_of_any_evidence(log_evidence):
    svg = parse(evidence_svg([Moment(1, 1, 500, log_evidence, 5.0, None, None, None)], []))
    alarm = points(marked(svg, "polyline", "stroke", ABOVE)[0])[0, 1]
    (start, end) = points(marked(svg, "polyline", "stroke-linejoin", "round")[0])[:, 1]
    assert TOP <= min(alarm, end) <= max(alarm, end) <= BOTTOM
    assert start - alarm >= 4
    assert (end < alarm) == (log_evidence > 5)


@pytest.mark.parametrize(("m", "spins"), [(37, 1), (37, 100), (3, 500), (360, 500), (37, 10**7)])
def test_the_band_is_the_binomials(m, spins):
    assert chance_limits(m, spins) == tuple(binom.ppf([0.025 / m, 1 - 0.025 / m], spins, 1 / m))


@pytest.mark.parametrize("m", [3, 38])
def test_about_one_fair_wheel_in_twenty_has_a_harmonic_beyond_chance(m):
    counts = np.random.default_rng(6).multinomial(5000, np.full(m, 1 / m), 4000)
    amplitudes = 2 * np.abs(np.fft.rfft(counts)[:, 1:]) / 5000
    if m % 2 == 0:
        amplitudes[:, -1] /= 2
    limits = [chance_amplitude(harmonic, m, 5000) for harmonic in range(1, m // 2 + 1)]
    assert (amplitudes > limits).any(axis=1).mean() == pytest.approx(0.05, abs=0.012)


def test_a_pocket_beyond_the_band_gets_a_dot():
    for hits, dots in ((110, 0), (200, 1)):
        svg = parse(wheel_svg(EUROPEAN.labels, [hits, *[100] * 36]))
        assert len(marked(svg, "circle", "fill", INK)) == dots


def test_the_legend_gives_the_band_in_numbers():
    fewest, most = binom.ppf([0.025 / 37, 1 - 0.025 / 37], 3700, 1 / 37)
    legend = " ".join(texts(parse(wheel_svg(EUROPEAN.labels, [100] * 37))))
    assert f"allows −{100 - fewest:.0f}% to +{most - 100:.0f}% of" in legend


def test_a_long_history_is_sampled_evenly_with_bounded_work(database):
    count, now = 20_000, clock.now()
    monitor = {"log_evidence": 0, "log_threshold": 5, "alarm_spin": None}
    said = {"first_spin": 1, "monitor": monitor, "changepoint": None}
    report = {"wheel_pk": 1, "period": 1, "status": "watch", "created_at": now, "digest": b""}
    wheel = {"pk": 1, "id": "old", "layout": "custom", "labels": '["a", "b", "c"]', "payout": 1}
    wheel |= {"alpha": 0.01, "checkpoint_every": 100, "next_checkpoint": 0, "created_at": now}
    with database.write() as connection:
        connection.execute(insert(wheels).values(**wheel, reports=count, spins=100 * count))
        start_period(connection, 1, number=1, spins_before=0)
        connection.execute(
            insert(reports).values(**report, body=zlib.compress(json.dumps(said).encode())),
            [{"number": n, "last_spin": 100 * n} for n in range(1, count + 1)],
        )
        history, queries = History.through(connection, load_wheel(connection, 1), None, None), []
        event.listen(connection, "before_cursor_execute", lambda *call: queries.append(call[2]))
        spins = [moment.spin for moment in history.moments(0)]
    assert len(spins) <= MOST_MOMENTS
    assert len(queries) <= MOST_MOMENTS
    assert all("LIMIT" in query for query in queries)
    assert (spins[0], spins[-1]) == (100, 100 * count)
    assert np.diff(spins).max() < count

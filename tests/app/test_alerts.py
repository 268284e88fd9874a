from datetime import UTC, datetime

import numpy as np

from tests.samples import fair, labels, tilted


def test_a_tilt_raises_exactly_one_alert_naming_its_arc(admin, wheel):
    positions = np.concatenate([fair(1, 3000), tilted(2, 12_000, rho=0.08, towards=36)])
    admin.send_spins(wheel, labels(positions))
    assert admin.caught_up(wheel)["status"] == "biased"
    (alert,) = admin.items("/alerts", wheel=wheel)
    assert (alert["kind"], alert["state"], alert["wheel"]) == ("bias", "open", wheel)
    assert alert["diagnosis"]["peak_pocket"] in labels([34, 35, 36, 0, 1])
    assert set(labels([35, 36, 0])) <= set(alert["diagnosis"]["pockets"])
    assert alert["diagnosis"]["pockets"][0] in alert["summary"]

    statuses = [report["status"] for report in admin.items(f"/wheels/{wheel}/reports")]
    assert statuses.index("biased") + 1 == alert["report"] == -(-alert["spin"] // 500) > 6


def test_acknowledging_records_who_and_when_and_changes_no_verdict(admin):
    casino = admin.new_casino()
    wheel, regulator = (
        admin.new_wheel(casino=casino),
        admin.new_key("regulator", casino, name="Desk"),
    )
    admin.send_spins(wheel, labels(tilted(1, 1000, 0.3)))
    admin.caught_up(wheel)
    (alert,) = regulator.items("/alerts", state="open")
    before = datetime.now(UTC)
    done = regulator.create(f"/alerts/{alert['id']}/acknowledge", note="Table\nclosed")
    assert (done["acknowledged_by"], done["acknowledged_by_name"]) == (regulator.key_id, "Desk")
    assert before <= datetime.fromisoformat(done["acknowledged_at"]) <= datetime.now(UTC)
    assert admin.post(f"/v1/alerts/{alert['id']}/acknowledge").json() == done

    admin.send_spins(wheel, labels(tilted(2, 1000, 0.3)))
    assert admin.caught_up(wheel)["status"] == "biased"
    assert regulator.items("/alerts", state="open") == []
    assert regulator.items("/alerts", state="acknowledged") == [done]


def test_a_second_episode_raises_a_second_alert(admin):
    wheel = admin.new_wheel(checkpoint_every=2000)
    positions = [tilted(3, 500, 0.2), fair(4, 41_500), tilted(5, 2000, 0.2, towards=30)]
    admin.send_spins(wheel, labels(np.concatenate(positions)))
    admin.caught_up(wheel)
    first, second = admin.items("/alerts", wheel=wheel, kind="bias")
    assert first["spin"] <= 500 < 42_000 < second["spin"]

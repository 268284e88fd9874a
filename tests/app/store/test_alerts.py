"""An alert's episode is stored as text, and comes back as the value that it was."""

import pytest

from app.base.access import Caller
from app.store.analysis.alerts import Finding, alerts_of, mark_undone, raise_once
from app.store.records import Habit, LogFault, Numbered, UnevenVoids
from app.workflows.wheel.wheels import NewWheel, add_wheel

EPISODES = [
    ("bias", Numbered(2)),
    ("feed_silent", Numbered(0)),
    ("data_quality", LogFault("stuck", 17)),
    ("data_quality", UnevenVoids(3)),
    ("dependence", Habit()),
    # Names that look like the other parts of the stored text.
    *(("dependence", Habit(name, 1)) for name in ("Ann", "undone:1", "2:Ann", "dealer:")),
    ("dependence", Habit("1:Ann")),
]


@pytest.fixture
def wheel_pk(database):
    return add_wheel(database, NewWheel(id="t", layout="european"), Caller("a", "admin", None)).pk


def test_each_episode_gets_one_alert_until_it_is_undone(database, wheel_pk):
    with database.write() as connection:
        for kind, episode in EPISODES * 2:
            raise_once(connection, wheel_pk, 1, Finding(kind, episode, 1, "Trouble."))
        alerts = alerts_of(connection, wheel_pk)
        assert [(alert.kind, alert.episode) for alert in alerts] == EPISODES

        mark_undone(connection, alerts[0].id)
        raise_once(connection, wheel_pk, 1, Finding(*EPISODES[0], 1, "Trouble again."))
        first, *_, last = alerts_of(connection, wheel_pk)
        assert (first.is_undone, last.episode) == (True, EPISODES[0][1])

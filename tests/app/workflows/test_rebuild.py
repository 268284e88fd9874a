"""`audit` finds a derived value that is wrong, and `rebuild` gives back the true one."""

from contextlib import closing

import pytest

from app.base.settings import Settings
from app.store.database import Database
from app.workflows.operations.audit import CAN_BE_REBUILT, audit
from app.workflows.operations.derived import rebuild_wheel
from tests.samples import SMALL, small
from tests.server import running_server

# The times of periods are left out: a rebuild takes them from the events, a moment later.
DERIVED = (
    "SELECT * FROM wheels ORDER BY pk",
    "SELECT * FROM spin_days ORDER BY 1, 2, 3",
    "SELECT wheel_pk, number, spins_before, last_spin FROM periods ORDER BY 1, 2",
    "SELECT wheel_pk, serial_number, identity FROM serial_numbers",
    "SELECT * FROM shortfalls",
    "SELECT wheel_pk, last_spin FROM engine_states ORDER BY 1",
)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """Wheel 1 has a value in every derived column, and wheel 2 is biased."""
    with running_server(tmp_path_factory.mktemp("rebuild")) as server:
        admin, casino = server.admin, server.admin.new_casino()
        wheel = admin.new_wheel(SMALL, casino=admin.new_casino(), make="Acme", serial_number="1")
        admin.send_spins(wheel, small(1, 500))
        admin.patch(f"/v1/wheels/{wheel}", json={"casino": casino})
        for kind in ("inspection", "retirement", "levelling"):
            admin.create(f"/wheels/{wheel}/events", kind=kind)
        admin.create(f"/wheels/{wheel}/corrections", first_spin=7, reason="Mistyped")
        assert admin.prove(wheel, small(2, 1500), tolerance=0.6)["certificate"]
        admin.set_policy(casino, protocol="assurance", tolerance=0.3)
        admin.create("/wheels", id="biased", layout=SMALL)
        admin.send_spins("biased", small(3, 500, excess=1))
        for one in (wheel, "biased"):
            admin.caught_up(one)
        server.stop()
        yield server


@pytest.fixture
def database(stopped):
    with closing(Database(Settings(database_url=stopped.database_url).database)) as opened:
        yield opened


def derived_values(database):
    with database.read() as connection:
        return [
            [
                tuple(round(value, 6) if isinstance(value, float) else value for value in row)
                for row in connection.exec_driver_sql(query)
            ]
            for query in DERIVED
        ]


def findings(database):
    with database.snapshot() as connection:
        return list(audit(connection))


def alter(database, statement):
    with database.write() as connection:
        assert connection.exec_driver_sql(statement).rowcount


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM spin_days",
        "UPDATE spin_days SET day = day - 40",
        "DELETE FROM serial_numbers",
        "DELETE FROM shortfalls",
        "DELETE FROM periods WHERE number = 2",
        "UPDATE periods SET last_spin = 9",
        *(
            f"UPDATE wheels SET {change}"
            for change in (
                "is_alerting = NOT is_alerting",
                "shown_certificate_status = 'revoked'",
                "shown_certificate_expires_at = 5",
                "inspected_at = NULL",
                "void_changes = 0",
                "transfers = 0",
                "spins_voided = 0",
                "last_spin_at = 5",
                "period = 1",
                "retired_at = 5",
                "status = 'watch'",
                "latest_report = NULL",
                "reported_spins = 0",
                "next_checkpoint = 99999",
                "judged_spins = 99999, furthest_judged = 99999",
                "certification_due = 99999",
            )
        ),
    ],
)
def test_the_audit_finds_it_and_a_rebuild_repairs_it(database, damage):
    true = derived_values(database)
    alter(database, damage)
    found = findings(database)
    repairs = rebuild_wheel(database, 1) + rebuild_wheel(database, 2)
    assert found and all(line.endswith(CAN_BE_REBUILT) for line in found), found
    assert repairs and findings(database) == []
    assert derived_values(database) == true


def test_the_engines_state_and_evidence_are_computed_again(database):
    true = derived_values(database)
    alter(database, "UPDATE wheels SET log_e_value = 99")
    alter(database, "UPDATE engine_states SET last_spin = 3")
    assert rebuild_wheel(database, 1) + rebuild_wheel(database, 2) == []
    assert derived_values(database) == true


def test_the_command_takes_some_wheels_or_all(stopped, database):
    alter(database, "UPDATE wheels SET last_spin_at = 5")
    assert "no wheel 'absent'" in stopped.command("rebuild", "--wheel", "absent").stderr
    assert stopped.command("rebuild", "--wheel", "biased").stdout.splitlines() == [
        "wheel biased: repaired: the time of its last spin does not match the log",
        "Rebuilt 1 wheel, with 1 repair.",
    ]
    assert stopped.command("rebuild").stdout.endswith("Rebuilt 2 wheels, with 1 repair.\n")


def test_a_rebuild_does_not_hide_spins_that_were_removed(database):
    """Last in this file, since it leaves the log damaged."""
    alter(database, "DELETE FROM spins WHERE wheel_pk = 1 AND number > 500")
    alter(database, "DELETE FROM links WHERE wheel_pk = 1 AND last_spin > 500")
    with pytest.raises(ValueError):
        rebuild_wheel(database, 1)
    assert any("500 are stored and 2000 recorded" in line for line in findings(database))

"""A wheel's job: its checkpoints and its attempt's steps, in the order of their spins."""

from collections.abc import Callable

from app.base.settings import Settings
from app.store.database import Database
from app.store.wheel.wheels import load_wheel
from app.workflows.analysis.checkpoint import save_checkpoint
from app.workflows.analysis.engine import WheelEngine
from app.workflows.certification.progress import advance


def catch_up(
    database: Database, settings: Settings, wheel_pk: int, should_pause: Callable[[], bool]
) -> bool:
    """Do what is due, each step exactly once, and return whether more is left to do."""
    wheel = database.query(load_wheel, wheel_pk)
    engine = None
    while wheel.is_behind:
        spin = (
            (wheel.certification_due or 0) if wheel.certification_is_next else wheel.next_checkpoint
        )
        # An attempt is decided only once all its spins have been judged.
        if wheel.certification_is_next and spin <= wheel.judged_spins:
            before, wheel = wheel, advance(database, settings, wheel)
            if (wheel.void_changes, wheel.judged_spins) != (
                before.void_changes,
                before.judged_spins,
            ):
                engine = None
        else:
            engine = engine or WheelEngine(database, wheel)
            judgement = engine.report_at(spin), engine.state()
            with database.write() as connection:
                before, wheel = wheel, load_wheel(connection, wheel_pk, lock=True)
                if wheel.void_changes != before.void_changes:
                    return wheel.is_behind
                if (wheel.judged_spins, wheel.reports) != (before.judged_spins, before.reports):
                    # Another job did this step first, and carries on from it.
                    return False
                wheel = save_checkpoint(connection, wheel, spin, *judgement)
        if should_pause():
            return wheel.is_behind
    return False

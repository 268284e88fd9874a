"""Faults for a forked worker to plant in itself."""

import os

from dbos._sys_db import SystemDatabase

from app.workflows.analysis.engine import WheelEngine
from app.workflows.fits import queued


def die_in_fits_and_on_the_wheel_called_poison():
    start = WheelEngine.__init__

    def start_or_die(engine, database, wheel):
        if wheel.id == "poison":
            os._exit(9)
        start(engine, database, wheel)

    WheelEngine.__init__, queued.run_fit = start_or_die, lambda _: os._exit(9)


def claim_the_first_job_and_never_run_it():
    """As when the reply to that commit is lost."""
    claim, lost = SystemDatabase.start_queued_workflows, []

    def claim_and_forget(*arguments, **options):
        jobs, reason = claim(*arguments, **options)
        if lost:
            return jobs, reason
        lost.extend(jobs)
        return [], reason

    SystemDatabase.start_queued_workflows = claim_and_forget

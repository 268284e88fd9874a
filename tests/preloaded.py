"""What every forked `fairwheel` would otherwise import or work out for itself."""

import gc

import alembic.command  # noqa: F401
import scipy.optimize  # noqa: F401
import uvicorn  # noqa: F401
from threadpoolctl import threadpool_limits

import app.api.main
import app.cli
import app.cli.running.startup
import app.feed.intake
import app.feed.sender  # noqa: F401
from core.proof.baines import DEFAULT_LEVEL
from core.proof.baines_protocol import protocol_risks

threadpool_limits(1)
# The plan on which most tests certify a wheel.
protocol_risks(37, 400, 370, DEFAULT_LEVEL)
gc.freeze()

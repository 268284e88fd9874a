"""Put the routes together, and start and stop what they need."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.concurrency import contextmanager_in_threadpool
from fastapi_offline import FastAPIOffline

from app import analyses
from app.access import casino_routes, key_routes, me
from app.alerts import routes as alerts
from app.certificates import routes as certificates
from app.certificates import signing_routes
from app.certification import routes as certification
from app.dashboard import routes as dashboard
from app.evidence import corrections, trail_routes
from app.fits import routes as fits
from app.http import openapi, problems
from app.imports import routes as imports
from app.operations import health
from app.operations.observing import Observe
from app.periods import routes as periods
from app.plots import routes as plots
from app.reports import routes as reports
from app.service import Service
from app.settings import Settings
from app.shortcut import Shortcut
from app.spins import routes as spins
from app.startup import running
from app.webhooks import feed
from app.webhooks import routes as webhooks
from app.wheels import fleet
from app.wheels import routes as wheels

_FEATURES = (
    *(spins, reports, wheels, imports, analyses, alerts, periods, fits),
    *(fleet, plots, me),
    *(certification, certificates, signing_routes, corrections, trail_routes),
    *(webhooks, feed, casino_routes, key_routes),
)


def create_app(settings: Settings, *, run_jobs: bool = True) -> FastAPI:
    """The database must have been migrated; see `startup.prepare`."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with contextmanager_in_threadpool(running(settings, run_jobs=run_jobs)) as parts:
            app.state.service = Service(settings, *parts)
            yield

    app = FastAPIOffline(
        title="Fairwheel",
        version=version("fairwheel"),
        summary="Spins in; reports, alerts and certificates out.",
        lifespan=lifespan,
        redoc_url=None,
        responses=openapi.ERROR_REPLIES,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise fetch a badge from its makers' site.
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.include_router(health.router)
    for feature in _FEATURES:
        app.include_router(feature.router, prefix="/v1")
    app.include_router(dashboard.router)
    app.add_middleware(Shortcut)
    app.add_middleware(Observe, log_requests=settings.log_requests)
    problems.install_handlers(app)
    openapi.add_referenced_schemas(app)
    return app

"""Put the routes together, and start and stop what they need."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from threadpoolctl import threadpool_limits

from app import analyses, health
from app.access import casino_routes, key_routes
from app.alerts import routes as alerts
from app.certificates import routes as certificates
from app.certificates import signing_routes
from app.certification import routes as certification
from app.database import Database
from app.evidence import corrections, trail_routes
from app.http import openapi, problems
from app.imports import routes as imports
from app.jobs import Jobs
from app.periods import routes as periods
from app.reports import routes as reports
from app.service import Service
from app.settings import Settings
from app.spins import routes as spins
from app.wheels import routes as wheels

_FEATURES = (
    wheels,
    spins,
    imports,
    reports,
    analyses,
    alerts,
    periods,
    certification,
    certificates,
    signing_routes,
    corrections,
    trail_routes,
    casino_routes,
    key_routes,
)


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        # The engine's matrices are small: more threads would only take cores from requests.
        threadpool_limits(1)
        database = Database(settings.database)
        await run_in_threadpool(database.migrate)
        jobs = Jobs(database, settings)
        await run_in_threadpool(jobs.start)
        app.state.service = Service(settings, database, jobs)
        yield
        await run_in_threadpool(jobs.stop)
        database.close()

    app = FastAPIOffline(
        title="Fairwheel",
        version=version("fairwheel"),
        summary="Spins in; reports and bias alerts out.",
        lifespan=lifespan,
        redoc_url=None,
        responses=openapi.ERROR_REPLIES,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise fetch a badge from its makers' site.
        swagger_ui_parameters={"validatorUrl": None},
    )
    for feature in _FEATURES:
        app.include_router(feature.router, prefix="/v1")
    app.include_router(health.router)
    app.add_api_route("/", lambda: RedirectResponse("docs"), include_in_schema=False)
    problems.install_handlers(app)
    openapi.add_referenced_schemas(app)
    return app

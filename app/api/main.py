"""Put the routes together, and start and stop what they need."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.concurrency import contextmanager_in_threadpool
from fastapi_offline import FastAPIOffline

from app.api import openapi, problems
from app.api.dashboard import routes as dashboard
from app.api.observing import Observe
from app.api.routes import (
    alerts,
    analyses,
    casinos,
    certificates,
    certifications,
    corrections,
    event_list,
    fits,
    fleet,
    health,
    imports,
    incidents,
    keys,
    me,
    metrics,
    periods,
    plots,
    reports,
    signing_keys,
    spins,
    statements,
    trail,
    webhooks,
    wheels,
)
from app.api.routing import AsRouted
from app.api.runtime import Runtime
from app.base.settings import Settings
from app.jobs.process import running

# Routes are tried in this order, so the busiest come first.
_RESOURCES = (
    *(spins, reports, wheels, imports, analyses, alerts, periods, fits),
    *(fleet, plots, me, incidents),
    *(certifications, certificates, signing_keys, corrections, trail),
    *(webhooks, event_list, casinos, keys, statements),
)


def create_app(settings: Settings, *, run_jobs: bool = True) -> FastAPI:
    """Build the application. Migrate the database first: see `app.cli.running.startup.prepare`."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with contextmanager_in_threadpool(running(settings, run_jobs=run_jobs)) as parts:
            app.state.runtime = Runtime(settings, *parts)
            async with app.state.runtime.key_use.saving():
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
    for resource in _RESOURCES:
        app.include_router(resource.router, prefix="/v1")
    for outside_v1 in (health, metrics, dashboard):
        app.include_router(outside_v1.router)
    app.add_middleware(Observe, log_requests=settings.log_requests)
    app.add_middleware(AsRouted, root_path=settings.root_path)
    problems.install_handlers(app)
    openapi.add_referenced_schemas(app)
    return app

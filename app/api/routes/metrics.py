"""Prometheus metrics. Counters are this process's; gauges are read from the shared database."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Gauge, generate_latest

from app.api.openapi import binary_reply
from app.api.runtime import CurrentRuntime
from app.base import clock
from app.store.database import Connection
from app.store.events.outbox import count_deliveries
from app.store.fleet import backlog
from app.store.operations.health import count_live_workers

router = APIRouter(tags=["health"])


@router.get("/metrics", **binary_reply("text/plain"))
def metrics(runtime: CurrentRuntime) -> Response:
    """Get the metrics for Prometheus. They name no wheel, casino or key."""
    gauges = runtime.database.query(_gauges)
    return Response(
        generate_latest() + generate_latest(gauges), media_type=CONTENT_TYPE_PLAIN_0_0_4
    )


def _gauges(connection: Connection) -> CollectorRegistry:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, value: float) -> None:
        Gauge(f"fairwheel_{name}", meaning, registry=registry).set(value)

    behind = backlog(connection)
    lag = (clock.now() - behind.since).total_seconds() if behind.since else 0
    gauge("wheels_behind", "Wheels with a report or a certification step due.", behind.wheels)
    gauge("job_lag_seconds", "Age of the oldest spin that is due.", lag)
    gauge("jobs_failing", "Wheels whose job failed when last tried.", behind.failing)
    gauge("workers", "Processes that run jobs.", count_live_workers(connection))

    by_state = Gauge("fairwheel_deliveries", "Webhook deliveries.", ["state"], registry=registry)
    counts = count_deliveries(connection)
    for state in ("pending", "delivered", "failed"):
        by_state.labels(state).set(counts.get(state, 0))
    return registry

"""Prometheus metrics. Counters are this process's; gauges are read from the shared database."""

from datetime import timedelta

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from sqlalchemy import Connection, and_, case, func, select

from app.base import clock
from app.jobs.liveness import DEAD_AFTER_SECONDS
from app.store.tables import deliveries, spins, wheels, workers
from app.store.wheels import IS_BEHIND

SPINS = Counter("fairwheel_spins", "Spins sent to this process.", ["result"])
REQUESTS = Histogram(
    "fairwheel_request_seconds",
    "Time to answer a request.",
    ["route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
)


def count_live_workers(connection: Connection) -> int:
    recent = workers.c.seen_at > clock.now() - timedelta(seconds=DEAD_AFTER_SECONDS)
    return connection.execute(select(func.count()).where(recent)).scalar_one()


def exposition(connection: Connection) -> bytes:
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, value: float | None) -> None:
        Gauge(f"fairwheel_{name}", meaning, registry=registry).set(value or 0)

    due = case(
        (wheels.c.certification_due < wheels.c.next_checkpoint, wheels.c.certification_due),
        else_=wheels.c.next_checkpoint,
    )
    due_spin = and_(spins.c.wheel_pk == wheels.c.pk, spins.c.number == due)
    lag = select(func.count(), func.min(spins.c.received_at)).select_from(
        wheels.outerjoin(spins, due_spin)
    )
    behind, oldest = connection.execute(lag.where(IS_BEHIND)).one()
    failing = connection.scalar(select(func.count()).where(IS_BEHIND, wheels.c.job_failures > 0))
    gauge("wheels_behind", "Wheels with a report or a certification step due.", behind)
    gauge(
        "job_lag_seconds",
        "Age of the oldest spin that is due.",
        oldest and (clock.now() - oldest).total_seconds(),
    )
    gauge("jobs_failing", "Wheels whose job failed when last tried.", failing)
    gauge("workers", "Processes that run jobs.", count_live_workers(connection))

    by_state = Gauge("fairwheel_deliveries", "Webhook deliveries.", ["state"], registry=registry)
    counted = select(deliveries.c.state, func.count()).group_by(deliveries.c.state)
    counts = {state: count for state, count in connection.execute(counted)}  # noqa: C416
    for state in ("pending", "delivered", "failed"):
        by_state.labels(state).set(counts.get(state, 0))
    return generate_latest() + generate_latest(registry)

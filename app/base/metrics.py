"""This process's Prometheus counters."""

from prometheus_client import Counter, Histogram

SPINS = Counter("fairwheel_spins", "Spins sent to this process.", ["result"])
REQUESTS = Histogram(
    "fairwheel_request_seconds",
    "Time to answer a request.",
    ["route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
)

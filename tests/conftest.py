from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import core  # noqa: F401  (loads the BLAS that is limited below)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# As in the service: the matrices are small, and test workers share the cores.
threadpool_limits(1)

"""CPU time of fit requests, beside the estimate that decides which are long or refused.

Run: python -m benchmarks.paper.cost
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from app.workflows.fits.compute import run_fit
from app.workflows.fits.cost import estimated_seconds
from app.workflows.fits.schemas import FitRequest
from core import EUROPEAN
from core.paper.distributions import cdvm
from core.paper.inference import CONTINUOUS_FAMILIES, FAMILIES, best_shape
from core.paper.inference.catalogue import ORDERED_FAMILIES
from tests.samples import paper_counts


def requests() -> Iterator[tuple[str, dict[str, Any]]]:
    rng = np.random.default_rng(1)
    for m, kappa in ((37, 0.2), (37, 60), (360, 0.2)):
        counts = rng.multinomial(100 * m, cdvm(m, kappa, 1).probabilities).tolist()
        table = f"m = {m}, κ = {kappa}"
        for family in (*FAMILIES, *CONTINUOUS_FAMILIES):
            order = 4 if family in ORDERED_FAMILIES else None
            yield (
                table,
                {"family": family, "order": order, "counts": counts, "bootstrap": {"draws": 19}},
            )
        for method in ("moments", "hybrid", "lattice"):
            yield (
                table,
                {"family": "mdvm", "method": method, "counts": counts, "bootstrap": {"draws": 19}},
            )
        yield table, {"family": "cdwc", "counts": counts, "bootstrap": {"draws": 999}}
        yield table, {"family": "cdts", "method": "bayes", "counts": counts}
        yield table, {"family": "cdts", "method": "bayes", "order": 18, "counts": counts}


def main() -> None:
    threadpool_limits(1)
    for table, body in requests():
        request = FitRequest.model_validate(body)
        start = time.process_time()
        run_fit(request)
        taken, estimate = time.process_time() - start, estimated_seconds(request)
        print(
            f"{table:18} {request.family:18} {request.method:8} {taken:6.2f} s, "
            f"estimated {estimate:6.2f} s; ratio {taken / estimate:.2f}"
        )
    start = time.process_time()
    for _ in range(50):
        best_shape(paper_counts("data4"), EUROPEAN)
    print(f"best_shape of data 4: {1000 * (time.process_time() - start) / 50:.1f} ms")


if __name__ == "__main__":
    main()

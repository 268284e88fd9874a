"""How long a request will take, from fits timed on one core (python -m benchmarks.paper.cost).

The figures are from the slow end of what was measured, so most requests take less.
"""

import numpy as np

from app.workflows.fits.options import FitOptions
from core.paper.distributions.support import TURN
from core.paper.inference.bayes import CHAINS, candidate_orders
from core.paper.inference.catalogue import ALIASES, ORDERED_FAMILIES, support_for

LONG_SECONDS = 5
MAX_SECONDS = 60

# Milliseconds a fit at 37 and at 360 points, for spread-out counts and then for concentrated ones.
_SLOWER_FITS = {
    "mdvm": ((25, 70), (220, 600)),
    "mdwn": ((45, 170), (380, 1250)),
    "cdwn": ((14, 20), (100, 130)),
    "mdwc": ((10, 15), (90, 140)),
    "cdwc": ((12, 15), (50, 60)),
    "cdkj": ((30, 60), (90, 150)),
    "wrapped_poisson": ((45, 140), (45, 140)),
}
_QUICK_FIT = ((1.2, 2), (6, 16))
_FIT_IN_A_BATCH = ((0.2, 0.6), (1.5, 5))
# A concentration's interval searches the likelihood. That costs this many fits, plus a fixed time.
_INTERVAL_FITS = 3
_INTERVAL_MS = 100


def estimated_seconds(request: FitOptions) -> float:
    m, family, method = len(request.counts), request.family, request.method
    orders: list[int | None] = [None]
    if family in ORDERED_FAMILIES:
        orders = [*candidate_orders(m, request.order, request.max_order)]
    total = sum(_fit_ms(request, rival.family, rival.order, "mle") for rival in request.compare)
    if method == "bayes":
        total += sum(_sampling_ms(m, order or 0, request.posterior_draws) for order in orders)
        return total / 1000

    by_method, by_likelihood = (
        _fit_ms(request, family, orders[-1], way) for way in (method, "mle")
    )
    total += by_method + len(orders) * by_likelihood
    if request.bootstrap:
        total += request.bootstrap.draws * (by_method + by_likelihood)
        total += _INTERVAL_MS + _INTERVAL_FITS * by_likelihood
    if request.goodness_of_fit:
        total += request.goodness_of_fit.draws * by_method
    return total / 1000


def _fit_ms(request: FitOptions, family: str, order: int | None, method: str) -> float:
    counts, family, regular = request.counts, ALIASES.get(family, family), request.angles is None
    if order is not None:
        return 1.5 + order * (0.3 if regular and min(counts) >= 5 else 3.5)
    if method == "mle" and regular and family in ("cdvm", "cdwc"):
        timings = _FIT_IN_A_BATCH
    elif method == "moments" and family == "cdkj":
        timings = _QUICK_FIT
    else:
        timings = _SLOWER_FITS.get(family, _QUICK_FIT)
    # Searches start from more places, and run longer, when a resample can pile up on one point.
    concentrated = sum(counts) < 40 or max(counts) >= 0.15 * sum(counts)
    if not regular:
        # A marginalized uniform piles up on a long arc.
        concentrated |= bool(support_for(len(counts), request.angles).arcs.max() >= 0.15 * TURN)
    whole = float(np.interp(len(counts), (37, 360), timings[concentrated]))
    if method == "hybrid":
        return 4 + timings[0][1] / 10 * len(counts) / 360
    if method == "lattice":
        return whole + 20 + timings[0][1] * len(counts) / 360
    return 1.5 * whole if method == "moments" else whole


def _sampling_ms(m: int, order: int, draws: int) -> float:
    steps = 240 + draws / CHAINS
    return steps * (0.25 + 0.06 * order + m * (0.0012 + 0.00005 * order))

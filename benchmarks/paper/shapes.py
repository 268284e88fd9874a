"""How often `best_shape` names the right kind of fault.

Run: python -m benchmarks.paper.shapes
"""

from collections import Counter

import numpy as np
from threadpoolctl import threadpool_limits

from core import EUROPEAN
from core.paper.inference import best_shape
from tests.samples import angles, wrapped_cauchy

TRUTHS = {
    "fair": np.ones(37),
    "CDWC, ρ = 0.035": wrapped_cauchy(37, 0.035, 1),
    "1 + 0.11 cos(4θ − 1)": 1 + 0.11 * np.cos(4 * angles(37) - 1),
}


def main() -> None:
    threadpool_limits(1)
    rng = np.random.default_rng(1)
    for name, weights in TRUTHS.items():
        tables = rng.multinomial(8000, weights / weights.sum(), 300)
        print(name, dict(Counter(best_shape(counts, EUROPEAN).kind for counts in tables)))


if __name__ == "__main__":
    main()

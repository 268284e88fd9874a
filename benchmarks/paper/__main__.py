"""Recompute the results of Mardia & Sriram (arXiv:2009.05437), and print ours beside theirs.

Run: python -m benchmarks.paper. The output is docs/paper.md, from its first section on.
"""

import textwrap

from threadpoolctl import threadpool_limits

from benchmarks.paper import misspecification, tables
from benchmarks.paper.printing import section

_OUT_OF_REACH = [
    (
        "the changepoint table, its streaming figure, the serial test",
        "the spins' order is unpublished",
    ),
    (
        "standard errors, intervals and p-values, to the digit",
        "they depend on unstated random draws",
    ),
    ("the simulated acrophase table, to the digit", "it is one unpublished sample"),
    ("its continuous κ of 1.131", "samples from the stated model give a far larger one"),
    ("the choice of order 4", "the prior and the orders tried are not stated"),
    ("the last digits of the acrophase ICDVM fit", "they are not at the likelihood's maximum"),
    ("the figures of the lattice, summary and power studies", "they are in a supplement we lack"),
    ("the distances between families", "their figures are in another paper"),
]


def report(draws: int = 4999, samples: int = 2000) -> str:
    sections = [
        tables.uniformity(draws),
        tables.changepoint(),
        tables.wobble(),
        tables.order_choice(),
        tables.acrophase(draws),
        tables.skewness(),
        misspecification.irregular_support(samples),
        misspecification.regular_support(samples),
        misspecification.summary_statistics(),
        misspecification.power(samples),
        misspecification.distances(),
        section(
            "What cannot be reproduced",
            ["result", "why"],
            _OUT_OF_REACH,
            "Where the paper gives a finding without figures, the settings above are our own.",
        ),
    ]
    lines = "\n".join(sections).splitlines()
    return "\n".join(line if line[:1] == "|" else textwrap.fill(line, 100) for line in lines)


if __name__ == "__main__":
    threadpool_limits(1)
    print(report())

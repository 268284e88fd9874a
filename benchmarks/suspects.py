"""The false discovery rate of the fleet's suspects, by seeded simulation.

Run: python -m benchmarks.suspects. It prints the table of docs/fleet.md.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from app.workflows.analysis.schedule import JUDGE_EVERY
from benchmarks.detection.faults import faults
from core import EUROPEAN
from core.monitor import Monitor, budget
from core.monitor.fleet import count_suspects, log_e_value
from core.numerics.arrays import Floats, Ints

FAIR_WHEELS, FAULTY_WHEELS, SPINS = 5000, 600, 10_000
FLEETS, WHEELS, FDR = 2000, 1000, 0.05
FAULTS = [fault for fault in faults(EUROPEAN.m) if fault.anticlockwise is None]


def watched(seed: int, is_faulty: bool) -> Floats:
    """At each judgement: the log e-value, and whether the wheel's own alarm has been raised."""
    rng, monitor = (
        np.random.default_rng([seed, is_faulty]),
        Monitor(EUROPEAN.m, share=budget.POCKETS),
    )
    spins = (
        FAULTS[seed % len(FAULTS)].draw(rng, SPINS)
        if is_faulty
        else rng.integers(EUROPEAN.m, size=SPINS)
    )
    looks = []
    for batch in spins.reshape(-1, JUDGE_EVERY):
        monitor.update(batch)
        monitor.conclude()
        looks.append((log_e_value(monitor.verdict()), monitor.alarm))
    return np.array(looks)


def study(fair: Floats, faulty: Floats, faulty_wheels: int) -> str:
    rng, rows = np.random.default_rng(faulty_wheels), []
    for _ in range(FLEETS):
        fleet = np.concatenate(
            [
                faulty[rng.choice(len(faulty), faulty_wheels, replace=False)],
                fair[rng.choice(len(fair), WHEELS - faulty_wheels, replace=False)],
            ]
        )
        chosen = [
            np.argsort(-look)[: count_suspects(look, WHEELS, FDR)] for look in fleet[:, :, 0].T
        ]
        shares = [_false_share(one, faulty_wheels) for one in chosen]
        alarms = np.flatnonzero(fleet[:, -1, 1])
        found = [
            (one < faulty_wheels).sum() / max(faulty_wheels, 1) for one in (chosen[-1], alarms)
        ]
        # The worst that anyone could do by choosing when to look, even with hindsight.
        rows.append(
            (shares[-1], max(shares), found[0], _false_share(alarms, faulty_wheels), found[1])
        )
    return " | ".join(f"{share:.2%}" for share in np.mean(rows, axis=0))


def _false_share(chosen: Ints, faulty_wheels: int) -> float:
    return float((chosen >= faulty_wheels).sum() / max(len(chosen), 1))


if __name__ == "__main__":
    threadpool_limits(1)
    fair = np.array([watched(seed, False) for seed in range(FAIR_WHEELS)])
    faulty = np.array([watched(seed, True) for seed in range(FAULTY_WHEELS)])
    print(f"the largest e-value of any fair wheel, at any look: {np.exp(fair[:, :, 0].max()):,.0f}")
    print("faulty | false, at the end | at the worst look | found | false among alarms | found")
    for count in (0, 10, 100):
        print(f"{count / WHEELS:.0%} | {study(fair, faulty, count)}")

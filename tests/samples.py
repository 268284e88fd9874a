"""Reference data, and spins simulated without the code under test."""

import json
from pathlib import Path

import numpy as np
import pytest

from core import EUROPEAN

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PAPER = json.loads((DATA / "paper.json").read_text())
CHANGEPOINTS = json.loads((DATA / "changepoint" / "expected.json").read_text())


# On five pockets, whose labels are their positions, a proof takes hundreds of spins.
SMALL = {"labels": [0, 1, 2, 3, 4]}


def small(seed, spins, excess=0.0):
    """With pocket 0 coming up this much too often."""
    return draw(seed, spins, [1 + excess, *[1 - excess / 4] * 4]).tolist()


def paper_counts(name):
    return EUROPEAN.counts(PAPER[name]["counts"])


def changepoint_labels(name):
    return (DATA / "changepoint" / f"{name}.txt").read_text().split()


def real_log(name):
    """A public log, which may not be redistributed with the project."""
    path = ROOT.parent / "shared" / "real" / name
    if not path.exists():
        pytest.skip(f"the public log {name} is not on this machine")
    return path.read_bytes()


def angles(m):
    return 2 * np.pi * np.arange(m) / m


def wrapped_cauchy(m, rho, mu):
    weights = 1 / (1 + rho**2 - 2 * rho * np.cos(angles(m) - mu))
    return weights / weights.sum()


def draw(seed, spins, weights):
    weights = np.asarray(weights, dtype=float)
    return np.random.default_rng(seed).choice(len(weights), spins, p=weights / weights.sum())


def fair(seed, spins, m=37):
    return np.random.default_rng(seed).integers(m, size=spins)


def tilted(seed, spins, rho=0.15, towards=10, m=37):
    return draw(seed, spins, wrapped_cauchy(m, rho, 2 * np.pi * towards / m))


def hot(seed, spins, excess, pocket=7):
    return draw(seed, spins, 1 + excess * (np.arange(37) == pocket))


def labels(positions, layout=EUROPEAN):
    return [layout.labels[position] for position in positions]


def angle_between(a, b):
    return abs((a - b + np.pi) % (2 * np.pi) - np.pi)


def assert_changepoint_agrees(found, expected, spins):
    """The tolerances stated in docs/statistics.md; both arguments are plain dicts."""
    for name in ("mean", "sd"):
        assert found["rho"][name] == pytest.approx(expected["rho"][name], abs=0.002, rel=0.05)
        assert found["k"][name] == pytest.approx(expected["k"][name], abs=0.01 * spins)
    assert list(found["rho"]["hpd"]) == pytest.approx(expected["rho"]["hpd"], abs=0.004, rel=0.1)
    assert found["detected"] == expected["detected"]
    if expected["detected"]:
        assert angle_between(found["mu"]["mean"], expected["mu"]["mean"]) <= 0.05
        assert abs(found["k"]["mode"] - expected["k"]["mode"]) <= 25

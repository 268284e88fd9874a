"""Metropolis–Hastings on many chains at once, and the diagnostics of its convergence."""

from collections.abc import Callable

import numpy as np

from core.numerics.arrays import Floats

LogDensity = Callable[[Floats], Floats]

_WARM_UP_ROUNDS = 8
_STEPS_PER_ROUND = 30
_TAIL_DEGREES = 8


class _Chains:
    def __init__(self, log_density: LogDensity, starts: Floats, rng: np.random.Generator) -> None:
        self.log_density, self.rng = log_density, rng
        self.points, self.heights = starts.copy(), log_density(starts)

    def run(self, steps: int, centre: Floats, root: Floats, stride: float) -> tuple[Floats, float]:
        """Advance every chain. Return the points visited, and the share of walk moves accepted.

        Each step is a random-walk move, which suits any posterior. It is followed by an independent
        draw from a Student's t, which crosses a nearly normal posterior at once.
        """
        chains, size = self.points.shape
        whiten = np.linalg.inv(root)

        def log_proposal(points: Floats) -> Floats:
            squares = (((points - centre) @ whiten) ** 2).sum(axis=1)
            return -(_TAIL_DEGREES + size) / 2 * np.log1p(squares / _TAIL_DEGREES)

        visited, taken = np.empty((steps, chains, size)), 0.0
        for step in range(steps):
            walk, jump = self.rng.standard_normal((2, chains, size)) @ root
            taken += self._consider(self.points + stride * walk, 0.0)
            spread = np.sqrt(_TAIL_DEGREES / self.rng.chisquare(_TAIL_DEGREES, (chains, 1)))
            landing = centre + spread * jump
            self._consider(landing, log_proposal(self.points) - log_proposal(landing))
            visited[step] = self.points
        return visited, taken / steps

    def _consider(self, proposed: Floats, log_correction: Floats | float) -> float:
        heights = self.log_density(proposed)
        taken = heights - self.heights + log_correction > -self.rng.exponential(size=len(heights))
        self.points[taken], self.heights[taken] = proposed[taken], heights[taken]
        return float(taken.mean())


def sample(
    log_density: LogDensity, starts: Floats, scale: float, steps: int, rng: np.random.Generator
) -> Floats:
    """Sample a density, with one chain from each row of `starts`.

    The result's axes are the step, the chain and the coordinate. Proposals are tuned in a warm-up,
    and then held fixed.
    """
    size = starts.shape[1]
    chains = _Chains(log_density, starts, rng)
    centre, root, stride = starts.mean(axis=0), scale * np.eye(size), 2.38 / np.sqrt(size)
    for _ in range(_WARM_UP_ROUNDS):
        visited, taken = chains.run(_STEPS_PER_ROUND, centre, root, stride)
        pooled = visited[_STEPS_PER_ROUND // 3 :].reshape(-1, size)
        centre, covariance = pooled.mean(axis=0), np.cov(pooled.T)
        ridge = 1e-10 * np.trace(covariance) + (1e-6 * scale) ** 2
        root = np.linalg.cholesky(covariance + ridge * np.eye(size)).T
        stride *= np.clip(taken / 0.25, 0.3, 1.5)
    return chains.run(steps, centre, root, stride)[0]


def diagnose(draws: Floats) -> tuple[float, float]:
    """Return the largest split R-hat and the smallest effective sample size of any coordinate.

    The size is the variance of one draw over that of a half-chain's mean, times the number of
    halves. With many chains, that needs no estimate of the autocorrelation.
    """
    half = len(draws) // 2
    halves = np.concatenate([draws[:half], draws[half : 2 * half]], axis=1)
    within = np.maximum(halves.var(axis=0, ddof=1).mean(axis=0), 1e-100)
    between = np.maximum(halves.mean(axis=0).var(axis=0, ddof=1), 1e-100)
    overall = within * (half - 1) / half + between
    effective = halves.shape[1] * min((overall / between).min(), half)
    return float(np.sqrt(overall / within).max()), float(effective)

"""Spins that equal the one k before them too often or too seldom. k is called the lag.

H0: on a fair wheel each such match has the chance 1/m, whatever came earlier. For unequal shares,
see `Fair.match_tail`.

This one test covers batches sent twice, a board of recent numbers logged after each spin,
interleaved feeds, dropped repeats and shuffled decks. Too many matches at k = 1 are left to the
detectors of doubled and stuck spins.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc

from core.monitor import LOOK_SPINS
from core.monitor.logging_faults.detectors import oddest_stretch
from core.monitor.logging_faults.repeats import MOST_LAGS, repeats_of
from core.numerics.arrays import Floats, Ints
from core.wheel.fair import Fair

_WINDOWS = LOOK_SPINS * np.array([1, 2, 4, 8, 16, 32, 64, 160])
# Spin n gets SCALE / (SCALE + n)² of the level, which adds up to less than 1.
_SCALE_SPINS = 1000
_EXPLAINED = 1e-8


class Mismatch(NamedTuple):
    first: int
    last: int
    lag: int
    is_surplus: bool


def odd_matches(
    spins: Ints, before: int, looks: Ints, m: int | Fair, level: float, copied: int
) -> list[Mismatch]:
    """Find the clearest odd rate of matches, if any, at each spin in `looks`.

    `spins` start after spin `before`. A run of `copied` matches is a pasted block, and is left to
    that detector.
    """
    fair = Fair.of(m)
    lags = np.arange(1, repeats_of(fair).longest_lag + 1)
    found = []
    # In pieces, to bound memory.
    for some in np.split(looks, range(500, len(looks), 500)) if len(looks) else ():
        offset = max(int(some[0]) - int(_WINDOWS[-1]) - MOST_LAGS - copied, before)
        piece = spins[offset - before : some[-1] - before].astype(np.int16)
        chances = (
            level * _SCALE_SPINS / (_SCALE_SPINS + some) ** 2 / (2 * len(lags) * len(_WINDOWS))
        )
        found += [
            one._replace(first=one.first + offset, last=one.last + offset)
            for one in _scan(piece, some - offset, lags, fair, chances, copied)
        ]
    return found


def _scan(
    spins: NDArray[np.int16], stops: Ints, lags: Ints, fair: Fair, chances: Floats, copied: int
) -> list[Mismatch]:
    """Test one piece of the log. The arrays' axes are the look, the window and the lag."""
    starts = np.maximum(stops[:, None] - _WINDOWS, 0)
    edges = np.hstack([starts, stops[:, None]])
    places = [lag + np.flatnonzero(spins[lag:] == spins[:-lag]) for lag in lags.tolist()]
    below = np.stack([found.searchsorted(edges) for found in places], axis=-1)
    every = below[:, -1:] - below[:, :-1]
    trials = np.maximum(stops[:, None, None] - np.maximum(starts[..., None], lags), 0)
    odds = fair.match_odds
    mean, spread = trials / odds, 4 * np.sqrt(trials / odds * (1 - 1 / odds))
    capped = np.zeros_like(every)
    for column in 1 + np.flatnonzero((every > mean + spread)[..., 1:].any(axis=(0, 1))):
        kept = _running_count(spins, places[column], copied, fair)[below[..., column]]
        capped[..., column] = kept[:, -1:] - kept[:, :-1]
    tails = np.ones(trials.shape)
    over, under = capped > mean + spread, every < mean - spread
    tails[over] = fair.match_tail(capped[over], trials[over], upper=True)
    tails[under] = fair.match_tail(every[under], trials[under], upper=False)
    fired = tails <= chances[:, None, None]

    found = []
    for look in np.flatnonzero(fired.any(axis=(1, 2))):
        window = int(fired[look].any(axis=1).argmax())
        # An echo shows at the multiples of its lag too, so the shortest clear one is named.
        clear = min(math.sqrt(max(tails[look, window].min(), 1e-300)), chances[look])
        index, stop = int(np.argmax(tails[look, window] <= clear)), int(stops[look])
        lag, is_surplus = int(lags[index]), bool(over[look, window, index])
        hits, among = every[look, window], trials[look, window]
        in_window = spins[starts[look, window] : stop]
        rate = repeats_of(fair).explained_matches(in_window, lag, is_surplus=is_surplus)
        if is_surplus:
            # Uneven pockets raise the rate at every lag.
            rate = max(rate, np.quantile(hits / np.maximum(among, 1), 0.25))
            tail = bdtrc(hits[index] - 1, among[index], rate)
        else:
            tail = bdtr(hits[index], among[index], rate)
        if tail <= _EXPLAINED:
            start = max(stop - 2 * int(_WINDOWS[window]), lag)
            matches = spins[start:stop] == spins[start - lag : stop - lag]
            first, last = oddest_stretch(matches, hits[index] / among[index], 1 / odds)
            found.append(Mismatch(start + first + 1, start + last + 1, lag, is_surplus))
    return found


def _running_count(spins: NDArray[np.int16], places: Ints, copied: int, fair: Fair) -> Ints:
    """Return the running count of the matches at these places, less stuck and pasted ones."""
    order = np.arange(len(places))
    run = order + 1 - np.maximum.accumulate(order * (np.diff(places, prepend=-1) > 1))
    backs = range(1, repeats_of(fair).usual_run + 2)
    is_stuck = np.all([spins[places] == spins.take(places - k, mode="wrap") for k in backs], axis=0)
    counted = ((run < copied) & ~is_stuck).astype(np.int64)
    # A pasted run is subtracted at the spin that makes it too long, so that no look depends on
    # later spins.
    long, so_far = np.flatnonzero(run == copied), np.append(0, counted.cumsum())
    counted[long] = so_far[long + 1 - copied] - so_far[long]
    return np.append(0, counted.cumsum())

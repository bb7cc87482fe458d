"""The sample rate and the gaps behind a column of times that may be jittered, or rounded until they repeat.

Take the lateness of each row: its time, less its number times the step. Jitter and rounding move that to and
fro, but missing samples raise it for good. So a gap is a jump in the least lateness of all the rows to come.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]

_LEAST_LOOK_AHEAD_ROWS, _MOST_LOOK_AHEAD_ROWS = 8192, 300_000
_PIECES = 16


def sample_rate_hz(time_s: Times) -> float | None:
    """The roundest rate that these times allow, or None if they change too seldom to show one."""
    changes = np.flatnonzero(np.diff(time_s) > 0) + 1
    if len(changes) == len(time_s) - 1:
        changes = np.arange(len(time_s))
    if len(changes) < 2:
        return None
    steps_s = np.diff(time_s[changes])
    # The line is fitted in pieces, cut at the plain gaps, so that a gap too small to be plain spoils only one.
    gaps = np.flatnonzero(steps_s > 1.5 * np.quantile(steps_s, 0.9, method="lower")) + 1
    pieces = min(_PIECES, max(len(changes) // 200, 1))
    edges = np.union1d(gaps, np.linspace(0, len(changes), pieces + 1).astype(int))
    fits = sorted(
        _fit(changes[start:end], time_s[changes[start:end]])
        for start, end in itertools.pairwise(edges.tolist())
        if end - start > 1
    )
    weights = np.cumsum([rows for _, _, rows in fits])
    step_s, error_s, _ = fits[int(np.searchsorted(weights, weights[-1] / 2))]
    rate_hz, tolerance = 1 / step_s, min(max(4 * error_s / step_s, 1e-9), 0.01)
    if not 1e-12 < rate_hz < 1e15:
        return None
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each / rate_hz - 1) <= tolerance)


def _fit(rows: NDArray[np.int64], time_s: Times) -> tuple[float, float, int]:
    """The step, its standard error, and the number of rows that it rests on."""
    across, along_s = rows - rows.mean(), time_s - time_s.mean()
    spread = float(across @ across)
    step_s = float(across @ along_s) / spread
    return step_s, float(np.std(along_s - step_s * across)) / math.sqrt(spread), int(rows[-1] - rows[0])


def look_ahead_rows(time_s: Times) -> int:
    """Enough rows to see rounding come and go, even where many rows share one time."""
    longest = int(np.diff(np.flatnonzero(np.diff(time_s)), prepend=-1, append=len(time_s) - 1).max())
    return min(max(3 * longest, _LEAST_LOOK_AHEAD_ROWS), _MOST_LOOK_AHEAD_ROWS)


def missing_after(time_s: Times, rate_hz: float, final: bool) -> NDArray[np.int64]:
    """How many samples are missing after each row but the last.

    Unless these are the `final` rows, the last `look_ahead_rows` answers are not to be used.
    """
    lateness = (time_s - time_s[0]) * rate_hz - np.arange(len(time_s))
    least = np.minimum.accumulate(lateness[::-1])[::-1]
    jumps = np.diff(least)
    if final:
        # The last rows have too few after them to show that their lateness is only rounding.
        swing = float((lateness - least).max())
        doubtful = max(64, 2 * math.ceil(swing))
        jumps[-doubtful:][jumps[-doubtful:] <= 0.5 + 1.5 * swing + (swing > 0.99)] = 0
    return np.where(jumps > 0.5, np.maximum(np.rint(jumps), 1), 0).astype(np.int64)

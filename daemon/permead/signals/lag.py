"""A sensor that lags, as it shows in quick falls: the reading rounds off the start and the end."""

from dataclasses import dataclass

import numpy as np

from permead.signals.arrays import Floats, Mask, median, runs_of

JITTER_S = 0.01
"""Of a logger's time stamps."""
_LONGEST_LAG_S = 0.8
"""A damped transducer or a filtered input lags by 0.2 to 0.6 s."""
_QUICK_S = 30.0
"""The time constant of a fall. In a slower one a lag moves k by under 1 %."""
_BETTER = (0.5, 12)
"""A lag must halve the squared residuals, and by this many times what jitter alone would make."""
_MOST_FALLS = 6
"""They are enough to find the lag. It is then taken out of all."""


@dataclass(frozen=True)
class _Fall:
    span: slice
    """From its hold to whatever next breaks the record."""
    t: Floats
    head: Floats
    """A few readings of the fall and of its end."""
    top: float
    bottom: float
    rate: float
    """Roughly."""

    def curves(self, rates: Floats, lags: Floats, t: Floats) -> tuple[Floats, Floats]:
        """The reading and the true head at these times, for each rate and lag."""
        rate, lag, top = rates[:, None], np.minimum(lags, 0.9 / rates)[:, None], self.top
        shut = np.log(top / max(self.bottom, 1e-9)) / rate

        def at(since: Floats) -> tuple[Floats, Floats]:
            since = np.maximum(since, 0.0)
            open_for = np.minimum(since, shut)
            true = top * np.exp(-rate * open_for)
            behind = rate * lag * (true - top * np.exp(-open_for / lag)) / (1 - rate * lag)
            return true + behind * np.exp((open_for - since) / lag), true

        # When the valve opened is found by Gauss and Newton, from an early reading.
        early = len(self.t) // 4
        opened = self.t[early] - np.log(top / self.head[early]) / rate - lag
        for _ in range(3):
            read, true = at(self.t - opened)
            slope = (read - true) / lag
            step = ((self.head - read) * slope).sum(axis=1) / ((slope**2).sum(axis=1) + 1e-30)
            opened = opened + step[:, None]
        return at(t - opened)


def lag_error(t: Floats, head: Floats, broken: Mask, tolerance: float) -> Floats | None:
    """What a first-order lag adds to each reading of the falls, or None if there is no sign of one.

    Only a fall from a visible hold can show it. Each is taken as an exponential from that hold's
    level down to the last one, and the one rate and lag that fit them all are searched for.
    """
    starts, stops = runs_of(~broken)
    spans = [slice(a, b + 1) for a, b in zip(starts.tolist(), stops.tolist(), strict=True)]
    first = [f for span in spans[:_MOST_FALLS] if (f := _quick_fall(t, head, span, tolerance))]
    if not first:
        return None

    def best(lag: float, lag_reach: float) -> tuple[float, float, float]:
        found, reach = (1.1 * first[0].rate, lag, 0.0), 0.4
        for _ in range(5):
            steps = np.linspace(-1, 1, 7)
            grid = np.meshgrid(found[0] * np.exp(reach * steps), found[1] + lag_reach * steps)
            rates, lags = grid[0].ravel(), grid[1].ravel().clip(1e-3, _LONGEST_LAG_S)
            sums = sum(((f.curves(rates, lags, f.t)[0] - f.head) ** 2).sum(axis=1) for f in first)
            at = int(np.argmin(sums))
            found = (rates[at], lags[at], np.min(sums))
            reach, lag_reach = reach / 2.5, lag_reach / 2.5
        return found

    rate, _, without = best(0.0, 0.0)
    least_gain = _BETTER[1] * (JITTER_S * rate * first[0].top) ** 2
    if without < least_gain:
        return None
    rate, lag, with_lag = best(_LONGEST_LAG_S / 2, _LONGEST_LAG_S / 2)
    if with_lag > min(_BETTER[0] * without, without - least_gain):
        return None
    error = np.zeros(len(t))
    for span in spans:
        if fall := _quick_fall(t, head, span, tolerance):
            read, true = fall.curves(np.array([rate]), np.array([lag]), t[span])
            error[span] = (read - true)[0]
    return error


def _quick_fall(t: Floats, head: Floats, span: slice, tolerance: float) -> _Fall | None:
    t, head = t[span], head[span]
    is_full, is_spent = head >= head.max() - tolerance, head <= head.min() + tolerance
    moving = np.flatnonzero(~is_full & ~is_spent)
    moving = moving[moving > np.flatnonzero(is_full)[-1]]
    if len(moving) < 2 or is_full.sum() < 2 or head.min() <= 0:
        return None
    early = moving[: max(2, 2 * len(moving) // 3)]
    rate = median(-np.diff(np.log(head[early])) / np.diff(t[early]))
    if rate * _QUICK_S < 1:
        return None
    is_shut = is_spent.sum() > 2
    rows = slice(moving[0], moving[-1] + 1 + 2 * is_shut, 1 + len(moving) // 24)
    return _Fall(
        span, t[rows], head[rows], median(head[is_full]), median(head[is_spent]) * is_shut, rate
    )

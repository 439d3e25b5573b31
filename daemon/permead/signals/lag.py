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
_MOST_LEFT, _LEAST_GAIN = 0.5, 12
"""A lag must halve the squared residuals, and by this many times what jitter alone would make."""
_MOST_FALLS = 6
"""They are enough to find the lag. It is then taken out of all."""


@dataclass(frozen=True)
class _Fall:
    t: Floats
    head: Floats
    """A few readings of the fall and of its end."""
    top: float
    bottom: float
    rate: float
    """Roughly."""

    def curves(self, since: Floats, rate: Floats, lag: Floats) -> tuple[Floats, Floats]:
        """The reading and the true head, these seconds after the valve was opened."""
        since, lag = np.maximum(since, 0.0), np.minimum(lag, 0.9 / rate)
        open_for = np.minimum(since, np.log(self.top / max(self.bottom, 1e-9)) / rate)
        true = self.top * np.exp(-rate * open_for)
        behind = rate * lag * (true - self.top * np.exp(-open_for / lag)) / (1 - rate * lag)
        return true + behind * np.exp((open_for - since) / lag), true

    def fitted(self, lags: Floats) -> tuple[Floats, Floats, Floats]:
        """For each lag: when the valve opened, the rate, and the squared residuals."""
        lag, rate, early = lags[:, None], np.full((len(lags), 1), self.rate), len(self.t) // 3
        opened = self.t[early] - np.log(self.top / self.head[early]) / rate - lag
        for _ in range(5):  # by Gauss and Newton
            read, true = self.curves(self.t - opened, rate, lag)
            faster = self.curves(self.t - opened, rate * 1.001, lag)[0]
            slopes = np.stack([(read - true) / lag, (faster - read) * 1000], axis=2)
            normal = slopes.transpose(0, 2, 1) @ slopes + 1e-12 * np.eye(2)
            misses = (self.head - read)[..., None]
            step = np.linalg.solve(normal, slopes.transpose(0, 2, 1) @ misses)
            opened = opened + step[:, 0].clip(-1, 1)
            rate = rate * np.exp(step[:, 1].clip(-0.3, 0.3))
        read = self.curves(self.t - opened, rate, lag)[0]
        return opened[:, 0], rate[:, 0], ((read - self.head) ** 2).sum(axis=1)


def lag_error(t: Floats, head: Floats, broken: Mask, tolerance: float) -> Floats | None:
    """What a first-order lag adds to each reading of the falls, or None if there is no sign of one.

    Only a fall from a visible hold can show it. Each is taken as an exponential from that hold's
    level down to the last one, and the one lag that fits them all is searched for.
    """
    starts, stops = runs_of(~broken)
    spans = [slice(a, b + 1) for a, b in zip(starts.tolist(), stops.tolist(), strict=True)]
    first = [f for span in spans[:_MOST_FALLS] if (f := _quick_fall(t, head, span, tolerance))]
    if not first:
        return None
    lags = np.linspace(1e-3, _LONGEST_LAG_S, 41)
    squares = np.sum([fall.fitted(lags)[2] for fall in first], axis=0)
    least_gain = _LEAST_GAIN * (JITTER_S * first[0].rate * first[0].top) ** 2
    if squares.min() > min(_MOST_LEFT * squares[0], squares[0] - least_gain):
        return None
    error, lag = np.zeros(len(t)), lags[[squares.argmin()]]
    for span in spans:
        if fall := _quick_fall(t, head, span, tolerance):
            opened, rate, _ = fall.fitted(lag)
            read, true = fall.curves(t[span] - opened, rate, lag)
            error[span] = read - true
    return error


def _quick_fall(t: Floats, head: Floats, span: slice, tolerance: float) -> _Fall | None:
    t, head = t[span], head[span]
    is_full = head >= head.max() - tolerance
    # The tail of a refill can be as low as the end of the fall.
    is_after = np.arange(len(head)) > np.flatnonzero(is_full)[-1]
    is_spent = is_after & (head <= head[is_after].min(initial=np.inf) + tolerance)
    moving = np.flatnonzero(is_after & ~is_spent)
    if len(moving) < 2 or is_full.sum() < 2 or head.min() <= 0:
        return None
    early = moving[: max(2, 2 * len(moving) // 3)]
    rate = median(-np.diff(np.log(head[early])) / np.diff(t[early]))
    if rate * _QUICK_S < 1:
        return None
    is_shut = is_spent[moving[-1] :].sum() > 2
    # The lag shows at both ends, so those are taken whole.
    every = np.arange(moving[0], moving[-1] + 1 + 2 * is_shut)
    rows = np.unique([*every[:12], *every[:: 1 + len(every) // 16], *every[-6:]])
    return _Fall(t[rows], head[rows], median(head[is_full]), median(head[is_spent]) * is_shut, rate)

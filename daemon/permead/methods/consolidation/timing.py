"""One step's t90, t50 and secondary slope, each only where the readings really give it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from permead.methods.consolidation import constructions
from permead.methods.consolidation.constructions import (
    CannotTellError,
    Line,
    LogTime,
    Refusal,
    RootTime,
)
from permead.methods.consolidation.curve import Curve, Readings, misread, scatter
from permead.methods.consolidation.plan import StepPicks
from permead.methods.consolidation.zero_time import FEWEST_READINGS, Zero, find_zero
from permead.physics.terzaghi import T50, T90, Array, degree, fit_curve

_TRIES = 24
_TOO_FAST = "the settlement was mostly over by the first reading, as in a sand or a silt"
_HOPELESS = 0.3
"""A time whose 95 % error is above this is not given."""


@dataclass
class Timing:
    zero: Zero
    t: Array
    y: Array
    curve: Curve | None = None
    """Where the readings follow the theory."""
    root: RootTime | None = None
    log: LogTime | None = None
    secondary: Line | None = None
    errors: dict[str, float] = field(default_factory=dict)
    """By construction, `root` or `log`: relative, at 95 %, from noise and the readings' spacing."""
    refusals: dict[str, Refusal] = field(default_factory=dict)
    misread: list[float] = field(default_factory=list)
    stuck_at: float | None = None
    degree: float | None = None
    """Of consolidation, at the last reading."""

    def creep_bias(self) -> dict[str, float]:
        """How far each construction's cv is from that of the theory with creep fitted."""
        if not self.curve:
            return {}
        scales = {"root": self.root and self.root.t90 / T90, "log": self.log and self.log.t50 / T50}
        return {name: self.curve.fit.scale / each - 1 for name, each in scales.items() if each}


class Timings:
    """Each step's latest timing, since a live result asks again for every step that is over."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, Timing]] = {}

    def of(self, number: int, readings: Readings, picks: StepPicks, compresses: bool) -> Timing:
        given, known = (readings, compresses), self._known.get(number)
        if known is None or known[0] != given:
            known = given, time_step(readings, picks, compresses)
            self._known = self._known | {number: known}  # a checkpoint may be reading the old one
        return known[1]


def time_step(readings: Readings, picks: StepPicks, compresses: bool) -> Timing:
    t, y, counts = np.array(readings.points, dtype=float).reshape(-1, 3).T
    way = 1 if compresses else -1
    wrong = misread(way * y, readings.resolution)
    wrong_times = t[wrong]
    t, y, counts = (np.delete(each, wrong) for each in (t, y, counts))
    if not len(t):
        zero = Zero(max(readings.told, default=0.0), 0.0)
    elif picks.zero_time is None:
        zero = find_zero(t, way * y, readings.told, readings.resolution)
    else:
        zero = Zero(float(t[0]) + picks.zero_time, 0.0)
    after = t > zero.t
    timing = Timing(zero, t[after] - zero.t, y[after], misread=list(wrong_times - zero.t))
    if compresses:
        try:
            _construct(timing, counts[after], readings.resolution, picks)
        except CannotTellError as cause:
            timing.refusals = dict.fromkeys(("root", "log"), _real_cause(cause.refusal, timing))
    return timing


def _real_cause(refusal: Refusal, timing: Timing) -> Refusal:
    """Early readings seem to be missing where the zero was moved to long before them."""
    early = -timing.zero.moved_by
    if refusal.code != "too-few-readings" or not len(timing.t) or early < timing.t[0] / 2:
        return refusal
    reason = (
        f"the readings fit only a load that landed {early:.3g} s before the stated time, so that "
        "time is wrong or a porous stone is clogged"
    )
    return Refusal("no-straight-part", reason)


def _construct(timing: Timing, counts: Array, resolution: float, picks: StepPicks) -> None:
    t, y = timing.t, timing.y
    if len(t) < FEWEST_READINGS:
        raise CannotTellError("too-few-readings", f"only {len(t)} readings follow the load")
    curve = Curve(t, y, fit_curve(t, y))
    noise = scatter(curve, counts)
    blur = max(float(np.median(noise)), resolution / 12**0.5, 1e-6)
    timing.stuck_at = _stuck_at(t, y, blur)
    if timing.stuck_at is not None:
        raise CannotTellError("gauge-stuck", "the dial stopped dead")
    if y.max() - y[0] < 12 * blur and y[0] > max(12 * blur, 0.02):
        raise CannotTellError("too-fast", _TOO_FAST)
    if np.ptp(y) < 20 * blur:
        reason = f"the dial moved by only {np.ptp(y):.3f} mm, too little for its resolution"
        raise CannotTellError("low-resolution", reason)
    if not (picks.straight_from or picks.straight_to):
        _check_shape(curve, noise, blur)
    timing.curve = curve
    timing.degree = float(degree(t[-1:] / curve.fit.scale)[0])
    with suppress(CannotTellError):
        timing.secondary = constructions.secondary_line(curve, picks)

    tries = _tries(curve, noise, resolution, timing.zero.error)
    try:
        root = constructions.root_time(curve, picks)
        timing.errors["root"] = _error(curve, tries, lambda c: constructions.root_time(c, picks)[0])
        timing.root = root
    except CannotTellError as cause:
        timing.refusals["root"] = cause.refusal
    try:
        log = constructions.log_time(curve, picks)
        error = _error(curve, tries, lambda c: constructions.log_time(c, picks)[0])
        error += _wander(curve, log, blur)
        if error > _HOPELESS:
            reason = "the last readings stray too far from a line to draw the final tangent"
            raise CannotTellError("no-end-of-primary", reason)
        timing.errors["log"], timing.log = error, log
    except CannotTellError as cause:
        timing.refusals["log"] = cause.refusal


def _stuck_at(t: Array, y: Array, blur: float) -> float | None:
    """When the dial froze although the readings before promised much more settlement."""
    moving = np.flatnonzero(np.abs(y - y[-1]) > 3 * blur)
    count = int(moving[-1]) + 1 if len(moving) else 0
    if not FEWEST_READINGS <= count <= len(t) - 2 or t[-1] < 1.3 * t[count]:
        return None
    fit = fit_curve(t[:count], y[:count], creeps=False)
    promised = fit.at(t[-1:])[0] - y[-1]
    is_sure = fit.misfit < 0.02 * np.ptp(y) + 2 * blur and np.ptp(y) > 60 * blur
    return float(t[count]) if is_sure and promised > 30 * blur + 0.05 * np.ptp(y) else None


def _check_shape(curve: Curve, noise: Array, blur: float) -> None:
    fit, seen = curve.fit, float(np.ptp(curve.y))
    if fit.primary < 1.5 * fit.creep or fit.primary <= 0:
        if curve.y[0] > 0.6 * curve.y[-1]:
            raise CannotTellError("too-fast", _TOO_FAST)
        if curve.y[-1] - np.interp(curve.t[-1] / 2, curve.t, curve.y) > 0.18 * seen:
            raise CannotTellError("primary-unfinished", "the readings end in primary consolidation")
        reason = (
            "the curve is creep with no clear primary part, as in a peat, under a small load "
            "increment, or where primary was over before the first reading"
        )
        raise CannotTellError("no-straight-part", reason)
    if fit.misfit > 0.02 * seen + 2 * blur or curve.y.min() < -0.1 * seen - 4 * blur:
        reason = (
            "the readings do not follow a consolidation curve; the load may have changed, the "
            "dial may have been moved, or the specimen may swell"
        )
        raise CannotTellError("no-straight-part", reason)
    chosen = constructions.straight_part(curve, StepPicks())
    if len(chosen) >= 3 and curve.t[-1] > 0.3 * fit.scale:
        x, y = np.sqrt(curve.t[chosen]), curve.y[chosen]
        x = (x - x[0]) / (x[-1] - x[0]) - 0.5
        solve = np.linalg.pinv(np.vander(x, 3))
        bow, rise, _ = solve @ y
        if abs(bow) > 0.15 * abs(rise) + 3.5 * np.linalg.norm(solve[0] * noise[chosen].clip(blur)):
            reason = (
                "the early readings bend against root time, as with gas in the specimen, a "
                "clogged porous stone or a load that went on slowly"
            )
            raise CannotTellError("no-straight-part", reason)


def _wander(curve: Curve, log: LogTime, blur: float) -> float:
    """What t50 owes to a final tangent through readings that wander, as with the temperature."""
    tail, chosen = log.tail, curve.t >= 0.999 * log.tail.first
    y = curve.y[chosen]
    off = y - tail.intercept - tail.slope * np.log10(curve.t[chosen])
    back = max(0.0, float((np.maximum.accumulate(y) - y).max()) - 4 * blur)
    size = 2 * np.sqrt(max(0.0, np.mean(off**2) - blur**2)) + back / 2
    lever = 1 + 2 * max(0, np.log(tail.first / log.t100)) / np.log(tail.last / tail.first)
    return float(2 * size * lever / (log.d100 - log.d0))


def _tries(curve: Curve, noise: Array, resolution: float, zero_error: float) -> list[Curve]:
    """The fitted curve read again and again by the same gauge, at the same times."""
    random = np.random.Generator(np.random.PCG64(0))
    is_stepped = resolution > 0 and np.median(noise) < resolution / 2
    tries = []
    for _ in range(_TRIES):
        late = zero_error * random.standard_normal()
        y = curve.fit.at(curve.t + late)
        wobble = np.sqrt(np.maximum(0, noise**2 - is_stepped * resolution**2 / 12))
        y = y + wobble * random.standard_normal(len(y))
        if is_stepped:
            y = resolution * np.round(y / resolution + random.random())
        tries.append(Curve(curve.t, y, fit_curve(curve.t, y, near=curve.fit)))
    return tries


def _error(curve: Curve, tries: list[Curve], construct: Callable[[Curve], float]) -> float:
    """Against the same construction on flawless readings that go on for long enough."""
    t = np.geomspace(0.002, max(10, curve.t[-1] / curve.fit.scale), 100) * curve.fit.scale
    times = []
    for each in (Curve(t, curve.fit.at(t), curve.fit), *tries):
        with suppress(CannotTellError):
            times.append(construct(each))
        if not times:
            break
    error = np.inf
    if len(times) > 0.7 * _TRIES:
        off = np.log(np.array(times[1:]) / times[0])
        error = float(abs(off.mean()) + 2.2 * off.std())
    if error > _HOPELESS:
        reason = "the readings are too coarse, too noisy or too few to fix it within 30 %"
        raise CannotTellError("low-resolution", reason)
    return error

"""The catalogue's rigs, analysed as logs and as live runs.

To look into one case:

    from benchmarks.validation.real_rigs import analysed, judged
    from permead_sim.catalogue.kinds import set_up

    setup = set_up("clay-fall+day-night", seed=3)     # .test, .units, .readings(), .true_k()
    result, ended_at = analysed(setup, is_live=True)
    judged("clay-fall+day-night", 3, is_live=True)    # the same, beside the truth
"""

import logging
import math
from itertools import chain
from typing import NamedTuple

from permead.errors import InputError
from permead.methods.analysis import Analysis, analyse
from permead.methods.machine import Source
from permead.records import Event, Frame, Log
from permead.settings.table import Table
from permead_sim.catalogue.kinds import KINDS, set_up

FAR = 0.05


class Outcome(NamedTuple):
    kind: str
    seed: int
    verdict: str
    """`refused` where the test file or the readings were."""
    error: float | None = None
    """k over the true k, less 1."""
    width: float | None = None
    """Half of the interval, in ln k."""
    holds: bool = False
    warnings: tuple[str, ...] = ()
    ended_at: float | None = None
    """When a live run ended by itself."""
    is_listed: bool = False
    """Whether the check that would show a hidden fault is named, with an effect that covers it."""

    @property
    def is_valid(self):
        return self.verdict == "valid"

    def is_within(self, share):
        return self.error is not None and abs(self.error) <= share

    @property
    def is_valid_yet_wrong(self):
        return self.is_valid and not self.holds and not self.is_within(FAR)

    @property
    def is_useful(self):
        """Within ±5 % is asked both of k and of its interval."""
        return self.is_valid and self.holds and self.is_within(FAR) and self.width <= FAR


class _Reraise(logging.Handler):
    def emit(self, record):
        if record.exc_info:
            raise record.exc_info[1]


def analysed(setup, is_live=False):
    """The result, and the time of the last reading that it took."""
    if not is_live:
        frames = [Frame(*each) for each in setup.readings()]
        log = Log("simulated", setup.units, lambda: iter(frames))
        return analyse(Table(setup.test), log), frames[-1].t
    analysis = Analysis(Table(setup.test), Source("rig simulated", setup.units, is_rig=True))
    frames = (Frame(*each) for each in setup.lengthened().readings())
    # A live run logs a look that fails, and goes on. Here it must not pass unseen.
    logger, handler = logging.getLogger("permead"), _Reraise()
    logger.addHandler(handler)
    try:
        analysis.take(chain([Event(0.0, "start", {})], frames))
    finally:
        logger.removeHandler(handler)
    analysis.take([Event(analysis.t, "stop", {})])
    return analysis.document(), analysis.t


def judged(kind, seed, is_live=False):
    setup = set_up(kind, seed)
    try:
        result, end = analysed(setup, is_live)
    except InputError as error:
        return Outcome(kind, seed, "refused", warnings=(f"refused: {error}"[:70],))
    check = KINDS[kind].check if kind in KINDS else None
    codes = {each["code"] for each in result["findings"] if each["severity"] != "note"}
    ended = is_live and result["state"] == "complete" and "time-limit" not in codes
    outcome = Outcome(
        kind,
        seed,
        result["verdict"],
        warnings=tuple(sorted(codes)),
        ended_at=end if ended else None,
    )
    k = result["k_ref_m_s"]
    if not k:
        says_so = any("track" in each["message"] for each in result["findings"])
        return outcome._replace(is_listed=check == "zero-tracking" and says_so)
    # Of a k that changes, both its mean and its last value are true answers.
    true = min(setup.true_k(0, end), setup.true_k(end, end), key=lambda t: abs(math.log(k / t)))
    low, high = result["ci95_m_s"]
    listed = [each for each in result.get("unchecked", []) if each["check"] == check]
    return outcome._replace(
        error=k / true - 1,
        width=math.log(high / low) / 2 if low > 0 else math.inf,
        holds=low <= true <= high,
        is_listed=any(_covers(each, low, high, true) for each in listed),
    )


def _covers(unchecked, low, high, true):
    effect, side = unchecked["effect_pct"] / 100, unchecked["could_be"]
    lowest = low if side == "higher" else low * (1 - effect)
    highest = high if side == "lower" else high * (1 + effect)
    return lowest <= true <= highest

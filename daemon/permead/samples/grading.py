"""A sample's one grading curve, from its sieves and its hydrometer."""

import math
from collections.abc import Iterator

from permead.methods.findings import Finding
from permead.methods.worksheets.grading import FINES_MM, Curve
from permead.methods.worksheets.results import Point, SedimentationResult, SievingResult
from permead.samples.sample import NamedResult
from permead.samples.uscs import Soil

_COBBLES_MM = 75
_STEP_PCT = 5


class Grading:
    def __init__(
        self,
        sieve: NamedResult[SievingResult] | None,
        hydrometer: NamedResult[SedimentationResult] | None,
    ) -> None:
        self.sieved = (sieve and sieve.document["points"]) or []
        self.settled = self._settled(hydrometer.document) if hydrometer else []
        # The hydrometer may start a little above the finest sieve, but a curve cannot rise.
        most = min((each["finer_pct"] for each in self.sieved), default=100.0)
        self.points = [*self.sieved, *_scaled(self.settled, 1.0, most)]
        self.curve = Curve(self.points)

    def soil(self) -> Soil:
        """Cobbles are left out of a classification."""
        points = _scaled(self.points, 100 / (self.curve.finer_than(_COBBLES_MM) or 100.0), 100.0)
        own = Curve(points).figures()
        on_top = 100 - max(each["finer_pct"] for each in points) if self.sieved else None
        return Soil(own["fines_pct"], own["gravel_pct"], own["cu"], own["cc"], most_gravel=on_top)

    def findings(self) -> Iterator[Finding]:
        if self.sieved and self.settled:
            sieved, settled = self.sieved[-1]["finer_pct"], self.settled[0]["finer_pct"]
            if settled > sieved + _STEP_PCT:
                yield Finding(
                    "gradings-disagree",
                    "warning",
                    f"The hydrometer starts at {settled:.0f} % finer, but only {sieved:.0f} % "
                    "passed the finest sieve. Check its passing_200, and that the soil was washed "
                    "through the sieve.",
                )

    def _settled(self, result: SedimentationResult) -> list[Point]:
        """Unless its sheet gave a passing_200 of its own, the sieves' present one is applied."""
        used, fines = result["test"].get("passing_200_pct"), Curve(self.sieved).finer_than(FINES_MM)
        scale = 1.0
        if fines is not None and (used is None or "passing_200" in result["origins"]):
            scale = fines / (used or 100.0)
        finest = min((each["diameter_mm"] for each in self.sieved), default=math.inf)
        return _scaled([p for p in result["points"] or () if p["diameter_mm"] < finest], scale)


def _scaled(points: list[Point], factor: float, most: float = math.inf) -> list[Point]:
    return [
        {"diameter_mm": each["diameter_mm"], "finer_pct": min(most, each["finer_pct"] * factor)}
        for each in points
    ]

"""What a specification can ask for, and every value of it that a sample's results give."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from permead.physics import water
from permead.records import Document
from permead.samples.grading import Grading
from permead.samples.sample import PERMEABILITY, Result, Sample
from permead.samples.summary import Hole, holes_of, limits_of, soil_of
from permead.samples.uscs import classify


class Unchecked(NamedTuple):
    """A check of the apparatus that is not on record, and the share by which it could move k."""

    check: str
    lower: float
    """The true k could be the measured one over 1 + this."""
    higher: float


class Measured(NamedTuple):
    value: float | str | None
    rests_on: Sequence[Result]
    """The result that it is of, and then any that it was worked out with."""
    interval: tuple[float, float] | None = None
    part: str = ""
    """Which hole, where a test has several."""
    unchecked: Sequence[Unchecked] = ()


class Property(NamedTuple):
    label: str
    kind: str
    """Of its unit; or `number`, `points` or `symbol`."""
    unit: str
    """Of its values."""
    methods: Sequence[str]
    values: Callable[[Result, Sample], Iterator[Measured]]
    """From one result of those methods. A value is None where that result does not give it."""
    decimals: int = 1


def _key(key: str, result: Result, sample: Sample) -> Iterator[Measured]:
    yield Measured(result.document.get(key), [result])


def _k(result: Result, sample: Sample) -> Iterator[Measured]:
    """At 20 °C, whatever the test's reference temperature."""
    k, interval = result.document["k_ref_m_s"], result.document.get("ci95_m_s")
    scale = water.viscosity(result.document["reference_temperature_c"]) / water.viscosity(20)
    interval = interval and (interval[0] * scale, interval[1] * scale)
    unchecked = [_unchecked(each) for each in result.document.get("unchecked") or ()]
    yield Measured(k and k * scale, [result], interval, unchecked=unchecked)


def _unchecked(listed: Document) -> Unchecked:
    effect, way = listed["effect_pct"] / 100, listed.get("could_be")
    return Unchecked(listed["check"], effect * (way != "higher"), effect * (way != "lower"))


def _plasticity_index(result: Result, sample: Sample) -> Iterator[Measured]:
    own = result.document
    yield Measured(0.0 if own.get("non_plastic") else own.get("plasticity_index_pct"), [result])


def _grading(key: str, result: Result, sample: Sample) -> Iterator[Measured]:
    if not result.document.get("points"):
        yield Measured(None, [result])
    elif (value := Grading(result, None).figures()[key]) is not None:
        yield Measured(value, [result])
    else:
        hydrometer = sample.best("points", "hydrometer")
        yield Measured(Grading(result, hydrometer).figures()[key], _known(result, hydrometer))


def _clay(result: Result, sample: Sample) -> Iterator[Measured]:
    sieve = sample.best("points", "sieve")
    clay = Grading(sieve, result).figures()["clay_pct"] if result.document.get("points") else None
    yield Measured(clay, _known(result, sieve))


def _symbol(result: Result, sample: Sample) -> Iterator[Measured]:
    """Each sieve analysis with the sample's limits, and each set of limits with its sieves."""
    sieve = result if result.method == "sieve" else sample.best("points", "sieve")
    limits = result if result.method == "atterberg" else limits_of(sample)
    if sieve is None or not sieve.document.get("points"):
        yield Measured(None, [result])
        return
    hydrometer = sample.best("points", "hydrometer")
    # The symbol rests on no more results than it needs.
    for settled, plastic in ((None, None), (None, limits), (hydrometer, limits)):
        symbol = classify(soil_of(Grading(sieve, settled), plastic)).symbol
        if symbol:
            break
    if result is sieve or plastic:
        yield Measured(symbol, _known(result, sieve, settled, plastic))


def _holes(name: str, result: Result, sample: Sample) -> Iterator[Measured]:
    holes, proctor = holes_of(result, sample)
    used = proctor if name in ("compaction", "from_optimum") else None
    for each in holes:
        yield Measured(getattr(each, name), _known(result, used), part=_part(each, holes))
    if not holes:
        yield Measured(None, [result])


def _from_mid_plastic(result: Result, sample: Sample) -> Iterator[Measured]:
    holes, limits = holes_of(result, sample)[0], limits_of(sample)
    own = limits.document if limits else {}
    middle = None
    if own.get("plasticity_index_pct") is not None:
        middle = (own["liquid_limit_pct"] + own["plastic_limit_pct"]) / 2
    for each in holes:
        value = None if middle is None else each.water_content - middle
        yield Measured(value, _known(result, limits), part=_part(each, holes))
    if not holes:
        yield Measured(None, [result])


def _part(hole: Hole, holes: list[Hole]) -> str:
    return f"hole {hole.number}" if len(holes) > 1 else ""


def _known(*results: Result | None) -> list[Result]:
    return list({id(each): each for each in results if each}.values())


_PERCENT, _DENSITY, _NUMBER = ("percentage", "%"), ("density", "kg/m³"), ("number", "")
_POINTS, _SIZE = ("points", "points"), ("length", "mm")
_SIEVE, _LIMITS, _PROCTOR, _CONE = ("sieve",), ("atterberg",), ("proctor",), ("sand-cone",)

# fmt: off
PROPERTIES = {
    "k": Property("k at 20 °C", "speed", "m/s", PERMEABILITY, _k),
    "uscs": Property("USCS symbol", "symbol", "", (*_SIEVE, *_LIMITS), _symbol),
    "gravel": Property("Gravel", *_PERCENT, _SIEVE, partial(_grading, "gravel_pct")),
    "sand": Property("Sand", *_PERCENT, _SIEVE, partial(_grading, "sand_pct")),
    "fines": Property("Fines", *_PERCENT, _SIEVE, partial(_grading, "fines_pct")),
    "clay": Property("Clay", *_PERCENT, ("hydrometer",), _clay),
    "d10": Property("D10", *_SIZE, _SIEVE, partial(_grading, "d10_mm"), 3),
    "d30": Property("D30", *_SIZE, _SIEVE, partial(_grading, "d30_mm"), 3),
    "d60": Property("D60", *_SIZE, _SIEVE, partial(_grading, "d60_mm"), 3),
    "cu": Property("Uniformity, Cu", *_NUMBER, _SIEVE, partial(_grading, "cu")),
    "cc": Property("Curvature, Cc", *_NUMBER, _SIEVE, partial(_grading, "cc"), 2),
    "liquid_limit": Property("Liquid limit", *_PERCENT, _LIMITS, partial(_key, "liquid_limit_pct")),
    "plastic_limit": Property(
        "Plastic limit", *_PERCENT, _LIMITS, partial(_key, "plastic_limit_pct")),
    "plasticity_index": Property("Plasticity index", "points", "", _LIMITS, _plasticity_index),
    "water_content": Property(
        "Water content", *_PERCENT, ("water-content",), partial(_key, "water_content_pct")),
    "specific_gravity": Property(
        "Specific gravity", *_NUMBER, ("specific-gravity",), partial(_key, "specific_gravity"), 2),
    "max_dry_density": Property(
        "Maximum dry density", *_DENSITY, _PROCTOR, partial(_key, "max_dry_density_kg_m3")),
    "optimum_water_content": Property(
        "Optimum water content", *_PERCENT, _PROCTOR, partial(_key, "optimum_water_content_pct")),
    "field_dry_density": Property(
        "Dry density in place", *_DENSITY, _CONE, partial(_holes, "dry_density")),
    "field_water_content": Property(
        "Water content in place", *_PERCENT, _CONE, partial(_holes, "water_content")),
    "relative_compaction": Property("Compaction", *_PERCENT, _CONE, partial(_holes, "compaction")),
    "water_from_optimum": Property(
        "Wet of optimum", *_POINTS, _CONE, partial(_holes, "from_optimum")),
    "water_from_mid_plastic": Property(
        "Wet of (LL + PL) / 2", *_POINTS, _CONE, _from_mid_plastic),
}
# fmt: on

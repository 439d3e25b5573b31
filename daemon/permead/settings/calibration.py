"""A channel's [calibration] table: from what the instrument reads to what is true."""

from bisect import bisect_right
from collections.abc import Callable
from datetime import date
from functools import partial, reduce
from itertools import pairwise

from permead import units
from permead.settings import kinds
from permead.settings.keys import Keys, Kind, optional
from permead.settings.table import Table

_LOOP_MA = (4.0, 20.0)
_LOOP_FAULT_MA = (3.6, 21.0)
_LOOP_MEASURES_MA = (3.8, 20.5)
"""NAMUR NE 43."""
_BEYOND_A_TABLE = 0.02
_MOST_TERMS = 10
_MOST_POINTS = 1000


def is_pair(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2


def _read_date(table: Table, name: str) -> date:
    text = table.text(name).strip()
    try:
        return date.fromisoformat(text[:10] if text[10:11] in ("T", " ") else text)
    except ValueError:
        table.fail(name, f'"{text}" is not a date that can be read one way; write 2027-03-31')


_ENDS = Kind("list", Table.raw).where(
    is_pair, "two", 'should be the values at 4 and 20 mA, as in ["0 kPa", "50 kPa"]'
)
_POINTS = Kind("pairs", Table.raw).where(
    lambda rows: (
        isinstance(rows, list) and 2 <= len(rows) <= _MOST_POINTS and all(map(is_pair, rows))
    ),
    f"2 to {_MOST_POINTS}",
    f"should be 2 to {_MOST_POINTS} pairs of read and true: "
    '[["4.02 mA", "0 kPa"], ["19.97 mA", "50 kPa"]]',
)
_TERMS = kinds.NUMBERS.where(
    lambda terms: len(terms) <= _MOST_TERMS and any(terms[1:]),
    f"2 to {_MOST_TERMS}",
    f"should be [a0, a1, …] for a0 + a1·x + …, up to {_MOST_TERMS}",
)


class CalibrationKeys(Keys):
    loop = optional(_ENDS, "Values at 4 and 20 mA", example=["0 kPa", "50 kPa"])
    points = optional(
        _POINTS, "Points", "Each is what was read and what is true", instead_of="loop"
    )
    polynomial = optional(
        _TERMS, "Polynomial", "Its terms, from the constant up", instead_of="loop"
    )
    unit = optional(kinds.UNIT, "Unit that the polynomial gives", "Its x is in the channel's unit")
    fault_bands = optional(kinds.FLAG, "Fault bands", "Empty: on for a loop, or points within one")
    certificate = optional(kinds.TEXT, "Certificate", example="P-2026-031")
    due = optional(Kind("text", _read_date, limits="a date"), "Due", example="2027-04-30")

    def cross_check(self) -> None:
        if not self.polynomial:
            self.table.disallow("unit")


class Calibration:
    """It takes and gives values in stored units."""

    curve: Callable[[float], float] | None = None
    description: str | None = None
    measures: tuple[float, float] | None = None
    """Readings outside these are out of range."""
    works: tuple[float, float] | None = None
    """Readings at or outside these are faults."""

    def __init__(self, keys: CalibrationKeys, unit: str) -> None:
        """`unit` is the channel's own, in which plain numbers are taken."""
        self.certificate, self.due = keys.certificate, keys.due
        self.unit = stored = units.to_stored(unit)[0]
        is_loop = False
        if keys.polynomial:
            gives = keys.unit or keys.table.missing("unit")
            self.curve, self.unit, self.description = _polynomial(keys.polynomial, unit, gives)
        elif keys.loop or keys.points:
            points, self.unit = _points(keys, unit, stored)
            (first, low), (last, high) = points[0], points[-1]
            self.curve = partial(_interpolated, [x for x, _ in points], [y for _, y in points])
            self.description = f"{first:g} to {last:g} {stored} as {low:g} to {high:g} {self.unit}"
            is_loop = stored == "mA" and _LOOP_FAULT_MA[0] < first and last < _LOOP_FAULT_MA[1]
            if len(points) > 2:
                self.description += f", by a table of {len(points)} points"
                margin = _BEYOND_A_TABLE * (last - first)
                self.measures = first - margin, last + margin
        if is_loop if keys.fault_bands is None else keys.fault_bands:
            if stored != "mA":
                keys.fail("fault_bands", f"are for a 4-20 mA loop, and this channel reads {unit}")
            low, high = self.measures or _LOOP_MEASURES_MA
            self.measures = max(low, _LOOP_MEASURES_MA[0]), min(high, _LOOP_MEASURES_MA[1])
            self.works = _LOOP_FAULT_MA

    @property
    def is_overdue(self) -> bool:
        return self.due is not None and self.due < date.today()


def stored_value(
    table: Table, key: str, given: object, unit: str | None = None
) -> tuple[float, str]:
    """A quantity in its stored unit. With `unit` it must be of that kind, or a plain number."""
    if unit is not None and isinstance(given, int | float) and not isinstance(given, bool):
        given = f"{given} {unit}"
    measures = units.STORED if unit is None else [units.unit(unit).kind]
    if unit is None and not str(given).strip().strip("+-.,0123456789"):
        table.fail(key, f'{given} has no unit; write it as "{given} kPa", for instance')
    quantity = table.parse(key, given, *measures, sign="any")
    stored = units.STORED[quantity.kind]
    return float(f"{units.unit(stored).from_si(quantity.value):.15g}"), stored


def _points(keys: CalibrationKeys, unit: str, stored: str) -> tuple[list[tuple[float, float]], str]:
    """Read and true, in order, and the unit of the true values."""
    table, key = keys.table, "loop" if keys.loop else "points"
    if keys.loop and stored != "mA":
        table.fail(key, f'needs a current, and this channel reads {stored}; set unit = "mA"')
    pairs = list(zip(_LOOP_MA, keys.loop or (), strict=False))
    pairs += [(stored_value(table, key, read, unit)[0], true) for read, true in keys.points or ()]
    trues = [stored_value(table, key, true) for _, true in pairs]
    if len({unit for _, unit in trues}) > 1:
        table.fail(key, "has true values of different kinds; give all as pressures, for instance")
    points = sorted((read, true) for (read, _), (true, _) in zip(pairs, trues, strict=True))
    rising = points[-1][1] > points[0][1]
    for (x, y), (next_x, next_y) in pairwise(points):
        if x == next_x or y == next_y or (next_y > y) != rising:
            place = f"between {y:g} and {next_y:g} {trues[0][1]}"
            table.fail(key, f"does not rise or fall steadily {place}; look for a typing error")
    return points, trues[0][1]


def _interpolated(xs: list[float], ys: list[float], x: float) -> float:
    i = bisect_right(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


def _polynomial(
    terms: list[float], unit: str, gives: str
) -> tuple[Callable[[float], float], str, str]:
    _, in_factor, in_offset = units.to_stored(unit)
    result, factor, offset = units.to_stored(gives)

    def curve(value: float) -> float:
        x = (value - in_offset) / in_factor
        return reduce(lambda total, term: total * x + term, reversed(terms)) * factor + offset

    listed = ", ".join(f"{term:g}" for term in terms)
    return curve, result, f"polynomial {listed} from {unit} to {gives}"

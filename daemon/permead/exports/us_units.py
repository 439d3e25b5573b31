"""A report in US customary units."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from permead import units
from permead.datasheet import (
    Axis,
    Cell,
    Column,
    Fact,
    Facts,
    Grid,
    Plot,
    Range,
    Report,
    Series,
    range_of,
)

# k in cm/s is left as it is, since that is how US laboratories quote it.
_US_UNITS = {
    "mm": "in",
    "cm": "in",
    "m": "ft",
    "mm²": "in²",
    "cm²": "in²",
    "mL": "in³",
    "cm³": "in³",
    "mL/s": "in³/s",
    "g": "lb",
    "kg": "lb",
    "kg/m³": "lb/ft³",
    "Mg/m³": "lb/ft³",
    "g/cm³": "lb/ft³",
    "kPa": "ksf",
    "°C": "°F",
    "m/s": "ft/day",
    "m²/s": "ft²/day",
    "m²/yr": "ft²/yr",
    "m²/kN": "ft²/kip",
    "m²/MN": "ft²/kip",
}
_PER_PRESSURE = {"m²/kN": "kPa", "m²/MN": "MPa"}
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_STRESS = re.compile(rf"{_NUMBER}(?: to {_NUMBER})? kPa")

Headed = TypeVar("Headed", Fact, Column, Axis)


def in_units(report: Report, system: str, kept: Collection[str] = ()) -> Report:
    """`kept` are units that are not to be converted. The words of findings never are."""
    if system == "si":
        return report
    converter = _Converter(kept)
    return replace(
        report,
        headline=converter.facts(report.headline, is_headline=True),
        sections=[
            converter.facts(each) if isinstance(each, Facts) else converter.grid(each)
            for each in report.sections
        ],
        plots=[converter.plot(each) for each in report.plots],
    )


class _Converter:
    def __init__(self, kept: Collection[str]) -> None:
        self._targets = {unit: to for unit, to in _US_UNITS.items() if unit not in kept}

    def facts(self, facts: Facts, is_headline: bool = False) -> Facts:
        """Only a headline's text is converted. Elsewhere it may be a user's own."""
        rows = []
        for fact in facts.rows:
            value, spec = fact.value, self._format(fact.format, fact.unit)
            if is_headline and isinstance(value, str) and _STRESS.match(value):
                value = self._stresses_in(value)
            value = self._cell(value, fact.unit)
            rows.append(self._heading(fact)._replace(value=value, format=spec))
        return Facts(facts.title, rows)

    def grid(self, grid: Grid) -> Grid:
        columns = [
            self._heading(each)._replace(format=self._format(each.format, each.unit))
            for each in grid.columns
        ]
        rows = [
            [self._cell(cell, each.unit) for cell, each in zip(row, grid.columns, strict=True)]
            for row in grid.rows
        ]
        return Grid(grid.title, columns, rows)

    def plot(self, plot: Plot) -> Plot:
        def along(axis: Axis, values: Sequence[float]) -> list[float]:
            return [self._number(value, axis.unit) for value in values]

        def series(each: Series) -> Series:
            x, y = along(plot.x, each.x), along(plot.y, each.y)
            return Series(self._stresses_in(each.label), x, y, each.style)

        return replace(
            plot,
            title=self._stresses_in(plot.title),
            x=self._heading(plot.x)._replace(covers=tuple(along(plot.x, plot.x.covers))),
            y=self._heading(plot.y)._replace(covers=tuple(along(plot.y, plot.y.covers))),
            series=[series(each) for each in plot.series],
            shaded=[(a, b) for a, b in (along(plot.x, each) for each in plot.shaded)],
        )

    def _stresses_in(self, text: str) -> str:
        """With its stresses converted, as in `Step 2, 50 kPa`."""

        def converted(stress: re.Match[str]) -> str:
            numbers = (self._number(float(each), "kPa") for each in re.findall(_NUMBER, stress[0]))
            unit = self._targets.get("kPa", "kPa")
            return f"{' to '.join(f'{each:.3g}' for each in numbers)} {unit}"

        return _STRESS.sub(converted, text)

    def _heading(self, heading: Headed) -> Headed:
        label = re.sub(
            rf"({_NUMBER}) °C", lambda m: f"{self._number(float(m[1]), '°C'):g} °F", heading.label
        )
        return heading._replace(label=label, unit=self._targets.get(heading.unit, heading.unit))

    def _cell(self, cell: Cell, unit: str) -> Cell:
        if cell is None or unit not in self._targets:
            return cell
        if not isinstance(cell, str):
            return self._number(cell, unit)
        if isinstance(cell, Range):
            low, high = (self._number(each, unit) for each in cell.ends)
            return range_of(low, high, self._format(cell.spec, unit))

        def converted(number: re.Match[str]) -> str:
            decimals = len(number[0].partition("e")[0].partition(".")[2])
            spec = self._format(f".{decimals}{'e' if 'e' in number[0] else 'f'}", unit)
            return format(self._number(float(number[0]), unit), spec)

        # Text that has a unit is a bound, such as "over 1.2".
        return re.sub(_NUMBER, converted, cell)

    def _number(self, value: float, unit: str) -> float:
        if unit not in self._targets:
            return value
        if unit in _PER_PRESSURE:
            return value * units.convert(1, "ksf", _PER_PRESSURE[unit])
        return units.convert(value, unit, self._targets[unit])

    def _format(self, spec: str, unit: str) -> str:
        """A fixed number of decimals is changed so that it shows about as much as it did."""
        fixed = re.fullmatch(r"(\+?)(?:\.(\d+)f|d)", spec)
        if fixed is None or unit not in self._targets:
            return spec
        scale = self._number(1, unit) - self._number(0, unit)
        return f"{fixed[1]}.{max(0, int(fixed[2] or 0) - round(math.log10(scale)))}f"

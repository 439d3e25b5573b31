"""Sieve analysis. Percentages are of the dry mass that was taken, so a loss counts as fines."""

from collections.abc import Iterator
from itertools import pairwise

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.fields import ZERO_OR_MORE, Field, Order, Row
from permead.methods.worksheets.form import Form, Outcome, Sheet
from permead.methods.worksheets.grading import FINES_MM, GRADING_KEYS, Curve
from permead.methods.worksheets.machine import worksheet
from permead.methods.worksheets.openings import PAN, name_of, read_opening
from permead.records import Document

_MOST_LOSS_PCT = 1
_WIDEST_STEP = 5
_IMPOSSIBLE_GAIN_PCT = 5
_LIGHTEST_GRAIN = 0.3
"""Grams for each cm³ of the opening's cube: a flat one, a fifth as heavy as a ball of quartz."""
_USUAL_STACK = (*(f"No. {number}" for number in (4, 10, 20, 40, 60, 100, 140, 200)), "pan")


def _work_out(sheet: Sheet) -> Outcome:
    test, stack = sheet.test, sorted(sheet.trials, key=lambda row: -row["opening"])
    for upper, lower in pairwise(stack):
        if upper["opening"] == lower["opening"]:
            lower.table.fail("opening", f"is that of number {upper.number} too; give each once")
    if stack[0]["opening"] == PAN:
        stack[0].table.fail("opening", "is the pan, and there is no sieve; add the sieves")

    tared = [row for row in stack if row.get("sieve_mass") is not None]
    for row in stack if tared else ():
        if row not in tared:
            row.table.fail(
                "sieve_mass",
                f'is missing, though number {tared[0].number} has one; add it, as "0 g" if this '
                "soil was weighed without its sieve",
            )

    total, points = 0.0, []
    for row in stack:
        soil = row["retained"] - (row.get("sieve_mass") or 0.0)
        total += soil
        finer = max(0.0, round(100 - 100 * total / test["dry_mass"], 9))
        row.worked = {
            "sieve": name_of(row["opening"]),
            "retained_pct": 100 * soil / test["dry_mass"],
            "finer_pct": None if row["opening"] == PAN else finer,
        }
        if row["opening"] != PAN:
            points.append({"diameter_mm": row["opening"], "finer_pct": finer})
    results = Curve(points).figures() | {"loss_pct": _loss(test, stack, total), "points": points}
    return results, [*_misnamed(sheet), *_findings(results, test)]


def _misnamed(sheet: Sheet) -> Iterator[Finding]:
    """Millimetres typed for micrometres put a sieve at the top of the stack."""
    openings = [row["opening"] for row in sheet.trials]
    in_order = openings in (sorted(openings), sorted(openings, reverse=True))
    for row in sheet.trials:
        grain = _LIGHTEST_GRAIN * (row["opening"] / 10) ** 3
        soil = row["retained"] - (row.get("sieve_mass") or 0.0)
        if 0 < soil < grain and (grain > sheet.test["dry_mass"] or not in_order):
            yield Finding(
                "unusual-value",
                "warning",
                f"The sieve of {row['opening']:g} mm holds {soil:g} g, less than one grain of "
                "that size weighs. Check the unit of its opening.",
            )


def _loss(test: Row, stack: list[Row], total: float) -> float | None:
    """Unknown where the pan was not weighed, unless the sieves alone hold too much."""
    key = "dry_mass" if test.get("washed_mass") is None else "washed_mass"
    loss = round(100 * (test[key] - total) / test["dry_mass"], 9)
    if loss < -_IMPOSSIBLE_GAIN_PCT:
        test.table.fail(
            key,
            f"is {test[key]:g} g, but the sieves hold {total:g} g; give what each sieve retained "
            "by itself, not a running total, and its sieve_mass if it was weighed with the soil",
        )
    return loss if stack[-1]["opening"] == PAN or key == "washed_mass" or loss < 0 else None


def _findings(results: Document, test: Row) -> Iterator[Finding]:
    loss = results["loss_pct"]
    if loss is None:
        yield Finding(
            "loss-unchecked",
            "note",
            "With no pan and no washed_mass, all that is not on a sieve is taken to have passed.",
        )
    elif abs(loss) > _MOST_LOSS_PCT:
        advice = "Soil was left in a sieve from another test, or a mass is wrong. Sieve again."
        if loss > 0:
            advice = "The loss counts as fines. Check the masses, or sieve again."
        if loss > 0 and test.get("washed_mass") is None:
            advice += " If the soil was washed first, give its dry mass after that as washed_mass."
        yield Finding(
            "mass-loss",
            "warning",
            f"The sieves and pan hold {abs(loss):.1f} % {'less' if loss > 0 else 'more'} than was "
            f"sieved; the limit is {_MOST_LOSS_PCT} %. {advice}",
        )
    sizes = [each["diameter_mm"] for each in results["points"]]
    read_off = [
        size for size in (FINES_MM, *map(results.get, ("d10_mm", "d30_mm", "d60_mm"))) if size
    ]
    for large, small in pairwise(sizes):
        if large > _WIDEST_STEP * small and any(
            1.02 * small < each < large / 1.02 for each in read_off
        ):
            yield Finding(
                "sieves-far-apart",
                "note",
                f"No sieve is between {large:g} and {small:g} mm, so what is read off the curve "
                "there is rough. Add one or two.",
            )
    names = {"d10_mm": "D10", "d30_mm": "D30", "d60_mm": "D60", "fines_pct": "the fines"}
    if beyond := [name for key, name in names.items() if results[key] is None]:
        yield Finding(
            "beyond-sieves",
            "note",
            f"The sieves do not reach {', '.join(beyond)}, and the curve is not extrapolated. "
            "More sieves would, or a hydrometer test for the fine end.",
        )


FORM = Form(
    "Sieve analysis",
    test=(
        Field("dry_mass", "Dry mass", "g"),
        Field("washed_mass", "Dry mass after washing", "g", True, ZERO_OR_MORE),
    ),
    rows={
        "trials": (
            Field("opening", "Opening", "mm", within=ZERO_OR_MORE, read=read_opening),
            Field("sieve_mass", "Empty sieve", "g", True, ZERO_OR_MORE),
            Field("retained", "Retained", "g", within=ZERO_OR_MORE),
        )
    },
    results=(*GRADING_KEYS, "loss_pct", "points"),
    work_out=_work_out,
    usual={"trials": [{"opening": each} for each in _USUAL_STACK]},
    orders=(
        Order("sieve_mass", "retained", "retained then includes the sieve", may_be_equal=True),
        Order("washed_mass", "dry_mass", "washing takes fines away", may_be_equal=True),
    ),
)
METHOD = worksheet(FORM, "sieving", ags.grading, True)

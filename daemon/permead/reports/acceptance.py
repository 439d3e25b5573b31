"""The acceptance report. Each value is shown in the unit in which its limit was written."""

from collections import Counter
from collections.abc import Sequence

from permead import units
from permead.datasheet import Cell, Column, Fact, Facts, Grid, Report
from permead.samples.acceptance import OUTCOMES, Acceptance, Check, RequirementRow, SampleRow
from permead.samples.properties import PROPERTIES

_RULES = {
    "all": "Every valid test counts, and the worst stands.",
    "latest": "A test that is repeated replaces the earlier one.",
}
_INCONCLUSIVE = (
    "A result that is not valid, or a k whose 95 % interval straddles its limit or could be "
    "carried across it by what has not been checked on the apparatus."
)

_OUTCOME = Column("Outcome", role="outcome")


def describe(acceptance: Acceptance) -> Report:
    requirements = {each["requirement"]: each for each in acceptance["requirements"]}
    samples, averages = acceptance["samples"], acceptance["averages"]
    sections = [
        _overview(samples),
        _checks("Averages", averages, requirements),
        *(
            _checks(f"Sample {each['name']}: {each['outcome']}", each["checks"], requirements)
            for each in samples
        ),
    ]
    basis = [
        Fact("Repeated tests", _RULES[acceptance["retests"]]),
        Fact("Inconclusive", _INCONCLUSIVE),
    ]
    headline = [
        Fact("Outcome", acceptance["outcome"]),
        Fact("Project", acceptance["project"]),
        Fact("Samples", _counted(samples)),
        Fact("Averages", _counted(averages)),
    ]
    return Report(
        f"Acceptance: {acceptance['title']}",
        Facts("Result", headline),
        [*sections, Facts("Basis", basis)],
    )


def _counted(rows: Sequence[SampleRow | Check]) -> str | None:
    counts = Counter(each["outcome"] for each in rows)
    return (
        ", ".join(f"{counts[each]} {each}" for each in reversed(OUTCOMES) if counts[each]) or None
    )


def _overview(samples: list[SampleRow]) -> Grid:
    def unmet(sample: SampleRow) -> str:
        groups = {
            outcome: [each["name"] for each in sample["checks"] if each["outcome"] == outcome]
            for outcome in OUTCOMES[:-1]
        }
        return ". ".join(
            f"{outcome.capitalize()}: {'; '.join(names)}"
            for outcome, names in groups.items()
            if names
        )

    def place(labels: dict[str, str]) -> str:
        return ", ".join(labels[key] for key in ("boring", "location", "depth") if key in labels)

    rows = [[each["name"], place(each["sample"]), each["outcome"], unmet(each)] for each in samples]
    return Grid("Samples", [Column("Sample"), Column("From"), _OUTCOME, Column("Not met")], rows)


def _checks(title: str, checks: list[Check], requirements: dict[int, RequirementRow]) -> Grid:
    rows: list[list[Cell]] = []
    for check in checks:
        requirement = requirements[check["requirement"]]
        results = [] if requirement["average"] else check["results"]
        results = [each for each in results if f"{each} is " not in (check["reason"] or "")]
        basis = "; ".join(filter(None, (", ".join(results), check["reason"])))
        required, measured = _required(requirement), _measured(check, requirement)
        rows.append([check["name"], required, measured, check["outcome"], basis])
    figures = [Column(each, role="figures") for each in ("Required", "Measured")]
    return Grid(title, [Column("Requirement"), *figures, _OUTCOME, Column("Basis")], rows)


def _as_written(value: float, requirement: RequirementRow) -> float:
    own, written = requirement["unit"], requirement["written_in"]
    return value if own == written else units.convert(value, own, written)


def _required(requirement: RequirementRow) -> str:
    if requirement["one_of"]:
        return ", ".join(requirement["one_of"])
    low, high = (
        None if each is None else f"{_as_written(each, requirement):.6g}"
        for each in (requirement["at_least"], requirement["at_most"])
    )
    words = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    by_one_method = requirement["property"] == "k" and len(requirement["methods"]) == 1
    method = f", {requirement['methods'][0].replace('-', ' ')}" if by_one_method else ""
    return f"{words} {requirement['written_in']}".strip() + method


def _measured(check: Check, requirement: RequirementRow) -> str | None:
    if not isinstance(check["value"], int | float):
        return check["value"]
    value, *interval = (
        _number(each, requirement) for each in (check["value"], *(check["ci95"] or ()))
    )
    return f"{value} {requirement['written_in']}".strip() + (
        f" ({' to '.join(interval)})" if interval else ""
    )


def _number(value: float, requirement: RequirementRow) -> str:
    """With as many digits as it takes to tell it from a limit: 50.02 must not read as 50.0."""
    wanted = PROPERTIES[requirement["property"]]
    limits = [e for e in (requirement["at_least"], requirement["at_most"]) if e is not None]
    value, *limits = (_as_written(each, requirement) for each in (value, *limits))
    style = "e" if wanted.kind == "speed" else "f"
    digits = 2 if wanted.kind == "speed" else wanted.decimals
    if wanted.kind in ("density", "length") and abs(value) < 30:
        style, digits = "g", 3
    for more in range(6):
        text = f"{value:.{digits + more}{style}}"
        if all(_side(float(text), each) == _side(value, each) for each in limits):
            break
    return text


def _side(value: float, limit: float) -> int:
    return 0 if abs(value - limit) <= 1e-9 * (abs(limit) or 1) else 1 if value > limit else -1

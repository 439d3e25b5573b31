"""A data sheet as plain text."""

import textwrap
from collections.abc import Sequence

from permead.datasheet import Facts, Grid, Report, shown


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool] = ()) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    to_right = right or [False] * len(widths)
    return [
        "  ".join(
            cell.rjust(width) if flush else cell.ljust(width)
            for cell, width, flush in zip(row, widths, to_right, strict=True)
        ).rstrip()
        for row in rows
    ]


def as_text(report: Report) -> str:
    title = printable(report.title)
    lines = [title, "=" * len(title)]
    for section in (*report.sections, report.headline):
        body = _facts(section) if isinstance(section, Facts) else _grid(section)
        if body:
            lines += ["", printable(section.title), *(f"  {line}" for line in body)]
    if report.findings:
        lines += ["", "Findings"]
    for finding in report.findings:
        text = printable(f"{finding['severity']} ({finding['code']}): {finding['message']}")
        lines += textwrap.wrap(text, 96, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)


def _facts(facts: Facts) -> list[str]:
    given = [fact for fact in facts.rows if fact.value is not None]
    return aligned(
        [(each.label, f"{shown(each.value, each.format)} {each.unit}") for each in given]
    )


def _grid(grid: Grid) -> list[str]:
    if not grid.rows:
        return []
    header = [[column.label for column in grid.columns]]
    if any(column.unit for column in grid.columns):
        header.append([column.unit for column in grid.columns])
    body = [
        [shown(cell, column.format) for cell, column in zip(row, grid.columns, strict=True)]
        for row in grid.rows
    ]
    numeric = [
        not any(isinstance(cell, str) for cell in cells) for cells in zip(*grid.rows, strict=True)
    ]
    return aligned([*header, *body], numeric)

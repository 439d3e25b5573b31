"""Tells a last line that was cut short from a whole one that only lacks its line end."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

ROWS_COMPARED = 8


def is_truncated(
    cell: str, above: Sequence[str], read: Callable[[str], float | None] | None
) -> bool:
    """`cell` ends the file, and `above` stand over it. `read` is None for the time."""
    if len(above) < 3 or len(cell) >= len(above[-1]):
        return False
    is_long_log = len(above) >= ROWS_COMPARED
    forms = {_form(each) for each in above}
    if is_long_log and len(forms) == 1 and _form(cell) not in forms:
        return True
    if read is None:
        return ":" in above[-1] or len(cell) < len(re.split("[.,]", above[-1])[0])
    try:
        new, *earlier = (read(each) for each in (cell, *above))
    except ValueError:
        return True
    values = [each for each in earlier if each is not None]
    if new is None or len(values) < 2:
        return False
    old, step = values[-1], max(abs(b - a) for a, b in pairwise(values))
    if is_long_log:
        return abs(new - old) > 2 * step
    # A few typed rows may jump about, so only a lost digit before the point is sure.
    return not abs(old) / 5 < abs(new) < abs(old) * 5 and abs(new - old) > 3 * abs(old - values[-2])


def _form(cell: str) -> str:
    """What follows the whole number, with each digit as 0."""
    return re.sub(r"\d", "0", cell.lstrip("+-0123456789"))

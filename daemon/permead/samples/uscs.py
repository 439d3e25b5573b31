"""The Unified Soil Classification System, for inorganic soil, from figures that are not rounded."""

from typing import NamedTuple

from permead.physics.plasticity import a_line

SYMBOLS = (
    *(f"{coarse}{kind}" for coarse in "GS" for kind in "WPMC"),
    *(f"{c}{graded}-{c}{fine}" for c in "GS" for graded in "WP" for fine in "MC"),
    *("GC-GM", "SC-SM", "CL", "ML", "CL-ML", "CH", "MH", "OL", "OH", "PT"),
)
"""The last three, for organic soil, may stand in a specification, but are never given."""

_FINE_NAMES = {
    "CL": "lean clay",
    "ML": "silt",
    "CL-ML": "silty clay",
    "CH": "fat clay",
    "MH": "elastic silt",
}
_NEEDS_LIMITS = "the liquid and plastic limits"


class Soil(NamedTuple):
    """Percentages are of what passes 75 mm."""

    fines: float | None = None
    gravel: float | None = None
    cu: float | None = None
    cc: float | None = None
    liquid_limit: float | None = None
    plasticity_index: float | None = None
    non_plastic: bool = False
    most_gravel: float | None = None
    """Where the stack has no 4.75 mm sieve, what its top sieve holds."""


class Group(NamedTuple):
    symbol: str | None = None
    name: str | None = None
    needs: str | None = None
    """With no symbol, what is still to be measured."""


def classify(soil: Soil) -> Group:
    # A figure that is on a boundary but for the last bits of a float is on it.
    soil = Soil._make(round(each, 9) if isinstance(each, float) else each for each in soil)
    if soil.fines is None:
        return Group(needs="the fines, from a sieve analysis down to No. 200")
    return _fine_grained(soil, soil.fines) if soil.fines >= 50 else _coarse(soil, soil.fines)


def _symbol_of_fines(soil: Soil) -> str | None:
    liquid, index = soil.liquid_limit, soil.plasticity_index
    if soil.non_plastic:
        return "MH" if liquid is not None and liquid >= 50 else "ML"
    if liquid is None or index is None:
        return None
    is_clay = index >= max(4, round(a_line(liquid), 9))
    if liquid >= 50:
        return "CH" if is_clay else "MH"
    return "ML" if not is_clay else "CL" if index > 7 else "CL-ML"


def _fine_grained(soil: Soil, fines: float) -> Group:
    symbol = _symbol_of_fines(soil)
    if symbol is None:
        return Group(needs=_NEEDS_LIMITS)
    name, coarse = _FINE_NAMES[symbol], round(100 - fines, 9)
    if coarse < 15:
        return Group(symbol, name)
    if soil.gravel is None:
        return Group(symbol)
    main, other, share = _main_part(soil.gravel, fines)
    if coarse < 30:
        return Group(symbol, f"{name} with {main}")
    adjective = "sandy" if main == "sand" else "gravelly"
    return Group(symbol, f"{adjective} {name}" + (f" with {other}" if share >= 15 else ""))


def _coarse(soil: Soil, fines: float) -> Group:
    gravel = soil.most_gravel if soil.gravel is None else soil.gravel
    main, other, share = _main_part(100 if gravel is None else gravel, fines)
    if soil.gravel is None and main == "gravel":
        return Group(needs="the gravel, from a sieve analysis with a No. 4 sieve")
    letter, of_fines = main[0].upper(), _symbol_of_fines(soil)
    if fines >= 5 and of_fines is None:
        return Group(needs=f"{_NEEDS_LIMITS} (or non_plastic = true)")
    kind, with_parts = "M" if of_fines in ("ML", "MH") else "C", [other] if share >= 15 else []
    if fines > 12:
        symbol, adjective = letter + kind, "silty" if kind == "M" else "clayey"
        if of_fines == "CL-ML":
            symbol, adjective = f"{letter}C-{letter}M", "silty, clayey"
    elif soil.cu is None or soil.cc is None:
        return Group(needs="D10 and D60, from more sieves or a hydrometer test")
    else:
        is_well_graded = soil.cu >= (4 if main == "gravel" else 6) and 1 <= soil.cc <= 3
        symbol = letter + ("W" if is_well_graded else "P")
        adjective = "well-graded" if is_well_graded else "poorly graded"
        if fines >= 5:
            symbol += f"-{letter}{kind}"
            with_parts.insert(
                0, "silty clay" if of_fines == "CL-ML" else {"M": "silt", "C": "clay"}[kind]
            )
    if soil.gravel is None and share >= 15:
        return Group(symbol)
    return Group(
        symbol, f"{adjective} {main}" + (" with " if with_parts else "") + " and ".join(with_parts)
    )


def _main_part(gravel: float, fines: float) -> tuple[str, str, float]:
    """Of sand and gravel: the greater, the lesser, and the lesser's percentage."""
    sand = round(100 - fines - gravel, 9)
    return ("gravel", "sand", sand) if gravel > sand else ("sand", "gravel", gravel)

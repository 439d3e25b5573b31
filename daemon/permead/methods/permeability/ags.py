"""A permeability test's group in an AGS file."""

from collections.abc import Iterator
from statistics import fmean

from permead.methods.ags import Group, Row, cylinder, stated
from permead.methods.permeability.result import PermeabilityResult


def ags_group(result: PermeabilityResult, cell: str) -> Group:
    method, apparatus = result["method"].replace("-", " "), result["apparatus"]
    gradients = [each["gradient"] for each in result["trials"] if each["used"] and each["gradient"]]
    plates = apparatus["plate_conductivity_m_s"] and "Corrected for the porous plates"
    conditions: Row = {
        **cylinder(result["specimen"], result["sample"], "PTST", "DIAM LEN MC VOID ISAT"),
        "PTST_HYGR": fmean(gradients) if gradients else None,
        "PTST_TEMP": result["temperature_c"],
        "PTST_TYPE": method.upper(),
        "PTST_CELL": cell,
        "PTST_LOSS": plates or None,
    }
    return Group("PTST", conditions, {"PTST_K": result["k_ref_m_s"]}, list(_about_k(result)))


def _about_k(result: PermeabilityResult) -> Iterator[str]:
    reference = f"{result['reference_temperature_c']:g} DegC"
    if result["ci95_m_s"] is None:
        yield "k was not determined."
    else:
        low, high = result["ci95_m_s"]
        yield (
            f"k corrected to {reference} is {result['k_ref_m_s']:.2E} m/s,"
            f" with a 95 % interval of {low:.2E} to {high:.2E} m/s."
        )
    yield from stated("k is below {:.1E} m/s.", result["k_upper_bound_m_s"])
    yield from stated("PTST_TEMP is that of the water, {:.1f} DegC.", result["temperature_c"])

"""What defines the liquid limit, and the two lines of Casagrande's plasticity chart."""

CUP_BLOWS, CONE_MM = 25, 20
"""At the liquid limit, the groove closes after these blows, and the cone sinks this far."""


def a_line(liquid_limit: float) -> float:
    """The plasticity index that parts clays, on or above it, from silts."""
    return 0.73 * (liquid_limit - 20)


def u_line(liquid_limit: float) -> float:
    """The plasticity index above which natural soils are not found."""
    return 0.9 * (liquid_limit - 8)

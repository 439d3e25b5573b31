"""Checks of the apparatus, measured with a technician's errors and typed under [apparatus].

Each comes after the effects that it measures. Half of the technicians write the ± too.
"""

from typing import Any

from permead_sim.catalogue.effects import effect
from permead_sim.catalogue.setup import Draw, Setup
from permead_sim.models.gauges import Balance


def _put_on_record(setup: Setup, key: str, value: Any) -> None:
    setup.test.setdefault("apparatus", {})[key] = value


def _measured(draw: Draw, true: float, limit: float, unit: str) -> str:
    value = f"{true + draw.within(limit):.4g}"
    return f"{value} ± {limit:.2g} {unit}" if draw.random() < 0.5 else f"{value} {unit}"


@effect()
def zero_checked(setup: Setup, draw: Draw) -> None:
    """The head was read at no flow, to 0.5 mm"""
    _put_on_record(
        setup, "zero", _measured(draw, setup.head.zero + setup.head.sensor.offset, 0.5, "mm")
    )


@effect()
def leak_checked(setup: Setup, draw: Draw) -> None:
    """The standpipe or the beaker was watched with the valve shut, to 3 %"""
    outlet = setup.others.get("outflow")
    per_second = outlet.evaporation if isinstance(outlet, Balance) else 1e6 * setup.plumbing.leak
    limit = 0.03 * per_second or 1e3 * setup.first_flow
    _put_on_record(setup, "leak", _measured(draw, 3600 * per_second, 3600 * limit, "mL/h"))


@effect("a standpipe")
def compliance_checked(setup: Setup, draw: Draw) -> None:
    """A known volume was added with the valve shut, and the rise read, to 0.03 mL/m"""
    limit = 0.03
    true = max(limit, 1e6 * setup.plumbing.compliance)
    _put_on_record(setup, "compliance", _measured(draw, true, limit, "mL/m"))


@effect()
def empty_cell_checked(setup: Setup, draw: Draw) -> None:
    """The cell was run empty at three flows, to 0.3 mm and 0.5 %"""
    rows = []
    for share in (0.3, 0.7, 1.2):
        flow = share * setup.first_flow
        mm = max(0.0, 1000 * setup.plumbing.loss_at_20(flow) + draw.within(0.3))
        rows.append([f"{mm:.1f} mm", f"{1e6 * flow * (1 + draw.within(0.005)):.4g} mL/s"])
    _put_on_record(setup, "empty_cell", rows)


@effect()
def thermometer_in_flow(setup: Setup, draw: Draw) -> None:
    """The thermometer is in the water that passes"""
    setup.thermometer.is_in_flow = True
    _put_on_record(setup, "thermometer_in_flow", True)

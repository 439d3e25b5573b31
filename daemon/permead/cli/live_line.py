"""A run's live values as one line of text."""

from permead.datasheet import shown, time_unit
from permead.methods.apparatus.result import APPARATUS_CHECK
from permead.methods.consolidation.result import CONSOLIDATION
from permead.methods.permeability.result import PERMEABILITY
from permead.methods.registry import method_named
from permead.records import Document

_SUMMARISED = (PERMEABILITY, CONSOLIDATION, APPARATUS_CHECK)
"""Their values would not fit a line, so only those in _LAYOUTS are shown."""
_LAYOUTS = {
    "head_m": (100, "head {:.2f} cm"),
    "flow_m3_s": (1e6, "flow {:.3g} mL/s"),
    "k_ref_m_s": (1, "k {:.3e} m/s"),
    "uncertainty_pct": (1, "± {:.1f} %"),
    "stress_kpa": (1, "{:.4g} kPa"),
    "settlement_mm": (1, "settled {:.3f} mm"),
    "consolidation_pct": (1, "U {:.0f} %"),
    "progress": (100, "{:.0f} % done"),
}
_OF_ANY_RUN = ("time", "run", "rig", "method", "phase", "elapsed_s", "findings", "message")


def live_line(live: Document) -> str:
    values = {key: each for key, each in live.items() if each is not None}
    parts = [f"run {live['run']}", values.get("phase")]
    for key, (factor, layout) in _LAYOUTS.items():
        if key in values:
            parts.append(layout.format(values.pop(key) * factor))
    if "time_left_s" in values:
        unit, size = time_unit(left := values.pop("time_left_s"), least=2)
        parts.append(f"{left / size:.0f} {unit} left")
    if method_named(live["method"]).family not in _SUMMARISED:
        parts += [f"{key} {shown(values[key], 'g')}" for key in values if key not in _OF_ANY_RUN]
    return "  ".join(filter(None, [*parts, values.get("findings"), values.get("message")]))

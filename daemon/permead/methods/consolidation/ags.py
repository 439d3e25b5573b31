"""An oedometer test's groups in an AGS file."""

from permead.datasheet import scaled
from permead.methods.ags import Group, Row, cylinder, stated
from permead.methods.consolidation.data_sheet import cv_log_m2_yr, cv_root_m2_yr
from permead.methods.consolidation.result import ConsolidationResult, StepRow


def ags_group(result: ConsolidationResult) -> Group:
    conditions: Row = {
        **cylinder(result["specimen"], result["sample"], "CONG", "SDIA HIGT MCI IVR SATR"),
        "CONG_TYPE": "OEDOMETER",
        "CONG_CORR": "Y" if result["deflection_corrected"] else "N",
    }
    remarks = [
        *stated("Compression index {:.3f}.", result["compression_index"]),
        *stated("Recompression index {:.3f}.", result["recompression_index"]),
        *stated("Preconsolidation stress {:.0f} kPa.", result["preconsolidation_kpa"]),
    ]
    # A sheet may begin with the state before any load, which is no increment.
    steps = [each for n, each in enumerate(result["steps"]) if n or each["stress_kpa"] != 0]
    return Group("CONG", conditions, {}, remarks, "CONS", list(map(_increment, steps)))


def _increment(step: StepRow) -> Row:
    return {
        "CONS_INCN": str(step["step"]),
        "CONS_IVR": step["void_ratio_before"],
        "CONS_INCF": step["stress_kpa"],
        "CONS_INCE": step["void_ratio"],
        "CONS_INMV": scaled(step["mv_m2_kn"], 1000),
        "CONS_INSC": step["c_alpha_strain"],
        "CONS_CVRT": cv_root_m2_yr(step),
        "CONS_CVLG": cv_log_m2_yr(step),
        "CONS_REM": next(stated("k from cv and mv is {:.1E} m/s.", step["k_m_s"]), None),
    }

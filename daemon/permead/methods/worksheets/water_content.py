"""Water content by oven drying."""

from statistics import fmean

from permead.methods.findings import Finding
from permead.methods.worksheets import ags
from permead.methods.worksheets.fields import WATER_CONTENT
from permead.methods.worksheets.form import Form, Outcome, Sheet, spread
from permead.methods.worksheets.machine import worksheet

_APART_POINTS, _APART_SHARE = 2.0, 0.15
_WETTEST_USUAL = 300


def _work_out(sheet: Sheet) -> Outcome:
    contents = [row["water_content"] for row in sheet.trials]
    mean, findings = fmean(contents), []
    if spread(contents) > max(_APART_POINTS, _APART_SHARE * mean):
        findings.append(
            Finding(
                "trial-scatter",
                "warning",
                f"The cans give from {min(contents):.1f} to {max(contents):.1f} %. One may be "
                "misweighed or not yet dry, or the soil is not uniform. Dry and weigh them again.",
            )
        )
    if mean > _WETTEST_USUAL:
        message = (
            f"A water content of {mean:.0f} % is found only in peat, sludge and bentonite. "
            "Otherwise a can's mass or a dry mass is wrong: check them."
        )
        findings.append(Finding("unusual-value", "warning", message))
    return {"water_content_pct": mean}, findings


FORM = Form("Water content", (), {"trials": WATER_CONTENT}, ("water_content_pct",), _work_out)
METHOD = worksheet(FORM, "water content", ags.water_content, True)

"""What a method has to say about a result, and the verdict that follows."""

from collections.abc import Iterable
from typing import NamedTuple

from permead.results import FindingRow, Judged, Severity, Verdict

_VERDICTS: dict[Severity, Verdict] = {"error": "invalid", "warning": "suspect", "note": "valid"}


class Finding(NamedTuple):
    code: str
    severity: Severity
    message: str
    """The figure, the likely cause and what to do."""

    def row(self) -> FindingRow:
        return {"code": self.code, "severity": self.severity, "message": self.message}


def judged(findings: Iterable[Finding], usable: bool = True) -> Judged:
    ranked = sorted(findings, key=lambda finding: list(_VERDICTS).index(finding.severity))
    verdict = _VERDICTS[ranked[0].severity] if ranked else "valid"
    return {
        "findings": [each.row() for each in ranked],
        "verdict": verdict if usable else "invalid",
    }

"""The typed sheet that `permead init` writes, to try the analysis with no instruments."""

from permead.records import Document

EXAMPLE_SHEET: Document = {
    "method": "constant-head",
    "specimen": {"diameter": "10 cm", "length": "12 cm"},
    "test": {"temperature": "21 degC"},
    "trials": [
        {"head": "5 cm", "volume": "200 mL", "time": f"{seconds} s"}
        for seconds in (101.2, 102.5, 100.8)
    ],
}

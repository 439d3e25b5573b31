"""The part of the AGS 4.1.1 dictionary that is written, with each group's headings in its order."""

from typing import NamedTuple


class Heading(NamedTuple):
    name: str
    type: str = "X"
    unit: str = ""


def _group(text: str) -> list[Heading]:
    return [Heading(*each.split(":")) for each in text.split()]


_SAMPLE = "LOCA_ID:ID SAMP_TOP:2DP:m SAMP_REF SAMP_TYPE:PA SAMP_ID:ID"
_SPECIMEN = f"{_SAMPLE} SPEC_REF SPEC_DPTH:2DP:m"
KEYS = {each.name for each in _group(f"{_SPECIMEN} IDEN_DPTH")}
"""These are written even when they are empty."""

# Five types are finer than the dictionary suggests, which the format allows. With its own, a k of
# 1.04e-7 would seem to meet a limit of 1e-7, a gradient of 0.3 would be 0, and a Cu of 5.6 a 6.
GROUPS = {
    "PROJ": _group("PROJ_ID:ID PROJ_NAME PROJ_LOC PROJ_CLNT"),
    "TRAN": _group(
        "TRAN_ISNO TRAN_DATE:DT:yyyy-mm-dd TRAN_PROD TRAN_STAT TRAN_AGS TRAN_RECV TRAN_DLIM"
        " TRAN_RCON TRAN_REM"
    ),
    "ABBR": _group("ABBR_HDNG ABBR_CODE ABBR_DESC"),
    "UNIT": _group("UNIT_UNIT UNIT_DESC"),
    "TYPE": _group("TYPE_TYPE TYPE_DESC"),
    "LOCA": _group("LOCA_ID:ID"),
    "SAMP": _group(f"{_SAMPLE} SAMP_BASE:2DP:m SAMP_REM SAMP_DESC SAMP_COND"),
    "PTST": _group(
        f"{_SPECIMEN} PTST_TESN PTST_COND:PA PTST_DIAM:2DP:mm PTST_LEN:2DP:mm PTST_MC:X:%"
        " PTST_BDEN:2DP:Mg/m3 PTST_DDEN:2DP:Mg/m3 PTST_VOID:3DP PTST_K:2SCI:m/s PTST_HYGR:2DP"
        " PTST_ISAT:2SF:% PTST_PDEN:XN:Mg/m3 PTST_TYPE:PA PTST_CELL:PA PTST_REM PTST_METH"
        " PTST_LAB TEST_STAT PTST_TEMP:1DP:DegC PTST_LOSS"
    ),
    "CONG": _group(
        f"{_SPECIMEN} CONG_TYPE:PA CONG_COND:PA CONG_SDIA:2DP:mm CONG_HIGT:2DP:mm CONG_MCI:X:%"
        " CONG_BDEN:2DP:Mg/m3 CONG_DDEN:2DP:Mg/m3 CONG_PDEN:XN:Mg/m3 CONG_SATR:0DP:%"
        " CONG_IVR:3DP CONG_REM CONG_METH CONG_LAB TEST_STAT CONG_CORR:YN"
    ),
    "CONS": _group(
        f"{_SPECIMEN} CONS_INCN CONS_IVR:3DP CONS_INCF:1DP:kPa CONS_INCE:3DP CONS_INMV:2SF:m2/MN"
        " CONS_INSC:2SF CONS_CVRT:2SF:m2/yr CONS_CVLG:2SF:m2/yr CONS_REM"
    ),
    "LNMC": _group(f"{_SPECIMEN} LNMC_MC:X:% LNMC_REM LNMC_METH LNMC_LAB TEST_STAT"),
    "LPDN": _group(f"{_SPECIMEN} LPDN_PDEN:XN:Mg/m3 LPDN_REM LPDN_METH LPDN_LAB TEST_STAT"),
    "LLPL": _group(
        f"{_SPECIMEN} LLPL_LL:0DP:% LLPL_PL:XN:% LLPL_PI:0DP LLPL_REM LLPL_METH LLPL_LAB"
        " TEST_STAT LLPL_TYPE:PA"
    ),
    "GRAG": _group(
        f"{_SPECIMEN} GRAG_UC:3SF GRAG_VCRE:1DP:% GRAG_GRAV:1DP:% GRAG_SAND:1DP:% GRAG_SILT:1DP:%"
        " GRAG_CLAY:1DP:% GRAG_FINE:1DP:% GRAG_REM GRAG_METH GRAG_LAB TEST_STAT GRAG_CC:3SF"
    ),
    "GRAT": _group(f"{_SPECIMEN} GRAT_SIZE:3SF:mm GRAT_PERP:0DP:% GRAT_TYPE:PA"),
    "CMPG": _group(
        f"{_SPECIMEN} CMPG_TESN CMPG_PDEN:XN:Mg/m3 CMPG_MAXD:2DP:Mg/m3 CMPG_MCOP:2SF:% CMPG_REM"
        " CMPG_METH CMPG_LAB TEST_STAT"
    ),
    "CMPT": _group(f"{_SPECIMEN} CMPG_TESN CMPT_TESN CMPT_MC:X:% CMPT_DDEN:3DP:Mg/m3"),
    "IDEN": _group(
        "LOCA_ID:ID IDEN_DPTH:2DP:m IDEN_TESN IDEN_TYPE:PA IDEN_IDEN:2DP:Mg/m3 IDEN_MC:X:%"
        " IDEN_REM IDEN_METH IDEN_CONT TEST_STAT"
    ),
}


def specimen_group(name: str, headings: str) -> list[Heading]:
    """One that a method brings. It always has a place for the verdict and the warnings."""
    return list(dict.fromkeys(_group(f"{_SPECIMEN} {headings} {name}_REM TEST_STAT")))


SAMPLE_TYPES = {
    "B": "Bulk disturbed sample",
    "BLK": "Block sample",
    "C": "Core sample",
    "D": "Small disturbed sample",
    "LB": "Large bulk disturbed sample (for earthworks testing)",
    "P": "Piston sample",
    "TW": "Thin walled push in sample",
    "U": "Undisturbed sample - open drive",
    "UT": "Thin wall open drive tube sampler",
}
CODES = SAMPLE_TYPES | {
    "CHP": "Constant head permeameter",
    "FHP": "Falling head permeameter",
    "DS": "Dry sieve",
    "WS": "Wet sieve",
    "HY": "Hydrometer",
    "SAND": "Sand Replacement/Cone",
}
"""Any other code is its own description, such as FALLING HEAD."""

UNITS = {
    "%": "percentage",
    "DegC": "degree Celsius",
    "kPa": "kilopascal",
    "m": "metre",
    "m/s": "metres per second",
    "m2/MN": "square metres per meganewton",
    "m2/yr": "square metres per year",
    "Mg/m3": "megagrams per cubic metre",
    "mm": "millimetre",
    "yyyy-mm-dd": "year month day",
}
"""Any other unit is its own description."""
TYPES = {
    "DT": "Date and time",
    "ID": "Unique identifier",
    "PA": "Text listed in ABBR group",
    "X": "Text",
    "XN": "Text or number",
    "YN": "Yes or no",
    **{f"{n}DP": f"Value; decimal places: {n}" for n in range(5)},
    **{f"{n}SF": f"Value; significant figures: {n}" for n in range(1, 5)},
    **{f"{n}SCI": f"Scientific notation; decimal places: {n}" for n in range(5)},
}

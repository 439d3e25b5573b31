"""Short ways to write sheets, and results of them, in tests."""

import tomllib
from pathlib import Path

from permead.methods.analysis import analyse
from permead.samples.acceptance import accept
from permead.samples.sample import NamedResult, samples_of
from permead.samples.specification import read_specification
from permead.settings.table import Table

CONFIG = Path(__file__).parents[2] / "config"
LINER = CONFIG / "examples" / "liner"
SPECIFICATION = CONFIG / "specifications" / "reservoir-liner.toml"
CURVE = [(10, 1650), (12, 1720), (14, 1750), (16, 1720), (18, 1650)]
FLOW = [(17, 42), (24, 40), (32, 38.5)]


def worked(test):
    return analyse(Table(test, "sheet.toml"))


def codes(document, severity=None):
    return [each["code"] for each in document["findings"] if severity in (None, each["severity"])]


def liner_sheet(name):
    return tomllib.loads(next(LINER.glob(f"{name}*")).read_text())


def can(empty, wet, dry):
    return {"can": f"{empty} g", "wet": f"{wet} g", "dry": f"{dry} g"}


def water_content(*percents):
    return {
        "method": "water-content",
        "trials": [{"water_content": f"{each} %"} for each in percents],
    }


def gravity(*trials):
    keys = ("pycnometer", "with_soil", "with_soil_and_water", "with_water")
    rows = [
        {key: f"{each} g" for key, each in zip(keys, masses, strict=True)}
        | {"temperature": f"{celsius} degC"}
        for *masses, celsius in trials
    ]
    return {"method": "specific-gravity", "trials": rows}


def proctor(points, **test):
    """Each point is a water content and a dry density, in a mould of one litre and 4 kg."""
    rows = [
        {"mass": f"{4000 + dry * (1 + w / 100)} g", "water_content": f"{w} %"} for w, dry in points
    ]
    test = {"mould_volume": "1 L", "mould_mass": "4 kg"} | test
    return {"method": "proctor", "test": test, "trials": rows}


def sand_cone(*holes, **test):
    """Each hole is of one litre, and is given by its water content and dry density."""
    rows = [
        {
            "before": "6 kg",
            "after": "3 kg",
            "soil": f"{dry * (1 + w / 100)} g",
            "water_content": f"{w} %",
        }
        for w, dry in holes
    ]
    test = {"sand_density": "1500 kg/m3", "cone_sand": "1500 g"} | test
    return {"method": "sand-cone", "test": test, "trials": rows}


def sieve(dry_mass, retained, **test):
    rows = [{"opening": opening, "retained": f"{each} g"} for opening, each in retained.items()]
    return {"method": "sieve", "test": {"dry_mass": f"{dry_mass} g"} | test, "trials": rows}


def with_fines(percent):
    return sieve(100, {"No. 4": 0, "No. 200": 100 - percent, "pan": percent})


def hydrometer(*readings, **test):
    test = {
        "dry_mass": "50 g",
        "passing_200": "100 %",
        "zero_correction": 5,
        "temperature": "20 C",
    } | test
    trials = [{"time": f"{2**n} min", "reading": each} for n, each in enumerate(readings)]
    return {"method": "hydrometer", "test": test, "trials": trials}


def atterberg(trials, threads=(), **test):
    return {
        "method": "atterberg",
        "test": test,
        "trials": [{"blows": blows, "water_content": f"{w} %"} for blows, w in trials],
        "threads": [{"water_content": f"{w} %"} for w in threads],
    }


def limits(liquid, plastic):
    """16 × 1.25 = 20, and so on: the trials are evenly spaced on the log scale, about 25 blows."""
    return atterberg(
        [(20, liquid + 1), (25, liquid), (25, liquid), (16, liquid + 2)], [plastic] * 2
    )


def measured_k(k, spread=0.05, **more):
    """A permeability result, with only the keys that a summary and a verdict read."""
    return {
        "id": None,
        "method": "falling-head",
        "origins": {},
        "state": "complete",
        "verdict": "valid",
        "findings": [],
        "reference_temperature_c": 20.0,
        "k_ref_m_s": k,
        "ci95_m_s": k and [k * (1 - spread), k * (1 + spread)],
    } | more


def results(*sheets, **labels):
    """Of sample A, unless the labels say otherwise. A result stands for itself."""
    documents = [each if "verdict" in each else worked(each) for each in sheets]
    return [
        NamedResult(f"run {number}", each | {"sample": {"id": "A"} | labels})
        for number, each in enumerate(documents, start=1)
    ]


def sample(*sheets, **labels):
    (only,) = samples_of(results(*sheets, **labels))
    return only


def judge(requirement, *samples, **more):
    return accept(read_specification(Table({"requirements": [requirement]} | more)), samples)

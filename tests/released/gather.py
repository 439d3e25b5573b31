"""Wrote `names/`, from permead 0.1.0. A later release adds lines to them, and removes none.

Install the release as `tests/store/formats/make_release.py` says. Then, from this checkout:

    ../release/.venv/bin/python -m tests.released.gather

It also prints each key that the release looked for and that no file in `files/` has.
"""

import ast
import asyncio
import re
import tempfile
import tomllib
from pathlib import Path
from unittest.mock import patch

from permead import __version__
from permead.settings.table import Table
from tests.released import offered
from tests.support.mosquitto import Mosquitto

_CHOSEN_NAMES = re.compile(r"(instruments|channels|rigs)\.[^.]+|\.\d+")
_SHARED = re.compile(r"(log|sample|origins|rig|open|specimen(\.dry_mass|\.specific_gravity|$))\b")
"""One reader serves all methods for these, so one file with them is enough."""
_NOT_IN_A_CALL = {"bad-log"}
"""`analyze` chooses this code a line before it makes the finding."""


def finding_codes():
    return _NOT_IN_A_CALL | {
        code.value
        for node in offered.syntax()
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Finding", "CannotTellError")
        for code in node.args[:1]
        if isinstance(code, ast.Constant)
    }


def read_files_and_tell_what_they_lack(folder):
    sought, given, has = set(), set(), Table.has
    kinds = {
        str(path): tomllib.loads(path.read_text("utf-8")).get("method", path.stem.split("-")[0])
        for path in offered.FILES.glob("*.toml")
    }

    def noting(table, key):
        if table.file in kinds:
            place = _CHOSEN_NAMES.sub(r"\1", ".".join((*table._path, key)))
            kind = "any" if _SHARED.match(place) else kinds[table.file]
            (given if key in table.data else sought).add(f"{kind} {place}")
        return has(table, key)

    with patch.object(Table, "has", noting):
        keys = offered.read_files(folder)
    for each in sorted(sought - given):
        print("in no file:", each)
    return keys


def gather(scratch):
    def folder():
        return Path(tempfile.mkdtemp(dir=scratch))

    file_keys, result_keys = read_files_and_tell_what_they_lack(folder())
    with Mosquitto() as broker:
        return {
            "commands": offered.commands(),
            "routes": asyncio.run(offered.routes(folder())),
            "topics": asyncio.run(offered.topics(folder(), broker)),
            "file-keys": file_keys,
            "result-keys": result_keys,
            "stored-result-keys": asyncio.run(offered.stored_results(folder())),
            "finding-codes": finding_codes(),
        }


if __name__ == "__main__":
    assert __version__ == "0.1.0", "run this with the release"
    with tempfile.TemporaryDirectory() as scratch:
        for name, lines in gather(scratch).items():
            text = "".join(f"{each}\n" for each in sorted(lines))
            (offered.NAMES / f"{name}.txt").write_text(text, "utf-8")

"""The store that permead 0.1.0 left; see `tests/store/formats/make_release.py`."""

import shutil
from pathlib import Path

KEPT = Path(__file__).parents[1] / "store/formats/release-0.1.0.sqlite"

CONSTANT_HEAD = 1
FALLS_BETWEEN_MARKS = 2
"""With a note."""
FALLS_WITHOUT_MARKS = 3
TYPED_SHEET = 4
CONSOLIDATION = 5
WORKSHEET = 6
STOPPED = 7
SECOND_TRIAL_EXCLUDED = 8
"""Four falls. Revision 2 excludes the second, and revision 3 changes only [sample]."""
CUT_SHORT = 9
"""Revision 2 has fewer repeats, so it took fewer readings than the run did."""
RETYPED_SHEET = 10
UNFINISHED_CONSOLIDATION = 11
OPEN_WORKSHEET = 12
UNFINISHED_FALLS = 13

RUNS = range(1, 14)
TRUE_K = {1: 3e-4, 2: 5e-6, 3: 3e-6, 7: 4e-6, 8: 6e-6, 9: 2e-4, 13: 5e-6}
"""What the simulated soils were given."""


def unpack(folder):
    """Puts the store in a folder, and returns its bench file there."""
    (folder / "data").mkdir()
    shutil.copy(KEPT, folder / "data/permead.db")
    return Path(shutil.copy(KEPT.with_suffix(".toml"), folder / "bench.toml"))

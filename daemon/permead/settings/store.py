"""The bench file's [store] table. An idle reading is one that belongs to no run."""

from permead.settings import kinds
from permead.settings.keys import Keys, key, optional

_TIME = kinds.si("time")
_MB = kinds.NUMBER.where(
    lambda mb: mb >= 0, "zero or more", "is free space in MB; it must be zero or more"
)
_SPACING = _TIME.where(
    lambda seconds: seconds >= 0.001,
    "1 ms or more",
    'is the time between the readings kept; give one like "1 min"',
)


class StoreSettings(Keys):
    warn_below_mb = key(_MB, "Warn below", "Free space, in MB", 500)
    buffer_readings = key(
        kinds.integer(100, 10_000_000), "Readings held while the disk fails", default=200_000
    )
    expire_idle_after = optional(_TIME, "Delete idle readings after", example="90 d")
    thin_idle_after = optional(_TIME, "Thin idle readings after", example="1 d")
    thin_idle_to = key(_SPACING, "Thin them to", "One for each channel in this time", "1 min")

    def cross_check(self) -> None:
        if self.table.has("thin_idle_to") and self.thin_idle_after is None:
            self.fail("thin_idle_to", 'needs an age too; add one such as thin_idle_after = "1 d"')

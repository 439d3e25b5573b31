"""What is kept when more readings wait for the disk than memory may hold."""

from collections.abc import Collection

from permead.store.readings import Reading

_FINEST = 1000
"""Ticks."""


def thinned(readings: list[Reading], limit: int, in_use: Collection[int]) -> list[Reading]:
    """At most `limit` readings, spread evenly, so that no part of the outage is left blank.

    Channels that no run uses give way first, down to a tenth of the room.
    """
    needed = [each for each in readings if each[1] in in_use]
    idle = [each for each in readings if each[1] not in in_use]
    idle = _spread(idle, max(limit // 10, limit - len(needed)))
    return sorted(_spread(needed, limit - len(idle)) + idle, key=lambda each: each[0])


def _spread(readings: list[Reading], limit: int) -> list[Reading]:
    """Keeps each channel's first reading in every slot, with slots as short as will fit.

    Slots double, so what an earlier thinning has left is not thinned again before the rest.
    """
    if len(readings) <= limit:
        return readings
    span = readings[-1][0] - readings[0][0]
    slot = _FINEST
    while 2 * slot * limit < span:
        slot *= 2
    while len(readings) > limit and slot <= 4 * span:
        slots: dict[int, int] = {}
        kept = []
        for reading in readings:
            if slots.get(reading[1]) != (number := reading[0] // slot):
                slots[reading[1]] = number
                kept.append(reading)
        readings, slot = kept, 2 * slot
    return readings[:limit]

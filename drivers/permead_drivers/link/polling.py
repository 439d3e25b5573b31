"""Instruments that are asked for each reading. Those on one bus take turns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from permead_drivers.driver import Sample
from permead_drivers.link.client import NoReplyError
from permead_drivers.link.identity import IdentityCheck
from permead_drivers.link.instrument import Instrument
from permead_drivers.link.port import Port, Steps
from permead_drivers.link.reader import Reader

_LATE_S = 0.010
_SWAP_S = 2.5
"""A cable can be moved to another instrument, unnoticed, in a pause this long."""
_BACKOFF = 7
"""A silent instrument leaves the bus alone for this many times as long as it has just held it."""
_LONGEST_BACKOFF_S = 3.5
_RETRY_S = 1.0
_FULL_WAIT_EVERY = 12
_TRIES = 3


@dataclass(eq=False, slots=True)
class _Schedule:
    instrument: Instrument
    check: IdentityCheck
    due: float
    """Its next slot."""
    extra_at: float = math.inf
    """A time for a poll outside its schedule."""
    backoff_until: float = -math.inf
    failures: int = 0
    silences: int = 0
    last: Sequence[Sample] = ()


class PollingReader(Reader):
    def __init__(self, port: Port, instruments: Sequence[Instrument]) -> None:
        super().__init__(port, instruments)
        # Whatever is on its way at opening, such as half a line, arrives before anything is asked.
        self._begins = begins = port.now() + 0.05 + port.line.seconds_for(4)
        self._schedules = []
        for each in instruments:
            check, due = IdentityCheck(self.client, each), begins + each.phase + each.interval
            self._schedules.append(_Schedule(each, check, due, extra_at=begins))

    def run(self) -> Steps[None]:
        port, schedules = self.port, self._schedules
        while True:
            if port.buffer:
                self.client.drop_unsolicited()
            schedule = schedules[0] if len(schedules) == 1 else min(schedules, key=self._start_of)
            now, start = port.now(), self._start_of(schedule)
            if self.jobs:
                yield from self.jobs.popleft()
            elif now < start:
                yield start
            else:
                self._use_slot(schedule, now)
                yield from self._poll(schedule, now)
                if schedule.silences > 1 and all(s.silences for s in schedules) and port.is_stale():
                    break
        yield from port.sleep_until(max(map(self.client.blocked_until, self.instruments)))

    def run_once(self) -> Steps[None]:
        yield from self.port.sleep_until(self._begins)
        for schedule in self._schedules:
            # A driver may need a few replies to learn a layout, or which command is understood.
            for _ in range(_TRIES + 1):
                yield from self.client.wait_until_idle(schedule.instrument)
                yield from self._poll(schedule, self.port.now(), full_wait=True)
                if schedule.failures == _TRIES or any(s.value is not None for s in schedule.last):
                    break

    def read(self, instrument: Instrument) -> Steps[list[Sample]]:
        samples = []
        for request in instrument.driver.poll():
            samples += yield from self.client.ask(instrument, request)
        return samples

    def poll_now(self, instrument: Instrument) -> None:
        self._schedules[self.instruments.index(instrument)].extra_at = self.port.now()

    def _start_of(self, schedule: _Schedule) -> float:
        start = schedule.due if schedule.due < schedule.extra_at else schedule.extra_at
        if schedule.backoff_until > start:
            start = schedule.backoff_until
        if self.client.overdue:
            return max(start, self.client.blocked_until(schedule.instrument))
        return start

    def _use_slot(self, schedule: _Schedule, now: float) -> None:
        schedule.extra_at = math.inf
        interval, health = schedule.instrument.interval, schedule.instrument.health
        if not interval:
            schedule.due = now
        elif now >= schedule.due:
            # Slots stay on their grid: one that has passed is skipped, never made up.
            missed, late = divmod(now - schedule.due, interval)
            schedule.due += (missed + 1) * interval
            health.missed_polls += int(missed)
            health.late_polls += late > _LATE_S
            if len(self._schedules) == 1:
                self.port.set_timer(min(schedule.due, now + schedule.instrument.timeout))

    def _poll(self, schedule: _Schedule, began: float, full_wait: bool = False) -> Steps[None]:
        instrument, check, client = schedule.instrument, schedule.check, self.client
        wait = self._short_wait(schedule) if schedule.failures and not full_wait else 0.0
        instrument.health.polls += 1
        try:
            if check.is_due:
                yield from check.before_poll(wait)
                if client.blocked_until(instrument) > self.port.now():
                    schedule.extra_at = began
                    return
            for request in instrument.driver.poll():
                schedule.last = samples = yield from client.ask(instrument, request, wait)
                instrument.deliver(samples)
        except NoReplyError as error:
            self._failed(schedule, error, began)
            return
        schedule.failures = schedule.silences = 0
        if check.must_learn:
            yield from check.learn(self._usual_wait(instrument, 0.4))
        instrument.mark_online()
        is_slow = instrument.interval > _SWAP_S
        if instrument.identity_error or (is_slow and instrument.expected_identity):
            check.is_due = True

    def _failed(self, schedule: _Schedule, error: NoReplyError, began: float) -> None:
        instrument, now = schedule.instrument, self.port.now()
        schedule.failures, schedule.last = schedule.failures + 1, ()
        schedule.silences = schedule.silences + 1 if error.is_silent else 0
        schedule.check.is_due |= error.is_silent or schedule.failures > 1
        if schedule.failures > 1 or not instrument.health.online:
            schedule.check.must_learn = instrument.expected_identity is None
            # The first cause stands for a run of like ones, whose bytes would all differ.
            if schedule.failures <= _TRIES or error.is_silent or schedule.failures % 30 == 0:
                instrument.set_state(False, f"no reply on {self.port.name}: {error}")
        schedule.extra_at = now + _RETRY_S
        if neighbours := [each for each in self._schedules if not each.failures]:
            freed = max(now, self.client.blocked_until(neighbours[0].instrument))
            silent = len(self._schedules) - len(neighbours)
            backoff = _BACKOFF * (freed - began)
            # A reply that names its sender lets most tries be short, so a long one is affordable.
            if freed == now or schedule.failures == 1:
                backoff = min(backoff, _LONGEST_BACKOFF_S)
            schedule.backoff_until = freed + backoff * silent

    def _short_wait(self, schedule: _Schedule) -> float:
        """On a bus, an instrument that has been silent mostly gets only the time it should need."""
        if len(self._schedules) == 1 or schedule.failures % _FULL_WAIT_EVERY == 0:
            return 0.0
        return self._usual_wait(schedule.instrument, 0.1)

    def _usual_wait(self, instrument: Instrument, least: float) -> float:
        least += self.port.transmit_time(40)
        return min(instrument.timeout, max(least, 1.5 * instrument.slowest_reply))

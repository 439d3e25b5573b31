"""Any Modbus device, by a map of its registers."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

from permead_drivers import Driver, Key, Options, Request, Sample
from permead_drivers.instruments.channels import channel_tables
from permead_drivers.instruments.modbus.frames import Answer, Frames
from permead_drivers.instruments.modbus.registers import (
    Block,
    RegisterChannel,
    RegisterKeys,
    blocks_of,
)

_REFUSALS = {
    1: 'it has no such table; try the other of "input" and "holding"',
    2: "it has no such register; they count from 0, and check the table",
    3: "it takes fewer registers at a time; set max_registers",
    4: "it has a fault of its own",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}
_NO_SUCH_REGISTER = (1, 2)
_UNIT_REGISTERS = 4


class SerialNumberKeys:
    register = Key(int, "First holding register")
    count = Key(int, "Count of registers", limits=(1, 32))


class Modbus(Driver):
    silence = 3.5
    ChannelKeys: ClassVar[type] = RegisterKeys

    class Keys:
        address = Key(int, "Address", "0 is for Modbus TCP only", 1, limits=(0, 255))
        max_registers = Key(int, "Most registers in a request", default=100, limits=(1, 125))
        serial_number = Key(SerialNumberKeys, "Serial number", "Its identity", optional=True)

    def __init__(self, options: Options) -> None:
        over_tcp = options.text("port").strip().startswith("tcp://")
        self.address = self.Keys.address.read(options, limits=None if over_tcp else (1, 255))
        self.frames = Frames(self.address, over_tcp)
        self._mapped = self.register_map(options)
        self.channels = {each.declared.name: each.declared.unit for each in self._mapped}
        self._blocks = blocks_of(self._mapped, self.Keys.max_registers.read(options))
        self._faults: dict[str, str] = {}
        """Why a channel's values cannot be trusted, going by the device's settings."""
        self._units: dict[str, str] = {}
        for each in self._mapped:
            if each.unit_register:
                self._take_unit(each, b"")
        self._serial_number = None
        if table := self.Keys.serial_number.table(options):
            count = SerialNumberKeys.count.read(table)
            first = SerialNumberKeys.register.read(table, limits=(0, 0x10000 - count))
            self._serial_number = first, count
        self._poll = self._requests()

    def register_map(self, options: Options) -> list[RegisterChannel]:
        tables = channel_tables(options, "register, type and unit, or name a profile")
        return [RegisterChannel.read(name, table) for name, table in tables.items()]

    def prepare(self) -> Sequence[Request[object]]:
        requests, read = [], partial(self.frames.read, "holding")
        for each in self._mapped:
            if each.requires:
                requests.append(read(each.requires.register, 1, partial(self._take_mode, each)))
            if each.unit_register:
                take = partial(self._take_unit, each)
                requests.append(read(each.unit_register, _UNIT_REGISTERS, take))
        return requests

    def identify(self) -> Sequence[Request[str | None]]:
        where = self._serial_number
        return [self.frames.read("holding", *where, serial_number)] if where else []

    def poll(self) -> Sequence[Request[list[Sample]]]:
        return self._requests() if self.frames.over_tcp else self._poll

    def sample(self, channel: RegisterChannel, data: bytes) -> Sample:
        name = channel.declared.name
        if name in self._faults:
            return channel.declared.fault(self._faults[name])
        sample = channel.sample(data)
        return sample._replace(unit=self._units[name]) if name in self._units else sample

    def _requests(self) -> list[Request[list[Sample]]]:
        return [
            self.frames.read(block.table, block.start, block.count, partial(self._samples, block))
            for block in self._blocks
        ]

    def _samples(self, block: Block, answer: Answer) -> list[Sample]:
        if isinstance(answer, int):
            why = _REFUSALS.get(answer, "see its manual")
            note = f"the device refuses register {block.start} (exception {answer}): {why}"
            return [each.declared.fault(note) for each in block.channels]
        return [
            self.sample(each, answer[2 * (each.register - block.start) :])
            for each in block.channels
        ]

    def _take_mode(self, channel: RegisterChannel, answer: Answer) -> None:
        assert channel.requires
        self._faults.pop(channel.declared.name, None)
        if isinstance(answer, bytes):
            mode, required = int.from_bytes(answer, "big"), channel.requires
            if mode not in required.values:
                note = f"register {required.register:#06x} holds {mode}; {required.advice}"
                self._faults[channel.declared.name] = note

    def _take_unit(self, channel: RegisterChannel, answer: Answer) -> None:
        name = channel.declared.name
        if isinstance(answer, bytes) and (unit := _text(answer)):
            self._units[name] = unit
            self._faults.pop(name, None)
        else:
            self._faults[name] = "the device names no unit; give the unit, and unit_register = 0"


def serial_number(answer: Answer) -> str | None:
    if answer in _NO_SUCH_REGISTER:
        return ""
    if isinstance(answer, int) or not answer.strip(b"\0"):
        return None
    text = _text(answer) if len(answer) > 4 else ""
    return f"serial number {text or int.from_bytes(answer, 'big')}"


def _text(data: bytes) -> str:
    text = data.partition(b"\0")[0].decode("latin-1").strip()
    return text if text.isprintable() else ""

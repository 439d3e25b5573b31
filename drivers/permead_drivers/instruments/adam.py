"""Advantech ADAM-4017 analogue inputs and their like, in ASCII."""

import re
from collections.abc import Sequence
from functools import partial

from permead_drivers import BadFrameError, Key, Options, Reply, Request, Sample, ask
from permead_drivers.driver import FixedDriver
from permead_drivers.instruments.channels import Channel, ValueKeys, channel_tables

_VALUE = re.compile(r">(?=.{7}$)([-+]\d+\.\d+)")
_OUT_OF_RANGE = re.compile(r">[-+](?:9999|0000|999999|888888)")


class Adam(FixedDriver):
    interval = 0.5
    timeout = 0.3

    class Keys:
        address = Key(int, "Address", default=1, limits=(0, 255))
        checksum = Key(bool, "Checksums", "As the module is set", False)

    class ChannelKeys(ValueKeys):
        input = Key(int, "Input", limits=(0, 15))

    def __init__(self, options: Options) -> None:
        self.address = self.Keys.address.read(options)
        self._hex = f"{self.address:02X}"
        self._checksum = self.Keys.checksum.read(options)
        self._is_in_units = True
        self.channels, self.requests = {}, []
        for name, table in channel_tables(options, "input and unit").items():
            channel, number = Channel.read(name, table), self.ChannelKeys.input.read(table)
            self.channels[name] = channel.unit
            send = self._framed(f"#{self._hex}{number:X}")
            self.requests.append(ask(send, partial(self._decode, channel)))

    def prepare(self) -> Sequence[Request[object]]:
        return [ask(self._framed(f"${self._hex}2"), self._configuration, Reply.ADDRESSED)]

    def _configuration(self, line: str) -> None:
        match = re.fullmatch(rf"!{self._hex}([0-9A-F]{{6}})|\?{self._hex}", self._checked(line))
        if match is None:
            raise BadFrameError("not this module's configuration")
        if match[1]:
            self._is_in_units = int(match[1][4:], 16) & 3 == 0

    def _decode(self, channel: Channel, line: str) -> list[Sample]:
        line = self._checked(line)
        if line == f"?{self._hex}":
            return [channel.fault("the module has no such input")]
        if line.startswith(">") and not self._is_in_units:
            return [channel.fault("the module sends percent or hex; set it to engineering units")]
        if _OUT_OF_RANGE.fullmatch(line):
            return [channel.fault("the input is open or out of range")]
        if match := _VALUE.fullmatch(line):
            return [channel.sample(float(match[1]))]
        raise BadFrameError("not a value")

    def _framed(self, command: str) -> bytes:
        return (command + (_sum(command) if self._checksum else "") + "\r").encode()

    def _checked(self, line: str) -> str:
        if self._checksum and line[-2:] != _sum(line[:-2]):
            raise BadFrameError("a wrong checksum")
        return line[:-2] if self._checksum else line


def _sum(text: str) -> str:
    return f"{sum(map(ord, text)) % 256:02X}"

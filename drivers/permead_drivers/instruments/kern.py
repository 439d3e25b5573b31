"""Kern balances: KCP, which is close to MT-SICS, and the older single-letter protocol."""

import re
from collections.abc import Sequence

from permead_drivers import Key, Options, Request, Sample, ask, tell
from permead_drivers.instruments.balance import CommandSets
from permead_drivers.instruments.mt_sics import MtSics

_POLLS = {"kcp": b"SI\r\n", "classic": b"w"}
# The unit is blank while the weight moves, and some models then send a shorter line.
_CLASSIC = re.compile(r"(?=[- M].{9,})M? *(-? *\d+(?:\.\d+)?)(?: +([A-Za-z%]{1,3}))? *")


class Kern(MtSics):
    gap = 0.1

    class Keys(MtSics.Keys):
        protocol = Key(str, "Protocol", "Auto tries both", "auto", ("auto", *_POLLS))

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        protocol = self.Keys.protocol.read(options)
        self._protocols = CommandSets(list(_POLLS) if protocol == "auto" else [protocol])
        self._requests = {name: [ask(send, self._decode)] for name, send in _POLLS.items()}
        self._speaks_kcp = protocol != "classic"
        """Going by its last reply."""
        if protocol == "classic":
            self.wake = b""

    def poll(self) -> Sequence[Request[list[Sample]]]:
        return self._requests[self._protocols.next_try()]

    def identify(self) -> Sequence[Request[str | None]]:
        return super().identify() if self._speaks_kcp else ()

    def tare(self) -> Sequence[Request[bool | None]]:
        return super().tare() if self._speaks_kcp else [tell(b"t")]

    def _decode(self, line: str) -> list[Sample]:
        if match := _CLASSIC.fullmatch(line):
            samples = self.weight(match[1], match[2] or "", stable=bool(match[2]))
        elif line.strip() == "Error":
            samples = self.no_weight("the balance reports an error; is it overloaded?")
        else:
            samples = super()._decode(line)
        self._speaks_kcp = line.startswith(("S", "E"))
        if not self._speaks_kcp or self._protocols.current == "kcp":
            self._protocols.understood()
        return samples

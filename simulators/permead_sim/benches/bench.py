"""A simulated bench, put together one rig at a time."""

import asyncio
import json
import socket
import time
from collections.abc import Callable, Coroutine, Iterator, Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, Protocol

from permead_sim.wire.cables import on_pty, on_socket
from permead_sim.wire.device import Device, Source
from permead_sim.wire.modbus import ModbusDevice, Register
from permead_sim.wire.mt_sics import MtSicsBalance

_OWN_FILE_HEADER = "# Written by the permead simulator, which replaces it at each start.\n"


class Model(Protocol):
    def advance(self, t: float) -> None: ...


class SimulatedBench(AsyncExitStack):
    """Its instruments answer for as long as it is entered."""

    def __init__(
        self, name: str = "simulated", sockets: bool = False, ports: Path | None = None
    ) -> None:
        """`ports` is a folder for links to the ptys, whose numbers go to terminals afterwards."""
        super().__init__()
        self.settings: dict[str, Any] = {
            "bench": {"name": name, "data_dir": "data"},
            "http": {"listen": "127.0.0.1:0"},
            "instruments": {},
            "rigs": {},
        }
        self.tests: dict[str, dict[str, Any]] = {}
        """The content of a test file that fits each rig."""
        self.truths: dict[str, dict[str, float]] = {}
        """For each test, the true value of some keys of its result."""
        self._sockets = sockets
        self._ports = ports
        self._began: float | None = None

    def elapsed(self) -> float:
        """Time runs from the first reading, so a daemon that starts late misses nothing."""
        if self._began is None:
            self._began = time.monotonic()
        return time.monotonic() - self._began

    def source(self, model: Model, read: Callable[[], float]) -> Source:
        def now() -> float:
            model.advance(self.elapsed())
            return read()

        return now

    def keep_running(self, work: Coroutine[None, None, None]) -> None:
        """For as long as the bench is entered."""
        self.callback(asyncio.create_task(work).cancel)

    async def plug_in(self, name: str, device: Device, scheme: str = "", **keys: object) -> None:
        """`keys` are the instrument's table in the bench file, but for its port."""
        over_socket = scheme or self._sockets
        cable = on_socket(device, scheme or "socket") if over_socket else on_pty(device)
        port = await self.enter_async_context(cable)
        if self._ports and not over_socket:
            port = self._linked(self._ports.absolute() / name, port)
        self.settings["instruments"][name] = {"port": port, **keys}

    async def plug_in_rig(
        self, rig: str, sources: Mapping[str, tuple[str, Source]], interval: str, **balance: Any
    ) -> None:
        """Each role has a unit and a source. Outflow in g gets a balance, and the rest Modbus."""
        roles = self.settings["rigs"][rig] = {}
        registers: list[Register] = []
        channels = {}
        for role, (unit, source) in sources.items():
            if (role, unit) == ("outflow", "g"):
                device = MtSicsBalance(source, **balance)
                await self.plug_in("balance", device, driver="mt-sics", interval=interval)
                roles[role] = "balance.mass"
            else:
                channels[role] = {"register": 4 * len(registers), "type": "float64", "unit": unit}
                registers.append(Register(4 * len(registers), source, "d"))
                roles[role] = f"adc.{role}"
        if registers:
            module = ModbusDevice(registers)
            await self.plug_in("adc", module, driver="modbus", interval=interval, channels=channels)

    def _linked(self, link: Path, pty: str) -> str:
        link.parent.mkdir(parents=True, exist_ok=True)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(pty)
        self.callback(link.unlink, missing_ok=True)
        return str(link)

    def write_files(self, folder: Path) -> Path:
        """Returns the bench file. Raises FileExistsError rather than replace a user's file."""
        # The bench file comes last and whole, so a script can wait for it.
        files = {**self.tests, "bench": self.settings}
        write_own_files(folder, {f"{name}.toml": as_toml(data) for name, data in files.items()})
        return folder / "bench.toml"


def write_own_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Raises FileExistsError, and writes none, if one is there that is not the simulator's."""
    for name in reversed(list(texts)):
        path = folder / name
        if path.exists() and not path.read_bytes().startswith(_OWN_FILE_HEADER.encode()):
            raise FileExistsError(path)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        draft = (folder / name).with_suffix(".part")
        draft.write_text(_OWN_FILE_HEADER + text, encoding="utf-8")
        draft.replace(folder / name)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def as_toml(data: Mapping[str, Any]) -> str:
    return "\n".join(_lines(data, "")) + "\n"


def _lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    def is_nested(value: object) -> bool:
        values = value if isinstance(value, list) else [value]
        return any(isinstance(each, dict) for each in values)

    for key, value in table.items():
        if not is_nested(value):
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}"
    for key, value in table.items():
        if isinstance(value, dict):
            if not value or not all(map(is_nested, value.values())):
                yield f"\n[{prefix}{key}]"
            yield from _lines(value, f"{prefix}{key}.")
        elif is_nested(value):
            for row in value:
                yield f"\n[[{prefix}{key}]]"
                yield from _lines(row, f"{prefix}{key}.")

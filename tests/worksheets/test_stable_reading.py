"""Which reading a weighing takes, and storing sheets with no daemon beside a run in progress."""

import asyncio
import itertools
from contextlib import asynccontextmanager

import pytest

from permead.errors import ConflictError, InputError
from permead.runner import weighing
from permead.service.daemon import running
from permead.settings.bench import read_bench
from permead_sim.benches.bench import as_toml
from permead_sim.wire.cables import on_pty
from permead_sim.wire.mt_sics import MtSicsBalance
from tests.support.commands import permead
from tests.support.waiting import until
from tests.worksheets.sheets import LINER


@asynccontextmanager
async def bench_with(folder, grams, names=("balance",), **tables):
    """Only the first balance is plugged in."""
    async with on_pty(MtSicsBalance(grams)) as port:
        ports = [port, *(str(folder / each) for each in names[1:])]
        instruments = {
            name: {"driver": "mt-sics", "port": each, "interval": "20 ms", "timeout": "5 s"}
            for name, each in zip(names, ports, strict=True)
        }
        settings = {"http": {"listen": "127.0.0.1:0"}, "instruments": instruments} | tables
        (folder / "bench.toml").write_text(as_toml(settings))
        async with running(read_bench(folder / "bench.toml")) as service:
            await until(lambda: service.recorder.latest(f"{names[0]}.mass"))
            yield service


async def test_a_reading_that_is_called_stable_but_does_not_hold_is_passed_over(tmp_path):
    steps = []
    async with bench_with(tmp_path, lambda: steps.pop(0) if steps else 50.0) as service:
        steps += [12.0, 12.0, 49.0, 49.0, 49.9, 49.9]
        await until(lambda: len(steps) < 6)
        assert (await weighing.weigh(service, None))[0] == 50.0


@pytest.mark.parametrize(
    ("grams", "why"),
    [(lambda: 9000.0, "is overloaded"), (itertools.count().__next__, "did not settle")],
)
async def test_a_balance_that_gives_no_stable_mass_says_why(tmp_path, monkeypatch, grams, why):
    monkeypatch.setattr(weighing, "PATIENCE_S", 3)
    async with bench_with(tmp_path, grams) as service:
        with pytest.raises(ConflictError, match=why):
            await weighing.weigh(service, None)


async def test_one_of_several_balances_must_be_named(tmp_path, monkeypatch):
    async with bench_with(tmp_path, lambda: 5.0, ("fine", "coarse")) as service:
        with pytest.raises(InputError, match=r"fine\.mass, coarse\.mass"):
            await weighing.weigh(service, None)
        assert (await weighing.weigh(service, "fine"))[1]["instrument"] == "fine.mass"
        monkeypatch.setattr(weighing, "PATIENCE_S", 0.2)
        with pytest.raises(ConflictError, match="sent no reading"):
            await weighing.weigh(service, "coarse")


async def test_sheets_stored_at_once_with_no_daemon_leave_an_open_run_open(tmp_path):
    async with bench_with(tmp_path, lambda: 5.0) as service:
        await service.runner.start({"method": "water-content", "trials": [{"water_content": "?"}]})
    commands = [
        permead("run", "start", each, "--json", cwd=tmp_path) for each in LINER.glob("L?-1*")
    ]
    assert sorted(each.json["id"] for each in await asyncio.gather(*commands)) == [2, 3, 4]
    async with bench_with(tmp_path, lambda: 5.0) as service:
        assert service.runner.run_ids() == [1]
        assert (await service.runner.document(4))["verdict"] == "valid"

"""An open sheet, asked for in the moment after a restart."""

import asyncio
from contextlib import asynccontextmanager, closing

from permead.methods.worksheets.blank import blank_sheet
from permead.runner import sheets
from permead.runner.running_bench import RunningBench
from permead.settings.bench import read_bench
from permead.store.database import open_for_writing


@asynccontextmanager
async def started(bench):
    """Its runner is not at work yet, so it neither replays nor saves results."""
    with closing(open_for_writing(bench.data_dir)) as connection:
        service = RunningBench(bench, connection)
        writing = asyncio.create_task(service.writer.run())
        try:
            yield service
        finally:
            service.writer.close()
            await writing


async def test_a_sheet_is_never_shown_without_an_entry_that_was_acknowledged(tmp_path):
    (tmp_path / "bench.toml").write_text("")
    bench = read_bench(tmp_path / "bench.toml")
    bench.data_dir.mkdir(exist_ok=True)
    async with started(bench) as service:
        await service.runner.start(blank_sheet("water-content"))
        await sheets.enter(service, 1, "trials.1.can", "20")

    async with started(bench) as service:
        asking = asyncio.create_task(service.runner.document(1))
        working = asyncio.create_task(service.runner.run())
        document = await asking
        working.cancel()
    assert [each["value"] for each in document["entries"]] == ["20 g"]

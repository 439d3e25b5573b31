"""The service inside the test's own process, which starts far sooner than one of its own."""

from permead.service.daemon import running
from permead.settings.bench import read_bench
from tests.support.waiting import until


def in_process(bench, folder):
    """`async with in_process(simulated_bench, tmp_path) as service`."""
    return running(read_bench(bench.write_files(folder)))


async def ended(service, run_id):
    await until(lambda: run_id not in service.runner.run_ids(), timeout=120)
    return await service.runner.document(run_id)

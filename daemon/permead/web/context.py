"""How a route reaches the bench."""

from typing import Annotated, Literal

from fastapi import Depends, Request

from permead.runner.running_bench import RunningBench
from permead.settings.export import Style
from permead.web.convergence import Convergence


async def _running_bench(request: Request) -> RunningBench:
    service: RunningBench = request.app.state.service
    return service


async def _convergence(request: Request) -> Convergence:
    convergence: Convergence = request.app.state.convergence
    return convergence


TheBench = Annotated[RunningBench, Depends(_running_bench)]
TheConvergence = Annotated[Convergence, Depends(_convergence)]


async def _style(
    service: TheBench,
    paper: Literal["a4", "letter"] | None = None,
    units: Literal["si", "us"] | None = None,
) -> Style:
    return service.bench.export.style.overridden(paper, units)


TheStyle = Annotated[Style, Depends(_style)]
"""The bench file's paper and units, unless the query gives others."""

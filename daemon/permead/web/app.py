"""The application: every module in `routes`, and the page's files."""

import pkgutil
from importlib import import_module

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from permead import __version__
from permead.errors import PermeadError
from permead.runner.running_bench import RunningBench
from permead.web import routes
from permead.web.bodies import BodyLimit
from permead.web.convergence import Convergence
from permead.web.page import STATIC
from permead.web.refusals import Refusal, explain

# This only tells the OpenAPI description about the token. The guard checks it.
_TOKEN = HTTPBearer(auto_error=False, description="The bench file's [http] token, if it has one.")


def create_app(service: RunningBench) -> FastAPI:
    app = FastAPI(
        title="permead",
        summary="A soil permeameter's bench: its instruments, runs and results.",
        version=__version__,
        openapi_url=None,
        dependencies=[Depends(_TOKEN)],
        responses={"4XX": {"model": Refusal, "description": "The request was refused."}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.state.convergence = Convergence(service.runner)
    megabytes = service.bench.http.max_upload_mb
    service.status_parts["http"] = lambda: {"max_upload_mb": megabytes}
    app.add_middleware(BodyLimit, largest_upload=megabytes * 1_000_000)
    for kind in (PermeadError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, explain)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(import_module(f"{routes.__name__}.{module.name}").router)
    app.mount("/static", StaticFiles(directory=STATIC))
    return app

"""The page, signing in to it, and the description of the API."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from permead.web.context import TheBench
from permead.web.guard import session_cookie
from permead.web.page import index_html

router = APIRouter()

_A_YEAR_S = 365 * 86400


@router.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
def page() -> HTMLResponse:
    return HTMLResponse(index_html())


@router.api_route("/openapi.json", methods=["GET", "HEAD"], include_in_schema=False)
def openapi(request: Request) -> JSONResponse:
    """FastAPI's own route would work it out on the event loop."""
    return JSONResponse(request.app.openapi())


@router.post("/api/session", status_code=204)
async def sign_in(service: TheBench, request: Request, response: Response) -> None:
    """Trade the token for a cookie, which a browser then sends in its place."""
    if token := service.bench.http.token:
        is_secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(*session_cookie(token), _A_YEAR_S, secure=is_secure, httponly=True)

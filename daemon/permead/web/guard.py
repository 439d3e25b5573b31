"""Keeps out other sites' pages, and other computers that lack the token."""

import hmac
import socket
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from permead.settings.addresses import is_loopback
from permead.settings.http import HttpSettings
from permead.web.page import sign_in_html
from permead.web.refusals import refusal

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}
_PROXY_HINT = "if that is this bench, add its address to [http] public_urls"


def session_cookie(token: str) -> tuple[str, str]:
    """Its name and value. A browser sends cookies to every port, so each token has its own name."""
    name, value = (
        hmac.new(token.encode(), use, "sha256").hexdigest() for use in (b"name", b"value")
    )
    return f"permead-{name[:8]}", value


class Guard:
    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app = app
        self._token = settings.token
        self._settings = settings
        self._names = {urlsplit(origin).hostname for origin in settings.public_urls}
        if not is_loopback(settings.listen.host):
            own = socket.gethostname().lower()
            short = own.partition(".")[0]
            self._names |= {settings.listen.host.lower(), own, short, f"{short}.local"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # The page's own files are the same on every bench, and the sign-in form needs them.
        is_asset = scope["path"].startswith("/static/")
        caching = {"Cache-Control": "no-cache" if is_asset else "no-store"}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS | caching)
            await send(message)

        request = Request(scope)
        refused = self._foreign(request) or (None if is_asset else self._unknown(request))
        await (refused or self._app)(scope, receive, send_with_headers)

    def _foreign(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._is_own(host, request.scope["server"][0]):
            return refusal(403, f"this daemon does not answer to the name {host}; {_PROXY_HINT}")
        if origin is not None and origin not in (f"http://{host}", *self._settings.public_urls):
            return refusal(403, f"a page at {origin} may not use this daemon; {_PROXY_HINT}")
        # Images and scripts are fetched with no Origin. Another site may only link to the page.
        site = request.headers.get("sec-fetch-site")
        is_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
        if site in ("cross-site", "same-site") and not is_link:
            return refusal(403, "another site's page may not use this daemon")
        return None

    def _is_own(self, host: str, reached_at: str) -> bool:
        """A stranger's name that leads here is how another site would read the answers."""
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        if parts.netloc != host or "@" in host or not parts.hostname:
            return False
        return is_loopback(parts.hostname) or parts.hostname in (reached_at, *self._names)

    def _unknown(self, request: Request) -> Response | None:
        if self._token is None or _presents(request, self._token):
            return None
        challenge = {"WWW-Authenticate": "Bearer"}
        if request.scope["path"] == "/" and "text/html" in request.headers.get("accept", ""):
            return HTMLResponse(sign_in_html(), 401, challenge)
        message = "send the bench's token as `Authorization: Bearer TOKEN`, or sign in on its page"
        return refusal(401, message, headers=challenge)


def _presents(request: Request, token: str) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return hmac.compare_digest(given.strip().encode(), token.encode())
    name, value = session_cookie(token)
    return hmac.compare_digest(request.cookies.get(name, "").encode(), value.encode())

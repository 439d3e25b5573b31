"""The bench file's [http] table."""

from functools import cached_property
from urllib.parse import urlsplit

from permead.settings import kinds
from permead.settings.addresses import ADDRESS, Address, is_loopback
from permead.settings.keys import Keys, Kind, key, optional
from permead.settings.secrets import SECRET_FILE, fetch_secret
from permead.settings.table import Table


def _read_origins(table: Table, name: str) -> tuple[str, ...]:
    """Each address as a browser writes it in its Origin header."""
    urls = table.raw(name)
    try:
        return tuple(_origin(url) for url in (urls if isinstance(urls, list) else [urls]))
    except ValueError:
        table.fail(name, 'should list addresses, as in ["https://lab.example.org"]')


def _origin(url: object) -> str:
    parts = urlsplit(str(url).strip())
    usual_port = {"http": 80, "https": 443}.get(parts.scheme)
    if not usual_port or not parts.hostname:
        raise ValueError(url)
    address = Address(parts.hostname.encode("idna").decode(), parts.port or usual_port)
    return f"{parts.scheme}://{address}".removesuffix(f":{usual_port}")


class HttpSettings(Keys):
    listen = key(
        ADDRESS, "Address", "For a tablet 0.0.0.0:8470, which needs a token", "127.0.0.1:8470"
    )
    _token = optional(kinds.TEXT, "Token", "A long random text, on one line of ASCII", rare=True)
    token_file = optional(
        SECRET_FILE,
        "Token's file",
        "It holds a long random text",
        example="token",
        instead_of="token",
    )
    token_env = optional(kinds.TEXT, "Token's variable", instead_of="token", rare=True)
    public_urls = key(
        Kind("list", _read_origins),
        "Other addresses",
        "Under which the bench is reached, such as a proxy's or a DNS name",
        [],
        rare=True,
    )
    max_upload_mb = key(
        kinds.integer(1, 500), "Largest upload", "A log with its test file, in MB", 100, rare=True
    )

    @property
    def _token_key(self) -> str | None:
        return next(filter(self.table.has, ("token", "token_file", "token_env")), None)

    @cached_property
    def token(self) -> str | None:
        """Read only now, so a command that never calls the daemon needs no access to it."""
        if not (given := self._token_key):
            return None
        stored = fetch_secret(self, "token", self.token_file, self.token_env)
        return self._checked(given, self._token or stored or "")

    def cross_check(self) -> None:
        if self._token is not None:
            self._checked("token", self._token)
        if self._token_key:
            return
        if not is_loopback(self.listen.host):
            self.fail("listen", "other computers can reach this address; add token or token_file")
        if not all(is_loopback(urlsplit(each).hostname or "") for each in self.public_urls):
            self.fail("public_urls", "other computers can reach these; add token or token_file")

    def _checked(self, given: str, token: str) -> str:
        if not (token := token.strip()):
            self.fail(given, "is empty; give a long random text, or remove the key")
        if not (token.isascii() and token.isprintable()):
            self.fail(given, "goes into an HTTP header; use one line of ASCII letters and signs")
        return token

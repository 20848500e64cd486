"""HTTP for the dashboard: the password, the files, and errors as JSON."""

import base64
import hmac
import sqlite3
from collections.abc import Iterable
from functools import cache
from http import HTTPStatus
from pathlib import Path
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIEnvironment

from gateway.system.errors import Failure
from gateway.web.routes import ROUTES, BadRequest, Live, Response, as_json

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}
_HEADERS = (
    ("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-cache"),
)


class App:
    def __init__(self, live: Live, password: str | None) -> None:
        self._live, self._password = live, password

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        try:
            response = self._respond(environ)
        except BadRequest as error:
            response = as_json({"error": str(error)}, 400)
        except (Failure, sqlite3.Error):
            response = as_json({"error": "the archive can't be read: run `heliogate doctor`"}, 503)
        headers = [("Content-Type", f"{response.kind}; charset=utf-8"), *_HEADERS, *response.headers]
        start_response(f"{response.status} {HTTPStatus(response.status).phrase}", headers)
        if environ["REQUEST_METHOD"] == "HEAD":
            return []
        return [response.body] if isinstance(response.body, bytes) else response.body

    def _respond(self, environ: WSGIEnvironment) -> Response:
        path = environ["PATH_INFO"]
        if environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
            return as_json({"error": "the dashboard is read-only"}, 405)._replace(headers=(("Allow", "GET, HEAD"),))
        if path != "/health" and not self._admits(environ.get("HTTP_AUTHORIZATION", "")):
            challenge = ("WWW-Authenticate", 'Basic realm="heliogate", charset="UTF-8"')
            return as_json({"error": "give the password of [web], with any user name"}, 401)._replace(
                headers=(challenge,)
            )
        if file := _files().get(path):
            return Response(file.read_bytes(), _TYPES[file.suffix])
        if path not in ROUTES:
            return as_json({"error": "there is no such route"}, 404)
        return ROUTES[path](self._live, dict(parse_qsl(environ.get("QUERY_STRING", ""))))

    def _admits(self, authorization: str) -> bool:
        if not self._password:
            return True
        try:
            given = base64.b64decode(authorization.partition(" ")[2]).partition(b":")[2]
        except ValueError:
            return False
        return hmac.compare_digest(given, self._password.encode())


@cache
def _files() -> dict[str, Path]:
    """Only these are ever served, so no path can lead elsewhere."""
    own = Path(__file__).parent / "static"
    files = {f"/static/{path.relative_to(own)}": path for path in own.rglob("*") if path.suffix in _TYPES}
    return files | {"/": own / "index.html"}

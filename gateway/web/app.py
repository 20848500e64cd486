"""HTTP for the dashboard: the password, the files, and errors as JSON."""

import sqlite3
from collections.abc import Iterable
from functools import cache
from http import HTTPStatus
from pathlib import Path
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIEnvironment

import msgspec

from gateway.intake.marking import Refused
from gateway.system.errors import Failure, Mistake
from gateway.web.forms import ACTIONS
from gateway.web.gate import Gate, is_forged
from gateway.web.live import Live, Response, as_json
from gateway.web.routes import ROUTES

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'"
_HEADERS = (("X-Content-Type-Options", "nosniff"), ("Referrer-Policy", "same-origin"), ("Cache-Control", "no-cache"))


class App:
    def __init__(self, live: Live) -> None:
        self._live, self._gate = live, Gate(live.settings.web.password)
        # In another site's frame, a click could be stolen.
        self._policy = _POLICY + "; frame-ancestors 'none'" * live.has_forms

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        try:
            response = self._respond(environ)
        except Refused as error:
            response = as_json({"error": str(error), "code": error.code, **error.values}, 400)
        except Mistake as error:
            response = as_json({"error": str(error)}, 400)
        except (Failure, sqlite3.Error):
            response = as_json({"error": "the archive can't be read: run `heliogate doctor`"}, 503)
        kind = response.kind + "; charset=utf-8" * (not response.kind.startswith("application/vnd"))
        headers = [("Content-Type", kind), ("Content-Security-Policy", self._policy), *_HEADERS, *response.headers]
        start_response(f"{response.status} {HTTPStatus(response.status).phrase}", headers)
        if environ["REQUEST_METHOD"] == "HEAD":
            return []
        return [response.body] if isinstance(response.body, bytes) else response.body

    def _respond(self, environ: WSGIEnvironment) -> Response:
        path, method = environ["PATH_INFO"], environ["REQUEST_METHOD"]
        is_form = method == "POST" and path in ACTIONS and self._live.has_forms
        if method not in ("GET", "HEAD") and not is_form:
            return as_json({"error": "this is read-only"}, 405)._replace(headers=(("Allow", "GET, HEAD"),))
        if path != "/health" and (refusal := self._gate.refusal(environ)):
            return refusal
        if is_form:
            return self._act(environ)
        if file := _files().get(path):
            return Response(file.read_bytes(), _TYPES[file.suffix])
        if path not in ROUTES:
            return as_json({"error": "there is no such route"}, 404)
        return ROUTES[path](self._live, dict(parse_qsl(environ.get("QUERY_STRING", ""))))

    def _act(self, environ: WSGIEnvironment) -> Response:
        if is_forged(environ):
            return as_json({"error": "only JSON from the station's own page, or from a program, is taken"}, 403)
        try:
            return ACTIONS[environ["PATH_INFO"]](self._live, environ["wsgi.input"].read())
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise Mistake(f"that is no form's content: {error}") from None


@cache
def _files() -> dict[str, Path]:
    """Only these are ever served, so no path can lead elsewhere."""
    own = Path(__file__).parent / "static"
    files = {f"/static/{path.relative_to(own)}": path for path in own.rglob("*") if path.suffix in _TYPES}
    return files | {"/": own / "index.html"}
